"""A call as one row of a terminal's file tells of it, and how such a file was read."""

import datetime
import enum
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bacap_ray.model import dates, limits
from bacap_ray.model.errors import FieldError, check_choice, check_name, check_positive
from bacap_ray.model.settings import DATE_ORDERS

# Times in a log are hours from this Monday, so that a time modulo 168 is its hour of the week.
FIRST_MONDAY = datetime.datetime(2001, 1, 1)
ARRIVALS = ("arrival", "berthing", "planned_arrival", "planned_berthing")
DEPARTURES = ("departure", "planned_departure")
TIMES = (*ARRIVALS, *DEPARTURES)
ROLES = (
    "vessel", "service", *TIMES, "berth", "position", "moves", "length", "draft", "status", "id",
    "voyage", "imo", "restows", "departure_draft", "terminal", "movement", "updated",
)  # fmt: skip
DOUBTS = ("twice-in-port", "rate", "length", "order", "stay", "terminals", "stale", "hidden-rows")
NEWEST = "newest"  # as the value of a filter, it keeps the rows with a column's latest time


_CALL_NUMBER = re.compile(r" \(call \d+\)$")


class _Epoch(NamedTuple):
    starts: datetime.datetime
    time_zone: str


def hours_of(moment: datetime.datetime, time_zone: str | None = None) -> float:
    """Return the hours since FIRST_MONDAY. They are elapsed hours only if there is a zone."""
    if time_zone:
        return dates.hours_at(_Epoch(FIRST_MONDAY, time_zone), moment)
    return (moment.replace(tzinfo=None) - FIRST_MONDAY).total_seconds() / 3600


def moment_of(hours: float, time_zone: str | None = None) -> datetime.datetime:
    """Return the moment on the local clock that lies so many hours after FIRST_MONDAY."""
    if time_zone:
        return dates.moment_at(_Epoch(FIRST_MONDAY, time_zone), hours)
    return FIRST_MONDAY + datetime.timedelta(seconds=round(hours * 3600))


def iso_time(hours: float, time_zone: str | None) -> str:
    """Return hours from FIRST_MONDAY as ISO 8601. Only an hour that comes twice gets an offset."""
    moment = moment_of(hours, time_zone)
    if moment.fold and time_zone:
        moment = moment.replace(tzinfo=dates.zone_named(time_zone))
    return moment.isoformat()


def shown_time(hours: float, time_zone: str | None) -> str:
    """Return hours from FIRST_MONDAY as a person reads them, to the minute."""
    return moment_of(round(hours * 60) / 60, time_zone).isoformat(" ")[:16]


def call_name(ship: str, number: int) -> str:
    """Return the vessel's name for a ship's first, second or later call in a line-up."""
    return f"{ship} (call {number})" if number > 1 or _CALL_NUMBER.search(ship) else ship


def ship_name(vessel: str) -> str:
    """Return the ship's own name, from that of any of its calls."""
    return _CALL_NUMBER.sub("", vessel)


@dataclass(frozen=True, kw_only=True)
class ImportSettings:
    """How a line-up was read, so that the terminal's next export is read in the same way.

    Attributes:
        columns: The header that was used for each role. An empty one switches the role off.
        where: By header, the value that a row must have.
        dates: The order of day and month, if the file had dates like 03/04/2026.
        position_unit_m: By berth, the metres in one unit of the file's positions.
        stretch_names: The file's berth names that share one continuous berth evenly, in order.
        sheet: The sheet of a workbook, or the list of a JSON file, that has the calls.
        accept: The kinds of doubt that are not to stop the reading.
        headers: All that the file had. If they are given, no column is guessed from its values,
            and one that seems to have been renamed must be named again.
    """

    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    where: Mapping[str, str] = field(default_factory=dict, hash=False)
    dates: str | None = None
    position_unit_m: Mapping[str, float] = field(default_factory=dict, hash=False)
    stretch_names: Sequence[str] = ()
    sheet: str | None = None
    accept: Sequence[str] = ()
    headers: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("stretch_names", "accept", "headers"):
            texts = getattr(self, name)
            if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
                raise FieldError(name, f"must be a list of names, not {texts!r}")
            object.__setattr__(self, name, tuple(texts))
        for kind in self.accept:
            check_choice("accept", kind, DOUBTS)
        if self.sheet is not None:
            check_name("sheet", self.sheet)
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


class Status(enum.StrEnum):
    """Where a call stands at some moment."""

    EXPECTED = "expected"
    WAITING = "waiting"
    ALONGSIDE = "alongside"
    DEPARTED = "departed"
    CANCELLED = "cancelled"

    @property
    def is_open(self) -> bool:
        """Whether the call still needs the quay."""
        return self not in (Status.DEPARTED, Status.CANCELLED)

    @property
    def is_coming(self) -> bool:
        """Whether the call has yet to berth."""
        return self in (Status.EXPECTED, Status.WAITING)


