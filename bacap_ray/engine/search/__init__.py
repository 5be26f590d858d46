"""One compiled adaptive large neighbourhood search (ALNS) for both phases."""
