"""Solving a Problem exactly, from a known plan."""

import time
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Timetable
from bacap_ray.compiled.kernel import Records
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.notices import log
from bacap_ray.exact.formulation import Choices, formulate
from bacap_ray.exact.gurobi import solve_with_gurobi
from bacap_ray.exact.highs import solve_with_highs
from bacap_ray.exact.milp import Answer, Milp, UnusableError
from bacap_ray.exact.windows import least_costs, longest_stays
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.problem import Problem
from bacap_ray.search.schedule import STAY
from bacap_ray.search.timetables import allocate


class Optimum(NamedTuple):
    solver: str
    status: str
    bound: float  # no plan costs less
    timetable: Timetable | None  # the solver's best, if it has one


def find_optimum(
    problem: Problem, known: Timetable | None, solver: str | None, seconds: float
) -> Optimum:
    """With no `solver`, Gurobi is used if its licence takes the model, and else HiGHS."""
    deadline = time.monotonic() + seconds
    ceiling = np.inf
    stays = None
    if known is not None:
        schedule = judged(problem, _trimmed(problem, known))
        ceiling, stays = score_of(schedule)[1], schedule.stays
    milp, choices = formulate(problem, ceiling)
    start = None if stays is None else _columns_of(choices, stays)
    solver, answer = _solve(solver, milp, choices, start, ceiling, deadline)
    bound = max(answer.bound, least_costs(problem.grid).sum())
    timetable = None if answer.chosen is None else _timetable_of(problem, choices, answer.chosen)
    return Optimum(solver, answer.status, float(min(bound, ceiling)), timetable)


def _solve(
    solver: str | None,
    milp: Milp,
    choices: Choices,
    start: Ints | None,
    ceiling: float,
    deadline: float,
) -> tuple[str, Answer]:
    if solver != "highs":
        try:
            return "gurobi", solve_with_gurobi(milp, start, max(0.0, deadline - time.monotonic()))
        except UnusableError as error:
            if solver == "gurobi":
                raise UnusableError(f"{error} Or use --solver highs.") from None
            log.warning(f"{error} Using HiGHS.")
    seconds = max(0.0, deadline - time.monotonic())
    return "highs", solve_with_highs(milp, choices, start, ceiling, seconds)


def _trimmed(problem: Problem, plan: Timetable) -> Timetable:
    """The plan without needless periods, for which the model has no columns."""
    stays = plan.stays.copy()
    longest = longest_stays(problem.grid)[np.arange(len(stays)), stays["berth"]]
    stays["end"] = np.minimum(stays["end"], stays["start"] + longest)
    return allocate(problem.grid, stays)


def _columns_of(choices: Choices, stays: Records) -> Ints:
    windows, buffers = choices.windows, choices.buffers
    own = stays[windows["vessel"]]
    chosen = np.flatnonzero(
        np.all([windows[f] == own[f] for f in ("berth", "start", "end")], axis=0)
    )
    following = np.flatnonzero(np.isin(buffers["ending"], choices.ending_of[chosen]))
    vessel = choices.before_buffers["vessel"][following]
    fitting = buffers["periods"][following] <= stays["buffer"][vessel]
    longest = np.zeros(len(stays), np.int64)
    np.maximum.at(longest, vessel[fitting], following[fitting])  # buffers are listed shortest first
    return np.concatenate([chosen, choices.buffer_columns[np.sort(longest)]])


def _timetable_of(problem: Problem, choices: Choices, chosen: Ints) -> Timetable:
    windows = choices.windows[chosen[chosen < len(choices.windows)]]
    stays = np.zeros(len(problem.grid.vessels), STAY)
    for field in ("berth", "start", "end"):
        stays[field][windows["vessel"]] = windows[field]
    return allocate(problem.grid, stays)
