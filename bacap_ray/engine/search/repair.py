"""Repair operators. Each puts the unplaced vessels back in its own way.

An operator returns False as soon as the trial has become too dear to be accepted.
"""

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.data import InstanceData, leaving_at, new_window, zone_at
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.insertion import ANY_BERTH, insert_near, settle, some_mark, try_window
from bacap_ray.engine.search.orders import vary_orders
from bacap_ray.engine.search.placing import lift
from bacap_ray.engine.search.shifting import close_up, push_in
from bacap_ray.engine.search.state import State, is_placed
from bacap_ray.engine.search.workspace import Workspace, enlist

REPAIR_NAMES = ("greedy", "follow", "shift", "push", "nudge")
GREEDY, FOLLOW, SHIFT, PUSH, NUDGE = range(len(REPAIR_NAMES))

Guides = NDArray[np.int32]  # (berth, start) by plan and vessel; NOWHERE for a vessel not in it

_NUDGES = 6  # windows that a nudge tries
_RETRIED = 4  # left-out vessels tried per iteration; each failure costs a search of the whole week


@inner
def repair(
    data: InstanceData, state: State, space: Workspace, operator: int, guide: Guides
) -> bool:
    """Lift the listed vessels, and insert them again with a few of those that were left out."""
    removed = space.listed[0]
    _list_left_out(state, space)
    for row in range(removed):
        lift(data, state, space.unplaced[row].vessel)
    vary_orders(data, state, space)
    if operator == GREEDY:
        return _greedy(data, state, space, guide)
    if operator == FOLLOW:
        return _follow(data, state, space, guide)
    if operator == SHIFT:
        return _shift(data, state, space, guide, removed)
    if operator == PUSH:
        return _push(data, state, space, guide)
    if operator == NUDGE:
        return _nudge(data, state, space, guide)
    raise ValueError("a repair operator has a name and no branch")


@inline
def _greedy(data: InstanceData, state: State, space: Workspace, guide: Guides) -> bool:
    """Insert the vessels in random order, each into its cheapest window."""
    _put_in_order(space, guide, False)
    return _insert_rows(data, state, space, 0, space.listed[0])


@inline
def _follow(data: InstanceData, state: State, space: Workspace, guide: Guides) -> bool:
    """Insert the vessels in the order of a scenario's plan, and at its berths."""
    _put_in_order(space, guide, True)
    for row in range(space.listed[0]):
        vessel = space.unplaced[row].vessel
        if not settle(data, state, space, vessel, guide[vessel, 0]):
            return False
    return True


@inline
def _shift(data: InstanceData, state: State, space: Workspace, guide: Guides, removed: int) -> bool:
    """Close the gaps that the removed vessels leave, and then push them in."""
    for row in range(removed):
        if not close_up(data, state, space, space.unplaced[row]):
            return False
    return _push(data, state, space, guide)


@inline
def _push(data: InstanceData, state: State, space: Workspace, guide: Guides) -> bool:
    """Insert each vessel where it costs least if those in its way leave later."""
    _put_in_order(space, guide, False)
    for row in range(space.listed[0]):
        if not push_in(data, state, space, space.unplaced[row].vessel):
            return False
    return True


@inline
def _nudge(data: InstanceData, state: State, space: Workspace, guide: Guides) -> bool:
    """Insert one vessel near its old window, and the others greedily."""
    _put_in_order(space, guide, False)
    has_place = _try_nearby(data, state, space, space.unplaced[0].vessel)
    return has_place and _insert_rows(data, state, space, 1, space.listed[0])


@inline
def _insert_rows(data: InstanceData, state: State, space: Workspace, first: int, last: int) -> bool:
    """Insert the unplaced vessels from row `first` up to row `last`, at any berth."""
    for row in range(first, last):
        if not settle(data, state, space, space.unplaced[row].vessel, ANY_BERTH):
            return False
    return True


@inline
def _list_left_out(state: State, space: Workspace) -> None:
    """Add a few left-out vessels to the unplaced ones, and their prices to the limit."""
    count, most = len(state.stays), space.listed[0] + _RETRIED
    if state.totals[0].left_out:
        first = below(space.random, count)
        for vessel in range(first - count, first):
            if not is_placed(state, vessel) and space.listed[0] < most:
                entry = space.unplaced[space.listed[0]]
                entry.vessel, entry.berth = vessel % count, NOWHERE
                space.listed[0] += 1
                space.terms[0].limit += space.prices[vessel]


@inline
def _try_nearby(data: InstanceData, state: State, space: Workspace, vessel: int) -> bool:
    """Try windows near the old one, whatever they seem to cost: only a replay knows."""
    stay, ship, random = state.stays[vessel], data.vessels[vessel], space.random
    was_out = space.unplaced[0].berth == NOWHERE
    for _ in range(_NUDGES):
        mark = some_mark(data, space, vessel) if was_out or uniform(random) < 0.2 else stay.mark
        zone = zone_at(data, vessel, mark)
        step = 1 + below(random, 1 + zone.shortest // 2)
        start = max(ship.first_start, stay.start + step * (below(random, 3) - 1))
        periods = stay.done - stay.start + below(random, 3) - 1 if uniform(random) < 0.7 else 0
        done = start + max(zone.shortest, periods)
        window = new_window(zone.berth, mark, start, done, leaving_at(data, ship, done))
        is_new = was_out or mark != stay.mark or start != stay.start or done != stay.done
        if is_new and try_window(data, state, space, vessel, window):
            return True
    return False


@inline
def _put_in_order(space: Workspace, guide: Guides, by_guide: bool) -> None:
    """Sort the unplaced vessels by the guide's starts, or else at random."""
    count, space.listed[0] = space.listed[0], 0
    for row in range(count):
        entry = space.unplaced[row]
        key = uniform(space.random)
        if by_guide:
            key += guide[entry.vessel, 1]
        enlist(space, entry.vessel, entry.berth, key, count)


@inline
def build(data: InstanceData, state: State, space: Workspace, guide: Guides) -> None:
    """Insert all left-out vessels in the order of the guide's starts, at its berths if any."""
    for vessel in range(len(state.stays)):
        if state.stays[vessel].berth == NOWHERE:
            enlist(space, vessel, NOWHERE, guide[vessel, 1] + uniform(space.random), len(guide))
    for row in range(space.listed[0]):
        vessel = space.unplaced[row].vessel
        insert_near(data, state, space, vessel, guide[vessel, 0])
