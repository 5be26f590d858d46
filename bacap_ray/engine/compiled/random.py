"""Random numbers (SplitMix64) from a state that is passed explicitly, so that runs repeat."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.jit.decorators import inline

Random = NDArray[np.uint64]


class Stream(IntEnum):
    """The uses of one seed. Each has its own numbers, so no use can repeat another's."""

    INSTANCE = 0
    PLANNING_WEEKS = 1
    UNSEEN_WEEKS = 2
    SCENARIO_SEARCH = 3
    BASELINE_SEARCH = 4
    CLUSTERS = 5
    SEARCH_WEEKS = 6
    BOUND_WEEKS = 7


def new_random(seed: int, stream: Stream, number: int = 0) -> Random:
    """Return the state from which kernels draw, for one use of a seed."""
    state = np.random.SeedSequence([seed, stream, number]).generate_state(1, np.uint64)
    return state.astype(np.uint64)


def new_generator(seed: int, stream: Stream, number: int = 0) -> np.random.Generator:
    """Return a numpy generator for one use of a seed."""
    return np.random.default_rng([seed, stream, number])


@inline
def uniform(random: Random) -> float:
    """Draw a number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inline
def below(random: Random, count: int) -> int:
    """Draw a whole number in [0, count)."""
    return int(uniform(random) * count)
