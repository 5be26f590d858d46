"""`desk`: running a terminal from day to day."""

import datetime
import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from bacap_ray.api.assembly import result_of
from bacap_ray.api.result import files_of
from bacap_ray.calls.importing import check_quay
from bacap_ray.calls.reading import read_moment
from bacap_ray.desk.decisions import decision_of, refuse_unknown
from bacap_ray.desk.folder import (
    make_decisions,
    make_desk,
    opened,
    refuse_if_no_desk,
    take_back,
)
from bacap_ray.desk.particulars import read_particulars
from bacap_ray.desk.planning import POLICY
from bacap_ray.desk.review import review
from bacap_ray.desk.showing import shown
from bacap_ray.desk.state import MODELS, Cause
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import Store
from bacap_ray.desk.terminal import first_files, refuse_faulty_terminal
from bacap_ray.desk.updating import Update, take_export, take_settings
from bacap_ray.model.calls import ImportSettings, hours_of
from bacap_ray.model.desk import DeskVersion
from bacap_ray.model.errors import FieldError, InputError, check_whole
from bacap_ray.model.notes import collected_notes, note
from bacap_ray.model.settings import Settings
from bacap_ray.planning.inputs import Inputs
from bacap_ray.runs.store import claim
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect

When = str | datetime.datetime | datetime.date


