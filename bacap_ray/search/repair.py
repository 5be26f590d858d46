"""Repair operators. Each removes the vessels on the waiting list and puts them back its own way."""

import math

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import inline, inner, kernel
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.destroy import enlist, some_berth
from bacap_ray.search.schedule import NOWHERE, Schedule, lift
from bacap_ray.search.shifting import close_up, push_in
from bacap_ray.search.windows import (
    ANY_BERTH,
    begin_search,
    cheapest_window,
    insert_near,
    try_window,
)
from bacap_ray.search.workspace import Workspace

REPAIR_NAMES = ("greedy", "regret", "follow", "shift", "push", "nudge")
GREEDY, REGRET, FOLLOW, SHIFT, PUSH, NUDGE = range(len(REPAIR_NAMES))

Guides = NDArray[np.int32]  # (berth, start) by plan and vessel; NOWHERE for a vessel not in it

_NUDGES = 6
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
                entry = space.waiting[state.waiting]
                entry.vessel, entry.berth = vessel % count, NOWHERE
                state.waiting += 1
    for row in range(removed):
        entry = space.waiting[row]
        lift(grid, schedule, entry.vessel)
    if operator == SHIFT:
        for row in range(removed):
            entry = space.waiting[row]
            if not close_up(grid, schedule, space, entry.berth, schedule.stays[entry.vessel].start):
                return False
    return True


@inner
def repair(
    grid: Grid, schedule: Schedule, space: Workspace, operator: int, guide: Guides, patient: bool
) -> bool:
    """Insert the waiting vessels. Unless `patient`, give up at the first that finds no place."""
    _put_in_order(space, operator, guide)
    for row in range(space.state[0].waiting):
        if operator == REGRET:
            _most_regret_first(grid, schedule, space, row)
        vessel = space.waiting[row].vessel
        if operator in (SHIFT, PUSH):
            placed = push_in(grid, schedule, space, vessel)
        elif operator == NUDGE and row == 0:
            placed = _nudge(grid, schedule, space, vessel)
        else:
            berth = guide[vessel, 0] if operator == FOLLOW else ANY_BERTH
            placed = insert_near(grid, schedule, space, vessel, berth)
        if not (placed or patient):
            return False
    return True


@inline
def _nudge(grid: Grid, schedule: Schedule, space: Workspace, vessel: int) -> bool:
    """Try windows near the old one, whatever they seem to cost: only a replay knows."""
    stay, random = schedule.stays[vessel], space.random
    for _ in range(_NUDGES):
        berth = space.waiting[0].berth
        if berth == NOWHERE or uniform(random) < 0.2:
            berth = some_berth(grid, space, vessel)
        shortest = grid.options[vessel, berth].shortest
        reach = 1 + below(random, 1 + shortest // 2)
        start = max(grid.vessels[vessel].first_start, stay.start + reach * (below(random, 3) - 1))
        periods = stay.end - stay.start + below(random, 3) - 1 if uniform(random) < 0.7 else 0
        end = start + max(shortest, periods)
        is_new = berth != space.waiting[0].berth or start != stay.start or end != stay.end
        if is_new and try_window(grid, schedule, space, vessel, berth, start, end):
            return True
    return False


@inline
def _put_in_order(space: Workspace, operator: int, guide: Guides) -> None:
    count = space.state[0].waiting
    space.state[0].waiting = 0
    for row in range(count):
        vessel = space.waiting[row].vessel
        key = uniform(space.random)
        if operator == FOLLOW:
            key += guide[vessel, 1]
        enlist(space, vessel, space.waiting[row].berth, key, count)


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
    """Insert all left-out vessels in the order of the guide's starts, at its berths if any."""
    state = space.state[0]
    state.limit, state.noise, state.stretch, state.waiting = math.inf, 0.0, 0.0, 0
    for vessel in range(len(schedule.stays)):
        if schedule.stays[vessel].berth == NOWHERE:
            enlist(space, vessel, NOWHERE, guide[vessel, 1] + uniform(space.random), len(guide))
    for row in range(state.waiting):
        vessel = space.waiting[row].vessel
        insert_near(grid, schedule, space, vessel, guide[vessel, 0])
