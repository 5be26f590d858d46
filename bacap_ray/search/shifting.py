"""Moves for crowded berths, where no gap is free: shift a berth's queue forward or back."""

import math

from bacap_ray.compiled.calendar import FREE
from bacap_ray.compiled.grid import Grid, late_cost
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.compiled.random import uniform
from bacap_ray.search.schedule import NOWHERE, Schedule, leaves_at, lift, stay_cost
from bacap_ray.search.windows import ANY_BERTH, insert, insert_near
from bacap_ray.search.workspace import Workspace


@inner
def close_up(grid: Grid, schedule: Schedule, space: Workspace, berth: int, period: int) -> bool:
    """Let the late vessels that follow a gap move forward. False if one lost its place."""
    last = period + len(schedule.load)
    while period < last:
        vessel = schedule.holder[berth, grid.slot[period]]
        if vessel == FREE:
            period += 1
            continue
        if vessel < 0:
            break
        stay, ship = schedule.stays[vessel], grid.vessels[vessel]
        period = leaves_at(grid, schedule, vessel, period)
        end = stay.end
        if stay.start == ship.first_start or late_cost(grid, ship, end) == 0:
            break
        lift(grid, schedule, vessel)
        if not insert(grid, schedule, space, vessel, berth):
            return False
        if stay.end >= end:
            break
    return True


@inner
def push_in(grid: Grid, schedule: Schedule, space: Workspace, vessel: int) -> bool:
    """Insert a vessel where that costs least if the vessels in its way leave later."""
    state = space.state[0]
    state.effort += grid.vessels[vessel].berths
    berth, start = _cheapest_push(grid, schedule, space, vessel)
    if berth == NOWHERE:
        return insert(grid, schedule, space, vessel, ANY_BERTH)
    # The vessels in the way queue behind the waiting ones, and go back in their old order.
    last = first = state.waiting
    period, end = start, start + grid.options[vessel, berth].shortest
    while period < end:
        other = schedule.holder[berth, grid.slot[period]]
        if other >= 0:
            end += schedule.stays[other].end - schedule.stays[other].start
            space.waiting[last].vessel = other
            last += 1
            lift(grid, schedule, other)
        period += 1
    for row in range(first - 1, last):
        other = vessel if row < first else space.waiting[row].vessel
        if not insert_near(grid, schedule, space, other, berth):
            return False
    return True


@inline
def _cheapest_push(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int
) -> tuple[int, int]:
    """Try the vessel's arrival and every later departure as its start. Cranes are ignored."""
    ship = grid.vessels[vessel]
    best, best_berth, best_start = math.inf, NOWHERE, 0
    for rank in range(ship.berths):
        berth = grid.options[vessel, rank].ranked
        periods = grid.options[vessel, berth].shortest
        start, tried = ship.first_start, False
        while start <= ship.last_start and start + periods <= ship.last_end:
            cost = stay_cost(grid, vessel, berth, start + periods)
            if cost >= best:
                break
            holder = schedule.holder[berth, grid.slot[start]]
            if holder >= FREE and not tried:
                cost += _push_cost(grid, schedule, berth, start, start + periods, best - cost)
                cost += space.state[0].noise * uniform(space.random)
                if cost < best:
                    best, best_berth, best_start = cost, berth, start
            tried = holder == FREE
            start = leaves_at(grid, schedule, holder, start) if holder >= 0 else start + 1
    return best_berth, best_start


@inline
def _push_cost(
    grid: Grid, schedule: Schedule, berth: int, start: int, end: int, most: float
) -> float:
    """The late cost that others incur if the berth is taken from `start` to `end`."""
    cost, period = 0.0, start
    while period < end and cost < most:
        other = schedule.holder[berth, grid.slot[period]]
        if other < FREE or end - start > len(schedule.load):
            return math.inf
        if other == FREE:
            period += 1
            continue
        stay, ship = schedule.stays[other], grid.vessels[other]
        period = leaves_at(grid, schedule, other, period)
        end += stay.end - stay.start
        delay = end - period
        if stay.start + delay > ship.last_start or stay.end + delay > ship.last_end:
            return math.inf
        cost += late_cost(grid, ship, stay.end + delay) - late_cost(grid, ship, stay.end)
    return cost
