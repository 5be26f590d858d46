"""The rules, costs and replay in plain code that shares nothing with the search."""
