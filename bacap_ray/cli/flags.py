"""The package's messages name Python arguments. On the command line they name the flags."""

import shlex
from typing import Any

from bacap_ray.support.arguments import with_arguments

FLAGS: dict[str | None, str] = {}  # by argument; `main` fills it from the commands


def with_flags(message: str) -> str:
    return with_arguments(message, FLAGS, _as_flag)


def _as_flag(flag: str, value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={text}')}" for key, text in value.items())
    return flag if value is True else f"{flag} {value}"
