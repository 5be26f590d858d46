"""The cells under the header of a CSV, Excel or Parquet file, before they mean anything."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from bacap_ray.files.tables.decoding import check_file, read_text
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.spelling import plain
from bacap_ray.model import limits
from bacap_ray.support.arrays import Ints
from bacap_ray.support.errors import InputError
from bacap_ray.support.notices import log

_TITLE_ROWS = 50  # how far down the header may be
_DELIMITERS = ",;\t|"
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 31)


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
    if start == b"PK\x03\x04":
        return _excel(path, known)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: is an old or password-protected Excel file; save it as .xlsx")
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


def _excel(path: Path, known: Collection[str]) -> Cells:
    try:
        sheets = _sheets(path)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parts raise on a damaged file
        raise InputError(f"{path}: is not a readable Excel workbook: {error}") from None
    found = {name: _find_header(rows, known) for name, rows in sheets.items()}
    name = max(found, key=lambda sheet: (found[sheet][0][0], found[sheet][0][1] > 0))
    (matches, width), index = found[name]
    if not width:
        raise InputError(f"{path}: is empty")
    for other, (score, _) in found.items():
        if other != name and score[0] == matches > 0:
            log.warning(f"{path.name}: only the sheet {name!r} was read, not {other!r}.")
    return _from_rows(path, sheets[name][index:], index)


def _sheets(path: Path) -> dict[str, list[list[str]]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > limits.EXCEL_BYTES:
        raise InputError(
            f"{path}: unpacks to {size:,} bytes, and the limit is {limits.EXCEL_BYTES:,}; "
            "save it as CSV"
        )
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        # A formula that no spreadsheet has calculated has no value, and must not pass for blank.
        values, formulas = (
            openpyxl.load_workbook(file, read_only=True, data_only=only).worksheets
            for only in (True, False)
        )
        return {
            sheet.title: [
                _row_text(*rows) for rows in zip(_all_rows(sheet), _all_rows(twin), strict=True)
            ]
            for sheet, twin in zip(values, formulas, strict=True)
        }


def _all_rows(sheet: Any) -> Iterable[Any]:
    sheet.reset_dimensions()  # some writers state a range that leaves rows out
    return sheet.iter_rows()


def _row_text(values: Iterable[Any], formulas: Iterable[Any]) -> list[str]:
    return [
        str(formula.value)
        if cell.value is None and formula.data_type == "f" and cell.data_type == "n"
        else _cell_text(cell)
        for cell, formula in zip(values, formulas, strict=True)
    ]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year == 1900:
        value -= _EXCEL_DAY_ZERO  # more than 24 hours, in a cell formatted as a time of day
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.9f}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, float):
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)
