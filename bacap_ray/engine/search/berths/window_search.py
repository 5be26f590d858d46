"""Finding the cheapest window at one berth of a plain terminal, by a walk along its periods."""

from bacap_ray.engine.compiled.calendar import FREE, HORIZON
from bacap_ray.engine.compiled.data import (
    InstanceData,
    WindowData,
    change_cost,
    new_window,
    time_cost,
)
from bacap_ray.engine.compiled.random import uniform
from bacap_ray.engine.jit.decorators import inline
from bacap_ray.engine.search.berths.holders import free_until, holder_at, leaves_at, vessel_before
from bacap_ray.engine.search.ends import NEVER, soonest_end
from bacap_ray.engine.search.state import State, longest_buffer, squeeze_cost
from bacap_ray.engine.search.workspace import Workspace


@inline
def cheapest_window(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int, best: float
) -> tuple[float, WindowData]:
    """Return the cost, with noise, of a vessel's best window at a berth, and that window.

    If none costs less than `best`, the cost is `best` and the window means nothing.
    """
    ship, option, terms = data.vessels[vessel], data.options[vessel, berth], space.terms[0]
    shortest = option.shortest + space.search[0].longer
    allowed = space.search[0].allowed
    best_start = best_end = 0
    start, free = ship.first_start, -1
    before, opened = FREE, 0
    while start <= ship.last_start:
        least = option.position_cost + time_cost(data, ship, start, start + shortest)
        if least >= best or least > allowed:
            break
        holder = holder_at(data, state, berth, start)
        if holder != FREE:
            start = leaves_at(data, state, holder, start) if holder >= 0 else start + 1
            continue
        if start > free:
            before, buffer = vessel_before(data, state, berth, start)
            opened, free = start - buffer, start
        free = free_until(data, state, berth, start, free, start + shortest)
        if free < start + shortest:
            start = free if free > start else start + 1
            continue
        others = change_cost(ship, berth, start)
        if before >= 0:
            others += squeeze_cost(state, before, start - opened)
        end = NEVER
        if least + others < best:
            end = soonest_end(data, state, space, vessel, option, start)
        if end != NEVER:
            free = free_until(data, state, berth, start, free, end + longest_buffer(state) + 1)
        if end <= free:
            cost = others + option.position_cost + time_cost(data, ship, start, end)
            cost += state.buffer_cost[vessel, _buffer(data, state, berth, end, free)]
            if cost <= allowed and cost < best:
                cost += terms.noise * uniform(space.random)
                if cost < best:
                    best, best_start, best_end = cost, start, end
        start += 1
    return best, new_window(berth, berth, best_start, best_end, best_end)


@inline
def _buffer(data: InstanceData, state: State, berth: int, end: int, free: int) -> int:
    """Return the buffer of a stay that ends at `end`, at a berth that is free until `free`."""
    if holder_at(data, state, berth, free) == HORIZON:
        return longest_buffer(state)
    return min(free - end, longest_buffer(state))
