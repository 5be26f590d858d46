"""Playing a plan through weeks as they turn out, in continuous time."""
