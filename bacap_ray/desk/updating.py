"""Taking the terminal's next export into a desk."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls.importing import Request
from bacap_ray.calls.places import on_berths
from bacap_ray.calls.profiles import departure_of
from bacap_ray.calls.reading import CallFile, Moment, read_calls, refuse_if_none_in_use
from bacap_ray.calls.settings import SETTINGS, read_settings
from bacap_ray.calls.times import CLOCK_SLACK_HOURS, OVERRUN_HOURS, latest_berthing
from bacap_ray.desk.learning import new_errors
from bacap_ray.desk.step import Step
from bacap_ray.desk.terminal import complete_terminal
from bacap_ray.line_up.importing import clock_at, note_doubtful_rows, note_missing_drafts
from bacap_ray.line_up.tracking import Export, has_news, learnt_ships
from bacap_ray.model.calls import Call, ImportSettings, Reason, Status, in_use, shown_time
from bacap_ray.model.dates import zone_named
from bacap_ray.model.errors import FieldError, Question, first_few
from bacap_ray.model.notes import note
from bacap_ray.tables.decoding import read_text
from bacap_ray.tables.dialect import Dialect

_SOON_HOURS = 7 * 24  # an export of today has a call within this time


class Update(NamedTuple):
    """The arguments of `Desk.update` that say what to read, and how."""

    path: Path
    now: Moment | None
    how: ImportSettings
    force: bool


def take_settings(step: Step, given: Path | None) -> None:
    """Read by a file of settings from now on: the given one, or the desk's own if it was edited."""
    path = given or step.folder / SETTINGS
    if given or (path.is_file() and read_text(path, Dialect()) != step.settings_text):
        how, dialect = read_settings(path)
        step.change(how=how, dialect=dialect.stated)


def take_export(step: Step, update: Update) -> None:
    """Read an export, change the step's calls by it, learn from it, and plan."""
    zone, before = step.time_zone, step.state
    dialect = Dialect(**before.dialect)
    file = read_calls(
        update.path, update.now or _wall_clock(zone), update.how, dialect,
        line_up=True, remembered=before.how, time_zone=zone,
    )  # fmt: skip
    now = file.as_of
    if not (before.calls and any(row.set_aside is Reason.CANCELLED for row in file.calls)):
        refuse_if_none_in_use(update.path, file.calls)
    if update.now is None:
        _refuse_far_off(file, before.now, zone)
    if before.now is not None and now < before.now - 1e-6 and not update.force:
        raise Question(
            f"{shown_time(now, zone)} is before the desk's latest update, at "
            f"{shown_time(before.now, zone)}. To take this export all the same, add `force=True`.",
        )
    step.change(now=now)
    request = Request(update.path, file.how, dialect, None, None, None, None, step.terminal_file())
    complete_terminal(step.folder, request, file, clock_at(now, zone))
    quay = step.quay()
    rows, how = on_berths(file.calls, quay.terminal.berths, file.how)
    step.change(how=replace(how, headers=file.headers))
    step.bring_in(step.store.closed_calls_like(rows, now))
    export = Export(list(step.calls.values()), rows, now)
    if not update.force:
        _refuse_doubtful(step, export, update.path)
    _take_calls(step, export, rows, now)
    note_doubtful_rows([row for row in in_use(rows) if row.status.is_open], zone)
    note_missing_drafts(quay.terminal, [t.call for t in step.calls.values() if t.status.is_open])
    if step.terminal_file().has_tide and not quay.on_clock(clock_at(now, zone).zero, 1).tide:
        note("tide-ended", "The tide table has run out, so there is always taken to be water.")
    step.plan(quay)


def _wall_clock(time_zone: str | None) -> datetime.datetime:
    return datetime.datetime.now(zone_named(time_zone) if time_zone else None).replace(
        second=0, microsecond=0
    )


def _refuse_far_off(file: CallFile, latest: float | None, time_zone: str | None) -> None:
    """Refuse this computer's time if the export, or the desk, shows that it is not the file's."""
    calls, now = in_use(file.calls), file.as_of
    facts = latest_berthing(calls)
    overdue = [
        c
        for c in calls
        if c.berthed is None and facts < c.start and departure_of(c) + OVERRUN_HOURS < now
    ]
    is_ahead = facts > now + CLOCK_SLACK_HOURS or all(c.time > now + _SOON_HOURS for c in calls)
    is_behind = all(departure_of(c) < now for c in calls) or (
        facts > float("-inf") and len(overdue) > 1
    )
    if is_ahead or is_behind or (latest is not None and now < latest):
        raise FieldError(
            "now",
            f"is needed, because the export does not seem to be of {shown_time(now, time_zone)}, "
            "which is the time on this computer",
        )


def _refuse_doubtful(step: Step, export: Export, path: Path) -> None:
    """Refuse an export that looks like an old one, or like a part of one."""
    if undone := export.undone_berthings():
        problem, calls = "seems older than the latest export, in which these had berthed", undone
    elif _is_all_over(export) and (
        coming := [t for t in step.calls.values() if t.status.is_coming]
    ):
        problem, calls = (
            f"is all over by {shown_time(export.now, step.time_zone)}, which would end",
            coming,
        )
    elif export.lacks_most():
        problem, calls = "lacks most of the open calls, which would be dropped", export.missing
    else:
        return
    names = ", ".join(first_few(list(map(step.label, calls))))
    raise Question(f"{path}: {problem}: {names}. To take it all the same, add `force=True`.")


def _is_all_over(export: Export) -> bool:
    """Return whether no call is open, although the file does not say that they have left."""
    rows = in_use(export.rows)
    return (
        not any(row.status.is_open for row in rows) and sum(row.berthed is None for row in rows) > 1
    )


def _take_calls(step: Step, export: Export, rows: Sequence[Call], now: float) -> None:
    """Change the calls, and record what the export has said and what that teaches."""
    before, number = dict(step.calls), step.state.number
    ships = step.known_ships(export.rows)

    def new_id(row: Call) -> str | None:
        """A past row that shows neither a stay nor a berthing is no history, and gets no id."""
        is_empty = row.status is Status.DEPARTED and not row.stay_h and row.berthed is None
        return None if is_empty else step.new_id()

    after = export.calls_after(ships, new_id, step.label, lists_all=True)
    step.calls = {tracked.id: tracked for tracked in after}
    step.ships |= learnt_ships(rows, ships)
    missing, is_fresh = {tracked.id for tracked in export.missing}, has_news(before, step.calls)
    told = {}
    for tracked in after:
        old = before.get(tracked.id)
        is_listed = tracked.id not in missing and tracked is not old
        if is_listed and (tracked.status.is_open or step.is_changed(tracked)):
            told[tracked.id] = tracked.told
            if old:
                step.store.add_errors(number, list(new_errors(step.store, old, tracked, is_fresh)))
    step.store.add_observations(number, now, told)
