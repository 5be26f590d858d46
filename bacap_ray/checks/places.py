"""Where a vessel may lie, which places clash, and when the tide gives it enough water."""

import bisect
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bacap_ray.model.berth import Berth, count_marks, is_on_bollard, step_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Window, place_name
from bacap_ray.model.spans import METRES_TOLERANCE, Closure
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.tide import STRAIGHT_HOURS
from bacap_ray.model.time_grid import to_hours, touched_slots
from bacap_ray.model.vessel import Vessel, drafts_of, is_listed


class Place(NamedTuple):
    """The part of a berth that a vessel takes, from `low` to `high` in metres."""

    berth: Berth
    low: float = -math.inf  # a discrete berth is taken whole
    high: float = math.inf

    @property
    def position_m(self) -> float | None:
        return self.low if self.berth.continuous else None

    @property
    def name(self) -> str:
        return place_name(self.berth.name, self.position_m)

    @property
    def share(self) -> float:
        """Return the share of its berth's length that it takes."""
        return (self.high - self.low) / (self.berth.length_m or 1) if self.berth.continuous else 1

    @property
    def with_clearance(self) -> tuple[float, ...]:
        """Return the stretch to close so that others keep clear; () at a discrete berth."""
        gap = self.berth.clearance_m or 0
        return (max(0, self.low - gap), self.high + gap) if self.berth.continuous else ()

    def touches(self, low: float = -math.inf, high: float = math.inf) -> bool:
        """Return whether it overlaps a stretch of its berth, by default the whole berth."""
        return self.low < high - METRES_TOLERANCE and low < self.high - METRES_TOLERANCE

    def clashes(self, other: "Place") -> bool:
        """Return whether two vessels cannot lie at these places at the same time."""
        gap = self.berth.clearance_m or 0
        is_same = self.berth.name == other.berth.name
        return is_same and self.touches(other.low - gap, other.high + gap)


def place_at(berth: Berth, vessel: Vessel, position_m: float | None) -> Place:
    """Return the place that a vessel takes with its lower end at a position."""
    if not berth.continuous or position_m is None:
        return Place(berth)
    return Place(berth, position_m, position_m + (vessel.length_m or 0))


def place_of(terminal: Terminal, vessel: Vessel, window: Window) -> Place:
    """Return the place that a vessel takes in a window."""
    return place_at(berth_named(terminal, window.berth), vessel, window.position_m)


def places_in(instance: Instance, plan: Mapping[str, Window]) -> dict[str, Place]:
    """Return the place of each vessel in a plan, in their order along the quay."""
    terminal, names = instance.terminal, instance.terminal.berth_names
    placed = (vessel for vessel in instance.vessels if vessel.name in plan)
    places = [(v.name, place_of(terminal, v, plan[v.name])) for v in placed]
    return dict(sorted(places, key=lambda pair: (names.index(pair[1].berth.name), pair[1].low)))


def places_for(vessel: Vessel, berth: Berth) -> Iterator[Place]:
    """Yield the places at a berth that a vessel may use, from the lowest mark up."""
    if misfit(vessel, berth):
        return
    for mark in range(count_marks(berth)):
        place = place_at(berth, vessel, float(mark * step_of(berth)))
        if not position_misfit(vessel, place):
            yield place


def berths_for(terminal: Terminal, vessel: Vessel) -> list[Berth]:
    """Return the berths that have a place for a vessel."""
    return [berth for berth in terminal.berths if any(places_for(vessel, berth))]


def misfit(vessel: Vessel, berth: Berth) -> str | None:
    """Say why the vessel may not use the berth, or return None if it may."""
    if vessel.fixed_berth not in (None, berth.name):
        return f"not its fixed berth, {vessel.fixed_berth}"
    if not is_listed(vessel, berth.name):
        return "not among its berth options"
    if vessel.fixed_position_m is not None and not berth.continuous:
        return "not continuous, and the vessel has a fixed position"
    if berth.continuous and vessel.length_m is None:
        return "continuous, and the vessel has no length"
    if (vessel.length_m or 0) > (berth.length_m or math.inf):
        return f"{berth.length_m:g} m long, and the vessel {vessel.length_m:g} m"
    if (draft := max(drafts_of(vessel))) > (berth.depth_m or math.inf):
        return f"{berth.depth_m:g} m deep, and the vessel draws {draft:g} m"
    return None


def position_misfit(vessel: Vessel, place: Place) -> str | None:
    """Say why the vessel may not use a place at a berth that suits it, or return None."""
    berth, pin = place.berth, vessel.fixed_position_m
    if not berth.continuous:
        return None
    if not is_on_bollard(berth, place.low):
        return f"off the bollards, which are {step_of(berth):g} m apart"
    if place.low < 0 or place.high > (berth.length_m or 0) + METRES_TOLERANCE:
        return f"not within the berth's {berth.length_m:g} m"
    if pin is not None and abs(place.low - pin) > 1e-6:
        return f"not its fixed position, {pin:g} m"
    for low, high, depth in berth.shallows:
        if place.touches(low, high) and (draft := max(drafts_of(vessel))) > depth:
            return f"{depth:g} m deep from {low:g} to {high:g} m, and the vessel draws {draft:g} m"
    return None


def closures_at(place: Place) -> tuple[Closure, ...]:
    """Return the closures of a berth that touch a place."""
    return tuple(closure for closure in place.berth.closed if place.touches(*closure[2:]))


def closed_slots(terminal: Terminal, place: Place) -> set[int]:
    """Return the slots in which a place is closed."""
    spans = (touched_slots(terminal, *closure[:2]) for closure in closures_at(place))
    return set[int]().union(*spans)


def tide_height(terminal: Terminal, hours: float) -> float:
    """Return the tide's height in metres. Beyond the table, or with none, it is infinite."""
    tide = terminal.tide
    if not tide or not tide[0][0] <= hours <= tide[-1][0]:
        return math.inf
    row = max(1, bisect.bisect_left(tide, (hours,)))
    (before, height_before), (after, height_after) = tide[row - 1], tide[row]
    share = (hours - before) / (after - before)
    if after - before > STRAIGHT_HOURS:
        share = (1 - math.cos(math.pi * share)) / 2
    return height_before + share * (height_after - height_before)


def has_water(terminal: Terminal, draft_m: float, period: int) -> bool:
    """Return whether the channel is deep enough for a draft when a period starts."""
    depth = (terminal.channel_depth_m or 0) + tide_height(terminal, to_hours(terminal, period))
    return depth >= draft_m + (terminal.under_keel_m or 0) - METRES_TOLERANCE


def channel_depths(terminal: Terminal, hours: float) -> list[tuple[float, float]]:
    """Return the depth of water at evenly spaced times, or nothing if there is no tide."""
    if not terminal.tide:
        return []
    last, steps = min(hours, terminal.tide[-1][0]), 1_500
    depth = terminal.channel_depth_m or 0
    times = (last * step / steps for step in range(steps + 1))
    return [(time, round(depth + tide_height(terminal, time), 2)) for time in times]
