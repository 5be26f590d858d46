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
    """Return the length of so many periods, which is also the hour at which that period starts."""
    return periods * grid.period_hours


def periods_up(grid: Periods, hours: Any) -> Any:
    """Return hours as periods, rounded up: the first period that starts at or after them."""
    return -periods_down(grid, -hours)


def periods_down(grid: Periods, hours: Any) -> Any:
    """Return the period that a moment lies in. Infinity gives a period that is never reached."""
    periods = (hours + TOLERANCE) / grid.period_hours
    if isinstance(periods, np.ndarray):
        return np.floor(periods.clip(-(2.0**40), 2.0**40)).astype(np.int64)
    return math.floor(max(-(2.0**40), min(periods, 2.0**40)))


def touched(terminal: "Terminal", start_h: float, end_h: float) -> range:
    """Return the periods that a span touches. An end before the start is in the next week."""
    wraps = terminal.periods if end_h < start_h else 0
    return range(periods_down(terminal, start_h), periods_up(terminal, end_h) + wraps)


def slot(terminal: "Terminal", period: int) -> int:
    """Return the period whose berths and cranes `period` uses: in a cyclic week, it wraps round."""
    return period % terminal.periods if terminal.cyclic else period


def clock_at(terminal: "Terminal", period: int) -> str:
    """Return the time at which a period starts, as text."""
    return clock_of(terminal, to_hours(terminal, period))


def when(terminal: "Terminal", period: int) -> str:
    """Return the words that name a period in a message."""
    return f"the period from {clock_at(terminal, period)}"


def runs_of(grid: Periods, by_period: Iterable[Any]) -> Iterator[tuple[float, float, Any]]:
    """Yield the start hour, end hour and value of each run of equal values, unless 0 or empty."""
    period = 0
    for value, group in itertools.groupby(by_period):
        start, period = period, period + len(list(group))
        if value:
            yield to_hours(grid, start), to_hours(grid, period), value


def touched_slots(terminal: "Terminal", start_h: float, end_h: float) -> set[int]:
    """Return the slots of the periods that a span touches."""
    return {slot(terminal, period) for period in touched(terminal, start_h, end_h)}
