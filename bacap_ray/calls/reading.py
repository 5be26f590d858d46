"""From a terminal's file to its calls. A row that cannot be used is kept, with the reason."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls import values
from bacap_ray.calls.columns import open_log
from bacap_ray.calls.moments import NOTHING, Stamps
from bacap_ray.calls.names import read_names
from bacap_ray.calls.profiles import with_usual_values
from bacap_ray.calls.repeats import with_misdated_aside, with_repeats_aside
from bacap_ray.calls.roles import Roles, spelt
from bacap_ray.calls.status import Said, row_states, status_columns
from bacap_ray.calls.times import LONGEST_STAY_HOURS, Evidence, RowTimes, stay_fault, with_statuses
from bacap_ray.calls.values import Rows
from bacap_ray.calls.words import best_first
from bacap_ray.model.calls import Call, ImportSettings, Reason, hours_of, in_use, moment_of
from bacap_ray.model.errors import FieldError, InputError, first_few, suggestion
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.dates import date_order, read_zoned_moment
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Table
from bacap_ray.tables.spelling import loosely, plain

# The field of a Call that each of these roles fills.
_NAMES = {"vessel": "ship", "service": "service", "berth": "berth"}
_CODES = {"id": "reference", "voyage": "voyage", "imo": "imo"}
_SIZES = {"length": "length_m", "draft": "draft_m", "departure_draft": "departure_draft_m"}

Moment = datetime.datetime | str


class CallFile(NamedTuple):
    """A file of calls as it was read.

    Attributes:
        calls: One for each row, in the order of the file.
        headers: All that the file has.
        how: The settings that read the terminal's next file in the same way.
        as_of: The time for which the calls' statuses hold, in hours from FIRST_MONDAY.
    """

    calls: Sequence[Call]
    headers: list[str]
    how: ImportSettings
    as_of: float


def read_calls(
    path: Path,
    as_of: Moment | None,
    how: ImportSettings,
    dialect: Dialect,
    *,
    line_up: bool = False,
    remembered: ImportSettings | None = None,
    time_zone: str | None = None,
    as_of_argument: str = "now",
) -> CallFile:
    """Read a file of calls as it stands at a time. The result does not depend on when this runs.

    Args:
        path: The file.
        as_of: The time to read it for. With None it is the midnight before the first call.
        how: The columns and the filter that the user names for this file.
        dialect: Settles what the file leaves ambiguous.
        line_up: Whether the calls are to be planned one by one. A history can spare a row with a
            bad cell, whereas a line-up needs every ship, and gives each its status.
        remembered: How the terminal's earlier files were read. Their columns may be missing now.
        time_zone: The terminal's. With one, times are hours that pass, and not hours on the clock.
        as_of_argument: The user's argument that gave `as_of`, for an error to name.
    """
    earlier = remembered or ImportSettings()
    how = replace(earlier, where=filters_of(earlier, how), columns=how.columns)
    table, roles, shifted = open_log(path, how, earlier.columns, dialect, line_up=line_up)
    if not len(table):
        raise InputError(f"{path}: has no calls under its header")
    rows = Rows(table.rows.tolist())
    _filter(table, how.where, rows)
    for index, number in enumerate(rows.numbers):
        if number in shifted:
            rows.aside[index] = Reason.RAGGED, ""
    order = values.order_of_dates(table, roles, how.dates)
    times = values.read_times(table, roles, rows, order or "day-first", time_zone)
    switched_off = {
        role: "" for role, text in {**earlier.columns, **how.columns}.items() if not text
    }
    statuses = status_columns(table, roles, "status" in {**how.columns, **switched_off})
    calls = _without_times(table, roles, rows, line_up)
    calls, evidence = _with_times(calls, times, row_states(statuses, len(calls)), roles)
    _refuse_unreadable(table, calls)

    columns = {role: spelt(ways) for role, ways in roles.items()}
    if statuses:
        columns["status"] = "+".join(statuses)
    _note_few_outcomes(calls, columns, line_up)
    if line_up:
        calls = with_repeats_aside(with_misdated_aside(calls), lambda call: call.name)
    moment = _as_of(as_of_argument, as_of, calls, dialect.dates or order, time_zone)
    if line_up:
        calls = with_usual_values(_without_faulty_stays(calls, moment))
        calls = with_statuses(
            _with_other_cells(calls, table, {*statuses, *how.where}), evidence, moment
        )
    else:
        calls = _as_history(calls, moment)
    how = replace(
        how, columns={**earlier.columns, **switched_off, **columns}, dates=order or how.dates
    )
    return CallFile(tuple(calls), table.header, how, moment)


def filters_of(remembered: ImportSettings, given: ImportSettings) -> dict[str, str]:
    """Return the filters that hold. An empty value takes a remembered one back."""
    forgotten = {plain(h) for h, value in given.where.items() if not value} & set(
        map(plain, remembered.where)
    )
    both = {**remembered.where, **given.where}
    return {header: value for header, value in both.items() if plain(header) not in forgotten}


def read_moment(field: str, given: Moment, order: str | None) -> datetime.datetime:
    """Read a time that the user has given. A file's `order` of day and month settles a doubt."""
    try:
        return read_zoned_moment(str(given), date_order([str(given)], order))
    except InputError as error:
        raise FieldError(field, str(error)) from None
    except ValueError:
        raise FieldError(field, f"{given!r} is not a date such as 2026-01-31") from None


