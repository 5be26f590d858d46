"""What all compiled code shares: typed rows, random numbers, and the instance as arrays."""
