"""Changes to the process that Ray needs for a moment, each undone afterwards."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

QUIET = {"logging_level": "CRITICAL", "configure_logging": False, "log_to_driver": False}


@contextmanager
def environment(changes: Mapping[str, str]) -> Iterator[None]:
    """Set variables. Afterwards all are as before, also those that Ray has set."""
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def attributes(owner: Any, **changes: Any) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in changes}
    for name, value in changes.items():
        setattr(owner, name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def own_handlers() -> Iterator[None]:
    """Keep the program's handlers of SIGTERM and of exceptions, which `ray.init` replaces."""
    terminate = signal.getsignal(signal.SIGTERM)
    try:
        with attributes(sys, excepthook=sys.excepthook):
            yield
    finally:
        if terminate is not None and _is_main_thread():
            signal.signal(signal.SIGTERM, terminate)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C. Half a start or half a shutdown of Ray would leave processes behind."""
    if not _is_main_thread():
        yield
        return
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
