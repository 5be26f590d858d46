"""An instance as arrays on its grid of periods: the one form that every solver reads."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.calendar import CLOSED, FREE, Calendar, calendar_of, open_calendar
from bacap_ray.engine.compiled.crews import Crews, crews_of
from bacap_ray.engine.compiled.fleet import Fleet, Options, Vessels, fleet_of
from bacap_ray.engine.compiled.places import Places, Zone
from bacap_ray.engine.compiled.records import Int32, Rows
from bacap_ray.engine.jit.decorators import also_compiled, bundle, by_terminal, inline
from bacap_ray.model.arrays import Ints
from bacap_ray.model.instance import Instance
from bacap_ray.model.shifts import shifts_of, shifts_until, turnaround_periods
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_down, periods_up, to_hours


class StayData:
    """Where and when a vessel lies. Its berth is NOWHERE if it is not placed."""

    berth: Int32
    mark: Int32  # at a plain terminal, the same as the berth
    start: Int32
    done: Int32  # the period after its work; from then to its end it waits for water
    end: Int32
    buffer: Int32  # periods, counted no further than the last column of `buffer_cost`
    is_touched: Int32  # whether its cranes may have changed since `placing.copy_into`


Stays = Rows[StayData]


class WindowData(NamedTuple):
    """A place and times, with the same meanings as in a StayData.

    Kernels make one with `new_window`, which gives all fields one type.
    """

    berth: int
    mark: int
    start: int
    done: int
    end: int


class PlanData(NamedTuple):
    """A plan, as arrays."""

    stays: Stays  # by vessel
    cranes: NDArray[np.int16]  # by vessel and slot; 0 outside its work


@bundle
class InstanceData(NamedTuple):
    """An instance as arrays.

    Periods map onto a ring of slots. An open horizon is a ring that is cut by a HORIZON slot.
    """

    vessels: Vessels
    options: Options  # by vessel and berth
    places: Places  # None at a plain terminal, for which no code that reads it is compiled
    crews: Crews  # None without shifts, likewise
    calendar: Calendar
    slot: NDArray[np.int32]  # by period; whole rings long, so that negative periods work too
    period_hours: float
    turnaround: int  # the periods for which a place stays taken after a stay; 0 if it is plain
    unlimited_buffer: int  # periods from which on a buffer counts as unlimited


def instance_data(instance: Instance) -> InstanceData:
    """Return an instance as arrays."""
    terminal = instance.terminal
    fleet = fleet_of(terminal, instance.vessels)
    if terminal.cyclic:
        return lay_on_grid(terminal, fleet, calendar_of(terminal, terminal.periods), None)
    # A closure that begins after the horizon still ends the last vessel's buffer.
    far = calendar_of(terminal, 2 * terminal.periods + 1)
    later = np.vstack([far.blocked == CLOSED, far.shut])[:, terminal.periods :].argmax(axis=1).max()
    calendar = open_calendar(terminal, terminal.periods + later + 1)
    return lay_on_grid(terminal, fleet, calendar, terminal.periods)


def lay_on_grid(
    terminal: Terminal, fleet: Fleet, calendar: Calendar, horizon: int | None
) -> InstanceData:
    """Return the data for a fleet and a calendar, turning the fleet's hours into periods in place.

    `horizon` is the number of periods, or None for a cyclic week.
    """
    (vessels, options, places), ring = fleet, len(calendar.cranes)
    shifts = shifts_of(terminal) if horizon is None else shifts_until(terminal, horizon)
    if crews := crews_of(shifts, ring):
        staffed = np.minimum(calendar.cranes, crews.shifts["crews"][crews.shift_of])
        calendar = calendar._replace(cranes=staffed)
    first = periods_up(terminal, np.maximum(vessels["arrival"], vessels["earliest_start"]))
    # Starting a whole week later would take the same slots at a higher cost.
    last_start = first + ring - 1 if horizon is None else horizon - 1
    last_end = first + 2 * ring - 1 if horizon is None else horizon
    vessels["first_start"] = first
    vessels["last_start"] = np.minimum(periods_down(terminal, vessels["latest_start"]), last_start)
    vessels["last_end"] = np.minimum(periods_down(terminal, vessels["latest_departure"]), last_end)
    work = np.clip(periods_up(terminal, options["crane_hours"]), 1, 2**30)
    most = np.minimum(vessels["max_cranes"], max(1, calendar.cranes.max()))[:, None]
    _set_work(options, work, most)
    options["alike"] = (work[:, :, None] == work[:, None, :]).argmax(axis=2)
    cheapest = options[np.arange(len(vessels)), options["ranked"][:, 0]]
    vessels["size"] = cheapest["work"] + cheapest["shortest"]
    if places:
        zones = places.zones
        reach = np.maximum(1, zones["last_crane"] - zones["first_crane"])
        _set_work(zones, np.take_along_axis(work, zones["berth"], axis=1), np.minimum(most, reach))
    slot = np.tile(np.arange(ring, dtype=np.int32), int(first.max()) // ring + 6)
    step, unlimited = float(terminal.period_hours), ring if horizon is None else int(horizon) + 1
    return InstanceData(
        *(vessels, options, cast(Places, places), cast(Crews, crews), calendar, slot, step),
        turnaround_periods(terminal),
        unlimited,
    )


def _set_work(rows: Any, work: Ints, most: Ints) -> None:
    """Set the work, the most cranes and the shortest stay of some options or zones."""
    rows["work"], rows["most"], rows["shortest"] = work, most, -(-work // most)


def marks_by_berth(data: InstanceData) -> Ints:
    """Return the number of marks of each berth."""
    berths = len(data.calendar.blocked)
    return np.diff(data.places.first_mark) if data.places else np.ones(berths, np.int64)


def open_marks(data: InstanceData) -> Ints:
    """Return, for each slot, how many marks the berths have that are not closed as a whole."""
    return marks_by_berth(data) @ (data.calendar.blocked == FREE)


also_compiled(to_hours)


@also_compiled
def time_cost(data: InstanceData, vessel: Any, start: Any, end: Any) -> Any:
    """Return the cost of waiting until `start` and of leaving at `end`.

    It takes one VesselData, or arrays of vessels and periods.
    """
    late_h = to_hours(data, end) - vessel["due"]
    waiting = vessel["wait_cost"] * (to_hours(data, start) - vessel["arrival"])
    # A mask works on numbers and arrays alike, which neither `if` nor `max` does.
    return waiting + vessel["late_cost"] * (late_h * (late_h > 0))


@also_compiled
def change_cost(vessel: Any, mark: int, start: Any) -> Any:
    """Return the cost of leaving the former mark or start, for one vessel or for arrays."""
    is_elsewhere, is_retimed = mark != vessel["former_mark"], start != vessel["former_start"]
    return (  # masks, as in `time_cost`
        vessel["change_cost"] * (is_elsewhere | is_retimed)
        + vessel["place_change_cost"] * is_elsewhere
        + vessel["start_change_cost"] * is_retimed
    )


@also_compiled
def may_berth(data: InstanceData, vessel: Any, start: Any) -> Any:
    """Return whether there is water for a vessel to berth in period `start`."""
    is_there = (vessel["is_alongside"] > 0) & (start == 0)
    return is_there | (data.calendar.water[data.slot[start]] >= vessel["draft_in"])


@also_compiled
def leaving_at(data: InstanceData, vessel: Any, done: int) -> int:
    """Return the first period from `done` on with water for a vessel to leave.

    If there is none in time, the period returned is after the vessel's last end.
    """
    while done <= vessel["last_end"] and data.calendar.water[data.slot[done]] < vessel["draft_out"]:
        done += 1
    return done


@inline
def new_window(berth: int, mark: int, start: int, done: int, end: int) -> WindowData:
    """Return a window whose fields all have one type of integer."""
    # Adding 0 widens a narrow integer, which stock numba would leave as it is.
    return WindowData(berth + 0, mark + 0, start + 0, done + 0, end + 0)


@inline
def _option_at(data: InstanceData, vessel: int, mark: int) -> Any:
    return data.options[vessel, mark]


@inline
def _zone_at(data: InstanceData, vessel: int, mark: int) -> Zone:
    return data.places.zones[vessel, data.places.zone_of[vessel, mark]]


@inline
def _berth_cost(data: InstanceData, vessel: int, mark: int) -> float:
    return data.options[vessel, mark].position_cost


@inline
def _mark_cost(data: InstanceData, vessel: int, mark: int) -> float:
    return data.places.cost[vessel, mark]


# Return the vessel's Zone at a mark or, at a plain terminal, its Option there.
zone_at = by_terminal(_option_at, _zone_at)
# Return what it costs a vessel to lie at a mark.
position_cost = by_terminal(_berth_cost, _mark_cost)
