"""The package's messages name Python arguments. On the command line they name the flags."""

import shlex

from bacap_ray.model.notes import Argument, in_python, with_arguments

FLAGS: dict[str, str] = {}  # by argument; `main` fills it from the commands


def as_flag(argument: Argument) -> str:
    """Return an argument as it is typed on the command line."""
    if argument.name not in FLAGS:
        return in_python(argument)
    flag, value = FLAGS[argument.name], argument.value
    if isinstance(value, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={text}')}" for key, text in value.items())
    return flag if value is None or value is True else f"{flag} {value}"


def with_flags(error: str) -> str:
    """Return an error's text with flags in place of the arguments that it names."""
    return with_arguments(error, FLAGS, as_flag)
