"""Choosing a window's mark within a gap, and shoving its neighbours if the gap is too short.

A mark costs its position, and the buffers that it cuts short before and after the window. A shoved
vessel stays within its zone and keeps its order, so that all cranes can stay as they are.
"""

import math

from bacap_ray.engine.compiled.data import InstanceData, WindowData, change_cost, zone_at
from bacap_ray.engine.compiled.places import Zone, highest_before
from bacap_ray.engine.compiled.random import uniform
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.quay.holders import (
    add_member,
    buffer_of,
    buffers_before,
    ending_buffer,
    lone_buffer,
    meeting,
    next_member,
    occupy,
    only_in,
    pop_member,
    vacate,
    words,
)
from bacap_ray.engine.search.state import State, planned_cost, set_buffer, squeeze_cost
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
    if own.cost > state.buffer_cost[vessel, -1]:  # a later start may leave more until its next call
        space.search[0].cuts_buffer = True
    for buffer in range(periods):
        cost = state.buffer_cost[vessel, buffer]
        if cost <= own.cost:
            continue
        for word in words(state):
            bits = ending_buffer(data, state, word, end, buffer)
            while bits:
                other, bits = next_member(word, bits)
                if _fill_squeeze(state, space.squeezes[count], zone, other, cost, True):
                    count += 1
    for buffer in range(buffers_before(data, state, berth, start, len(state.load) - end + start)):
        for word in words(state):
            bits = only_in(data, state, word, start - 1 - buffer, start - buffer)
            while bits:
                other, bits = next_member(word, bits)
                if other < len(state.stays) and buffer < state.stays[other].buffer:
                    cost = squeeze_cost(state, other, buffer)
                    if _fill_squeeze(state, space.squeezes[count], zone, other, cost, False):
                        space.search[0].cuts_buffer = True
                        count += 1
    return count


@inline
def _fill_squeeze(
    state: State, squeeze: Squeeze, zone: Zone, other: int, cost: float, is_own: bool
) -> bool:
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
def _try_mark(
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
    _try_mark(data, space, vessel, window, best, cost, squeezes)
    for mark in (gap.low + 0, gap.high + 0, former):  # adding 0 gives all three one type
        if mark != best and gap.low <= mark <= gap.high:
            _try_mark(data, space, vessel, window, mark, cost, squeezes)
    for row in range(1, squeezes):
        squeeze = space.squeezes[row]
        if gap.low < squeeze.low - 1 < best:
            _try_mark(data, space, vessel, window, squeeze.low - 1, cost, squeezes)
        if best < squeeze.high + 1 < gap.high:
            _try_mark(data, space, vessel, window, squeeze.high + 1, cost, squeezes)


@inner
def try_shoving(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    window: WindowData,
    split: int,
    count: int,
    cost: float,
    squeezes: int,
) -> None:
    """Try gap `split` of `count` neighbours: against each side of it, and at the best mark."""
    gap, zone, holdings = (
        space.gaps[split],
        zone_at(data, vessel, window.mark),
        state.holder.holdings,
    )
    beyond = holdings[gap.next].low if split < count else math.inf
    if split and holdings[space.gaps[split - 1].next].low == beyond:
        return  # no place along the quay tells the two sides apart
    low, high = nearest(gap.high, gap.least, gap.most), nearest(gap.low, gap.least, gap.most)
    best = nearest(window.mark, low, high)
    for turn, mark in enumerate((best, low, high)):
        if turn and mark == best:
            continue
        shoving = 0.0
        for row in range(count):
            shoving += _shove_cost(data, state, space.gaps[row].next, zone, mark, row < split)
        if _try_mark(data, space, vessel, window, mark, cost + max(0.0, shoving), squeezes):
            space.search[0].split = beyond


@inline
def _shove_cost(
    data: InstanceData, state: State, other: int, zone: Zone, mark: int, is_left: bool
) -> float:
    """Return what it costs a neighbour to make way for a vessel at a mark.

    Those that it shoves in turn are priced only once they have moved.
    """
    if other >= len(state.stays):
        return 0.0
    stay, ship = state.stays[other], data.vessels[other]
    to = _clear_of(state, other, stay.mark, mark, zone.width, is_left)
    change = change_cost(ship, to, stay.start) - change_cost(ship, stay.mark, stay.start)
    return data.places.cost[other, to] - data.places.cost[other, stay.mark] + change


@inline
def _clear_of(state: State, other: int, at: int, mark: int, width: int, is_left: bool) -> int:
    """Return the mark nearest to `at` that keeps another vessel on its side of a stretch."""
    own = state.holder.holdings[other].until - state.stays[other].mark
    return min(at, mark - own) if is_left else max(at, mark + width)


@inline
def make_room(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> None:
    """Shove the window's neighbours aside, if the window search counted on that."""
    if space.search[0].split != NO_SPLIT:
        _plan_shoves(data, state, space, vessel, window)
        for other in range(len(state.stays)):
            if space.targets[other] != state.stays[other].mark:
                _move(data, state, other, space.targets[other])


@inner
def _plan_shoves(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> None:
    """Set `space.targets` to the mark at which each vessel ends up."""
    targets, holder = space.targets, state.holder
    for other in range(len(state.stays)):
        targets[other] = state.stays[other].mark
    width = zone_at(data, vessel, window.mark).width
    for word in words(state):
        bits = meeting(data, state, word, window.start, window.end)
        _shove_clear(state, space, word, bits, window.mark, width, space.search[0].split, 0)
    while True:
        own = pop_member(space.shoved)
        if own < 0:
            return
        width = holder.holdings[own].until - state.stays[own].mark
        for word in words(state):
            bits, low = holder.meets[own, word], holder.holdings[own].low
            _shove_clear(
                state,
                space,
                word,
                bits,
                targets[own],
                width,
                low,
                targets[own] - state.stays[own].mark,
            )


@inner
def _shove_clear(
    state: State,
    space: Workspace,
    word: int,
    bits: int,
    mark: int,
    width: int,
    split: float,
    direction: int,
) -> None:
    """Shove the vessels among `bits` clear of a stretch: those below `split` down, the rest up.

    `direction` is how far the stretch's own vessel was shoved. It shoves nobody the opposite way.
    """
    while bits:
        other, bits = next_member(word, bits)
        if other < len(state.stays):
            is_left = state.stays[other].mark < split
            target = _clear_of(state, other, space.targets[other], mark, width, is_left)
            if target != space.targets[other] and (target - space.targets[other]) * direction >= 0:
                space.targets[other] = target
                add_member(space.shoved, other)


@inner
def _move(data: InstanceData, state: State, vessel: int, mark: int) -> None:
    """Move a vessel to another mark of its zone, and update the costs."""
    vacate(data, state, vessel)
    state.totals[0].planned -= planned_cost(data, state, vessel)
    state.stays[vessel].mark = mark
    state.totals[0].planned += planned_cost(data, state, vessel)
    occupy(data, state, vessel)
    set_buffer(state, vessel, buffer_of(data, state, vessel))
