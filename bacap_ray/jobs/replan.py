"""`replan`: this week's operational plan, from the baseline and the week's news."""

import statistics
import time
from contextlib import nullcontext
from pathlib import Path

from bacap_ray.compiled.calendar import periods_for
from bacap_ray.domain import limits
from bacap_ray.domain.clock import hours_from
from bacap_ray.domain.errors import check_number
from bacap_ray.domain.news import News
from bacap_ray.domain.settings import Settings
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.news_table import read_news
from bacap_ray.files.run_folder import Run, load_valid_run
from bacap_ray.files.run_store import claim
from bacap_ray.files.storage import PathLike
from bacap_ray.planning.result import Result, files_of
from bacap_ray.replanning.rest_of_week import (
    replan_week,
)
from bacap_ray.replanning.this_week import this_week

_CHAINS, _ITERATIONS = 4, 26_000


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
    begun = time.perf_counter()
    run = run if isinstance(run, Run) else load_valid_run(run)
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
        model="det",
        policy=run.summary["policy"],
        seed=seed,
        chains=_CHAINS,
        iterations=_ITERATIONS,
        change_cost=change_cost,
    )

    week = this_week(instance, run.plan, news, int(periods_for(hours, step)))
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        result = replan_week(run, week, settings, news.changed.keys())
        result.summary.update(now_h=float(hours), total_seconds=time.perf_counter() - begun)
        if store:
            store.publish(files_of(result))
    return result
