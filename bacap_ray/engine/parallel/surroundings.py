"""Changes to the process that Ray needs for a moment, each undone afterwards."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bacap_ray.support.interrupts import is_main_thread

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
def _own_handlers() -> Iterator[None]:
    """Keep the program's handlers of SIGTERM and of exceptions, which `ray.init` replaces."""
    terminate = signal.getsignal(signal.SIGTERM)
    try:
        with attributes(sys, excepthook=sys.excepthook):
            yield
    finally:
        if terminate is not None and is_main_thread():
            signal.signal(signal.SIGTERM, terminate)


@contextmanager
def _silence() -> Iterator[None]:
    with (
        attributes(logging.root.manager, disable=logging.CRITICAL),
        warnings.catch_warnings(action="ignore"),
    ):
        logging.disable(logging.CRITICAL)
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)


def forget_token() -> None:
    """Ray remembers a token for the life of the process, and the next Ray has another."""
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()


def init_quietly(**options: Any) -> None:
    import ray

    forget_token()
    with _own_handlers(), _silence():
        ray.init(**options, **QUIET)
