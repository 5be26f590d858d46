"""What all compiled code shares: the decorator, random numbers, the instance as arrays."""
