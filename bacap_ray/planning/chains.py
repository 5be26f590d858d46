"""The driver's side of phase 2, the search for the baseline.

The search goes in rounds. In each round every chain runs one leg. After some rounds there is a
selection, in which the weakest chains go on from the plans of the best. On an open horizon, they go
on from a plan that joins the best parts of all.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.compiled.records import dtype_of
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.search.chain import Chain, Leg, new_chain
from bacap_ray.engine.search.grafting import can_graft, grafted
from bacap_ray.engine.search.loading import LEGS
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import State
from bacap_ray.model.progress import Arrays, Progress, Step, Store, quietly
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal, has_reach


class Point(NamedTuple):
    """A chain's best and current cost at one moment, for the plot of convergence."""

    chain: int
    iteration: int
    seconds: float
    best: float
    current: float


_SELECTIONS = 10
_FOLLOWERS = 0.25  # the share of the chains that give up their own plan at each selection
_ROUND_SECONDS = (0.25, 4.0)  # long enough to be worth sending, and short enough for Ctrl-C
_SAVE_SECONDS = 1.0

_REACH_COST = 5  # an iteration takes so many times as long where the cranes' reach is limited
# With both limits, the clock starts to hurry the cooling only after this share of the time, so
# that a run which is not cut short repeats exactly.
_GRACE = 0.25


class Budget(NamedTuple):
    """How much a search may do.

    Attributes:
        seed: The seed of the chains' random numbers.
        chains: How many chains there are.
        iterations: The limit for each chain, which may be infinite.
        seconds: The limit for all chains together, which may be infinite.
        algorithm: "alns" or "aga".
        may_settle: Whether to end sooner, once two searches agree.
        spent: The seconds that were already used before the chains start.
        effort: The time that an iteration takes, as a multiple of the usual time.
    """

    seed: int
    chains: int
    iterations: float
    seconds: float = math.inf
    algorithm: str = "alns"
    may_settle: bool = False
    spent: float = 0.0
    effort: int = 1

    def rounds(self, leg: int) -> int:
        """Return the number of rounds, given the usual iterations of one leg."""
        shortest, longest = _ROUND_SECONDS
        by_time = min(self.seconds / shortest, max(_SELECTIONS, self.seconds / longest))
        return max(1, math.ceil(min(by_time, self.iterations * self.effort / leg)))

    def by_clock(self, seconds: float) -> float:
        """Return how far the cooling must have got after so many seconds, with 1 as its end."""
        grace = _GRACE if self.iterations < math.inf else 0.0
        return ((seconds - self.spent) / (self.seconds - self.spent) - grace) / (1 - grace)

    def since(self, begun: float) -> "Budget":
        """Return the budget with the time since `begun`, a `time.perf_counter`, also spent."""
        return self._replace(spent=self.spent + time.perf_counter() - begun)


def budget_of(settings: Settings, terminal: Terminal) -> Budget:
    """Return the budget that the settings ask for."""
    effort = effort_at(terminal)
    is_default = settings.iterations is None and settings.time_limit is None
    return Budget(
        seed=settings.seed,
        chains=settings.chains,
        iterations=settings.iteration_limit // effort if is_default else settings.iteration_limit,
        seconds=settings.time_limit or math.inf,
        algorithm=settings.algorithm,
        may_settle=is_default and settings.algorithm == "alns" and not settings.kind.is_replayed,
        effort=effort,
    )


def effort_at(terminal: Terminal) -> int:
    """Return the time that an iteration takes at a terminal, as a multiple of the usual time."""
    return _REACH_COST if has_reach(terminal) else 1


@dataclass(frozen=True)
class Runner:
    """The workers, the store and the progress reports of a solve. None changes the plan."""

    pool: Pool = field(default_factory=Pool)
    store: Store = field(default_factory=Store)
    progress: Progress = quietly


@dataclass
class Search:
    """The chains of one search, after some rounds."""

    chains: list[Chain]
    rounds: int = 0
    seconds: float = 0.0
    points: list[Point] = field(default_factory=list)
    is_interrupted: bool = False

    @property
    def winner(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.score)


def run_chains(
    stage: str, problem: Problem, starts: Sequence[State], budget: Budget, runner: Runner
) -> Search:
    """Run a chain from each start. On Ctrl-C, return early with `is_interrupted` set."""
    pool, store, progress = runner.pool, runner.store, runner.progress
    search = next(map(_restored, store.saved(stage)), None) or _new_search(starts, budget)
    rounds, run = budget.rounds(problem.tuning.leg), LEGS[budget.algorithm]
    latest, begun, saved_at = list(search.chains), time.perf_counter() - search.seconds, -math.inf
    try:
        while search.rounds < rounds and search.seconds < budget.seconds:
            progress(_step(stage, search, search.rounds / rounds))
            running = _running(problem, search, budget, pool.width)
            legs = _legs(search, running, rounds, budget, pool.width)
            for chain, _ in pool.map(run, problem, legs):
                latest[chain.number] = chain
            search = _next_round(search, list(latest), time.perf_counter() - begun)
            if search.rounds * _SELECTIONS // rounds > (search.rounds - 1) * _SELECTIONS // rounds:
                for chain in _followers(problem, [latest[own.number] for own in running], budget):
                    search.chains[chain.number] = latest[chain.number] = chain
                search.seconds = time.perf_counter() - begun
            if search.seconds - saved_at > _SAVE_SECONDS or search.rounds == rounds:
                store.save(stage, _arrays(search))
                saved_at = search.seconds
    except KeyboardInterrupt:
        store.save(stage, _arrays(search))
        return Search(latest, search.rounds, time.perf_counter() - begun, search.points, True)
    progress(_step(stage, search, 1.0))
    return search


