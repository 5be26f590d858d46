"""Reading the sheets of .xlsx and .xls workbooks as text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import xlrd  # type: ignore[import-untyped]
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel

from bacap_ray.model import limits
from bacap_ray.model.errors import InputError
from bacap_ray.tables.sheets import SAVE_AGAIN, Merged, Sheet, cell_text

# A "date" this near a workbook's day zero is a length of time, such as 30:00.
_DURATION_DAYS = 366
# A part of the archive that gives away each kind of file that cannot be read.
_UNREAD_KINDS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "content.xml": "an OpenDocument file (.ods)",
    "Index/Document.iwa": "a Numbers file",
}

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# A length of time that is spelt as an ISO time or date: 30:00:00, or a day early in 1900.
_ISO_DURATION = re.compile(
    rb'\bt="d"([^>]*>(?:<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>)?<v>(?:-?\d+:|1899-|190[0-4]-))'
)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([$A-Z\d]+:[$A-Z\d]+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_LAST_DAY = 2_957_003  # Excel's count of days at the end of the year 9999


def read_workbook(path: Path, *, is_zip: bool) -> dict[str, Sheet]:
    """Return a workbook's sheets by name. An .xlsx is a zip archive, and an .xls is not."""
    try:
        return _read_zip(path) if is_zip else _read_compound_file(path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the readers raise whatever their parts raise on a damaged file
        raise InputError(
            f"{path}: is not a readable Excel workbook ({error}); {SAVE_AGAIN}"
        ) from None


def _read_zip(path: Path) -> dict[str, Sheet]:
    """Read a zip archive, unless it is too large or another kind of file than .xlsx."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    for part in parts:
        if kind := _UNREAD_KINDS.get(part.filename):
            raise InputError(f"{path}: is {kind}, which is not read; {SAVE_AGAIN}")
    _check_size(path, "unpacks to", sum(part.file_size for part in parts))
    return _read_xlsx(path)


def _read_compound_file(path: Path) -> dict[str, Sheet]:
    """Read a file in the container of an .xls, unless it is too large or has a password."""
    _check_size(path, "has", path.stat().st_size)
    try:
        return _read_xls(path)
    except Exception as error:
        # An .xlsx with a password is wrapped in the container of an .xls.
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
            raise InputError(f"{path}: is protected by a password; save a copy without") from None
        raise


def _check_size(path: Path, verb: str, size: int) -> None:
    if size > limits.EXCEL_BYTES:
        raise InputError(
            f"{path}: {verb} {size:,} bytes, and the limit is {limits.EXCEL_BYTES:,}; "
            "save it as CSV"
        )


def _read_xlsx(path: Path) -> dict[str, Sheet]:
    """Read an .xlsx or .xlsm workbook."""
    with path.open("rb") as saved, warnings.catch_warnings(action="ignore"):
        file = _as_transitional(saved)
        # A formula that no spreadsheet has calculated has no value, and must not pass for blank.
        values, formulas = (_open_xlsx(file, data_only) for data_only in (True, False))
        parts = {sheet.name: part.target for sheet, part in values.parser.find_sheets()}
        sheets = {}
        for sheet, formula_sheet in zip(values.wb.worksheets, formulas.wb.worksheets, strict=True):
            both = zip(_all_rows(sheet), _all_rows(formula_sheet), strict=True)
            rows = [_row_text(*pair, values.wb.epoch) for pair in both]
            xml, is_hidden = values.archive.read(parts[sheet.title]), sheet.sheet_state != "visible"
            sheets[sheet.title] = Sheet(rows, _merged_ranges(xml), is_hidden, _hidden_rows(xml))
        return sheets


def _as_transitional(file: IO[bytes]) -> IO[bytes]:
    """Return a workbook in the usual, Transitional, form of Open XML.

    Strict Open XML has the same cells under other namespaces, in which openpyxl finds none.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(file) as saved:
        links = (saved.read(name) for name in saved.namelist() if name.endswith(".rels"))
        if not any(map(_STRICT.search, links)):
            return file
        with zipfile.ZipFile(copy, "w") as converted:
            for name in saved.namelist():
                part = _STRICT.sub(_TRANSITIONAL, saved.read(name))
                # As text, hours are read as they stand. A date is refused by its cell, because
                # programs disagree by a day on where to count it from.
                converted.writestr(name, _ISO_DURATION.sub(rb't="str"\1', part))
    return copy


def _open_xlsx(file: IO[bytes], data_only: bool) -> Any:
    """Return openpyxl's reader, which gives the values if `data_only`, and else the formulas."""
    reader = ExcelReader(file, read_only=True, data_only=data_only)
    reader.read()
    return reader


def _merged_ranges(xml: bytes) -> list[Merged]:
    """Return the merged ranges in a sheet's XML.

    openpyxl lists them only if it holds every cell as an object, which takes gigabytes.
    """
    corners = (range_boundaries(text.decode()) for text in _MERGED.findall(xml))
    return [
        Merged(
            range((top or 1) - 1, bottom or _LAST_ROW),
            range((left or 1) - 1, right or _LAST_COLUMN),
        )
        for left, top, right, bottom in corners
    ]


def _hidden_rows(xml: bytes) -> frozenset[int]:
    """Return the numbers of the rows that a filter or the user has hidden in a sheet's XML."""
    numbers = (re.search(rb"""\br=["'](\d+)""", row) for row in _HIDDEN_ROW.findall(xml))
    return frozenset(int(number[1]) for number in numbers if number)


def _all_rows(sheet: Any) -> Iterable[Any]:
    sheet.reset_dimensions()  # some writers state a range that leaves rows out
    return sheet.iter_rows()


def _row_text(
    values: Iterable[Any], formulas: Iterable[Any], day_zero: datetime.datetime
) -> list[str]:
    """Return a row as text, with the formula itself in a cell that was never calculated."""
    return [
        str(formula.value)
        if cell.value is None and formula.data_type == "f" and cell.data_type == "n"
        else cell_text(_xlsx_value(cell.value, day_zero), cell.number_format or "")
        for cell, formula in zip(values, formulas, strict=True)
    ]


def _xlsx_value(value: object, day_zero: datetime.datetime) -> object:
    """Return a cell's value, with a length of time in place of a date near day zero.

    More than 24 hours, or less than none, come as a date if they are formatted as a time of day.
    """
    # The last days of 1899 are how exports spell "no date", so they stay dates.
    if isinstance(value, datetime.datetime) and 1900 <= value.year <= day_zero.year + 1:
        days = to_excel(value, day_zero)  # type: ignore[no-untyped-call]
        if abs(days) < _DURATION_DAYS:
            return datetime.timedelta(days=days)
    return value


def _read_xls(path: Path) -> dict[str, Sheet]:
    """Read a workbook of Excel 97 to 2003, which many systems still export."""
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),  # or it prints its remarks among the results
    )
    return {sheet.name: _xls_sheet(book, sheet) for sheet in book.sheets()}


def _xls_sheet(book: Any, sheet: Any) -> Sheet:
    rows = [
        [cell_text(_xls_value(cell, book.datemode), _xls_number_format(book, cell)) for cell in row]
        for row in sheet.get_rows()
    ]
    merged = [Merged(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells]
    hidden = frozenset(index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden)
    return Sheet(rows, merged, bool(sheet.visibility), hidden)


def _xls_number_format(book: Any, cell: Any) -> str:
    """Return the format in which a number is shown, or "" for any other cell."""
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return ""
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return getattr(form, "format_str", None) or ""


def _xls_value(cell: Any, date_system: int) -> object:
    """Return a cell's value as the Python type that an .xlsx file would give."""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    if not -_DURATION_DAYS < cell.value <= _LAST_DAY:
        return "#VALUE!"
    if 0 <= cell.value < 1:
        return xlrd.xldate_as_datetime(cell.value, date_system).time()
    if cell.value < _DURATION_DAYS:
        return datetime.timedelta(days=cell.value)
    return xlrd.xldate_as_datetime(cell.value, date_system)
