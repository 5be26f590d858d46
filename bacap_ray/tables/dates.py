"""Reading dates and times as logs spell them, in the languages of the large ports."""

import contextlib
import datetime
import itertools
import re
import unicodedata
from collections.abc import Iterable

from dateutil import parser

from bacap_ray.model.errors import InputError
from bacap_ray.tables.spelling import unaccented

_NUMERIC = re.compile(
    r"(\d{1,4})\s*([-/.])\s*(\d{1,2})\s*\2\s*(\d{4}|\d{1,2})(?!\d)\.?[\s,T_@]*(.*)", re.ASCII
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]([01]\d|2[0-3]):\d\d(:\d\d)?", re.ASCII)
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
_YEARLESS = re.compile(
    r"(?P<day>\d\d?[-/ ]?[a-z]{3}|[a-z]{3}[-/ ]?\d\d?|\d\d?[-/.] ?\d\d?\.?)"
    r"(?:[, ]+(?P<time>\d\d?[:h]\d\d(?::\d\d)?(?: ?[ap]m)?))?",
    re.ASCII,
)
_WORDLESS = re.compile(r"[-0-9/.: ]*")
_ENGLISH_WEEKDAY = r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(\w{1,3}\)"
_REPLACEMENTS = {
    "년|年|월|月": "-",
    "일|日": " ",
    "시|時|时|点|點": ":",
    "분|分": "",
    "오전|上午|a\\.m\\.": "am",
    "오후|下午|p\\.m\\.": "pm",
}
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)
_EXCEL_DAYS = (25_000, 75_000)  # a bare number in this range is a day from 1968 to 2105
# An order must give a real day for this share of the dates. The others are taken for typing slips.
_LEAST_VALID_SHARE = 0.9
# For each order, where the year, the month and the day stand among a date's three numbers.
_YEAR_MONTH_DAY = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}

# Spanish, Portuguese, French and German, with their usual short forms.
_MONTHS = {
    "jan": "january enero ene janeiro janvier janv januar janner",
    "feb": "february febrero fevereiro fev fevrier fevr februar",
    "mar": "march marzo marco mars marz maerz mrz",
    "apr": "april abril abr avril avr",
    "may": "mayo maio mai",
    "jun": "june junio junho juin juni",
    "jul": "july julio julho juillet juil juli",
    "aug": "august agosto ago aout",
    "sep": "september sept septiembre setiembre setembro set septembre",
    "oct": "october octubre outubro out octobre oktober okt",
    "nov": "november noviembre novembro novembre",
    "dec": "december diciembre dic dezembro dez decembre dezember",
}
_ENGLISH = {word: month for month, words in _MONTHS.items() for word in (month, *words.split())}
_FILLER_WORDS = ("de", "del", "as", "las", "le", "um", "den", "er", "uhr")
_CHINESE = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_MONTH_BY_NUMBER = dict(zip(_CHINESE, _MONTHS, strict=True)) | {
    str(number): month for number, month in enumerate(_MONTHS, 1)
}
_WORD = re.compile(r"([a-zà-ÿ]{2,})\.?")
_LONE_A = re.compile(r" [aà] (?=las |\d)")
_EASTERN_WEEKDAY = re.compile(r"(?:星期|周|週)[一二三四五六日天]|\w요일")
_EASTERN_MONTH = re.compile(r"^(\d\d?)[- ]0?(\w\w?)[月월] ?[- ](?=\d)")
# "mar" is Tuesday only if a whole date follows it.
_FOREIGN_WEEKDAY = re.compile(
    r"^(?:lun|mar|mi[eé]|jue|vie|s[aá]b|dom|seg|ter|qua|qui|sex|mer|jeu|ven|sam|dim|mo|di|mi|do|fr"
    r"|sa|so)[a-zà-ÿ-]*[.,\s]+(?=(?:den )?\d+(?:[-/.]\d+[-/.]\d|(?:er)?[-. ]+[a-zà-ÿ]{2,}.*\d))"
)


def _tidy(text: str) -> str:
    """Return a date in lower case, with an English month and without its weekday."""
    if _WORDLESS.fullmatch(text):  # a shortcut, since a log may have a million such dates
        return text.strip(" :")
    text = re.sub(_ENGLISH_WEEKDAY, " ", _in_english(unicodedata.normalize("NFKC", text).lower()))
    for words, replacement in _REPLACEMENTS.items():
        text = re.sub(words, replacement, text)
    return re.sub(r"(?<=\d)t(?=\d)", " ", text).strip(" :")


def has_clock(text: str) -> bool:
    """Return whether a date that is read as midnight says so, or has no time of day at all."""
    return bool(re.search(r"\d[:h]\d|[\d ]0000(00)?$| \d\d?(\.00)?\s*([ap]m)?$", _tidy(text)))


def with_year(text: str, near: datetime.datetime) -> str | None:
    """Return a date that has no year with the year that puts it nearest to a moment, or None."""
    if not (match := _YEARLESS.fullmatch(_tidy(text))):
        return None
    day, time, found = match["day"].rstrip(".- "), match["time"] or "", []
    mark = "." if "." in day else "/" if day[-1].isdigit() and day[0].isdigit() else " "
    for year, order in itertools.product(range(near.year - 1, near.year + 2), _YEAR_MONTH_DAY):
        # Korean and Chinese dates are tidied to month-day.
        spelt = (
            f"{year}-{day} {time}"
            if re.search("[月월]", text)
            else f"{day.replace('-', mark)}{mark}{year} {time}"
        )
        with contextlib.suppress(ValueError):
            found.append((abs(read_moment(spelt, order) - near), spelt.strip()))
    return min(found)[1] if found else None


