"""A plan: a stay for each vessel."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Stay:
    """A berth for the periods `start <= t < end`, and the cranes in each of them.

    Periods are not wrapped: in a cyclic week they may exceed the terminal's `periods`.
    """

    berth: str
    start: int
    end: int
    cranes: tuple[int, ...]


Plan = Mapping[str, Stay]  # by vessel name
