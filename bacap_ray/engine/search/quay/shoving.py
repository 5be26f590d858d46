"""Widening a gap that is too short, by moving the vessels on both sides along the quay.

Each stays within its zone and keeps its order, so that all cranes can stay as they are.
"""

import math

from bacap_ray.engine.compiled.data import InstanceData, WindowData, change_cost, zone_at
from bacap_ray.engine.compiled.places import Zone
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.quay.holders import (
    add_member,
    buffer_of,
    meeting,
    next_member,
    occupy,
    pop_member,
    vacate,
    words,
)
from bacap_ray.engine.search.quay.marks import nearest, try_mark
from bacap_ray.engine.search.state import State, planned_cost, set_buffer
from bacap_ray.engine.search.workspace import NO_SPLIT, Workspace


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
        if try_mark(data, space, vessel, window, mark, cost + max(0.0, shoving), squeezes):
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
        _pass_on(state, space, word, bits, window.mark, width, space.search[0].split, 0)
    while True:
        own = pop_member(space.shoved)
        if own < 0:
            return
        width = holder.holdings[own].until - state.stays[own].mark
        for word in words(state):
            bits, low = holder.meets[own, word], holder.holdings[own].low
            _pass_on(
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
def _pass_on(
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
