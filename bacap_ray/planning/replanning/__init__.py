"""This week as an instance of its own, and the search over what is left of it."""
