"""A terminal's shifts as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, by_shifts, inline
from bacap_ray.model.arrays import Ints
from bacap_ray.model.shifts import TimedShift


class ShiftData:
    """One shift, whose periods run from `start` to `end`."""

    start: int
    end: int
    crews: int  # the most that can be had
    ordered: int  # those that are paid for in any case
    paid: float  # the cost of those
    price: float  # of each further crew that the plan has
    extra_crew_cost: float  # of each crew that a replay calls in


@bundle
class Crews(NamedTuple):
    """The shifts, and the one that each slot lies in."""

    shifts: Rows[ShiftData]
    shift_of: Ints  # by slot


def crews_of(shifts: Sequence[TimedShift], slots: int) -> Crews | None:
    """Return some shifts as arrays, or None if there are none."""
    if not shifts:
        return None
    rows, shift_of = new_rows(ShiftData, len(shifts)), np.full(slots, len(shifts) - 1, np.int64)
    rows[:] = [
        (
            *(shift.start, shift.end, shift.crews, shift.ordered or 0),
            (shift.ordered or 0) * shift.crew_cost,
            shift.crew_cost if shift.ordered is None else shift.extra_crew_cost,
            shift.extra_crew_cost,
        )
        for shift in shifts
    ]
    # What is left, before the first shift or after the horizon, belongs to the last.
    for number, shift in enumerate(shifts):
        shift_of[shift.start : shift.end] = number
    return Crews(rows, shift_of)


def needed_orders(crews: Crews, at_work: Ints) -> Ints:
    """Return the crews that each shift pays for, given the cranes at work in each slot."""
    orders = crews.shifts["ordered"].copy()
    np.maximum.at(orders, crews.shift_of, at_work)
    return orders


@inline
def _no(owner: Any) -> bool:
    return False


@inline
def _yes(owner: Any) -> bool:
    return True


# For kernels: return whether an InstanceData, or the Weeks of a replay, has shifts.
has_shifts = by_shifts(_no, _yes)
