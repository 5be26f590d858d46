"""Errors, notes, progress and storage, which every other package uses."""