class Reason(enum.StrEnum):
    """Why a row of a file is not used. The values are the words of `log_rows.csv`."""

    FILTERED = "filtered out"
    OUTSIDE = "outside the dates"
    CANCELLED = "cancelled"
    UNREADABLE = "unreadable"
    RAGGED = "has more cells than the header"
    NO_ARRIVAL = "has no arrival"
    MISDATED = "dated far from the other calls"
    DEPARTS_BEFORE = "departs before it arrives"
    DEPARTS_AT_ONCE = "departs as it arrives"
    STAYS_TOO_LONG = "stays more than two weeks"
    OFF_ITS_PLAN = "arrives more than two weeks off its plan"
    REPEAT = "repeat"
    SUPERSEDED = "has a newer row"
    HIDDEN = "hidden in the spreadsheet"
    NO_CARGO = "calls for bunkers or dry dock"
    MOVEMENT = "is no arrival"
    SHIFTED = "same call at another berth"
    NO_SHOW = "was planned and did not come"
    NOT_WEEKLY = "not weekly"
    SERVICE_ENDED = "its service has ended"


class Call(NamedTuple):
    """What one row of a file says of one visit of a ship. Times are hours from FIRST_MONDAY.

    Attributes:
        row: The row's number in the file.
        ship: The ship's name.
        service: The name of its liner service.
        reference: The terminal's own id for the call.
        voyage: The voyage, as the file spells it.
        imo: The ship's IMO number.
        berth: The name of its berth.
        arrival: When it came or, in a forecast, when it is expected.
        planned_arrival: When it was first meant to come.
        berthing: When its stay at the quay began, or is expected to.
        stay_h: How long that stay is.
        planned_stay_h: How long it was meant to be, where the row also has the real stay.
        moves: The containers to lift, restows included.
        length_m: The ship's length.
        draft_m: Its draft as it comes.
        departure_draft_m: Its draft as it leaves.
        marks: The two ends of its stretch of quay, in the file's own unit.
        position_m: The metres from the start of a continuous berth to the ship.
        section_m: The ends of the named stretch that it lies in, where its position is not given.
        usual_stay_h: What stands in for a missing stay: that of its ship, service or file.
        usual_length_m: What stands in for a missing length, likewise.
        is_forecast: Whether the row tells of a call that is not over.
        has_outcome: Whether `arrival` is a real time, and not an estimate.
        berthed: When it berthed, if the file says that it has.
        departed: When it left, if the file says that it has.
        status: Where the call stood at the time that the file was read for.
        set_aside: Why the row is not used, if it is not.
        detail: More about that reason, for a person to read.
        others: The row's cells under the headers that have no role, by header.
    """

    row: int
    ship: str = ""
    service: str = ""
    reference: str = ""
    voyage: str = ""
    imo: str = ""
    berth: str = ""
    arrival: float | None = None
    planned_arrival: float | None = None
    berthing: float | None = None
    stay_h: float | None = None
    planned_stay_h: float | None = None
    moves: float | None = None
    length_m: float | None = None
    draft_m: float | None = None
    departure_draft_m: float | None = None
    marks: tuple[float, float] | None = None
    position_m: float | None = None
    section_m: tuple[float, float] | None = None
    usual_stay_h: float | None = None
    usual_length_m: float | None = None
    is_forecast: bool = False
    has_outcome: bool = False
    berthed: float | None = None
    departed: float | None = None
    status: Status = Status.EXPECTED
    set_aside: Reason | None = None
    detail: str = ""
    others: tuple[tuple[str, str], ...] = ()

    @property
    def time(self) -> float:
        """When the ship came, or will come. Only a row that is set aside can lack this time."""
        assert self.arrival is not None
        return self.arrival

    @property
    def scheduled(self) -> float:
        """Its planned arrival or else its real one, which places it in the weekly schedule."""
        return self.time if self.planned_arrival is None else self.planned_arrival

    @property
    def start(self) -> float:
        """When it takes its berth."""
        return self.time if self.berthing is None else self.berthing

    @property
    def name(self) -> str:
        """The name of its ship or, failing that, of its service or its row."""
        return self.ship or self.service or f"row {self.row}"

    @property
    def label(self) -> str:
        """The name by which a note refers to the call, with its row in the file."""
        return f"{self.ship or self.service} (row {self.row})".strip()

    def aside(self, reason: Reason, detail: str = "") -> "Call":
        """Return the call, set aside for this reason."""
        return self._replace(set_aside=reason, detail=detail)


def in_use(calls: Iterable[Call]) -> list[Call]:
    """Return the calls that are not set aside."""
    return [call for call in calls if not call.set_aside]


def with_changed(calls: Iterable[Call], changed: Iterable[Call]) -> list[Call]:
    """Return a file's calls, with each changed one in the place of the call of its row."""
    by_row = {call.row: call for call in changed}
    return [by_row.get(call.row, call) for call in calls]
