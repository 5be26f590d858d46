"""Converting between hours and dates, for a terminal that says when its hour 0 is.

Hours count the time that passes, so a day on which the clocks change has 23 or 25 of them.
"""

import datetime
import zoneinfo
from collections.abc import Iterator
from typing import Protocol

from bacap_ray.model.clock import clock
from bacap_ray.model.errors import FieldError, suggestion


class Dated(Protocol):
    """Anything that may say when its hour 0 is and in which time zone, as a terminal does."""

    @property
    def starts(self) -> datetime.datetime | None: ...
    @property
    def time_zone(self) -> str | None: ...


def zone_named(name: object) -> zoneinfo.ZoneInfo:
    """Return the time zone of this name, or raise a FieldError that suggests a close one."""
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(str(name), zoneinfo.available_timezones())
        raise FieldError(
            "time_zone", f"{name!r} is not one such as 'Europe/Madrid'{hint}"
        ) from None


def on_local_clock(moment: datetime.datetime, time_zone: str | None) -> datetime.datetime:
    """Return a moment without an offset, after converting it to the time zone if there is one."""
    if time_zone and moment.tzinfo:
        moment = moment.astimezone(zone_named(time_zone))
    return moment.replace(tzinfo=None)


def _in_utc(terminal: Dated, moment: datetime.datetime) -> datetime.datetime:
    local = on_local_clock(moment, terminal.time_zone)
    return local.replace(tzinfo=zone_named(terminal.time_zone or "UTC")).astimezone(datetime.UTC)


def hours_at(terminal: Dated, moment: datetime.datetime) -> float:
    """Return the hours from a terminal's hour 0 to a moment."""
    assert terminal.starts is not None
    since = _in_utc(terminal, moment) - _in_utc(terminal, terminal.starts)
    return since.total_seconds() / 3600


def moment_at(terminal: Dated, hours: float) -> datetime.datetime:
    """Return the moment so many hours after hour 0, on the local clock and to the second."""
    assert terminal.starts is not None
    passed = datetime.timedelta(seconds=round(max(-3e6, min(hours, 3e7)) * 3600))
    return on_local_clock(_in_utc(terminal, terminal.starts) + passed, terminal.time_zone)


def clock_of(terminal: Dated, hours: float) -> str:
    """Return a time as `Tue 08:00` or, if the terminal has dates, as `2026-03-03 08:00`."""
    if terminal.starts is None:
        return clock(hours)
    return date_text(terminal, round(hours * 60) / 60)


def date_text(terminal: Dated, hours: float) -> str:
    """Return a time as a date. Its offset is added only in the hour that the clocks repeat."""
    moment = moment_at(terminal, hours)
    if moment.fold:
        moment = moment.replace(tzinfo=zone_named(terminal.time_zone))
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def days_of(terminal: Dated, hours: float) -> Iterator[tuple[str, dict[int, float]]]:
    """Yield each day that begins before `hours`: its name, and when each clock hour comes."""
    for number in range(int(hours // 24) + 2):
        if terminal.starts is None:
            day, _, *week = clock(24 * number).split()
            name, times = " ".join([day, *week]), {h: 24.0 * number + h for h in range(24)}
        else:
            date = terminal.starts.date() + datetime.timedelta(number)
            name = f"{clock(24 * date.weekday())[:3]} {date.day} {_MONTHS[date.month - 1]}"
            moments = {h: datetime.datetime.combine(date, datetime.time(h)) for h in range(24)}
            times = {hour: hours_at(terminal, moment) for hour, moment in moments.items()}
        if times[0] < hours:
            yield name, times


# strftime is not used, since its names follow the machine's language.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def short_time(moment: datetime.datetime | None) -> str:
    """Return a moment as charts show it, as in `Tue 3 Mar 08:00`. None gives an empty text."""
    if moment is None:
        return ""
    weekday = clock(24 * moment.weekday())[:3]
    return f"{weekday} {moment.day} {_MONTHS[moment.month - 1]} {moment:%H:%M}"
