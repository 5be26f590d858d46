"""An instance as arrays on its grid of periods: the one form that every solver reads."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bacap_ray.compiled.bundles import bundle
from bacap_ray.compiled.calendar import CLOSED, closures, cut_ring, working_cranes
from bacap_ray.compiled.kernel import also_compiled
from bacap_ray.compiled.records import Int32, Rows, new_rows
from bacap_ray.model.events import Events
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_down, periods_up, to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.arrays import Floats, Ints


class VesselData:
    min_cranes: int
    max_cranes: int
    arrival: float
    due: float
    late_cost: float
    conflict_cost: float
    berths: int  # how many it may use
    # Hard rules, in hours. A start is fixed by giving both bounds the same value.
    earliest_start: float
    latest_start: float
    latest_departure: float
    # The same in periods, within the horizon.
    first_start: int
    last_start: int
    last_end: int
    # The window that it has now, if any, and the cost of any other berth or start.
    former_berth: int
    former_start: int
    former_end: int
    change_cost: float


class Option:
    position_cost: float  # infinite where the vessel may not berth
    crane_hours: float
    work: int  # crane-periods
    shortest: int  # periods, with all the cranes that it can get
    alike: int  # the first berth at which the vessel has the same work
    ranked: int  # in column k: the vessel's k-th cheapest berth


class StayData:
    berth: Int32
    start: Int32
    end: Int32
    buffer: Int32  # periods, counted no further than the last column of `buffer_cost`
    is_touched: Int32  # whether its cranes may have changed since `placing.copy_into`


NOWHERE = -1  # the berth of a vessel that is not placed
Vessels = Rows[VesselData]
Options = Rows[Option]
Stays = Rows[StayData]
COPIED = ("min_cranes", "max_cranes", "arrival", "due", "late_cost", "conflict_cost")


@bundle
class InstanceData(NamedTuple):
    """Periods map onto a ring of slots. An open horizon is a ring that is cut by a HORIZON slot."""

    vessels: Vessels
    options: Options  # by vessel and berth
    blocked: NDArray[np.int16]  # FREE, CLOSED or HORIZON, by berth and slot
    cranes: Ints  # by slot
    slot: NDArray[np.int32]  # by period; whole rings long, so that negative periods work too
    period_hours: float
    unlimited_buffer: int  # periods from which on a buffer counts as unlimited


def instance_data(instance: Instance) -> InstanceData:
    terminal = instance.terminal
    vessels, options = vessel_arrays(instance)
    blocked = _blocked(terminal)
    cranes = working_cranes(terminal, blocked.shape[1])
    horizon = None if terminal.cyclic else terminal.periods
    return lay_on_grid(terminal, vessels, options, blocked, cranes, horizon)


def vessel_arrays(instance: Instance) -> tuple[Vessels, Options]:
    """The vessels and their options, with the fields that do not depend on the grid."""
    vessels = new_rows(VesselData, len(instance.vessels), former_berth=NOWHERE)
    for field in COPIED:
        vessels[field] = [getattr(vessel, field) for vessel in instance.vessels]
    bounds = [_bounds(vessel) for vessel in instance.vessels]
    vessels["earliest_start"], vessels["latest_start"], vessels["latest_departure"] = zip(
        *bounds, strict=True
    )
    options = cast(Options, np.stack([_options(instance.terminal, v) for v in instance.vessels]))
    rank_berths(vessels, options)
    return vessels, options


def usual_cranes(vessels: Vessels) -> Floats:
    """The middle of each vessel's range, at which extra hours of handling count as work."""
    return (vessels["min_cranes"] + vessels["max_cranes"]) / 2


def rank_berths(vessels: Vessels, options: Options) -> None:
    options["ranked"] = np.argsort(options["position_cost"], axis=1, kind="stable")
    vessels["berths"] = np.isfinite(options["position_cost"]).sum(axis=1)


def _bounds(vessel: Vessel) -> tuple[float, float, float]:
    return (
        max(vessel.earliest_start or 0, vessel.fixed_start or 0),
        np.inf if vessel.fixed_start is None else vessel.fixed_start,
        np.inf if vessel.latest_departure is None else vessel.latest_departure,
    )


