"""An instance as arrays on its grid of periods: the one form that every solver reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bacap_ray.compiled.calendar import (
    CLOSED,
    EPSILON,
    closures,
    cut_ring,
    periods_for,
    working_cranes,
)
from bacap_ray.compiled.kernel import Record, Records, inline
from bacap_ray.domain.arrays import Floats, Ints
from bacap_ray.domain.events import Events
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.terminal import Terminal
from bacap_ray.domain.vessel import Vessel

VESSEL = np.dtype(
    [
        *((name, "i8") for name in ("first_start", "last_start", "last_end")),
        *((name, "i8") for name in ("min_cranes", "max_cranes")),
        ("berths", "i8"),  # how many it may use
        *((name, "f8") for name in ("arrival", "due", "late_cost", "conflict_cost")),
        # The window that it has now, and the cost of any other berth or start.
        ("former_berth", "i8"),
        ("former_start", "i8"),
        ("change_cost", "f8"),
        # Hard rules, in hours. A start is fixed by giving both bounds the same value.
        *((name, "f8") for name in ("earliest_start", "latest_start", "latest_departure")),
    ]
)
OPTION = np.dtype(
    [
        ("position_cost", "f8"),  # infinite where the vessel may not berth
        ("crane_hours", "f8"),
        ("work", "i8"),  # crane-periods
        ("shortest", "i8"),  # periods, with all the cranes that it can get
        ("alike", "i8"),  # the first berth at which the vessel has the same work
        ("ranked", "i8"),  # in column k: the vessel's k-th cheapest berth
    ]
)
_COPIED = ("min_cranes", "max_cranes", "arrival", "due", "late_cost", "conflict_cost")


class Grid(NamedTuple):
    """Periods map onto a ring of slots. An open horizon is a ring that is cut by a HORIZON slot."""

    vessels: Records  # VESSEL
    options: Records  # OPTION, by vessel and berth
    blocked: NDArray[np.int16]  # FREE, CLOSED or HORIZON, by berth and slot
    cranes: Ints  # by slot
    slot: NDArray[np.int32]  # by period; whole rings long, so that negative periods work too
    period_hours: float
    unlimited_buffer: int  # periods from which on a buffer counts as unlimited


def build_grid(instance: Instance) -> Grid:
    terminal = instance.terminal
    vessels, options = vessel_arrays(instance)
    blocked = _blocked(terminal)
    cranes = working_cranes(terminal, blocked.shape[1])
    horizon = None if terminal.cyclic else terminal.periods
    return lay_on_grid(vessels, options, blocked, cranes, terminal.period_hours, horizon)


def vessel_arrays(instance: Instance) -> tuple[Records, Records]:
    """The vessels and their options, with the fields that do not depend on the grid."""
    vessels = np.zeros(len(instance.vessels), VESSEL)
    for field in _COPIED:
        vessels[field] = [getattr(vessel, field) for vessel in instance.vessels]
    bounds = [_bounds(vessel) for vessel in instance.vessels]
    vessels["earliest_start"], vessels["latest_start"], vessels["latest_departure"] = zip(
        *bounds, strict=True
    )
    options = np.stack([_options(instance.terminal, vessel) for vessel in instance.vessels])
    rank_berths(vessels, options)
    return vessels, options


def usual_cranes(vessels: Records) -> Floats:
    """The middle of each vessel's range, at which extra hours of handling count as work."""
    return (vessels["min_cranes"] + vessels["max_cranes"]) / 2


def rank_berths(vessels: Records, options: Records) -> None:
    options["ranked"] = np.argsort(options["position_cost"], axis=1, kind="stable")
    vessels["berths"] = np.isfinite(options["position_cost"]).sum(axis=1)


def _bounds(vessel: Vessel) -> tuple[float, float, float]:
    return (
        max(vessel.earliest_start or 0, vessel.fixed_start or 0),
        np.inf if vessel.fixed_start is None else vessel.fixed_start,
        np.inf if vessel.latest_departure is None else vessel.latest_departure,
    )


def lay_on_grid(
    vessels: Records,
    options: Records,
    blocked: NDArray[np.int16],
    cranes: Ints,
    period_hours: float,
    horizon: int | None,
) -> Grid:
    """Turn hours into periods, in place. `horizon` is None for a cyclic week."""
    ring = blocked.shape[1]
    first = periods_for(np.maximum(vessels["arrival"], vessels["earliest_start"]), period_hours)
    last_start, last_end = (
        np.floor((vessels[bound] + EPSILON) / period_hours)
        for bound in ("latest_start", "latest_departure")
    )
    vessels["first_start"] = first
    # Starting a whole week later would take the same slots at a higher cost.
    vessels["last_start"] = np.minimum(
        last_start, first + ring - 1 if horizon is None else horizon - 1
    )
    vessels["last_end"] = np.minimum(last_end, first + 2 * ring - 1 if horizon is None else horizon)
    work = np.maximum(1, periods_for(options["crane_hours"], period_hours))
    options["work"] = work
    options["shortest"] = -(
        -work // np.minimum(vessels["max_cranes"], max(1, cranes.max()))[:, None]
    )
    options["alike"] = (work[:, :, None] == work[:, None, :]).argmax(axis=2)
    slot = np.tile(np.arange(ring, dtype=np.int32), int(first.max()) // ring + 6)
    return Grid(
        vessels,
        options,
        blocked,
        cranes,
        slot,
        float(period_hours),
        ring if horizon is None else int(horizon) + 1,
    )


def _blocked(terminal: Terminal) -> NDArray[np.int16]:
    if terminal.cyclic:
        return closures(terminal, terminal.periods)
    # A closure that begins after the horizon still ends the last vessel's buffer.
    blocked = closures(terminal, 2 * terminal.periods + 1)
    later = (blocked[:, terminal.periods :] == CLOSED).argmax(axis=1).max()
    return cut_ring(blocked[:, : terminal.periods + later + 1])


def _options(terminal: Terminal, vessel: Vessel) -> Records:
    names = terminal.berth_names
    options = np.zeros(len(names), OPTION)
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


def unscheduled_arrays(terminal: Terminal, calls: Events) -> tuple[Records, Records]:
    """Like `vessel_arrays`, for unscheduled calls."""
    vessels = np.zeros(len(calls), VESSEL)
    for field in _COPIED:
        vessels[field] = calls[field]
    vessels["latest_start"] = vessels["latest_departure"] = np.inf
    options = np.zeros((len(calls), len(terminal.berths)), OPTION)
    options["position_cost"][~fits(terminal, calls["length_m"], calls["draft_m"])] = np.inf
    options["crane_hours"] = calls["moves"][:, None] / terminal.moves_per_crane_hour
    rank_berths(vessels, options)
    return vessels, options


@inline
def late_cost(grid: Grid, vessel: Record, end: int) -> float:
    return float(vessel.late_cost * max(0.0, end * grid.period_hours - vessel.due))


@inline
def change_cost(vessel: Record, berth: int, start: int) -> float:
    return float(
        vessel.change_cost * ((berth != vessel.former_berth) | (start != vessel.former_start))
    )


class Timetable(NamedTuple):
    """A plan, as arrays."""

    stays: Records  # with `berth`, `start` and `end`, by vessel
    cranes: NDArray[np.int16]  # by berth and slot
