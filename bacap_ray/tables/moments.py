"""Reading the times in a log's cells.

A date and its time of day may be in one column or in two. A cell may hold several times, and each
may have an offset from UTC.
"""

import bisect
import datetime
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import FIRST_MONDAY, hours_of
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.dates import has_clock, read_moment, read_zoned_moment

# What files put in a cell that has no value: dashes, words such as TBA, and dates at a limit.
NOTHING = re.compile(
    r"[-–—]*|#?n/?a|tb[acdn]|null|none|nat|nan|\?"
    r"|(1899-12-3.|1900-01-0.|0000-00-00|0001-01-01|1970-01-01)[ T0:.Z]*|9999-12-31.*",
    re.IGNORECASE,
)
_BETWEEN_TIMES = re.compile(r"\s*[|;\n]\s*|(?<=:\d\d)\s*/\s*|(?<=\d{4})\s+/\s+")
_USUAL = (
    r"^(?:20\d\d-\d\d-\d\d|\d\d(?P<mark>[-/.])\d\d[-/.]20\d\d)"
    r"(?P<gap>[ T])(?:[01]\d|2[0-3]):[0-5]\d(?P<second>:[0-5]\d)?$"
)


class Stamp(NamedTuple):
    """Hours on the log's clock, and how far that clock is then ahead of UTC, if it is known."""

    hours: float
    offset_h: float | None = None
    is_day: bool = False  # the cell has only a date

    def since(self, earlier: "Stamp") -> float:
        """Return the hours since an earlier stamp, allowing for a change of the clocks."""
        if self.offset_h is None or earlier.offset_h is None:
            return self.hours - earlier.hours
        return self.hours - self.offset_h - (earlier.hours - earlier.offset_h)


Stamps = list[Stamp | None]


def spellings(cells: Sequence[str]) -> tuple[str, ...]:
    """Return the text of each time in one cell, or in a date's cell and a time's cell.

    There are several if a ship has shifted berth.
    """
    if NOTHING.fullmatch(cells[0]):
        return ()
    if len(cells) == 1:
        return tuple(filter(None, _BETWEEN_TIMES.split(cells[0])))
    parts = [_BETWEEN_TIMES.split(cell) for cell in cells if not NOTHING.fullmatch(cell)]
    if len({len(part) for part in parts}) > 1:
        return (" ".join(cells),)  # which time is of which day is anyone's guess
    return tuple(filter(None, (_join(*texts) for texts in zip(*parts, strict=True))))


def _join(first: str, *others: str) -> str:
    """Return one text for a date and its time of day, however a spreadsheet has stored them."""
    if not others:
        return first
    if re.fullmatch(r"[3-6]\d{4}([.,]0+)?", first):  # a spreadsheet's number for the day
        first = str(read_moment(first, "year-first"))
    time = re.sub(r"^(1899-12-3.|1900-01-0.) ", "", others[0])  # a spreadsheet's day zero
    if re.search(r"\d[-/.]\d+[-/.]\d+\W+\d", time):
        return time  # the time's column has the date too
    if re.fullmatch(r"\d{1,3}", time) and len(others) == 1 and int(time) > 24:
        time = time.zfill(4)  # a spreadsheet has dropped the 0 of 0312
    if re.fullmatch(r"0[.,]\d{3,}|0[.,](5|25|75)", time):  # a share of the day
        time = str(datetime.timedelta(minutes=round(1440 * float(time.replace(",", ".")))))
    return " ".join([re.sub(r"[ T]00:00(:00(\.0+)?)?$", "", first), time, *others[1:]]).strip()


def read_stamp(text: str, order: str, is_utc: bool, time_zone: str | None) -> Stamp:
    """Read one time. `order` is that of day, month and year, and `is_utc` is from the header."""
    moment = read_zoned_moment(text, order)
    if is_utc and moment.tzinfo is None:
        moment = moment.replace(tzinfo=datetime.UTC)
    offset = None if time_zone else moment.utcoffset()
    return Stamp(
        hours_of(moment, time_zone),
        None if offset is None else offset.total_seconds() / 3600,
        not (moment.hour or moment.minute or has_clock(text)),
    )


