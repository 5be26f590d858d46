"""The shifts by which a terminal orders its crane crews, and the periods that they cover."""

import datetime
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from bacap_ray.model import limits
from bacap_ray.model.clock import WEEK_HOURS, WEEKDAYS
from bacap_ray.model.dates import hours_at
from bacap_ray.model.errors import FieldError, check_number, check_whole
from bacap_ray.model.time_grid import periods_down, periods_up

if TYPE_CHECKING:
    from bacap_ray.model.terminal import Terminal

DAYS = tuple(day[:3] for day in WEEKDAYS)
_A_MONDAY = datetime.datetime(2001, 1, 1)  # stands for hour 0 of a terminal that has no dates


@dataclass(frozen=True, kw_only=True)
class Shift:
    """A shift of crane crews. It lasts until the next one starts, and a crew works one crane.

    Of two entries for one moment, the later stands, whole.

    Attributes:
        start: The time on the terminal's clock, such as "06:00". It must be the start of a period.
        days: The weekdays, such as "Sat", or the dates on which it starts; by default every day.
        crews: The most that can be had; by default one for each crane.
        crew_cost: The cost of one crew for the whole shift.
        extra_crew_cost: The cost of one that is called in late; by default twice `crew_cost`.
        ordered: In a line-up's entry for one date, the crews that are ordered already. They are
            paid in any case, and each one more costs `extra_crew_cost`.
    """

    start: str
    days: Sequence[str] | None = None
    crews: int | None = None
    crew_cost: float = 0.0
    extra_crew_cost: float | None = None
    ordered: int | None = None

    def __post_init__(self) -> None:
        match = re.fullmatch(r"\s*([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?\s*", str(self.start))
        if not match:
            raise FieldError("start", f'must be a time of day such as "06:00", not {self.start!r}')
        object.__setattr__(self, "start", f"{int(match[1]):02}:{match[2]}")
        if self.days is not None:
            if not isinstance(self.days, list | tuple) or not self.days:
                raise FieldError("days", f'must be a list such as ["Sat"], not {self.days!r}')
            object.__setattr__(self, "days", tuple(map(_day, self.days)))
        check_number("crew_cost", self.crew_cost, 0, limits.AMOUNT)
        if self.extra_crew_cost is not None:
            check_number("extra_crew_cost", self.extra_crew_cost, 0, limits.AMOUNT)
        if self.crews is not None:
            check_whole("crews", self.crews, 0, limits.CRANES)
        if self.ordered is not None:
            most = limits.CRANES if self.crews is None else self.crews
            check_whole("ordered", self.ordered, 0, most)
            if len(self.days or ()) != 1 or not dates_of(self):
                raise FieldError("ordered", 'needs days to be one date, as in ["2026-12-24"]')


def _day(given: object) -> str:
    """Return a weekday in three letters, or a date in ISO's form."""
    text = str(given).strip().capitalize()
    if text in (*DAYS, *WEEKDAYS):
        return text[:3]
    try:
        return datetime.date.fromisoformat(text).isoformat()
    except ValueError:
        problem = f'{given!r} is neither a weekday such as "Sat" nor a date such as "2026-12-24"'
        raise FieldError("days", problem) from None


def dates_of(shift: Shift) -> list[str]:
    return [day for day in shift.days or () if day not in DAYS]


class TimedShift(NamedTuple):
    """One shift on the grid of periods, with all its values filled in.

    Attributes:
        start: Its first period. Hour 0 cuts the first shift of an open horizon short.
        end: The period after its last. In a cyclic week, the last shift runs into the next week.
        crews: The most that can be had.
        crew_cost: The cost of one crew.
        extra_crew_cost: The cost of one that is called in late.
        ordered: The crews that are ordered already, if the order has been placed.
        day: Its date or, at a terminal without dates, its weekday.
        entry: The Shift that it comes from.
    """

    start: int
    end: int
    crews: int
    crew_cost: float
    extra_crew_cost: float
    ordered: int | None
    day: str
    entry: Shift

    @property
    def id(self) -> str:
        """Its day and its start on the clock, as in "2026-12-24T06:00" or "MonT06:00"."""
        return f"{self.day}T{self.entry.start}"


class _Grid(NamedTuple):
    """All of a terminal that says when its shifts start."""

    shifts: tuple[Shift, ...]
    starts: datetime.datetime
    time_zone: str | None
    period_hours: float


def shifts_of(terminal: "Terminal") -> list[TimedShift]:
    """Return the shifts of the week, or of the open horizon."""
    shifts = shifts_until(terminal, terminal.periods)
    if (
        terminal.cyclic
        and shifts
        and all(hours for hours, *_ in _starts(terminal, terminal.periods))
    ):
        # The shift that hour 0 cuts is the same as the one that the week's end cuts.
        first, *others, last = shifts
        return [*others, last._replace(end=last.end + first.end)]
    return shifts


def shifts_until(terminal: "Terminal", periods: int) -> list[TimedShift]:
    """Return the shifts of the first so many periods, as if the horizon were open."""
    found = {periods_up(terminal, own[0]): own for own in _starts(terminal, periods)}
    shifts = []
    for start, end in itertools.pairwise([*found, periods]):
        _, date, entry = found[start]
        if max(0, start) < min(end, periods):
            extra = 2 * entry.crew_cost if entry.extra_crew_cost is None else entry.extra_crew_cost
            crews, day = crews_to_be_had(terminal, entry), _day_name(terminal, date)
            span = max(0, start), min(end, periods)
            shifts.append(
                TimedShift(*span, crews, entry.crew_cost, extra, entry.ordered, day, entry)
            )
    return shifts


