"""Solving, replanning, mending and judging plans. Nothing here reads or writes a file."""
