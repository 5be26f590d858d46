"""The engine: the search, the replay and the exact model, which all work on arrays."""
