"""Notes tell the user what was guessed, assumed, changed or left out.

A note is data. Programs look at its `kind`, its `calls` and its `details`, and never at its words.
Each front end turns it into a sentence, and names the arguments in it in its own way: as Python
keywords, as flags, or as the labels of a form.
"""

import ast
import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from bacap_ray.model.errors import first_few

log = logging.getLogger("bacap_ray")


@dataclass(frozen=True)
class Argument:
    """An argument of the public API that a message mentions, perhaps with a value to give it."""

    name: str
    value: Any = None


ArgumentWords = Callable[[Argument], str]


def in_python(argument: Argument) -> str:
    """Return an argument as a Python program would write it."""
    if argument.value is None:
        return f"`{argument.name}`"
    return f"`{argument.name}={argument.value!r}`"


@dataclass(frozen=True)
class Note:
    """Something that was guessed, assumed, changed or left out.

    Attributes:
        kind: A fixed name for this sort of note, such as "call-dropped".
        template: The sentence, with `{calls}` and the names of its details in braces.
        calls: The names of the calls that it is about, if it is about any.
        details: The values that go into the sentence, by name.
    """

    kind: str
    template: str
    calls: tuple[str, ...]
    details: Mapping[str, Any]

    def words(self, argument_words: ArgumentWords = in_python) -> str:
        """Return the note as a sentence.

        Args:
            argument_words: A function that says how to name an argument that the note mentions.
        """
        values = {
            name: argument_words(value) if isinstance(value, Argument) else value
            for name, value in self.details.items()
        }
        return self.template.format(calls=", ".join(first_few(self.calls)), **values)

    def __str__(self) -> str:
        return self.words()


_collectors: ContextVar[tuple[list[Note], ...]] = ContextVar("collectors", default=())


def note(kind: str, template: str, /, *, calls: Iterable[str] = (), **details: Any) -> None:
    """Give the user a note. It goes to the logger, and to every list that is collecting notes.

    The template must be a constant. Whatever varies, and above all the user's own text, belongs in
    `calls` or in the details.
    """
    given = Note(kind, template, tuple(calls), details)
    for notes in _collectors.get():
        if given not in notes:
            notes.append(given)
    log.warning(given)


@contextmanager
def collected_notes() -> Iterator[list[Note]]:
    """Collect the notes that this thread gives inside the block, each of them once."""
    notes: list[Note] = []
    token = _collectors.set((*_collectors.get(), notes))
    try:
        yield notes
    finally:
        _collectors.reset(token)


_ARGUMENT = re.compile(r"`(?:Dialect[.(])?(\w+)(?:=(True|\d+|'[^`]+?'|\{.*?\}|\[.*?\]))?\)?`")


def with_arguments(error: str, known: Collection[str], argument_words: ArgumentWords) -> str:
    """Return an error's text with each known argument named as a front end names it.

    An error names the arguments of the public API in backticks, as in `overwrite=True`.
    """

    def words(match: re.Match[str]) -> str:
        try:
            argument = Argument(match[1], ast.literal_eval(match[2] or "None"))
        except (ValueError, SyntaxError):  # it is the user's own text
            return match[0]
        return argument_words(argument) if argument.name in known else match[0]

    return _ARGUMENT.sub(words, error)
