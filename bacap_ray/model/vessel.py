"""A weekly call, and the berths that it may use."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from bacap_ray.model import limits
from bacap_ray.model.clock import WEEK_HOURS, hours_from, next_weekday, weekday_hours
from bacap_ray.model.errors import (
    FieldError,
    check_name,
    check_number,
    check_positive,
    check_unique,
    check_whole,
)

Time = float | Any  # hours once it is read. `Any` lets a type checker accept "Tue 08:00" as well.
# A start that is written up to this long before the arrival does not mean next week's.
EARLY_HOURS = 48
# A weekday in these fields means the next such day, from so many hours before the arrival on.
TIMES_AFTER_ARRIVAL = {
    "due": 0,
    "fixed_start": EARLY_HOURS,
    "earliest_start": EARLY_HOURS,
    "latest_departure": 0,
}

_COSTS = ("late_cost", "conflict_cost", "wait_cost", "position_cost", "position_cost_per_m")


def by_weekday(field: str, hours: Any, since: Any) -> Any:
    """Return the hours of a time that was written by weekday: the next such from `since` on.

    An earliest start may lie in the week before, as a Sunday does for a ship that comes on Monday.
    It then holds nothing back, and becomes hour 0. The hours may be arrays.
    """
    is_last_week = (
        (field == "earliest_start") & (hours < WEEK_HOURS) & (hours - WEEK_HOURS >= since)
    )
    return next_weekday(hours, since) * (1 - is_last_week)


@dataclass(frozen=True, kw_only=True)
class BerthOption:
    """A berth that a vessel may use.

    Attributes:
        berth: Its name.
        position_cost: What the vessel pays to lie there, in place of its cost by distance.
        crane_hours: The vessel's work there, in place of its moves over the rate.
    """

    berth: str
    position_cost: float | None = None
    crane_hours: float | None = None

    def __post_init__(self) -> None:
        check_name("berth", self.berth)
        if self.position_cost is not None:
            check_number("position_cost", self.position_cost, 0, limits.AMOUNT)
        if self.crane_hours is not None:
            check_positive("crane_hours", self.crane_hours, limits.AMOUNT)


@dataclass(frozen=True, kw_only=True)
class Vessel:
    """One call: that of a weekly service or, in a line-up, of one ship on one date.

    A time is hours from Monday 00:00, or text such as "Tue 08:00", and is kept as hours. A weekday
    before the arrival's means the week after. Costs are in any one unit of money.

    Attributes:
        name: Unique in the instance.
        arrival: The time from which it can berth, if it is punctual.
        due: The time by which it should leave.
        moves: Containers to lift on and off.
        min_cranes: The fewest cranes that work it in any period.
        max_cranes: The most cranes that work it in any period.
        late_cost: The cost per hour that it leaves after `due`.
        conflict_cost: The cost per hour that it overruns its buffer into the next window; and, in a
            replay, per hour that it waits for a berth.
        preferred_berth: The name of the berth that costs it nothing.
        position_cost: The cost per berth of distance from `preferred_berth`.
        length_m: Its length in metres. It uses no shorter berth.
        draft_m: Its draft in metres. It uses no shallower berth.
        moves_per_crane_hour: Its own rate, in place of the terminal's.
        delay_min_h: The least hours that it comes late in a drawn week; negative is early.
        delay_max_h: The most hours that it comes late in a drawn week.
        extra_min_h: The least hours by which its handling takes longer in a drawn week.
        extra_max_h: The most hours by which its handling takes longer in a drawn week.
        fixed_berth: The name of the only berth that it may use.
        fixed_start: The time at which it must berth: the start of a period.
        earliest_start: The time before which it must not berth.
        latest_departure: The time by which it must have left.
        berth_options: If there are any, it may use only these berths.
        wait_cost: The cost per hour from `arrival` to its planned start.
        preferred_position_m: Where along a continuous berth it lies best, by its lower end.
        position_cost_per_m: The cost per metre from there, at `preferred_berth` if it has one.
        fixed_position_m: The only position that it may have.
        departure_draft_m: Its draft in metres when it leaves; by default `draft_m`.
    """

    name: str
    arrival: Time
    due: Time
    moves: float
    min_cranes: int
    max_cranes: int
    late_cost: float
    conflict_cost: float
    preferred_berth: str | None = None
    position_cost: float = 0.0
    length_m: float | None = None
    draft_m: float | None = None
    moves_per_crane_hour: float | None = None
    delay_min_h: float | None = None
    delay_max_h: float | None = None
    extra_min_h: float | None = None
    extra_max_h: float | None = None
    fixed_berth: str | None = None
    fixed_start: Time | None = None
    earliest_start: Time | None = None
    latest_departure: Time | None = None
    berth_options: Sequence[BerthOption] = ()
    wait_cost: float = 0.0
    preferred_position_m: float | None = None
    position_cost_per_m: float = 0.0
    fixed_position_m: float | None = None
    departure_draft_m: float | None = None

    def __post_init__(self) -> None:
        check_name("name", self.name)
        object.__setattr__(self, "name", tidy_name(self.name))
        self._read_time("arrival", 0)
        for field, hours in TIMES_AFTER_ARRIVAL.items():
            if field == "due" or getattr(self, field) is not None:
                self._read_time(field, self.arrival - hours)
        # A replan gives each vessel an earliest start, and keeps its due time however late it is.
        if self.due < self.arrival and self.earliest_start is None:
            raise FieldError("due", f"{self.due:g} is before the arrival, {self.arrival:g}")
        self._check_amounts()
        # Only a vessel that is held at a berth may lie there unworked, as in a crane outage.
        is_held = self.fixed_berth is not None and self.fixed_start is not None
        check_whole("min_cranes", self.min_cranes, 0 if is_held else 1, limits.CRANES)
        check_whole("max_cranes", self.max_cranes, 1, limits.CRANES)
        self._check_order("min_cranes", "max_cranes")
        self._check_range("delay_min_h", "delay_max_h")
        self._check_range("extra_min_h", "extra_max_h")
        object.__setattr__(self, "berth_options", tuple(self.berth_options))
        check_unique("berth_options", (option.berth for option in self.berth_options))

    def _check_amounts(self) -> None:
        for field in ("moves", *_COSTS):
            check_number(field, getattr(self, field), 0, limits.AMOUNT)
        for field in ("length_m", "draft_m", "departure_draft_m", "moves_per_crane_hour"):
            if getattr(self, field) is not None:
                check_positive(field, getattr(self, field), limits.AMOUNT)
        for field, least in (("preferred_position_m", -limits.AMOUNT), ("fixed_position_m", 0)):
            if getattr(self, field) is not None:
                check_number(field, getattr(self, field), least, limits.AMOUNT)

    def _read_time(self, field: str, since: float) -> None:
        if isinstance(time := getattr(self, field), str):
            hours = hours_from(field, time)
            time = hours if weekday_hours(time) is None else float(by_weekday(field, hours, since))
            object.__setattr__(self, field, time)
        check_number(field, time, 0, limits.HOURS)

    def _check_range(self, low: str, high: str) -> None:
        if getattr(self, low) is None and getattr(self, high) is None:
            return
        for field, other in ((low, high), (high, low)):
            if getattr(self, field) is None:
                raise FieldError(field, f"is needed, because {other} is given")
            most = limits.DEVIATION_HOURS
            check_number(field, getattr(self, field), -most, most)
        self._check_order(low, high)

    def _check_order(self, low: str, high: str) -> None:
        if getattr(self, high) < getattr(self, low):
            raise FieldError(
                high, f"{getattr(self, high):g} is less than {low}, {getattr(self, low):g}"
            )


def drafts_of(vessel: Vessel) -> tuple[float, float]:
    """Return a vessel's draft as it comes and as it leaves, with 0 for an unknown one."""
    return vessel.draft_m or 0.0, vessel.departure_draft_m or vessel.draft_m or 0.0


