"""The quay: its berths, its cranes and the grid of periods that a plan lives on."""

from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.model import limits
from bacap_ray.model.time_grid import to_hours
from bacap_ray.support.errors import (
    FieldError,
    check_name,
    check_number,
    check_positive,
    check_unique,
    check_whole,
)


@dataclass(frozen=True, kw_only=True)
class Berth:
    """One berth, which holds one vessel at a time.

    Attributes:
        name: Unique in the terminal.
        length_m: The longest vessel that it takes, in metres. None takes any.
        depth_m: The deepest draft that it takes, in metres. None takes any.
        closed: (from, to) pairs in hours from Monday 00:00. Each shuts every period that it
            touches, and `to < from` runs over the end of the week.
    """

    name: str
    length_m: float | None = None
    depth_m: float | None = None
    closed: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        check_name("name", self.name)
        for field in ("length_m", "depth_m"):
            if getattr(self, field) is not None:
                check_positive(field, getattr(self, field), limits.AMOUNT)
        for closure in self.closed:
            check_pair("closed", closure)
        object.__setattr__(self, "closed", tuple(map(tuple, self.closed)))


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """Cranes that are out in every period that a span of hours touches.

    Attributes:
        start: Hours from Monday 00:00.
        end: Likewise. `end < start` runs over the end of the week.
        cranes_out: How many cranes are out.
    """

    start: float
    end: float
    cranes_out: int = 1

    def __post_init__(self) -> None:
        _check_span("end", self.start, self.end)
        check_whole("cranes_out", self.cranes_out, 1, limits.CRANES)


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """A terminal, and the grid of periods that its plans live on.

    Attributes:
        name: Shown in reports.
        period_hours: The length of a period, in hours. Stays are whole periods.
        periods: How many periods the week, or the open horizon, has.
        cranes: The number of quay cranes.
        moves_per_crane_hour: The moves that one crane does in an hour.
        berths: In their order along the quay.
        cyclic: Whether the periods wrap like a week, so that Sunday's ship may stay into Monday.
        maintenance: When cranes are out.
        crane_failures_per_week: The mean number to draw, for scenarios that list none.
        crane_repair_hours: The mean hours that a drawn failure lasts.
        unscheduled_calls_per_week: The mean number to draw, for scenarios that list none.
    """

    name: str
    period_hours: float
    periods: int
    cranes: int
    moves_per_crane_hour: float
    berths: Sequence[Berth]
    cyclic: bool = True
    maintenance: Sequence[Maintenance] = ()
    crane_failures_per_week: float | None = None
    crane_repair_hours: float | None = None
    unscheduled_calls_per_week: float | None = None

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_number("period_hours", self.period_hours, 0.01, 1_000)
        check_whole("periods", self.periods, 1, limits.PERIODS)
        check_whole("cranes", self.cranes, 1, limits.CRANES)
        check_positive("moves_per_crane_hour", self.moves_per_crane_hour, limits.AMOUNT)
        if not isinstance(self.cyclic, bool):
            raise FieldError("cyclic", f"must be true or false, not {self.cyclic!r}")
        object.__setattr__(self, "berths", tuple(self.berths))
        if not 1 <= len(self.berths) <= limits.BERTHS:
            raise FieldError(
                "berths", f"there must be from 1 to {limits.BERTHS}, not {len(self.berths)}"
            )
        check_unique("berths", self.berth_names)
        for berth in self.berths:
            for start, end in berth.closed:
                self._check_hours(f"berth {berth.name}, closed", start, end)
        object.__setattr__(self, "maintenance", tuple(self.maintenance))
        for work in self.maintenance:
            self._check_hours("maintenance", work.start, work.end)
            check_whole("maintenance, cranes_out", work.cranes_out, 1, self.cranes)
        self._check_rates()

    def _check_hours(self, field: str, start: float, end: float) -> None:
        if end < start and not (self.cyclic and end + self.hours > start):
            raise FieldError(field, f"[{start:g}, {end:g}] ends before it starts")
        check_time(self, field, end)

    def _check_rates(self) -> None:
        for field in ("crane_failures_per_week", "unscheduled_calls_per_week"):
            if getattr(self, field) is not None:
                check_number(field, getattr(self, field), 0, limits.EVENTS_PER_WEEK)
        if self.crane_repair_hours is not None:
            check_positive("crane_repair_hours", self.crane_repair_hours, limits.DEVIATION_HOURS)
        elif self.crane_failures_per_week:
            raise FieldError("crane_repair_hours", "is needed with crane_failures_per_week")

    @property
    def hours(self) -> float:
        """The length of the week, or of the open horizon."""
        return to_hours(self, self.periods)

    @property
    def berth_names(self) -> list[str]:
        """In their order along the quay."""
        return [berth.name for berth in self.berths]


def check_time(terminal: Terminal, field: str, hours: float) -> None:
    """Refuse a time so many periods away that the grid up to it would not fit in memory."""
    check_number(field, hours, 0, to_hours(terminal, 10 * limits.PERIODS))


def check_pair(field: str, span: object) -> None:
    if not isinstance(span, list | tuple) or len(span) != 2:
        raise FieldError(field, f"must list [from, to] pairs, not {span!r}")
    _check_span(field, *span)


def _check_span(field: str, start: float, end: float) -> None:
    check_number(field, start, 0, limits.HOURS)
    check_number(field, end, 0, limits.HOURS)
    if start == end:
        raise FieldError(field, f"[{start:g}, {end:g}] has no length")
