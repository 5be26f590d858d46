"""The process that we run in: putting off Ctrl-C, counting its cores, and naming its code."""

import hashlib
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).parents[1]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block has ended.

    Half a start of Ray would leave processes behind, and half a saved run would be lost.
    """
    if not is_main_thread():
        yield
        return
    caught: list[int] = []
    old_handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def is_main_thread() -> bool:
    """Return whether this is the only thread that may handle signals."""
    return threading.current_thread() is threading.main_thread()


@cache
def source_digest() -> str:
    """Return a digest of the package's source, the same wherever one release is installed."""
    digest = hashlib.sha256()
    for source in sorted(PACKAGE_FOLDER.rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def usable_cores() -> int:
    """Count the cores within a container's quota, and within what Slurm or `taskset` allows."""
    import joblib

    return max(1, joblib.cpu_count())
