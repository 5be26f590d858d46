"""Opening a log as a table, and finding the columns of each role."""

import datetime
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from bacap_ray.calls.ragged import shifted_rows
from bacap_ray.calls.roles import RoleFinder, Roles, UnclearColumnsError, spelt
from bacap_ray.calls.words import KnownHeaders, time_role
from bacap_ray.model import limits
from bacap_ray.model.calls import ROLES, ImportSettings
from bacap_ray.model.errors import FieldError, InputError, Problems, first_few, suggestion
from bacap_ray.model.notes import note
from bacap_ray.tables.cells import Cells, holds_date, read_cells
from bacap_ray.tables.dates import with_year
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.samples import Sample
from bacap_ray.tables.spelling import plain

_SAMPLES, _FIRST_ROWS = 3, 50
_TWO_NUMBERS = re.compile(r"\s*\d\d?[.-]\d\d?\s*")
_KINDS = {"moves": "count", "length": "number", "draft": "number", "position": "number"}
_KINDS |= {"restows": "count", "departure_draft": "number"}


class OpenLog(NamedTuple):
    """A log's table, with the columns that play each role.

    Attributes:
        table: The table.
        roles: The columns of each role.
        shifted: The rows whose cells may stand under the wrong headers.
        hidden: The rows that a spreadsheet does not show.
        uses: Each column with its first values and its roles.
    """

    table: Table
    roles: Roles
    shifted: set[int]
    hidden: frozenset[int]
    uses: list["ColumnUse"]


class ColumnUse(NamedTuple):
    """A column of a file, with a few of its values and the roles that it plays, if any."""

    header: str
    samples: list[str]
    roles: list[str]


def column_uses(sample: Sample, roles: Roles) -> list[ColumnUse]:
    return [
        ColumnUse(
            header,
            list(dict.fromkeys(sample.filled(header)))[:_SAMPLES],
            [role for role, sources in roles.items() if any(header in own for own in sources)],
        )
        for header in sample.texts
    ]


def open_log(
    path: Path,
    how: ImportSettings,
    remembered: ImportSettings,
    dialect: Dialect,
    *,
    line_up: bool,
    near: datetime.datetime | None,
) -> OpenLog:
    """Open a file of calls. It must have the columns in `how`, and may lack the remembered ones.

    Dates with no year get the one that puts them nearest to `near`.
    """
    cells, ragged = log_cells(path, how, remembered, dialect)
    cells = with_years(path, cells, near)
    sample = Sample(cells)
    roles = find_roles(path, sample, how, remembered, line_up)
    columns = {
        part: Column(part, _KINDS.get(role, "text"))
        for role, sources in roles.items()
        for source in sources
        for part in source
    }
    table = Table(path, [*columns.values()], dialect, strict=False, cells=cells)
    used = set(map(plain, [*columns, *how.where]))
    last_used = max(place for place, text in enumerate(cells.header) if plain(text) in used)
    shifted = shifted_rows(path, ragged, last_used)
    return OpenLog(table, roles, shifted, cells.hidden, column_uses(sample, roles))


def log_cells(
    path: Path, how: ImportSettings, remembered: ImportSettings, dialect: Dialect
) -> tuple[Cells, Cells]:
    """Return a log's cells under its header, and the same with any cells beyond the header."""
    _check_roles(wanted := {**remembered.columns, **how.columns})
    named = [part for text in wanted.values() for source in _split(text) for part in source]
    known = KnownHeaders(list(filter(None, [*wanted.values(), *named, *how.where])))
    ragged = read_cells(
        path, known, dialect, may_be_ragged=True, sheet=how.sheet or remembered.sheet
    )
    if holds_date(ragged.header):
        raise InputError(f"{path}: has no header; put a row of names above its first call")
    header = [text.strip() or f"column {n}" for n, text in enumerate(ragged.header, 1)]
    cells = ragged._replace(header=header, columns=ragged.columns[: len(header)])
    if not 1 <= len(cells.rows) <= limits.LOG_ROWS:
        raise InputError(
            f"{path}: has {len(cells.rows):,} calls; it needs from 1 to {limits.LOG_ROWS:,}"
        )
    return cells, ragged