class Desk:
    """The folder in which one terminal's calls, plans and decisions live, export after export.

    Each method that changes the desk is one transaction, plans again, and returns the new version.
    A `call` is a call's id, or the name of a ship that has one open call. Times are on the
    terminal's clock.

    Args:
        folder: A desk that `Desk.new` has made.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        refuse_if_no_desk(self.folder)

    def __repr__(self) -> str:
        return f"Desk({str(self.folder)!r})"

    @classmethod
    def new(
        cls,
        folder: PathLike,
        *,
        terminal: PathLike | None = None,
        quay_length: float | None = None,
        cranes: int | None = None,
        ships: PathLike | None = None,
        dialect: Dialect | None = None,
    ) -> "Desk":
        """Make a desk. What you do not describe of the terminal is assumed from the first export.

        Args:
            folder: A folder that is new or empty.
            terminal: Your own `terminal.toml`. It is copied, with any tide table beside it.
            quay_length: In metres, to make the terminal one continuous berth.
            cranes: The number of quay cranes.
            ships: A table of ships' particulars, as for `give_ships`.
            dialect: Settles what the files leave ambiguous. It is remembered.
        """
        check_quay(cranes, quay_length, terminal)
        if "://" in str(folder):
            raise InputError(f"{folder}: a desk must be a folder on this machine or a shared drive")
        path, dialect = Path(folder), dialect or Dialect()
        source = None if terminal is None else Path(terminal)
        if source:
            refuse_faulty_terminal(source, dialect)
        particulars = None if ships is None else read_particulars(Path(ships), dialect)
        files = first_files(path.resolve().name, source, quay_length, cranes, dialect)
        make_desk(path, files, dialect.stated, particulars or [])
        return cls(path)

    def update(
        self,
        export: PathLike,
        *,
        now: When | None = None,
        columns: Mapping[str, str] | None = None,
        where: Mapping[str, str] | None = None,
        sheet: str | None = None,
        accept: Sequence[str] = (),
        settings: PathLike | None = None,
        model: str | None = None,
        force: bool = False,
        out: PathLike | None = None,
        overwrite: bool = False,
        dialect: Dialect | None = None,
    ) -> DeskVersion:
        """Take the terminal's next export. How it is read is remembered, and so is the model.

        Args:
            export: A CSV, Excel, JSON or Parquet file with a row for each call.
            now: The time of the export. By default it is this computer's, if the file agrees.
            columns: Headers by role, such as `{"arrival": "ATA"}`, for those not found unaided.
                "A+B" joins two columns, and an empty header switches a role off.
            where: By header, the value that a row must have to be used. "newest" keeps the rows
                with that column's latest time stamp, and an empty value takes a filter back.
            sheet: The sheet of a workbook, or the list of a JSON file.
            accept: The kinds of doubt, such as "rate", that are not to stop the update.
            settings: A `reading.toml` to read by from now on, in place of the desk's own.
            model: "sim" (at first), "saa" or "det".
            force: Take an export that is older than the latest, or lacks most of the open calls.
            out: A folder or URI to which the version is also written as an ordinary run.
            overwrite: Replace an earlier run at `out`.
            dialect: Settles what the file leaves ambiguous.
        """
        if model not in (None, *MODELS):
            raise FieldError(
                "model",
                f"must be one of {', '.join(MODELS)}, not {model!r}; a desk draws its own "
                "scenarios, whose worst cases say nothing",
            )
        how = ImportSettings(columns=columns or {}, where=where or {}, sheet=sheet, accept=accept)
        with nullcontext() if out is None else claim(out, {}, overwrite) as run_store:
            with self._writing() as store, collected_notes() as notes:
                step = Step(self.folder, store)
                take_settings(step, None if settings is None else Path(settings))
                stated = {**step.state.dialect, **(dialect or Dialect()).stated}
                step.change(model=model or step.state.model, dialect=stated)
                take_export(
                    step, Update(Path(export), None if now is None else str(now), how, force)
                )
                files = _run_files(step) if run_store else None
                version = step.finish(Cause("update", f"the export {Path(export).name}"), notes)
            if run_store and files:
                run_store.publish(files)
        return shown(version, step.time_zone)

    def show(self, version: int | None = None, *, all: bool = False) -> DeskVersion:
        """Return a version of the plan.

        Args:
            version: Its number; by default the latest.
            all: Whether to list the calls that have left or were cancelled too.
        """
        if version is not None:
            check_whole("version", version, 0, 2**62)
        with opened(self.folder, writes=False, needs_terminal=False) as store:
            found = store.version(version)
            return shown(found, store.records.time_zone, store.closed_calls(found) if all else ())

    def versions(self) -> list[dict[str, Any]]:
        """Return each version's `version`, `now`, `cause` and `is_taken_back`."""
        with opened(self.folder, writes=False, needs_terminal=False) as store:
            keys = ("version", "now", "cause", "is_taken_back")
            return [dict(zip(keys, row, strict=True)) for row in store.listing()]

    def review(self, *, since: When | None = None, until: When | None = None) -> dict[str, Any]:
        """Set the plans against what happened, for the calls that have left.

        The result has the figures of all `calls`, the same by `services`, and the errors of the
        `estimates` by days ahead.

        Args:
            since: The first day of arrival to count.
            until: The last.
        """
        with opened(self.folder, writes=False) as store, collected_notes() as notes:
            latest, zone = store.version(), store.records.time_zone
            order = latest.dialect.get("dates") or latest.how.dates
            first, last = -math.inf, math.inf
            if since is not None:
                first = hours_of(read_moment("since", str(since), order), zone)
            if until is not None:
                day = read_moment("until", str(until), order).date() + datetime.timedelta(days=1)
                last = hours_of(datetime.datetime.combine(day, datetime.time()), zone)
            if last <= first:
                raise FieldError("until", "is before `since`")
            return review(store, first, last) | {"notes": list(map(str, notes))}

    def correct(self, call: str | int, **values: Any) -> DeskVersion:
        """Correct a call. The correction stands until the export itself changes that value.

        Args:
            call: The call.
            values: Any of `arrival`, `departure`, `moves`, `berth`, `position_m`, `length_m`,
                `draft_m`, `departure_draft_m`, `latest_departure`, `min_cranes`, `max_cranes`,
                `moves_per_crane_hour`, `late_cost`, `wait_cost` and `conflict_cost`. None takes a
                correction back. The length, draft, cranes and costs also go to the ship's
                other calls.
        """
        refuse_unknown(values)
        return self._decide("correct", str(call), **values)

    def add(self, ship: str, arrival: When, *, voyage: str = "", **values: Any) -> DeskVersion:
        """Add a call that the export does not list yet. A later row of that ship takes it over.

        Args:
            ship: The ship's name.
            arrival: When it is expected.
            voyage: Its voyage.
            values: Any that `correct` takes.
        """
        refuse_unknown(values)
        return self._decide("add", None, ship=ship, voyage=str(voyage), arrival=arrival, **values)

    def drop(self, call: str | int) -> DeskVersion:
        """Drop a call, although the export lists it. It comes back if an export shows it in port.

        Args:
            call: The call.
        """
        return self._decide("drop", str(call))

    def restore(self, call: str | int) -> DeskVersion:
        """Bring back a call that you have dropped.

        Args:
            call: The call.
        """
        return self._decide("restore", str(call))

    def lock(
        self,
        call: str | int,
        *,
        berth: str | None = None,
        position_m: float | None = None,
        start: When | None = None,
    ) -> DeskVersion:
        """Fix a call to what you give of a place and a start or, with none, to its present window.

        Args:
            call: The call.
            berth: The berth's name.
            position_m: The metres from the start of a continuous berth to the ship.
            start: A whole hour.
        """
        return self._decide("lock", str(call), berth=berth, position_m=position_m, start=start)

    def unlock(self, call: str | int) -> DeskVersion:
        """Let the plan move a call again.

        Args:
            call: The call.
        """
        return self._decide("unlock", str(call))

    def close(
        self,
        start: When,
        end: When,
        *,
        berth: str | None = None,
        from_m: float | None = None,
        to_m: float | None = None,
    ) -> DeskVersion:
        """Close a berth or a stretch of one. The closure waits for a ship that is alongside.

        Args:
            start: When it closes.
            end: When it opens again.
            berth: Its name, if the terminal has several.
            from_m: Where the stretch begins; by default at the start of the berth.
            to_m: Where it ends; by default at the end of the berth.
        """
        return self._decide(
            "close", None, start=start, end=end, berth=berth, from_m=from_m, to_m=to_m
        )

    def take_out(self, crane: str | int, start: When, end: When) -> DeskVersion:
        """Take cranes out of work.

        Args:
            crane: The name of one crane, or a number of any cranes.
            start: When they stop.
            end: When they work again.
        """
        return self._decide("take-out", None, crane=crane, start=start, end=end)

    def reopen(self, outage: str | int) -> DeskVersion:
        """End a closure, or put cranes back to work.

        Args:
            outage: Its id in the version's `outages`.
        """
        return self._decide("reopen", None, id=str(outage))

    def order(self, shift: When, crews: int | None) -> DeskVersion:
        """Order the crews of a shift. They are paid in any case, and more cost `extra_crew_cost`.

        Args:
            shift: The date and time at which it starts.
            crews: How many, or None to take an order back.
        """
        return self._decide("order", None, shift=shift, crews=crews)

    def give_ships(self, ships: PathLike, *, dialect: Dialect | None = None) -> DeskVersion:
        """Remember ships' particulars, for the calls whose exports lack them.

        Args:
            ships: A table with `ship` or `imo`, and any of `length_m`, `draft_m`, `min_cranes`,
                `max_cranes`, `moves_per_crane_hour`, `late_cost`, `wait_cost` and `conflict_cost`.
            dialect: Settles what the file leaves ambiguous.
        """
        particulars = read_particulars(Path(ships), dialect or Dialect())
        return self._decide("particulars", None, ships=particulars)

    def undo(self, *, last: bool = False) -> DeskVersion:
        """Take back the latest update. The decisions since then are kept where they still apply.

        Args:
            last: Take back only the very latest change, whether it is an update or a decision.
        """
        with self._writing() as store:
            return shown(take_back(self.folder, store, last=last), store.records.time_zone)

    def publish(self, out: PathLike | None = None) -> dict[str, Any]:
        """Write the plan for colleagues and agents, as a page, a workbook and DCSA's JSON.

        The result has the `folder`, the `version`, its `changes` since the publication before, and
        the `notes`. With shifts, it also orders the crews of those within `order_ahead_h`.

        Args:
            out: A folder or URI; by default `published` in the desk's folder. An earlier
                publication there is replaced, and other files are left alone.
        """
        # The page's templates are slow to import, and an update does not need them.
        from bacap_ray.desk.publishing import USUAL_FOLDER, publish

        place = Folder(self.folder / USUAL_FOLDER if out is None else out)
        with self._writing() as store, collected_notes() as notes:
            told = publish(self.folder, store, place).summary
        own = {key: told[key] for key in ("now", "version", "changes")}
        return {"folder": place.name, **own, "notes": list(map(str, notes))}

    def _writing(self, needs_terminal: bool = True) -> AbstractContextManager[Store]:
        return opened(self.folder, writes=True, needs_terminal=needs_terminal)

    def _decide(self, kind: str, call: str | None, /, **values: Any) -> DeskVersion:
        with self._writing() as store:
            step = Step(self.folder, store)
            version = make_decisions(step, [decision_of(step, kind, call, values)])
        return shown(version, step.time_zone)


def _run_files(step: Step) -> dict[str, bytes] | None:
    """Return a step's plan as the files of a run, whose objective is its planned cost."""
    if step.next_plan is None or step.next_plan.instance is None:
        note("no-run", "No call has a window, so no run is written.")
        return None
    inputs = Inputs(step.next_plan.instance, Settings(policy=POLICY), None)
    result = result_of(inputs, step.next_plan.plan, step.next_plan.search)
    del result.tables["convergence"]  # its costs include the charges for changes
    return files_of(result)
