"""Reading and writing times: as hours from hour 0, by weekday or, in a line-up, by date."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bacap_ray.model.arrays import Flags, Floats
from bacap_ray.model.clock import hours_from, next_weekday, weekday_hours
from bacap_ray.model.dates import Dated, date_text, hours_at
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.notes import note
from bacap_ray.model.settings import DATE_ORDERS
from bacap_ray.model.terminal import Terminal
from bacap_ray.tables.dates import date_order, read_zoned_moment
from bacap_ray.tables.numbers import duration_hours
from bacap_ray.tables.reader import Table

_WORD_OR_DATE = re.compile(r"[^\W\deE_]|\d+[-/.]\d+[-/.]\d+")
# Where its spelling leaves doubt, a date is taken to lie this near the horizon.
_NEAR_HOURS = 24 * 14


def read_times(table: Table, name: str, terminal: Terminal) -> tuple[Floats, Flags]:
    """Return a column as hours from hour 0, and which of its times were written by weekday."""
    if terminal.starts is not None:
        return _read_dates(table, name, terminal), np.zeros(len(table), bool)
    as_number = table.number_parser(name)

    def parse(text: str) -> float:
        hours = weekday_hours(text)
        if hours is None and _WORD_OR_DATE.search(text):
            problem = f"{text!r} is neither hours from Monday 00:00 nor a time such as 'Tue 08:00'"
            if re.search(r"\d{4}", text):
                problem += "; for dates, terminal.toml needs starts"
            raise ValueError(problem)
        return as_number(text) if hours is None else hours

    texts, codes = table.distinct(name)
    by_weekday = np.array([weekday_hours(text) is not None for text in texts], bool)
    if by_weekday.any() and (bare := next(filter(_is_time_of_day, texts), None)):
        note(
            "time-without-weekday",
            "{file}, column {column}: {time} has no weekday, so it is on the first Monday.",
            file=table.path.name,
            column=table.header_of(name),
            time=bare,
        )
    return table.parse(name, parse), by_weekday[codes]


def _read_dates(table: Table, name: str, terminal: Terminal) -> Floats:
    """Return a line-up's column as hours from hour 0.

    A bare number is hours, unless it gives a time near the horizon when it is read as a date.
    """
    as_number, texts = table.number_parser(name), table.distinct(name)[0]
    try:
        order = table.dialect.dates or order_near(texts, terminal)
    except InputError as error:
        raise InputError(f"{table.path}, column {table.header_of(name)}: {error}") from None

    def parse(text: str) -> float:
        if _WORD_OR_DATE.search(text) or ":" in text or _is_near(text, order, terminal):
            return date_hours(text, order, terminal)
        return as_number(text)

    return table.parse(name, parse)


def date_hours(text: str, order: str, terminal: Dated) -> float:
    """Return the hours from hour 0 to a date. Raise ValueError if the text is no date."""
    if weekday_hours(text) is not None:
        raise ValueError(f"{text!r} has no date, and a line-up has several such days")
    return hours_at(terminal, read_zoned_moment(text, order))


def order_near(texts: Sequence[str], terminal: Terminal) -> str:
    """Return the order of day and month that the dates settle.

    If they settle none, return the only order that puts all of them near the horizon.
    """
    try:
        return date_order(texts)
    except InputError:
        dates = [text for text in texts if _WORD_OR_DATE.search(text)]
        orders = [o for o in DATE_ORDERS if all(_is_near(text, o, terminal) for text in dates)]
        if len({tuple(date_hours(text, o, terminal) for text in dates) for o in orders}) != 1:
            raise
        return orders[0]


def _is_near(text: str, order: str, terminal: Terminal) -> bool:
    """Return whether a text, read in this order, is a date in or near the horizon."""
    try:
        return -_NEAR_HOURS <= date_hours(text, order, terminal) <= terminal.hours + _NEAR_HOURS
    except ValueError:
        return False


def hours_in(field: str, time: Any, terminal: Terminal, order: str | None = None) -> float:
    """Return the hours of an argument that is hours, a weekday's time or a line-up's date."""
    if isinstance(time, datetime.datetime):
        return terminal.hours_at(time)
    if terminal.starts is None or not isinstance(time, str) or re.fullmatch(r"[\d.]{1,7}", time):
        return hours_from(field, time)
    try:
        return date_hours(time, order or order_near([time], terminal), terminal)
    except ValueError as error:
        raise FieldError(field, str(error)) from None


def written_times(terminal: Terminal, hours: Sequence[float | None]) -> Sequence[Any]:
    """Return hours as they are to be written to a file.

    In a line-up they become dates, unless one is finer than a second and would not read back.
    """
    exact = all(h is None or abs(h * 3600 - round(h * 3600)) < 1e-6 for h in hours)
    if terminal.starts is None or not exact:
        return hours
    return [None if time is None else date_text(terminal, time) for time in hours]


def _is_time_of_day(text: str) -> bool:
    hours = duration_hours(text)
    return hours is not None and 0 <= hours < 24


def times_after(table: Table, name: str, since: Floats, terminal: Terminal) -> Floats:
    """Return a column as hours, where a weekday means the next such day from `since` on."""
    return weekdays_after(*read_times(table, name, terminal), since)


def weekdays_after(hours: Floats, by_weekday: Flags, since: Floats) -> Floats:
    """Move each time that was written by weekday to the next such day from `since` on."""
    return np.where(by_weekday & ~np.isnan(since), next_weekday(hours, since), hours)