def with_years(path: Path, cells: Cells, near: datetime.datetime | None) -> Cells:
    """Give a year to the dates that have none, under the headers that name a time."""
    columns, some_day = list(cells.columns), near or datetime.datetime(2000, 6, 1)
    for place, (header, array) in enumerate(zip(cells.header, cells.columns, strict=True)):
        if not (pa.types.is_string(array.type) and time_role(header)):
            continue
        first = [text for text in array[:_FIRST_ROWS].to_pylist() if text and text.strip()]
        # A bare 06.30 is more likely a time of day, and 1-2 a pair of berths.
        dates = [t for t in first if not _TWO_NUMBERS.fullmatch(t) and with_year(t, some_day)]
        if len(dates) <= len(first) / 2:
            continue
        if near is None:
            raise InputError(
                f"{path}, column {header}: {dates[0]!r} has no year. For a line-up, say when it "
                "begins with `since`; otherwise add the years."
            )
        dated = cache(lambda text: with_year(text or "", near) or text)
        columns[place] = pa.array(list(map(dated, array.to_pylist())), pa.string())
        note(
            "years-assumed",
            "The dates have no year, and get the one nearest to {day}.",
            day=near.date(),
        )
    return cells._replace(columns=columns)


def find_roles(
    path: Path, sample: Sample, how: ImportSettings, remembered: ImportSettings, line_up: bool
) -> Roles:
    """Return the columns of each role: those that are named, and those that can be found."""
    headers = list(sample.texts)
    given = _named_roles(path, how, {**remembered.columns, **how.columns}, headers)
    finder = RoleFinder(str(path), sample, given, line_up, may_guess=not remembered.headers)
    try:
        roles = finder.find()
    except UnclearColumnsError as error:
        _refuse_renamed(path, headers, remembered, given, error.found)
        raise
    _refuse_renamed(path, headers, remembered, given, roles)
    return roles


def _refuse_renamed(
    path: Path, headers: list[str], remembered: ImportSettings, given: Roles, found: Roles
) -> None:
    """Say how a file's headers differ from the remembered ones, and refuse a likely renaming."""
    before, now = list(map(plain, remembered.headers)), list(map(plain, headers))
    if not before or not (new := [h for h in headers if plain(h) not in before]):
        return
    used = {header for sources in found.values() for source in sources for header in source}
    renamed = {}
    for role, text in remembered.columns.items():
        old = plain(_split(text)[0][0])
        if role in given or old in now or old not in before:
            continue
        in_its_place = [h for h in headers[before.index(old) :][:1] if h in new and h not in used]
        if role in found or in_its_place:
            renamed[role] = spelt(found.get(role, [in_its_place]))
    if renamed:
        gone = ", ".join(remembered.columns[role] for role in renamed)
        raise UnclearColumnsError(
            f"{path}: no longer has {gone}, and now has {', '.join(new)}. If that is the same, "
            f"say so with `columns={renamed}`; an empty header switches the role off.",
            renamed,
            {role: sources for role, sources in found.items() if role not in renamed},
        )
    role_of = {h: role for role, sources in found.items() for source in sources for h in source}
    told = [f"{h} ({role_of[h].replace('_', ' ') if h in role_of else 'not used'})" for h in new]
    note(
        "columns-new",
        "{file} has new columns: {headers}.",
        file=path.name,
        headers=", ".join(first_few(told)),
    )


def _check_roles(columns: Mapping[str, str]) -> None:
    """Refuse a role that does not exist."""
    for role in columns:
        if role not in ROLES:
            raise FieldError(
                "columns",
                f"there is no role {role!r}{suggestion(role, ROLES)}. The roles are "
                f"{', '.join(ROLES)}.",
            )


def _split(text: str) -> list[list[str]]:
    """Return the sources in a text such as "Date+Time|ETA", each as a list of headers."""
    return [source.split("+") for source in text.split("|")]


def _named_roles(
    path: Path, how: ImportSettings, wanted: Mapping[str, str], headers: list[str]
) -> Roles:
    """Return the sources of the `wanted` roles, spelt as the file's own headers are.

    A missing column is an error if the user names it now, and gets a note if it was remembered.
    """
    own = {plain(header): header for header in reversed(headers)}
    roles: Roles = {}
    absent = [header for header in how.where if plain(header) not in own]
    for role, text in wanted.items():
        if not text:  # the user has switched this role off
            roles[role] = []
            continue
        sources = [[text]] if plain(text) in own else _split(text)
        there = [source for source in sources if all(plain(part) in own for part in source)]
        if there:
            roles[role] = [[own[plain(part)] for part in source] for source in there]
        if role not in how.columns and not there:
            words = "{file} has no column {header}, which gave the {role} before."
            note("column-gone", words, file=path.name, header=text, role=role.replace("_", " "))
        elif role in how.columns and len(there) < len(sources):
            absent.append(text)
    problems = Problems(path)
    for header in absent:
        remedy = ""
        if header in how.where:
            remedy = f" to choose rows by. A desk forgets that filter with `where={ {header: ''} }`"
        problems.add(f"has no column {header!r}{suggestion(header, headers)}{remedy}")
    problems.raise_any()
    return roles
