"""The cheapest mark in a gap, given the buffers of the stays before and after a window."""

from bacap_ray.engine.compiled.data import InstanceData, WindowData, change_cost
from bacap_ray.engine.compiled.places import Zone, highest_before
from bacap_ray.engine.compiled.random import uniform
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.quay.holders import lone_buffer, next_member, only_in, open_for, words
from bacap_ray.engine.search.state import State, squeeze_cost
from bacap_ray.engine.search.workspace import NO_SPLIT, Gap, Squeeze, Workspace


@inner
def list_buffers(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone, window: WindowData
) -> int:
    """List the marks at which the window would cut a buffer: its own, or an earlier vessel's."""
    berth, _, start, _, end = window
    periods, alone = lone_buffer(data, state, berth, start, end)
    own = space.squeezes[0]
    own.low, own.high, own.is_own = zone.first, zone.last, True
    own.cost, count = state.buffer_cost[vessel, alone], 1
    for buffer in range(periods):
        cost = state.buffer_cost[vessel, buffer]
        if cost <= own.cost:
            continue
        for word in words(state):
            bits = only_in(data, state, word, end + buffer, end + buffer - 1)
            while bits:
                other, bits = next_member(word, bits)
                if _add(state, space.squeezes[count], zone, other, cost, True):
                    count += 1
    for buffer in range(open_for(data, state, berth, start - 1, -1, len(state.load) - end + start)):
        for word in words(state):
            bits = only_in(data, state, word, start - 1 - buffer, start - buffer)
            while bits:
                other, bits = next_member(word, bits)
                if other < len(state.stays) and buffer < state.stays[other].buffer:
                    cost = squeeze_cost(state, other, buffer)
                    if _add(state, space.squeezes[count], zone, other, cost, False):
                        count += 1
    return count


@inline
def _add(state: State, squeeze: Squeeze, zone: Zone, other: int, cost: float, is_own: bool) -> bool:
    """Fill in the squeeze that a holding causes, and return whether it matters in the zone."""
    holding = state.holder.holdings[other]
    squeeze.low = highest_before(zone, holding.low, holding.is_vessel) + 1
    squeeze.high, squeeze.cost, squeeze.is_own = holding.until - 1, cost, is_own
    return cost > 0 and squeeze.low <= zone.last and squeeze.high >= zone.first


@inline
def _buffer_costs(space: Workspace, squeezes: int, mark: int) -> float:
    """Return the cost at a mark of the window's own buffer, and of those that it cuts."""
    own = others = 0.0
    for row in range(squeezes):
        squeeze = space.squeezes[row]
        cost = squeeze.cost if (squeeze.low <= mark) & (mark <= squeeze.high) else 0.0
        if squeeze.is_own:
            own = max(own, cost)
        else:
            others += cost
    return own + others


@inline
def nearest(mark: int, low: int, high: int) -> int:
    """Return the mark from `low` to `high` that is nearest to `mark`."""
    return max(low, min(mark, high))


@inner
def try_mark(
    data: InstanceData,
    space: Workspace,
    vessel: int,
    window: WindowData,
    mark: int,
    cost: float,
    squeezes: int,
) -> bool:
    """Keep the window at a mark if it is the cheapest yet. `cost` is what it costs anywhere."""
    search = space.search[0]
    cost += data.places.cost[vessel, mark] + change_cost(data.vessels[vessel], mark, window.start)
    if cost >= search.cost:
        return False
    cost += _buffer_costs(space, squeezes, mark)
    if cost > search.allowed or cost >= search.cost:
        return False
    cost += space.terms[0].noise * uniform(space.random)
    if cost >= search.cost:
        return False
    search.cost, search.mark, search.split = cost, mark, NO_SPLIT
    search.start, search.done, search.end = window.start, window.done, window.end
    return True


@inline
def try_gap(
    data: InstanceData,
    space: Workspace,
    vessel: int,
    window: WindowData,
    gap: Gap,
    cost: float,
    squeezes: int,
) -> None:
    """Try the marks of a gap at which the cost jumps or changes its slope.

    The window comes with the best mark of its zone.
    """
    best, former = nearest(window.mark, gap.low, gap.high), data.vessels[vessel].former_mark
    try_mark(data, space, vessel, window, best, cost, squeezes)
    for mark in (gap.low + 0, gap.high + 0, former):  # adding 0 gives all three one type
        if mark != best and gap.low <= mark <= gap.high:
            try_mark(data, space, vessel, window, mark, cost, squeezes)
    for row in range(1, squeezes):
        squeeze = space.squeezes[row]
        if gap.low < squeeze.low - 1 < best:
            try_mark(data, space, vessel, window, squeeze.low - 1, cost, squeezes)
        if best < squeeze.high + 1 < gap.high:
            try_mark(data, space, vessel, window, squeeze.high + 1, cost, squeezes)
