"""A weekly call, and the berths that it may use."""

from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.domain import limits
from bacap_ray.domain.errors import (
    FieldError,
    check_name,
    check_number,
    check_positive,
    check_unique,
    check_whole,
)
from bacap_ray.domain.names import tidy_name


@dataclass(frozen=True, kw_only=True)
class BerthOption:
    """A berth that a vessel may use, with its own cost and work there if they differ."""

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
    """One call a week. Times are hours from Monday 00:00, and costs are per hour.

    `position_cost` is per berth of distance from `preferred_berth`. A vessel with
    `berth_options` may use only those berths. `fixed_berth`, `fixed_start`, `earliest_start` and
    `latest_departure` are hard rules for its window.
    """

    name: str
    arrival: float
    due: float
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
    fixed_start: float | None = None
    earliest_start: float | None = None
    latest_departure: float | None = None
    berth_options: Sequence[BerthOption] = ()

    def __post_init__(self) -> None:
        check_name("name", self.name)
        object.__setattr__(self, "name", tidy_name(self.name))
        for field in ("arrival", "due"):
            check_number(field, getattr(self, field), 0, limits.HOURS)
        # A replan gives each vessel an earliest start, and keeps its due time however late it is.
        if self.due < self.arrival and self.earliest_start is None:
            raise FieldError("due", f"{self.due:g} is before the arrival, {self.arrival:g}")
        for field in ("moves", "late_cost", "conflict_cost", "position_cost"):
            check_number(field, getattr(self, field), 0, limits.AMOUNT)
        for field in ("length_m", "draft_m", "moves_per_crane_hour"):
            if getattr(self, field) is not None:
                check_positive(field, getattr(self, field), limits.AMOUNT)
        # Only a vessel that is held at a berth may lie there unworked, as in a crane outage.
        is_held = self.fixed_berth is not None and self.fixed_start is not None
        check_whole("min_cranes", self.min_cranes, 0 if is_held else 1, limits.CRANES)
        check_whole("max_cranes", self.max_cranes, 1, limits.CRANES)
        for field in ("fixed_start", "earliest_start", "latest_departure"):
            if getattr(self, field) is not None:
                check_number(field, getattr(self, field), 0, limits.HOURS)
        self._check_order("min_cranes", "max_cranes")
        self._check_range("delay_min_h", "delay_max_h")
        self._check_range("extra_min_h", "extra_max_h")
        object.__setattr__(self, "berth_options", tuple(self.berth_options))
        check_unique("berth_options", (option.berth for option in self.berth_options))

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
