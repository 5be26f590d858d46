"""`solve`: gather the input, take the folder and the workers, plan, and save."""

import time
from contextlib import nullcontext

from bacap_ray.api.assembly import assemble
from bacap_ray.api.result import ExactError, Interrupted, Result, files_of, read_run
from bacap_ray.api.scenarios import ScenarioSource, planning_scenarios
from bacap_ray.api.sources import as_instance, windows_from
from bacap_ray.api.workers import ready_pool
from bacap_ray.engine.parallel.connect import check_placement
from bacap_ray.engine.search.loading import kernels_of_solve
from bacap_ray.model.errors import FieldError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.progress import Progress, Step, Store, quietly
from bacap_ray.model.settings import Settings
from bacap_ray.planning.advice import refuse_with_advice
from bacap_ray.planning.algorithm import plan_week
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.clustering import needs_clustering
from bacap_ray.planning.inputs import Inputs, note_ignored_events
from bacap_ray.runs.folder import PlanSource
from bacap_ray.runs.store import RunStore, claim
from bacap_ray.support.process import uninterrupted
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect


def solve(
    instance: Instance | PathLike,
    *,
    model: str = Settings.model,
    scenarios: ScenarioSource | None = None,
    policy: str = Settings.policy,
    clusters: int | str | None = None,
    clustering: str | None = None,
    cluster_on: str | None = None,
    tail: float = Settings.tail,
    from_plan: PlanSource | None = None,
    change_cost: float = Settings.change_cost,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    iterations: int | None = None,
    time_limit: float | None = None,
    scenario_iterations: int | None = None,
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
    """Make a plan for a week, or for a line-up.

    Args:
        instance: An Instance, or its folder.
        model: What the plan is for: "det" no delays, "tro" the worst week, "kro" each cluster's
            worst week, "saa" the mean week, or "sim" the replay.
        scenarios: How many weeks to draw, a file of them, Scenarios, or a function that makes
            Scenarios from a numpy Generator and a count. By default the instance's own, or else 60
            drawn ones.
        policy: How the replay handles delays: "right-shift" or "first-ready".
        clusters: The number of clusters, or "auto" to cross-validate it. By default the scenarios'
            own clusters, or else 5.
        clustering: "kmeans" (the default), "gmm" or "ward".
        cluster_on: "deviations" (the default), or the "costs" of the scenarios' own plans.
        tail: For "saa" and "sim", the worst share of the scenarios whose mean counts, such as 0.05.
        from_plan: Today's plan, to start from: a Result, a run folder, a table of windows, or
            Windows by vessel name.
        change_cost: The charge for each window of `from_plan` that gets another place or start.
        seed: The seed of all random numbers. Equal seeds give equal plans, whatever the workers.
        chains: How many searches for the baseline run side by side. If `time_limit` alone ends
            them and is too short for all, the weakest are given up.
        iterations: The iterations of each chain. By default the search ends when two attempts
            agree, or at 260,000. That limit is lower for "sim", for "aga", and where the cranes'
            reach is limited.
        time_limit: The seconds for the clusters and all chains together. Without `iterations` it
            is used in full.
        scenario_iterations: The iterations for each scenario's own plan. By default 2,000, or 400
            where the cranes' reach is limited.
        algorithm: "alns", or the genetic baseline "aga".
        exact: After the search, solve the MILP, keep the better plan, and fill in `Result.gaps`.
        solver: "gurobi" or "highs". By default Gurobi, if its licence takes the model.
        exact_time_limit: The seconds for the solver.
        workers: The number of Ray actors; 0 runs without Ray. By default one for each core.
        address: HOST:PORT of a running Ray cluster to join, or "auto".
        out: A folder or URI. Finished work is saved there as it arrives, and the run at the end.
        overwrite: Replace an earlier run at `out`.
        resume: Go on with an unfinished run at `out`.
        dialect: Settles what the files leave ambiguous.
        progress: A function that is called with each Step.

    Raises:
        InputError: For bad input.
        NoPlanError: If there is no plan, or none was found.
        ExactError: If the exact solver cannot be used.
        Interrupted: On Ctrl-C during the baseline search or the exact solve.
    """
    begun = time.perf_counter()
    settings = Settings(
        model=model, policy=policy, clusters=clusters, clustering=clustering, cluster_on=cluster_on,
        seed=seed, chains=chains, iterations=iterations, time_limit=time_limit,
        scenario_iterations=scenario_iterations, algorithm=algorithm, change_cost=change_cost,
        exact=exact, solver=solver, exact_time_limit=exact_time_limit, tail=tail,
    )  # fmt: skip
    check_placement(workers, address)
    if resume and (out is None or overwrite):
        raise FieldError("resume", "needs `out`, and cannot go with `overwrite=True`")
    if change_cost and from_plan is None:
        raise FieldError("change_cost", "is used only with `from_plan`")
    instance = as_instance(instance, dialect)
    given = None if from_plan is None else windows_from(from_plan, instance, dialect, others=True)
    if exact and instance.terminal.shifts and instance.terminal.gangs == "fixed":
        raise FieldError("exact", "has no model of fixed gangs that pause between shifts")
    if solver == "gurobi":
        _refuse_without_gurobi()
    refuse_with_advice(instance)
    weeks = planning_scenarios(scenarios, instance, seed, dialect) if settings.kind.risk else None
    inputs = Inputs(instance, settings, weeks, given)
    note_ignored_events(inputs)
    _note_unused_arguments(settings, scenarios)
    with nullcontext() if out is None else claim(out, inputs.recipe, overwrite, resume) as store:
        if out is not None and store and store.is_complete:
            note(
                "run-already-complete",
                "This run is already complete, so there is nothing to resume.",
            )
            return read_run(out)
        kernels = kernels_of_solve(instance.terminal, settings)
        with ready_pool(workers, kernels, address, progress, needs_clustering(inputs)) as pool:
            result = assemble(inputs, plan_week(inputs, Runner(pool, store or Store(), progress)))
            result.summary["total_seconds"] = time.perf_counter() - begun
            # Saved before Ray ends, so that nothing in its ending can cost the plan.
            return _finish(result, store, progress)


def _note_unused_arguments(settings: Settings, scenarios: ScenarioSource | None) -> None:
    """Give a note for each argument that has no effect.

    They are not errors, since a study may well give every model the same arguments.
    """
    if not settings.kind.risk and scenarios is not None:
        note(
            "scenarios-unused",
            "The model {model} uses no scenarios, so {scenarios} has no effect.",
            model=settings.model,
            scenarios=Argument("scenarios"),
        )
    if not settings.exact and settings.exact_time_limit != Settings.exact_time_limit:
        note(
            "exact-time-limit-unused",
            "Without {exact}, {time_limit} has no effect.",
            exact=Argument("exact", True),
            time_limit=Argument("exact_time_limit"),
        )


def _refuse_without_gurobi() -> None:
    """Raise an ExactError if Gurobi cannot be used, so that no search is wasted first."""
    from bacap_ray.engine.exact.gurobi import why_unusable

    if problem := why_unusable():
        raise ExactError(f"{problem} Or use `solver='highs'`.", None)


def _finish(result: Result, store: RunStore | None, progress: Progress) -> Result:
    """Save the result, and return it. Raise it inside an error if the solve did not end well."""
    is_interrupted = result.summary["status"] == "interrupted"
    problem = result.summary.get("exact_error")
    if store:
        progress(Step("Saving", 0.0))
        with uninterrupted():
            if is_interrupted and store.holds_complete_run:
                store.publish_aside(files_of(result))
            else:
                store.publish(files_of(result), keep_work=is_interrupted or bool(problem))
        progress(Step("Saving", 1.0))
    if is_interrupted:
        raise Interrupted(result)
    if problem:
        raise ExactError(problem, result)
    return result
