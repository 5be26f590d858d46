"""Robust weekly berth and quay crane plans. The names in `__all__` are the whole public API."""

import lazy_loader

__version__ = "1.2.0"

# Each is imported when it is first used, so that `bacap --help` need not load numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
