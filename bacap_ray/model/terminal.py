"""The quay: its berths, its cranes and the grid of periods that a plan lives on."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.model import dates, limits
from bacap_ray.model.berth import Berth, count_marks
from bacap_ray.model.calls import ImportSettings
from bacap_ray.model.cranes import GANGS, Maintenance, QuayCrane, check_rail
from bacap_ray.model.dates import on_local_clock, zone_named
from bacap_ray.model.errors import (
    FieldError,
    check_choice,
    check_member,
    check_name,
    check_number,
    check_positive,
    check_unique,
    check_whole,
)
from bacap_ray.model.shifts import Shift, check_shifts
from bacap_ray.model.tide import checked_tide
from bacap_ray.model.time_grid import to_hours


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """A terminal, and the grid of periods that its plans live on.

    Attributes:
        name: Shown in reports.
        period_hours: The length of a period, in hours. Stays are whole periods.
        periods: How many periods the week, or the open horizon, has.
        cranes: The number of quay cranes. It may be left out with `quay_cranes`.
        moves_per_crane_hour: The moves that one crane does in an hour.
        berths: In their order along the quay.
        cyclic: Whether the periods wrap like a week, so that Sunday's ship may stay into Monday.
        maintenance: When cranes are out.
        crane_failures_per_week: The mean number to draw, for scenarios that list none.
        crane_repair_hours: The mean hours that a drawn failure lasts.
        unscheduled_calls_per_week: The mean number to draw, for scenarios that list none.
        quay_cranes: In their order along the quay. By default QC1, QC2 and so on reach everywhere.
        gangs: "fixed" if a vessel keeps the very same cranes for all its work, or else "free".
        tide: (hours, metres above chart datum) pairs in order of time, over the whole horizon.
        channel_depth_m: The approach's depth below chart datum, in metres. It goes with `tide`.
        under_keel_m: The metres of water that a vessel needs under it in the channel.
        tide_may_end: Whether the horizon may outlast `tide`. There is water from then on.
        starts: For a line-up, the date and time of hour 0, in place of Monday 00:00.
        time_zone: That of its dates, such as "Europe/Madrid", so that the clocks can change.
        imported_with: How its line-up was read from a file, for reading the next one.
        frozen_h: On a desk, windows that start within so many hours move only if they must; by
            default 12.
        turnaround_h: The hours from one ship's leaving until another may berth at a clashing place.
        shifts: The Shifts by which crews are ordered. With none, cranes need no crews.
        order_ahead_h: On a desk, publishing orders the crews of the shifts that start within so
            many hours; by default 24.
    """

    name: str
    period_hours: float
    periods: int
    cranes: int = None  # type: ignore[assignment]  # a number, once it is built
    moves_per_crane_hour: float
    berths: Sequence[Berth]
    cyclic: bool = True
    maintenance: Sequence[Maintenance] = ()
    crane_failures_per_week: float | None = None
    crane_repair_hours: float | None = None
    unscheduled_calls_per_week: float | None = None
    quay_cranes: Sequence[QuayCrane] = ()
    gangs: str = "free"
    tide: Sequence[tuple[float, float]] = ()
    channel_depth_m: float | None = None
    under_keel_m: float | None = None
    tide_may_end: bool = False
    starts: datetime.datetime | None = None
    time_zone: str | None = None
    imported_with: ImportSettings | None = None
    frozen_h: float | None = None
    turnaround_h: float = 0.0
    shifts: Sequence[Shift] = ()
    order_ahead_h: float | None = None

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_number("period_hours", self.period_hours, 0.01, 1_000)
        check_whole("periods", self.periods, 1, limits.PERIODS)
        check_positive("moves_per_crane_hour", self.moves_per_crane_hour, limits.AMOUNT)
        for field in ("cyclic", "tide_may_end"):
            if not isinstance(value := getattr(self, field), bool):
                raise FieldError(field, f"must be true or false, not {value!r}")
        for field in ("berths", "quay_cranes", "maintenance", "shifts"):
            object.__setattr__(self, field, tuple(getattr(self, field)))
        for field in ("frozen_h", "order_ahead_h"):
            if getattr(self, field) is not None:
                check_number(field, getattr(self, field), 0, limits.HOURS)
        check_number("turnaround_h", self.turnaround_h, 0, min(48, to_hours(self, limits.PERIODS)))
        self._check_dates()
        self._check_berths()
        self._check_cranes()
        self._check_rates()
        if self.shifts:
            check_shifts(self)
        object.__setattr__(self, "tide", checked_tide(self))

    def _check_dates(self) -> None:
        if self.starts is None:
            if self.time_zone is not None:
                raise FieldError("time_zone", "is used only with starts, the date of hour 0")
            return
        if not isinstance(self.starts, datetime.datetime) or not 1950 <= self.starts.year <= 2200:
            raise FieldError("starts", f"must be a date and time, not {self.starts!r}")
        if self.cyclic:
            raise FieldError("starts", "needs cyclic = false: dates do not come round every week")
        if self.time_zone is not None:
            zone_named(self.time_zone)
        object.__setattr__(self, "starts", on_local_clock(self.starts, self.time_zone))

    def _check_berths(self) -> None:
        if not 1 <= len(self.berths) <= limits.BERTHS:
            raise FieldError(
                "berths", f"there must be from 1 to {limits.BERTHS}, not {len(self.berths)}"
            )
        check_unique("berths", self.berth_names)
        for berth in self.berths:
            for closure in berth.closed:
                self._check_hours(f"berth {berth.name}, closed", *closure[:2])
        if (marks := sum(map(count_marks, self.berths))) > limits.MARKS:
            raise FieldError(
                "berths",
                f"they have {marks:,} bollards, and the limit is {limits.MARKS:,}; use a longer "
                "step_m",
            )
        stretches = sum(len(b.shallows) + len(b.closed) for b in self.berths if b.continuous)
        if stretches > limits.STRETCHES:
            raise FieldError(
                "berths",
                f"they have {stretches:,} shallows and closures, and the limit is "
                f"{limits.STRETCHES:,}",
            )

    def _check_cranes(self) -> None:
        named = len(self.quay_cranes)
        if self.cranes is None and not named:
            raise FieldError("cranes", "is needed, unless quay_cranes lists them")
        object.__setattr__(self, "cranes", named if self.cranes is None else self.cranes)
        check_whole("cranes", self.cranes, 1, limits.CRANES)
        if named not in (0, self.cranes):
            raise FieldError("cranes", f"is {self.cranes}, and quay_cranes lists {named}")
        check_rail(self.quay_cranes, self.berths)
        check_choice("gangs", self.gangs, GANGS)
        for work in self.maintenance:
            self._check_hours("maintenance", work.start, work.end)
            check_whole("maintenance, cranes_out", work.cranes_out, 1, self.cranes)
            if work.crane is not None:
                check_member("maintenance", "crane", work.crane, self.crane_names)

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
        """The names of the berths, in their order along the quay."""
        return [berth.name for berth in self.berths]

    @property
    def crane_names(self) -> list[str]:
        """The names of the cranes, in their order along the quay."""
        named = [crane.name for crane in self.quay_cranes]
        return named or [f"QC{number + 1}" for number in range(self.cranes)]

    def hours_at(self, moment: datetime.datetime) -> float:
        """Return the hours from `starts` to a moment."""
        if self.starts is None:
            raise FieldError("starts", "is needed to read a date")
        return dates.hours_at(self, moment)


def check_time(terminal: Terminal, field: str, hours: float) -> None:
    """Refuse a time so many periods away that the grid up to it would not fit in memory."""
    check_number(field, hours, 0, to_hours(terminal, 10 * limits.PERIODS))


def berth_named(terminal: Terminal, name: str) -> Berth:
    return next(berth for berth in terminal.berths if berth.name == name)


def has_metres(terminal: Terminal) -> bool:
    return any(berth.continuous for berth in terminal.berths)


def has_reach(terminal: Terminal) -> bool:
    """Return whether some crane may be unable to reach some place."""
    names = set(terminal.berth_names)
    return any(c.from_m or c.to_m or set(c.berths or names) < names for c in terminal.quay_cranes)


def is_plain(terminal: Terminal) -> bool:
    """Return whether a terminal is as in the paper: one vessel a berth, and cranes as a count."""
    has_real_cranes = has_reach(terminal) or terminal.gangs == "fixed"
    return not (has_metres(terminal) or has_real_cranes or terminal.tide or terminal.turnaround_h)