def _new_search(starts: Sequence[State], budget: Budget) -> Search:
    chains = [
        new_chain(number, new_random(budget.seed, Stream.BASELINE_SEARCH, number + 1), start)
        for number, start in enumerate(starts)
    ]
    return Search(chains, seconds=budget.spent, points=_points(chains, budget.spent))


def _running(problem: Problem, search: Search, budget: Budget, width: int) -> list[Chain]:
    """Return the chains that are to run in the next round.

    If only the clock ends the search and it is too short for them all, the weakest are given up.
    """
    least = problem.tuning.least_iterations * len(problem.data.vessels)
    if budget.iterations < math.inf or not (search.rounds and least):
        return search.chains
    share = (search.seconds - budget.spent) / (budget.seconds - budget.spent)
    in_all = sum(chain.iterations for chain in search.chains) / share
    count = width * max(1, int(in_all / least / width))
    if count >= len(search.chains):
        return search.chains
    # One that has been given up lags behind, and stays so.
    furthest = max(chain.iterations for chain in search.chains)
    return sorted(search.chains, key=lambda c: (c.iterations < furthest / 2, c.form))[:count]


def _legs(
    search: Search, chains: list[Chain], rounds: int, budget: Budget, width: int
) -> list[Leg]:
    """Return each chain's leg for the next round, when `width` legs can run at once."""
    seconds = (budget.seconds - search.seconds) / (rounds - search.rounds)
    until = budget.iterations
    if until < math.inf:
        until = budget.iterations * (search.rounds + 1) // rounds
    by_clock = (0.0, 0.0)
    if seconds < math.inf:
        by_clock = budget.by_clock(search.seconds), budget.by_clock(search.seconds + seconds)
    turns = math.ceil(len(chains) / width)
    return [Leg(c, until, budget.iterations, seconds / turns, by_clock) for c in chains]


def _next_round(search: Search, chains: list[Chain], seconds: float) -> Search:
    """Return the search after a round."""
    return Search(chains, search.rounds + 1, seconds, search.points + _points(chains, seconds))


def _followers(problem: Problem, chains: list[Chain], budget: Budget) -> list[Chain]:
    """Return the weakest chains, each at the plan that it is to go on from after a selection."""
    ranked, count = sorted(chains, key=lambda chain: chain.form), int(len(chains) * _FOLLOWERS)
    followers = [ranked[-1 - rank].following(ranked[rank]) for rank in range(count)]
    if len(chains) < 2 or budget.algorithm != "alns" or not can_graft(problem):
        return followers
    best, *others = sorted(chains, key=lambda chain: chain.score)
    if not best.is_whole:
        return followers
    donors = [*(chain.best for chain in others), *(chain.current for chain in ranked)]
    joint, last = grafted(problem, best.best, donors), ranked[-1].following(ranked[0])
    last = replace(last, stays=joint.stays, cranes=joint.cranes)
    return [last.after(last.iterations, joint, last.form[1]), *followers[1:]]


def _points(chains: list[Chain], seconds: float) -> list[Point]:
    whole = (chain for chain in chains if chain.is_whole)
    return [Point(c.number, c.iterations, seconds, c.score[1], c.form[1]) for c in whole]


def _step(stage: str, search: Search, done: float) -> Step:
    left_out, cost = search.winner.score
    return Step(stage.capitalize(), done, None if left_out else cost)


def _arrays(search: Search) -> Arrays:
    """Return a search in the form that a Store keeps."""
    arrays = {
        f"{chain.number}.{name}": array
        for chain in search.chains
        for name, array in vars(chain).items()
    }
    state = np.array([len(search.chains), search.rounds, search.seconds])
    return arrays | {"state": state, "points": np.array(search.points, dtype_of(Point))}


def _restored(arrays: Arrays) -> Search:
    """Return the search that `_arrays` has saved."""
    count, rounds, seconds = arrays["state"].tolist()
    chains = [
        Chain(**{part.name: arrays[f"{number}.{part.name}"] for part in fields(Chain)})
        for number in range(int(count))
    ]
    return Search(chains, int(rounds), seconds, [*map(Point._make, arrays["points"].tolist())])
