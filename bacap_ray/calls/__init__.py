"""A terminal's log of calls."""
