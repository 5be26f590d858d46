"""The package's messages name Python arguments. On the command line they name the flags."""

import ast
import re
import shlex

FLAGS: dict[str | None, str] = {}  # by argument; `main` fills it from the commands
_ARGUMENT = re.compile(r"`(?:Dialect[.(])?(\w+)(?:=(True|\d+|'[\w-]+'|\{.*?\}))?\)?`")


def with_flags(message: str) -> str:
    return _ARGUMENT.sub(_as_flag, message)


def _as_flag(match: re.Match[str]) -> str:
    try:
        flag, value = FLAGS[match[1]], ast.literal_eval(match[2] or "True")
    except (KeyError, ValueError, SyntaxError):  # it is the user's own text
        return match[0]
    if isinstance(value, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={text}')}" for key, text in value.items())
    return flag if value is True else f"{flag} {value}"
