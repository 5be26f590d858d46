"""`compare`: every model on the same scenarios, replayed on the same unseen weeks."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa

from bacap_ray.api.assembly import assemble
from bacap_ray.api.result import Result, files_of
from bacap_ray.api.scenarios import ScenarioSource, planning_scenarios, scenarios_from
from bacap_ray.api.sources import as_instance
from bacap_ray.api.workers import ready_pool
from bacap_ray.checks.costs import fraction
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.parallel.connect import check_placement
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.replay.statistics import half_width
from bacap_ray.engine.search.loading import kernels_of_solve
from bacap_ray.engine.uncertainty.draw import has_ranges
from bacap_ray.model.instance import Instance
from bacap_ray.model.models import MODELS
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import REFERENCE_MODELS, UNSEEN_WEEKS, Settings
from bacap_ray.planning.advice import refuse_with_advice
from bacap_ray.planning.algorithm import plan_week
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.evaluation import (
    Evaluation,
    count_seen,
    evaluation_tables,
    replay_windows,
    warn_of_backlog,
    warn_of_seen,
)
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_phase import solve_scenarios
from bacap_ray.runs.folder import COMPARISON
from bacap_ray.runs.store import RunStore, claim
from bacap_ray.support.arrays import Floats
from bacap_ray.support.errors import InputError
from bacap_ray.support.notes import log
from bacap_ray.support.progress import Progress, Step, quietly
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import parquet_bytes

_HELD_OUT = 1 / 3
_FEWEST_WEEKS = 4
_ENDS = ("", "_low", "_high")


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """All models on the same weeks.

    Attributes:
        table: An Arrow table with a row per model. A saving is a fraction of the other model's
            expected cost.
        results: Each model's Result, by its name.
        evaluations: Each model's Evaluation, by its name.
    """

    table: pa.Table
    results: dict[str, Result]
    evaluations: dict[str, Evaluation]


def compare(
    instance: Instance | PathLike,
    *,
    scenarios: ScenarioSource | None = None,
    unseen: ScenarioSource | None = None,
    policy: str = Settings.policy,
    clusters: int | str | None = None,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    iterations: int | None = None,
    time_limit: float | None = None,
    scenario_iterations: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    dialect: Dialect | None = None,
    progress: Progress = quietly,
) -> Comparison:
    """Solve every model, and replay all on the same unseen weeks.

    Args:
        instance: An Instance, or its folder.
        scenarios: The weeks to plan on: a number to draw, a file, or Scenarios.
        unseen: The weeks to replay, likewise. By default 1,000 drawn ones or, with only a history,
            its latest third, which the plans then do not see.
        policy: How the replay handles delays: "right-shift" or "first-ready".
        clusters: For "kro": their number, or "auto".
        seed: Of all random numbers.
        chains: How many searches run side by side, for each model.
        iterations: For each chain.
        time_limit: Seconds for each model's chains together.
        scenario_iterations: For the plan of each scenario, as in `solve`.
        workers: The number of Ray actors; 0 runs without Ray. By default one for each core.
        address: HOST:PORT of a running Ray cluster to join, or "auto".
        out: A folder or URI, which gets a run for each model and `comparison.parquet`.
        overwrite: Replace an earlier comparison at `out`.
        dialect: Settles what the files leave ambiguous.
        progress: Is called with each Step.
    """
    settings = Settings(
        model="sim", policy=policy, clusters=clusters, seed=seed, chains=chains,
        iterations=iterations, time_limit=time_limit, scenario_iterations=scenario_iterations,
    )  # fmt: skip
    check_placement(workers, address)
    instance = as_instance(instance, dialect)
    refuse_with_advice(instance)
    made_on, test = _split(instance, settings, scenarios, unseen, dialect)
    with _stores(out, overwrite) as stores:
        kernels = kernels_of_solve(instance.terminal, settings)
        with ready_pool(workers, kernels, address, progress, clusters=True) as pool:
            comparison = _compare_models(Inputs(instance, settings, made_on), test, pool, progress)
        for model, store in stores.items():
            store.publish(files_of(comparison.results[model]))
        if out is not None:
            Folder(out).write(COMPARISON, parquet_bytes(comparison.table))
    return comparison


def _split(
    instance: Instance,
    settings: Settings,
    scenarios: ScenarioSource | None,
    unseen: ScenarioSource | None,
    dialect: Dialect | None,
) -> tuple[Scenarios, Scenarios]:
    """The weeks to plan on, and those to replay."""

    def planning(source: ScenarioSource | None, instance: Instance) -> Scenarios:
        return planning_scenarios(source, instance, settings.seed, dialect)

    is_drawn = unseen is None or isinstance(unseen, Integral)
    is_given = scenarios is not None and not isinstance(scenarios, Integral)
    history = scenarios if is_given else instance.scenarios
    if has_ranges(instance) or not is_drawn or history is None:
        source = UNSEEN_WEEKS if unseen is None else unseen
        return planning(scenarios, instance), scenarios_from(
            source, instance, settings.seed, Stream.UNSEEN_WEEKS, dialect
        )
    weeks = planning(history, instance)
    kept = len(weeks) - round(len(weeks) * _HELD_OUT)
    if len(weeks) < _FEWEST_WEEKS:
        raise InputError(
            f"{len(weeks)} weeks are too few to hold some out; give other weeks as `unseen`"
        )
    log.warning(
        f"There is only a history, so its latest {len(weeks) - kept} weeks are held out, and the "
        f"plans are made on the first {kept}."
    )
    earlier, later = weeks.take(np.arange(kept)), weeks.take(np.arange(kept, len(weeks)))
    if isinstance(scenarios, Integral):
        earlier = planning(scenarios, replace(instance, scenarios=earlier))
    if isinstance(unseen, Integral):
        log.warning("Resampling them would add nothing, so the number of unseen weeks is not used.")
    return earlier, later


@contextmanager
def _stores(out: PathLike | None, overwrite: bool) -> Iterator[dict[str, RunStore]]:
    if out is None:
        yield {}
        return
    folder = Folder(out)
    names = set() if folder.is_file() else set(folder.names())
    if folder.is_file() or names - {*MODELS, COMPARISON} or names == {COMPARISON}:
        raise InputError(
            f"{folder.name}: is not a comparison, so it is left alone; choose a new or empty "
            "folder for `out`"
        )
    root, mark, query = (os.fspath(out), "", "") if folder.path else str(out).partition("?")
    places = {model: f"{root.rstrip('/')}/{model}{mark}{query}" for model in MODELS}
    with ExitStack() as stack:
        yield {model: stack.enter_context(claim(places[model], {}, overwrite)) for model in MODELS}


def _compare_models(
    inputs: Inputs, unseen: Scenarios, pool: Pool, progress: Progress = quietly
) -> Comparison:
    assert inputs.scenarios is not None
    instance, results, evaluations = inputs.instance, {}, {}
    phase_one = solve_scenarios(inputs, inputs.scenarios, Runner(pool, progress=progress))
    seen = count_seen(unseen, inputs.scenarios)
    for model, kind in MODELS.items():
        turn = Inputs(
            instance, replace(inputs.settings, model=model), inputs.scenarios if kind.risk else None
        )
        runner = Runner(pool, progress=_labelled(progress, model))
        results[model] = assemble(turn, plan_week(turn, runner, phase_one))
        if results[model].summary["status"] != "complete":
            raise KeyboardInterrupt
        evaluations[model] = replay_windows(
            instance, results[model].plan, unseen, inputs.settings.policy, seen
        )
        warn_of_backlog(evaluations[model], f"the {model} plan")
    warn_of_seen(evaluations["kro"], "unseen")
    table = pa.Table.from_pylist([_row(model, results[model], evaluations) for model in MODELS])
    for model, result in results.items():
        result.tables.update(evaluation_tables(evaluations[model]), comparison=table)
    return Comparison(table=table, results=results, evaluations=evaluations)


def _labelled(progress: Progress, model: str) -> Progress:
    return lambda step: progress(Step(f"{step.stage}, {model}", step.done, step.best))


def _row(model: str, result: Result, evaluations: dict[str, Evaluation]) -> dict[str, Any]:
    row = {"model": model, "objective": result.objective, **evaluations[model].summary}
    cost = evaluations[model].weeks["cost"].to_numpy()
    for name in REFERENCE_MODELS:
        other = evaluations[name].weeks["cost"].to_numpy()
        saving = _saving(cost, other, linked=result.instance.terminal.cyclic)
        row |= {f"saving_on_{name}{end}": value for end, value in zip(_ENDS, saving, strict=True)}
    return row


def _saving(cost: Floats, other: Floats, *, linked: bool) -> tuple[float | None, ...]:
    """The share of the other plan's cost that is saved, and the ends of its interval."""
    saving = fraction(float((other - cost).mean()), float(other.mean()))
    if saving is None:
        return None, None, None
    # The same weeks meet both plans, so the interval is of their ratio, by the delta method.
    spread = half_width((1 - saving) * other - cost, linked=linked)
    margin = None if spread is None else fraction(spread, float(other.mean()))
    return (saving, None, None) if margin is None else (saving, saving - margin, saving + margin)
