"""Drawing scenarios and instances, and grouping scenarios into clusters."""