def is_listed(vessel: Vessel, berth: str) -> bool:
    """Return whether a vessel's fixed berth and berth options let it use a berth."""
    options = [option.berth for option in vessel.berth_options]
    return vessel.fixed_berth in (None, berth) and berth in (options or [berth])


def is_alongside(vessel: Vessel) -> bool:
    """Return whether a vessel is held at a berth from hour 0, and so needs no water to come in."""
    return vessel.fixed_berth is not None and vessel.fixed_start == 0


def usual_cranes(vessel: Vessel) -> float:
    """Return the middle of a vessel's range of cranes."""
    return (vessel.min_cranes + vessel.max_cranes) / 2


def held(
    vessel: Vessel, berth: str, position_m: float | None, start_h: float, end_h: float | None = None
) -> Vessel:
    """Return the vessel pinned to a place and a start. With `end_h`, it must leave by then."""
    return replace(
        vessel,
        fixed_berth=berth,
        fixed_position_m=position_m,
        fixed_start=start_h,
        latest_departure=vessel.latest_departure if end_h is None else end_h,
    )


def tidy_name(name: str) -> str:
    """Return a name as it comes back from a table: composed, with plain spaces, and trimmed."""
    composed = name if name.isascii() else unicodedata.normalize("NFC", name)
    return composed.replace("\u00a0", " ").strip()
