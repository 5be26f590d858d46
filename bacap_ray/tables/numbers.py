"""Numbers as people write them: decimal commas, thousands separators, and hours as 7:30."""

import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((?P<mark>[, '’])\d{3})((?P=mark)\d{3})*(\.\d*)?")
_DURATION = re.compile(r"([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SWAP = str.maketrans(".,", ",.")


def tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()


def is_ambiguous(text: str) -> bool:
    """Whether a number such as 1,234 is either a thousand and more, or one and a bit."""
    return bool(_EITHER.fullmatch(tidy(text)))


def number_with(text: str, decimal: str) -> float | None:
    """The number that `text` is if its decimal mark is a "point" or a "comma"."""
    text = tidy(text).translate(_SWAP) if decimal == "comma" else tidy(text)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"], "")
    return float(text) if _PLAIN.fullmatch(text) else None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark, if some of the texts can be read with only that one, and none otherwise."""
    shown = set()
    for text in texts:
        fits = [mark for mark in ("point", "comma") if number_with(text, mark) is not None]
        if len(fits) == 1:
            shown.add(fits[0])
    return shown.pop() if len(shown) == 1 else None


def duration_hours(text: str) -> float | None:
    match = _DURATION.fullmatch(tidy(text))
    if not match:
        return None
    hours = float(match[2]) + int(match[3]) / 60 + float(match[4] or 0) / 3600
    return -hours if match[1] == "-" else hours


def duration_text(seconds: float) -> str:
    """As 30:00:00. Unlike a bare number, that can pass neither for a count nor for 30.00 h."""
    minutes, thousandths = divmod(round(abs(seconds) * 1000), 60_000)
    text = f"{minutes // 60}:{minutes % 60:02}:{thousandths / 1000:06.3f}".removesuffix(".000")
    return f"-{text}" if seconds < 0 else text
