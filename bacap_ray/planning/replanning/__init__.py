"""Replanning turns this week into an instance of its own, and searches what is left of it."""
