"""An error names the arguments of the public API in backticks, as in `overwrite=True`."""

import ast
import re
from collections.abc import Collection

from bacap_ray.support.notes import Argument, ArgumentWords

_ARGUMENT = re.compile(r"`(?:Dialect[.(])?(\w+)(?:=(True|\d+|'[\w-]+'|\{.*?\}))?\)?`")


def with_arguments(error: str, known: Collection[str], argument_words: ArgumentWords) -> str:
    """Return an error's text with each known argument named as a front end names it."""

    def words(match: re.Match[str]) -> str:
        try:
            argument = Argument(match[1], ast.literal_eval(match[2] or "None"))
        except (ValueError, SyntaxError):  # it is the user's own text
            return match[0]
        return argument_words(argument) if argument.name in known else match[0]

    return _ARGUMENT.sub(words, error)
