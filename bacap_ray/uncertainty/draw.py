"""Drawing scenarios. A scenario depends only on the seed, the stream and its own number."""

import numpy as np

from bacap_ray.compiled.random import Stream, new_generator
from bacap_ray.domain.errors import InputError
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.scenarios import Floats, Scenarios, check_size


def has_ranges(instance: Instance) -> bool:
    return any(vessel.has_ranges for vessel in instance.vessels)


def draw_scenarios(instance: Instance, count: int, seed: int, stream: Stream) -> Scenarios:
    """Draw from the vessels' ranges or, with none, resample the instance's weeks whole."""
    check_size(count, len(instance.vessels))
    generator = new_generator(seed, stream)
    if has_ranges(instance):
        # Filled row by row, so asking for more scenarios leaves the first ones as they were.
        chance = generator.random((count, len(instance.vessels), 2))
        return Scenarios(
            arrival_delay_h=_within(instance, "delay_min_h", "delay_max_h", chance[:, :, 0]),
            extra_handling_h=_within(instance, "extra_min_h", "extra_max_h", chance[:, :, 1]),
        )
    if instance.scenarios is None:
        raise InputError(
            "there are no scenarios and nothing to draw them from: add scenarios.csv, or the "
            "columns delay_min_h, delay_max_h, extra_min_h and extra_max_h to vessels.csv. "
            "The model det needs none."
        )
    history = instance.scenarios
    rows = (generator.random(count) * len(history)).astype(np.int64)
    return Scenarios(
        arrival_delay_h=history.arrival_delay_h[rows],
        extra_handling_h=history.extra_handling_h[rows],
        skipped=history.skipped[rows],
    )


def _within(instance: Instance, low: str, high: str, chance: Floats) -> Floats:
    least, most = (
        np.array([getattr(vessel, field) or 0.0 for vessel in instance.vessels])
        for field in (low, high)
    )
    return least + chance * (most - least)
