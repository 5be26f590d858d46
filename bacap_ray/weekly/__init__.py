"""Weekly services and real weeks, found in a history of calls."""
