"""Reading a terminal's own file of calls. `reading.read_calls` is the way in."""
