"""A row of a terminal's call log, and how such a file was read."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bacap_ray.model import dates, limits
from bacap_ray.model.settings import DATE_ORDERS
from bacap_ray.support.errors import FieldError, check_choice, check_positive

# Times in a log are hours from this Monday, so that a time modulo 168 is its hour of the week.
FIRST_MONDAY = datetime.datetime(2001, 1, 1)
ARRIVALS = ("arrival", "berthing", "planned_arrival", "planned_berthing")
DEPARTURES = ("departure", "planned_departure")
TIMES = (*ARRIVALS, *DEPARTURES)
ROLES = ("vessel", "service", *TIMES, "berth", "position", "moves", "length", "draft", "status")

CANCELLED, FILTERED, OUTSIDE = "cancelled", "filtered out", "outside the dates"

_CALL_NUMBER = re.compile(r" \(call \d+\)$")


class _Epoch(NamedTuple):
    starts: datetime.datetime
    time_zone: str


def hours_of(moment: datetime.datetime, time_zone: str | None = None) -> float:
    """Hours on the clock or, with a zone, hours that have passed."""
    if time_zone:
        return dates.hours_at(_Epoch(FIRST_MONDAY, time_zone), moment)
    return (moment.replace(tzinfo=None) - FIRST_MONDAY).total_seconds() / 3600


def moment_of(hours: float, time_zone: str | None = None) -> datetime.datetime:
    if time_zone:
        return dates.moment_at(_Epoch(FIRST_MONDAY, time_zone), hours)
    return FIRST_MONDAY + datetime.timedelta(seconds=round(hours * 3600))


def call_name(ship: str, number: int) -> str:
    """The vessel's name for a ship's first, second or later call in a line-up."""
    return f"{ship} (call {number})" if number > 1 or _CALL_NUMBER.search(ship) else ship


def ship_name(vessel: str) -> str:
    """The ship's own name, from that of any of its calls."""
    return _CALL_NUMBER.sub("", vessel)


@dataclass(frozen=True, kw_only=True)
class ImportSettings:
    """How a line-up was read, so that the terminal's next export is read in the same way.

    Attributes:
        columns: The header that was used for each role.
        where: By header, the value that a row must have.
        dates: The order of day and month, if the file had dates like 03/04/2026.
        position_unit_m: By berth, the metres in one unit of the file's positions.
    """

    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    where: Mapping[str, str] = field(default_factory=dict, hash=False)
    dates: str | None = None
    position_unit_m: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name in ("columns", "where", "position_unit_m"):
            if not isinstance(table := getattr(self, name), Mapping):
                raise FieldError(name, f"must be a table, not {table!r}")
            object.__setattr__(self, name, dict(table))
            for value in table.values():
                if name == "position_unit_m":
                    check_positive(name, value, limits.AMOUNT)
                elif not isinstance(value, str):
                    raise FieldError(name, f"must hold text, not {value!r}")
        if self.dates is not None:
            check_choice("dates", self.dates, DATE_ORDERS)


@dataclass(kw_only=True, eq=False)
class Call:
    """`arrival` is the expected one in a forecast. The last two fields account for the row."""

    row: int
    ship: str = ""
    service: str = ""
    berth: str = ""
    arrival: float | None = None
    planned_arrival: float | None = None
    berthing: float | None = None  # when its stay begins, or is expected to
    stay_h: float | None = None
    planned_stay_h: float | None = None  # only beside a real one
    moves: float | None = None
    length_m: float | None = None
    draft_m: float | None = None
    marks: tuple[float, float] | None = None  # its stretch of quay, in the file's own unit
    position_m: float | None = None
    is_forecast: bool = False
    has_outcome: bool = False  # whether `arrival` is a real one, and not the plan again
    berthed: float | None = None  # these two only if the file says that they have happened
    departed: float | None = None
    is_at_anchor: bool = False
    set_aside: str = ""  # the reason
    used_as: str = ""

    @property
    def time(self) -> float:
        """When it came, or will. Only a row that is set aside can lack that."""
        assert self.arrival is not None
        return self.arrival

    @property
    def scheduled(self) -> float:
        """The best evidence of its place in the weekly schedule."""
        return self.time if self.planned_arrival is None else self.planned_arrival

    @property
    def start(self) -> float:
        """When it takes its berth."""
        return self.time if self.berthing is None else self.berthing

    @property
    def label(self) -> str:
        """What a note calls it."""
        return f"{self.ship or self.service} (row {self.row})".strip()
