"""Reading the times and amounts in a log's rows, and reporting each cell that cannot be read."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np

from bacap_ray.calls.guesses import Source
from bacap_ray.calls.roles import Roles
from bacap_ray.calls.words import meanings
from bacap_ray.model import limits
from bacap_ray.model.calls import DEPARTURES, TIMES, Reason, hours_of
from bacap_ray.model.errors import InputError, first_few
from bacap_ray.model.notes import note
from bacap_ray.tables.dates import date_order, needs_order, read_moment
from bacap_ray.tables.moments import (
    NOTHING,
    Stamp,
    Stamps,
    days_in,
    on_one_clock,
    read_stamp,
    spellings,
    usual_hours,
)
from bacap_ray.tables.reader import Table
from bacap_ray.tables.samples import PAIR, STRETCH, UNIT
from bacap_ray.tables.spelling import as_name

_YEAR_FIRST = re.compile(r"\d{4}\D")
_REMEMBERED_CELLS = 10_000
_FOOT_M = 0.3048
_MOST = {"moves": limits.MOVES_PER_CALL, "length": 500, "draft": 30, "position": 100_000}
_MOST |= {"restows": _MOST["moves"], "departure_draft": _MOST["draft"]}

Cell = TypeVar("Cell", bound=Hashable)
Value = TypeVar("Value")


@dataclass
class Rows:
    """The rows of a file while it is being read.

    Attributes:
        numbers: Each row's number in the file.
        aside: By a row's index, the reason for which it is not used, and more about that.
    """

    numbers: list[int]
    aside: dict[int, tuple[Reason, str]] = field(default_factory=dict)


def _read(
    cells: Iterable[Cell],
    parse: Callable[[Cell], Value | None],
    rows: Rows,
    indices: Iterable[int] | None = None,
) -> tuple[list[Value | None], dict[int, str]]:
    """Return the values, and by index what is wrong in the rows that are still in use.

    If the cells are those of only some rows, `indices` says of which.
    """
    values: list[Value | None] = []
    faults, parse = {}, lru_cache(_REMEMBERED_CELLS)(parse)
    for index, cell in enumerate(cells) if indices is None else zip(indices, cells, strict=True):
        try:
            values.append(parse(cell))
        except ValueError as error:
            values.append(None)
            if index not in rows.aside:
                faults[index] = str(error)
    return values, faults


def _set_aside(rows: Rows, faults: dict[int, str], header: str) -> None:
    """Set aside the rows in which a needed cell cannot be read."""
    for index, fault in faults.items():
        rows.aside[index] = Reason.UNREADABLE, f"column {header}: {fault}"


def _pass_over(rows: Rows, faults: dict[int, str], header: str) -> None:
    """Give a note of the cells that cannot be read, and leave their rows in use."""
    if faults:
        note(
            "cells-unreadable",
            "The column {header} counts as empty in these rows: {rows} ({fault}).",
            header=header,
            rows=", ".join(first_few([str(rows.numbers[index]) for index in faults])),
            fault=next(iter(faults.values())),
        )


def _cells(table: Table, source: Source) -> Iterator[tuple[str, ...]]:
    """Yield the texts that each row has in these columns."""
    return zip(*map(table.texts, source), strict=True)


def _different_days(table: Table, source: Source) -> Iterable[tuple[str, ...]]:
    """Return the cells that can show an order of dates. A log has far fewer days than times."""
    if len(source) > 1:
        return _cells(table, source)
    return [(as_name(text or ""),) for text in days_in(table.text_array(source[0]))]


def order_of_dates(table: Table, roles: Roles, earlier: str | None) -> str | None:
    """Return the order of day, month and year, or None if none is given and no date needs one.

    The order of an `earlier` export holds for as long as the dates fit it.
    """
    sources = (source for role in TIMES for source in roles.get(role, []))
    cells = {cell for source in sources for cell in _different_days(table, source)}
    texts = sorted(
        {text for cell in cells if not _YEAR_FIRST.match(cell[0]) for text in spellings(cell)}
    )
    if not any(map(needs_order, texts)):
        return table.dialect.dates
    try:
        return table.dialect.dates or date_order(texts, earlier)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def read_times(
    table: Table, roles: Roles, rows: Rows, order: str, time_zone: str | None
) -> dict[str, Stamps]:
    """Return each row's time for each role, and set aside the rows with an unreadable one.

    Of several times in one cell, a departure takes the last and any other role the first.
    """

    def column(role: str, source: Source) -> Stamps:
        is_utc = any("utc" in meanings(header) for header in source)

        def parse(cells: tuple[str, ...]) -> Stamp | None:
            texts = spellings(cells)
            if len(texts) == 1:
                return read_stamp(texts[0], order, is_utc, time_zone)
            stamps = [read_stamp(text, order, is_utc, time_zone) for text in texts]
            return (max if role in DEPARTURES else min)(stamps, key=lambda s: s.hours, default=None)

        hours = np.full(len(table), np.nan)
        if len(source) == 1 and not (is_utc or time_zone):
            hours = usual_hours(table.text_array(source[0]), order)
        others = np.flatnonzero(np.isnan(hours))
        cells = zip(*(table.text_array(h).take(others).to_pylist() for h in source), strict=True)
        tidied = (tuple(as_name(text or "") for text in cell) for cell in cells)
        found, faults = _read(tidied, parse, rows, others.tolist())
        _set_aside(rows, faults, source[0])
        rest = iter(found)
        return [next(rest) if math.isnan(own) else Stamp(own) for own in hours.tolist()]

    times = {}
    for role in (role for role in TIMES if role in roles):
        columns = [column(role, source) for source in roles[role]]
        times[role] = columns[0]
        if len(columns) > 1:
            times[role] = [next(filter(None, row), None) for row in zip(*columns, strict=True)]
    return on_one_clock(times)


def read_stamps(texts: list[str], order: str) -> list[float | None]:
    """Return the hours of a column of time stamps. One that cannot be read counts as missing."""

    @cache
    def hours(text: str) -> float | None:
        try:
            return hours_of(read_moment(text, order))
        except ValueError:
            return None

    return list(map(hours, texts))


def read_amounts(
    table: Table, roles: Roles, role: str, rows: Rows, is_needed: bool
) -> list[float | None]:
    """Return each row's amount for a role, or None where it is unknown.

    An unreadable cell sets its row aside if the amount `is_needed`, and otherwise counts as empty.
    A 0 counts as unknown, since forecasts use it so.
    """
    amounts: list[float | None] = [None] * len(table)
    for source in roles.get(role, []):
        parts = []
        for header in source:
            values, faults = _read(table.texts(header), _amount(table, header, role), rows)
            if is_needed:
                _set_aside(rows, faults, header)
            else:
                _pass_over(rows, faults, header)
            parts.append(values)
        cells = zip(amounts, *parts, strict=True)
        amounts = [known or sum(filter(None, values)) or None for known, *values in cells]
    return amounts


def _amount(table: Table, header: str, role: str) -> Callable[[str], float | None]:
    """Return a function that reads one cell of a column, in metres if it is in feet."""
    number = table.number_parser(header)

    def parse(text: str) -> float | None:
        if NOTHING.fullmatch(text):
            return None
        pair = PAIR.fullmatch(UNIT.sub("", text)) if role.endswith("draft") else None
        value = max(map(number, pair.groups())) if pair else number(UNIT.sub("", text))
        if "feet" in meanings(header) or text.lower().endswith("ft"):
            value = round(value * _FOOT_M, 2)
        if not 0 <= value <= _MOST[role]:
            raise ValueError(f"{text!r} is not from 0 to {_MOST[role]:,}")
        return value

    return parse


def read_marks(table: Table, roles: Roles, rows: Rows) -> list[tuple[float, float] | None]:
    """Return each row's stretch of quay, from a cell such as 12-17, two cells or one number."""
    if "position" not in roles:
        return [None] * len(table)
    source = roles["position"][0]
    number = _amount(table, source[0], "position")

    def parse(cells: tuple[str, ...]) -> tuple[float, float] | None:
        match = STRETCH.fullmatch(UNIT.sub("", cells[0]))
        ends = [end for end in map(number, match.groups() if match else cells) if end is not None]
        return (min(ends), max(ends)) if ends else None

    marks, faults = _read(_cells(table, source), parse, rows)
    _pass_over(rows, faults, source[0])
    return marks
