"""Reading the numbers and times that a planner types, also in the forms that the page shows."""

import contextlib
import datetime
import re
from typing import Any

from bacap_ray.api.workbench import hours_in, read_zoned_moment
from bacap_ray.model.dates import date_text, moment_at
from bacap_ray.model.errors import FieldError
from bacap_ray.model.terminal import Terminal

_UNIT = re.compile(r"\s*(m|metres|meters|moves|h)\.?$", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \u00a0\u202f])\d{3}(\1\d{3})*")
# Nobody gives these to a thousandth, so 1,500 is fifteen hundred. A depth is never that large.
_LARGE = re.compile(r"moves|length|length_m|quay_length|.*position_m|from_m|to_m")
_SMALL = re.compile(r".*(draft|depth|keel)_m")
_WITHOUT_YEAR = re.compile(
    r"(?:[a-z]{3,9},? +)?(\d\d? +[a-z]{3,9}),?( +\d\d?:\d\d)?", re.IGNORECASE
)


def as_number(name: str, given: str) -> Any:
    """Read a field's number, with a decimal point or comma, and with any unit behind it."""
    text = _UNIT.sub("", given.strip())
    if (grouped := _GROUPED.fullmatch(text)) and not _SMALL.fullmatch(name):
        whole = re.sub(r"\D", "", text)
        if grouped[1] in ".," and not (grouped[2] or _LARGE.fullmatch(name)):
            raise FieldError(name, f"{text} is ambiguous; write {whole}, or {text}0 for a fraction")
        return int(whole)
    if "." in text:  # any commas before it part the thousands
        text = re.sub(r"(?<=\d),(?=\d{3}[.,])", "", text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise FieldError(name, f"{given!r} is not a number") from None
    return int(number) if number.is_integer() else number


def as_hours(name: str, text: str, terminal: Terminal) -> float:
    """Read a field's time as hours. A date with no year gets the one nearest to the plan."""
    text = text.strip()
    if terminal.starts and (parts := _WITHOUT_YEAR.fullmatch(text)):
        middle, moments = moment_at(terminal, terminal.hours / 2), []
        for year in range(middle.year - 1, middle.year + 2):
            with contextlib.suppress(ValueError):
                moments.append(read_zoned_moment(f"{parts[1]} {year}{parts[2] or ''}", "day-first"))
        if moments:
            return terminal.hours_at(min(moments, key=lambda moment: abs(moment - middle)))
    return hours_in(name, text, terminal)


def as_moment(name: str, text: str, terminal: Terminal) -> datetime.datetime:
    """Read a field's time as a date. A bare number is none, since a desk shows no hour 0."""
    if not text.strip() or re.fullmatch(r"[\d.]+", text.strip()):
        raise FieldError(name, f"needs a date and a time, such as {date_text(terminal, 32)}")
    return datetime.datetime.fromisoformat(date_text(terminal, as_hours(name, text, terminal)))
