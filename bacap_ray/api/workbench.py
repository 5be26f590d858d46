"""The workbench behind the board: one planner's sketches, and all that can be done with them."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bacap_ray.api.assembly import result_of
from bacap_ray.api.result import Result
from bacap_ray.api.sources import opened
from bacap_ray.engine.search.loading import (
    are_compiled,
    kernels_for,
    kernels_of_solve,
    load_kernels,
)
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import new_call
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.progress import Progress, Step
from bacap_ray.model.settings import Settings
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.planning import repair
from bacap_ray.planning.assessment import Assessment, Assessor, Price
from bacap_ray.planning.evaluation import evaluation_tables, replay_windows
from bacap_ray.planning.inputs import Inputs
from bacap_ray.report.berth_chart import berth_chart, berth_chart_png
from bacap_ray.report.workbook import plan_workbook
from bacap_ray.runs.folder import Run, instance_with_weeks, is_run, refuse_invalid
from bacap_ray.runs.sketches import SketchHistory
from bacap_ray.support.storage import Folder, PathLike, is_device_name, naming
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.times import hours_in

__all__ = ["SEARCHES", "Assessment", "Assessor", "Workbench", "open_workbench", "read_time"]

SEARCHES = {"solve": repair.plan_afresh, "optimise": repair.optimise_rest, "mend": repair.mend}
_UNSAVED = ".bacap-board"
_KEPT_ASSESSORS = 7  # so that undo and redo need not draw their weeks again


class Workbench:
    """The sketches of one board. It is not safe for two threads at once, except in `search`.

    Attributes:
        folder: Where plans are saved.
        history: The sketches that undo and redo go through.
        was_restored: Whether it has taken up the unsaved work of an earlier board.
    """

    def __init__(self, folder: Path, history: SketchHistory) -> None:
        self.folder, self.history = folder, history
        self.was_restored = history.restore()
        self._assessors: list[Assessor] = []
        self._saved_price: tuple[Sketch | None, str, Price | None] = (None, "", None)

    @property
    def sketch(self) -> Sketch:
        """The sketch that is on the board. Asking for it is refused if there is none yet."""
        if not (sketch := self.history.current):
            raise InputError("There is nothing on the board yet.")
        return sketch

    def assessor(self, instance: Instance) -> Assessor:
        """Return the Assessor for an instance under the present policy. Recent ones are kept."""
        for known in self._assessors:
            if known.instance is instance and known.policy == self.history.policy:
                return known
        new = Assessor(instance, self.history.policy)
        self._assessors = [*self._assessors, new][-_KEPT_ASSESSORS:]
        return new

    def _saved_stays(self) -> Plan:
        """Return the stays, with their cranes, of the plan that was opened or last saved."""
        windows = self.history.saved.windows if self.history.saved else {}
        return {name: stay for name, stay in windows.items() if isinstance(stay, Stay)}

    def assess(self, sketch: Sketch) -> Assessment:
        """Return a sketch's cranes, faults and costs."""
        return self.assessor(sketch.instance).assess(sketch, self._saved_stays())

    def saved_price(self) -> Price | None:
        """Return what the plan that was opened or last saved costs, under the present policy."""
        saved, policy = self.history.saved, self.history.policy
        if self._saved_price[0] is not saved or self._saved_price[1] != policy:
            self._saved_price = saved, policy, self.assess(saved).price if saved else None
        return self._saved_price[2]

    def with_new_call(self, name: str, values: Mapping[str, Any]) -> Sketch:
        """Return the sketch with one more call, which lies where and when it would like to."""
        instance = self.sketch.instance
        vessel = new_call(instance, name, values)
        return self.sketch.with_call(vessel, repair.first_window(instance.terminal, vessel))

    def search(self, kind: str, sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
        """Run one of SEARCHES. If `progress` stops it, return the best plan so far."""
        if not are_compiled(kernels_of_solve(sketch.instance.terminal, settings)):
            progress(Step("Compiling a part of the search for its first use", 0.0))
        return SEARCHES[kind](sketch, settings, progress)

    def valid_plan(self) -> Plan:
        """Return the sketch as a plan with cranes, or raise an InputError that says why not."""
        if not self.sketch.windows:
            raise InputError("There is no plan yet; solve first.")
        judged = self.assessor(self.sketch.instance).judge(self.sketch, self._saved_stays())
        if judged.faults:
            raise InputError(f"The plan breaks a rule, so mend it first: {judged.broken[0]}.")
        return judged.plan

    def result(self) -> Result:
        """Return the sketch as an ordinary run, whose objective is its planned cost."""
        settings = Settings(model="det", policy=self.history.policy)
        return result_of(Inputs(self.sketch.instance, settings, None), self.valid_plan())

    def download(self, name: str) -> bytes:
        """Return the plan as "plan.xlsx", "chart.png" or "chart.svg"."""
        if name == "chart.svg":
            return berth_chart(self.result()).encode()
        return (plan_workbook if name == "plan.xlsx" else berth_chart_png)(self.result())

    def save(self, name: str, *, overwrite: bool) -> Path:
        """Write the sketch as a run with its evaluation, and return where."""
        place = self.folder / name
        if not re.fullmatch(r"\w[\w .()-]{0,99}", name) or place.is_symlink():
            raise FieldError("name", "must be a plain name, of letters, digits, spaces and . ( ) -")
        # These are refused on every system, since runs travel between machines.
        if name.endswith((" ", ".")) or is_device_name(name):
            raise FieldError("name", f"Windows cannot have a folder named {name!r}; choose another")
        result = self.result()
        if not overwrite and is_run(Folder(place)):
            raise FileExistsError(f"There is already a run named {name}.")
        if sample := self.assessor(result.instance).sample:
            found = replay_windows(result.instance, result.plan, sample, self.history.policy, None)
            result.tables.update(evaluation_tables(found))
        result.write(place, overwrite=overwrite)
        if result.plan != self.sketch.windows:
            self.history.add(replace(self.sketch, windows=result.plan))
        self.history.mark_saved(name)
        return place


@contextmanager
def open_workbench(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Workbench]:
    """Open a run, an instance or nothing, together with any unsaved work on it."""
    if "://" in str(source):
        raise FieldError("source", "must be a folder on this machine")
    subject = None if source is None else opened(source, dialect)
    path = None if source is None else Path(source).resolve()
    folder, name = (path.parent, path.name) if path else (Path.cwd(), "")
    key = hashlib.sha256(os.fsencode(name)).hexdigest()[:12]
    with naming(folder / _UNSAVED):
        (folder / _UNSAVED).mkdir(exist_ok=True)
    try:
        lock = FileLock(folder / _UNSAVED / f"{key}.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path or folder}: is already open on another board") from None
    with lock:
        bench = Workbench(folder, history := SketchHistory(folder / _UNSAVED / key))
        if isinstance(subject, Run) and not bench.was_restored:
            refuse_invalid(subject, name)
            history.policy = subject.summary["policy"]
            history.add(Sketch(instance_with_weeks(subject), subject.plan))
            history.mark_saved(name)
        elif isinstance(subject, Instance) and not bench.was_restored:
            history.add(Sketch(subject))
            history.mark_saved("")
        if sketch := history.current:
            load_kernels(kernels_for(sketch.instance.terminal, "alns", "replay", "sim"))
        yield bench


def read_time(field: str, text: str, terminal: Terminal) -> float:
    """Return a time that a planner has typed as hours, in any spelling that a table may have."""
    return hours_in(field, text, terminal)
