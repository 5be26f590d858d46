"""Running the search on Ray actors. Nothing outside this package imports Ray."""
