"""Roulette selection of operators, with weights that follow their recent success."""

from enum import IntEnum

from bacap_ray.engine.compiled.random import Random, uniform
from bacap_ray.engine.compiled.records import Rows
from bacap_ray.engine.jit.decorators import inline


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
_MEMORY = 0.95  # the share of its record that an operator keeps at each update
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
        _adapt(operators)


@inline
def _adapt(operators: Rows[Operator]) -> None:
    """Weigh operators by score per effort, so that a slow one must earn its time."""
    best = 0.0
    for index in range(len(operators)):
        operator = operators[index]
        if operator.weight > 0:
            operator.weight = (operator.score + 1) / (operator.effort + 100)
            best = max(best, operator.weight)
        operator.score *= _MEMORY
        operator.effort *= _MEMORY
    for index in range(len(operators)):
        if operators[index].weight > 0:
            operators[index].weight = max(operators[index].weight / best, _LEAST_SHARE)
