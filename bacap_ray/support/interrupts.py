"""Putting off Ctrl-C for the moments in which it would do harm."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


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
    return threading.current_thread() is threading.main_thread()
