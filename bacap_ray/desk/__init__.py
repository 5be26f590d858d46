"""The desk: one terminal's calls and plans, export after export."""
