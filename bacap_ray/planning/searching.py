"""The one way to run a search and check its plan, for solves, replans and mends alike."""

import time
from dataclasses import dataclass, replace

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData, Stays
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Random, Stream, new_random
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import allocate, final_plan
from bacap_ray.engine.search.problem import Problem, usual_tuning
from bacap_ray.engine.search.starts import best_start
from bacap_ray.engine.search.state import score_of
from bacap_ray.engine.search.steadying import steadied
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan
from bacap_ray.planning.chains import Budget, Runner, Search, run_chains
from bacap_ray.planning.pricing import checked_plan
from bacap_ray.planning.settling import run_until_settled

# A search by replay starts from plans for the mean conflict. Their search gets this share of the
# time, and this many of its cheap iterations for each of the dear ones.
_WARM_UP_SHARE = 0.1
_WARM_UP_ITERATIONS = 4


@dataclass(frozen=True)
class Found:
    """What a search has found. Its plan may leave out vessels for which it found no place."""

    instance: Instance
    data: InstanceData
    plan_data: PlanData
    search: Search

    @property
    def left_out(self) -> list[str]:
        """The names of the vessels that have no place."""
        rows = np.flatnonzero(self.plan_data.stays["berth"] == NOWHERE)
        return [self.instance.vessels[row].name for row in rows.tolist()]

    def checked_plan(self) -> Plan:
        """Return the plan once the independent check has passed it, or raise NoPlanError."""
        return checked_plan(self.instance, self.data, self.plan_data)


def find_plan(
    instance: Instance,
    problem: Problem,
    start: PlanData | None,
    budget: Budget,
    runner: Runner | None = None,
) -> Found:
    """Search from `start`, which may leave vessels out, or from a better plan if one is at hand.

    Ctrl-C ends the search with its best plan so far. If that is not whole, it is passed on.
    """
    uses = ["alns", "replay", "sim"] if problem.is_replayed else [budget.algorithm]
    load_kernels(kernels_for(instance.terminal, *uses))
    plan_data, search = _optimise(problem, start, budget, runner)
    if search.is_interrupted and not search.winner.is_whole:
        raise KeyboardInterrupt
    return Found(instance, problem.data, plan_data, search)


def _optimise(
    problem: Problem, start: PlanData | None, budget: Budget, runner: Runner | None
) -> tuple[PlanData, Search]:
    """Run the chains, and return the best plan with the record of the search."""
    runner, random = runner or Runner(), new_random(budget.seed, Stream.BASELINE_SEARCH)
    if problem.is_replayed:
        return _by_replay(problem, start, budget, runner, random)
    begun, starts = time.perf_counter(), [best_start(problem, random, start)] * budget.chains
    run = run_until_settled if budget.may_settle else run_chains
    search = run("baseline", problem, starts, budget.since(begun), runner)
    best = search.winner.best
    if not problem.data.crews:  # with shifts, another end would need other crews
        best = best._replace(stays=_with_old_ends(problem, best.stays))
    return final_plan(problem.data, best), search


def _by_replay(
    problem: Problem, start: PlanData | None, budget: Budget, runner: Runner, random: Random
) -> tuple[PlanData, Search]:
    """Search for the mean conflict first, and then go on from those plans by the replay.

    The plan that is returned keeps the cranes that it was scored with. They are the steadied ones
    only if those replay no worse.
    """
    begun, cheap = (
        time.perf_counter(),
        replace(problem, weeks=None, tuning=usual_tuning(problem.data)),
    )
    iterations, seconds = budget.iterations * _WARM_UP_ITERATIONS, budget.seconds * _WARM_UP_SHARE
    starts = [best_start(cheap, random, start)] * budget.chains
    share = budget._replace(iterations=iterations, seconds=seconds, spent=0.0)
    search = warm_up = run_chains("warm-up", cheap, starts, share, runner)
    if warm_up.winner.is_whole and not warm_up.is_interrupted:
        starts = [
            scored(problem, (c if c.is_whole else warm_up.winner).best) for c in search.chains
        ]
        if start is not None and (start.stays["berth"] != NOWHERE).all():
            starts[0] = min(scored(problem, start), starts[0], key=score_of)
        search = run_chains("replay search", problem, starts, budget.since(begun), runner)
    best = search.winner.best
    if search.winner.is_whole and not search.is_interrupted:
        best = steady_at_no_cost(problem, best)
    return best, search


def steady_at_no_cost(problem: Problem, plan: PlanData) -> PlanData:
    """Return the plan with steadied cranes, unless those replay worse than its own."""
    return min(steadied(problem.data, plan), plan, key=lambda own: score_of(scored(problem, own)))


def _with_old_ends(problem: Problem, stays: Stays) -> Stays:
    """Give windows their old ends back, where the search has changed them to no gain."""

    def score(stays: Stays) -> tuple[int, float]:
        return score_of(scored(problem, allocate(problem.data, stays)))

    old = problem.data.vessels
    is_unmoved = (stays["mark"] == old["former_mark"]) & (stays["start"] == old["former_start"])
    # Those that get shorter go first, since they leave cranes for the others.
    changed = np.flatnonzero(is_unmoved & (stays["end"] != old["former_end"]))
    left_out, cost = score(stays) if len(changed) else (0, 0.0)
    for vessel in changed[np.argsort((old["former_end"] - stays["end"])[changed], kind="stable")]:
        trial = stays.copy()
        trial["done"][vessel], trial["end"][vessel] = (
            stays["start"][vessel],
            old["former_end"][vessel],
        )
        if score(trial) <= (left_out, cost + 1e-9):
            stays = allocate(problem.data, trial).stays
    return stays