def lay_on_grid(
    terminal: Terminal,
    vessels: Vessels,
    options: Options,
    blocked: NDArray[np.int16],
    cranes: Ints,
    horizon: int | None,
) -> InstanceData:
    """Turn hours into periods, in place. `horizon` is None for a cyclic week."""
    ring = blocked.shape[1]
    first = periods_up(terminal, np.maximum(vessels["arrival"], vessels["earliest_start"]))
    # Starting a whole week later would take the same slots at a higher cost.
    last_start = first + ring - 1 if horizon is None else horizon - 1
    last_end = first + 2 * ring - 1 if horizon is None else horizon
    vessels["first_start"] = first
    vessels["last_start"] = np.minimum(periods_down(terminal, vessels["latest_start"]), last_start)
    vessels["last_end"] = np.minimum(periods_down(terminal, vessels["latest_departure"]), last_end)
    options["work"] = work = np.maximum(1, periods_up(terminal, options["crane_hours"]))
    most = np.minimum(vessels["max_cranes"], max(1, cranes.max()))
    options["shortest"] = -(-work // most[:, None])
    options["alike"] = (work[:, :, None] == work[:, None, :]).argmax(axis=2)
    slot = np.tile(np.arange(ring, dtype=np.int32), int(first.max()) // ring + 6)
    step, unlimited = float(terminal.period_hours), ring if horizon is None else int(horizon) + 1
    return InstanceData(vessels, options, blocked, cranes, slot, step, unlimited)


def _blocked(terminal: Terminal) -> NDArray[np.int16]:
    if terminal.cyclic:
        return closures(terminal, terminal.periods)
    # A closure that begins after the horizon still ends the last vessel's buffer.
    blocked = closures(terminal, 2 * terminal.periods + 1)
    later = (blocked[:, terminal.periods :] == CLOSED).argmax(axis=1).max()
    return cut_ring(blocked[:, : terminal.periods + later + 1])


def _options(terminal: Terminal, vessel: Vessel) -> Options:
    names = terminal.berth_names
    options = new_rows(Option, len(names))
    if vessel.preferred_berth is not None:
        distance = np.abs(np.arange(len(names)) - names.index(vessel.preferred_berth))
        options["position_cost"] = distance * vessel.position_cost
    rate = vessel.moves_per_crane_hour or terminal.moves_per_crane_hour
    options["crane_hours"] = vessel.moves / rate
    allowed = np.full(len(names), not vessel.berth_options)
    for option in vessel.berth_options:
        berth = names.index(option.berth)
        allowed[berth] = True
        for field in ("position_cost", "crane_hours"):
            if getattr(option, field) is not None:
                options[field][berth] = getattr(option, field)
    allowed &= fits(terminal, vessel.length_m or 0, vessel.draft_m or 0)
    allowed &= [vessel.fixed_berth in (None, name) for name in names]
    options["position_cost"][~allowed] = np.inf
    return options


def fits(terminal: Terminal, length_m: ArrayLike, draft_m: ArrayLike) -> NDArray[np.bool_]:
    """Which berths (the last axis) are long and deep enough."""
    long_enough = np.less_equal.outer(length_m, _sizes(terminal, "length_m"))
    return np.asarray(long_enough & np.less_equal.outer(draft_m, _sizes(terminal, "depth_m")))


def _sizes(terminal: Terminal, field: str) -> Floats:
    return np.array([getattr(berth, field) or np.inf for berth in terminal.berths])


def unscheduled_arrays(terminal: Terminal, calls: Events) -> tuple[Vessels, Options]:
    """Like `vessel_arrays`, for unscheduled calls."""
    vessels = new_rows(VesselData, len(calls), **{field: calls[field] for field in COPIED})
    vessels["latest_start"] = vessels["latest_departure"] = np.inf
    options = new_rows(Option, (len(calls), len(terminal.berths)))
    options["position_cost"][~fits(terminal, calls["length_m"], calls["draft_m"])] = np.inf
    options["crane_hours"] = calls["moves"][:, None] / terminal.moves_per_crane_hour
    rank_berths(vessels, options)
    return vessels, options


also_compiled(to_hours)


@also_compiled
def late_cost(data: InstanceData, vessel: Any, end: Any) -> Any:
    """Of a VesselData, or of arrays of vessels and ends."""
    late_h = to_hours(data, end) - vessel["due"]
    return vessel["late_cost"] * (late_h * (late_h > 0))


@also_compiled
def change_cost(vessel: Any, berth: int, start: Any) -> Any:
    is_moved = (berth != vessel["former_berth"]) | (start != vessel["former_start"])
    return vessel["change_cost"] * is_moved


class PlanData(NamedTuple):
    """A plan, as arrays."""

    stays: Stays  # by vessel
    cranes: NDArray[np.int16]  # by vessel and slot; 0 outside its stay
