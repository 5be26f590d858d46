"""Telling workbooks apart by their content, since exports often have the wrong suffix."""

import re
import zipfile
from pathlib import Path

from bacap_ray.model import limits
from bacap_ray.support.errors import InputError
from bacap_ray.tables.sheets import Sheet

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how an .xlsx and an .xls begin
_SAVE_AGAIN = "open it in a spreadsheet, and save it as .xlsx or CSV"
_UNREAD_KINDS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "content.xml": "an OpenDocument file (.ods)",
    "Index/Document.iwa": "a Numbers file",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|head|meta|style|body|div|table)\b", re.IGNORECASE)


def read_workbook(path: Path, start: bytes) -> dict[str, Sheet]:
    """Its sheets by name. `start` is the file's first bytes."""
    try:
        return _zipped(path) if start == ZIP else _compound(path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the readers raise whatever their parts raise on a damaged file
        raise InputError(
            f"{path}: is not a readable Excel workbook ({error}); {_SAVE_AGAIN}"
        ) from None


def refuse_markup(path: Path, text: str) -> None:
    """The "Excel" export of a web site is often a page, which Excel opens all the same."""
    if _MARKUP.match(text):
        raise InputError(f"{path}: is a web page or XML, which is not read; {_SAVE_AGAIN}")


def _zipped(path: Path) -> dict[str, Sheet]:
    from bacap_ray.tables.xlsx import read_xlsx

    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    for part in parts:
        if kind := _UNREAD_KINDS.get(part.filename):
            raise InputError(f"{path}: is {kind}, which is not read; {_SAVE_AGAIN}")
    _check_size(path, "unpacks to", sum(part.file_size for part in parts))
    return read_xlsx(path)


def _compound(path: Path) -> dict[str, Sheet]:
    from bacap_ray.tables.xls import read_xls

    _check_size(path, "has", path.stat().st_size)
    try:
        return read_xls(path)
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
