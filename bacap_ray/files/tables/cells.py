"""The cells under the header of a CSV, Excel or Parquet file, before they mean anything."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from bacap_ray.files.tables.decoding import check_file, read_text
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.sheets import Sheet, fill_merged, top_rows
from bacap_ray.files.tables.spelling import plain
from bacap_ray.files.tables.workbooks import COMPOUND, ZIP, read_workbook, refuse_markup
from bacap_ray.model import limits
from bacap_ray.support.arrays import Ints
from bacap_ray.support.errors import InputError
from bacap_ray.support.notices import log

_TITLE_ROWS = 50  # how far down the header may be
_DELIMITERS = ",;\t|"


class Cells(NamedTuple):
    header: list[str]
    columns: list[Any]  # Arrow arrays: text, or a Parquet file's own types
    rows: Ints  # each row's number as a spreadsheet shows it
    delimiter: str = ""


def read_cells(path: Path, known: Collection[str], dialect: Dialect) -> Cells:
    """Read a table whose header holds some of the `known` (plain) names."""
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
    return _csv(path, read_text(path, dialect), known)


def _find_header(
    rows: Sequence[Sequence[str]], known: Collection[str]
) -> tuple[tuple[int, int], int]:
    """The row with the most known names or, failing that, cells: its score and its index."""
    scores = [
        (len({plain(cell) for cell in row} & set(known)), sum(bool(cell.strip()) for cell in row))
        for row in rows[:_TITLE_ROWS]
    ]
    if not scores:
        return (0, 0), 0
    most = max(scores)
    index = next(i for i, score in enumerate(scores) if score == most or 0 < most[0] == score[0])
    return scores[index], index


def _csv(path: Path, text: str, known: Collection[str]) -> Cells:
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
    return _from_rows(path, _irregular_rows(path, body, delimiter, index), index, delimiter)


def _regular_columns(body: str, delimiter: str, width: int) -> list[Any] | None:
    """Arrow's fast reader, for the usual file with one line a row and all rows equally long."""
    if f'{delimiter} "' in body:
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
    for number, row in enumerate(rows, above + 1):
        if "".join(row[len(rows[0]) :]).strip():
            raise InputError(
                f"{path}, row {number}: has {len(row)} cells, and the header has {len(rows[0])}. "
                f"A value that holds {delimiter!r} needs quotation marks round it."
            )
    return rows


def _from_rows(path: Path, rows: list[list[str]], above: int, delimiter: str = "") -> Cells:
    """`rows` begins with the header."""
    _check_rows(path, len(rows))
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    arrays = [pa.array(column[1:], pa.string()) for column in columns]
    numbers = np.arange(len(rows) - 1) + above + 2
    return Cells([column[0] for column in columns], arrays, numbers, delimiter)


def _check_rows(path: Path, count: int) -> None:
    if count > limits.SCENARIO_ROWS + 1:
        raise InputError(f"{path}: has {count:,} rows, and the limit is {limits.SCENARIO_ROWS:,}")


def _parquet(path: Path) -> Cells:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            _check_rows(path, file.metadata.num_rows)
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a readable Parquet file: {error}") from None
    return Cells(table.column_names, list(table.columns), np.arange(table.num_rows) + 1)


def _excel(path: Path, sheets: dict[str, Sheet], known: Collection[str]) -> Cells:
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
