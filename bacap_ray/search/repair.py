"""Repair operators. Each removes the vessels on the waiting list and puts them back its own way."""

import math

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import inline, inner, kernel
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.destroy import enlist
from bacap_ray.search.schedule import NOWHERE, Schedule, lift, size
from bacap_ray.search.shifting import close_up, push_in
from bacap_ray.search.windows import ANY_BERTH, begin_search, cheapest_window, insert
from bacap_ray.search.workspace import Workspace

REPAIR_NAMES = ("greedy", "regret", "follow", "shift", "ordered", "push")
GREEDY, REGRET, FOLLOW, SHIFT, ORDERED, PUSH = range(len(REPAIR_NAMES))

Guides = NDArray[np.int32]  # (berth, start) by plan and vessel; NOWHERE for a vessel not in it

_RETRIED = 4  # left-out vessels tried per iteration; each failure costs a search of the whole week


@inner
def remove(grid: Grid, schedule: Schedule, space: Workspace, operator: int) -> bool:
    """Lift the listed vessels, and add left-out ones to the list. False spoils the iteration."""
    state, count = space.state[0], len(schedule.stays)
    removed = state.waiting
    if schedule.totals[0].left_out:
        first = below(space.random, count)
        for vessel in range(first - count, first):
            if schedule.stays[vessel].berth == NOWHERE and state.waiting < removed + _RETRIED:
                space.waiting[state.waiting].vessel = vessel % count
                state.waiting += 1
    for row in range(removed):
        entry = space.waiting[row]
        entry.key = schedule.stays[entry.vessel].berth
        lift(grid, schedule, entry.vessel)
    if operator == SHIFT:
        for row in range(removed):
            entry = space.waiting[row]
            if not close_up(
                grid, schedule, space, int(entry.key), schedule.stays[entry.vessel].start
            ):
                return False
    return True


@inner
def repair(
    grid: Grid, schedule: Schedule, space: Workspace, operator: int, guide: Guides, patient: bool
) -> bool:
    """Insert the waiting vessels. Unless `patient`, give up at the first that finds no place."""
    _put_in_order(grid, schedule, space, operator, guide)
    for row in range(space.state[0].waiting):
        if operator == REGRET:
            _most_regret_first(grid, schedule, space, row)
        vessel = space.waiting[row].vessel
        if operator == SHIFT or operator == PUSH:
            placed = push_in(grid, schedule, space, vessel)
        else:
            berth = guide[vessel, 0] if operator == FOLLOW else NOWHERE
            placed = berth != NOWHERE and insert(grid, schedule, space, vessel, berth)
            placed = placed or insert(grid, schedule, space, vessel, ANY_BERTH)
        if not (placed or patient):
            return False
    return True


@inline
def _put_in_order(
    grid: Grid, schedule: Schedule, space: Workspace, operator: int, guide: Guides
) -> None:
    count = space.state[0].waiting
    space.state[0].waiting = 0
    for row in range(count):
        vessel = space.waiting[row].vessel
        key = uniform(space.random)
        if operator == FOLLOW:
            key += guide[vessel, 1]
        elif operator == ORDERED:
            key = schedule.stays[vessel].start + key * grid.options[vessel, 0].shortest * 2
        enlist(space, vessel, key, count)


@inline
def _most_regret_first(grid: Grid, schedule: Schedule, space: Workspace, first: int) -> None:
    """Bring forward the vessel that loses most if it cannot have its best berth."""
    waiting, count = space.waiting, space.state[0].waiting
    chosen, most = first, -1.0
    for row in range(first, count if count - first > 1 else first):
        vessel = waiting[row].vessel
        begin_search(space)
        best = second = math.inf
        for rank in range(grid.vessels[vessel].berths):
            berth = grid.options[vessel, rank].ranked
            cost, _, _ = cheapest_window(grid, schedule, space, vessel, berth, second)
            best, second = min(best, cost), max(best, cost)
        if best == math.inf:
            chosen = row
            break
        if second - best > most:
            chosen, most = row, second - best
    waiting[first].vessel, waiting[chosen].vessel = waiting[chosen].vessel, waiting[first].vessel


@kernel
def build(grid: Grid, schedule: Schedule, space: Workspace, guide: Guides) -> None:
    """Fill an empty schedule greedily: in the order of the guide's starts, at its berths if any."""
    state = space.state[0]
    state.limit, state.noise, state.stretch, state.lingering = math.inf, 0.0, 0.0, 0.0
    state.waiting = len(schedule.stays)
    for vessel in range(state.waiting):
        space.waiting[vessel].vessel = vessel
    repair(grid, schedule, space, FOLLOW, guide, True)
