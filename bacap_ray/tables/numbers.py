"""Reading numbers as people write them: decimal commas, thousands separators, hours as 7:30."""

import re
import unicodedata
from collections.abc import Iterable

_BARE_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((?P<mark>[, '’])\d{3})((?P=mark)\d{3})*(\.\d*)?")
_DURATION = re.compile(r"([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SWAP_POINT_AND_COMMA = str.maketrans(".,", ",.")


def _tidy(text: str) -> str:
    """Return a text with full-width digits and the typographic minus in their ASCII forms."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()


def is_ambiguous(text: str) -> bool:
    """Return whether the one mark in a number such as 1,234 could be decimal or for thousands."""
    return bool(_AMBIGUOUS.fullmatch(_tidy(text)))


def number_with(text: str, decimal: str) -> float | None:
    """Return the number in a text whose decimal mark is "point" or "comma", or None."""
    if not text:  # a shortcut, since most cells of a wide table are blank
        return None
    text = _tidy(text).translate(_SWAP_POINT_AND_COMMA) if decimal == "comma" else _tidy(text)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"], "")
    return float(text) if _BARE_NUMBER.fullmatch(text) else None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the texts show, or None if they show neither or both.

    A text shows a mark if it can be read with that one only.
    """
    shown = set()
    for text in texts:
        fits = [mark for mark in ("point", "comma") if number_with(text, mark) is not None]
        if len(fits) == 1:
            shown.add(fits[0])
    return shown.pop() if len(shown) == 1 else None


def duration_hours(text: str) -> float | None:
    """Return the hours in a text such as 7:30 or 30:00:00, or None if it is not of that form."""
    match = _DURATION.fullmatch(_tidy(text))
    if not match:
        return None
    hours = float(match[2]) + int(match[3]) / 60 + float(match[4] or 0) / 3600
    return -hours if match[1] == "-" else hours


def duration_text(seconds: float) -> str:
    """Return a length of time as a text such as 30:00:00.

    Unlike a bare number, that can be mistaken neither for a count nor for other units.
    """
    minutes, thousandths = divmod(round(abs(seconds) * 1000), 60_000)
    text = f"{minutes // 60}:{minutes % 60:02}:{thousandths / 1000:06.3f}".removesuffix(".000")
    return f"-{text}" if seconds < 0 else text
