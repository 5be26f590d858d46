"""One chain of the baseline search. It runs in legs, and is only arrays between them.

So any worker can take the next leg, a lost leg can be run again, and a chain can be saved.
"""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.data import PlanData, Stays
from bacap_ray.engine.compiled.random import Random
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.search.state import State, plan_of, score_of
from bacap_ray.model.arrays import Floats, Ints


class Standing:
    """How far a chain has come, and how well it is doing."""

    number: int
    iterations: int
    left_out: int  # by the best plan
    best: float
    recent: float  # the mean cost of the current plan over the last leg's second half


@dataclass(frozen=True)
class Chain:
    """All that is needed to go on with one search."""

    standing: Rows[Standing]  # one row
    random: Random
    stays: Stays
    cranes: NDArray[np.int16]
    best_stays: Stays
    best_cranes: NDArray[np.int16]
    # What the algorithm has learnt. Each is empty until a leg fills it.
    destroyers: NDArray[Any] = field(default_factory=lambda: np.zeros(0))
    repairers: NDArray[Any] = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    working_set: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    working_record: Floats = field(default_factory=lambda: np.zeros(0))
    genes: NDArray[Any] = field(default_factory=lambda: np.zeros(0))
    fitness: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def number(self) -> int:
        return int(self.standing["number"][0])

    @property
    def iterations(self) -> int:
        return int(self.standing["iterations"][0])

    @property
    def current(self) -> PlanData:
        return PlanData(self.stays, self.cranes)

    @property
    def best(self) -> PlanData:
        return PlanData(self.best_stays, self.best_cranes)

    @property
    def score(self) -> tuple[int, float]:
        """What the best plan leaves out, and then its cost. Lower is better."""
        return int(self.standing["left_out"][0]), float(self.standing["best"][0])

    @property
    def is_whole(self) -> bool:
        """Whether the best plan has a place for every vessel."""
        return self.score[0] == 0

    @property
    def form(self) -> tuple[int, float]:
        """What the best plan leaves out, and then the current plan's recent cost."""
        return self.score[0], float(self.standing["recent"][0])

    def after(self, iterations: int, best: State, recent: float) -> "Chain":
        """Return this chain with a new count of iterations, best plan and recent cost."""
        standing = self.standing.copy()
        standing[0] = self.number, iterations, *score_of(best), recent
        return replace(self, standing=standing, best_stays=best.stays, best_cranes=best.cranes)

    def following(self, leader: "Chain") -> "Chain":
        """Return this chain at the leader's current plan.

        It keeps its own random numbers and its own best plan.
        """
        return replace(self, stays=leader.stays, cranes=leader.cranes, prices=leader.prices)


def new_chain(number: int, random: Random, start: State) -> Chain:
    """Return a chain that has yet to run."""
    stays, cranes = plan_of(start)
    chain = Chain(new_rows(Standing, number=number), random, stays, cranes, stays, cranes)
    return chain.after(0, start, score_of(start)[1])


class Pace:
    """A clock that cuts batches into short chunks, so that a leg can end on time.

    The size of the chunks changes no result.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._begun, self._seconds = time.perf_counter(), seconds
        self._chunk = 1 if seconds < math.inf else sys.maxsize

    @property
    def spent(self) -> float:
        """The share of the allowed seconds that has passed."""
        return (time.perf_counter() - self._begun) / self._seconds

    def chunks(self, iterations: int) -> Iterator[int]:
        """Yield counts that add up to `iterations`, or to fewer if the time runs out."""
        while iterations and (before := self.spent) < 1:
            yield (count := min(iterations, self._chunk))
            iterations -= count
            if count == self._chunk and self.spent - before < 0.01:
                self._chunk *= 4


@dataclass(frozen=True)
class Leg:
    """A chain, to be run up to an iteration or for some seconds, whichever comes first."""

    chain: Chain
    until: float
    iterations: float  # of the whole chain
    seconds: float = math.inf
    # How far the clock says that the cooling should be, at the leg's start and end.
    by_clock: tuple[float, float] = (0.0, 0.0)

    @property
    def name(self) -> str:
        return f"chain {self.chain.number + 1}"

    def batches(self, size: int, pace: Pace) -> Iterator[tuple[int, float]]:
        """Yield the size of each batch, and the share of the whole search that is done by then."""
        done = self.chain.iterations
        # A short search or leg takes smaller batches, so that it still cools and ends on time.
        size = int(min(size, max(size // 20, min(self.iterations / 50, size * self.seconds * 5))))
        first, last = self.by_clock
        while done < self.until and (spent := pace.spent) < 1:
            count = int(min(size, self.until - done))
            yield count, max((done + count / 2) / self.iterations, first + (last - first) * spent)
            done += count
