"""Making the weeks that `sim` searches on, by recombining few scenarios or sampling many.

A plan that is fitted to a few weeks as they stand learns their accidents: that two ships happened
never to be late together. So each vessel's calls are shuffled among the weeks, except in weeks
that hit many vessels at once, as a storm does. Those stay whole.
"""

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.events import events_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.terminal import has_reach

WEEKS = 400

_FEWEST_WEEKS = 120
_MOST_EVENTS = 60_000  # to replay in all weeks together, unless that leaves too few weeks
_MOST_FOR_A_TAIL = 4  # times the usual weeks
_BLOCK = 8  # consecutive weeks that are sampled together, so that a delay still reaches Monday
_SHUFFLES = 200
_SIGNIFICANCE = 0.01


def weeks_for(instance: Instance, tail: float = 1.0) -> int:
    """Return how many weeks to search on: fewer where each takes long, and more for a tail."""
    terminal = instance.terminal
    events = 2 * len(instance.vessels)  # each berths and leaves
    if terminal.tide or terminal.shifts or has_reach(terminal):
        events += terminal.periods  # the replay may then stop at any period too
    weeks = max(_FEWEST_WEEKS, min(WEEKS, _MOST_EVENTS // events))
    return round(weeks * min(_MOST_FOR_A_TAIL, 1 / tail))


def search_weeks(scenarios: Scenarios, seed: int, count: int = WEEKS) -> Scenarios:
    """Return up to `count` weeks: a sample of many scenarios, or recombinations of a few."""
    generator = new_generator(seed, Stream.SEARCH_WEEKS)
    known, vessels = scenarios.skipped.shape
    if known >= count:
        blocks = generator.permutation(known // _BLOCK)[: count // _BLOCK]
        return scenarios.take((blocks[:, None] * _BLOCK + np.arange(_BLOCK)).ravel())
    # Every known week is used equally often, so each vessel keeps exactly its own distribution.
    source = np.concatenate([generator.permutation(known) for _ in range(count // known)])
    rows = np.repeat(source[:, None], vessels, axis=1)
    calm = ~correlated_weeks(scenarios, generator)[source]
    rows[calm] = generator.permuted(rows[calm], axis=0)
    columns = np.arange(vessels)
    return Scenarios(
        arrival_delay_h=scenarios.arrival_delay_h[rows, columns],
        extra_handling_h=scenarios.extra_handling_h[rows, columns],
        skipped=scenarios.skipped[rows, columns],
        crane_failures=events_of(scenarios.crane_failures, source),
        unscheduled_calls=events_of(scenarios.unscheduled_calls, source),
    )


def correlated_weeks(scenarios: Scenarios, generator: np.random.Generator) -> Flags:
    """Return which weeks hit many vessels at once, and so must stay whole.

    The most unusual weeks are set aside until chance explains how the vessels vary together in the
    others.
    """
    deviation = scenarios.deviation_h
    correlated = np.zeros(len(scenarios), bool)
    while len(rest := np.flatnonzero(~correlated)) > 1:
        scores = _standardised(deviation[rest])
        if not _vary_together(scores, generator):
            break
        correlated[rest[_most_unusual(scores)]] = True
    return correlated


def _standardised(deviation: Floats) -> Floats:
    """Scale each vessel's deviations to a mean of 0 and a standard deviation of 1."""
    centred = deviation - deviation.mean(axis=0)
    return np.asarray(centred / np.maximum(centred.std(axis=0), 1e-6))


def _vary_together(scores: Floats, generator: np.random.Generator) -> bool:
    """Return whether the weeks' totals spread more than chance explains, by permutation test."""
    spread = scores.sum(axis=1).var()
    shuffled = [generator.permuted(scores, axis=0).sum(axis=1).var() for _ in range(_SHUFFLES)]
    return bool(np.mean(np.array(shuffled) >= spread - 1e-9) < _SIGNIFICANCE)


def _most_unusual(scores: Floats) -> Ints:
    """Return the weeks furthest from the mean: one, or a twentieth of a long history."""
    return np.argsort(-np.abs(scores.sum(axis=1)), kind="stable")[: max(1, len(scores) // 20)]
