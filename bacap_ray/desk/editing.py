"""Changing a desk's terminal from a form. The file keeps its comments, and its other keys."""

import datetime
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.desk.state import Cause, Version
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import Store
from bacap_ray.desk.terminal import TERMINAL, refuse_faulty_terminal
from bacap_ray.instances.folder import find_table
from bacap_ray.instances.terminal import read_document
from bacap_ray.instances.tide import read_tide
from bacap_ray.line_up.records import Records
from bacap_ray.model.berth import Berth
from bacap_ray.model.dates import date_text
from bacap_ray.model.errors import BacapError, InputError
from bacap_ray.model.line_up import Placement, TrackedCall
from bacap_ray.model.notes import collected_notes
from bacap_ray.model.terminal import Terminal
from bacap_ray.support.storage import naming, write_file
from bacap_ray.tables.decoding import read_text
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import plain

EARLIER = "earlier"  # the folder that keeps each file that an edit has replaced
_PARTS = ("berths", "quay_cranes")


class TerminalEdit(NamedTuple):
    """A planner's changes to the terminal.

    Attributes:
        values: The keys to set, or with None to remove. Under `berths` and `quay_cranes` are all
            those that are to remain, each with its keys. One that is not new also has the name
            that it `was`.
        text: The whole file, in place of any values.
        tide: The suffix and the content of a new tide table.
        tide_dialect: How that table is read.
    """

    values: Mapping[str, Any]
    text: str | None = None
    tide: tuple[str, bytes] | None = None
    tide_dialect: Dialect | None = None

    def renamed(self, part: str) -> dict[str, str]:
        """Return the new name of each berth or crane that gets one."""
        rows = self.values.get(part, ())
        return {
            row["was"]: row["name"] for row in rows if row.get("was") not in (None, row["name"])
        }


def terminal_as_written(folder: Path, dialect: Dialect) -> tuple[str, dict[str, Any] | None]:
    """Return the terminal's text and its keys. The keys are None if the text cannot be read."""
    text = read_text(folder / TERMINAL, dialect)
    try:
        return text, read_document(folder / TERMINAL, dialect)
    except InputError:
        return text, None


def edit_terminal(folder: Path, store: Store, edit: TerminalEdit) -> Version:
    """Change the terminal's files and plan again. If that fails, the files are as they were."""
    dialect = Dialect(**store.version().dialect)
    text = _edited(read_text(folder / TERMINAL, dialect), edit) if edit.text is None else edit.text
    new = {TERMINAL: text.encode()}
    old = {TERMINAL: (folder / TERMINAL).read_bytes()}
    if tide := find_table(folder, "tide"):
        old[tide.name] = tide.read_bytes()
    if edit.tide:
        # It is stored in the plainest form, so that how it was read need not be remembered.
        new["tide.csv"] = _plain_tide(*edit.tide, edit.tide_dialect or dialect, text)
    else:
        new = old | new
    _refuse_faulty(new, dialect)
    with naming(folder):
        for name, content in old.items():
            if new.get(name) != content:
                write_file(folder / EARLIER / f"{store.latest_number()}-{name}", content)
        _put_in_place(folder, old, new)
    try:
        # Stored times are on the terminal's clock, so they stay the same in a new time zone.
        store.records = Records(TerminalFile(folder / TERMINAL, dialect).time_zone)
        step = Step(folder, store)
        _rename(step, edit.renamed("berths"), edit.renamed("quay_cranes"))
        with collected_notes() as notes:
            step.change(changes=())
            if step.state.now is not None:
                step.plan(step.quay())
        return step.finish(Cause("terminal", "the terminal's description changed"), notes)
    except BaseException:
        _put_in_place(folder, new, old)
        raise


def tide_rows(
    path: Path, dialect: Dialect, time_zone: str | None
) -> tuple[Terminal, list[tuple[float, float]]]:
    """Return a whole tide table, with the stand-in for a terminal on whose clock it is."""
    clock = Terminal(
        name="any", period_hours=1, periods=1, cranes=1, moves_per_crane_hour=1, cyclic=False,
        berths=[Berth(name="any")], starts=datetime.datetime(2030, 1, 1), time_zone=time_zone,
    )  # fmt: skip
    return clock, read_tide(path, clock, dialect, must_cover=False)