def refuse_if_none_in_use(path: Path, calls: Sequence[Call]) -> None:
    if not in_use(calls):
        reasons = Counter(call.set_aside for call in calls)
        counts = ", ".join(f"{count} {reason}" for reason, count in reasons.items())
        hint = (
            ". If its headers have changed, name the arrival's with `columns`"
            if Reason.NO_ARRIVAL in reasons
            else ""
        )
        raise InputError(f"{path}: no row is left to use ({counts}){hint}")


def _as_of(
    argument: str, given: Moment | None, calls: Sequence[Call], order: str | None, zone: str | None
) -> float:
    if given is not None:
        return hours_of(read_moment(argument, given, order), zone)
    first = min((call.time for call in in_use(calls)), default=0.0)
    return hours_of(moment_of(first, zone).replace(hour=0, minute=0, second=0), zone)


def _filter(table: Table, where: Mapping[str, str], rows: Rows) -> None:
    for header, value in where.items():
        texts = table.under(header) or []
        if loosely(value) not in map(loosely, set(texts)):
            known = [text for text, _ in Counter(texts).most_common(10)]
            raise InputError(
                f"{table.path}: no row has {header} = {value!r}{suggestion(value, known)}; it has "
                f"{', '.join(known)}"
            )
        for index, text in enumerate(texts):
            if loosely(text) != loosely(value):
                rows.aside[index] = Reason.FILTERED, f"{header} is not {value}"
    if headers := best_first(table.header, "terminal"):
        texts = table.under(headers[0]) or []
        terminals = Counter(t.upper() for i, t in enumerate(texts) if t and i not in rows.aside)
        if len(terminals) > 1:
            note(
                "terminals-merged",
                "The log holds {count} terminals, which are planned as one. To plan one alone, "
                "add {where}",
                count=len(terminals),
                where=Argument("where", {headers[0]: terminals.most_common(1)[0][0]}),
            )


def _texts(table: Table, roles: Roles, role: str) -> list[str]:
    """Return each row's text for a role, from the first of the role's columns that it fills."""
    texts = [""] * len(table)
    for way in roles.get(role, []):
        cells = zip(texts, *map(table.texts, way), strict=True)
        texts = [known or " ".join(parts).strip() for known, *parts in cells]
    return texts


def _code(text: str, role: str) -> str:
    """Return an id, a voyage or an IMO number, or nothing for a cell that only holds its place."""
    if role == "imo":
        number = re.fullmatch(r"(?:imo\W*)?([1-9]\d{6})(?:\.0)?", text, re.IGNORECASE)
        return number[1] if number else ""
    return "" if NOTHING.fullmatch(text) else text


def _without_times(table: Table, roles: Roles, rows: Rows, line_up: bool) -> list[Call]:
    """Return each row's call with its names and amounts."""
    fields: dict[str, Sequence[object]] = {"row": rows.numbers}
    for role, field in _NAMES.items():
        fields[field] = read_names(_texts(table, roles, role), role)
    for role, field in _CODES.items():
        fields[field] = [text and _code(text, role) for text in _texts(table, roles, role)]
    moves = values.read_amounts(table, roles, "moves", rows, is_needed=not line_up)
    restows = values.read_amounts(table, roles, "restows", rows, is_needed=False)
    fields["moves"] = [n and n + (more or 0) for n, more in zip(moves, restows, strict=True)]
    for role, field in _SIZES.items():
        fields[field] = values.read_amounts(table, roles, role, rows, is_needed=False)
    fields["marks"] = values.read_marks(table, roles, rows)
    records = (dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True))
    calls = [Call(**record) for record in records]
    for index, (reason, detail) in rows.aside.items():
        calls[index] = calls[index].aside(reason, detail)
    return calls


