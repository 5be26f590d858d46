"""The changes to a state: place a vessel, lift it, and copy what has changed to another state."""

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.bundles import copy_array
from bacap_ray.compiled.calendar import FREE
from bacap_ray.compiled.data import NOWHERE, InstanceData, PlanData, StayData
from bacap_ray.compiled.kernel import inline, inner, kernel
from bacap_ray.compiled.records import new_rows
from bacap_ray.search.cranes import release_cranes
from bacap_ray.search.geometry import buffer_after, hold, vessel_before
from bacap_ray.search.state import Load, State, Totals, planned_cost, size
from bacap_ray.support.arrays import Floats


def empty_state(data: InstanceData, buffer_cost: Floats) -> State:
    stays = new_rows(StayData, len(data.vessels), berth=NOWHERE)
    return state_of(data, PlanData(stays, no_cranes(data)), buffer_cost)


def no_cranes(data: InstanceData) -> NDArray[np.int16]:
    return np.zeros((len(data.vessels), len(data.cranes)), np.int16)


def state_of(data: InstanceData, plan: PlanData, buffer_cost: Floats) -> State:
    idle = data.cranes - plan.cranes.sum(axis=0)
    load = new_rows(Load, len(idle), idle=idle, reachable=data.cranes)
    stays, cranes = plan.stays.copy(), plan.cranes.copy()
    state = State(stays, data.blocked.copy(), cranes, load, new_rows(Totals), buffer_cost)
    _take_places(data, state)
    return state


@kernel
def _take_places(data: InstanceData, state: State) -> None:
    for vessel in range(len(state.stays)):
        stay = state.stays[vessel]
        stay.buffer = 0
        if stay.berth != NOWHERE:
            place(data, state, vessel, stay.berth, stay.start, stay.end)
    recount(data, state)


@kernel
def recount(data: InstanceData, state: State) -> None:
    """Add up the totals afresh: `buffer_cost` may have changed, and running sums drift."""
    totals = state.totals[0]
    totals.planned = totals.buffers = 0.0
    totals.left_out = 0
    for vessel in range(len(state.stays)):
        stay = state.stays[vessel]
        if stay.berth == NOWHERE:
            totals.left_out += size(data, vessel)
        else:
            stay.buffer = buffer_after(data, state, stay.berth, stay.end)
            totals.planned += planned_cost(data, state, vessel)
            totals.buffers += state.buffer_cost[vessel, stay.buffer]


@inner
def copy_into(target: State, source: State, is_twin: bool) -> None:
    """Twins were equal when one was last copied into the other: only touched cranes can differ."""
    for vessel in range(len(source.stays)):
        stay = source.stays[vessel]
        if stay.is_touched | target.stays[vessel].is_touched | (not is_twin):
            copy_array(target.cranes[vessel], source.cranes[vessel])
            stay.is_touched &= not is_twin
        target.stays[vessel] = stay
    copy_array(target.holder, source.holder)
    copy_array(target.load, source.load)
    target.totals[0] = source.totals[0]


@inline
def _fewest_cranes(data: InstanceData, vessel: int, berth: int, periods: int) -> int:
    """The cranes that a stay needs in any one period, even with its most in all the others."""
    rest = data.vessels[vessel].max_cranes * (periods - 1)
    return max(data.vessels[vessel].min_cranes, data.options[vessel, berth].work - rest)


@inline
def _set_buffer(state: State, vessel: int, buffer: int) -> None:
    stay, cost = state.stays[vessel], state.buffer_cost
    state.totals[0].buffers += cost[vessel, buffer] - cost[vessel, stay.buffer]
    stay.buffer = buffer


@inline
def place(data: InstanceData, state: State, vessel: int, berth: int, start: int, end: int) -> None:
    """Give a vessel a free window, whose cranes `cranes.reserve` has set aside."""
    before, buffer = vessel_before(data, state, berth, start)
    if before >= 0:
        _set_buffer(state, before, buffer)
    fewest = _fewest_cranes(data, vessel, berth, end - start)
    for period in range(start, end):
        state.load[data.slot[period]].reachable -= fewest
    stay, totals = state.stays[vessel], state.totals[0]
    stay.berth, stay.start, stay.end, stay.is_touched = berth, start, end, True
    hold(data, state, stay, vessel)
    stay.buffer = buffer_after(data, state, berth, end)
    totals.planned += planned_cost(data, state, vessel)
    totals.buffers += state.buffer_cost[vessel, stay.buffer]
    totals.left_out -= size(data, vessel)


@inner
def lift(data: InstanceData, state: State, vessel: int) -> None:
    """Take a vessel out. Its stay keeps its start and end, for operators that look back."""
    stay, totals = state.stays[vessel], state.totals[0]
    berth = stay.berth
    fewest = _fewest_cranes(data, vessel, berth, stay.end - stay.start)
    for period in range(stay.start, stay.end):
        state.load[data.slot[period]].reachable += fewest
    release_cranes(data, state, vessel, stay.start, stay.end)
    hold(data, state, stay, FREE)
    totals.planned -= planned_cost(data, state, vessel)
    totals.buffers -= state.buffer_cost[vessel, stay.buffer]
    totals.left_out += size(data, vessel)
    stay.berth, stay.is_touched = NOWHERE, True
    before, _ = vessel_before(data, state, berth, stay.start)
    if before >= 0:
        _set_buffer(state, before, buffer_after(data, state, berth, state.stays[before].end))