def _plain_tide(suffix: str, content: bytes, dialect: Dialect, terminal_text: str) -> bytes:
    with _trial({f"tide{suffix}": content, TERMINAL: terminal_text.encode()}) as trial:
        zone = TerminalFile(trial / TERMINAL, Dialect()).time_zone
        clock, rows = tide_rows(trial / f"tide{suffix}", dialect, zone)
    lines = (f"{date_text(clock, hours)},{height:.4f}\n" for hours, height in rows)
    return "".join(["time,height_m\n", *lines]).encode()


def _refuse_faulty(files: Mapping[str, bytes], dialect: Dialect) -> None:
    with _trial(files) as trial:
        refuse_faulty_terminal(trial / TERMINAL, dialect)


@contextmanager
def _trial(files: Mapping[str, bytes]) -> Iterator[Path]:
    """Keep files in a temporary folder for the block, and leave its path out of errors."""
    with tempfile.TemporaryDirectory() as trial:
        for name, content in files.items():
            write_file(Path(trial, name), content)
        try:
            yield Path(trial)
        except BacapError as error:
            raise InputError(str(error).replace(trial + os.sep, "")) from None


def _put_in_place(folder: Path, old: Mapping[str, bytes], new: Mapping[str, bytes]) -> None:
    for name, content in new.items():
        if old.get(name) != content:
            write_file(folder / name, content)
    for name in old.keys() - new.keys():
        (folder / name).unlink()


def _edited(text: str, edit: TerminalEdit) -> str:
    document = tomlkit.parse(text)
    _set(document, {key: value for key, value in edit.values.items() if key not in _PARTS})
    for part in (part for part in _PARTS if part in edit.values):
        old = {str(table.get("name", "")).strip(): table for table in document.get(part, ())}
        tables = tomlkit.aot()
        for row in edit.values[part]:
            table = tomlkit.table()
            if isinstance(known := old.get(row.get("was")), tomlkit.items.Table):
                table = known
            elif known:
                table.update(known)
            _set(table, {key: value for key, value in row.items() if key != "was"})
            tables.append(table)
        _set(document, {part: tables or None})
    berths, cranes = map(edit.renamed, _PARTS)
    for crane in document.get("quay_cranes", ()):
        if berths and "berths" in crane:
            crane["berths"] = [berths.get(name, name) for name in crane["berths"]]
    for work in document.get("maintenance", ()):
        if work.get("crane") in cranes:
            work["crane"] = cranes[work["crane"]]
    return tomlkit.dumps(document)


def _set(table: Any, values: Mapping[str, Any]) -> None:
    """Set keys, however the file spells them. A value that is already there keeps its comment."""
    spelt = {plain(key): key for key in table}
    for name, value in values.items():
        key = spelt.get(plain(name), name)
        if value is None:
            table.pop(key, None)
        elif name == "shifts" and table.get(key) != value:
            table.pop(key, None)
            table[key] = tomlkit.item(value)
        elif isinstance(value, dict) and table.get(key) != value:
            inline = tomlkit.inline_table()
            inline.update(value)
            table.pop(key, None)
            table[key] = inline
        elif key in _PARTS or table.get(key) != value:
            if "assumed" in getattr(getattr(table.get(key), "trivia", None), "comment", ""):
                table.pop(key)  # the comment is no longer true
            table[key] = value


def _rename(step: Step, berths: Mapping[str, str], cranes: Mapping[str, str]) -> None:
    """Let the calls and the outages follow berths and cranes that have been given new names."""

    def window(own: Placement | None) -> Placement | None:
        return own and own._replace(berth=berths.get(own.berth, own.berth))

    def renamed(tracked: TrackedCall) -> TrackedCall:
        told, call = (
            c._replace(berth=berths.get(c.berth, c.berth)) for c in (tracked.told, tracked.call)
        )
        corrections = {
            field: own._replace(
                value=berths.get(own.value, own.value),
                replaces=berths.get(own.replaces, own.replaces),
            )
            if field.endswith("berth")
            else own
            for field, own in tracked.corrections.items()
        }
        windows = {"placement": window(tracked.placement), "promise": window(tracked.promise)}
        return replace(tracked, told=told, call=call, corrections=corrections, **windows)  # type: ignore[arg-type]

    outages = {
        key: own._replace(
            berth=berths.get(own.berth or "", own.berth),
            crane=cranes.get(own.crane or "", own.crane),
        )
        for key, own in step.outages.items()
    }
    units = {berths.get(name, name): unit for name, unit in step.state.how.position_unit_m.items()}
    step.change(how=replace(step.state.how, position_unit_m=units))
    step.restate({key: renamed(tracked) for key, tracked in step.calls.items()}, outages)
