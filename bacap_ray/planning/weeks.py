"""The weeks that a plan is made or replayed on: where they come from, and what they are like."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.engine.uncertainty.draw import (
    draw_scenarios,
    has_ranges,
    origin_of_draws,
    with_events,
)
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.instance import Instance, check_scenarios
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.scenarios import ORIGINS, Scenarios, events_in
from bacap_ray.model.settings import SCENARIOS, UNSEEN_WEEKS

_HELD_OUT_SHARE, _FEWEST_WEEKS = 1 / 3, 4
_FALSE_ALARMS = 1e-4  # how often one test takes two samples of one distribution to be unlike
_LEAST_DISTANCE = 0.15  # between two distributions; a smaller one is not worth a note
_MOST_TESTED = 1_000  # weeks of each sample
_ROUNDING_HOURS = 0.1  # by which a table's value may lie outside the range it was drawn from


class Sample(NamedTuple):
    """Some weeks, and the key in ORIGINS that says where they came from."""

    weeks: Scenarios
    origin: str


WeeksFunction = Callable[[np.random.Generator, int], Scenarios]
Source = int | Sample | WeeksFunction


def from_function(function: WeeksFunction, count: int, seed: int, stream: Stream) -> Sample:
    """Return the weeks that a user's function makes."""
    weeks = function(new_generator(seed, stream), count)
    if not isinstance(weeks, Scenarios):
        kind = type(weeks).__name__
        raise FieldError("scenarios", f"a function must return Scenarios, and not a {kind}")
    return Sample(weeks, "given")


def sample_of(source: Source, instance: Instance, seed: int, stream: Stream) -> Sample:
    """Draw so many weeks, or check the given ones. Either way, add the events that they lack."""
    if callable(source):
        count = UNSEEN_WEEKS if stream == Stream.UNSEEN_WEEKS else SCENARIOS
        source = from_function(source, count, seed, stream)
    if isinstance(source, Sample):
        check_scenarios(instance, source.weeks)
    else:
        source = Sample(draw_scenarios(instance, source, seed, stream), origin_of_draws(instance))
    return source._replace(weeks=with_events(instance, source.weeks, seed, stream))


def planning_weeks(source: Source | None, instance: Instance, seed: int) -> Scenarios:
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


def unseen_weeks(source: Source, instance: Instance, seed: int) -> Sample:
    """Return weeks to replay. Drawn ones differ from those that a solve draws with this seed."""
    return sample_of(source, instance, seed, Stream.UNSEEN_WEEKS)


def held_out_or_drawn(
    instance: Instance, history: Scenarios | None, unseen: Source | None, seed: int
) -> tuple[Scenarios | None, Sample]:
    """Return the part of a history that is left to plan on, and the weeks to replay.

    Where there is only a history to draw from, its latest weeks are held out for the replay.
    Otherwise no history is returned.
    """
    if has_ranges(instance) or not isinstance(unseen, int | None) or history is None:
        return None, unseen_weeks(UNSEEN_WEEKS if unseen is None else unseen, instance, seed)
    weeks = planning_weeks(Sample(history, "given"), instance, seed)
    if len(weeks) < _FEWEST_WEEKS:
        raise InputError(
            f"{len(weeks)} weeks are too few to hold some out; give other weeks as `unseen`"
        )
    kept = len(weeks) - round(len(weeks) * _HELD_OUT_SHARE)
    note(
        "weeks-held-out",
        "There is only a history, so its latest {held_out} weeks are held out, and the plans are "
        "made on the first {kept}.",
        held_out=len(weeks) - kept,
        kept=kept,
    )
    if unseen is not None:
        note(
            "unseen-count-unused",
            "Resampling them would add nothing, so the number of unseen weeks is not used.",
        )
    return weeks.take(np.arange(kept)), Sample(weeks.take(np.arange(kept, len(weeks))), "held out")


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
    own, other = (weeks.take(_spread_over(len(weeks))) for weeks in (own, sample.weeks))
    ours, theirs = _measures(own), _measures(other)
    # This is the Kolmogorov-Smirnov test, with Bonferroni's allowance for making so many of them.
    spread = math.sqrt((1 / len(own) + 1 / len(other)) / 2)
    limit = spread * math.sqrt(math.log(2 * len(ours) / _FALSE_ALARMS))
    return max(map(_distance, ours, theirs)) > max(limit, _LEAST_DISTANCE)


def _spread_over(count: int) -> Ints:
    """Return as many of some rows as a test needs, from all parts of them."""
    return np.linspace(0, count - 1, min(count, _MOST_TESTED)).astype(np.int64)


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
