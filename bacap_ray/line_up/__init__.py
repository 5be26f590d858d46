"""A line-up: the dated calls of the coming days, as an instance."""
