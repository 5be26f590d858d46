"""Storing a run in a folder, and reading it back."""
