"""`replan`: this week's operational plan, from the baseline and the week's news."""

import datetime
import statistics
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.api.assembly import assemble, result_of
from bacap_ray.api.result import Result, files_of
from bacap_ray.instances.news_table import read_news
from bacap_ray.line_up.replanning import Morning, is_export, replan_line_up
from bacap_ray.model import limits
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, check_number
from bacap_ray.model.news import Baseline, News, merged
from bacap_ray.model.settings import Settings
from bacap_ray.model.time_grid import TOLERANCE, periods_up, to_hours
from bacap_ray.planning.changes import changes_table
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.pricing import refuse_broken
from bacap_ray.planning.replanning.rest_of_week import replan_week
from bacap_ray.planning.replanning.this_week import Latest, this_week
from bacap_ray.runs.baseline import baseline_of, baseline_table
from bacap_ray.runs.folder import Run, gangs_of, load_valid_run
from bacap_ray.runs.store import claim
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.times import hours_in

_SEARCH = Settings(model="det", chains=4)


def replan(
    run: Run | PathLike,
    updates: News | PathLike,
    *,
    now: float | str | datetime.datetime | None = None,
    change_cost: float | None = None,
    seed: int = Settings.seed,
    out: PathLike | None = None,
    overwrite: bool = False,
    dialect: Dialect | None = None,
) -> Result:
    """Adapt a plan to this week's news. The result's table `changes` lists what moved.

    Args:
        run: The baseline, or an earlier replan: a Result or its folder.
        updates: News, a table of it or, for a line-up, the terminal's next export.
        now: Hours from Monday 00:00, a time such as "Wed 10:00" or, in a line-up, a date. What
            lies before is left as it was. By default that of `run`, or the week's start.
        change_cost: Charged for each vessel that leaves its baseline place or start or, in a
            line-up, those of `run`. By default the median cost of leaving one period late.
        seed: The seed of all random numbers.
        out: A folder or URI for the new run.
        overwrite: Replace an earlier run at `out`.
        dialect: Settles what the table leaves ambiguous.
    """
    begun = time.perf_counter()
    run = run if isinstance(run, Run) else load_valid_run(run)
    baseline, dialect = baseline_of(run), dialect or Dialect()
    terminal, hours = baseline.instance.terminal, _now(run, now, dialect)
    if change_cost is None:
        late_cost = statistics.median(vessel.late_cost for vessel in baseline.instance.vessels)
        change_cost = to_hours(terminal, 1) * late_cost
    settings = replace(_SEARCH, policy=run.summary["policy"], seed=seed, change_cost=change_cost)
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        if not isinstance(updates, News) and is_export(Path(updates), terminal, dialect):
            morning = Morning(Path(updates), hours, now is not None, dialect, settings)
            result, baseline = _from_export(run, baseline, morning)
        else:
            check_number("now", hours, 0, min(limits.HOURS, 3 * run.instance.terminal.hours))
            if not isinstance(updates, News):
                updates = read_news(Path(updates), baseline.known, hours, dialect)
            baseline = baseline._replace(news=merged(baseline.news, updates))
            latest = Latest(run.instance, run.plan, gangs_of(run), updates)
            week = this_week(baseline, latest, periods_up(terminal, hours))
            result = assemble(*replan_week(week, baseline, settings))
        result.summary.update({"now_h": float(hours), "total_seconds": time.perf_counter() - begun})
        result.tables["changes"] = changes_table(run, result, change_cost)
        result.tables["baseline"] = baseline_table(baseline)
        del result.tables["convergence"]  # its costs are of the rest of the week only
        if store:
            store.publish(files_of(result))
    return result


def _from_export(run: Run, baseline: Baseline, morning: Morning) -> tuple[Result, Baseline]:
    """Return the replan, and the baseline for any news that comes before the next export."""
    found = replan_line_up(baseline, run.plan, run.summary.get("now_h") or 0, morning)
    refuse_broken(found.instance, found.plan)
    inputs = Inputs(found.instance, morning.settings, None, run.plan)
    result = result_of(inputs, found.plan, found.search)
    terminal = replace(found.terminal, gangs=found.instance.terminal.gangs)
    instance = replace(found.instance, terminal=terminal)
    return result, Baseline(instance, found.plan, gangs_of(result), News())


def _now(run: Run, now: Any, dialect: Dialect) -> float:
    """Return the hours of `now`, which may not lie before the run's own."""
    terminal, before = run.instance.terminal, run.summary.get("now_h") or 0
    hours = hours_in("now", before if now is None else now, terminal, dialect.dates)
    if hours < before - TOLERANCE:
        since = "the run was replanned" if before else "the run begins"
        remedy = "; to go back, replan its baseline" if before else ""
        at = clock_of(terminal, before)
        raise FieldError("now", f"{clock_of(terminal, hours)} is before {since}, at {at}{remedy}")
    check_number("now", hours, 0, limits.HOURS)
    return hours
