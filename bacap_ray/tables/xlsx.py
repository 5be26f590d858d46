"""The sheets of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel

from bacap_ray.tables.sheets import DURATION_DAYS, Merged, Sheet, cell_text

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# A length of time that is spelt as an ISO time or date: 30:00:00, or a day early in 1900.
_ISO_DURATION = re.compile(
    rb'\bt="d"([^>]*>(?:<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>)?<v>(?:-?\d+:|1899-|190[0-4]-))'
)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([$A-Z\d]+:[$A-Z\d]+)""")
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384


def read_xlsx(path: Path) -> dict[str, Sheet]:
    with path.open("rb") as saved, warnings.catch_warnings(action="ignore"):
        file = _in_usual_form(saved)
        # A formula that no spreadsheet has calculated has no value, and must not pass for blank.
        values, formulas = (_opened(file, data_only) for data_only in (True, False))
        parts = {sheet.name: part.target for sheet, part in values.parser.find_sheets()}
        return {
            sheet.title: Sheet(
                [
                    _row_text(*rows, values.wb.epoch)
                    for rows in zip(_all_rows(sheet), _all_rows(twin), strict=True)
                ],
                _merged(values.archive.read(parts[sheet.title])),
            )
            for sheet, twin in zip(values.wb.worksheets, formulas.wb.worksheets, strict=True)
        }


def _in_usual_form(file: IO[bytes]) -> IO[bytes]:
    """Strict Open XML has the same cells under other namespaces, in which openpyxl sees none."""
    copy = io.BytesIO()
    with zipfile.ZipFile(file) as saved:
        links = (saved.read(name) for name in saved.namelist() if name.endswith(".rels"))
        if not any(map(_STRICT.search, links)):
            return file
        with zipfile.ZipFile(copy, "w") as usual:
            for name in saved.namelist():
                part = _STRICT.sub(_USUAL, saved.read(name))
                # As text, hours are read as they stand. A date is refused by its cell, because
                # programs disagree by a day on where to count it from.
                usual.writestr(name, _ISO_DURATION.sub(rb't="str"\1', part))
    return copy


def _opened(file: IO[bytes], data_only: bool) -> Any:
    reader = ExcelReader(file, read_only=True, data_only=data_only)
    reader.read()
    return reader


def _merged(xml: bytes) -> list[Merged]:
    """openpyxl lists them only if it holds every cell as an object, which takes gigabytes."""
    corners = (range_boundaries(text.decode()) for text in _MERGED.findall(xml))
    return [
        Merged(
            range((top or 1) - 1, bottom or _LAST_ROW),
            range((left or 1) - 1, right or _LAST_COLUMN),
        )
        for left, top, right, bottom in corners
    ]


def _all_rows(sheet: Any) -> Iterable[Any]:
    sheet.reset_dimensions()  # some writers state a range that leaves rows out
    return sheet.iter_rows()


def _row_text(values: Iterable[Any], formulas: Iterable[Any], zero: datetime.datetime) -> list[str]:
    return [
        str(formula.value)
        if cell.value is None and formula.data_type == "f" and cell.data_type == "n"
        else cell_text(_value(cell.value, zero), cell.number_format or "")
        for cell, formula in zip(values, formulas, strict=True)
    ]


def _value(value: object, zero: datetime.datetime) -> object:
    """More than 24 hours, or less than none, come as a date if formatted as a time of day."""
    # The last days of 1899 are how exports spell "no date", so they stay dates.
    if isinstance(value, datetime.datetime) and 1900 <= value.year <= zero.year + 1:
        days = to_excel(value, zero)  # type: ignore[no-untyped-call]
        if abs(days) < DURATION_DAYS:
            return datetime.timedelta(days=days)
    return value
