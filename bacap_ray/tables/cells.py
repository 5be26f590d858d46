"""The cells under the header of a CSV, Excel, JSON or Parquet file, before they mean anything."""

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
from bacap_ray.support.arrays import Ints
from bacap_ray.support.errors import InputError
from bacap_ray.support.notes import log
from bacap_ray.tables.decoding import check_file, read_text
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.records import is_json, json_rows
from bacap_ray.tables.sheets import MOST_COLUMNS, Sheet, check_width, fill_merged, top_rows
from bacap_ray.tables.spelling import plain
from bacap_ray.tables.workbooks import COMPOUND, ZIP, read_workbook, refuse_markup

_TITLE_ROWS = 50  # how far down the header may be
_DELIMITERS = ",;\t|"
_DATE = re.compile(r"\s*\d{1,4}([-/. ])(\d\d?|[^\W\d]{3,9})\1\d{2,4}(?!\d)")


class Cells(NamedTuple):
    header: list[str]
    columns: list[Any]  # Arrow arrays: text, or a Parquet file's own types
    rows: Ints  # each row's number as a spreadsheet shows it
    delimiter: str = ""


def read_cells(
    path: Path, known: Container[str], dialect: Dialect, *, may_be_ragged: bool = False
) -> Cells:
    """Read a table whose header holds some of the `known` (plain) names.

    If it `may_be_ragged`, cells beyond the header's are kept, in columns that have no header.
    """
    check_file(path)
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if start == b"PAR1" or path.suffix.lower() == ".parquet":
        return _parquet(path)
    if start in (ZIP, COMPOUND):
        return _excel(path, read_workbook(path, start), known)
    text = read_text(path, dialect)
    if is_json(path, text):
        return _from_rows(path, json_rows(path, text, known), -1)
    return _csv(path, text, known, may_be_ragged)


def holds_date(row: Sequence[str]) -> bool:
    return any(map(_DATE.match, row))


def _find_header(
    rows: Sequence[Sequence[str]], known: Container[str]
) -> tuple[tuple[int, int], int]:
    """The row with the most known names or, failing that, cells: its score and its index."""
    scores = [_score(row, known) for row in rows[:_TITLE_ROWS]]
    if not scores:
        return (0, 0), 0
    most = max(scores)
    index = next(i for i, score in enumerate(scores) if score == most or 0 < most[0] == score[0])
    return scores[index], index


def _score(row: Sequence[str], known: Container[str]) -> tuple[int, int]:
    """A row with a date is a record, though it may be fuller, or hold a word like Departed."""
    filled = sum(bool(cell.strip()) for cell in row)
    if holds_date(row):
        return 0, min(filled, 1)
    return sum(name in known for name in set(map(plain, row))), filled


def _csv(path: Path, text: str, known: Container[str], may_be_ragged: bool) -> Cells:
    refuse_markup(path, text)
    lines = text[:100_000].split("\n")[:_TITLE_ROWS]
    tops = {
        d: [next(csv.reader([line], delimiter=d, skipinitialspace=True), []) for line in lines]
        for d in _DELIMITERS
    }
    delimiter = max(tops, key=lambda d: _find_header(tops[d], known)[0])
    score, index = _find_header(tops[delimiter], known)
    if not score[1]:
        raise InputError(f"{path}: is empty")
    body = text.split("\n", index)[-1].rstrip("\n") + "\n"
    _check_rows(path, body.count("\n"))
    if columns := _regular_columns(body, delimiter, len(tops[delimiter][index])):
        rows = np.arange(len(columns[0]) - 1) + index + 2
        return Cells([c[0].as_py() for c in columns], [c[1:] for c in columns], rows, delimiter)
    records = _irregular_rows(path, body, delimiter, index)
    if not may_be_ragged:
        _refuse_long_rows(path, records, delimiter, index)
    cells = _from_rows(path, records, index, delimiter)
    return cells._replace(header=cells.header[: len(records[0])]) if may_be_ragged else cells


def _regular_columns(body: str, delimiter: str, width: int) -> list[Any] | None:
    """Arrow's fast reader, for the usual file with one line a row and all rows equally long."""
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
    whole = table.num_rows == body.count("\n") and body.count('"') % 2 == 0
    return list(table.columns) if whole else None


def _irregular_rows(path: Path, body: str, delimiter: str, above: int) -> list[list[str]]:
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
    for number, row in enumerate(rows, above + 1):
        if "".join(row[len(rows[0]) :]).strip():
            raise InputError(
                f"{path}, row {number}: has {len(row)} cells, and the header has {len(rows[0])}. "
                f"A value that holds {delimiter!r} needs quotation marks round it."
            )


def _from_rows(path: Path, rows: list[list[str]], above: int, delimiter: str = "") -> Cells:
    """`rows` begins with the header."""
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
    if count > limits.SCENARIO_ROWS + 1:
        raise InputError(f"{path}: has {count:,} rows, and the limit is {limits.SCENARIO_ROWS:,}")


def _parquet(path: Path) -> Cells:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            _check_rows(path, file.metadata.num_rows)
            check_width(path, len(file.schema_arrow))
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a readable Parquet file: {error}") from None
    return Cells(table.column_names, list(table.columns), np.arange(table.num_rows) + 1)


def _excel(path: Path, sheets: dict[str, Sheet], known: Container[str]) -> Cells:
    if not sheets:
        raise InputError(f"{path}: has no sheet of cells")
    tops = {name: top_rows(sheet, _TITLE_ROWS) for name, sheet in sheets.items()}
    found = {name: _find_header(rows, known) for name, rows in tops.items()}
    name = max(found, key=lambda sheet: (found[sheet][0][0], found[sheet][0][1] > 0))
    (matches, width), index = found[name]
    if not width:
        raise InputError(f"{path}: is empty")
    for other, (score, _) in found.items():
        if other != name and score[0] == matches > 0:
            log.warning(f"{path.name}: only the sheet {name!r} was read, not {other!r}.")
    header = tops[name][index]
    if spread := fill_merged(sheets[name], index, header):
        more = f" and {len(spread) - 1:,} more" if spread[1:] else ""
        log.warning(
            f"{path.name}: the value of merged cells counts for each of them ({spread[0]}{more})."
        )
    return _from_rows(path, [header, *sheets[name].rows[index + 1 :]], index)
