"""`replan`: this week's operational plan, from the baseline and the week's news."""

import statistics
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from bacap_ray.api.assembly import assemble
from bacap_ray.api.changes import changes_table
from bacap_ray.api.result import Result, files_of
from bacap_ray.files.plans.news import read_news
from bacap_ray.files.runs.folder import Run, gangs_of, load_valid_run
from bacap_ray.files.runs.store import claim
from bacap_ray.files.storage import PathLike
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.times import hours_in
from bacap_ray.model import limits
from bacap_ray.model.news import News
from bacap_ray.model.settings import Settings
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.replanning.rest_of_week import replan_week
from bacap_ray.planning.replanning.this_week import this_week
from bacap_ray.support.errors import check_number

_SEARCH = Settings(model="det", chains=4, iterations=26_000)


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
    """Adapt a plan to this week's news. The result's table `changes` lists what moved.

    Args:
        run: The baseline, or an earlier replan: a Result or its folder.
        updates: News, or a table of it.
        now: Hours from Monday 00:00, or a time such as "Wed 10:00". What lies before is left as it
            was. By default that of `run`, or the week's start.
        change_cost: Charged for each vessel that gets another place or start. By default the
            median cost of leaving one period late.
        seed: Of all random numbers.
        out: A folder or URI for the new run.
        overwrite: Replace an earlier run at `out`.
        dialect: Settles what the table leaves ambiguous.
    """
    begun = time.perf_counter()
    run = run if isinstance(run, Run) else load_valid_run(run)
    instance, terminal = run.instance, run.instance.terminal
    hours = hours_in("now", run.summary.get("now_h", 0) if now is None else now, terminal)
    check_number("now", hours, 0, min(limits.HOURS, 3 * instance.terminal.hours))
    if not isinstance(updates, News):
        updates = read_news(Path(updates), instance, hours, dialect or Dialect())
    if change_cost is None:
        late_cost = statistics.median(vessel.late_cost for vessel in instance.vessels)
        change_cost = to_hours(terminal, 1) * late_cost
    settings = replace(_SEARCH, policy=run.summary["policy"], seed=seed, change_cost=change_cost)
    week = this_week(instance, run.plan, gangs_of(run), updates, periods_up(terminal, hours))
    inputs = Inputs(week.whole, settings, None, run.plan)
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        result = assemble(inputs, replan_week(inputs, week, run.plan, updates.changed.keys()))
        result.summary.update(now_h=float(hours), total_seconds=time.perf_counter() - begun)
        result.tables["changes"] = changes_table(run, result, change_cost)
        del result.tables["convergence"]  # its costs are of the rest of the week only
        if store:
            store.publish(files_of(result))
    return result
