"""Storage, and the process that we run in."""
