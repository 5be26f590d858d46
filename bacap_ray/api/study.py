"""`study`: a grid of solves as one job, all replayed on the same unseen weeks."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from bacap_ray.api.scenarios import ScenarioSource, weeks_source
from bacap_ray.api.sources import windows_from
from bacap_ray.api.workers import ready_pool
from bacap_ray.engine.parallel.connect import check_placement
from bacap_ray.engine.search.loading import Kernels, Kind, kernels_of_solve, load_kernels
from bacap_ray.instances.terminal import read_document
from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError
from bacap_ray.model.notebook import html_table
from bacap_ray.model.notes import collected_notes, note
from bacap_ray.model.progress import Progress, quietly
from bacap_ray.report.study import result_rows, study_page
from bacap_ray.studies.design import Design, Readers, design_of, within
from bacap_ray.studies.folder import StudyFolder, claim_study
from bacap_ray.studies.grid import Grid
from bacap_ray.studies.results import tables_of
from bacap_ray.studies.running import Running
from bacap_ray.support.process import uninterrupted
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """The two tables of a study. In a notebook it shows as its results.

    Attributes:
        trials: An Arrow table with a row for each solve.
        results: An Arrow table with a row for each setting, over its seeds. A saving is the
            expected cost of the variant "base" less the row's own.
    """

    trials: pa.Table
    results: pa.Table

    def __repr__(self) -> str:
        return f"Study(trials={self.trials.num_rows}, results={self.results.num_rows})"

    def _repr_html_(self) -> str:
        return html_table(f"A study of {self.trials.num_rows:,} trials", *result_rows(self.results))


def study(
    file: PathLike | Mapping[str, Any],
    *,
    scenarios: ScenarioSource | list[ScenarioSource] | None = None,
    unseen: ScenarioSource | None = None,
    workers: int | None = None,
    address: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    resume: bool = False,
    dialect: Dialect | None = None,
    progress: Progress = quietly,
) -> Study:
    """Solve a grid of instances, variants and settings, and replay every plan on unseen weeks.

    Args:
        file: A study's TOML file, or a dict with the same keys. A dict may also hold Instances,
            Scenarios, and functions that make Scenarios from a numpy Generator and a count.
        scenarios: The weeks to plan on, in place of the file's own.
        unseen: The weeks to replay, in place of the file's own.
        workers: The number of Ray actors; 0 runs without Ray. By default one for each core.
        address: HOST:PORT of a running Ray cluster to join, or "auto".
        out: A folder or URI. Each trial is saved there as it ends, and at last the two tables and
            `report.html`.
        overwrite: Replace an earlier study at `out`.
        resume: Go on with an unfinished study at `out`.
        dialect: Settles what the files leave ambiguous.
        progress: A function that is called with each Step.

    Raises:
        InputError: For bad input, before any trial runs.
    """
    check_placement(workers, address)
    if resume and (out is None or overwrite):
        raise FieldError("resume", "needs `out`, and cannot go with `overwrite=True`")
    name, grid, recipe = _opened(file, {"scenarios": scenarios, "unseen": unseen}, dialect)
    words = "The study has {count:,} trials. The limit is {limit:,}."
    note("study-size", words, count=grid.design.count, limit=limits.TRIALS)
    with ExitStack() as stack:
        place = stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out
        folder = stack.enter_context(claim_study(place, recipe, overwrite, resume))
        if folder.is_complete:
            note("study-complete", "This study is already complete, so there is nothing to resume.")
            trials, results = folder.tables()
            return Study(trials=trials, results=results)
        first, *others = _kernels(grid.design)
        pool = stack.enter_context(ready_pool(workers, first, address, progress))
        for kernels in others:  # compiled once here, and not by each worker in its first trial
            load_kernels(kernels)
        Running(grid, folder, pool, progress).finish()
        return _published(name, grid, folder)


def _opened(
    file: PathLike | Mapping[str, Any], given: Mapping[str, Any], dialect: Dialect | None
) -> tuple[str, Grid, dict[str, Any]]:
    """Return a study's name, its trials, and the recipe that a resume must match."""
    readers = Readers(
        partial(weeks_source, dialect=dialect), partial(windows_from, dialect=dialect, others=True)
    )
    if isinstance(file, Mapping):
        path, document = Path("study"), file
    else:
        document = read_document(path := Path(file), dialect or Dialect())
    document = {**document, **{key: own for key, own in given.items() if own is not None}}
    with within(str(path)):
        grid = Grid(design_of(document, path.parent, dialect, readers))
        return path.stem, grid, grid.recipe()


def _kernels(design: Design) -> list[Kernels]:
    """Return the kernels that the trials need, for each kind of terminal among them."""
    uses: dict[Kind, dict[str, None]] = {}
    for case in design.cases:
        for variant in case.variants:
            for point in design.points:
                kernels = kernels_of_solve(variant.instance.terminal, point.settings)
                more = ["replay"] if case.unseen != 0 else []
                uses.setdefault(kernels.kind, {}).update(dict.fromkeys([*kernels.uses, *more]))
    return [Kernels(kind, tuple(own)) for kind, own in uses.items()]


def _published(name: str, grid: Grid, folder: StudyFolder) -> Study:
    with collected_notes() as notes:
        trials, results = tables_of(grid, folder)
    page = study_page(name, trials.num_rows, grid.design.tail, results, list(map(str, notes)))
    with uninterrupted():
        folder.publish(trials, results, page)
    return Study(trials=trials, results=results)
