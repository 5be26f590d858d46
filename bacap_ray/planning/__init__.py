"""The steps from an instance to a checked plan, which `algorithm.py` puts in order."""
