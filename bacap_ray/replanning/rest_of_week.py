"""The search over what is left of this week, joined to what has already happened."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bacap_ray.compiled.grid import Grid, rank_berths
from bacap_ray.compiled.kernel import Records
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.domain.costs import planned_costs
from bacap_ray.domain.feasibility import refuse_impossible
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.notices import quietly
from bacap_ray.domain.plan import Plan, Stay, count_moved
from bacap_ray.domain.rules import broken_rules
from bacap_ray.domain.settings import Settings
from bacap_ray.files.run_folder import Run
from bacap_ray.files.run_store import Store
from bacap_ray.parallel.pool import InProcess
from bacap_ray.planning.assembly import assemble
from bacap_ray.planning.chains import Budget, Search, run_chains
from bacap_ray.planning.job import Job
from bacap_ray.planning.pricing import Priced, defect, refuse_partial
from bacap_ray.planning.result import Result
from bacap_ray.replanning.changes import changes_table
from bacap_ray.replanning.this_week import ThisWeek
from bacap_ray.search.loading import load_kernels
from bacap_ray.search.old_ends import with_old_ends
from bacap_ray.search.problem import plain_problem
from bacap_ray.search.schedule import NOWHERE
from bacap_ray.search.starts import best_start
from bacap_ray.search.timetables import allocate, allocate_like, to_plan, to_stays


def replan_week(
    baseline: Run, week: ThisWeek, settings: Settings, concerned: Collection[str]
) -> Result:
    """`concerned` names the vessels that have news."""
    whole = week.whole
    ahead, search = _plan_ahead(week, baseline.plan, settings, concerned)
    plan = {name: _joined(week.past.get(name), ahead.get(name)) for name in whole.vessel_names}
    if broken := broken_rules(whole, plan):
        raise defect(broken[0])
    moved = count_moved(plan, baseline.plan)
    priced = Priced(plan, planned_costs(whole, plan), moved, moved * settings.change_cost)
    job = Job(whole, settings, None, baseline.plan)
    result = assemble(job, priced, search, None, None, {"workers": 0, "nodes": 1})
    result.tables["changes"] = changes_table(baseline, result, settings.change_cost)
    del result.tables["convergence"]  # its costs are of the rest of the week only
    return result


def _plan_ahead(
    week: ThisWeek, baseline: Plan, settings: Settings, concerned: Collection[str]
) -> tuple[Plan, Search]:
    if not week.ahead:
        return {}, Search([])
    instance = Instance(terminal=week.whole.terminal, vessels=week.ahead)
    refuse_impossible(instance)
    load_kernels()
    old = {
        name: _rest_of(baseline[name], week.past.get(name))
        for name in instance.vessel_names
        if name in baseline
    }
    grid = Job(instance, settings, None, old).grid
    stays = to_stays(instance, old)
    _forgo_old_savings(grid, stays, np.isin(instance.vessel_names, list(concerned)))
    guide = np.column_stack(
        [stays["berth"], np.maximum(stays["start"], grid.vessels["first_start"])]
    )
    problem = replace(plain_problem(grid), guides=guide[None].astype(np.int32))
    start = best_start(
        problem, new_random(settings.seed, Stream.SCENARIO_SEARCH), allocate(grid, stays)
    )
    budget = Budget(settings.seed, settings.iteration_limit)
    search = run_chains(
        "replan", problem, [start] * settings.chains, budget, InProcess(), Store(), quietly
    )
    if search.is_interrupted:
        raise KeyboardInterrupt
    refuse_partial(instance, to_plan(instance, grid, search.winner.best))
    found = with_old_ends(problem, search.winner.best_stays, stays)
    return to_plan(instance, grid, allocate_like(instance, grid, found, old)), search


def _rest_of(stay: Stay, past: Stay | None) -> Stay:
    return (
        stay
        if past is None
        else replace(stay, start=past.end, cranes=stay.cranes[len(past.cranes) :])
    )


def _joined(past: Stay | None, ahead: Stay | None) -> Stay:
    parts = [stay for stay in (past, ahead) if stay]
    return replace(parts[0], end=parts[-1].end, cranes=sum((stay.cranes for stay in parts), ()))


def _forgo_old_savings(grid: Grid, old: Records, is_concerned: np.ndarray) -> None:
    """The baseline paid for its berths and ends to be robust. Undoing that is no answer to news."""
    rows = np.flatnonzero((old["berth"] != NOWHERE) & ~is_concerned)
    vessels, position = grid.vessels, grid.options["position_cost"]
    vessels["due"][rows] = np.maximum(vessels["due"][rows], old["end"][rows] * grid.period_hours)
    position[rows] = np.maximum(position[rows], position[rows, old["berth"][rows], None])
    rank_berths(vessels, grid.options)
