"""`solve`: gather the input, take the folder and the workers, plan, and save."""

import time
from contextlib import nullcontext

from bacap_ray.domain.errors import FieldError
from bacap_ray.domain.feasibility import refuse_impossible
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.interrupts import uninterrupted
from bacap_ray.domain.notices import Progress, Step, log, quietly
from bacap_ray.domain.settings import Settings
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.run_folder import PlanSource
from bacap_ray.files.run_store import RunStore, claim
from bacap_ray.files.storage import PathLike
from bacap_ray.parallel.connect import check_placement
from bacap_ray.planning.algorithm import plan_week
from bacap_ray.planning.given_plan import windows_from
from bacap_ray.planning.job import (
    Job,
    ScenarioSource,
    as_instance,
    planning_scenarios,
    warn_of_ignored_events,
)
from bacap_ray.planning.result import ExactError, Interrupted, Result, files_of, read_run
from bacap_ray.planning.workers import ready_pool


def solve(
    instance: Instance | PathLike,
    *,
    model: str = Settings.model,
    scenarios: ScenarioSource | None = None,
    policy: str = Settings.policy,
    clusters: int | str | None = None,
    clustering: str | None = None,
    cluster_on: str | None = None,
    from_plan: PlanSource | None = None,
    change_cost: float = Settings.change_cost,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    iterations: int | None = None,
    time_limit: float | None = None,
    scenario_iterations: int = Settings.scenario_iterations,
    algorithm: str = Settings.algorithm,
    exact: bool = False,
    solver: str | None = None,
    exact_time_limit: float = Settings.exact_time_limit,
    workers: int | None = None,
    address: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    resume: bool = False,
    dialect: Dialect | None = None,
    progress: Progress = quietly,
) -> Result:
    """Make a weekly plan. Each argument is the flag of `bacap solve` that has its name.

    `scenarios` is a number to draw, a file or Scenarios. `from_plan` is a Result, a run folder,
    a table of windows or a mapping of them. With `out`, finished work is saved there as it
    arrives, and the run at the end. `progress` is called with each Step.

    Raises InputError for bad input, NoPlanError if there is no plan, ExactError if the exact
    solver cannot be used, and Interrupted on Ctrl-C during the baseline search.
    """
    begun = time.perf_counter()
    settings = Settings(
        model=model, policy=policy, clusters=clusters, clustering=clustering, cluster_on=cluster_on,
        seed=seed, chains=chains, iterations=iterations, time_limit=time_limit,
        scenario_iterations=scenario_iterations, algorithm=algorithm, change_cost=change_cost,
        exact=exact, solver=solver, exact_time_limit=exact_time_limit,
    )  # fmt: skip
    check_placement(workers, address)
    if resume and (out is None or overwrite):
        raise FieldError("resume", "needs --out, and cannot go with --overwrite")
    if change_cost and from_plan is None:
        raise FieldError("change_cost", "is used only with --from-plan")
    instance = as_instance(instance, dialect)
    given = None if from_plan is None else windows_from(from_plan, instance, dialect, others=True)
    refuse_impossible(instance)
    weeks = None if model == "det" else planning_scenarios(scenarios, instance, seed, dialect)
    job = Job(instance, settings, weeks, given)
    warn_of_ignored_events(job)
    _warn_of_idle_options(settings, scenarios)
    with nullcontext() if out is None else claim(out, job.recipe, overwrite, resume) as store:
        if out is not None and store and store.is_complete:
            log.warning("This run is already complete, so there is nothing to resume.")
            return read_run(out)
        with ready_pool(workers, address, algorithm, progress) as pool:
            result = plan_week(job, pool, store, progress)
            result.summary["total_seconds"] = time.perf_counter() - begun
            # Saved before Ray ends, so that nothing in its ending can cost the plan.
            return _finish(result, store, progress)


def _warn_of_idle_options(settings: Settings, scenarios: ScenarioSource | None) -> None:
    """Not errors, since a study may well give every model the same options."""
    if settings.model == "det" and scenarios is not None:
        log.warning("The model det uses no scenarios, so --scenarios has no effect.")
    if not settings.exact and settings.exact_time_limit != Settings.exact_time_limit:
        log.warning("Without --exact, --exact-time-limit has no effect.")


def _finish(result: Result, store: RunStore | None, progress: Progress) -> Result:
    is_interrupted = result.summary["status"] == "interrupted"
    problem = result.summary.get("exact_error")
    if store:
        progress(Step("Saving", 0.0))
        with uninterrupted():
            store.publish(files_of(result), keep_work=is_interrupted or bool(problem))
        progress(Step("Saving", 1.0))
    if is_interrupted:
        raise Interrupted(result)
    if problem:
        raise ExactError(problem, result)
    return result
