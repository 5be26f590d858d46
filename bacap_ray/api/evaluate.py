"""`evaluate`: what a plan really costs, from a replay on other weeks."""

from dataclasses import replace
from numbers import Integral

from bacap_ray.api.scenarios import ScenarioSource, scenarios_from
from bacap_ray.api.sources import opened, opened_plan, opened_run, windows_from
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.model import limits
from bacap_ray.model.instance import Instance
from bacap_ray.model.settings import POLICIES, UNSEEN_WEEKS, Settings
from bacap_ray.planning.evaluation import (
    Evaluation,
    count_seen,
    evaluation_tables,
    replay_windows,
    warn_of_backlog,
    warn_of_seen,
)
from bacap_ray.runs.folder import REPORT, PlanSource, Run, read_summary
from bacap_ray.runs.locks import locked
from bacap_ray.support.errors import BacapError, check_choice, check_whole
from bacap_ray.support.notes import log
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import parquet_bytes


def evaluate(
    run: Run | Instance | PathLike,
    *,
    scenarios: ScenarioSource = UNSEEN_WEEKS,
    policy: str | None = None,
    seed: int = Settings.seed,
    plan: PlanSource | None = None,
    dialect: Dialect | None = None,
) -> Evaluation:
    """Replay a plan on other weeks, to see what it really costs.

    Args:
        run: A Result or a run folder, which gets the results added to it. With `plan`, nothing is
            written, and it may also be an Instance or its folder.
        scenarios: How many weeks to draw, a file of them, or Scenarios.
        policy: "right-shift" or "first-ready". By default the run's own.
        seed: Of the drawn weeks. They differ from those that a solve draws with the same seed.
        plan: Another plan to replay: a Result, a run folder, a table of windows, or Windows by
            vessel name.
        dialect: Settles what the files leave ambiguous.
    """
    check_whole("seed", seed, 0, limits.SEED)
    if plan is not None:
        return _replay(opened(run, dialect), opened_plan(plan), scenarios, policy, seed, dialect)
    stored = opened_run(run)
    evaluation = _replay(stored, stored, scenarios, policy, seed, dialect)
    if not isinstance(run, Run | Instance):
        try:
            _add_to_run(Folder(run), stored, evaluation)
        except BacapError as error:
            log.warning(f"The results were not added to the run. {error}")
    return evaluation


def _replay(
    subject: Run | Instance,
    plan: PlanSource,
    source: ScenarioSource,
    policy: str | None,
    seed: int,
    dialect: Dialect | None,
) -> Evaluation:
    instance = subject.instance if isinstance(subject, Run) else subject
    usual = subject.summary["policy"] if isinstance(subject, Run) else Settings.policy
    policy = usual if policy is None else policy
    check_choice("policy", policy, POLICIES)
    scenarios = scenarios_from(source, instance, seed, Stream.UNSEEN_WEEKS, dialect)
    known = [instance.scenarios] if isinstance(source, Integral) else []
    known += [plan.scenarios] if isinstance(plan, Run) else []
    seen = max((count_seen(scenarios, weeks) for weeks in known), default=0)
    windows = windows_from(plan, instance, dialect)
    evaluation = replay_windows(instance, windows, scenarios, policy, seen)
    warn_of_seen(evaluation, "scenarios")
    warn_of_backlog(evaluation, "this plan")
    return evaluation


def _add_to_run(folder: Folder, run: Run, evaluation: Evaluation) -> None:
    from bacap_ray.report.page import report_page

    tables = evaluation_tables(evaluation)
    page = report_page(replace(run, tables=run.tables | tables))
    with locked(folder):
        if read_summary(folder) != run.summary:
            raise BacapError("It was replaced meanwhile.")
        folder.delete("evaluation.parquet")  # it is written last, like a run's summary
        for name, table in tables.items():
            folder.write(f"{name}.parquet", parquet_bytes(table))
        folder.write(REPORT, page.encode())
