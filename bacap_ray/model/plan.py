"""A plan: a stay for each vessel."""

from collections.abc import Mapping
from dataclasses import dataclass

from bacap_ray.support.errors import check_whole


@dataclass(frozen=True, kw_only=True)
class Window:
    """A berth for the periods `start <= t < end`.

    Attributes:
        berth: Its name.
        start: The first period, counted from 0 at Monday 00:00.
        end: The period after the last. In a cyclic week both may exceed the terminal's `periods`.
    """

    berth: str
    start: int
    end: int

    def __post_init__(self) -> None:
        # Whether the periods make sense is a rule, for `check` to report.
        for field in ("start", "end"):
            check_whole(field, getattr(self, field), -(2**63), 2**63)


@dataclass(frozen=True, kw_only=True)
class Stay(Window):
    """A window with its cranes.

    Attributes:
        berth: Its name.
        start: The first period, counted from 0 at Monday 00:00.
        end: The period after the last. In a cyclic week both may exceed the terminal's `periods`.
        cranes: How many work the vessel in each of its periods.
    """

    cranes: tuple[int, ...]


Plan = Mapping[str, Stay]  # by vessel name


def is_moved(window: Window, former: Window) -> bool:
    return (window.berth, window.start) != (former.berth, former.start)


def count_moved(plan: Plan, former: Mapping[str, Window]) -> int:
    """The vessels of both plans that have another berth or start."""
    return sum(is_moved(plan[name], former[name]) for name in plan.keys() & former.keys())
