"""A terminal's log of calls. A row that cannot be used is kept, with the reason."""

import datetime
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls import values
from bacap_ray.calls.columns import open_log
from bacap_ray.calls.events import LONGEST_STAY_HOURS, RowTimes, stay_fault
from bacap_ray.calls.moments import Stamps
from bacap_ray.calls.names import read_names
from bacap_ray.calls.roles import Roles, spelt
from bacap_ray.calls.status import row_states, status_columns
from bacap_ray.calls.values import UNREADABLE
from bacap_ray.calls.words import best_first
from bacap_ray.model.calls import CANCELLED, FILTERED, Call, ImportSettings, hours_of
from bacap_ray.support.errors import InputError, first_few, suggestion
from bacap_ray.support.notes import log
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Table
from bacap_ray.tables.spelling import loosely


class Log(NamedTuple):
    rows: list[Call]
    headers: list[str]
    columns: dict[str, str]  # the header that was used for each role
    dates: str | None  # the order of day and month, if it mattered


def read_log(
    path: Path,
    how: ImportSettings,
    dialect: Dialect,
    *,
    line_up: bool = False,
    is_update: bool = False,
    time_zone: str | None = None,
) -> Log:
    """With a `time_zone`, the calls' times are hours that pass, and not hours on the clock."""
    table, roles, shifted = open_log(path, how, dialect, line_up=line_up, is_update=is_update)
    if not len(table):
        raise InputError(f"{path}: has no calls under its header")
    calls = [Call(row=int(row)) for row in table.rows]
    _filter(table, how.where, calls)
    for call in (call for call in calls if call.row in shifted):
        call.set_aside = "has more cells than the header"
    order = values.order_of_dates(table, roles, how.dates)
    times = values.read_times(table, roles, calls, order or "day-first", time_zone)
    statuses = status_columns(table, roles, is_update)
    _fill_names(table, roles, calls)
    _fill_amounts(table, roles, calls, line_up)
    _fill_times(times, row_states(statuses, len(calls)), roles, calls)
    _refuse_unreadable(table, calls)
    (_assume_faulty_stays if line_up else _set_aside_faulty)(calls)
    columns = {role: spelt(ways) for role, ways in roles.items()}
    if statuses:
        columns["status"] = "+".join(statuses)
    _warn_of_few_outcomes(calls, columns)
    return Log(calls, table.header, columns, order)


def _filter(table: Table, where: Mapping[str, str], calls: list[Call]) -> None:
    for header, value in where.items():
        texts = table.under(header) or []
        if loosely(value) not in map(loosely, set(texts)):
            known = [text for text, _ in Counter(texts).most_common(10)]
            raise InputError(
                f"{table.path}: no row has {header} = {value!r}{suggestion(value, known)}; it has "
                f"{', '.join(known)}"
            )
        for call, text in zip(calls, texts, strict=True):
            if loosely(text) != loosely(value):
                call.set_aside = f"{FILTERED}: {header} is not {value}"
    for header in best_first(table.header, "terminal")[:1]:
        rows = zip(calls, table.under(header) or [], strict=True)
        terminals = Counter(text.upper() for call, text in rows if text and not call.set_aside)
        if len(terminals) > 1:
            log.warning(
                f"The log holds {len(terminals)} terminals, which are planned as one. To plan one "
                f"alone, add `where={ {header: terminals.most_common(1)[0][0]} }`"
            )


def _fill_names(table: Table, roles: Roles, calls: list[Call]) -> None:
    for role, field in (("vessel", "ship"), ("service", "service"), ("berth", "berth")):
        texts = [""] * len(calls)
        for way in roles.get(role, []):
            rows = zip(texts, *map(table.texts, way), strict=True)
            texts = [known or " ".join(parts).strip() for known, *parts in rows]
        for call, name in zip(calls, read_names(texts, role), strict=True):
            setattr(call, field, name)