def crews_to_be_had(terminal: "Terminal", entry: Shift) -> int:
    """Return the most crews that a shift can have, which is never more than one for each crane."""
    return terminal.cranes if entry.crews is None else min(entry.crews, terminal.cranes)


def _day_name(terminal: "Terminal", date: datetime.date) -> str:
    """Return a day's date or, at a terminal without dates, its weekday."""
    return date.isoformat() if terminal.starts else DAYS[date.weekday()]


def _starts(terminal: "Terminal", periods: int) -> list[tuple[float, datetime.date, Shift]]:
    """Return the hour, the date and the entry of each shift, from the day before hour 0 on."""
    starts = terminal.starts or _A_MONDAY
    grid = _Grid(tuple(terminal.shifts), starts, terminal.time_zone, terminal.period_hours)
    return _starts_on(grid, periods) if terminal.shifts else []


@lru_cache(32)
def _starts_on(grid: _Grid, periods: int) -> list[tuple[float, datetime.date, Shift]]:
    found = {}
    for number in range(-1, int(periods * grid.period_hours / 24) + 2):
        date = grid.starts.date() + datetime.timedelta(number)
        for start in sorted({entry.start for entry in grid.shifts}):
            if entry := entry_at(grid.shifts, date, start):
                moment = datetime.datetime.combine(date, datetime.time.fromisoformat(entry.start))
                found[hours_at(grid, moment)] = date, entry
    return [(hours, *found[hours]) for hours in sorted(found)]


def entry_at(shifts: Sequence[Shift], date: datetime.date, start: str) -> Shift | None:
    """Return the entry that stands for the shift that starts at a time of a date, if one does."""
    names = {DAYS[date.weekday()], date.isoformat()}
    found = [e for e in shifts if e.start == start and (e.days is None or names & set(e.days))]
    return found[-1] if found else None


def most_crews(terminal: "Terminal") -> int:
    """Return the most crews that any shift of an ordinary week can have."""
    standing = {
        (day, entry.start): terminal.cranes if entry.crews is None else entry.crews
        for entry in terminal.shifts
        for day in entry.days or DAYS
        if day in DAYS
    }
    return max(standing.values(), default=terminal.cranes)


def turnaround_periods(terminal: "Terminal") -> int:
    """Return the periods for which a plan keeps a place clear after a vessel has left."""
    return int(periods_up(terminal, terminal.turnaround_h))


def with_order(terminal: "Terminal", shift: TimedShift, crews: int) -> "Terminal":
    """Return the terminal with so many crews for one shift.

    In a line-up they are ordered already. A weekly plan has no such orders, so there they become
    the most that the shift can have.
    """
    check_whole("crews", crews, 0, shift.crews if terminal.starts else terminal.cranes)
    is_daily = terminal.cyclic and terminal.hours < WEEK_HOURS  # such periods know no weekdays
    entry = replace(shift.entry, days=None if is_daily else [shift.day])
    entry = replace(entry, ordered=crews) if terminal.starts else replace(entry, crews=crews)
    others = [own for own in terminal.shifts if (own.start, own.days) != (entry.start, entry.days)]
    return replace(terminal, shifts=[*others, entry])


def check_shifts(terminal: "Terminal") -> None:
    """Refuse shifts that leave a day out, or do not fit the terminal's periods or its week."""
    if len(terminal.shifts) > limits.SHIFTS:
        raise FieldError("shifts", f"there may be at most {limits.SHIFTS:,}")
    for entry in terminal.shifts:
        if dates_of(entry) and terminal.starts is None:
            raise FieldError("shifts", f"the date {dates_of(entry)[0]} needs the key starts")
        if (entry.ordered or 0) > terminal.cranes:
            raise FieldError("shifts", f"{entry.ordered} crews are more than there are cranes")
    covered = {day for entry in terminal.shifts for day in entry.days or DAYS}
    if missing := [day for day in DAYS if day not in covered]:
        problem = f"none starts on {', '.join(missing)}; for a day off, give one with crews = 0"
        raise FieldError("shifts", problem)
    cycle_h = WEEK_HOURS if any(entry.days for entry in terminal.shifts) else 24
    if terminal.cyclic and abs(terminal.hours / cycle_h - round(terminal.hours / cycle_h)) > 1e-9:
        problem = f"they repeat every {cycle_h:g} h, and the periods every {terminal.hours:g} h"
        raise FieldError("shifts", problem)
    until_h = max(terminal.hours, WEEK_HOURS) if terminal.starts is None else terminal.hours
    for hours, date, entry in _starts(terminal, periods_up(terminal, until_h)):
        if 0 <= hours < until_h and periods_down(terminal, hours) != periods_up(terminal, hours):
            day = _day_name(terminal, date)
            raise FieldError(
                "shifts",
                f"{day} {entry.start} is not the start of a {terminal.period_hours:g} h period; "
                "move the shift, or use shorter periods",
            )
