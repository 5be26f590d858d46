"""Running tasks on Ray actors, or in this process. No other package imports Ray."""
