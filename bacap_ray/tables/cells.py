"""Finding the header of a CSV, Excel, JSON or Parquet file, and the raw cells under it.

A file's kind is told by its content, because exports often have the wrong suffix.
"""

import csv
import io
import itertools
import re
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from bacap_ray.model import limits
from bacap_ray.model.arrays import Ints
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import note
from bacap_ray.tables.decoding import check_file, read_text
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.records import is_json, json_rows
from bacap_ray.tables.sheets import (
    MOST_COLUMNS,
    SAVE_AGAIN,
    Sheet,
    check_width,
    chosen,
    fill_merged,
    note_unread,
    top_rows,
)
from bacap_ray.tables.spelling import plain

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how an .xlsx and an .xls begin
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|head|meta|style|body|div|table)\b", re.IGNORECASE)
_TITLE_ROWS = 50  # how far down the header may be
_DELIMITERS = ",;\t|"
_DATE = re.compile(r"\s*\d{1,4}([-/. ])(\d\d?|[^\W\d]{3,9})\1\d{2,4}(?!\d)")


class Cells(NamedTuple):
    """A table's header and its columns, whose values have not yet been parsed.

    Attributes:
        header: The header's cells.
        columns: Arrow arrays of text, or of a Parquet file's own types.
        rows: Each row's number as a spreadsheet shows it.
        delimiter: It is empty unless the file is CSV.
        title: The text above the header.
        hidden: The numbers of the rows that a spreadsheet does not show.
        sheets: The names of all sheets or lists that could have been read.
    """

    header: list[str]
    columns: list[Any]
    rows: Ints
    delimiter: str = ""
    title: str = ""
    hidden: frozenset[int] = frozenset()
    sheets: Sequence[str] = ()


def read_cells(
    path: Path,
    known: Container[str],
    dialect: Dialect,
    *,
    may_be_ragged: bool = False,
    sheet: str | None = None,
) -> Cells:
    """Read a table whose header holds some of the `known` names, as `plain` spells them.

    If it `may_be_ragged`, cells beyond the header's are kept, in columns that have no header.
    `sheet` names the sheet of a workbook or the list of a JSON file; by default the likeliest.
    """
    check_file(path)
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if start == b"PAR1" or path.suffix.lower() == ".parquet":
        return _parquet_cells(path)
    if start in (_ZIP, _COMPOUND):
        # The libraries for Excel are slow to import, so they are loaded only for a workbook.
        from bacap_ray.tables.workbooks import read_workbook

        return _workbook_cells(path, read_workbook(path, is_zip=start == _ZIP), known, sheet)
    text = read_text(path, dialect)
    if is_json(path, text):
        rows, lists = json_rows(path, text, known, sheet)
        return _from_rows(path, rows, -1)._replace(sheets=lists)
    return _csv_cells(path, text, known, may_be_ragged)


def holds_date(row: Sequence[str]) -> bool:
    """Return whether any cell of a row begins with a date."""
    return any(map(_DATE.match, row))


def _find_header(
    rows: Sequence[Sequence[str]], known: Container[str]
) -> tuple[tuple[int, int], int]:
    """Return the score and the index of the row that is most like a header.

    That is the first row with the most known names or, if none has any, with the most cells.
    """
    scores = [_header_score(row[:MOST_COLUMNS], known) for row in rows[:_TITLE_ROWS]]
    if not scores:
        return (0, 0), 0
    most = max(scores)
    index = next(i for i, score in enumerate(scores) if score == most or 0 < most[0] == score[0])
    return scores[index], index


def _header_score(row: Sequence[str], known: Container[str]) -> tuple[int, int]:
    """Return how many known names, and how many filled cells, a row has.

    A row with a date scores next to nothing. It is a record, though it may be fuller than the
    header, or hold a word like Departed.
    """
    filled = sum(bool(cell.strip()) for cell in row)
    if holds_date(row):
        return 0, min(filled, 1)
    return sum(name in known for name in set(map(plain, row))), filled


def _csv_cells(path: Path, text: str, known: Container[str], may_be_ragged: bool) -> Cells:
    """Read CSV text, with the delimiter that gives the best header."""
    _refuse_markup(path, text)
    lines = text[:100_000].split("\n")[:_TITLE_ROWS]
    tops = {
        d: [next(csv.reader([line], delimiter=d, skipinitialspace=True), []) for line in lines]
        for d in _DELIMITERS
    }
    delimiter = max(tops, key=lambda d: _find_header(tops[d], known)[0])
    score, index = _find_header(tops[delimiter], known)
    if not score[1]:
        raise InputError(f"{path}: is empty")
    body, title = text.split("\n", index)[-1].rstrip("\n") + "\n", "\n".join(lines[:index])
    _check_rows(path, body.count("\n"))
    width = len(tops[delimiter][index])
    if delimiter == "\t" and (tidy := _without_layout_tabs(body)):
        body, width = tidy, tidy.partition("\n")[0].count("\t") + 1
    if columns := _regular_columns(body, delimiter, width):
        rows = np.arange(len(columns[0]) - 1) + index + 2
        header = [column[0].as_py() for column in columns]
        return Cells(header, [column[1:] for column in columns], rows, delimiter, title)
    records = _irregular_rows(path, body, delimiter, index)
    if not may_be_ragged:
        _refuse_long_rows(path, records, delimiter, index)
    cells = _from_rows(path, records, index, delimiter)._replace(title=title)
    return cells._replace(header=cells.header[: len(records[0])]) if may_be_ragged else cells


