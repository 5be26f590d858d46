"""Cranes for a new stay, where they are more than a number.

With limited reach, the cranes of one slot form a polymatroid. A vessel that lacks a crane takes it
from one of those that hem it in, which makes up for it in another slot. Along shortest such paths,
this fails only if no allocation at all serves every stay.
"""

from typing import Any

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.rail import add_claim, spare_cranes
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search import cranes as by_number
from bacap_ray.engine.search.cranes import release_cranes, take_idle
from bacap_ray.engine.search.quay.chains import gang_size
from bacap_ray.engine.search.quay.holders import list_holders, set_holding
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import Workspace


@inline
def reserve(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes as `_reserve_by_number` does, but with fixed gangs or limited reach too.

    The caller has already made sure that a fixed gang can be dealt.
    """
    if data.places.has_fixed_gangs:
        zone = zone_at(data, vessel, window.mark)
        size = gang_size(data, vessel, zone, window.done - window.start)
        for period in range(window.start, window.done):
            take_idle(state, vessel, data.slot[period], size)
        return True, 0
    if data.places.has_reach:
        return _reserve_in_reach(data, state, space, vessel, window)
    return by_number.reserve(data, state, space, vessel, window)


@inner
def _reserve_in_reach(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes that reach the window, or none at all.

    The cranes of one slot form a polymatroid. A vessel that lacks a crane takes it from one of
    those that hem it in, which makes up for it in another slot. Along shortest such paths, this
    fails only if no allocation at all serves every stay.
    """
    berth, mark, start, done, _ = window
    fewest, most = data.vessels[vessel].min_cranes, data.vessels[vessel].max_cranes
    space.terms[0].effort += 1
    set_holding(data, state, vessel, mark)
    for period in range(start, done):
        lacking = fewest - _take_spare(data, state, space, vessel, data.slot[period], fewest)
        while lacking and _augment(data, state, space, vessel, period, period + 1):
            lacking -= 1
        if lacking:
            release_cranes(data, state, vessel, start, period + 1)
            return False, data.options[vessel, berth].work
    missing = max(0, data.options[vessel, berth].work - fewest * (done - start))
    for period in range(start, done):
        wanted = min(missing, most - fewest)
        missing -= _take_spare(data, state, space, vessel, data.slot[period], wanted)
    while missing and _augment(data, state, space, vessel, start, done):
        missing -= 1
    if missing:
        release_cranes(data, state, vessel, start, done)
    return True, missing


@inline
def _take_spare(
    data: InstanceData, state: State, space: Workspace, vessel: int, slot: int, wanted: int
) -> int:
    """Give a vessel up to `wanted` idle cranes that reach it, and return how many it got."""
    if wanted:
        wanted = min(wanted, _spare(data, state, space, vessel, vessel, slot)[0])
    return take_idle(state, vessel, slot, wanted)


@inline
def spare_in_zone(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Any, slot: int
) -> int:
    """Return the cranes that a vessel could have in a zone at once, in one slot.

    The answer is remembered until the next window search.
    """
    if not data.places.has_reach:
        return state.load[slot].idle
    known = space.spares[zone.alike, slot]
    if known.search != space.search[0].number:
        set_holding(data, state, vessel, zone.first)
        known.search = space.search[0].number
        known.cranes = _spare(data, state, space, vessel, vessel, slot)[0]
    return known.cranes


@inner
def _spare(
    data: InstanceData, state: State, space: Workspace, new: int, vessel: int, slot: int
) -> tuple[int, int, int]:
    """Return how many cranes a vessel can add in a slot, with the vessel `new` there too.

    The other two numbers are the first and last row of `space.claims` that could give it more.
    """
    present = list_holders(data, state, space, slot)
    space.present[present], count = new, 0
    for row in range(present + 1):
        if space.present[row] != vessel and state.cranes[space.present[row], slot]:
            _claim(data, state, space, count, space.present[row], slot)
            count += 1
    own = _claim(data, state, space, count, vessel, slot)
    spare, first, last = spare_cranes(space.claims, count + 1, own)
    if spare > 0:
        return min(spare, state.load[slot].idle), 0, count
    return 0, first, last


@inline
def _claim(
    data: InstanceData, state: State, space: Workspace, count: int, vessel: int, slot: int
) -> int:
    """Add a vessel's claim to the `count` in `space.claims`, and return its row."""
    holding, row = state.holder.holdings[vessel], data.calendar.roster[slot]
    first = data.calendar.working[row, holding.first_crane]
    last = data.calendar.working[row, holding.last_crane]
    return add_claim(space.claims, count, vessel, first, last, state.cranes[vessel, slot])


@inner
def _augment(
    data: InstanceData, state: State, space: Workspace, new: int, start: int, done: int
) -> bool:
    """Find the new vessel one more crane in one of some periods. `space.steps` are by vessel."""
    steps = space.steps
    space.visits[0] += 1
    steps[new].visit, steps[0].queue = space.visits[0], new
    head, tail = 0, 1
    while head < tail:
        vessel = steps[head].queue
        if head:
            start, done = state.stays[vessel].start, state.stays[vessel].done
        head += 1
        for period in range(start, done):
            slot = data.slot[period]
            if state.cranes[vessel, slot] >= data.vessels[vessel].max_cranes:
                continue
            spare, first, last = _spare(data, state, space, new, vessel, slot)
            if spare:
                _hand_on(state, space, new, vessel, slot)
                return True
            for row in range(first, last + 1):
                claim = space.claims[row]
                step = steps[claim.vessel]
                has_more = claim.cranes > data.vessels[claim.vessel].min_cranes
                if has_more and step.visit != space.visits[0]:
                    step.visit, step.previous, step.vessel = space.visits[0], slot, vessel
                    steps[tail].queue, tail = claim.vessel, tail + 1
    return False


@inline
def _hand_on(state: State, space: Workspace, new: int, vessel: int, slot: int) -> None:
    """Give an idle crane to the last vessel of a path, and pass one back to the new vessel."""
    take_idle(state, vessel, slot, 1)
    while vessel != new:
        step = space.steps[vessel]
        state.stays[vessel].is_touched = True
        state.cranes[vessel, step.previous] -= 1
        state.cranes[step.vessel, step.previous] += 1
        vessel = step.vessel
