"""Progress reports from work that takes long. Only the command line and the board show them."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """How far the work is.

    Attributes:
        stage: What is being done, such as "Scenarios".
        done: The share of that stage that is done, from 0 to 1.
        best: The lowest cost that it has found, if any.
    """

    stage: str
    done: float
    best: float | None = None


Progress = Callable[[Step], None]


def quietly(step: Step) -> None:
    """Ignore a step. This is the Progress of a caller who does not ask for any."""
