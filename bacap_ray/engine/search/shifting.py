"""Moves for a crowded terminal, where no gap is free.

`close_up` lets waiting vessels move forward into the room that another has left. `push_in` inserts
a vessel ahead of those in its way. Each has one form for a plain terminal, and one for any other.
"""

import math

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.data import InstanceData, time_cost, zone_at
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.berths.holders import holder_at, leaves_at
from bacap_ray.engine.search.insertion import ANY_BERTH, settle, some_mark
from bacap_ray.engine.search.placing import lift
from bacap_ray.engine.search.quay.holders import clashes, next_member, only_in, words
from bacap_ray.engine.search.state import State, would_gain
from bacap_ray.engine.search.workspace import Unplaced, Workspace


@inner
def _close_up_berth(data: InstanceData, state: State, space: Workspace, entry: Unplaced) -> bool:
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
def _push_in_at_berth(data: InstanceData, state: State, space: Workspace, vessel: int) -> bool:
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


@inner
def _close_up_quay(data: InstanceData, state: State, space: Workspace, entry: Unplaced) -> bool:
    """Let those who waited for a lifted vessel start sooner, and those who waited for them."""
    space.visits[0] += 1
    visit, first = space.visits[0], state.stays[entry.vessel].end + data.turnaround
    period = last = first
    space.freed[data.slot[first]] = visit
    while period <= min(last, first + len(state.load)):
        for word in words(state):
            bits = only_in(data, state, word, period, period - 1)
            while bits and space.freed[data.slot[period]] == visit:
                vessel, bits = next_member(word, bits)
                if vessel < len(state.stays) and would_gain(data, state, vessel):
                    end = state.stays[vessel].end
                    freed = period + end + data.turnaround - state.stays[vessel].start
                    lift(data, state, vessel)
                    if not settle(data, state, space, vessel, ANY_BERTH):
                        return False
                    if state.stays[vessel].end < end:
                        space.freed[data.slot[freed]], last = visit, max(last, freed)
        period += 1
    return True


@inner
def _push_in_on_quay(data: InstanceData, state: State, space: Workspace, vessel: int) -> bool:
    """Lift those who start at some place while the vessel could be there, and put it in first."""
    ship, mark = data.vessels[vessel], some_mark(data, space, vessel)
    zone = zone_at(data, vessel, mark)
    waited = max(0, state.stays[vessel].start - ship.first_start)
    start = ship.first_start + below(space.random, waited + 1)
    last = first = space.listed[0]
    for period in range(start, min(start + zone.shortest, ship.last_end)):
        for word in words(state):
            bits = only_in(data, state, word, period, period - 1)
            while bits:
                other, bits = next_member(word, bits)
                if other < len(state.stays) and clashes(zone, mark, state.holder.holdings[other]):
                    space.unplaced[last].vessel, last = other, last + 1
                    lift(data, state, other)
    for row in range(first - 1, last):
        other = vessel if row < first else space.unplaced[row].vessel
        if not settle(data, state, space, other, ANY_BERTH):
            return False
    return True


close_up = by_terminal(_close_up_berth, _close_up_quay)
push_in = by_terminal(_push_in_at_berth, _push_in_on_quay)
