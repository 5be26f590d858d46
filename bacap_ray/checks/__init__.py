"""The rules, costs and replay in uncompiled code that is independent of the search."""
