"""From a terminal's log of calls to its weekly services and its real weeks."""
