"""The paper's Algorithm 2: destroy, repair, accept by annealing, and adapt the weights.

Operators are drawn by roulette, with weights that follow their recent success. `iterate` is the
loop itself.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.random import Random, below, uniform
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, either, inline, kernel
from bacap_ray.engine.search.destroy import DESTROY_NAMES, destroy
from bacap_ray.engine.search.orders import trim_orders
from bacap_ray.engine.search.placing import copy_into
from bacap_ray.engine.search.repair import FOLLOW, NUDGE, REPAIR_NAMES, Guides, build, repair
from bacap_ray.engine.search.risk import Clusters, count_worst, worst_cases
from bacap_ray.engine.search.sim import Replays, is_same_plan, replay_trial
from bacap_ray.engine.search.state import State, States, estimate, is_placed, objective
from bacap_ray.engine.search.workspace import Workspace

_PRICE_ITERATIONS = 20  # between changes to the prices of leaving vessels out
_RISE, _FALL = 1.05, 0.997  # the factors on a price at each change
_MOST_RISE = 1e6  # the highest price, as a multiple of the least


class Operator:
    """An operator's weight in the roulette, and its record of success."""

    weight: float  # 0 switches the operator off for good
    score: float
    effort: float
    uses: int
    improvements: int
    new_bests: int


class Outcome(IntEnum):
    """What became of a trial."""

    REJECTED = 0
    SAME = 1
    WORSE = 2
    IMPROVED = 3
    NEW_BEST = 4


_SEGMENT = 200  # iterations between updates of the weights
_SCORES = (0.0, 0.0, 1.0, 2.0, 6.0)  # by Outcome
_OPERATOR_MEMORY = 0.95  # the share of its record that one keeps at each update
_LEAST_SHARE = 0.05  # of the best operator's weight, so that none is forgotten


@inline
def spin(operators: Rows[Operator], random: Random) -> int:
    """Draw an operator, with chances in proportion to the weights."""
    total = 0.0
    for index in range(len(operators)):
        total += operators[index].weight
    pointer, chosen = uniform(random) * total, 0
    for index in range(len(operators)):
        if operators[index].weight > 0 and pointer >= 0:
            chosen = index
        pointer -= operators[index].weight
    return chosen


@inline
def learn(operators: Rows[Operator], used: int, outcome: Outcome, effort: int, done: int) -> None:
    """Credit an operator with an iteration's outcome, and now and then adapt the weights."""
    operator = operators[used]
    operator.score += _SCORES[outcome.value]
    operator.effort += effort
    operator.uses += 1
    if outcome >= Outcome.IMPROVED:
        operator.improvements += 1
    if outcome == Outcome.NEW_BEST:
        operator.new_bests += 1
    if done % _SEGMENT == 0:
        _adapt_weights(operators)


@inline
def _adapt_weights(operators: Rows[Operator]) -> None:
    """Weigh operators by score per effort, so that a slow one must earn its time."""
    best = 0.0
    for index in range(len(operators)):
        operator = operators[index]
        if operator.weight > 0:
            operator.weight = (operator.score + 1) / (operator.effort + 100)
            best = max(best, operator.weight)
        operator.score *= _OPERATOR_MEMORY
        operator.effort *= _OPERATOR_MEMORY
    for index in range(len(operators)):
        if operators[index].weight > 0:
            operators[index].weight = max(operators[index].weight / best, _LEAST_SHARE)


@inline
def prices_due(state: State, space: Workspace) -> float:
    """Return the sum of the prices of the vessels that a state leaves out."""
    due = 0.0
    if state.totals[0].left_out:
        for vessel in range(len(state.stays)):
            if not is_placed(state, vessel):
                due += space.prices[vessel]
    return due


@inline
def adapt_prices(state: State, space: Workspace, least: float) -> None:
    """Raise the price of each vessel that is left out, or lower all prices if none is.

    On a full quay, few plans lie one move apart. So the search may pass through plans that leave a
    vessel out, at this price.
    """
    is_whole = not state.totals[0].left_out
    for vessel in range(len(state.stays)):
        factor = 1.0
        if not is_placed(state, vessel):
            factor = _RISE
        elif is_whole:
            factor = _FALL
        space.prices[vessel] = max(least, min(space.prices[vessel] * factor, least * _MOST_RISE))


class Control:
    """The settings of the running search, which Python renews before each batch."""

    is_building: bool  # whether to complete the current plan by the first guide, and do no more
    iteration: int
    removal_limit: int
    temperature: float
    cooling: float  # the factor on the temperature per iteration
    noise: float  # the most that chance adds to the cost of a window
    least_price: float  # of leaving a vessel out
    shoving: float  # the share of the iterations in which insertions may shove
    slack: float  # how far above the current estimate a plan is still worth a replay


_STRETCH = 0.3  # the chance that a vessel stays longer than it must, in every other iteration
_OVERHEAD = 4  # the effort of an iteration that seeks no window

_SAME_COST = 1e-7  # costs that differ by less are equal


@bundle
class Steering(NamedTuple):
    """What chooses and tunes the operators of each iteration."""

    control: Rows[Control]  # one row
    destroyers: Rows[Operator]
    repairers: Rows[Operator]
    guides: Guides


