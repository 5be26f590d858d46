"""A terminal's log of calls. A row that cannot be used is kept, with the reason."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from bacap_ray.files.logs.columns import Roles, open_log
from bacap_ray.files.logs.status import row_states, status_columns
from bacap_ray.files.tables.dates import date_order, read_moment
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.reader import Table
from bacap_ray.files.tables.spelling import loosely, plain
from bacap_ray.model import limits
from bacap_ray.model.calls import Call, hours_of
from bacap_ray.support.errors import InputError, suggestion
from bacap_ray.support.notices import log

_UNREADABLE = "unreadable"

_TIMES = [
    plan + event for plan in ("", "planned_") for event in ("arrival", "berthing", "departure")
]
_NOTHING = re.compile(
    r"-*|#?n/?a|tba|tbc|tbd|null|none|nat|\?|(1899-12-3.|1900-01-0.|0000-00-00|1970-01-01)[ 0:.]*",
    re.IGNORECASE,
)
_LONGEST_STAY_HOURS = 14 * 24


def read_calls(
    path: Path, columns: Mapping[str, str], where: Mapping[str, str], dialect: Dialect
) -> tuple[list[Call], dict[str, str]]:
    """The calls, and the header that was used for each role."""
    table, roles = open_log(path, columns, where, dialect)
    if not 1 <= len(table) <= limits.LOG_ROWS:
        raise InputError(
            f"{path}: has {len(table):,} calls; it needs from 1 to {limits.LOG_ROWS:,}"
        )
    calls = [Call(row=int(row)) for row in table.rows]
    _filter(table, where, calls)
    values = _times(table, roles, dialect, calls) | _amounts(table, roles, calls)
    services, berths = (
        _names(_joined(table, roles.get(role, [])), role) for role in ("service", "berth")
    )
    _drop_plans_without_times(values)
    for index, call in enumerate(calls):
        call.service, call.berth = services[index], berths[index]
        _fill(call, {role: column[index] for role, column in values.items()})
    headers = {role: "+".join(map(table.header_of, parts)) for role, parts in roles.items()}
    if statuses := status_columns(table, roles):
        headers["status"] = "+".join(statuses)
    # Under a header such as Departure Time, a time may be a forecast. Under ATD it is a fact.
    is_fact = plain(headers.get("departure", "")).startswith(("atd", "actual"))
    _apply_states(calls, row_states(statuses, len(calls)), values["departure"] if is_fact else None)
    _refuse_unreadable(table, calls)
    return calls, headers


def _apply_states(
    calls: list[Call], states: list[set[str | None]], departures: list[float | None] | None
) -> None:
    now = hours_of(datetime.datetime.now())
    for index, (call, said) in enumerate(zip(calls, states, strict=True)):
        is_in_port = "in port" in said and not (departures and departures[index])
        call.is_forecast |= "forecast" in said or is_in_port or (call.arrival or 0) > now
        if "cancelled" in said:
            call.set_aside = call.set_aside or "cancelled"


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
                call.set_aside = f"filtered out: {header} is not {value}"
    terminals = {
        text.upper()
        for call, text in zip(calls, table.under("terminal") or [], strict=False)
        if text and not call.set_aside
    }
    if len(terminals) > 1:
        log.warning(
            f"The log holds {len(terminals)} terminals, which are planned as one. To plan one "
            f"alone, add `where={ {'Terminal': min(terminals)} }`"
        )


def _joined(table: Table, columns: list[str]) -> list[str]:
    """The texts of a role. A date and a time may stand in two columns."""
    parts = [table.texts(column) for column in columns] or [[""] * len(table)]
    return [_join(*texts) for texts in zip(*parts, strict=True)]


def _join(first: str, *others: str) -> str:
    if not others:
        return first
    if re.search(r"\d[-/.]\d+[-/.]\d+\W+\d", others[0]):
        return others[0]  # the time's column has the date too
    return " ".join([re.sub(r" 00:00:00(\.0+)?$", "", first), *others]).strip()


def _read(
    texts: list[str], parse: Callable[[str], float], header: str, calls: list[Call]
) -> list[float | None]:
    values: list[float | None] = []
    parse = cache(parse)
    for call, text in zip(calls, texts, strict=True):
        try:
            values.append(None if _NOTHING.fullmatch(text) else parse(text))
        except ValueError as error:
            call.set_aside = call.set_aside or f"{_UNREADABLE}: column {header}: {error}"
            values.append(None)
    return values


def _times(
    table: Table, roles: Roles, dialect: Dialect, calls: list[Call]
) -> dict[str, list[float | None]]:
    texts = {role: _joined(table, roles[role]) for role in _TIMES if role in roles}
    try:
        order = dialect.dates or date_order(
            sorted({text for column in texts.values() for text in column})
        )
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None

    def parse(text: str) -> float:
        return hours_of(read_moment(text, order))

    headers = {role: table.header_of(roles[role][0]) for role in texts}
    return {role: _read(column, parse, headers[role], calls) for role, column in texts.items()}


def _amounts(table: Table, roles: Roles, calls: list[Call]) -> dict[str, list[float | None]]:
    """Moves and lengths. A forecast often has 0 for what is not known yet."""
    amounts: dict[str, list[float | None]] = {}
    for role in roles.keys() & {"moves", "length"}:
        parts = [
            _read(table.texts(c), _amount(table.number_parser(c)), table.header_of(c), calls)
            for c in roles[role]
        ]
        amounts[role] = [sum(filter(None, values)) or None for values in zip(*parts, strict=True)]
    return amounts


def _amount(number: Callable[[str], float]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not 0 <= (value := number(text.removesuffix("m").strip())) <= limits.MOVES_PER_CALL:
            raise ValueError(f"{text!r} is not from 0 to {limits.MOVES_PER_CALL:,}")
        return value

    return parse


def _names(texts: list[str], role: str) -> list[str]:
    """Each name in its commonest spelling. A berth loses the side that the ship lay on."""
    if role == "berth":
        sides = r"\s*\((s|p|stbd|port|starboard)\)$|(?<=\d)\.0$"
        texts = [re.sub(sides, "", text, flags=re.IGNORECASE) for text in texts]
    # NA may well be a service's name.
    texts = [
        "" if _NOTHING.fullmatch(t) and (role == "berth" or not t.isalpha()) else t for t in texts
    ]
    spelling: dict[str, str] = {}
    for text, _ in Counter(texts).most_common():
        spelling.setdefault(loosely(text), text)
    return [spelling[loosely(text)] for text in texts]


def _drop_plans_without_times(values: dict[str, list[float | None]]) -> None:
    """A planned day, taken for midnight, would make every call seem late."""

    def has_times(role: str) -> bool:
        return any(hours % 24 for hours in values.get(role, []) if hours)

    for role in values.keys() & {"planned_arrival", "planned_berthing"}:
        is_timed = has_times("arrival") or has_times("berthing")
        if len(set(values[role])) > 30 and is_timed and not has_times(role):
            log.warning(f"The {role.replace('_', ' ')} has no time of day, so it is not used.")
            del values[role]


def _fill(call: Call, values: Mapping[str, float | None]) -> None:
    def first(*roles: str) -> float | None:
        return next((values[role] for role in roles if values.get(role) is not None), None)

    # A plan is compared with its own kind of event: an ETA with an ATA, an ETB with an ATB.
    plans = ("planned_arrival", "planned_berthing")[:: 1 if "arrival" in values else -1]
    call.planned_arrival, call.moves, call.length_m = first(*plans), first("moves"), first("length")
    call.arrival = first("arrival", "berthing", *plans)
    call.is_forecast = first("arrival", "berthing") is None
    alongside, away = first("berthing", "arrival"), first("departure")
    if call.is_forecast:
        alongside = first("planned_berthing", "planned_arrival")
        away = first("planned_departure", "departure")
    elif away is None and ("departure" not in values or alongside is None):
        away = first("planned_departure")
    if alongside is not None and away is not None:
        call.stay_h = away - alongside
    call.set_aside = call.set_aside or _fault(call)


def _fault(call: Call) -> str:
    if call.arrival is None:
        return "has no arrival"
    if call.stay_h is not None and call.stay_h <= 0:
        return "departs before it arrives" if call.stay_h else "departs as it arrives"
    if (call.stay_h or 0) > _LONGEST_STAY_HOURS:
        return "stays more than two weeks"
    if abs(call.time - call.scheduled) > _LONGEST_STAY_HOURS:
        return "arrives more than two weeks off its plan"
    return ""


def _refuse_unreadable(table: Table, calls: list[Call]) -> None:
    """A few bad cells are slips. Many mean that a column is not what it was taken for."""
    unreadable = [call for call in calls if call.set_aside.startswith(_UNREADABLE)]
    if len(unreadable) > max(2, len(calls) / 10) or len(unreadable) == len(calls):
        for call in unreadable:
            table.problems.add(
                call.set_aside.removeprefix(f"{_UNREADABLE}: "), f"row {call.row}", call.row
            )
        table.problems.raise_any()
    elif unreadable:
        log.warning(
            f"Rows that cannot be read are set aside: {len(unreadable)}, such as row "
            f"{unreadable[0].row}, {unreadable[0].set_aside.removeprefix(f'{_UNREADABLE}: ')}."
        )
