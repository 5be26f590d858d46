"""From a terminal's file to its calls. A row that cannot be used is kept, with the reason."""

import contextlib
import datetime
import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls import values
from bacap_ray.calls.columns import ColumnUse, open_log
from bacap_ray.calls.doubts import Reading, raise_doubts
from bacap_ray.calls.filters import chosen_rows, filters_of
from bacap_ray.calls.names import read_names
from bacap_ray.calls.profiles import with_usual_values
from bacap_ray.calls.repeats import (
    with_misdated_aside,
    with_movements_joined,
    with_repeats_aside,
    with_superseded_aside,
)
from bacap_ray.calls.roles import Roles, spelt
from bacap_ray.calls.status import Said, row_states, status_columns
from bacap_ray.calls.times import (
    LONGEST_STAY_HOURS,
    Evidence,
    RowTimes,
    stay_fault,
    time_kinds,
    with_statuses,
    with_stays_ending_on_their_day,
)
from bacap_ray.calls.values import Rows
from bacap_ray.model.calls import (
    Call,
    ImportSettings,
    Reason,
    hours_of,
    in_use,
    moment_of,
    with_changed,
)
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.dates import date_order, read_zoned_moment
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.moments import NOTHING, Stamps
from bacap_ray.tables.reader import Table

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
        uses: Each column with its first values and its roles.
    """

    calls: Sequence[Call]
    headers: list[str]
    how: ImportSettings
    as_of: float
    uses: Sequence[ColumnUse] = ()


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
    how = replace(
        earlier,
        columns=how.columns,
        where=filters_of(earlier, how),
        sheet=how.sheet or earlier.sheet,
        accept=[*dict.fromkeys([*earlier.accept, *how.accept])],
    )
    near = _near(as_of_argument, as_of, dialect.dates or how.dates) if line_up else None
    log = open_log(path, how, earlier, dialect, line_up=line_up, near=near)
    table, roles = log.table, log.roles
    if not len(table):
        raise InputError(f"{path}: has no calls under its header")
    rows, order = chosen_rows(log, how), values.order_of_dates(table, roles, how.dates)
    switched_off = {role: "" for role, own in {**earlier.columns, **how.columns}.items() if not own}
    statuses = status_columns(table, roles, "status" in {**how.columns, **switched_off})
    columns = {role: spelt(sources) for role, sources in roles.items()}
    if statuses:
        columns["status"] = "+".join(statuses)

    times = values.read_times(table, roles, rows, order or "day-first", time_zone)
    calls = _without_times(table, roles, rows, line_up)
    calls, evidence = _with_times(calls, times, row_states(statuses, len(calls)), roles)
    del times  # a long log's stamps take much memory
    _refuse_unreadable(table, calls)
    _note_few_outcomes(calls, columns, line_up)
    if "terminal" in roles:
        calls = _with_terminals(calls, _texts(table, roles, "terminal"), columns["terminal"])
    if "movement" in roles:
        calls = with_movements_joined(calls, _texts(table, roles, "movement"))
    calls = with_stays_ending_on_their_day(calls, evidence)
    stamps = _stamps(table, roles, order)
    calls = with_superseded_aside(calls, stamps)

    if line_up:
        calls = with_repeats_aside(with_misdated_aside(calls), lambda call: call.name)
    moment = _as_of(as_of_argument, as_of, calls, dialect.dates or order, time_zone)
    first = moment - LONGEST_STAY_HOURS if line_up else -math.inf
    checked = [call for call in in_use(calls) if call.time > first]
    stale = [
        call
        for call, row in zip(calls, evidence, strict=True)
        if row.has_stale_berthing and not call.set_aside and call.time > first
    ]
    if not line_up:  # the import of weekly windows sets the repeats aside later, by service
        checked = in_use(with_repeats_aside(checked, lambda call: call.name))
    raise_doubts(Reading(checked, table, columns, stamps, stale), how.accept)
    if line_up:
        calls = with_usual_values(_without_faulty_stays(calls))
        calls = _with_other_cells(calls, table, {*statuses, *how.where})
        calls = with_statuses(calls, evidence, moment)
    else:
        calls = _as_history(calls, moment)
    columns = {**earlier.columns, **switched_off, **columns}
    how = replace(how, columns=columns, dates=order or how.dates, headers=())
    uses = [own._replace(roles=["status"]) if own.header in statuses else own for own in log.uses]
    return CallFile(tuple(calls), table.header, how, moment, uses)


def _near(argument: str, as_of: Moment | None, order: str | None) -> datetime.datetime | None:
    """Return about when a line-up is, for the dates that have no year."""
    with contextlib.suppress(FieldError):  # the file may yet settle the order of day and month
        return None if as_of is None else read_moment(argument, as_of, order).replace(tzinfo=None)
    return None


def _stamps(table: Table, roles: Roles, order: str | None) -> dict[int, float]:
    """Return, by row, when it was last updated."""
    if "updated" not in roles:
        return {}
    hours = values.read_stamps(_texts(table, roles, "updated"), order or "day-first")
    return {
        row: own for row, own in zip(table.rows.tolist(), hours, strict=True) if own is not None
    }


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


def _with_terminals(calls: list[Call], terminals: list[str], header: str) -> list[Call]:
    """Say if a log holds several terminals, and keep berths of the same name apart."""
    used = [
        (own.upper(), call)
        for own, call in zip(terminals, calls, strict=True)
        if own and call.set_aside is not Reason.FILTERED
    ]
    counts = Counter(own for own, _ in used)
    if len(counts) < 2:
        return calls
    note(
        "doubt-terminals",
        "The log holds {count} terminals, which are planned as one. To plan one alone, add "
        "{remedy}",
        count=len(counts),
        remedy=Argument("where", {header: counts.most_common(1)[0][0]}),
        doubt="terminals",
        rows=[],
    )
    shared = Counter(berth for _, berth in {(own, call.berth) for own, call in used if call.berth})
    renamed = (c._replace(berth=f"{own} {c.berth}") for own, c in used if shared[c.berth] > 1)
    return with_changed(calls, renamed)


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
    columns = (
        fields.get(name) or itertools.repeat(Call._field_defaults[name]) for name in Call._fields
    )
    calls = list(map(Call._make, zip(*columns, strict=False)))
    for index, (reason, detail) in rows.aside.items():
        calls[index] = calls[index].aside(reason, detail)
    return calls


def _with_times(
    calls: Sequence[Call],
    times: dict[str, Stamps],
    states: list[frozenset[Said | None]],
    roles: Roles,
) -> tuple[list[Call], list[Evidence]]:
    """Return the calls with their times, and what each row shows of how far its call has got."""
    times, timed, evidence = _without_untimed_plans(times), [], []
    kinds, distinct = time_kinds(roles), dict[Evidence, Evidence]()
    for index, (call, said) in enumerate(zip(calls, states, strict=True)):
        row = RowTimes({role: column[index] for role, column in times.items()}, said, kinds)
        call = row.filled(call)
        if not call.set_aside and Said.CANCELLED in said:
            call = call.aside(Reason.CANCELLED)
        elif not call.set_aside and Said.NO_CARGO in said:
            call = call.aside(Reason.NO_CARGO)
        elif not call.set_aside and call.arrival is None:
            call = call.aside(Reason.NO_ARRIVAL)
        timed.append(call)
        evidence.append(distinct.setdefault(own := row.evidence(), own))  # shared, to save memory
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


def _without_faulty_stays(calls: Sequence[Call]) -> list[Call]:
    """Forget impossible departures. A ship that has slipped past its old one is still coming."""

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
