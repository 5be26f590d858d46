"""Columns of times, given in hours from Monday 00:00 or by weekday."""

import re

import numpy as np

from bacap_ray.files.tables.numbers import duration_hours
from bacap_ray.files.tables.reader import Table
from bacap_ray.model.clock import next_weekday, weekday_hours
from bacap_ray.support.arrays import Flags, Floats
from bacap_ray.support.notices import log

_WORD_OR_DATE = re.compile(r"[^\W\deE_]|\d+[-/.]\d+[-/.]\d+")


def read_times(table: Table, name: str) -> tuple[Floats, Flags]:
    """Hours from Monday 00:00, and which of them were written with a weekday."""
    as_number = table.number_parser(name)

    def parse(text: str) -> float:
        hours = weekday_hours(text)
        if hours is None and _WORD_OR_DATE.search(text):
            raise ValueError(
                f"{text!r} is neither hours from Monday 00:00 nor a time such as 'Tue 08:00'"
            )
        return as_number(text) if hours is None else hours

    texts, codes = table.distinct(name)
    by_weekday = np.array([weekday_hours(text) is not None for text in texts], bool)
    if by_weekday.any() and (bare := next(filter(_is_time_of_day, texts), None)):
        log.warning(
            f"{table.path.name}, column {table.header_of(name)}: {bare} has no weekday, "
            "so it is on the first Monday."
        )
    return table.parse(name, parse), by_weekday[codes]


def _is_time_of_day(text: str) -> bool:
    hours = duration_hours(text)
    return hours is not None and 0 <= hours < 24


def times_after(table: Table, name: str, since: Floats) -> Floats:
    """Like `read_times`, where a weekday means the next such day from `since` on."""
    return weekdays_after(*read_times(table, name), since)


def weekdays_after(hours: Floats, by_weekday: Flags, since: Floats) -> Floats:
    return np.where(by_weekday & ~np.isnan(since), next_weekday(hours, since), hours)
