"""Moves for crowded berths, where no gap is free: shift a berth's queue forward or back."""

import math

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.data import InstanceData, time_cost
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import uniform
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.berths.holders import holder_at, leaves_at
from bacap_ray.engine.search.placing import lift
from bacap_ray.engine.search.state import State, would_gain
from bacap_ray.engine.search.windows import ANY_BERTH, settle
from bacap_ray.engine.search.workspace import Unplaced, Workspace


@inner
def close_up(data: InstanceData, state: State, space: Workspace, entry: Unplaced) -> bool:
    """Let the late vessels that follow a lifted one move forward."""
    berth, period = entry.berth, state.stays[entry.vessel].start
    last = period + len(state.load)
    while period < last:
        vessel = holder_at(data, state, berth, period)
        if vessel == FREE:
            period += 1
            continue
        if vessel < 0:
            break
        stay = state.stays[vessel]
        period = leaves_at(data, state, vessel, period)
        end = stay.end
        if not would_gain(data, state, vessel):
            break
        lift(data, state, vessel)
        if not settle(data, state, space, vessel, berth):
            return False
        if stay.end >= end:
            break
    return True


@inner
def push_in(data: InstanceData, state: State, space: Workspace, vessel: int) -> bool:
    """Insert a vessel where that costs least if the vessels in its way leave later."""
    space.terms[0].effort += data.vessels[vessel].berths
    berth, start = _cheapest_push(data, state, space, vessel)
    if berth == NOWHERE:
        return settle(data, state, space, vessel, ANY_BERTH)
    # The vessels in the way queue behind the waiting ones, and go back in their old order.
    last = first = space.listed[0]
    period, end = start, start + data.options[vessel, berth].shortest
    while period < end:
        other = holder_at(data, state, berth, period)
        if other >= 0:
            end += state.stays[other].end - state.stays[other].start
            space.unplaced[last].vessel = other
            last += 1
            lift(data, state, other)
        period += 1
    for row in range(first - 1, last):
        other = vessel if row < first else space.unplaced[row].vessel
        if not settle(data, state, space, other, berth):
            return False
    return True


@inline
def _cheapest_push(
    data: InstanceData, state: State, space: Workspace, vessel: int
) -> tuple[int, int]:
    """Return the berth and the start at which pushing in costs least, ignoring cranes.

    It tries the vessel's arrival and every later departure as its start.
    """
    ship = data.vessels[vessel]
    best, best_berth, best_start = math.inf, NOWHERE, 0
    for rank in range(ship.berths):
        berth = data.options[vessel, rank].ranked
        periods = data.options[vessel, berth].shortest
        start, tried = ship.first_start, False
        while start <= ship.last_start and start + periods <= ship.last_end:
            cost = data.options[vessel, berth].position_cost
            cost += time_cost(data, ship, start, start + periods)
            if cost >= best:
                break
            holder = holder_at(data, state, berth, start)
            if holder >= FREE and not tried:
                cost += _push_cost(data, state, berth, start, start + periods, best - cost)
                cost += space.terms[0].noise * uniform(space.random)
                if cost < best:
                    best, best_berth, best_start = cost, berth, start
            tried = holder == FREE
            start = leaves_at(data, state, holder, start) if holder >= 0 else start + 1
    return best_berth, best_start


@inline
def _push_cost(
    data: InstanceData, state: State, berth: int, start: int, end: int, most: float
) -> float:
    """Return the cost to others if the berth is taken from `start` to `end`."""
    cost, period = 0.0, start
    while period < end and cost < most:
        other = holder_at(data, state, berth, period)
        if other < FREE or end - start > len(state.load):
            return math.inf
        if other == FREE:
            period += 1
            continue
        stay, ship = state.stays[other], data.vessels[other]
        period = leaves_at(data, state, other, period)
        end += stay.end - stay.start
        delay = end - period
        if stay.start + delay > ship.last_start or stay.end + delay > ship.last_end:
            return math.inf
        cost += time_cost(data, ship, stay.start + delay, stay.end + delay)
        cost -= time_cost(data, ship, stay.start, stay.end)
    return cost
