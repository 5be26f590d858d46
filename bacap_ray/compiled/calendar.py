"""The berths and cranes that each period has."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import touched
from bacap_ray.support.arrays import Flags, Ints

# What holds a berth in a slot, when it is not a vessel's number.
FREE = -1
CLOSED = -2
HORIZON = -3  # the slot after an open horizon: nothing may use it, and it limits no buffer


def _covered(terminal: Terminal, spans: Sequence[tuple[float, float]], periods: int) -> Flags:
    """Which of the first `periods` periods the spans touch. In a cyclic week they repeat."""
    period, mask = np.arange(periods), np.zeros(periods, bool)
    for span in (touched(terminal, *span) for span in spans):
        since = (period - span.start) % terminal.periods if terminal.cyclic else period - span.start
        mask |= (since >= 0) & (since < len(span))
    return mask


def closures(terminal: Terminal, periods: int) -> NDArray[np.int16]:
    """FREE or CLOSED, by berth, for the first `periods` periods."""
    closed = [_covered(terminal, berth.closed, periods) for berth in terminal.berths]
    return np.where(closed, CLOSED, FREE).astype(np.int16)


def working_cranes(terminal: Terminal, periods: int) -> Ints:
    """The cranes that are not under maintenance, for the first `periods` periods."""
    cranes = np.full(periods, terminal.cranes, np.int64)
    for work in terminal.maintenance:
        cranes -= work.cranes_out * _covered(terminal, [(work.start, work.end)], periods)
    return np.maximum(0, cranes)


def cut_ring(blocked: NDArray[np.int16]) -> NDArray[np.int16]:
    return np.column_stack([blocked, np.full(len(blocked), HORIZON, np.int16)])
