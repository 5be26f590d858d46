"""Times of the week, written as hours from Monday 00:00 or as `Tue 08:00`."""

import re
from typing import Any

from bacap_ray.model.errors import FieldError

WEEK_HOURS = 168.0
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAY_TIME = re.compile(
    r"([a-z]{3,9})\.?,?\s*(\d{1,2})[:.h](\d\d)(?::(\d\d))?\s*(am|pm)?(?:\s*([+-]\d{1,4})w)?",
    re.IGNORECASE,
)


def weekday_hours(text: str) -> float | None:
    """Return the hours from Monday 00:00 to a time such as `Tue 08:00`; None if it is not one."""
    match = _WEEKDAY_TIME.fullmatch(text.strip())
    if not match:
        return None
    days = [day for day, name in enumerate(WEEKDAYS) if name.lower().startswith(match[1].lower())]
    hour, minute, second = int(match[2]), int(match[3]), int(match[4] or 0)
    if match[5] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if match[5].lower() == "pm" else 0)
    hours = hour + minute / 60 + second / 3600
    if not days or minute > 59 or second > 59 or hours > 24:
        return None
    return int(match[6] or 0) * WEEK_HOURS + days[0] * 24 + hours


def hours_from(field: str, time: float | str) -> float:
    """Return the hours of a time that is a number, a number in text, or like `Tue 08:00`."""
    try:
        hours = weekday_hours(time) if isinstance(time, str) else None
        return float(time) if hours is None else hours
    except (TypeError, ValueError):
        raise FieldError(
            field, f"{time!r} is neither hours nor a time such as 'Tue 08:00'"
        ) from None


def next_weekday(hours: Any, since: Any) -> Any:
    """Move a time of the week on by whole weeks until it is not before `since`.

    Both arguments may be arrays.
    """
    weeks = -((hours - since) // WEEK_HOURS)
    return hours + WEEK_HOURS * weeks * (weeks > 0)


def clock(hours: float) -> str:
    """Return `Tue 08:00` for 32 hours, and `Tue 08:00 +1w` for a week later."""
    weeks, minutes = divmod(round(hours * 60), 7 * 24 * 60)
    day, minutes = divmod(minutes, 24 * 60)
    text = f"{WEEKDAYS[day][:3]} {minutes // 60:02}:{minutes % 60:02}"
    return f"{text} {weeks:+}w" if weeks else text
