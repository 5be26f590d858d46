"""`evaluate`: what a plan really costs, from a replay on other weeks."""

from dataclasses import replace

from bacap_ray.api.scenarios import ScenarioSource, weeks_source
from bacap_ray.api.sources import opened, opened_plan, opened_run, windows_from
from bacap_ray.model import limits
from bacap_ray.model.errors import BacapError, check_choice, check_positive, check_whole
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.settings import POLICIES, REPORTED_TAIL, UNSEEN_WEEKS, Settings
from bacap_ray.planning.evaluation import (
    Evaluation,
    evaluation_tables,
    note_backlog,
    note_doubtful_weeks,
    replay_windows,
)
from bacap_ray.planning.weeks import unseen_weeks
from bacap_ray.runs.folder import REPORT, PlanSource, Run, read_summary
from bacap_ray.runs.locks import locked
from bacap_ray.runs.replacing import replace_files
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import parquet_bytes


def evaluate(
    run: Run | Instance | PathLike,
    *,
    scenarios: ScenarioSource = UNSEEN_WEEKS,
    policy: str | None = None,
    seed: int = Settings.seed,
    tail: float | None = None,
    plan: PlanSource | None = None,
    dialect: Dialect | None = None,
) -> Evaluation:
    """Replay a plan on other weeks, to see what it really costs.

    Args:
        run: A Result or a run folder, which gets the results added to it. With `plan`, nothing is
            written, and it may also be an Instance or its folder.
        scenarios: How many weeks to draw, a file of them, Scenarios, or a function as in `solve`.
        policy: "right-shift" or "first-ready". By default the run's own.
        seed: The seed of the drawn weeks. A solve with the same seed draws other weeks.
        tail: The worst share of the weeks whose mean cost is given. By default the one that the run
            was planned for, or else 0.05.
        plan: Another plan to replay: a Result, a run folder, a table of windows, or Windows by
            vessel name.
        dialect: Settles what the files leave ambiguous.
    """
    check_whole("seed", seed, 0, limits.SEED)
    if tail is not None:
        check_positive("tail", tail, 1)
    if plan is not None:
        subject = opened(run, dialect)
        return _replay(subject, opened_plan(plan), scenarios, policy, seed, tail, dialect)
    stored = opened_run(run)
    evaluation = _replay(stored, stored, scenarios, policy, seed, tail, dialect)
    if not isinstance(run, Run | Instance):
        try:
            _add_to_run(Folder(run), stored, evaluation)
        except BacapError as error:
            note(
                "evaluation-not-saved",
                "The results were not added to the run. {why}",
                why=str(error),
            )
    return evaluation


def _replay(
    subject: Run | Instance,
    plan: PlanSource,
    source: ScenarioSource,
    policy: str | None,
    seed: int,
    tail: float | None,
    dialect: Dialect | None,
) -> Evaluation:
    """Replay a plan on the weeks from `source`, with notes if they are no fair test of it."""
    instance = subject.instance if isinstance(subject, Run) else subject
    usual = subject.summary["policy"] if isinstance(subject, Run) else Settings.policy
    policy = usual if policy is None else policy
    check_choice("policy", policy, POLICIES)
    sample = unseen_weeks(weeks_source(source, instance, dialect), instance, seed)
    made_on = plan.scenarios if isinstance(plan, Run) else None
    windows = windows_from(plan, instance, dialect)
    own_tail = plan.summary.get("tail") if isinstance(plan, Run) else None
    tail = tail or own_tail or REPORTED_TAIL
    evaluation = replay_windows(instance, windows, sample, policy, made_on, tail)
    note_doubtful_weeks(evaluation, "scenarios")
    note_backlog(evaluation, "this plan")
    return evaluation


def _add_to_run(folder: Folder, run: Run, evaluation: Evaluation) -> None:
    """Store an evaluation in its run's folder, and write the report again to include it."""
    from bacap_ray.report.page import report_page

    tables = evaluation_tables(evaluation)
    page = report_page(replace(run, tables=run.tables | tables))
    with locked(folder):
        if read_summary(folder) != run.summary:
            raise BacapError("It was replaced meanwhile.")
        files = {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
        replace_files(folder, {REPORT: page.encode()} | files)
