"""Changing a state: placing a vessel, lifting it, and copying the changes to another state.

Who lies where is asked of `berths` at a plain terminal, and of `quay` at any other. The choice
between the two is made here.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.crews import needed_orders
from bacap_ray.engine.compiled.data import InstanceData, PlanData, StayData, WindowData, new_window
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.jit.decorators import by_terminal, copy_array, inline, inner, kernel
from bacap_ray.engine.search.berths import holders as at_berths, window_search as berth_search
from bacap_ray.engine.search.crane_flow import release_cranes
from bacap_ray.engine.search.orders import copy_orders, count_labour
from bacap_ray.engine.search.quay import (
    gaps,
    holders as on_quay,
    positions,
    window_search as quay_search,
)
from bacap_ray.engine.search.state import Load, State, Totals, is_worked, planned_cost
from bacap_ray.engine.search.workspace import Workspace
from bacap_ray.model.arrays import Floats


def new_holder(data: InstanceData) -> Any:
    """Return a `State.holder` with no vessel in it."""
    return on_quay.no_holders(data) if data.places else data.calendar.blocked.copy()


@inline
def _needs_no_room(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> None:
    """Do nothing, since no vessel can be shoved aside at a discrete berth."""


# Take the place of a vessel's stay, or give it back, and renew the buffers of those before it.
occupy = by_terminal(at_berths.occupy, on_quay.occupy)
vacate = by_terminal(at_berths.vacate, on_quay.vacate)
buffer_of = by_terminal(at_berths.buffer_of, on_quay.buffer_of)
copy_holders = by_terminal(at_berths.copy_holders, on_quay.copy_holders)
is_free = by_terminal(at_berths.is_free, gaps.is_free)
# Find a vessel's best window at one berth, and then move its neighbours if it needs their room.
cheapest_window = by_terminal(berth_search.cheapest_window, quay_search.cheapest_window)
make_room = by_terminal(_needs_no_room, positions.make_room)


def empty_state(data: InstanceData, buffer_cost: Floats) -> State:
    """Return a state that leaves out every vessel, and has all crews that can be had."""
    stays = new_rows(StayData, len(data.vessels), berth=NOWHERE)
    return state_of(data, PlanData(stays, no_cranes(data)), buffer_cost, has_all_crews=True)


def no_cranes(data: InstanceData) -> NDArray[np.int16]:
    """Return a table of cranes by vessel and slot that is all zeros."""
    return np.zeros((len(data.vessels), len(data.calendar.cranes)), np.int16)


def state_of(
    data: InstanceData, plan: PlanData, buffer_cost: Floats, *, has_all_crews: bool = False
) -> State:
    """Return a state for a copy of a plan. Its risk cost is not yet set.

    It orders the crews that the plan needs or, to make room for more vessels, all crews.
    """
    there, at_work, orders = data.calendar.cranes, plan.cranes.sum(axis=0), np.zeros(0, np.int64)
    if crews := data.crews:
        takes_all = has_all_crews | (crews.shifts["price"] == 0)
        orders = np.where(takes_all, crews.shifts["crews"], needed_orders(crews, at_work))
        there = np.minimum(there, orders[crews.shift_of])
    load = new_rows(Load, len(there), idle=there - at_work, reachable=there)
    stays, cranes = plan.stays.copy(), plan.cranes.copy()
    state = State(stays, new_holder(data), cranes, load, orders, new_rows(Totals), buffer_cost)
    _take_places(data, state)
    return state


@kernel
def _take_places(data: InstanceData, state: State) -> None:
    """Enter the stays of a new state in its holders, loads and totals."""
    for vessel in range(len(state.stays)):
        stay = state.stays[vessel]
        stay.buffer = 0
        if stay.berth != NOWHERE:
            place(data, state, vessel, window_of(stay))
    recount(data, state)


@kernel
def recount(data: InstanceData, state: State) -> None:
    """Add up the totals afresh: `buffer_cost` may have changed, and running sums drift."""
    totals = state.totals[0]
    totals.planned = totals.labour = totals.buffers = 0.0
    count_labour(data, state)
    totals.left_out = 0
    for vessel in range(len(state.stays)):
        stay = state.stays[vessel]
        if stay.berth == NOWHERE:
            totals.left_out += data.vessels[vessel].size
        else:
            stay.buffer = buffer_of(data, state, vessel)
            totals.planned += planned_cost(data, state, vessel)
            totals.buffers += state.buffer_cost[vessel, stay.buffer]


@inner
def copy_into(data: InstanceData, target: State, source: State, is_twin: bool) -> None:
    """Make `target` equal to `source`.

    `is_twin` says that one was last copied into the other, so that only the cranes of touched stays
    can differ.
    """
    for vessel in range(len(source.stays)):
        stay = source.stays[vessel]
        if stay.is_touched | target.stays[vessel].is_touched | (not is_twin):
            copy_array(target.cranes[vessel], source.cranes[vessel])
            if is_twin:
                stay.is_touched = False
        target.stays[vessel] = stay
    copy_holders(data, target, source)
    copy_array(target.load, source.load)
    copy_orders(data, target, source)
    target.totals[0] = source.totals[0]


@inline
def window_of(stay: StayData) -> WindowData:
    return new_window(stay.berth, stay.mark, stay.start, stay.done, stay.end)


@inline
def _count_needs(data: InstanceData, state: State, vessel: int, sign: int) -> None:
    """Add a stay's need for cranes to the load of its slots or, with a `sign` of -1, remove it."""
    stay, ship = state.stays[vessel], data.vessels[vessel]
    periods, work = 0, data.options[vessel, stay.berth].work
    for period in range(stay.start, stay.done):
        periods += is_worked(data, state, vessel, data.slot[period])
    slack = ship.max_cranes * periods - max(work, ship.fewest * periods)
    # It needs these in any one period, even with its most in all the others.
    fewest = max(ship.fewest, work - ship.max_cranes * (periods - 1))
    state.load[data.slot[stay.start]].new_slack += sign * slack
    for period in range(stay.start, stay.done):
        if is_worked(data, state, vessel, data.slot[period]):
            state.load[data.slot[period]].reachable -= sign * fewest
        state.load[data.slot[period]].slack += sign * slack


@inline
def place(data: InstanceData, state: State, vessel: int, window: WindowData) -> None:
    """Give a vessel a free window, whose cranes `reserve` has set aside."""
    stay, totals = state.stays[vessel], state.totals[0]
    stay.berth, stay.mark, stay.start, stay.done, stay.end = window
    stay.is_touched = True
    _count_needs(data, state, vessel, 1)
    occupy(data, state, vessel)
    stay.buffer = buffer_of(data, state, vessel)
    totals.planned += planned_cost(data, state, vessel)
    totals.buffers += state.buffer_cost[vessel, stay.buffer]
    totals.left_out -= data.vessels[vessel].size


@inner
def lift(data: InstanceData, state: State, vessel: int) -> None:
    """Take a vessel out. Its stay keeps all but its berth, for operators that look back."""
    stay, totals = state.stays[vessel], state.totals[0]
    _count_needs(data, state, vessel, -1)
    release_cranes(data, state, vessel, stay.start, stay.done)
    totals.planned -= planned_cost(data, state, vessel)
    totals.buffers -= state.buffer_cost[vessel, stay.buffer]
    totals.left_out += data.vessels[vessel].size
    vacate(data, state, vessel)
    stay.berth, stay.is_touched = NOWHERE, True