def _fill_amounts(table: Table, roles: Roles, calls: list[Call], line_up: bool) -> None:
    """A history can spare a row with a bad cell. A line-up needs every ship."""
    moves = values.read_amounts(table, roles, "moves", calls, is_needed=not line_up)
    lengths = values.read_amounts(table, roles, "length", calls, is_needed=False)
    drafts = values.read_amounts(table, roles, "draft", calls, is_needed=False)
    marks = values.read_marks(table, roles, calls)
    for call, *amounts in zip(calls, moves, lengths, drafts, strict=True):
        call.moves, call.length_m, call.draft_m = amounts
    for call, stretch in zip(calls, marks, strict=True):
        call.marks = stretch


def _fill_times(
    times: dict[str, Stamps], states: list[set[str | None]], roles: Roles, calls: list[Call]
) -> None:
    _drop_plans_without_times(times)
    now = hours_of(datetime.datetime.now())
    for index, (call, said) in enumerate(zip(calls, states, strict=True)):
        stamps = {role: column[index] for role, column in times.items()}
        RowTimes(stamps, said, roles).fill(call, now)
        if CANCELLED in said:
            call.set_aside = call.set_aside or CANCELLED
        elif call.arrival is None:
            call.set_aside = call.set_aside or "has no arrival"


def _drop_plans_without_times(times: dict[str, Stamps]) -> None:
    """A planned day, taken for midnight, would make every call seem late."""

    def has_times(role: str) -> bool:
        return len({stamp.hours % 24 for stamp in times.get(role, []) if stamp} - {0}) > 0

    for role in sorted(times.keys() & {"planned_arrival", "planned_berthing"}):
        is_timed = has_times("arrival") or has_times("berthing")
        if len(set(times[role])) > 30 and is_timed and not has_times(role):
            log.warning(f"The {role.replace('_', ' ')} has no time of day, so it is not used.")
            del times[role]


def _set_aside_faulty(calls: list[Call]) -> None:
    for call in (call for call in calls if not call.set_aside):
        is_far = abs(call.time - call.scheduled) > LONGEST_STAY_HOURS
        call.set_aside = stay_fault(call) or "arrives more than two weeks off its plan" * is_far


def _assume_faulty_stays(calls: list[Call]) -> None:
    """A ship whose arrival has slipped past its old departure is still coming."""
    faulty = [call for call in calls if stay_fault(call)]
    if named := [f"{call.label} {stay_fault(call)}" for call in faulty if not call.set_aside]:
        log.warning(f"These departures are not used: {'; '.join(first_few(named))}.")
    for call in faulty:
        call.stay_h = None
        if call.departed is not None:  # it has left all the same
            call.departed = max(call.departed, call.start)


def _warn_of_few_outcomes(calls: list[Call], columns: Mapping[str, str]) -> None:
    dated = [call for call in calls if call.arrival is not None]
    real = sum(call.has_outcome for call in dated)
    if {"arrival", "planned_arrival"} <= columns.keys() and 0 < real < len(dated) / 4:
        log.warning(
            f"Only {real} of {len(dated)} calls have a time under {columns['arrival']}. The others "
            f"go by `columns={ {'planned_arrival': columns['planned_arrival']} }`"
        )


def _refuse_unreadable(table: Table, calls: list[Call]) -> None:
    """A few bad cells are slips. Many mean that a column is not what it was taken for."""
    wanted = [call for call in calls if not call.set_aside.startswith(FILTERED)]
    unreadable = [call for call in calls if call.set_aside.startswith(UNREADABLE)]
    if len(unreadable) > max(2, len(wanted) / 10) or len(unreadable) == len(calls):
        for call in unreadable:
            table.problems.add(
                call.set_aside.removeprefix(f"{UNREADABLE}: "), f"row {call.row}", call.row
            )
        table.problems.raise_any()
    elif unreadable:
        log.warning(
            f"Rows that cannot be read are set aside: {len(unreadable)}, such as row "
            f"{unreadable[0].row}, {unreadable[0].set_aside.removeprefix(f'{UNREADABLE}: ')}."
        )
