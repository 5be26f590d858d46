"""The plans that a search starts from, and the scenario plans that guide it."""

import numpy as np

from bacap_ray.compiled.grid import Grid, Timetable
from bacap_ray.compiled.random import Random
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.problem import Problem
from bacap_ray.search.repair import Guides, build
from bacap_ray.search.schedule import NOWHERE, Schedule, empty_schedule, schedule_of, timetable_of
from bacap_ray.search.workspace import new_workspace


def greedy(
    problem: Problem, random: Random, guide: Guides | None = None, partial: Timetable | None = None
) -> Schedule:
    """Insert the vessels one by one, each in its cheapest window."""
    grid = problem.grid
    if partial is None:
        schedule = empty_schedule(grid, problem.buffer_cost)
    else:
        schedule = schedule_of(grid, partial, problem.buffer_cost)
    build(
        grid, schedule, new_workspace(grid, random), _by_arrival(grid) if guide is None else guide
    )
    return schedule


def best_start(problem: Problem, random: Random, given: Timetable | None) -> Schedule:
    """The best of a given plan, the scenario plans' consensus and the greedy plan."""
    starts = [] if given is None else [greedy(problem, random, partial=given)]
    if len(problem.guides):
        starts.append(greedy(problem, random, _consensus(problem.grid, problem.guides)))
    starts.append(greedy(problem, random))
    return min((judged(problem, timetable_of(start)) for start in starts), key=score_of)


def _by_arrival(grid: Grid) -> Guides:
    vessels = grid.vessels
    guide = np.full((len(vessels), 2), NOWHERE, np.int32)
    # A vessel with a fixed start has no other choice, so it goes first.
    guide[:, 1] = np.where(np.isfinite(vessels["latest_start"]), -1, vessels["first_start"])
    return guide


def _consensus(grid: Grid, guides: Guides) -> Guides:
    """Each vessel's most usual berth and median start."""
    guide = _by_arrival(grid)
    for vessel in range(len(guide)):
        berths, starts = guides[guides[:, vessel, 0] != NOWHERE, vessel].T
        if len(berths):
            guide[vessel, 0] = np.bincount(berths).argmax()
            guide[vessel, 1] = np.median(starts) if guide[vessel, 1] >= 0 else -1
    return guide