def _with_times(
    calls: Sequence[Call], times: dict[str, Stamps], states: list[set[Said | None]], roles: Roles
) -> tuple[list[Call], list[Evidence]]:
    """Return the calls with their times, and what each row shows of how far its call has got."""
    times, timed, evidence = _without_untimed_plans(times), [], []
    for index, (call, said) in enumerate(zip(calls, states, strict=True)):
        row = RowTimes({role: column[index] for role, column in times.items()}, said, roles)
        call = row.filled(call)
        if not call.set_aside and Said.CANCELLED in said:
            call = call.aside(Reason.CANCELLED)
        elif not call.set_aside and call.arrival is None:
            call = call.aside(Reason.NO_ARRIVAL)
        timed.append(call)
        evidence.append(row.evidence())
    return timed, evidence


def _without_untimed_plans(times: dict[str, Stamps]) -> dict[str, Stamps]:
    """Leave out a column of planned days. Taken for midnight, they would make every call late."""

    def has_times(role: str) -> bool:
        return len({stamp.hours % 24 for stamp in times.get(role, []) if stamp} - {0}) > 0

    kept = dict(times)
    for role in sorted(times.keys() & {"planned_arrival", "planned_berthing"}):
        is_timed = has_times("arrival") or has_times("berthing")
        if len(set(times[role])) > 30 and is_timed and not has_times(role):
            words = "The {role} has no time of day, so it is not used."
            note("plan-without-times", words, role=role.replace("_", " "))
            del kept[role]
    return kept


def _as_history(calls: Sequence[Call], as_of: float) -> list[Call]:
    """Set aside the rows with impossible times, and take those after `as_of` for forecasts."""

    def checked(call: Call) -> Call:
        if fault := stay_fault(call):
            return call.aside(fault)
        if abs(call.time - call.scheduled) > LONGEST_STAY_HOURS:
            return call.aside(Reason.OFF_ITS_PLAN)
        return call._replace(is_forecast=True) if call.time > as_of else call

    return [call if call.set_aside else checked(call) for call in calls]


def _without_faulty_stays(calls: Sequence[Call], as_of: float) -> list[Call]:
    """Forget impossible departures. A ship that has slipped past its old one is still coming."""
    recent = (call for call in in_use(calls) if call.time > as_of - LONGEST_STAY_HOURS)
    if faults := [f"{call.label} {stay_fault(call)}" for call in recent if stay_fault(call)]:
        words = "These departures are not used: {faults}."
        note("departures-unused", words, faults="; ".join(first_few(faults)))

    def mended(call: Call) -> Call:
        # One that the file says has left has left all the same.
        departed = None if call.departed is None else max(call.departed, call.start)
        return call._replace(stay_h=None, departed=departed)

    return [mended(call) if stay_fault(call) else call for call in calls]


def _with_other_cells(calls: Sequence[Call], table: Table, used: set[str]) -> list[Call]:
    """Keep the cells of the columns that have no role, so that they can be shown with the call."""
    headers = [h for h in dict.fromkeys(table.header) if h not in table and h not in used]
    columns = {header: texts for header in headers if (texts := table.under(header))}
    return [
        call._replace(
            others=tuple((h, texts[index]) for h, texts in columns.items() if texts[index])
        )
        for index, call in enumerate(calls)
    ]


def _note_few_outcomes(calls: Sequence[Call], columns: Mapping[str, str], line_up: bool) -> None:
    dated = [call for call in calls if call.arrival is not None]
    real = sum(call.has_outcome for call in dated)
    expected = len(dated) / 4
    if line_up:  # there it is only natural that the ships after the last arrival have none
        last_real = max((call.time for call in dated if call.has_outcome), default=0.0)
        passed_over = sum(not call.has_outcome and call.time < last_real for call in in_use(dated))
        expected = min(expected, passed_over)
    if {"arrival", "planned_arrival"} <= columns.keys() and 0 < real < expected:
        note(
            "few-outcomes",
            "Only {real} of {count} calls have a time under {header}. The others go by {columns}",
            real=real,
            count=len(dated),
            header=columns["arrival"],
            columns=Argument("columns", {"planned_arrival": columns["planned_arrival"]}),
        )


def _refuse_unreadable(table: Table, calls: Sequence[Call]) -> None:
    """A few bad cells are slips. Many mean that a column is not what it was taken for."""
    wanted = sum(call.set_aside is not Reason.FILTERED for call in calls)
    unreadable = [call for call in calls if call.set_aside is Reason.UNREADABLE]
    if len(unreadable) > max(2, wanted / 10) or len(unreadable) == len(calls):
        for call in unreadable:
            table.problems.add(call.detail, f"row {call.row}", call.row)
        table.problems.raise_any()
    elif unreadable:
        note(
            "rows-unreadable",
            "Rows that cannot be read are set aside: {count}, such as row {row}, {fault}.",
            calls=[call.label for call in unreadable],
            count=len(unreadable),
            row=unreadable[0].row,
            fault=unreadable[0].detail,
        )
