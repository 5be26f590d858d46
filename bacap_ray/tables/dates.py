"""Dates and times as logs spell them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

from dateutil import parser

from bacap_ray.support.errors import InputError
from bacap_ray.tables.months import in_english

_NUMERIC = re.compile(
    r"(\d{1,4})\s*([-/.])\s*(\d{1,2})\s*\2\s*(\d{4}|\d{1,2})(?!\d)\.?[\s,T_@]*(.*)", re.ASCII
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[\sT]?(\d{4}|\d{6})?", re.ASCII)
_TIME = re.compile(
    r"(?P<before>am|pm)?\s*(?P<hour>\d{1,2}?)(?:[:.h]?\s*(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s*(?P<after>am|pm)?\s*(?:z|lt|h|hrs|uhr|[a-z]{1,3}t|utc)?\s*(?:[+-]\d\d?(?::?\d\d)?)?",
    re.ASCII,
)

_OFFSET = re.compile(
    r":\d\d(?:[.,]\d+)?\s*(?:am|pm)?\s*(?:(?:z|utc|gmt)|(?:utc|gmt)?\s*"
    r"(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)$",
    re.ASCII,
)
_WORDLESS = re.compile(r"[-0-9/.: ]*")
_WEEKDAY = r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(\w{1,3}\)"
_WORDS = {
    "년|年|월|月": "-",
    "일|日": " ",
    "시|時|时|点|點": ":",
    "분|分": "",
    "오전|上午|a\\.m\\.": "am",
    "오후|下午|p\\.m\\.": "pm",
}
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)
_EXCEL_DAYS = (25_000, 75_000)
_SOUND = 0.9  # of the dates must exist in an order; the others are taken for slips
_FIELDS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


def _tidy(text: str) -> str:
    if _WORDLESS.fullmatch(text):  # as most are, and a log may have a million
        return text.strip(" :")
    text = re.sub(_WEEKDAY, " ", in_english(unicodedata.normalize("NFKC", text).lower()))
    for words, plain in _WORDS.items():
        text = re.sub(words, plain, text)
    return re.sub(r"(?<=\d)t(?=\d)", " ", text).strip(" :")


def needs_order(text: str) -> bool:
    """Whether it is a date such as 03/04/2026."""
    return bool((match := _NUMERIC.fullmatch(_tidy(text))) and len(match[1]) < 3)


def date_order(texts: Iterable[str], likely: str | None = None) -> str:
    """The order of day, month and year in dates that are all numbers, if the dates settle it.

    A `likely` order holds unless another reads more of them.
    """
    matches = [m for text in texts if (m := _NUMERIC.fullmatch(_tidy(text))) and len(m[1]) < 3]
    dates = sorted({(m[1], m[3], m[4]) for m in matches})
    if not dates:
        return "day-first"
    readings = {order: [day for date in dates if (day := _date(date, order))] for order in _FIELDS}
    sound = {order: days for order, days in readings.items() if len(days) >= _SOUND * len(dates)}
    if not sound:
        raise InputError(
            f"its dates, such as {matches[0][0]!r}, do not all have day and month in one order; "
            "correct them, or name the order with `Dialect.dates`"
        )
    most = max(map(len, sound.values()))
    sound = {order: days for order, days in sound.items() if len(days) == most}
    if likely and likely in sound:
        return likely
    # Days that are taken for years scatter a log over decades.
    years = {order: len({day.year for day in days}) for order, days in sound.items()}
    orders = [order for order in sound if years[order] <= min(years.values()) + 1]
    if all(m[2] == "." for m in matches) and "day-first" in orders:
        return "day-first"  # nobody writes the month first with points
    if any(sound[order] != sound[orders[0]] for order in orders):
        example = next(m[0] for m in matches if m[1] != m[3] or "year-first" in orders)
        raise InputError(
            f"{example!r} could be {' or '.join(orders)}, and no other date settles it; "
            f"say which with {' or '.join(f'`Dialect(dates={order!r})`' for order in orders)}"
        )
    return orders[0]


def _date(parts: tuple[str, str, str], order: str) -> datetime.date | None:
    year, month, day = (int(parts[place]) for place in _FIELDS[order])
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None


def read_moment(text: str, order: str) -> datetime.datetime:
    """Raises ValueError for what is no date. One with no time of day is at midnight."""
    try:
        moment = _moment(_tidy(text), order)
    except (ValueError, OverflowError):
        moment = None
    if moment is None or not 1950 <= moment.year <= 2200:
        raise ValueError(f"{text!r} is not a date and time")
    return moment


def read_zoned_moment(text: str, order: str) -> datetime.datetime:
    """Like `read_moment`, with the offset that the text has, if any."""
    moment, match = read_moment(text, order), _OFFSET.search(_tidy(text))
    if not match:
        return moment
    minutes = int(match["hours"] or 0) * 60 + int(match["minutes"] or 0)
    offset = datetime.timedelta(minutes=-minutes if match["sign"] == "-" else minutes)
    if minutes > 14 * 60:
        raise ValueError(f"{text!r} is not a date and time")
    return moment.replace(tzinfo=datetime.timezone(offset))


def _moment(text: str, order: str) -> datetime.datetime | None:
    if match := _NUMERIC.fullmatch(text):
        return _at(
            _date((match[1], match[3], match[4]), order if len(match[1]) < 3 else "year-first"),
            match[5],
        )
    if match := _COMPACT.fullmatch(text):
        return _at(_date((match[1], match[2], match[3]), "year-first"), match[4] or "")
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        is_date = _EXCEL_DAYS[0] < days < _EXCEL_DAYS[1]
        return (
            _EXCEL_DAY_ZERO + datetime.timedelta(seconds=round(days * 86400)) if is_date else None
        )
    if not re.search("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text):
        return None
    # Whatever the text leaves out, the parser takes from a default. Two defaults show that up.
    one, other = (
        parser.parse(
            re.sub(r"( \d\d?)\.(\d\d)$", r"\1:\2", text).upper(),
            default=datetime.datetime(year, month, month),
            dayfirst=order != "year-first",
            yearfirst=order == "year-first",
            ignoretz=True,
        )
        for year, month in ((2000, 1), (2004, 3))
    )
    return one if one == other else None


def _at(day: datetime.date | None, time: str) -> datetime.datetime | None:
    match = _TIME.fullmatch(time.lstrip("- ") or "0")
    if day is None or match is None:
        return None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (half := match["before"] or match["after"]) and 1 <= hour <= 12:
        hour = hour % 12 + (12 if half == "pm" else 0)
    if minute > 59 or second > 59 or (hour, minute) > (24, 0):
        return None
    return datetime.datetime.combine(day, datetime.time()) + datetime.timedelta(
        hours=hour, minutes=minute, seconds=second
    )
