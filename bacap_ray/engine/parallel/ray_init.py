"""Calling `ray.init` so that it prints nothing and leaves the calling process as it was."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from bacap_ray.support.process import is_main_thread

QUIET = {"logging_level": "CRITICAL", "configure_logging": False, "log_to_driver": False}


@contextmanager
def temporary_environment(changes: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables in a block, and then restore all, even those that Ray set."""
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def temporary_attributes(owner: Any, **changes: Any) -> Iterator[None]:
    """Set attributes of a module, class or object in a block, and then restore them."""
    before = {name: getattr(owner, name) for name in changes}
    for name, value in changes.items():
        setattr(owner, name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def _handlers_kept() -> Iterator[None]:
    """Keep the program's handlers of SIGTERM and of exceptions, which `ray.init` replaces."""
    terminate = signal.getsignal(signal.SIGTERM)
    try:
        with temporary_attributes(sys, excepthook=sys.excepthook):
            yield
    finally:
        if terminate is not None and is_main_thread():
            signal.signal(signal.SIGTERM, terminate)


@contextmanager
def _silenced() -> Iterator[None]:
    """Turn off all logging and warnings in a block."""
    with (
        temporary_attributes(logging.root.manager, disable=logging.CRITICAL),
        warnings.catch_warnings(action="ignore"),
    ):
        logging.disable(logging.CRITICAL)
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)


def forget_token() -> None:
    """Clear the token that Ray keeps for the life of the process: the next Ray has another.

    Ray has no public way to do this. Without it, a process can still use one Ray.
    """
    with suppress(ImportError, AttributeError):
        from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

        AuthenticationTokenLoader.instance().reset_cache()


def init_quietly(**options: Any) -> None:
    """Call `ray.init` with the options, without output and without losing any handler."""
    import ray

    forget_token()
    with _handlers_kept(), _silenced():
        ray.init(**options, **QUIET)
