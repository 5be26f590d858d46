"""Reading a file's text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from bacap_ray.model import limits
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.dialect import Dialect

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each double-byte code page, with the byte range of its everyday characters and their script.
_EASTERN_CODE_PAGES = {
    "cp949": (range(0xB0A1, 0xC8FF), "HANGUL"),
    "gb18030": (range(0xB0A1, 0xD7FA), "CJK"),
    "cp950": (range(0xA440, 0xC67F), "CJK"),
}
_WESTERN_SIGNS = "\u00a0°€£¥§±·×–—‘’“”„…«»®©™²³½ºª"


def check_file(path: Path) -> None:
    """Refuse a path that is not a file, or a file that is too large."""
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'there is no such file'}")
    size = path.stat().st_size
    if size > limits.FILE_BYTES:
        raise InputError(f"{path}: has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}")


def read_text(path: Path, dialect: Dialect) -> str:
    """Return a file's text, with `\\n` for every kind of line end."""
    check_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    encoding = _unicode_encoding(data) or dialect.encoding or _guess_code_page(path, data)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"{path}: is not text in {encoding}; name its `Dialect.encoding`"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as CSV or .xlsx")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that the bytes show, or None if they are not Unicode.

    This goes before the encoding that the user names, because one folder may mix Unicode files with
    files in a code page.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decoded(data, "utf-8") is not None else None


def _decoded(data: bytes, encoding: str) -> str | None:
    """Return the text, or None if the bytes are not valid in the encoding."""
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _guess_code_page(path: Path, data: bytes) -> str:
    """Return the legacy code page in which the text reads as everyday words.

    General detectors go wrong on files like these, which have a few names among thousands of
    numbers.
    """
    scores = {"cp1252": _western_score(data)}
    scores |= {encoding: _eastern_score(data, encoding) for encoding in _EASTERN_CODE_PAGES}
    # Korean also reads as everyday Chinese, but Chinese rarely reads as nothing but Hangul. So
    # Korean is listed first, and wins a tie.
    encoding = max(scores, key=lambda name: scores[name])
    if scores[encoding] < 0.6:
        raise InputError(
            f"{path}: is not UTF-8, and its code page is unclear. Save it as UTF-8, "
            "or name the code page, as in `Dialect(encoding='cp1250')`"
        )
    example = re.findall(r"\w*[^\x00-\x7f]\w*", data.decode(encoding))[0]
    note(
        "encoding-guessed",
        "{file} is not UTF-8. It was read as {encoding}, which gives {example!r}; "
        "if that is wrong, name its {argument}.",
        file=path.name,
        encoding=encoding,
        example=example,
        argument=Argument("encoding"),
    )
    return encoding


def _western_score(data: bytes) -> float:
    """Return the share of the non-ASCII words that look Western when read as cp1252.

    Such a word has an accented letter or two among unaccented ones.
    """
    text = _decoded(data, "cp1252") or ""
    words = set(re.findall(r"[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*", text))

    def is_western(word: str) -> bool:
        letters = "".join(char for char in word if char not in _WESTERN_SIGNS)
        accented = sum(not char.isascii() for char in letters)
        signs = len(word) - len(letters)
        if not letters:
            return signs == 1
        few = accented <= max(1, len(letters) // 2) and not (signs and accented and len(word) < 5)
        return letters.isalpha() and few and signs <= 2

    return sum(map(is_western, words)) / max(1, len(words))


def _eastern_score(data: bytes, encoding: str) -> float:
    """Return the share of the non-ASCII letters that are everyday ones in a code page."""
    common, script = _EASTERN_CODE_PAGES[encoding]
    chars = {char for char in set(_decoded(data, encoding) or "") if not char.isascii()}
    letters = [char for char in chars if char.isalpha()]
    everyday = sum(
        int.from_bytes(char.encode(encoding)) in common
        and unicodedata.name(char, "").startswith(script)
        for char in letters
    )
    looks_misread = script == "HANGUL" and sum(map(_is_rare_syllable, letters)) > len(letters) / 4
    return everyday / max(1, len(letters)) * (0.9 if looks_misread else 1.0)


def _is_rare_syllable(char: str) -> bool:
    """Return whether a Hangul syllable has an ending that Korean names hardly have.

    Chinese that is misread as Korean is full of such syllables.
    """
    return (ord(char) - 0xAC00) % 28 not in (0, 1, 4, 8, 16, 17, 19, 21)
