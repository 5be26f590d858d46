"""The sheets of an .xls workbook, the form of Excel 97 to 2003 that many systems still export."""

import datetime
import io
from pathlib import Path
from typing import Any

import xlrd  # type: ignore[import-untyped]

from bacap_ray.tables.sheets import DURATION_DAYS, Merged, Sheet, cell_text

_LAST_DAY = 2_957_003  # the year 9999 ends


def read_xls(path: Path) -> dict[str, Sheet]:
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),  # or it prints its remarks among the results
    )
    return {sheet.name: _sheet(book, sheet) for sheet in book.sheets()}


def _sheet(book: Any, sheet: Any) -> Sheet:
    rows = [
        [cell_text(_value(cell, book.datemode), _number_format(book, cell)) for cell in row]
        for row in sheet.get_rows()
    ]
    return Sheet(rows, [Merged(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells])


def _number_format(book: Any, cell: Any) -> str:
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return ""
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return getattr(form, "format_str", None) or ""


def _value(cell: Any, date_system: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    if not -DURATION_DAYS < cell.value <= _LAST_DAY:
        return "#VALUE!"
    if 0 <= cell.value < 1:
        return xlrd.xldate_as_datetime(cell.value, date_system).time()
    if cell.value < DURATION_DAYS:
        return datetime.timedelta(days=cell.value)
    return xlrd.xldate_as_datetime(cell.value, date_system)