def needs_order(text: str) -> bool:
    """Return whether a date, such as 03/04/2026, depends on the order of day and month."""
    return bool((match := _NUMERIC.fullmatch(_tidy(text))) and len(match[1]) < 3)


def date_order(texts: Iterable[str], likely: str | None = None) -> str:
    """Return the order of day, month and year in the dates that are written all in numbers.

    A `likely` order is kept unless another reads more of the dates. Raise InputError if no order
    fits them, or if several do and give different days.
    """
    matches = [m for text in texts if (m := _NUMERIC.fullmatch(_tidy(text))) and len(m[1]) < 3]
    dates = sorted({(m[1], m[3], m[4]) for m in matches})
    if not dates:
        return "day-first"
    readings = {
        order: [day for date in dates if (day := _date_in_order(date, order))]
        for order in _YEAR_MONTH_DAY
    }
    valid = {
        order: days
        for order, days in readings.items()
        if len(days) >= _LEAST_VALID_SHARE * len(dates)
    }
    if not valid:
        raise InputError(
            f"its dates, such as {matches[0][0]!r}, do not all have day and month in one order; "
            "correct them, or name the order with `Dialect.dates`"
        )
    most = max(map(len, valid.values()))
    valid = {order: days for order, days in valid.items() if len(days) == most}
    if likely and likely in valid:
        return likely
    # Days that are taken for years scatter a log over decades.
    years = {order: len({day.year for day in days}) for order, days in valid.items()}
    orders = [order for order in valid if years[order] <= min(years.values()) + 1]
    if all(m[2] == "." for m in matches) and "day-first" in orders:
        return "day-first"  # nobody writes the month first with points
    if any(valid[order] != valid[orders[0]] for order in orders):
        example = next(m[0] for m in matches if m[1] != m[3] or "year-first" in orders)
        raise InputError(
            f"{example!r} could be {' or '.join(orders)}, and no other date settles it; "
            f"say which with {' or '.join(f'`Dialect(dates={order!r})`' for order in orders)}"
        )
    return orders[0]


def _date_in_order(parts: tuple[str, str, str], order: str) -> datetime.date | None:
    """Return the day that three numbers mean in an order, or None if there is no such day."""
    year, month, day = (int(parts[place]) for place in _YEAR_MONTH_DAY[order])
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None


def read_moment(text: str, order: str) -> datetime.datetime:
    """Return the date and time in a text, ignoring any offset from UTC.

    A date with no time of day is at midnight. Raise ValueError if the text is no date.
    """
    try:
        if _ISO.fullmatch(text):  # a shortcut, as most long logs are written so
            moment: datetime.datetime | None = datetime.datetime.fromisoformat(text)
        else:
            moment = _parse_moment(_tidy(text), order)
    except (ValueError, OverflowError):
        moment = None
    if moment is None or not 1950 <= moment.year <= 2200:
        raise ValueError(f"{text!r} is not a date and time")
    return moment


def read_zoned_moment(text: str, order: str) -> datetime.datetime:
    """Return the date and time in a text, with its offset from UTC if it has one."""
    moment = read_moment(text, order)
    if _ISO.fullmatch(text) or not (match := _OFFSET.search(_tidy(text))):
        return moment
    minutes = int(match["hours"] or 0) * 60 + int(match["minutes"] or 0)
    offset = datetime.timedelta(minutes=-minutes if match["sign"] == "-" else minutes)
    if minutes > 14 * 60:
        raise ValueError(f"{text!r} is not a date and time")
    return moment.replace(tzinfo=datetime.timezone(offset))


def _parse_moment(text: str, order: str) -> datetime.datetime | None:
    """Read a tidied text as numbers, as 20260304, as Excel's count of days or by month name."""
    if match := _NUMERIC.fullmatch(text):
        return _at_time(
            _date_in_order(
                (match[1], match[3], match[4]), order if len(match[1]) < 3 else "year-first"
            ),
            match[5],
        )
    if match := _COMPACT.fullmatch(text):
        return _at_time(
            _date_in_order((match[1], match[2], match[3]), "year-first"), match[4] or ""
        )
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        if not _EXCEL_DAYS[0] < days < _EXCEL_DAYS[1]:
            return None
        return _EXCEL_DAY_ZERO + datetime.timedelta(seconds=round(days * 86400))
    if not re.search("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text):
        return None
    if re.search(r"\b24[:.]00(:00)?$", text):
        day = _parse_moment(re.sub(r"24[:.]00(:00)?$", "", text).strip(), order)
        return day and day + datetime.timedelta(days=1)
    # Whatever the text leaves out, the parser takes from a default. If two defaults give
    # different moments, the date is incomplete.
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


def _at_time(day: datetime.date | None, time: str) -> datetime.datetime | None:
    """Return a day at the time that a text gives, or None if either is not valid."""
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


def _in_english(text: str) -> str:
    """Translate the month in a lower-case date, and drop foreign weekdays and filler words."""
    if not text.isascii():
        text = _EASTERN_WEEKDAY.sub(" ", text)
        text = _EASTERN_MONTH.sub(lambda m: f"{m[1]}-{_MONTH_BY_NUMBER.get(m[2], '?')}-", text)
    return _WORD.sub(_english_word, _LONE_A.sub(" ", _FOREIGN_WEEKDAY.sub("", text)))


def _english_word(match: re.Match[str]) -> str:
    """Return the English short form of a month, nothing for a filler, or else the word itself."""
    word = unaccented(match[1])
    return "" if word in _FILLER_WORDS else _ENGLISH.get(word, match[0])
