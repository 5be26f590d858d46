"""Opening a log as a table, and finding the columns of each role."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls.ragged import shifted_rows
from bacap_ray.calls.roles import RoleFinder, Roles
from bacap_ray.calls.samples import Sample
from bacap_ray.calls.words import KnownHeaders
from bacap_ray.model import limits
from bacap_ray.model.calls import ROLES, ImportSettings
from bacap_ray.model.errors import FieldError, InputError, Problems, suggestion
from bacap_ray.model.notes import note
from bacap_ray.tables.cells import Cells, holds_date, read_cells
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.spelling import plain

_KINDS = {"moves": "count", "length": "number", "draft": "number", "position": "number"}
_KINDS |= {"restows": "count", "departure_draft": "number"}


class OpenLog(NamedTuple):
    """A log's table, with the columns that play each role."""

    table: Table
    roles: Roles
    shifted: set[int]  # the rows whose cells may stand under the wrong headers


def open_log(
    path: Path,
    how: ImportSettings,
    remembered: Mapping[str, str],
    dialect: Dialect,
    *,
    line_up: bool,
) -> OpenLog:
    """Open a file of calls. It must have the columns in `how`, and may lack the remembered ones."""
    cells, ragged = log_cells(path, how, remembered, dialect)
    roles = find_roles(path, Sample(cells), how, remembered, line_up)
    columns = {
        part: Column(part, _KINDS.get(role, "text"))
        for role, sources in roles.items()
        for source in sources
        for part in source
    }
    table = Table(path, [*columns.values()], dialect, strict=False, cells=cells)
    used = set(map(plain, [*columns, *how.where]))
    last_used = max(place for place, text in enumerate(cells.header) if plain(text) in used)
    return OpenLog(table, roles, shifted_rows(path, ragged, last_used))


def log_cells(
    path: Path, how: ImportSettings, remembered: Mapping[str, str], dialect: Dialect
) -> tuple[Cells, Cells]:
    """Return a log's cells under its header, and the same with any cells beyond the header."""
    _check_roles(wanted := {**remembered, **how.columns})
    named = [part for text in wanted.values() for source in _split(text) for part in source]
    known = KnownHeaders(list(filter(None, [*wanted.values(), *named, *how.where])))
    ragged = read_cells(path, known, dialect, may_be_ragged=True)
    if holds_date(ragged.header):
        raise InputError(f"{path}: has no header; put a row of names above its first call")
    header = [text.strip() or f"column {n}" for n, text in enumerate(ragged.header, 1)]
    cells = ragged._replace(header=header, columns=ragged.columns[: len(header)])
    if not 1 <= len(cells.rows) <= limits.LOG_ROWS:
        raise InputError(
            f"{path}: has {len(cells.rows):,} calls; it needs from 1 to {limits.LOG_ROWS:,}"
        )
    return cells, ragged


def find_roles(
    path: Path, sample: Sample, how: ImportSettings, remembered: Mapping[str, str], line_up: bool
) -> Roles:
    """Return the columns of each role: those that are named, and those that can be found."""
    given = _named_roles(path, how, {**remembered, **how.columns}, list(sample.texts))
    return RoleFinder(str(path), sample, given, line_up).find()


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
