"""The `sim` model inside the search: a trial plan races the current one through the same weeks."""

import math
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Grid, Timetable
from bacap_ray.compiled.kernel import inline, inner, kernel
from bacap_ray.domain.arrays import Floats
from bacap_ray.replay.quay import Quay, new_quay
from bacap_ray.replay.simulator import play
from bacap_ray.replay.weeks import Weeks
from bacap_ray.search.schedule import Schedule
from bacap_ray.search.workspace import Workspace

_FIRST_LOOK = 4  # weeks before a trial can lose
_CONFIDENCE = 1.5  # standard errors by which it must be behind
_EFFORT = 8  # a call replayed is about an eighth of a window sought


class Rehearsal(NamedTuple):
    weeks: Weeks
    quay: Quay
    current: Floats  # recovery cost by week
    trial: Floats


def new_rehearsal(weeks: Weeks) -> Rehearsal:
    count = len(weeks.calls)
    return Rehearsal(weeks, new_quay(weeks), np.zeros(count), np.zeros(count))


@kernel
def rehearse(grid: Grid, schedule: Schedule, rehearsal: Rehearsal) -> float:
    """The mean recovery cost of a schedule, which becomes the one to beat."""
    for week in range(len(rehearsal.current)):
        rehearsal.current[week] = _play_week(grid, schedule, rehearsal, week)
    return float(rehearsal.quay.clock[0].recovery / len(rehearsal.current))


@inner
def race(grid: Grid, trial: Schedule, rehearsal: Rehearsal, space: Workspace) -> float:
    """The trial's mean recovery cost, or infinity once it is all but sure to be rejected.

    Both plans meet the same weeks, so their difference shows long before either mean does.
    """
    count, state = len(rehearsal.current), space.state[0]
    allowed, current = state.threshold - trial.totals[0].planned, 0.0
    for week in range(count):
        current += rehearsal.current[week] / count
    total = squares = 0.0
    for week in range(count):
        rehearsal.trial[week] = _play_week(grid, trial, rehearsal, week)
        state.effort += len(trial.stays) // _EFFORT
        difference = rehearsal.trial[week] - rehearsal.current[week]
        total, squares = total + difference, squares + difference**2
        if _is_behind(total, squares, week + 1, count, allowed - current):
            return math.inf
    recovery = rehearsal.quay.clock[0].recovery / count
    if trial.totals[0].planned + recovery <= state.threshold:
        for week in range(count):
            rehearsal.current[week] = rehearsal.trial[week]
    return float(recovery)


@inline
def _is_behind(total: float, squares: float, played: int, count: int, allowed: float) -> bool:
    if played < _FIRST_LOOK:
        return False
    variance = max(0.0, squares - total**2 / played) / (played - 1)
    error = math.sqrt(variance / played * (1 - played / count))
    return total / played - _CONFIDENCE * error > allowed


@inline
def _play_week(grid: Grid, schedule: Schedule, rehearsal: Rehearsal, week: int) -> float:
    clock = rehearsal.quay.clock[0]
    plan = Timetable(schedule.stays, schedule.cranes)
    before = clock.recovery if week else 0.0
    play(grid, rehearsal.weeks, rehearsal.quay, plan, week, week + 1)
    return float(clock.recovery - before)


@inline
def has_same_stays(one: Schedule, other: Schedule) -> bool:
    for vessel in range(len(one.stays)):
        stay, twin = one.stays[vessel], other.stays[vessel]
        if stay.berth != twin.berth or stay.start != twin.start or stay.end != twin.end:
            return False
    return True
