"""Rows of text, as a workbook or a JSON file gives them, and the handling of merged cells."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bacap_ray.model.errors import InputError, first_few
from bacap_ray.model.notes import note
from bacap_ray.tables.numbers import duration_text
from bacap_ray.tables.spelling import loosely

Rows = list[list[str]]
MOST_COLUMNS = 1_000
SAVE_AGAIN = "open it in a spreadsheet, and save it as .xlsx or CSV"


class Merged(NamedTuple):
    """A range of cells that a spreadsheet shows as one. Only its first cell holds the value."""

    rows: range
    columns: range

    def __str__(self) -> str:
        from openpyxl.utils import get_column_letter

        first, last = (
            f"{get_column_letter(self.columns[i] + 1)}{self.rows[i] + 1}" for i in (0, -1)
        )
        return f"{first}:{last}"


class Sheet(NamedTuple):
    """A worksheet's cells as text, the ranges that are merged, and what a spreadsheet hides."""

    rows: Rows
    merged: list[Merged]
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()  # counted from 1


def chosen(path: Path, noun: str, wanted: str, names: Sequence[str]) -> str:
    """Return the file's own name for the sheet or the list that the user wants."""
    for name in names:
        if loosely(name) == loosely(wanted):
            return name
    raise InputError(f"{path}: has no {noun} {wanted!r}; it has {', '.join(first_few(names))}")


def note_unread(path: Path, noun: str, read: Sequence[str], others: Sequence[str]) -> None:
    """Name the sheets or the lists of a file that are left out."""
    if others:
        note(
            f"{noun}-not-read",
            "{file}: only the {noun} {read} was read, not {others}.",
            file=path.name,
            noun=noun,
            read=" and ".join(map(repr, read)),
            others=", ".join(first_few(list(map(repr, others)))),
        )


def check_width(path: Path, columns: int, noun: str = "columns") -> None:
    """Refuse a table so wide that looking through its columns would take minutes."""
    if columns > MOST_COLUMNS:
        raise InputError(f"{path}: has {columns:,} {noun}, and the limit is {MOST_COLUMNS:,}")


def cell_text(value: object, number_format: str) -> str:
    """Return a cell's value as text. A `number_format` such as 000 keeps leading zeros."""
    if isinstance(value, datetime.timedelta):
        return duration_text(value.total_seconds())
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, float):
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))
    return "" if value is None else str(value)


def top_rows(sheet: Sheet, count: int) -> Rows:
    """Return the first rows, in which a header is looked for.

    A merged text is repeated in all of its rows, because a header may be two rows high. It stays in
    its first column, or a wide title would pass for the fullest row.
    """
    rows = [list(row) for row in sheet.rows[:count]]
    for merged in sheet.merged:
        if text := _first_text(rows, merged):
            for row in rows[merged.rows.start : merged.rows.stop]:
                _put(row, merged.columns.start, text)
    return rows


def fill_merged(sheet: Sheet, header_row: int, header: Sequence[str]) -> list[Merged]:
    """Give each cell under the header the value that it shows. Return the ranges that spread.

    Merging is also mere layout: a column two cells wide, a record two rows high, or a remark
    across the table. So only a named column is filled, in a row that has a value of its own.
    """
    rows, spread = sheet.rows, []
    texts = {merged: _first_text(rows, merged) for merged in sheet.merged}
    for merged in texts:
        _clear_hidden(rows, merged)
    for merged, text in texts.items():
        if not text or merged.rows.start <= header_row:
            continue
        named = [i for i, name in enumerate(header) if i in merged.columns and name.strip()]
        cells = [
            (row, column)
            for row in rows[merged.rows.start : merged.rows.stop]
            if any(cell.strip() for i, cell in enumerate(row) if i not in merged.columns)
            for column in named
        ]
        for row, column in cells:
            _put(row, column, text)
        if len(cells) > 1:
            spread.append(merged)
    return sorted(spread, key=lambda merged: (merged.rows.start, merged.columns.start))


def _first_text(rows: Rows, merged: Merged) -> str:
    """Return the text in the first cell of a merged range."""
    row = rows[merged.rows.start] if merged.rows.start < len(rows) else []
    return row[merged.columns.start] if merged.columns.start < len(row) else ""


def _clear_hidden(rows: Rows, merged: Merged) -> None:
    """Empty all cells of a merged range but the first.

    LibreOffice keeps what they held before they were merged, though nobody can see it.
    """
    for number, row in enumerate(rows[merged.rows.start : merged.rows.stop]):
        first_hidden = merged.columns.start + 1 if number == 0 else merged.columns.start
        for column in range(first_hidden, min(merged.columns.stop, len(row))):
            row[column] = ""


def _put(row: list[str], column: int, text: str) -> None:
    """Set a cell, and lengthen its row if it is too short."""
    row.extend([""] * (column + 1 - len(row)))
    row[column] = text
