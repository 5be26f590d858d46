"""Statistics of replayed weeks, which are linked since a late Sunday spoils the next Monday."""

import itertools
import math

import numpy as np

from bacap_ray.model.arrays import Floats

_FEWEST_BATCHES = 6  # the spread of two or three is mostly chance
_MOST_BATCHES = 30


def half_width(by_week: Floats, *, linked: bool) -> float | None:
    """Return half the width of the mean's 95% interval, or None for a single week.

    Linked weeks are averaged in batches that are long enough to be all but independent.
    """
    from scipy.special import stdtrit

    count = len(by_week)
    if count < 2:
        return None
    if linked:
        count = min(count, max(_FEWEST_BATCHES, math.isqrt(count)), _MOST_BATCHES)
        by_week = np.array([batch.mean() for batch in np.array_split(by_week, count)])
    return float(stdtrit(count - 1, 0.975) * by_week.std(ddof=1) / math.sqrt(count))


def keeps_growing(wait_by_week: Floats) -> bool:
    """Return whether waiting rises in each quarter of the weeks, and ends far above its start.

    A terminal that copes has bad spells too, but keeps coming back to calm weeks.
    """
    if len(wait_by_week) < 8:
        return False
    quarters = np.array_split(wait_by_week, 4)
    rises = all(one.mean() < later.mean() for one, later in itertools.pairwise(quarters))
    calm_at_the_end = np.quantile(quarters[3], 0.05)
    busy_at_the_start = np.quantile(quarters[0], 0.9)
    return bool(rises and calm_at_the_end > max(1.5 * busy_at_the_start, 1e-6))
