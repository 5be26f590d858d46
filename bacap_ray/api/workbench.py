"""The workbench behind the board: one planner's sketches, and all that can be done with them."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bacap_ray.api.assembly import result_of
from bacap_ray.api.result import Result
from bacap_ray.api.sources import opened
from bacap_ray.checks.places import channel_depths
from bacap_ray.desk.folder import is_desk
from bacap_ray.engine.search.loading import (
    are_compiled,
    kernels_for,
    kernels_of_solve,
    load_kernels,
)
from bacap_ray.instances.folder import find_table
from bacap_ray.line_up.vessels import assumed_cranes
from bacap_ray.model.errors import BacapError, FieldError, InputError, Question
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import new_call
from bacap_ray.model.news import with_edits
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.progress import Progress, Step
from bacap_ray.model.settings import Settings
from bacap_ray.model.sketch import Origin, Sketch
from bacap_ray.planning import repair
from bacap_ray.planning.assessment import Assessment, Assessor, Price
from bacap_ray.planning.changes import changes_table
from bacap_ray.planning.evaluation import evaluation_tables, replay_windows
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.rereading import reread
from bacap_ray.report.berth_chart import berth_chart, berth_chart_png
from bacap_ray.report.workbook import plan_workbook
from bacap_ray.runs.baseline import baseline_of, baseline_table
from bacap_ray.runs.folder import Run, instance_with_weeks, is_run, load_run, refuse_invalid
from bacap_ray.runs.sketches import SketchHistory
from bacap_ray.support.storage import Folder, PathLike, is_device_name, naming
from bacap_ray.tables.dates import read_zoned_moment
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.times import hours_in

# The board takes these from here, since it imports nothing below the API.
__all__ = ["Assessment", "Assessor", "Price", "channel_depths", "hours_in", "read_zoned_moment"]

SEARCHES = {"solve": repair.plan_afresh, "optimise": repair.optimise_rest, "mend": repair.mend}
_UNSAVED = ".bacap-board"
_WORK = ("min_cranes", "max_cranes", "moves_per_crane_hour")
_KEPT_ASSESSORS = 7  # so that undo and redo need not draw their weeks again


class Workbench:
    """The sketches of one board. It is not safe for two threads at once, except in `search`.

    Attributes:
        folder: Where plans are saved.
        history: The sketches that undo and redo go through.
        has_other_work: Whether the source has changed since the unsaved work of an earlier board.
            Then the board shows the source, and Undo leads to that work.
    """

    def __init__(self, folder: Path, history: SketchHistory) -> None:
        self.folder, self.history = folder, history
        self.has_other_work = False
        self._source: Path | None = None
        self._replan: Run | None = None
        self._assessors: list[Assessor] = []
        self._saved_price: tuple[Sketch | None, str, Price | None] = (None, "", None)

    def take_up(self, subject: Run | Instance | None, source: Path | None) -> None:
        """Put a run or an instance on the board, unless an earlier board has left work on it."""
        history, name = self.history, source.name if source else ""
        self._source, digest = source, _digest(subject)
        if isinstance(subject, Run) and "baseline" in subject.tables:
            self._replan = subject
        was_restored = history.restore(name if isinstance(subject, Run) else "")
        if was_restored and history.source in (digest, ""):
            words = "Your unsaved work is back. Undo goes through it."
            if history.is_saved:
                words = "This is the plan that you saved as {name}. Undo goes back from it."
            note("work-restored", words, name=history.name)
            return
        history.source = digest
        if isinstance(subject, Run):
            refuse_invalid(subject, name)
            history.policy = subject.summary["policy"]
            history.add(Sketch(instance_with_weeks(subject), subject.plan))
            history.mark_saved(name)
        elif isinstance(subject, Instance):
            history.add(Sketch(subject))
            history.mark_saved("")
        if was_restored:
            self.has_other_work = True
            words = "{name} has changed since you worked on it here. This is it as it is now."
            note("source-changed", words, name=name)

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

    def with_correction(self, name: str, values: Mapping[str, Any]) -> Sketch:
        """Return the sketch with a call corrected. Cranes that were assumed follow its moves."""
        sketch = self.sketch
        terminal, old = sketch.instance.terminal, sketch.vessel(name)
        new = sketch.with_correction(name, values)
        is_assumed = bool(terminal.imported_with or sketch.origin) and old.moves_per_crane_hour
        vessel = new.vessel(name)
        if not is_assumed or vessel.moves in (0, old.moves) or not values.keys().isdisjoint(_WORK):
            return new
        stay_h = old.moves / (old.moves_per_crane_hour or 1) / old.max_cranes
        work = assumed_cranes(vessel.moves, max(1.0, stay_h), terminal)
        note(
            "cranes-derived",
            "{calls} now has {min_cranes} to {max_cranes} cranes at {moves_per_crane_hour:.0f} "
            "moves an hour, so that it stays as long as before.",
            calls=[name],
            **work,
        )
        return new.with_correction(name, work)

    def read_again(self, origin: Origin) -> None:
        """Put a file's calls on the board. For the same file, the planner's work stays."""
        old = self.history.current
        if old and old.origin and old.origin.file_name == origin.file_name:
            self.history.add(reread(old, origin))
        else:
            self.history.forget_saved()
            self.history.add(Sketch(origin.as_read, origin=origin))

    def is_no_better(self, sketch: Sketch, plan: Plan, model: str) -> bool:
        """Return whether a sketch keeps every rule, and costs no more than a new plan for it."""
        old, new = self.assess(sketch).price, self.assessor(sketch.instance).price(plan)
        if old is None:
            return False
        if model == "det" or old.expected is None or new.expected is None:
            return old.planned <= new.planned
        return old.expected <= new.expected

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
        result = result_of(Inputs(self.sketch.instance, settings, None), self.valid_plan())
        if self._replan and not self.sketch.origin:  # so that the next news can follow
            baseline = baseline_of(self._replan)
            news = with_edits(baseline.news, self._replan.instance, result.instance)
            result.tables["baseline"] = baseline_table(baseline._replace(news=news))
            result.tables["changes"] = changes_table(self._replan, result, 0.0)
            result.summary["now_h"] = self._replan.summary.get("now_h") or 0.0
        return result

    def download(self, name: str) -> bytes:
        """Return the plan as "plan.xlsx", "chart.png" or "chart.svg"."""
        if name == "chart.svg":
            return berth_chart(self.result()).encode()
        return (plan_workbook if name == "plan.xlsx" else berth_chart_png)(self.result())

    def save(self, name: str, *, overwrite: bool) -> Path:
        """Write the sketch as a run with its evaluation, and return where."""
        place = place_named(self.folder, name)
        result = self.result()
        if not overwrite and is_run(Folder(place)):
            words = f"There is already a run named {name}"
            if place == self._source and _digest(load_run(place)) != self.history.source:
                words += ", and it has changed since you opened it"
            raise Question(f"{words}. Replace it?")
        if not is_run(Folder(place)) and (Folder(place).is_file() or Folder(place).names()):
            raise FieldError("name", f"{name} is there already, and is no run; choose another")
        if sample := self.assessor(result.instance).sample:
            found = replay_windows(result.instance, result.plan, sample, self.history.policy, None)
            result.tables.update(evaluation_tables(found))
        result.write(place, overwrite=overwrite)
        if result.plan != self.sketch.windows:
            self.history.add(replace(self.sketch, windows=result.plan))
        if place == self._source:
            self.history.source = _digest(load_run(place))
        self.history.mark_saved(name)
        return place


def place_named(folder: Path, name: str) -> Path:
    """Return a new run's or desk's place in a folder. Refuse a name that could lead elsewhere."""
    if not re.fullmatch(r"\w[\w .()-]{0,99}", name) or (folder / name).is_symlink():
        raise FieldError("name", "must be a plain name, of letters, digits, spaces and . ( ) -")
    # These are refused on every system, since runs travel between machines.
    if name.endswith((" ", ".")) or is_device_name(name):
        raise FieldError("name", f"Windows cannot have a folder named {name!r}; choose another")
    return folder / name


def kind_of(place: Path) -> str | None:
    """Return whether a folder is a "desk", a "run" or an "instance", or None if it is none."""
    with suppress(OSError, BacapError):  # a folder that cannot be read is none of them
        if is_desk(place):
            return "desk"
        if is_run(Folder(place)):
            return "run"
        if (place / "terminal.toml").is_file() and find_table(place, "vessels"):
            return "instance"
    return None


def has_unsaved_work(folder: Path) -> bool:
    """Return whether an earlier board in a folder has left work on a dropped file."""
    return (folder / _UNSAVED / _key_of("")).exists()


def _key_of(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:12]


def _digest(subject: Run | Instance | None) -> str:
    """Return a text that differs between any two plans or instances."""
    parts = (subject.instance, subject.plan) if isinstance(subject, Run) else (subject, {})
    instance, plan = parts
    told = instance and (instance.terminal, instance.vessels, sorted(plan.items()))
    return hashlib.sha256(repr(told).encode()).hexdigest()[:16]


@contextmanager
def open_workbench(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Workbench]:
    """Open a run, an instance or nothing, together with any unsaved work on it."""
    if "://" in str(source):
        raise FieldError("source", "must be a folder on this machine")
    subject = None if source is None else opened(source, dialect)
    path = None if source is None else Path(source).resolve()
    folder, name = (path.parent, path.name) if path else (Path.cwd(), "")
    key = _key_of(name)
    with naming(folder / _UNSAVED):
        (folder / _UNSAVED).mkdir(exist_ok=True)
    try:
        lock = FileLock(folder / _UNSAVED / f"{key}.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path or folder}: is already open on another board") from None
    with lock:
        bench = Workbench(folder, history := SketchHistory(folder / _UNSAVED / key))
        bench.take_up(subject, path)
        if sketch := history.current:
            load_kernels(kernels_for(sketch.instance.terminal, "alns", "replay", "sim"))
        yield bench
