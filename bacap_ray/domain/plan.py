"""A plan: a stay for each vessel."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Window:
    """A berth for the periods `start <= t < end`.

    Periods are not wrapped: in a cyclic week they may exceed the terminal's `periods`.
    """

    berth: str
    start: int
    end: int

    def is_moved_from(self, other: "Window") -> bool:
        return (self.berth, self.start) != (other.berth, other.start)


@dataclass(frozen=True, kw_only=True)
class Stay(Window):
    """A window, and the cranes in each of its periods."""

    cranes: tuple[int, ...]


Plan = Mapping[str, Stay]  # by vessel name


def count_moved(plan: Plan, former: Mapping[str, Window]) -> int:
    """The vessels of both plans that have another berth or start."""
    return sum(plan[name].is_moved_from(former[name]) for name in plan.keys() & former.keys())
