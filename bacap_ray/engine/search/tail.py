"""The mean of the worst few of some costs, which is their conditional value at risk (CVaR)."""

import math

from bacap_ray.engine.jit.decorators import inner
from bacap_ray.model.arrays import Floats


@inner
def mean_of_worst(
    costs: Floats, first: int, last: int, count: float, scratch: Floats
) -> tuple[float, float]:
    """Return the mean of the `count` highest costs from `first` to `last`, and the least of those.

    If `count` is no whole number, the least of them counts in part.
    """
    for index in range(first, last):
        scratch[index] = costs[index]
    level = _ranked(scratch, first, last - 1, last - min(last - first, math.ceil(count - 1e-9)))
    excess = 0.0
    for index in range(first, last):
        excess += max(0.0, costs[index] - level)
    return level + excess / count, level


@inner
def _ranked(values: Floats, low: int, high: int, place: int) -> float:
    """Return the value that would stand at `place` if they were sorted, by Hoare's selection."""
    while low < high:
        pivot, left, right = values[place], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < place:
            low = left
        if place < left:
            high = right
    return values[place]
