"""The `sim` model inside the search: a trial and the current plan meet the same weeks."""

import math
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.jit.decorators import bundle, inline, inner, kernel
from bacap_ray.engine.replay.quay import Quay, new_quay
from bacap_ray.engine.replay.simulator import begin_replay, replay_weeks
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.engine.search.rejoining import (
    Checkpoints,
    keep_trial,
    list_touches,
    new_checkpoints,
    replay_changes,
)
from bacap_ray.engine.search.state import State, States
from bacap_ray.engine.search.tail import mean_of_worst
from bacap_ray.engine.search.workspace import Workspace
from bacap_ray.model.arrays import Floats

_FIRST_LOOK = 4  # weeks before a trial can lose
_CONFIDENCE = 1.5  # standard errors by which it must be behind
_TAIL_GAIN = 3.0  # a move may save so many times as much in the tail as in the mean
_EFFORT = 8  # a call replayed is about an eighth of a window sought


@bundle
class Replays(NamedTuple):
    """The weeks on which plans are compared, and what each week cost both plans."""

    weeks: Weeks
    quay: Quay
    checkpoints: Checkpoints
    current: Floats  # recovery cost by week
    trial: Floats
    scratch: Floats
    tail: float  # the worst share of the weeks, whose mean counts


def new_replays(data: InstanceData, weeks: Weeks, tail: float) -> Replays:
    """Return the arrays for comparing plans on some weeks."""
    count = len(weeks.calls)
    current, trial, scratch = np.zeros((3, count))
    quay, checkpoints = new_quay(data, weeks), new_checkpoints(data, weeks)
    return Replays(weeks, quay, checkpoints, current, trial, scratch, float(tail))


@kernel
def replay_current(data: InstanceData, state: State, replays: Replays) -> float:
    """Return the risk cost of a state, and make it the one to beat."""
    for week in range(len(replays.current)):
        replays.current[week] = _replay_week(data, state, replays, week, True)[0]
    keep_trial(replays.checkpoints)
    return _risk(replays, replays.current)[0]


@inline
def _risk(replays: Replays, by_week: Floats) -> tuple[float, float]:
    """Return the mean cost of the weeks that count, and the cost from which a week counts."""
    count = len(by_week)
    if replays.tail < 1:
        return mean_of_worst(by_week, 0, count, max(1.0, replays.tail * count), replays.scratch)
    total = 0.0
    for week in range(count):
        total += by_week[week]
    return total / count, 0.0


@inner
def replay_trial(
    data: InstanceData, states: States, replays: Replays, space: Workspace, threshold: float
) -> float:
    """Return the trial's risk cost, or infinity once it is all but sure to lose.

    Both plans meet the same weeks, so their difference shows long before either mean does.
    """
    trial, count, terms = states.trial, len(replays.current), space.terms[0]
    if not replays.weeks.rules[0].periods:  # cyclic weeks have no checkpoints
        list_touches(data, trial, states.current, replays.checkpoints)
    current, level = _risk(replays, replays.current)
    allowed = threshold - trial.totals[0].planned - current
    # Few weeks lie in a tail, so at first the mean has to show whether a trial is hopeless.
    in_the_mean = max(allowed, allowed / _TAIL_GAIN) if replays.tail < 1 else allowed
    total = squares = tail_total = tail_squares = 0.0
    for week in range(count):
        cost, calls = _replay_week(data, trial, replays, week, False)
        replays.trial[week] = cost
        terms.effort += calls // _EFFORT
        difference = cost - replays.current[week]
        total, squares = total + difference, squares + difference**2
        if _is_behind(total, squares, week + 1, count, in_the_mean):
            return math.inf
        if replays.tail < 1:
            difference = (max(cost, level) - max(replays.current[week], level)) / replays.tail
            tail_total, tail_squares = tail_total + difference, tail_squares + difference**2
            has_seen_tail = (week + 1) * replays.tail >= _FIRST_LOOK
            if has_seen_tail and _is_behind(tail_total, tail_squares, week + 1, count, allowed):
                return math.inf
    recovery = _risk(replays, replays.trial)[0]
    if trial.totals[0].planned + recovery <= threshold:
        for week in range(count):
            replays.current[week] = replays.trial[week]
        keep_trial(replays.checkpoints)
    return recovery


@inline
def _is_behind(total: float, squares: float, played: int, count: int, allowed: float) -> bool:
    """Return whether the trial's mean extra cost is clearly above what is allowed.

    `total` and `squares` sum the differences, and their squares, over `played` of `count` weeks.
    """
    if played < _FIRST_LOOK:
        return False
    variance = max(0.0, squares - total**2 / played) / (played - 1)
    error = math.sqrt(variance / played * (1 - played / count))
    return total / played - _CONFIDENCE * error > allowed


@inline
def _replay_week(
    data: InstanceData, state: State, replays: Replays, week: int, is_whole: bool
) -> tuple[float, int]:
    """Replay one more week. Return the cost that it adds, and about how many calls that took.

    Unless `is_whole`, the state must be a trial whose touches are listed.
    """
    weeks, quay, plan = replays.weeks, replays.quay, PlanData(state.stays, state.cranes)
    if weeks.rules[0].periods:
        before = quay.clock[0].recovery if week else 0.0
        replay_weeks(data, weeks, quay, plan, week, week + 1)
        return quay.clock[0].recovery - before, len(state.stays)
    if not week:
        begin_replay(weeks, quay, plan)
    cost, parts = replay_changes(data, weeks, quay, plan, replays.checkpoints, week, is_whole)
    return cost, len(state.stays) * parts // (len(replays.checkpoints.periods) - 1)


@inline
def is_same_plan(one: State, other: State) -> bool:
    """Return whether two states have the same orders, places and times of work."""
    for shift in range(len(one.orders)):
        if one.orders[shift] != other.orders[shift]:
            return False
    for vessel in range(len(one.stays)):
        stay, twin = one.stays[vessel], other.stays[vessel]
        if (stay.berth, stay.mark, stay.start, stay.done) != (
            twin.berth,
            twin.mark,
            twin.start,
            twin.done,
        ):
            return False
    return True
