"""Errors, notices and interrupts, for every other package."""
