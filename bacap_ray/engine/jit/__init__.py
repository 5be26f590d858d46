"""Compiling with numba. No other package reaches below numba's public interface.

The rest of the engine uses `decorators`, and asks `cache` where compiled kernels are kept.
"""
