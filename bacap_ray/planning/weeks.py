"""The weeks that a plan is made or replayed on: where they come from, and what they are like."""

import math
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.uncertainty.draw import (
    draw_scenarios,
    has_ranges,
    origin_of_draws,
    with_events,
)
from bacap_ray.model.arrays import Floats
from bacap_ray.model.instance import Instance, check_scenarios
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.scenarios import ORIGINS, Scenarios, events_in
from bacap_ray.model.settings import SCENARIOS

_FALSE_ALARMS = 1e-4  # how often one test takes two samples of one distribution to be unlike
_LEAST_DISTANCE = 0.15  # between two distributions; a smaller one is not worth a note
_ROUNDING_HOURS = 0.1  # by which a table's value may lie outside the range it was drawn from


class Sample(NamedTuple):
    """Some weeks, and the key in ORIGINS that says where they came from."""

    weeks: Scenarios
    origin: str


def sample_of(source: int | Sample, instance: Instance, seed: int, stream: Stream) -> Sample:
    """Draw so many weeks, or check the given ones. Either way, add the events that they lack."""
    if isinstance(source, Sample):
        check_scenarios(instance, source.weeks)
    else:
        source = Sample(draw_scenarios(instance, source, seed, stream), origin_of_draws(instance))
    return source._replace(weeks=with_events(instance, source.weeks, seed, stream))


def planning_weeks(source: int | Sample | None, instance: Instance, seed: int) -> Scenarios:
    """Return the weeks to plan on. By default they are the instance's own, or else drawn."""
    if source is None:
        source = Sample(instance.scenarios, "given") if instance.scenarios else SCENARIOS
    sample = sample_of(source, instance, seed, Stream.PLANNING_WEEKS)
    if isinstance(source, int) and are_unlike(instance, instance.scenarios, sample):
        note(
            "planned-on-unlike-weeks",
            "The weeks to plan on were {origin}, and the instance's own scenarios do not look like "
            "them. To plan on its own, leave out {scenarios}.",
            origin=ORIGINS[sample.origin],
            scenarios=Argument("scenarios"),
        )
    return sample.weeks


def unseen_weeks(source: int | Sample, instance: Instance, seed: int) -> Sample:
    """Return weeks to replay. Drawn ones differ from those that a solve draws with this seed."""
    return sample_of(source, instance, seed, Stream.UNSEEN_WEEKS)


def count_seen(scenarios: Scenarios, known: Scenarios | None) -> int:
    """Return how many of the scenarios are among the known ones, whatever their labels."""
    if known is None or known.skipped.shape[1] != scenarios.skipped.shape[1]:
        return 0
    return int(np.isin(_fingerprints(scenarios), _fingerprints(known)).sum())


def _fingerprints(scenarios: Scenarios) -> np.ndarray:
    """Return a number for each week, the same if its deviations agree to a thousandth of an hour.

    Weeks with no deviation at all are told apart by the times of their events.
    """
    weights = np.random.default_rng(0).integers(2**62, size=scenarios.skipped.shape[1])
    numbers = np.rint(1000 * scenarios.deviation_h).astype(np.int64) @ weights
    is_calm = numbers == 0
    for kind, time in (("crane_failures", "start"), ("unscheduled_calls", "arrival")):
        events = events_in(scenarios, kind)
        events = events[is_calm[events["scenario"]]]
        np.add.at(numbers, events["scenario"], (1e9 * events[time]).astype(np.int64))
    return numbers


def are_unlike(instance: Instance, own: Scenarios | None, sample: Sample) -> bool:
    """Return whether a plan's own weeks can hardly have come from the same source as a sample."""
    if own is None or own.skipped.shape[1] != sample.weeks.skipped.shape[1]:
        return False
    # A few storms among calm weeks are too rare for a test, and yet set the cost.
    is_from_ranges = sample.origin in ("ranges", "ranges and scenarios") and has_ranges(instance)
    if is_from_ranges and _lies_outside_ranges(instance, own):
        return True
    ours, theirs = _measures(own), _measures(sample.weeks)
    # This is the Kolmogorov-Smirnov test, with Bonferroni's allowance for making so many of them.
    spread = math.sqrt((1 / len(own) + 1 / len(sample.weeks)) / 2)
    limit = spread * math.sqrt(math.log(2 * len(ours) / _FALSE_ALARMS))
    return max(map(_distance, ours, theirs)) > max(limit, _LEAST_DISTANCE)


def _lies_outside_ranges(instance: Instance, weeks: Scenarios) -> bool:
    for column, vessel in enumerate(instance.vessels):
        if vessel.delay_max_h is None and vessel.extra_max_h is None:
            continue
        if weeks.skipped[:, column].any():  # a drawn call always comes
            return True
        for hours, least, most in (
            (weeks.arrival_delay_h[:, column], vessel.delay_min_h or 0, vessel.delay_max_h or 0),
            (weeks.extra_handling_h[:, column], vessel.extra_min_h or 0, vessel.extra_max_h or 0),
        ):
            if hours.min() < least - _ROUNDING_HOURS or hours.max() > most + _ROUNDING_HOURS:
                return True
    return False


def _measures(weeks: Scenarios) -> list[Floats]:
    """Return each vessel's deviations, and then each week's mean and largest deviation."""
    deviation = weeks.deviation_h.round(2)
    return [*deviation.T, deviation.mean(axis=1), deviation.max(axis=1)]


def _distance(one: Floats, other: Floats) -> float:
    """Return the largest gap between the cumulative distributions of two samples."""
    values = np.concatenate([one, other])
    shares = [np.searchsorted(np.sort(s), values, "right") / len(s) for s in (one, other)]
    return float(np.abs(shares[0] - shares[1]).max())