@bundle
class Risk(NamedTuple):
    """The source of a plan's risk cost. With no clusters or weeks, that is the buffers' cost."""

    clusters: Clusters
    replays: Replays  # None without weeks, and then no replay is compiled


def new_steering(data: InstanceData, guides: Guides, *, nudges: bool = False) -> Steering:
    """Return steering that gives equal weight to each operator that can be used."""
    repairers = new_rows(Operator, len(REPAIR_NAMES), weight=1)
    repairers["weight"][[FOLLOW, NUDGE]] = len(guides) > 0, nudges
    guides = guides if len(guides) else np.zeros((1, len(data.vessels), 2), np.int32)
    destroyers = new_rows(Operator, len(DESTROY_NAMES), weight=1)
    return Steering(new_rows(Control), destroyers, repairers, guides)


@kernel
def iterate(
    data: InstanceData,
    states: States,
    space: Workspace,
    steering: Steering,
    risk: Risk,
    iterations: int,
) -> None:
    """Run some iterations of the ALNS, updating the states in place."""
    control, random = steering.control[0], space.random
    if control.is_building:  # as a kernel of its own, this would compile all insertion again
        build(data, states.current, space, steering.guides[0])
        return
    copy_into(data, states.trial, states.current, False)
    for _ in range(iterations):
        destroyer, repairer = spin(steering.destroyers, random), spin(steering.repairers, random)
        count = control.removal_limit - below(random, control.removal_limit // 2 + 1)
        guide = steering.guides[below(random, len(steering.guides))]
        threshold = _begin_iteration(states.current, space, control)
        destroy(data, states.trial, space, destroyer, count)
        outcome = Outcome.REJECTED
        if repair(data, states.trial, space, repairer, guide):
            trim_orders(data, states.trial, space, states.current, False)
            outcome = _accept(data, states, space, risk, threshold)
        if outcome == Outcome.REJECTED:
            copy_into(data, states.trial, states.current, True)
        else:
            copy_into(data, states.current, states.trial, True)
        if outcome == Outcome.NEW_BEST:
            copy_into(data, states.best, states.trial, False)
        control.temperature *= control.cooling
        control.iteration += 1
        if control.iteration % _PRICE_ITERATIONS == 0:
            adapt_prices(states.current, space, control.least_price)
        learn(steering.destroyers, destroyer, outcome, space.terms[0].effort, control.iteration)
        learn(steering.repairers, repairer, outcome, space.terms[0].effort, control.iteration)


@inline
def _begin_iteration(current: State, space: Workspace, control: Control) -> float:
    """Draw the objective above which the trial is rejected, so that a repair can stop early."""
    terms, random = space.terms[0], space.random
    allowance = -control.temperature * math.log(1 - uniform(random))
    terms.limit = objective(current) + allowance
    threshold = terms.limit + prices_due(current, space)
    if control.slack:
        terms.limit = estimate(current) + allowance + control.slack
    noise = uniform(random) ** 2
    if uniform(random) >= 0.5:
        noise = 0.0
    # A trace of noise always remains, to break ties between windows at random.
    terms.noise = control.noise * (1e-6 + noise)
    terms.stretch = _STRETCH if uniform(random) < 0.5 else 0.0
    terms.shoves = uniform(random) < control.shoving
    terms.effort = _OVERHEAD
    return threshold


@inline
def _accept(
    data: InstanceData, states: States, space: Workspace, risk: Risk, threshold: float
) -> Outcome:
    """Score the trial, and return what becomes of it."""
    trial, current, best = states.trial, states.current, states.best
    if not _score(risk, data, states, space, threshold):
        return Outcome.REJECTED
    if _is_better(trial, best):
        return Outcome.NEW_BEST
    cost = objective(trial) + prices_due(trial, space)
    rise = cost - objective(current) - prices_due(current, space)
    if cost > threshold:
        return Outcome.REJECTED
    if abs(rise) <= _SAME_COST:
        return Outcome.SAME
    return Outcome.WORSE if rise > 0 else Outcome.IMPROVED


@inline
def _by_buffers(
    risk: Risk, data: InstanceData, states: States, space: Workspace, threshold: float
) -> bool:
    """Set the trial's risk cost from its buffers."""
    totals = states.trial.totals[0]
    totals.risk = totals.buffers
    if len(risk.clusters.clusters):
        totals.risk = worst_cases(data, states.trial, risk.clusters)
        count_worst(risk.clusters)
    return True


@inline
def _by_replay(
    risk: Risk, data: InstanceData, states: States, space: Workspace, threshold: float
) -> bool:
    """Set the trial's risk cost by a replay, or return False if it is not worth one."""
    trial = states.trial
    if estimate(trial) > space.terms[0].limit or is_same_plan(trial, states.current):
        return False
    trial.totals[0].risk = replay_trial(data, states, risk.replays, space, threshold)
    return True


# Set the trial's risk cost, or return False if it is not worth that.
_score = either("replays", _by_buffers, _by_replay)


@inline
def _is_better(one: State, other: State) -> bool:
    """Return whether a state leaves out less than another, or as much at a lower cost."""
    more = one.totals[0].left_out - other.totals[0].left_out
    return more < 0 or (more == 0 and objective(one) < objective(other) - _SAME_COST)
