"""Solving a Problem exactly, from a known plan."""

import time
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import PlanData, StayData, Stays, leaving_at
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.exact.formulation import Formulation, formulate
from bacap_ray.engine.exact.gurobi import solve_with_gurobi
from bacap_ray.engine.exact.highs import solve_with_highs
from bacap_ray.engine.exact.milp import Start, UnusableError
from bacap_ray.engine.exact.windows import Choices, least_costs, least_labour, useful_periods
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.placing import no_cranes
from bacap_ray.engine.search.plans import allocate
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import score_of
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.notes import note


class Optimum(NamedTuple):
    """The outcome of an exact solve.

    Attributes:
        solver: "gurobi" or "highs".
        status: Why the solver stopped, as in an Answer.
        bound: No plan costs less than this.
        plan_data: The best plan, or None if none is known.
    """

    solver: str
    status: str
    bound: float
    plan_data: PlanData | None


def find_optimum(
    problem: Problem, known: PlanData | None, solver: str | None, seconds: float
) -> Optimum:
    """Solve a problem exactly, as far as the time allows, starting from any known plan.

    If no `solver` is named, Gurobi is used when its licence takes the model, and otherwise HiGHS.
    """
    deadline = time.monotonic() + seconds
    ceiling, stays, plan_data = np.inf, None, None
    if known is not None:
        state = scored(problem, plan_data := _trimmed(problem, known))
        ceiling, stays = score_of(state)[1], state.stays
    milp, choices, marks, _ = model = formulate(problem, ceiling)
    start = None if stays is None else _start_of(choices, marks, stays)
    answer = None
    if solver != "highs":
        try:
            answer = solve_with_gurobi(milp, start, max(0.0, deadline - time.monotonic()))
        except UnusableError as error:
            if solver == "gurobi":
                raise UnusableError(f"{error} Or use `solver='highs'`.") from None
            note("gurobi-unusable", "{reason} Using HiGHS.", reason=str(error))
    solver, seconds = "gurobi" if answer else "highs", max(0.0, deadline - time.monotonic())
    answer = answer or solve_with_highs(milp, choices, start, ceiling, seconds)
    bound = max(answer.bound, least_costs(problem.data).sum() + least_labour(problem.data))
    if answer.values is not None:
        found = _plan_of(problem, model, answer.values)
        plan_data = min(found, plan_data or found, key=lambda plan: score_of(scored(problem, plan)))
    return Optimum(solver, answer.status, float(bound), plan_data)


def _trimmed(problem: Problem, plan: PlanData) -> PlanData:
    """Return the plan without needless periods of work, for which the model has no columns."""
    stays = plan.stays.copy()
    if problem.data.crews:
        stays["done"] = stays["end"]
        return PlanData(stays, plan.cranes)
    data, vessel = problem.data, np.arange(len(stays))
    work, periods = data.options["work"][vessel, stays["berth"]], stays["done"] - stays["start"]
    stays["done"] = stays["start"] + useful_periods(data, vessel, work, periods)
    stays["end"] = [
        leaving_at(data, *pair) for pair in zip(data.vessels, stays["done"], strict=True)
    ]
    return allocate(problem.data, stays)


def _start_of(choices: Choices, marks: Ints | None, stays: Stays) -> Start:
    """Return the columns that stand for a known plan."""
    windows, buffers = choices.windows, choices.buffers
    known = stays[windows["vessel"]]
    is_there = (choices.of_piece("first") <= known["mark"]) & (
        known["mark"] <= choices.of_piece("last")
    )
    is_then = (windows["start"] == known["start"]) & (windows["done"] == known["done"])
    chosen = np.flatnonzero(is_there & is_then)
    following = np.flatnonzero(np.isin(buffers["ending"], choices.ending_of[chosen]))
    vessel = choices.before_buffers["vessel"][following]
    fitting = buffers["periods"][following] <= stays["buffer"][vessel]
    longest = np.zeros(len(stays), np.int64)
    np.maximum.at(longest, vessel[fitting], following[fitting])  # buffers are listed shortest first
    chosen = np.concatenate([chosen, choices.buffer_columns[np.sort(longest)]])
    if marks is None:
        return Start(chosen, np.zeros(0, np.int64), np.zeros(0, np.int64))
    return Start(chosen, marks, stays["mark"].astype(np.int64))


def _plan_of(problem: Problem, model: Formulation, values: Floats) -> PlanData:
    """Return the plan that a solution of the model stands for."""
    _, choices, marks, columns = model
    windows = choices.windows[values[: len(choices.windows)] > 0.5]
    stays = new_rows(StayData, len(problem.data.vessels))
    for field in ("berth", "start", "done", "end"):
        stays[field][windows["vessel"]] = windows[field]
    # Rounding all marks at one fraction keeps their differences. A half would let noise decide.
    stays["mark"] = stays["berth"] if marks is None else np.floor(values[marks] + 0.37)
    if columns is None:
        return allocate(problem.data, stays)
    cranes = no_cranes(problem.data)
    np.add.at(cranes, (columns.vessel, columns.slot), np.round(values[columns.column]).astype(int))
    return PlanData(stays, cranes)
