"""Phase 2, BaselineALNS: the search for the one weekly plan."""

import math
from dataclasses import replace
from typing import NamedTuple

from bacap_ray.compiled.grid import Timetable
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.notices import Progress, log
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.files.run_store import Store
from bacap_ray.parallel.pool import Pool
from bacap_ray.planning.chains import Budget, Search, run_chains
from bacap_ray.planning.given_plan import fit_windows
from bacap_ray.planning.job import Job
from bacap_ray.replay.weeks import lay_out_weeks
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.old_ends import with_old_ends
from bacap_ray.search.problem import GENETIC, REHEARSED, Problem, plain_problem, robust_problem
from bacap_ray.search.repair import Guides
from bacap_ray.search.schedule import Schedule
from bacap_ray.search.starts import best_start
from bacap_ray.search.timetables import allocate, to_stays
from bacap_ray.uncertainty.recombine import rehearsal_weeks

# `sim` starts from `saa` plans. Their search gets this share of the time, and this many of its
# cheap iterations for each of the dear ones.
_WARM_UP_SHARE = 0.1
_WARM_UP_ITERATIONS = 4


class Baseline(NamedTuple):
    timetable: Timetable
    search: Search
    problem: Problem
    given: Timetable | None  # today's plan, if it keeps every rule


def search_baseline(
    job: Job,
    cluster: Ints | None,
    guides: Guides | None,
    pool: Pool,
    store: Store,
    progress: Progress,
) -> Baseline:
    settings = job.settings
    budget = Budget(
        settings.seed, settings.iteration_limit, settings.time_limit or math.inf, settings.algorithm
    )
    rehearsed = None
    if job.scenarios and settings.model == "sim":
        rehearsed = rehearsal_weeks(job.scenarios, settings.seed)
    problem = _problem(job, rehearsed or job.scenarios, cluster, guides)
    partial, given = _given(job)
    start = best_start(problem, new_random(settings.seed, Stream.BASELINE_SEARCH), partial)
    starts = [start] * settings.chains
    if rehearsed is None:
        search = run_chains("baseline", problem, starts, budget, pool, store, progress)
        return Baseline(_with_cranes(job, problem, search), search, problem, given)
    warm_up, rest = _split(budget)
    search = run_chains("warm-up", problem, starts, warm_up, pool, store, progress)
    if search.winner.is_whole and not search.is_interrupted:
        weeks = lay_out_weeks(job.instance, rehearsed, settings.policy)
        problem = replace(problem, weeks=weeks, tuning=REHEARSED)
        starts = _warm_starts(problem, search, given)
        spent = search.seconds
        search = run_chains("replay search", problem, starts, rest, pool, store, progress)
        search.seconds += spent
    return Baseline(search.winner.best, search, problem, given)


def _with_cranes(job: Job, problem: Problem, search: Search) -> Timetable:
    stays = search.winner.best_stays
    if job.given is not None:
        stays = with_old_ends(problem, stays, to_stays(job.instance, job.given))
    return allocate(job.grid, stays)


def _split(budget: Budget) -> tuple[Budget, Budget]:
    """Into the warm-up's, and that of the search by replay."""
    iterations, seconds = budget.iterations * _WARM_UP_ITERATIONS, budget.seconds
    warm_up = budget._replace(iterations=iterations, seconds=seconds * _WARM_UP_SHARE)
    return warm_up, budget._replace(seconds=seconds * (1 - _WARM_UP_SHARE))


def _warm_starts(problem: Problem, warm_up: Search, given: Timetable | None) -> list[Schedule]:
    """Each chain's own best plan, if it is whole. The first takes today's, if that is better."""
    plans = [(chain if chain.is_whole else warm_up.winner).best for chain in warm_up.chains]
    starts = [judged(problem, plan) for plan in plans]
    if given is not None:
        starts[0] = min(judged(problem, given), starts[0], key=score_of)
    return starts


def _problem(
    job: Job, scenarios: Scenarios | None, cluster: Ints | None, guides: Guides | None
) -> Problem:
    if scenarios is None or cluster is None or guides is None:
        problem = plain_problem(job.grid)
    else:
        groups = {"kro": cluster, "tro": 0 * cluster}.get(job.settings.model)
        problem = replace(robust_problem(job.grid, scenarios.deviation_h, groups), guides=guides)
    return replace(problem, tuning=GENETIC) if job.settings.algorithm == "aga" else problem


def _given(job: Job) -> tuple[Timetable | None, Timetable | None]:
    """What can be kept of today's plan, and the same again if that is all of it."""
    if job.given is None:
        return None, None
    timetable, broken = fit_windows(job.instance, job.grid, job.given)
    if broken:
        more = f", and {len(broken) - 1} more" if len(broken) > 1 else ""
        log.warning(
            f"The plan to start from breaks a rule: {broken[0]}{more}. The search keeps what fits."
        )
    return timetable, None if broken else timetable
