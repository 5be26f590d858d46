"""A plan: a stay for each vessel."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bacap_ray.model import limits
from bacap_ray.model.errors import check_number, check_whole


@dataclass(frozen=True, kw_only=True)
class Window:
    """A place for the periods `start <= t < end`.

    Attributes:
        berth: Its name.
        start: The first period, counted from 0 at Monday 00:00.
        end: The period after the last. In a cyclic week both may exceed the terminal's `periods`.
        position_m: The metres from a continuous berth's start to the vessel; else None.
    """

    berth: str
    start: int
    end: int
    position_m: float | None = None

    def __post_init__(self) -> None:
        # Whether the periods make sense is a rule, for `check` to report.
        for field in ("start", "end"):
            check_whole(field, getattr(self, field), -(2**63), 2**63)
        if self.position_m is not None:
            check_number("position_m", self.position_m, -limits.AMOUNT, limits.AMOUNT)


@dataclass(frozen=True, kw_only=True)
class Stay(Window):
    """A window with its cranes.

    Attributes:
        berth: Its name.
        start: The first period, counted from 0 at Monday 00:00.
        end: The period after the last. In a cyclic week both may exceed the terminal's `periods`.
        position_m: The metres from a continuous berth's start to the vessel; else None.
        cranes: How many work the vessel in each of its periods.
    """

    cranes: tuple[int, ...]


Plan = Mapping[str, Stay]  # by vessel name


Gangs = Mapping[str, Sequence[tuple[int, ...]]]  # by vessel and period of its stay: crane numbers


def place_name(berth: str, position_m: float | None) -> str:
    """Return a place as people read it, such as "B1" or "Quay at 120 m"."""
    return berth if position_m is None else f"{berth} at {position_m:g} m"


def is_moved(window: Window, former: Window) -> bool:
    """Return whether a window has another place or start than before. Its end may differ."""
    new, old = window.position_m, former.position_m
    is_shifted = new is not old if new is None or old is None else abs(new - old) > 1e-6
    return is_shifted or (window.berth, window.start) != (former.berth, former.start)


def count_moved(plan: Plan, former: Mapping[str, Window]) -> int:
    """Return how many vessels that are in both plans have another place or start."""
    return sum(is_moved(plan[name], former[name]) for name in plan.keys() & former.keys())


def crane_range(stay: Stay) -> str:
    """Return the fewest and the most cranes that work a stay, as one text."""
    fewest, most = min(filter(None, stay.cranes), default=0), max(stay.cranes)
    return str(most) if fewest == most else f"{fewest}–{most}"


def gang_names(names: Sequence[str], gangs: Sequence[tuple[int, ...]]) -> str:
    """Name all cranes that ever work a vessel. A row of neighbours is given by its two ends."""
    cranes = sorted(set[int]().union(*gangs))
    groups = itertools.groupby(enumerate(cranes), lambda pair: pair[1] - pair[0])
    runs = ([names[crane] for _, crane in group] for _, group in groups)
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def without_cranes(plan: Mapping[str, Window]) -> dict[str, Window]:
    """Return only the places and times of a plan."""
    return {
        name: Window(berth=stay.berth, position_m=stay.position_m, start=stay.start, end=stay.end)
        for name, stay in plan.items()
    }
