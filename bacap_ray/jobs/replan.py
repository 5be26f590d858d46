"""`replan`: this week's operational plan, from the baseline and the week's news."""

import statistics
import time
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from bacap_ray.compiled.grid import Grid, periods_for, rank_berths
from bacap_ray.compiled.kernel import Records
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.domain import limits
from bacap_ray.domain.clock import hours_from
from bacap_ray.domain.costs import late_cost, planned_costs, position_cost
from bacap_ray.domain.errors import check_number
from bacap_ray.domain.feasibility import refuse_impossible
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.news import News
from bacap_ray.domain.notices import quietly
from bacap_ray.domain.plan import Plan, Stay
from bacap_ray.domain.rules import broken_rules
from bacap_ray.domain.settings import Settings
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.news_table import read_news
from bacap_ray.files.run_folder import Run, load_valid_run
from bacap_ray.files.run_store import Store, claim
from bacap_ray.files.storage import PathLike
from bacap_ray.jobs.assembly import Priced, assemble, defect, refuse_partial
from bacap_ray.jobs.chains import Budget, Search, run_chains
from bacap_ray.jobs.job import Job
from bacap_ray.jobs.result import Result, files_of
from bacap_ray.jobs.this_week import ThisWeek, this_week
from bacap_ray.parallel.pool import InProcess
from bacap_ray.search.loading import load_kernels
from bacap_ray.search.old_ends import with_old_ends
from bacap_ray.search.problem import plain_problem
from bacap_ray.search.schedule import NOWHERE
from bacap_ray.search.starts import best_start
from bacap_ray.search.timetables import allocate, allocate_like, to_plan, to_stays

_CHAINS, _ITERATIONS = 4, 26_000
CHANGES = pa.schema(
    [(name, pa.string()) for name in ("vessel", "change", "old_berth", "berth")]
    + [(name, pa.float64()) for name in ("old_start_h", "old_end_h", "start_h", "end_h", "cost")]
)


def replan(
    run: Run | PathLike,
    updates: News | PathLike,
    *,
    now: float | str | None = None,
    change_cost: float | None = None,
    seed: int = Settings.seed,
    out: PathLike | None = None,
    overwrite: bool = False,
    dialect: Dialect | None = None,
) -> Result:
    """Plan this week. What lies before `now` (hours, or "Wed 10:00") is left as it was.

    `change_cost` is charged for each vessel that gets another berth or start. By default it is
    the median cost of leaving one period late. The result's table `changes` lists them.
    """
    begun, run = time.perf_counter(), run if isinstance(run, Run) else load_valid_run(run)
    instance, step = run.instance, run.instance.terminal.period_hours
    hours = hours_from("now", run.summary.get("now_h", 0) if now is None else now)
    check_number("now", hours, 0, min(limits.HOURS, 3 * instance.terminal.hours))
    news = (
        updates
        if isinstance(updates, News)
        else read_news(Path(updates), instance, hours, dialect or Dialect())
    )
    if change_cost is None:
        change_cost = step * statistics.median(vessel.late_cost for vessel in instance.vessels)
    settings = Settings(
        model="det", seed=seed, chains=_CHAINS, iterations=_ITERATIONS, change_cost=change_cost
    )

    week = this_week(instance, run.plan, news, int(periods_for(hours, step)))
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        ahead, search = _plan_ahead(week, run.plan, settings, news.changed.keys())
        plan = {
            name: _joined(week.past.get(name), ahead.get(name)) for name in week.whole.vessel_names
        }
        if broken := broken_rules(week.whole, plan):
            raise defect(broken[0])
        moved = sum(stay.is_moved_from(run.plan.get(name, stay)) for name, stay in plan.items())
        priced = Priced(plan, planned_costs(week.whole, plan), moved, moved * change_cost)
        facts = {
            "workers": 0,
            "nodes": 1,
            "now_h": float(hours),
            "total_seconds": time.perf_counter() - begun,
        }
        result = assemble(
            Job(week.whole, settings, None, run.plan), priced, search, None, None, facts
        )
        result.tables["changes"] = pa.Table.from_pylist(
            list(_changes(run, result, change_cost)), CHANGES
        )
        del result.tables["convergence"]  # its costs are of the rest of the week only
        if store:
            store.publish(files_of(result))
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
    grid, stays = Job(instance, settings, None, old).grid, to_stays(instance, old)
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


def _changes(baseline: Run, result: Run, change_cost: float) -> Iterator[dict[str, Any]]:
    """Their costs add up to what this week costs more than the baseline's."""
    before, after = _windows(baseline), _windows(result)
    for name in before | after:
        old, new = before.get(name), after.get(name)
        if old == new:
            continue
        row = {
            "vessel": name,
            "cost": (new["cost"] if new else 0.0) - (old["cost"] if old else 0.0),
        }
        if not (old and new):
            row["change"] = "skipped" if old else "new"
        elif result.plan[name].is_moved_from(baseline.plan[name]):
            row |= {"change": "moved", "cost": new["cost"] - old["cost"] + change_cost}
        else:
            row["change"] = (
                "longer"
                if new["end_h"] > old["end_h"]
                else "shorter"
                if new["end_h"] < old["end_h"]
                else "other cost"
            )
        yield (new or {}) | {f"old_{key}": value for key, value in (old or {}).items()} | row


def _windows(run: Run) -> dict[str, dict[str, Any]]:
    terminal, windows = run.instance.terminal, {}
    for vessel in run.instance.vessels:
        stay, step = run.plan[vessel.name], terminal.period_hours
        cost = position_cost(terminal, vessel, stay.berth) + late_cost(terminal, vessel, stay)
        windows[vessel.name] = {
            "berth": stay.berth,
            "start_h": stay.start * step,
            "end_h": stay.end * step,
            "cost": cost,
        }
    return windows
