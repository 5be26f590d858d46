"""The vessels as arrays: each one's own fields, and what it is like at each berth."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from bacap_ray.engine.compiled.places import (
    Places,
    cheapest_at_berths,
    joined_places,
    lay_out_places,
)
from bacap_ray.engine.compiled.records import Int32, Rows, joined, new_rows
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.terminal import Terminal, is_plain
from bacap_ray.model.vessel import Vessel, drafts_of, is_alongside

NOWHERE = -1  # the berth of a vessel that is not placed


class VesselData:
    """A vessel's own fields. Times are in hours, unless a comment says otherwise."""

    min_cranes: int
    max_cranes: int
    fewest: int  # in a period in which it is worked; 0 if it may have any number up to its most
    arrival: float
    due: float
    wait_cost: float
    late_cost: float
    conflict_cost: float
    berths: int  # how many it may use
    draft_in: float
    draft_out: float
    is_alongside: int  # at hour 0, when it needs no water
    # Hard rules, in hours. A start is fixed by giving both bounds the same value.
    earliest_start: float
    latest_start: float
    latest_departure: float
    # The same in periods, within the horizon.
    first_start: int
    last_start: int
    last_end: int
    size: int  # how hard it is to fit, so that leaving out a smaller one counts as progress
    # The window that it has now, if any, and the cost of any other place or start.
    former_mark: int
    former_start: int
    former_end: int
    change_cost: float
    # Further charges that keep a plan calm: for another place, for another start, and in a replay
    # for having to berth elsewhere than planned.
    place_change_cost: float
    start_change_cost: float
    diversion_cost: float


class Option:
    """What a vessel costs and needs at one berth.

    At a plain terminal it also serves as the berth's one Zone.
    """

    position_cost: float  # the least there; infinite where the vessel may not berth
    crane_hours: float
    berth: Int32
    width: Int32  # always 1, since a discrete berth is one mark
    work: int  # crane-periods
    most: Int32  # the cranes that it can get
    alike: Int32  # the first berth at which the vessel has the same work
    shortest: int  # periods, with its most cranes
    ranked: int  # in column k: the vessel's k-th cheapest berth


Vessels = Rows[VesselData]
Options = Rows[Option]
# The fields that a Vessel, a VesselData and an unscheduled call all have.
COPIED = ("min_cranes", "max_cranes", "arrival", "due", "late_cost", "conflict_cost")


class Fleet(NamedTuple):
    """Some vessels as arrays, with the places at which they may lie."""

    vessels: Vessels
    options: Options  # by vessel and berth
    places: Places | None  # None at a plain terminal

    def take(self, rows: Ints) -> "Fleet":
        """Return the fleet of the vessels in some rows."""
        return Fleet(self.vessels[rows], self.options[rows], self.places and self.places.take(rows))

    def with_others(self, other: "Fleet") -> "Fleet":
        """Return this fleet followed by another."""
        places = self.places and other.places and joined_places(self.places, other.places)
        vessels = joined([self.vessels, other.vessels])
        return Fleet(vessels, joined([self.options, other.options]), places)


def fleet_of(terminal: Terminal, ships: Sequence[Vessel]) -> Fleet:
    """Return vessels as arrays. `lay_on_grid` fills in the fields that count periods."""
    vessels = new_rows(VesselData, len(ships), former_mark=NOWHERE)
    for field in (*COPIED, "wait_cost"):
        vessels[field] = [getattr(vessel, field) for vessel in ships]
    # With shifts a vessel may have no cranes, so a minimum of one is no limit.
    is_limit = vessels["min_cranes"] > (1 if terminal.shifts else 0)
    vessels["fewest"] = np.where(is_limit, vessels["min_cranes"], 0)
    vessels["is_alongside"] = list(map(is_alongside, ships))
    vessels[["draft_in", "draft_out"]] = list(map(drafts_of, ships))
    vessels[["earliest_start", "latest_start", "latest_departure"]] = list(map(_bounds, ships))
    options = cast(Options, np.stack([_options(terminal, vessel) for vessel in ships]))
    places = None
    if not is_plain(terminal):
        places = lay_out_places(terminal, ships, options["position_cost"])
        options["position_cost"] = cheapest_at_berths(places)
    rank_berths(vessels, options)
    return Fleet(vessels, options, places)


def usual_cranes(vessels: Vessels) -> Floats:
    """Return the middle of each vessel's range of cranes.

    Extra hours of handling are turned into work at this rate.
    """
    return (vessels["min_cranes"] + vessels["max_cranes"]) / 2


def rank_berths(vessels: Vessels, options: Options) -> None:
    """Rank each vessel's berths by cost, and count those that it may use, in place."""
    options["ranked"] = np.argsort(options["position_cost"], axis=1, kind="stable")
    vessels["berths"] = np.isfinite(options["position_cost"]).sum(axis=1)


def _bounds(vessel: Vessel) -> tuple[float, float, float]:
    """Return a vessel's earliest start, latest start and latest departure, in hours."""
    return (
        max(vessel.earliest_start or 0, vessel.fixed_start or 0),
        np.inf if vessel.fixed_start is None else vessel.fixed_start,
        np.inf if vessel.latest_departure is None else vessel.latest_departure,
    )


def _options(terminal: Terminal, vessel: Vessel) -> Options:
    """Return a vessel's option at each berth."""
    names = terminal.berth_names
    options = new_rows(Option, len(names), berth=np.arange(len(names)), width=1)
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
    length, draft = vessel.length_m or 0, max(drafts_of(vessel))
    allowed &= [
        length <= (berth.length_m or np.inf)
        and draft <= (berth.depth_m or np.inf)
        and vessel.fixed_berth in (None, berth.name)
        for berth in terminal.berths
    ]
    options["position_cost"][~allowed] = np.inf
    return options
