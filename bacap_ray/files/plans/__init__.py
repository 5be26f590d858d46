"""A planner's own tables: windows and news to read, and sheets to write."""
