"""The plan that the search works on, and its costs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.data import (
    InstanceData,
    PlanData,
    Stays,
    change_cost,
    position_cost,
    time_cost,
)
from bacap_ray.engine.compiled.fleet import NOWHERE, Option
from bacap_ray.engine.compiled.records import Int32, Rows
from bacap_ray.engine.jit.decorators import bundle, by_shifts, inline
from bacap_ray.model.arrays import Floats, Ints


class Load:
    """The use of cranes in one slot."""

    idle: Int32  # cranes that no vessel has
    reachable: Int32  # idle cranes, and those that their vessel might do without
    slack: Int32  # crane-periods that the vessels at work could add to their stays, and so move
    new_slack: Int32  # the part of that which belongs to those that start now


class Totals:
    """The running costs of a state."""

    planned: float  # position, wait, late, change and labour cost
    labour: float  # while an iteration changes the orders, it is still that of the old ones
    buffers: float  # the sum of `buffer_cost`
    risk: float  # the model's own risk cost, set when the state is scored
    left_out: int  # the summed size of the vessels that are not placed


@bundle
class State(NamedTuple):
    """A plan that keeps every rule, but may leave vessels out."""

    stays: Stays  # by vessel
    holder: Any  # who lies where; only `berths.holders` or `quay.holders` knows how
    cranes: NDArray[np.int16]  # by vessel and slot
    load: Rows[Load]  # by slot
    orders: Ints  # by shift: its crews, which limit the cranes of its slots
    totals: Rows[Totals]  # one row
    buffer_cost: Floats  # by vessel and buffer; the last column is 0. Shared between copies.


@bundle
class States(NamedTuple):
    """The three plans of a search: where it is, the best so far, and the one being tried."""

    current: State
    best: State
    trial: State


def clone(state: State) -> State:
    """Return a copy of a state that shares only its `buffer_cost`."""
    return State._make([*(array.copy() for array in state[:-1]), state.buffer_cost])


def plan_of(state: State) -> PlanData:
    """Return a copy of a state's plan."""
    return PlanData(state.stays.copy(), state.cranes.copy())


def score_of(state: State) -> tuple[int, float]:
    """Return what a scored state leaves out, and then its objective. Lower is better."""
    totals = state.totals
    return int(totals["left_out"][0]), float(totals["planned"][0] + totals["risk"][0])


@inline
def is_placed(state: State, vessel: int) -> bool:
    return state.stays[vessel].berth != NOWHERE


@inline
def estimate(state: State) -> float:
    """Return a state's cost, with `buffer_cost` as its risk. Placing a vessel never lowers it."""
    return state.totals[0].planned + state.totals[0].buffers


@inline
def objective(state: State) -> float:
    """Return the planned cost plus the risk cost of a scored state."""
    return state.totals[0].planned + state.totals[0].risk


@inline
def planned_cost(data: InstanceData, state: State, vessel: int) -> float:
    """Return the position, waiting, late and change cost of one vessel's stay."""
    stay, ship = state.stays[vessel], data.vessels[vessel]
    cost = position_cost(data, vessel, stay.mark) + time_cost(data, ship, stay.start, stay.end)
    return cost + change_cost(ship, stay.mark, stay.start)


@inline
def _always_worked(data: InstanceData, state: State, vessel: int, slot: int) -> bool:
    return True


@inline
def _is_not_paused(data: InstanceData, state: State, vessel: int, slot: int) -> bool:
    return state.cranes[vessel, slot] >= data.vessels[vessel].fewest


# Return whether a vessel may get one crane more in a slot of its stay. With shifts it may have
# paused there, and then it needs its fewest cranes at once.
is_worked = by_shifts(_always_worked, _is_not_paused)


@inline
def set_buffer(state: State, vessel: int, buffer: int) -> None:
    """Set a vessel's buffer, and update the total cost of buffers."""
    stay, cost = state.stays[vessel], state.buffer_cost
    state.totals[0].buffers += cost[vessel, buffer] - cost[vessel, stay.buffer]
    stay.buffer = buffer


@inline
def squeeze_cost(state: State, vessel: int, buffer: int) -> float:
    """Return what it would add to the cost to cut a vessel's buffer to `buffer`."""
    costs = state.buffer_cost[vessel]
    return float(costs[min(buffer, longest_buffer(state))] - costs[state.stays[vessel].buffer])


@inline
def cheapest_option(data: InstanceData, vessel: int) -> Option:
    """Return a vessel's option at its cheapest berth."""
    return data.options[vessel, data.options[vessel, 0].ranked]


@inline
def longest_buffer(state: State) -> int:
    """Return the length beyond which more buffer is worth nothing."""
    return state.buffer_cost.shape[1] - 1


@inline
def would_gain(data: InstanceData, state: State, vessel: int) -> bool:
    """Return whether a vessel's stay could start a period sooner, and would cost less then."""
    stay, ship = state.stays[vessel], data.vessels[vessel]
    cost = time_cost(data, ship, stay.start, stay.end)
    sooner = time_cost(data, ship, stay.start - 1, stay.end - 1)
    return stay.start > ship.first_start and sooner < cost
