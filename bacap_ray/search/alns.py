"""The paper's Algorithm 2: destroy, repair, accept by annealing, adapt the weights."""

import math
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import Record, Records, inline, kernel
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.destroy import DESTROY_NAMES, choose_vessels
from bacap_ray.search.rehearsal import Rehearsal, has_same_stays, race
from bacap_ray.search.repair import FOLLOW, NUDGE, REPAIR_NAMES, Guides, remove, repair
from bacap_ray.search.risk import Clusters, count_worst, worst_cases
from bacap_ray.search.schedule import Schedule, copy_into, estimate, objective, size
from bacap_ray.search.weights import (
    IMPROVED,
    NEW_BEST,
    REJECTED,
    SAME,
    WORSE,
    adapt,
    new_operators,
    reward,
    spin,
)
from bacap_ray.search.workspace import Workspace

CONTROL = np.dtype(
    [
        ("iteration", "i8"),
        ("removal_limit", "i8"),
        ("temperature", "f8"),
        ("cooling", "f8"),  # the factor on the temperature per iteration
        ("noise", "f8"),  # the most that chance adds to the cost of a window
        ("slack", "f8"),  # how far above the current estimate a plan is still worth a replay
    ]
)
_STRETCH = 0.3  # the chance that a vessel stays longer than it must, in every other iteration
_SEGMENT = 200  # iterations between updates of the weights
_LEFT_OUT_HEAT = 0.1  # the temperature while vessels are left out, as a share of a vessel's size
_OVERHEAD = 4  # the effort of an iteration that seeks no window
_SAME_COST = 1e-7


class Steering(NamedTuple):
    control: Records  # one row of CONTROL
    destroyers: Records  # weights.OPERATOR
    repairers: Records
    guides: Guides


class Plans(NamedTuple):
    current: Schedule
    best: Schedule
    trial: Schedule


class Judges(NamedTuple):
    """What sets a plan's risk cost. With neither clusters nor weeks, it is the buffers' cost."""

    clusters: Clusters
    rehearsal: Rehearsal


def new_steering(guides: Guides, *, nudges: bool = False) -> Steering:
    repairers = new_operators(len(REPAIR_NAMES))
    repairers["weight"][FOLLOW] = len(guides) > 0
    repairers["weight"][NUDGE] = nudges
    guides = guides if len(guides) else np.zeros((1, 0, 2), np.int32)
    return Steering(np.zeros(1, CONTROL), new_operators(len(DESTROY_NAMES)), repairers, guides)


@kernel
def iterate(
    grid: Grid, plans: Plans, space: Workspace, steering: Steering, judges: Judges, iterations: int
) -> None:
    control, random = steering.control[0], space.random
    for _ in range(iterations):
        destroyer, repairer = spin(steering.destroyers, random), spin(steering.repairers, random)
        count = control.removal_limit - below(random, control.removal_limit // 2 + 1)
        guide = steering.guides[below(random, len(steering.guides))]
        _begin_iteration(plans.current, space, control)
        copy_into(plans.trial, plans.current)
        choose_vessels(grid, plans.trial, space, destroyer, count)
        crowded = plans.current.totals[0].left_out > 0
        is_mended = remove(grid, plans.trial, space, repairer)
        is_mended = is_mended and repair(grid, plans.trial, space, repairer, guide, crowded)
        outcome = _judge(grid, plans, space, judges) if is_mended else REJECTED
        if outcome != REJECTED:
            copy_into(plans.current, plans.trial)
        if outcome == NEW_BEST:
            copy_into(plans.best, plans.trial)
        _end_iteration(steering, destroyer, repairer, outcome, space.state[0].effort)


@inline
def _begin_iteration(current: Schedule, space: Workspace, control: Record) -> None:
    """Draw the annealing threshold first, so that a repair can stop as soon as it is past it."""
    state, random = space.state[0], space.random
    allowance = -control.temperature * math.log(1 - uniform(random))
    state.threshold = state.limit = objective(current) + allowance
    if control.slack:
        state.limit = estimate(current) + allowance + control.slack
    if current.totals[0].left_out:
        state.threshold = state.limit = math.inf
    # A trace of noise breaks ties between windows at random.
    state.noise = control.noise * (1e-6 + uniform(random) ** 2 * (uniform(random) < 0.5))
    state.stretch = _STRETCH * (uniform(random) < 0.5)
    state.effort = _OVERHEAD


@inline
def _judge(grid: Grid, plans: Plans, space: Workspace, judges: Judges) -> int:
    trial, current, best = plans.trial, plans.current, plans.best
    totals, state = trial.totals[0], space.state[0]
    totals.risk = totals.buffers
    if len(judges.rehearsal.weeks.calls):
        if estimate(trial) > state.limit or has_same_stays(trial, current):
            return REJECTED
        totals.risk = race(grid, trial, judges.rehearsal, space)
    elif len(judges.clusters.clusters):
        totals.risk = worst_cases(grid, trial, judges.clusters)
        count_worst(judges.clusters)
    if objective(trial) > state.threshold or _leaves_too_much_out(grid, trial, current, space):
        return REJECTED
    if _is_better(trial, best):
        return NEW_BEST
    if _is_better(trial, current):
        return IMPROVED
    return WORSE if _is_better(current, trial) else SAME


@inline
def _leaves_too_much_out(grid: Grid, trial: Schedule, current: Schedule, space: Workspace) -> bool:
    """Until every vessel has a place, the annealing is on what is left out, not on cost."""
    rise = trial.totals[0].left_out - current.totals[0].left_out
    if rise <= 0:
        return False
    heat = _LEFT_OUT_HEAT * size(grid, below(space.random, len(trial.stays)))
    return bool(rise > -heat * math.log(1 - uniform(space.random)))


@inline
def _is_better(one: Schedule, other: Schedule) -> bool:
    if one.totals[0].left_out != other.totals[0].left_out:
        return bool(one.totals[0].left_out < other.totals[0].left_out)
    return objective(one) < objective(other) - _SAME_COST


@inline
def _end_iteration(
    steering: Steering, destroyer: int, repairer: int, outcome: int, effort: int
) -> None:
    control = steering.control[0]
    reward(steering.destroyers[destroyer], outcome, effort)
    reward(steering.repairers[repairer], outcome, effort)
    control.temperature *= control.cooling
    control.iteration += 1
    if control.iteration % _SEGMENT == 0:
        adapt(steering.destroyers)
        adapt(steering.repairers)
