"""The whole quay as one row of marks.

A discrete berth has one mark. A continuous berth has one for each step along it.
"""

import math

import numpy as np

from bacap_ray.engine.compiled.records import Int32, Rows, new_rows
from bacap_ray.model.arrays import Ints
from bacap_ray.model.berth import count_marks, step_of
from bacap_ray.model.spans import METRES_TOLERANCE
from bacap_ray.model.terminal import Terminal


class Mark:
    """A place at which a vessel may begin."""

    berth: int
    position_m: float  # NaN at a discrete berth


class Block:
    """A closure, or a vessel with its clearance, that takes up a stretch of the quay."""

    low: float  # in marks; a closure may begin between two
    until: Int32  # the lowest mark at which another vessel may lie beyond it
    is_vessel: Int32


def first_marks(terminal: Terminal) -> Ints:
    """Return the first mark of each berth, followed by the number of all marks."""
    return np.cumsum([0, *map(count_marks, terminal.berths)])


def marks_of(terminal: Terminal) -> Rows[Mark]:
    """Return the berth and the position of every mark."""
    first = first_marks(terminal)
    berth = np.repeat(np.arange(len(terminal.berths)), np.diff(first))
    step = np.array([step_of(b) if b.continuous else np.nan for b in terminal.berths])
    position_m = ((np.arange(len(berth)) - first[berth]) * step[berth]).round(10)
    return new_rows(Mark, len(berth), berth=berth, position_m=position_m)


def closed_stretches(terminal: Terminal) -> Rows[Block]:
    """Return the closures that shut only part of a berth, berth by berth."""
    blocks = []
    for berth, first in zip(terminal.berths, first_marks(terminal), strict=False):
        for _, _, from_m, to_m in (closure for closure in berth.closed if closure[2:]):
            until = min(count_marks(berth), math.ceil((to_m - METRES_TOLERANCE) / step_of(berth)))
            blocks.append((first + from_m / step_of(berth), first + until, False))
    rows = new_rows(Block, len(blocks))
    if blocks:
        rows[:] = blocks
    return rows
