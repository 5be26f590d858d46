"""Drawing scenarios. A scenario depends only on the seed, the stream and its own number."""

import zlib

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.model import limits
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.errors import InputError
from bacap_ray.model.events import FAILURE, UNSCHEDULED, Events
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.scenarios import Scenarios, check_size
from bacap_ray.model.terminal import Terminal

_HISTORY, _FAILURES, _UNSCHEDULED = 1, 2, 4  # each kind of event takes two of the stream's parts
_LIKE_A_VESSEL = (
    "moves", "min_cranes", "max_cranes", "late_cost", "conflict_cost", "length_m", "draft_m",
)  # fmt: skip


def has_ranges(instance: Instance) -> bool:
    """Return whether any vessel has a range of delay or of extra handling."""
    return bool(_has_range(instance).any())


def _has_range(instance: Instance) -> Flags:
    vessels = instance.vessels
    return np.array([v.delay_max_h is not None or v.extra_max_h is not None for v in vessels])


def origin_of_draws(instance: Instance) -> str:
    """Return the key in ORIGINS that says where `draw_scenarios` takes its weeks from."""
    if instance.scenarios is None:
        return "ranges" if has_ranges(instance) else "rates"
    if not has_ranges(instance):
        return "scenarios"
    return "ranges" if _has_range(instance).all() else "ranges and scenarios"


def draw_scenarios(instance: Instance, count: int, seed: int, stream: Stream) -> Scenarios:
    """Draw weeks from the vessels' ranges.

    Vessels without ranges get whole weeks that are resampled from the instance's own scenarios.
    """
    check_size(count, len(instance.vessels))
    history = instance.scenarios
    if history is None and not has_ranges(instance) and not has_rates(instance):
        raise InputError(
            "there are no scenarios and nothing to draw them from: add scenarios.csv, or the "
            "columns delay_min_h, delay_max_h, extra_min_h and extra_max_h to vessels.csv. "
            "Only a solve with `model='det'` needs none."
        )
    if history is None:
        return _from_ranges(instance, count, seed, stream)
    rows = (new_generator(seed, stream, _HISTORY).random(count) * len(history)).astype(np.int64)
    resampled = history.take(rows).replace(labels=None, cluster=None)
    if not has_ranges(instance):
        return resampled
    return _mixed(instance, _from_ranges(instance, count, seed, stream), resampled)


def _mixed(instance: Instance, drawn: Scenarios, resampled: Scenarios) -> Scenarios:
    """Return weeks that follow the ranges and rates where there are any, and else the history."""
    terminal, has_range = instance.terminal, _has_range(instance)
    if (deviates := resampled.deviation_h.any(axis=0) & ~has_range).any():
        example = instance.vessel_names[int(deviates.argmax())]
        note(
            "vessels-resampled",
            "Some vessels have no ranges, such as {calls}. "
            "Their calls are resampled from the instance's scenarios, and so are not unseen.",
            calls=[example],
        )
    mixed = resampled.replace(
        arrival_delay_h=np.where(has_range, drawn.arrival_delay_h, resampled.arrival_delay_h),
        extra_handling_h=np.where(has_range, drawn.extra_handling_h, resampled.extra_handling_h),
        skipped=resampled.skipped & ~has_range,
    )
    # Events that are None are drawn later, at the terminal's rate.
    if terminal.crane_failures_per_week:
        mixed = mixed.replace(crane_failures=None)
    if terminal.unscheduled_calls_per_week:
        mixed = mixed.replace(unscheduled_calls=None)
    return mixed


def _from_ranges(instance: Instance, count: int, seed: int, stream: Stream) -> Scenarios:
    # Filled row by row, so asking for more scenarios leaves the first ones as they were.
    chance = new_generator(seed, stream).random((count, len(instance.vessels), 2))
    return _by_chance(instance, chance)


def _by_chance(instance: Instance, chance: Floats) -> Scenarios:
    """Turn numbers in [0, 1), two for each week and vessel, into delays and extra handling."""
    return Scenarios(
        arrival_delay_h=_within(instance, "delay_min_h", "delay_max_h", chance[:, :, 0]),
        extra_handling_h=_within(instance, "extra_min_h", "extra_max_h", chance[:, :, 1]),
    )


def drawn_by_name(instance: Instance, weeks: Scenarios, stream: Stream) -> Scenarios:
    """Return the weeks with each vessel's ranges drawn again, seeded by its name.

    A vessel's delays then do not depend on which other vessels there are.
    """
    seeds = (zlib.crc32(name.encode()) for name in instance.vessel_names)
    chance = np.stack([new_generator(seed, stream).random((len(weeks), 2)) for seed in seeds], 1)
    drawn, has_range = _by_chance(instance, chance), _has_range(instance)
    return weeks.replace(
        arrival_delay_h=np.where(has_range, drawn.arrival_delay_h, weeks.arrival_delay_h),
        extra_handling_h=np.where(has_range, drawn.extra_handling_h, weeks.extra_handling_h),
    )