def on_one_clock(columns: Mapping[str, Stamps]) -> dict[str, Stamps]:
    """Put columns that are all in UTC on the local clock that the others show."""
    offsets = {role: {s.offset_h for s in stamps if s} for role, stamps in columns.items()}
    in_utc = [role for role in columns if offsets[role] == {0}]
    others = [stamps for role, stamps in columns.items() if role not in in_utc]
    local = sorted(
        (s.hours - s.offset_h, s.offset_h)
        for c in others
        for s in c
        if s and s.offset_h is not None
    )
    if in_utc and not local:
        _note_utc(in_utc, has_other_times=any(map(any, others)))
    return dict(columns) | {
        role: [stamp and _localised(stamp, local) for stamp in columns[role]]
        for role in in_utc
        if local
    }


def _note_utc(roles: list[str], has_other_times: bool) -> None:
    """Say that the times of these roles stay in UTC, since the file shows no local clock."""
    if has_other_times:
        kind = "times-taken-for-utc"
        words = (
            "The times of {roles} are in UTC, and stay so; the others name no zone, and are taken "
            "for UTC too. A line-up converts them to the time_zone of its {terminal}."
        )
    else:
        kind = "times-in-utc"
        words = (
            "The times of {roles} are in UTC, and stay so. A line-up converts them to the "
            "time_zone of its {terminal}."
        )
    note(kind, words, roles=", ".join(roles), terminal=Argument("terminal"))


def _localised(stamp: Stamp, local: list[tuple[float, float]]) -> Stamp:
    """Return a stamp in UTC on the local clock, by the offset that is known nearest in time.

    `local` holds sorted pairs of hours in UTC and the offset at that time.
    """
    after = bisect.bisect(local, (stamp.hours,))
    _, offset = min(local[max(0, after - 1) : after + 1], key=lambda at: abs(at[0] - stamp.hours))
    return Stamp(stamp.hours + offset, offset)


def usual_hours(texts: pa.Array, order: str) -> Floats:
    """Return the hours of the texts that are spelt in the usual way of their column, or else NaN.

    This is a shortcut for long logs, which gives the same hours as `read_stamp` with no zone.
    """
    texts = pc.if_else(pc.match_substring_regex(texts, _USUAL), texts, None)
    match = re.match(_USUAL, "".join(texts.drop_null()[:1].to_pylist()))
    if not match or (match["mark"] and order == "year-first"):
        return np.full(len(texts), np.nan)
    day = ("%m", "%d", "%Y") if order == "month-first" else ("%d", "%m", "%Y")
    form = match["mark"].join(day) if match["mark"] else "%Y-%m-%d"
    form += f"{match['gap']}%H:%M{':%S' if match['second'] else ''}"
    moments = pc.strptime(texts, form, "s", error_is_null=True)
    # Arrow reads 31 February as a day in March, so the day must be the one that is written.
    first = {"%d": 0, "%m": 3, "%Y": 8}[form[:2]]
    written = pc.utf8_slice_codeunits(texts, first, first + 2)
    is_right = pc.equal(pc.utf8_lpad(pc.day(moments).cast(pa.string()), 2, "0"), written)
    seconds = pc.if_else(is_right, moments, None).cast(pa.int64()).to_numpy(zero_copy_only=False)
    return (seconds - (FIRST_MONDAY - datetime.datetime(1970, 1, 1)).total_seconds()) / 3600


def days_in(texts: pa.Array) -> list[str]:
    """Return the different texts of a column, less the times of day of those spelt as usual."""
    is_usual = pc.match_substring_regex(texts, _USUAL)
    return pc.if_else(is_usual, pc.utf8_slice_codeunits(texts, 0, 10), texts).unique().to_pylist()