def _without_layout_tabs(body: str) -> str | None:
    """Return a table with single tabs, if its doubled tabs only line the columns up for the eye.

    That shows in a header with a doubled tab, where all rows have equally many values.
    """
    if "\t\t" not in body.partition("\n")[0].strip():
        return None
    lines = [re.sub(r"\t+", "\t", line.strip()) for line in body.splitlines()]
    is_regular = len({line.count("\t") for line in lines if line}) == 1
    return "\n".join(lines) + "\n" if is_regular else None


def _refuse_markup(path: Path, text: str) -> None:
    """Refuse a web page or XML, which is often what a web site's "Excel" export is."""
    if _MARKUP.match(text):
        raise InputError(f"{path}: is a web page or XML, which is not read; {SAVE_AGAIN}")


def _regular_columns(body: str, delimiter: str, width: int) -> list[Any] | None:
    """Return the columns by Arrow's fast reader, or None if the file is too irregular for it.

    It needs one line for each row, and all rows equally long.
    """
    if width > MOST_COLUMNS or f'{delimiter} "' in body:
        return None
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    is_regular = table.num_rows == body.count("\n") and body.count('"') % 2 == 0
    return list(table.columns) if is_regular else None


def _irregular_rows(path: Path, body: str, delimiter: str, above: int) -> list[list[str]]:
    """Return the rows by Python's slower reader. `above` counts the lines above the header."""
    rows: list[list[str]] = []
    # Spaces between a closing quote and the delimiter are harmless, but the strict reader stops.
    body = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n])" +(?=[{re.escape(delimiter)}\n])', '"', body)
    try:
        rows.extend(
            csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        raise InputError(
            f"{path}, row {above + len(rows) + 1}: a quotation mark is not closed, or is followed "
            "by more text"
        ) from None
    return rows


def _refuse_long_rows(path: Path, rows: list[list[str]], delimiter: str, above: int) -> None:
    """Refuse a row that has values beyond the header's last column."""
    for number, row in enumerate(rows, above + 1):
        if "".join(row[len(rows[0]) :]).strip():
            raise InputError(
                f"{path}, row {number}: has {len(row)} cells, and the header has {len(rows[0])}. "
                f"A value that holds {delimiter!r} needs quotation marks round it."
            )


def _from_rows(path: Path, rows: list[list[str]], above: int, delimiter: str = "") -> Cells:
    """Turn rows that begin with the header into Cells. `above` counts the rows above it."""
    _check_rows(path, len(rows))
    if max(map(len, rows)) > MOST_COLUMNS:
        # A spreadsheet may save thousands of empty columns, which do not count.
        check_width(path, max(map(_filled_width, rows)))
        rows = [row[:MOST_COLUMNS] for row in rows]
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    arrays = [pa.array(column[1:], pa.string()) for column in columns]
    numbers = np.arange(len(rows) - 1) + above + 2
    return Cells([column[0] for column in columns], arrays, numbers, delimiter)


def _filled_width(row: Sequence[str]) -> int:
    """Return the number of cells up to the last one that is not blank."""
    return max((number for number, cell in enumerate(row, 1) if cell.strip()), default=0)


def _check_rows(path: Path, count: int) -> None:
    """Refuse more rows than the longest kind of table, that of the scenarios, may have."""
    if count > limits.SCENARIO_ROWS + 1:
        raise InputError(f"{path}: has {count:,} rows, and the limit is {limits.SCENARIO_ROWS:,}")


def _parquet_cells(path: Path) -> Cells:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            _check_rows(path, file.metadata.num_rows)
            check_width(path, len(file.schema_arrow))
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a readable Parquet file: {error}") from None
    return Cells(table.column_names, list(table.columns), np.arange(table.num_rows) + 1)


def _workbook_cells(
    path: Path, sheets: dict[str, Sheet], known: Container[str], wanted: str | None
) -> Cells:
    """Read the wanted sheet or, of the visible ones, that whose header has the most known names."""
    if not sheets:
        raise InputError(f"{path}: has no sheet of cells")
    tops = {name: top_rows(sheet, _TITLE_ROWS) for name, sheet in sheets.items()}
    found = {name: _find_header(rows, known) for name, rows in tops.items()}

    def merit(name: str) -> tuple[bool, int, bool]:
        (matches, width), _ = found[name]
        return matches > 0 and not sheets[name].is_hidden, matches, width > 0

    name = chosen(path, "sheet", wanted, list(sheets)) if wanted else max(found, key=merit)
    (_, width), index = found[name]
    if not width:
        raise InputError(f"{path}: is empty")
    filled = [own for own, (score, _) in found.items() if score[1]]
    if not wanted:
        note_unread(path, "sheet", [name], [own for own in filled if own != name])
    header = tops[name][index]
    if spread := fill_merged(sheets[name], index, header):
        ranges = str(spread[0])
        if len(spread) > 1:
            ranges += f" and {len(spread) - 1:,} more"
        note(
            "merged-cells",
            "{file}: the value of merged cells counts for each of them ({ranges}).",
            file=path.name,
            ranges=ranges,
        )
    return _from_rows(path, [header, *sheets[name].rows[index + 1 :]], index)._replace(
        title="\n".join(map(" ".join, tops[name][:index])),
        hidden=sheets[name].hidden_rows,
        sheets=filled,
    )
