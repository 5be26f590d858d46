"""The planning board: a small server, and its page."""
