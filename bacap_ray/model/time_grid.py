"""The grid of periods that a plan lives on: every conversion between hours and periods."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from bacap_ray.model.dates import clock_of

if TYPE_CHECKING:
    from bacap_ray.model.terminal import Terminal

TOLERANCE = 1e-9  # hours within which two moments are one


class Periods(Protocol):
    """A terminal, or its arrays. Hours and periods may be numbers, or arrays of them."""

    @property
    def period_hours(self) -> float: ...


def to_hours(grid: Periods, periods: Any) -> Any:
    return periods * grid.period_hours


def periods_up(grid: Periods, hours: Any) -> Any:
    """The first period that starts at or after a moment; or the whole periods that hours fill."""
    return -periods_down(grid, -hours)


def periods_down(grid: Periods, hours: Any) -> Any:
    """The period that a moment lies in. Infinity becomes a period that is never reached."""
    periods = (hours + TOLERANCE) / grid.period_hours
    if isinstance(periods, np.ndarray):
        return np.floor(periods.clip(-(2.0**40), 2.0**40)).astype(np.int64)
    return math.floor(max(-(2.0**40), min(periods, 2.0**40)))


def touched(week: "Terminal", start_h: float, end_h: float) -> range:
    """The periods that a span touches. One that ends before it starts runs over the week's end."""
    wraps = week.periods if end_h < start_h else 0
    return range(periods_down(week, start_h), periods_up(week, end_h) + wraps)


def slot(week: "Terminal", period: int) -> int:
    """The period whose berths and cranes `period` uses."""
    return period % week.periods if week.cyclic else period


def clock_at(terminal: "Terminal", period: int) -> str:
    return clock_of(terminal, to_hours(terminal, period))


def when(terminal: "Terminal", period: int) -> str:
    return f"the period from {clock_at(terminal, period)}"


def runs_of(grid: Periods, by_period: Iterable[Any]) -> Iterator[tuple[float, float, Any]]:
    """The hours from and to which a value that is not 0 or empty holds, and that value."""
    period = 0
    for value, group in itertools.groupby(by_period):
        start, period = period, period + len(list(group))
        if value:
            yield to_hours(grid, start), to_hours(grid, period), value


def touched_slots(week: "Terminal", start_h: float, end_h: float) -> set[int]:
    return {slot(week, period) for period in touched(week, start_h, end_h)}
