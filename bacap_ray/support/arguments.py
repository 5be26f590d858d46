"""Messages name Python arguments in backticks. Each front end says them in its own way."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

_ARGUMENT = re.compile(r"`(?:Dialect[.(])?(\w+)(?:=(True|\d+|'[\w-]+'|\{.*?\}))?\)?`")


def with_arguments(message: str, names: Mapping[Any, str], say: Callable[[str, Any], str]) -> str:
    """`say` gets an argument's name from `names`, and its value, which is True if it has none."""

    def said(match: re.Match[str]) -> str:
        try:
            return say(names[match[1]], ast.literal_eval(match[2] or "True"))
        except (KeyError, ValueError, SyntaxError):  # it is the user's own text
            return match[0]

    return _ARGUMENT.sub(said, message)
