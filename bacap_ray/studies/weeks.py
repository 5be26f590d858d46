"""The weeks of a study. A vessel has the same luck in every variant.

Weeks are drawn for the instance as it stands, just as `solve` and `evaluate` draw them. They are
then carried over to a variant by the vessels' names.
"""

import zlib
from dataclasses import replace

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.engine.uncertainty.draw import with_events
from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.instance import Instance, check_scenarios
from bacap_ray.model.notes import note
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.vessel import Vessel, is_alongside
from bacap_ray.studies.variants import Variant

DELAYS = ("uniform", "long-tail", "storms")
_RANGES = (("delay_min_h", "delay_max_h"), ("extra_min_h", "extra_max_h"))
_RATES = {
    "crane_failures": ("crane_failures_per_week", "crane_repair_hours"),
    "unscheduled_calls": ("unscheduled_calls_per_week",),
}
_STORM_PART = 2**32  # of a stream; the parts below it go by the checksums of names
_STORMS_A_WEEK, _STORM_HOURS = 0.1, (12, 36)
_LOG_SPREAD = 1.0  # of a long tail: the standard deviation of its logarithm


def weeks_of_variant(
    base: Instance, variant: Variant, weeks: Scenarios, seed: int, stream: Stream
) -> Scenarios:
    """Return the weeks of the instance as they would go in a variant."""
    instance = variant.instance
    if (instance.terminal, instance.vessels) == (base.terminal, base.vessels):
        return weeks
    columns = [_column(base, variant, vessel, weeks, seed, stream) for vessel in instance.vessels]
    delay, extra, skipped = np.array(columns).transpose(1, 2, 0)
    drawn_again = {
        kind: None
        for kind, keys in _RATES.items()
        if any(getattr(instance.terminal, key) != getattr(base.terminal, key) for key in keys)
    }
    weeks = weeks.replace(
        arrival_delay_h=delay, extra_handling_h=extra, skipped=skipped, **drawn_again
    )
    check_scenarios(instance, weeks)
    return with_events(instance, weeks, seed, stream)


def _column(
    base: Instance, variant: Variant, vessel: Vessel, weeks: Scenarios, seed: int, stream: Stream
) -> list[Floats]:
    """Return a vessel's delays, its extra handling and whether it is skipped, by week."""
    generator = new_generator(seed, stream, zlib.crc32(vessel.name.encode()))
    chances, rows = generator.random((len(weeks), 2)).T, np.arange(len(weeks))
    name = variant.twins.get(vessel.name, vessel.name)
    if name != vessel.name:  # it deviates as its twin does, and not in the same weeks
        rows = generator.permutation(rows)
    if name in base.vessel_names:
        number = base.vessel_names.index(name)
        tables = weeks.arrival_delay_h, weeks.extra_handling_h, weeks.skipped
        old, column = base.vessels[number], [table[rows, number] for table in tables]
    else:
        old = replace(
            vessel, delay_min_h=None, delay_max_h=None, extra_min_h=None, extra_max_h=None
        )
        column = list(np.zeros((3, len(weeks))))
        if vessel == old:
            words = "{calls} has no ranges of delay or extra handling, so it is always punctual."
            note("added-vessel-punctual", words, calls=[vessel.name])
    for part, keys in enumerate(_RANGES):
        (low, high), (new_low, new_high) = _range(old, keys), _range(vessel, keys)
        if (low, high) != (new_low, new_high):
            chance = (column[part] - low) / (high - low) if high > low else chances[part]
            column[part] = new_low + chance * (new_high - new_low)
    return column


def _range(vessel: Vessel, keys: tuple[str, str]) -> tuple[float, float]:
    return getattr(vessel, keys[0]) or 0.0, getattr(vessel, keys[1]) or 0.0


def with_delays(
    kind: str, instance: Instance, weeks: Scenarios, seed: int, stream: Stream
) -> Scenarios:
    """Return weeks that were drawn evenly from the ranges, with delays of one of the DELAYS."""
    if kind == "uniform":
        return weeks
    if kind == "long-tail":
        delay = _long_tailed(instance, weeks.arrival_delay_h)
    else:
        delay = _with_storms(instance, weeks.arrival_delay_h, seed, stream)
    return weeks.replace(arrival_delay_h=delay)


def _long_tailed(instance: Instance, delay: Floats) -> Floats:
    """Return log-normal delays with the same least value, the same mean and the same ranks."""
    from scipy.special import ndtri

    low, high = np.array([_range(vessel, _RANGES[0]) for vessel in instance.vessels]).T
    chance = (delay - low) / np.where(high > low, high - low, 1)
    # The distribution is cut off at one in a million, which keeps it within what a week may hold.
    normal = ndtri(chance.clip(0, 1 - 1e-6))
    hours = low + (high - low) / 2 * np.exp(_LOG_SPREAD * normal - _LOG_SPREAD**2 / 2)
    return np.where(high > low, np.minimum(hours, limits.DEVIATION_HOURS), delay)


def _with_storms(instance: Instance, delay: Floats, seed: int, stream: Stream) -> Floats:
    """Return the delays if storms now and then keep every ship out until they are over."""
    hours, (shortest, longest) = instance.terminal.hours, _STORM_HOURS
    occurs, start, length = (
        new_generator(seed, stream, _STORM_PART).random((len(delay), 3, 1)).transpose(1, 0, 2)
    )
    start, length = start * hours, shortest + length * (longest - shortest)
    comes = np.array([vessel.arrival for vessel in instance.vessels]) + delay
    is_caught = (occurs < _STORMS_A_WEEK * hours / WEEK_HOURS) & (start <= comes)
    is_caught &= ~np.array(list(map(is_alongside, instance.vessels)))
    return delay + np.where(is_caught, np.maximum(0, start + length - comes), 0)