def _within(instance: Instance, low: str, high: str, chance: Floats) -> Floats:
    least, most = _column(instance, low), _column(instance, high)
    return least + chance * (most - least)


def _column(instance: Instance, field: str) -> Floats:
    return np.array([getattr(vessel, field) or 0.0 for vessel in instance.vessels], np.float64)


def has_rates(instance: Instance) -> bool:
    """Return whether the terminal has a rate of crane failures or of unscheduled calls."""
    terminal = instance.terminal
    return bool(terminal.crane_failures_per_week or terminal.unscheduled_calls_per_week)


def with_events(instance: Instance, scenarios: Scenarios, seed: int, stream: Stream) -> Scenarios:
    """Add the kinds of event that the scenarios do not have and the terminal has a rate for."""
    terminal, drawn = instance.terminal, {}
    weeks = _hours_with_events(terminal) / WEEK_HOURS
    if scenarios.crane_failures is None and (rate := terminal.crane_failures_per_week):
        chances = _chances(rate * weeks, len(scenarios), seed, stream, _FAILURES)
        drawn["crane_failures"] = _failures(instance, *chances)
    if scenarios.unscheduled_calls is None and (rate := terminal.unscheduled_calls_per_week):
        chances = _chances(rate * weeks, len(scenarios), seed, stream, _UNSCHEDULED)
        drawn["unscheduled_calls"] = _unscheduled(instance, *chances)
    return scenarios.replace(**drawn) if drawn else scenarios


def _hours_with_events(terminal: Terminal) -> float:
    return min(terminal.hours, limits.DEVIATION_HOURS)


def _chances(rate: float, count: int, seed: int, stream: Stream, part: int) -> tuple[Ints, Floats]:
    """Draw the events of a Poisson process. Return each one's week, and two numbers in [0, 1)."""
    if rate * count > limits.SCENARIO_ROWS / 10:
        raise InputError(
            f"{count:,} scenarios would hold {rate * count:,.0f} crane failures or unscheduled "
            f"calls, and the limit is {limits.SCENARIO_ROWS // 10:,}"
        )
    weeks = np.repeat(np.arange(count), new_generator(seed, stream, part).poisson(rate, count))
    return weeks, new_generator(seed, stream, part + 1).random((len(weeks), 2))


def _failures(instance: Instance, weeks: Ints, chance: Floats) -> Events:
    """Return failures of one crane each, at any time of the week, with exponential repair times."""
    terminal = instance.terminal
    failures = np.zeros(len(weeks), FAILURE)
    failures["scenario"], failures["cranes_out"] = weeks, 1
    failures["start"] = chance[:, 0] * _hours_with_events(terminal)
    repair = -np.log1p(-chance[:, 1]) * (terminal.crane_repair_hours or 0.0)
    failures["end"] = np.minimum(failures["start"] + repair, limits.DEVIATION_HOURS)
    return failures


def _unscheduled(instance: Instance, weeks: Ints, chance: Floats) -> Events:
    """Return calls that each copy a scheduled vessel, and come at any time of the week."""
    terminal = instance.terminal
    calls = np.zeros(len(weeks), UNSCHEDULED)
    like = (chance[:, 1] * len(instance.vessels)).astype(np.int64)
    for field in _LIKE_A_VESSEL:
        calls[field] = _column(instance, field)[like]
    calls["draft_m"] = np.maximum(calls["draft_m"], _column(instance, "departure_draft_m")[like])
    calls["min_cranes"] = np.maximum(1, calls["min_cranes"])
    # They are worked at the terminal's rate, so their moves are scaled to take as long as before.
    own_rate, rate = _column(instance, "moves_per_crane_hour"), terminal.moves_per_crane_hour
    calls["moves"] *= (rate / np.where(own_rate > 0, own_rate, rate))[like]
    number = np.arange(len(weeks)) - np.searchsorted(weeks, weeks) + 1
    calls["scenario"] = weeks
    calls["vessel"] = np.char.add("unscheduled ", number.astype(str))
    calls["arrival"] = chance[:, 0] * _hours_with_events(terminal)
    in_port = np.maximum(0, _column(instance, "due") - _column(instance, "arrival"))[like]
    calls["due"] = np.minimum(calls["arrival"] + in_port, limits.DEVIATION_HOURS)
    return calls
