"""The time zone of a tide table, as a header, a title, a cell or a column states it."""

import datetime
import re

from bacap_ray.model.dates import zone_named
from bacap_ray.model.terminal import Terminal

LOCAL, STANDARD = "local", "standard"  # the terminal's clock, with and without summer time
Zone = float | str  # one of those two, or the hours ahead of UTC

# Those that are the same everywhere. Others, such as CST, count only as the terminal's own.
_OFFSETS = {
    "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EDT": -4, "AKST": -9, "AKDT": -8,
    "HST": -10, "BST": 1, "WET": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2,
    "EEST": 3, "WIB": 7, "WITA": 8, "WIT": 9, "HKT": 8, "SGT": 8, "AWST": 8, "KST": 9, "JST": 9,
    "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5,
}  # fmt: skip
_UNIVERSAL = re.compile(
    r"(?<![A-Z])(?:UTC|GMT|UT|TU|Z)(?![A-Z])\s*(?:([-+−])\s*(\d\d?)(?::?(\d\d))?)?"
)
_LOCAL = re.compile(r"LST\s*[/_]?\s*LDT|(?<![A-Z])(?:LOCAL(?! STANDARD)|LT)(?![A-Z])")
_STANDARD = re.compile(r"(?<![A-Z])LST(?![A-Z])|STANDARD TIME")


def zone_in(text: str, terminal: Terminal) -> Zone | None:
    """Return the zone that a text names, or None if it names none."""
    text = text.upper()
    if _LOCAL.search(text):
        return LOCAL
    if _STANDARD.search(text):
        return STANDARD
    known = _OFFSETS | _abbreviations(terminal.time_zone)
    named = {known[word] for word in re.findall("[A-Z]+", text) if word in known}
    if match := _UNIVERSAL.search(text):
        hours = int(match[2] or 0) + int(match[3] or 0) / 60
        named.add(hours if match[1] in ("+", None) else -hours)
    if len(named) > 1:  # as in GMT/BST
        return LOCAL
    return next((hours for hours in named if abs(hours) <= 14), None)


def _abbreviations(time_zone: str | None) -> dict[str, float]:
    """Return the names of a zone's winter and summer time, each with its hours ahead of UTC."""
    if not time_zone:
        return {}
    days = (datetime.datetime(2025, month, 1, tzinfo=zone_named(time_zone)) for month in (1, 7))
    return {day.tzname() or "": _hours(day.utcoffset()) for day in days}


def _hours(span: datetime.timedelta | None) -> float:
    return span.total_seconds() / 3600 if span else 0.0


def in_zone(moment: datetime.datetime, zone: Zone, terminal: Terminal) -> datetime.datetime:
    """Return a moment with its offset from UTC, unless it has one or is on the terminal's clock."""
    if moment.tzinfo or zone == LOCAL or not terminal.time_zone:
        return moment
    if isinstance(zone, str):
        local = moment.replace(tzinfo=zone_named(terminal.time_zone))
        zone = _hours(local.utcoffset()) - max(0, _hours(local.dst()))
    return moment.replace(tzinfo=datetime.timezone(datetime.timedelta(hours=zone)))
