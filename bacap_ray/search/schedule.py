"""The plan that the search works on, and the two changes to it: place a vessel and lift it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.calendar import FREE, HORIZON
from bacap_ray.compiled.grid import Grid, Timetable, change_cost, late_cost
from bacap_ray.compiled.kernel import Records, inline, inner, kernel
from bacap_ray.domain.arrays import Floats

NOWHERE = -1  # the berth of a vessel that is not placed

STAY = np.dtype(
    [
        *((name, "i4") for name in ("berth", "start", "end")),
        ("buffer", "i4"),  # periods, counted no further than the last column of `buffer_cost`
    ]
)
LOAD = np.dtype(
    [
        ("idle", "i4"),  # cranes that no vessel has
        ("reachable", "i4"),  # idle cranes, and those that their vessel might do without
    ]
)
TOTALS = np.dtype(
    [
        ("planned", "f8"),  # position, late and change cost
        ("buffers", "f8"),  # the sum of `buffer_cost`
        ("risk", "f8"),  # the model's own risk cost, set when the schedule is judged
        ("left_out", "i8"),  # the summed size of the vessels that are not placed
    ]
)


class Schedule(NamedTuple):
    """A plan that keeps every rule, but may leave vessels out."""

    stays: Records  # STAY, by vessel
    holder: NDArray[np.int16]  # a vessel, FREE, CLOSED or HORIZON, by berth and slot
    cranes: NDArray[np.int16]  # by berth and slot
    load: Records  # LOAD, by slot
    totals: Records  # one row of TOTALS
    buffer_cost: Floats  # by vessel and buffer; the last column is 0. Shared between copies.


def empty_schedule(grid: Grid, buffer_cost: Floats) -> Schedule:
    stays = np.zeros(len(grid.vessels), STAY)
    stays["berth"] = NOWHERE
    load = np.zeros(len(grid.cranes), LOAD)
    load["idle"] = load["reachable"] = grid.cranes
    cranes = np.zeros_like(grid.blocked)
    schedule = Schedule(stays, grid.blocked.copy(), cranes, load, np.zeros(1, TOTALS), buffer_cost)
    recount(grid, schedule)
    return schedule


def clone(schedule: Schedule) -> Schedule:
    stays, holder, cranes, load, totals = (array.copy() for array in schedule[:5])
    return Schedule(stays, holder, cranes, load, totals, schedule.buffer_cost)


def schedule_of(grid: Grid, plan: Timetable, buffer_cost: Floats) -> Schedule:
    schedule = empty_schedule(grid, buffer_cost)
    schedule.stays[:] = plan.stays
    schedule.cranes[:] = plan.cranes
    schedule.load["idle"] -= plan.cranes.sum(axis=0)
    _take_places(grid, schedule)
    recount(grid, schedule)
    return schedule


def timetable_of(schedule: Schedule) -> Timetable:
    return Timetable(schedule.stays.copy(), schedule.cranes.copy())


@kernel
def _take_places(grid: Grid, schedule: Schedule) -> None:
    for vessel in range(len(schedule.stays)):
        stay = schedule.stays[vessel]
        stay.buffer = 0
        if stay.berth != NOWHERE:
            place(grid, schedule, vessel, stay.berth, stay.start, stay.end)


@inner
def copy_into(target: Schedule, source: Schedule) -> None:
    for vessel in range(len(source.stays)):
        target.stays[vessel] = source.stays[vessel]
    for slot in range(len(source.load)):
        target.load[slot] = source.load[slot]
    for cell in range(source.holder.size):
        target.holder.flat[cell] = source.holder.flat[cell]
    for cell in range(source.cranes.size):
        target.cranes.flat[cell] = source.cranes.flat[cell]
    target.totals[0] = source.totals[0]


@kernel
def recount(grid: Grid, schedule: Schedule) -> None:
    """Add up the totals afresh: `buffer_cost` may have changed, and running sums drift."""
    totals = schedule.totals[0]
    totals.planned = totals.buffers = 0.0
    totals.left_out = 0
    for vessel in range(len(schedule.stays)):
        stay = schedule.stays[vessel]
        if stay.berth == NOWHERE:
            totals.left_out += size(grid, vessel)
        else:
            stay.buffer = buffer_after(grid, schedule, stay.berth, stay.end)
            totals.planned += planned_cost(grid, schedule, vessel)
            totals.buffers += schedule.buffer_cost[vessel, stay.buffer]


@inline
def estimate(schedule: Schedule) -> float:
    """The cost by `buffer_cost`. Placing a vessel never lowers it."""
    return float(schedule.totals[0].planned + schedule.totals[0].buffers)


@inline
def objective(schedule: Schedule) -> float:
    return float(schedule.totals[0].planned + schedule.totals[0].risk)


@inline
def stay_cost(grid: Grid, vessel: int, berth: int, end: int) -> float:
    position = grid.options[vessel, berth].position_cost
    return float(position + late_cost(grid, grid.vessels[vessel], end))


@inline
def planned_cost(grid: Grid, schedule: Schedule, vessel: int) -> float:
    stay = schedule.stays[vessel]
    change = change_cost(grid.vessels[vessel], stay.berth, stay.start)
    return change + stay_cost(grid, vessel, stay.berth, stay.end)


@inline
def size(grid: Grid, vessel: int) -> int:
    """How hard a vessel is to fit, so that leaving out a smaller one counts as progress."""
    option = grid.options[vessel, grid.options[vessel, 0].ranked]
    return int(option.work + option.shortest)


@inline
def longest_buffer(schedule: Schedule) -> int:
    """The buffer from which on more buffer is worth nothing."""
    return int(schedule.buffer_cost.shape[1] - 1)


@inline
def buffer_after(grid: Grid, schedule: Schedule, berth: int, end: int) -> int:
    longest = longest_buffer(schedule)
    for buffer in range(min(longest, len(schedule.load))):
        holder = schedule.holder[berth, grid.slot[end + buffer]]
        if holder != FREE:
            return longest if holder == HORIZON else buffer
    return longest


@inline
def vessel_before(grid: Grid, schedule: Schedule, berth: int, start: int) -> tuple[int, int]:
    """The vessel whose buffer a stay from `start` would end, and that buffer; else a negative."""
    for buffer in range(min(longest_buffer(schedule), len(schedule.load))):
        holder = schedule.holder[berth, grid.slot[start - 1 - buffer]]
        if holder != FREE:
            return int(holder), buffer
    return FREE, 0


@inline
def leaves_at(grid: Grid, schedule: Schedule, vessel: int, period: int) -> int:
    """When a vessel that is at berth in `period` leaves, on the clock of `period`."""
    ahead = grid.slot[schedule.stays[vessel].end - 1] - grid.slot[period]
    return int(period + 1 + (ahead + len(schedule.load) if ahead < 0 else ahead))


@inline
def _fewest_cranes(grid: Grid, vessel: int, berth: int, periods: int) -> int:
    """The cranes that a stay needs in any one period, even with its most in all the others."""
    rest = grid.vessels[vessel].max_cranes * (periods - 1)
    return int(max(grid.vessels[vessel].min_cranes, grid.options[vessel, berth].work - rest))


@inline
def _set_buffer(schedule: Schedule, vessel: int, buffer: int) -> None:
    stay, cost = schedule.stays[vessel], schedule.buffer_cost
    schedule.totals[0].buffers += cost[vessel, buffer] - cost[vessel, stay.buffer]
    stay.buffer = buffer


@inline
def place(grid: Grid, schedule: Schedule, vessel: int, berth: int, start: int, end: int) -> None:
    """Give a vessel a free window, whose cranes `cranes.reserve` has set aside."""
    before, buffer = vessel_before(grid, schedule, berth, start)
    if before >= 0:
        _set_buffer(schedule, before, buffer)
    fewest = _fewest_cranes(grid, vessel, berth, end - start)
    for period in range(start, end):
        schedule.holder[berth, grid.slot[period]] = vessel
        schedule.load[grid.slot[period]].reachable -= fewest
    stay, totals = schedule.stays[vessel], schedule.totals[0]
    stay.berth, stay.start, stay.end = berth, start, end
    stay.buffer = buffer_after(grid, schedule, berth, end)
    totals.planned += planned_cost(grid, schedule, vessel)
    totals.buffers += schedule.buffer_cost[vessel, stay.buffer]
    totals.left_out -= size(grid, vessel)


@inner
def lift(grid: Grid, schedule: Schedule, vessel: int) -> None:
    """Take a vessel out. Its stay keeps its start and end, for operators that look back."""
    stay, totals = schedule.stays[vessel], schedule.totals[0]
    berth = stay.berth
    fewest = _fewest_cranes(grid, vessel, berth, stay.end - stay.start)
    for period in range(stay.start, stay.end):
        slot = grid.slot[period]
        schedule.load[slot].idle += schedule.cranes[berth, slot]
        schedule.load[slot].reachable += fewest
        schedule.holder[berth, slot] = FREE
        schedule.cranes[berth, slot] = 0
    totals.planned -= planned_cost(grid, schedule, vessel)
    totals.buffers -= schedule.buffer_cost[vessel, stay.buffer]
    totals.left_out += size(grid, vessel)
    stay.berth = NOWHERE
    before, _ = vessel_before(grid, schedule, berth, stay.start)
    if before >= 0:
        _set_buffer(
            schedule, before, buffer_after(grid, schedule, berth, schedule.stays[before].end)
        )
