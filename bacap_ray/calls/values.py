"""The times and amounts of a log's rows. A cell that cannot be read is named."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from typing import TypeVar

from bacap_ray.calls.guesses import Way
from bacap_ray.calls.moments import NOTHING, Stamp, Stamps, on_one_clock, read_stamp, spellings
from bacap_ray.calls.roles import Roles
from bacap_ray.calls.samples import STRETCH, UNIT
from bacap_ray.calls.words import meanings
from bacap_ray.model import limits
from bacap_ray.model.calls import DEPARTURES, TIMES, Call
from bacap_ray.support.errors import InputError, first_few
from bacap_ray.support.notes import log
from bacap_ray.tables.dates import date_order, needs_order
from bacap_ray.tables.reader import Table

UNREADABLE = "unreadable"

_FOOT_M = 0.3048
_MOST = {"moves": limits.MOVES_PER_CALL, "length": 500, "draft": 30, "position": 100_000}

Cell = TypeVar("Cell", bound=Hashable)
Value = TypeVar("Value")


def _read(
    cells: Iterable[Cell], parse: Callable[[Cell], Value | None], calls: Sequence[Call]
) -> tuple[list[Value | None], dict[Call, str]]:
    """The values, and what is wrong in the rows that are still in use."""
    values: list[Value | None] = []
    faults, parse = {}, cache(parse)
    for call, cell in zip(calls, cells, strict=True):
        try:
            values.append(parse(cell))
        except ValueError as error:
            values.append(None)
            if not call.set_aside:
                faults[call] = str(error)
    return values, faults


def _set_aside(faults: dict[Call, str], header: str) -> None:
    for call, fault in faults.items():
        call.set_aside = f"{UNREADABLE}: column {header}: {fault}"


def _pass_over(faults: dict[Call, str], header: str) -> None:
    if faults:
        rows = ", ".join(first_few([str(call.row) for call in faults]))
        log.warning(
            f"The column {header} counts as empty in these rows: {rows} "
            f"({next(iter(faults.values()))})."
        )


def _spelt(table: Table, way: Way) -> list[tuple[str, ...]]:
    return list(map(cache(spellings), zip(*map(table.texts, way), strict=True)))


def order_of_dates(table: Table, roles: Roles, earlier: str | None) -> str | None:
    """None if no date needs one. The `earlier` one holds as long as it fits."""
    ways = (way for role in TIMES for way in roles.get(role, []))
    texts = sorted({text for way in ways for cell in _spelt(table, way) for text in cell})
    if not any(map(needs_order, texts)):
        return table.dialect.dates
    try:
        return table.dialect.dates or date_order(texts, earlier)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def read_times(
    table: Table, roles: Roles, calls: Sequence[Call], order: str, time_zone: str | None
) -> dict[str, Stamps]:
    def column(role: str, way: Way) -> Stamps:
        is_utc = any("utc" in meanings(header) for header in way)

        def parse(texts: tuple[str, ...]) -> Stamp | None:
            stamps = [read_stamp(text, order, is_utc, time_zone) for text in texts]
            return (max if role in DEPARTURES else min)(stamps, key=lambda s: s.hours, default=None)

        stamps, faults = _read(_spelt(table, way), parse, calls)
        _set_aside(faults, way[0])
        return stamps

    times = {}
    for role in (role for role in TIMES if role in roles):
        columns = [column(role, way) for way in roles[role]]
        times[role] = [next(filter(None, row), None) for row in zip(*columns, strict=True)]
    return on_one_clock(times)


def read_amounts(
    table: Table, roles: Roles, role: str, calls: Sequence[Call], is_needed: bool
) -> list[float | None]:
    """Unless it `is_needed`, a bad cell costs only itself. A forecast has 0 for the unknown."""
    amounts: list[float | None] = [None] * len(calls)
    for way in roles.get(role, []):
        parts = []
        for header in way:
            values, faults = _read(table.texts(header), _amount(table, header, role), calls)
            (_set_aside if is_needed else _pass_over)(faults, header)
            parts.append(values)
        rows = zip(amounts, *parts, strict=True)
        amounts = [known or sum(filter(None, values)) or None for known, *values in rows]
    return amounts


def _amount(table: Table, header: str, role: str) -> Callable[[str], float | None]:
    number = table.number_parser(header)

    def parse(text: str) -> float | None:
        if NOTHING.fullmatch(text):
            return None
        value = number(UNIT.sub("", text))
        if "feet" in meanings(header) or text.lower().endswith("ft"):
            value = round(value * _FOOT_M, 2)
        if not 0 <= value <= _MOST[role]:
            raise ValueError(f"{text!r} is not from 0 to {_MOST[role]:,}")
        return value

    return parse


def read_marks(
    table: Table, roles: Roles, calls: Sequence[Call]
) -> list[tuple[float, float] | None]:
    """Each call's stretch of quay: from a cell such as 12-17, from two cells, or one number."""
    if "position" not in roles:
        return [None] * len(calls)
    way = roles["position"][0]
    number = _amount(table, way[0], "position")

    def parse(cells: tuple[str, ...]) -> tuple[float, float] | None:
        match = STRETCH.fullmatch(UNIT.sub("", cells[0]))
        ends = [end for end in map(number, match.groups() if match else cells) if end is not None]
        return (min(ends), max(ends)) if ends else None

    marks, faults = _read(zip(*map(table.texts, way), strict=True), parse, calls)
    _pass_over(faults, way[0])
    return marks
