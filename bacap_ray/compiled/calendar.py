"""Hours as periods, and the berths and cranes that each period has."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.terminal import Terminal

EPSILON = 1e-9

# What holds a berth in a slot, when it is not a vessel's number.
FREE = -1
CLOSED = -2
HORIZON = -3  # the slot after an open horizon: nothing may use it, and it limits no buffer


def periods_for(hours: ArrayLike, period_hours: float) -> Ints:
    """Hours as whole periods, rounded up."""
    periods = np.ceil((np.asarray(hours) - EPSILON) / period_hours)
    return np.minimum(periods, 2.0**40).astype(np.int64)


def span_periods(terminal: Terminal, start_h: float, end_h: float) -> tuple[int, int]:
    """The first period that a span of hours touches, and the one after the last."""
    if end_h < start_h:
        end_h += terminal.hours
    step = terminal.period_hours
    return int(np.floor(start_h / step + EPSILON)), int(np.ceil(end_h / step - EPSILON))


def touched(
    terminal: Terminal, spans: Sequence[tuple[float, float]], periods: int
) -> NDArray[np.bool_]:
    """Which of the first `periods` periods the spans touch. In a cyclic week they repeat."""
    period, mask = np.arange(periods), np.zeros(periods, bool)
    for first, last in (span_periods(terminal, *span) for span in spans):
        since = (period - first) % terminal.periods if terminal.cyclic else period - first
        mask |= (since >= 0) & (since < last - first)
    return mask


def closures(terminal: Terminal, periods: int) -> NDArray[np.int16]:
    """FREE or CLOSED, by berth, for the first `periods` periods."""
    closed = [touched(terminal, berth.closed, periods) for berth in terminal.berths]
    return np.where(closed, CLOSED, FREE).astype(np.int16)


def working_cranes(terminal: Terminal, periods: int) -> Ints:
    """The cranes that are not under maintenance, for the first `periods` periods."""
    cranes = np.full(periods, terminal.cranes, np.int64)
    for work in terminal.maintenance:
        cranes -= work.cranes_out * touched(terminal, [(work.start, work.end)], periods)
    return np.maximum(0, cranes)


def cut_ring(blocked: NDArray[np.int16]) -> NDArray[np.int16]:
    return np.column_stack([blocked, np.full(len(blocked), HORIZON, np.int16)])
