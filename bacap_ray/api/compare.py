"""`compare`: every model on the same scenarios, replayed on the same unseen weeks."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import pyarrow as pa

from bacap_ray.api.assembly import assemble
from bacap_ray.api.result import Result, files_of
from bacap_ray.api.scenarios import ScenarioSource, weeks_source
from bacap_ray.api.sources import as_instance
from bacap_ray.api.workers import ready_pool
from bacap_ray.engine.parallel.connect import check_placement
from bacap_ray.engine.search.loading import kernels_of_solve
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notebook import html_table
from bacap_ray.model.progress import Progress, quietly
from bacap_ray.model.settings import MODELS, Settings
from bacap_ray.planning.advice import refuse_with_advice
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.evaluation import (
    Evaluation,
    evaluation_tables,
)
from bacap_ray.planning.inputs import Inputs
from bacap_ray.report import summaries
from bacap_ray.runs.folder import COMPARISON
from bacap_ray.runs.store import RunStore, claim
from bacap_ray.studies.comparing import Compared, compare_models, split_weeks
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import parquet_bytes


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The plans of several models, and what each costs on the same weeks.

    Attributes:
        table: An Arrow table with a row per model. A saving is a fraction of the other model's
            expected cost.
        results: Each model's Result, by its name.
        evaluations: Each model's Evaluation, by its name.
    """

    table: pa.Table
    results: dict[str, Result]
    evaluations: dict[str, Evaluation]

    def __repr__(self) -> str:
        costs = (f"{model}={own.expected_cost:.1f}" for model, own in self.evaluations.items())
        return f"Comparison({', '.join(costs)})"

    def _repr_html_(self) -> str:
        title = summaries.replay_title(self.table.to_pylist()[0])
        return html_table(title, summaries.MODEL_HEADER, summaries.model_rows(self.table))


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
        scenarios: The weeks to plan on: a number to draw, a file, Scenarios, or a function as in
            `solve`.
        unseen: The weeks to replay, in the same forms. By default 1,000 are drawn. If there is only
            a history, its latest third is replayed, and the plans do not see it.
        policy: How the replay handles delays: "right-shift" or "first-ready".
        clusters: The number of clusters for "kro", or "auto".
        seed: The seed of all random numbers.
        chains: How many searches run side by side, for each model.
        iterations: The iterations of each chain.
        time_limit: The seconds for each model's chains together.
        scenario_iterations: The iterations for each scenario's own plan, as in `solve`.
        workers: The number of Ray actors; 0 runs without Ray. By default one for each core.
        address: HOST:PORT of a running Ray cluster to join, or "auto".
        out: A folder or URI, which gets a run for each model and `comparison.parquet`.
        overwrite: Replace an earlier comparison at `out`.
        dialect: Settles what the files leave ambiguous.
        progress: A function that is called with each Step.
    """
    settings = Settings(
        model="sim", policy=policy, clusters=clusters, seed=seed, chains=chains,
        iterations=iterations, time_limit=time_limit, scenario_iterations=scenario_iterations,
    )  # fmt: skip
    check_placement(workers, address)
    instance = as_instance(instance, dialect)
    refuse_with_advice(instance)
    made_on, replayed_on = split_weeks(
        instance,
        seed,
        None if scenarios is None else weeks_source(scenarios, instance, dialect),
        None if unseen is None else weeks_source(unseen, instance, dialect),
    )
    with _stores(out, overwrite) as stores:
        kernels = kernels_of_solve(instance.terminal, settings)
        with ready_pool(workers, kernels, address, progress, clusters=True) as pool:
            inputs = Inputs(instance, settings, made_on)
            comparison = _comparison(
                compare_models(inputs, replayed_on, Runner(pool, progress=progress))
            )
        for model, store in stores.items():
            store.publish(files_of(comparison.results[model]))
        if out is not None:
            Folder(out).write(COMPARISON, parquet_bytes(comparison.table))
    return comparison


@contextmanager
def _stores(out: PathLike | None, overwrite: bool) -> Iterator[dict[str, RunStore]]:
    """Claim a run folder inside `out` for each model. Without `out` there are none."""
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


def _comparison(compared: Compared) -> Comparison:
    """Return a Result for each model, each with its evaluation and the table of all models."""
    results = {model: assemble(*solved) for model, solved in compared.solutions.items()}
    for model, result in results.items():
        tables = evaluation_tables(compared.evaluations[model])
        result.tables.update(tables, comparison=compared.table)
    return Comparison(table=compared.table, results=results, evaluations=compared.evaluations)
