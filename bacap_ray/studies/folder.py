"""A study's folder: the trials that are done so far, and at the end its tables and its report."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from bacap_ray.model.arrays import Floats
from bacap_ray.model.errors import InputError
from bacap_ray.runs.folder import REPORT, UNFINISHED
from bacap_ray.runs.locks import locked
from bacap_ray.runs.replacing import (
    finish_replacing,
    refuse_files_in_the_way,
    replace_files,
)
from bacap_ray.runs.store import RunStore, refuse_changes, refuse_unless_empty
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.writing import parquet_bytes

_TRIALS, _RESULTS, _RECIPE = "trials.parquet", "results.parquet", "study.json"
_BEGUN = f"{UNFINISHED}/{_RECIPE}"


class StudyFolder:
    """A study's folder while the study holds it.

    Attributes:
        is_complete: Whether a resume has found the study already finished.
    """

    def __init__(self, folder: Folder, recipe: Mapping[str, Any]) -> None:
        self._folder, self._recipe, self.is_complete = folder, json.dumps(recipe).encode(), False

    def begin(self) -> None:
        """Throw away any unfinished work. An earlier study's tables stay until the end."""
        refuse_files_in_the_way(self._folder, [_TRIALS, _RESULTS, REPORT])
        self._folder.delete(UNFINISHED)
        self._folder.write(_BEGUN, self._recipe)

    def save(self, name: str, figures: Mapping[str, Any], by_week: Floats) -> None:
        """Keep a finished piece of work, so that neither a crash nor memory has to hold it."""
        record = {"figures": figures, "by_week": by_week.tolist()}
        self._folder.write(f"{UNFINISHED}/{name}.json", json.dumps(record).encode())

    def saved(self, name: str) -> tuple[dict[str, Any], Floats]:
        record = json.loads(self._folder.read(f"{UNFINISHED}/{name}.json"))
        return record["figures"], np.array(record["by_week"], np.float64)

    def done(self) -> set[str]:
        """Return the names of the saved work. What is damaged is simply done again."""
        names = set()
        for file in self._folder.names(UNFINISHED):
            with contextlib.suppress(ValueError, KeyError, TypeError):
                if file.endswith(".json") and self.saved(name := file.removesuffix(".json")):
                    names.add(name)
        return names

    def store_for(self, name: str) -> RunStore:
        """Return a place for the batches of a long phase 1."""
        return RunStore(self._folder.within(f"{UNFINISHED}/{name}"))

    def publish(self, trials: pa.Table, results: pa.Table, report: str) -> None:
        files = {_RECIPE: self._recipe, REPORT: report.encode(), _RESULTS: parquet_bytes(results)}
        replace_files(self._folder, files | {_TRIALS: parquet_bytes(trials)})
        self._folder.delete(UNFINISHED)

    def tables(self) -> list[pa.Table]:
        """Return the trials and the results of a finished study."""
        try:
            contents = [pa.BufferReader(self._folder.read(name)) for name in (_TRIALS, _RESULTS)]
            return [pyarrow.parquet.read_table(content) for content in contents]
        except pa.ArrowException as error:
            raise InputError(f"{self._folder.name}: a table is damaged: {error}") from None


@contextlib.contextmanager
def claim_study(
    place: PathLike, recipe: Mapping[str, Any], overwrite: bool, resume: bool
) -> Iterator[StudyFolder]:
    """Lock a folder for a study, and refuse it if that would replace anything unasked."""
    folder = Folder(place)
    if folder.is_file() or not (folder.has(_RECIPE) or folder.has(_BEGUN)):
        refuse_unless_empty(folder, "study")
    with locked(folder):
        finish_replacing(folder)
        study = StudyFolder(folder, recipe)
        earlier = next(filter(folder.has, (_BEGUN, _RECIPE)), None)
        if earlier and resume:
            refuse_changes(folder, _recipe_in(folder, earlier), recipe)
            study.is_complete = earlier == _RECIPE
        elif earlier and not overwrite:
            resuming = "`resume=True` to go on with it, or " if earlier == _BEGUN else ""
            raise InputError(
                f"{folder.name}: holds a study; add {resuming}`overwrite=True` to replace it"
            )
        else:
            study.begin()
        try:
            yield study
        except BaseException:
            if folder.names(UNFINISHED) == [_RECIPE]:  # there is nothing to resume
                folder.delete(UNFINISHED)
            raise


def _recipe_in(folder: Folder, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads(folder.read(name)))
    except (ValueError, TypeError):
        raise InputError(f"{folder.name_of(name)}: is damaged; use `overwrite=True`") from None
