"""What long work hands to its caller as it goes: how far it is, and its finished parts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Step:
    """How far the work is.

    Attributes:
        stage: What is being done, such as "Scenarios".
        done: The share of that stage that is done, from 0 to 1.
        best: The lowest cost that it has found, if any.
        seconds_left: About how long the stage will still take, if that is known.
    """

    stage: str
    done: float
    best: float | None = None
    seconds_left: float | None = None


Progress = Callable[[Step], None]


def quietly(step: Step) -> None:
    """Ignore a step. This is the Progress of a caller who does not ask for any."""


Arrays = Mapping[str, Any]


class Store:
    """A place for a search's finished work. This base class keeps nothing.

    It serves a solve that has no folder. RunStore keeps the work in a run's folder.
    """

    def save(self, name: str, arrays: Arrays) -> None:
        """Keep arrays under a name, in place of any earlier ones."""

    def saved(self, prefix: str) -> Iterator[Arrays]:
        """Yield the arrays that were saved under each name that begins with `prefix`."""
        yield from ()
