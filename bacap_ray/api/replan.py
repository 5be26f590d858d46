"""`replan`: this week's operational plan, from the baseline and the week's news."""

import datetime
import statistics
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.api.assembly import assemble
from bacap_ray.api.result import Result, files_of
from bacap_ray.api.updates import with_news_from
from bacap_ray.model import limits
from bacap_ray.model.dates import clock_of
from bacap_ray.model.news import News, merged
from bacap_ray.model.settings import Settings
from bacap_ray.model.time_grid import TOLERANCE, periods_up, to_hours
from bacap_ray.planning.changes import changes_table
from bacap_ray.planning.replanning.rest_of_week import replan_week
from bacap_ray.planning.replanning.this_week import Latest, this_week
from bacap_ray.runs.baseline import baseline_of, baseline_table
from bacap_ray.runs.folder import Run, gangs_of, load_valid_run
from bacap_ray.runs.store import claim
from bacap_ray.support.errors import FieldError, check_number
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
        change_cost: Charged for each vessel that leaves its baseline place or start. By default
            the median cost of leaving one period late.
        seed: Of all random numbers.
        out: A folder or URI for the new run.
        overwrite: Replace an earlier run at `out`.
        dialect: Settles what the table leaves ambiguous.
    """
    begun = time.perf_counter()
    run = run if isinstance(run, Run) else load_valid_run(run)
    baseline, dialect = baseline_of(run), dialect or Dialect()
    terminal, hours = baseline.instance.terminal, _now(run, now, dialect)
    latest = Latest(run.instance, run.plan, gangs_of(run), News())
    if isinstance(updates, News):
        latest = latest._replace(news=updates)
    else:
        latest = with_news_from(Path(updates), baseline, latest, hours, dialect)
    baseline = baseline._replace(news=merged(baseline.news, latest.news))
    if change_cost is None:
        late_cost = statistics.median(vessel.late_cost for vessel in baseline.instance.vessels)
        change_cost = to_hours(terminal, 1) * late_cost
    settings = replace(_SEARCH, policy=run.summary["policy"], seed=seed, change_cost=change_cost)
    week = this_week(baseline, latest, periods_up(terminal, hours))
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        result = assemble(*replan_week(week, baseline, settings))
        result.summary.update({"now_h": float(hours), "total_seconds": time.perf_counter() - begun})
        result.tables["changes"] = changes_table(run, result, change_cost)
        result.tables["baseline"] = baseline_table(baseline)
        del result.tables["convergence"]  # its costs are of the rest of the week only
        if store:
            store.publish(files_of(result))
    return result


def _now(run: Run, now: Any, dialect: Dialect) -> float:
    terminal, before = run.instance.terminal, run.summary.get("now_h") or 0
    hours = hours_in("now", before if now is None else now, terminal, dialect.dates)
    if hours < before - TOLERANCE:
        since = "the run was replanned" if before else "the run begins"
        raise FieldError(
            "now",
            f"{clock_of(terminal, hours)} is before {since}, at {clock_of(terminal, before)}"
            + "; to go back, replan its baseline" * bool(before),
        )
    check_number("now", hours, 0, min(limits.HOURS, 3 * terminal.hours))
    return hours
