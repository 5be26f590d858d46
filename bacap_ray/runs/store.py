"""A run folder while it is being made: who may write it, its saved work, and its last step."""

import contextlib
import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bacap_ray.instances.folder import AS_READ, TABLES
from bacap_ray.model.errors import InputError, NoPlanError
from bacap_ray.model.notes import note
from bacap_ray.model.progress import Arrays, Store
from bacap_ray.runs.folder import RUN_FILES, SUMMARY, UNFINISHED, is_run, read_summary
from bacap_ray.runs.locks import LOCK, locked
from bacap_ray.runs.replacing import (
    INCOMING,
    finish_replacing,
    refuse_files_in_the_way,
    replace_files,
)
from bacap_ray.support.storage import PARTIAL, Folder, PathLike

_RECIPE = f"{UNFINISHED}/recipe.json"

_ASIDE = f"{UNFINISHED}/so-far"
_CHANGES = {"input": "the input has changed", "release": "it is from another release of bacap-ray"}
_INSTANCE_FILES = (
    AS_READ,
    "terminal.toml",
    *(f"{t}.{kind}" for t in TABLES for kind in ("csv", "parquet")),
)
_OWN_FILES = (*RUN_FILES, *(f"instance/{name}" for name in _INSTANCE_FILES))


class RunStore(Store):
    """A run's folder while a solve holds it.

    Attributes:
        folder: Where the run goes.
        has_work: Whether there is saved work that a resume could use.
        is_complete: Whether a resume has found the run already finished.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder, self.has_work, self.is_complete = folder, False, False

    def save(self, name: str, arrays: Arrays) -> None:
        content = io.BytesIO()
        # Not `np.savez`: before numpy 2.2 it stores `allow_pickle` as one more array.
        with zipfile.ZipFile(content, "w") as archive:
            for key, array in arrays.items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)
        self.folder.write(f"{UNFINISHED}/{name}.npz", content.getvalue())
        self.has_work = True

    def saved(self, prefix: str) -> Iterator[Arrays]:
        for name in self.folder.names(UNFINISHED):
            if name.startswith(prefix) and name.endswith(".npz"):
                # Work in a damaged file is simply done again.
                with contextlib.suppress(zipfile.BadZipFile, ValueError, EOFError):
                    yield dict(np.load(io.BytesIO(self.folder.read(f"{UNFINISHED}/{name}"))))

    @property
    def holds_complete_run(self) -> bool:
        """Whether the folder holds a run that was not interrupted."""
        return is_run(self.folder) and read_summary(self.folder)["status"] == "complete"

    def publish_aside(self, files: Mapping[str, bytes]) -> None:
        """Keep an interrupted run beside a complete one, which it must not replace."""
        aside = self.folder.within(_ASIDE)
        _replace_run(aside, files)
        self.has_work = True
        note(
            "interrupted-run-aside",
            "The earlier, complete run is left in place. The best plan so far is in {place}",
            place=aside.name,
        )

    def publish(self, files: Mapping[str, bytes], *, keep_work: bool = False) -> None:
        """Put a run's files in place. Whatever fails, the folder opens as one run or the other."""
        _replace_run(self.folder, files)
        if not keep_work:
            self.folder.delete(UNFINISHED)


def _replace_run(folder: Folder, files: Mapping[str, bytes]) -> None:
    summary_last = sorted(files, key=lambda name: name == SUMMARY)
    replace_files(folder, {name: files[name] for name in summary_last}, _OWN_FILES)


@contextlib.contextmanager
def claim(
    place: PathLike, recipe: Mapping[str, Any], overwrite: bool, resume: bool = False
) -> Iterator[RunStore]:
    """Lock a folder for a run, and refuse it if that would replace anything unasked.

    `recipe` is everything that decides the run. A resume compares it with the stored one.
    """
    folder = Folder(place)
    if folder.is_file() or not (is_run(folder) or folder.has(_RECIPE)):
        refuse_unless_empty(folder, "run")
    with locked(folder):
        finish_replacing(folder)
        store = RunStore(folder)
        if resume and (earlier := _recipe_in(folder)) is not None:
            refuse_changes(folder, earlier, recipe)
            store.has_work = folder.has(_RECIPE)
            store.is_complete = not store.has_work
        else:
            _refuse_unasked(folder, overwrite)
            refuse_files_in_the_way(folder, _OWN_FILES)  # now, and not after a long search
            folder.delete(UNFINISHED)
            folder.write(_RECIPE, json.dumps(recipe).encode())
        try:
            yield store
        except BaseException as error:
            if isinstance(error, NoPlanError) or not store.has_work:
                folder.delete(UNFINISHED)
            raise


def refuse_unless_empty(folder: Folder, kind: str) -> None:
    """Refuse a place that is no `kind` of result, unless it holds nothing of the user's."""
    if folder.is_file():
        raise InputError(
            f"{folder.name}: is a file, and a {kind} is a folder; choose another `out`"
        )
    names = [name for name in folder.names() if name not in (LOCK, INCOMING)]
    if names == [UNFINISHED]:  # a crash before the recipe was whole
        names = [name for name in folder.names(UNFINISHED) if not name.endswith(PARTIAL)]
    if names:
        raise InputError(
            f"{folder.name}: holds {names[0]} and is not a {kind}, so it is left alone; "
            "choose a new or empty folder for `out`"
        )


def _refuse_unasked(folder: Folder, overwrite: bool) -> None:
    """Refuse to replace a run, finished or not, unless the user has asked for that."""
    if not overwrite and folder.has(_RECIPE):
        raise InputError(
            f"{folder.name}: holds an unfinished run; repeat its solve with `resume=True`, or "
            "add `overwrite=True`"
        )
    if not overwrite and folder.has(SUMMARY):
        raise InputError(f"{folder.name}: already holds a run; add `overwrite=True` to replace it")


def _recipe_in(folder: Folder) -> dict[str, Any] | None:
    """Return the recipe of the unfinished or complete run in a folder, if there is one."""
    try:
        if folder.has(_RECIPE):
            return dict(json.loads(folder.read(_RECIPE)))
        if folder.has(SUMMARY):
            summary = read_summary(folder)
            is_complete = summary["status"] == "complete"
            return dict(json.loads(summary.get("recipe", "{}"))) if is_complete else None
    except ValueError:
        raise InputError(
            f"{folder.name}: its saved settings are damaged; use `overwrite=True`"
        ) from None
    return None


def refuse_changes(folder: Folder, earlier: Mapping[str, Any], recipe: Mapping[str, Any]) -> None:
    """Refuse to resume work whose recipe differs from the one that it was begun with."""
    changes = [
        _CHANGES.get(name, f"{name} was {earlier.get(name)}, and is now {value}")
        for name, value in recipe.items()
        if earlier.get(name) != value
    ]
    if changes:
        raise InputError(
            f"{folder.name}: cannot be resumed: {'; '.join(changes)}. "
            "Go back to the same input and settings, or start again with `overwrite=True`."
        )
