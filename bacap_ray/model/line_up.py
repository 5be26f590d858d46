"""A call as it is followed from export to export. All times are hours from FIRST_MONDAY."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bacap_ray.model.calls import Call, Status


class Placement(NamedTuple):
    """A window in real time, which stays the same when the clock of the plan moves on.

    Attributes:
        berth: The berth's name.
        position_m: The metres from the start of a continuous berth to the ship.
        start: When the ship berths.
        end: When it leaves.
        cranes: How many cranes work it in each of the last periods before `end`.
    """

    berth: str
    position_m: float | None
    start: float
    end: float
    cranes: tuple[int, ...] = ()


class Correction(NamedTuple):
    """A value that the planner has given.

    Attributes:
        value: The planner's value.
        replaces: What the export said at the time. The correction lapses when that changes.
    """

    value: Any
    replaces: Any = None


class Ship(NamedTuple):
    """What is known of a ship beyond any one call.

    Attributes:
        length_m: The length that an export last gave.
        corrections: The planner's values that go to each new call, by field.
    """

    length_m: float | None = None
    corrections: Mapping[str, Correction] = {}


@dataclass(frozen=True, kw_only=True)
class TrackedCall:
    """One visit of a ship, with all that is known of it.

    Attributes:
        id: It never changes. In a replan it is the vessel's name.
        told: What the exports have said. A value that the latest one lacks is from an earlier one.
        call: The same with the planner's corrections, and with the status that holds now.
        corrections: The planner's values by field. A lock is a correction of the `fixed_` fields.
        placement: Its window in the latest plan.
        promise: The last window that it had before it berthed.
        first_estimate: When it was expected to come, on the day that it was first seen.
        is_added: Whether the planner has added it, and no export has listed it yet.
        is_assumed: Whether it is only taken to have berthed or left, since no export says so.
    """

    id: str
    told: Call
    call: Call
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    placement: Placement | None = None
    promise: Placement | None = None
    first_estimate: float | None = None
    is_added: bool = False
    is_assumed: bool = False

    @property
    def status(self) -> Status:
        return self.call.status


class Outage(NamedTuple):
    """A time in which a berth, a stretch of one, or some cranes cannot be used.

    Attributes:
        start: When it begins. A weekly outage counts its hours from Monday 00:00.
        end: When it ends.
        berth: The berth that is closed. With None, cranes are out.
        stretch: The two ends of the part that is closed; empty for the whole berth.
        crane: The name of the crane that is out.
        cranes_out: How many cranes are out, if they have no names.
    """

    start: float
    end: float
    berth: str | None = None
    stretch: tuple[float, ...] = ()
    crane: str | None = None
    cranes_out: int = 1
