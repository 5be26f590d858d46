"""Holding the ships that are alongside as a plan begins. Where they lie is a fact."""

import itertools
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bacap_ray.checks.cranes import reach_of
from bacap_ray.checks.places import Place, place_at, places_for
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.model.notes import note
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.vessel import Vessel, drafts_of, held

Spot = tuple[str | None, float | None]  # a berth and a position, as far as they are known


def known_spot(tracked: TrackedCall, vessel: Vessel) -> Spot:
    """Return where a ship lies: as its export says and, where that is silent, as was planned."""
    call, planned = tracked.call, tracked.placement
    berth = vessel.preferred_berth
    if planned is None or call.position_m is not None or berth not in (None, planned.berth):
        return berth, vessel.preferred_position_m
    if call.section_m and planned.position_m is not None:
        middle = planned.position_m + (vessel.length_m or 0) / 2
        if not call.section_m[0] <= middle <= call.section_m[1]:
            return berth, vessel.preferred_position_m
    return planned.berth, planned.position_m


def places_alongside(
    terminal: Terminal, vessels: Sequence[Vessel], spots: Mapping[str, Spot], keeps_berths: bool
) -> dict[str, Place]:
    """Return a place for each ship that is alongside: its spot, or as near as the others allow.

    A ship for which there is no room at all gets none. With `keeps_berths`, neither does one that
    has no room at the berth that it is known to be at.
    """
    targets = {name: at for b in terminal.berths for name, at in _packed(b, vessels, spots).items()}
    places: dict[str, Place] = {}
    for vessel in sorted(vessels, key=lambda v: (spots[v.name][0] is None, targets.get(v.name, 0))):
        berth = spots[vessel.name][0]
        options = by_distance(terminal, vessel, (berth, targets.get(vessel.name)))
        if keeps_berths and berth is not None:
            options = [place for place in options if place.berth.name == berth]
        free = (place for place in options if not any(map(place.clashes, places.values())))
        if place := next((place for place in free if reach_of(terminal, place)), None):
            places[vessel.name] = place
    return places


def by_distance(terminal: Terminal, vessel: Vessel, spot: Spot) -> list[Place]:
    """Return the places that a ship may have, with the nearest to a spot first."""
    names = terminal.berth_names
    home = names.index(spot[0]) if spot[0] in names else 0

    def distance(place: Place) -> tuple[int, float]:
        return abs(names.index(place.berth.name) - home), abs(
            (place.position_m or 0) - (spot[1] or 0)
        )

    return sorted((p for berth in terminal.berths for p in places_for(vessel, berth)), key=distance)


def _packed(berth: Berth, vessels: Sequence[Vessel], spots: Mapping[str, Spot]) -> dict[str, float]:
    """Return the ships' positions, pushed apart by their clearance and back onto the quay."""
    if not berth.continuous:
        return {}
    own = [v for v in vessels if spots[v.name][0] == berth.name and spots[v.name][1] is not None]
    own.sort(key=lambda vessel: spots[vessel.name][1] or 0)
    step, gap = step_of(berth), berth.clearance_m or 0
    widths = [math.ceil(((vessel.length_m or 0) + gap) / step) for vessel in own]
    wanted = [(spots[vessel.name][1] or 0) / step for vessel in own]
    # Where planned positions turn out to clash, the export's own places are the better guess.
    is_pushed = [abs(a - b) > 1 for a, b in zip(wanted, _spread(wanted, widths), strict=True)]
    for index, vessel in enumerate(own):
        if is_pushed[index] and vessel.preferred_position_m is not None:
            wanted[index] = vessel.preferred_position_m / step
    marks, free = {}, 0
    for vessel, width, mark in zip(own, widths, _spread(wanted, widths), strict=True):
        marks[vessel.name] = max(free, round(mark))
        free = marks[vessel.name] + width
    end = berth.length_m or 0
    for vessel in reversed(own):
        last = math.floor((end - (vessel.length_m or 0)) / step)
        marks[vessel.name] = min(marks[vessel.name], last)
        end = marks[vessel.name] * step - gap
    return {name: mark * step for name, mark in marks.items()}


def _spread(wanted: Sequence[float], widths: Sequence[int]) -> list[float]:
    """Return the nearest marks at which ships do not overlap. Those that touch give way equally.

    With the widths of the ships before it taken off each mark, this is isotonic regression. It
    pools neighbours for as long as they are out of order.
    """
    offsets = list(itertools.accumulate(widths, initial=0))
    rows: list[list[float]] = []  # of ships that touch
    for mark, offset in zip(wanted, offsets, strict=False):
        rows.append([mark - offset])
        while len(rows) > 1 and statistics.fmean(rows[-2]) > statistics.fmean(rows[-1]):
            rows[-2:] = [rows[-2] + rows[-1]]
    firsts = [statistics.fmean(row) for row in rows for _ in row]
    return [first + offset for first, offset in zip(firsts, offsets, strict=False)]


def as_it_lies(terminal: Terminal, vessel: Vessel, spot: Spot) -> Vessel:
    """Return a ship that is alongside, with no size that would forbid the place where it is."""
    if spot[0] not in terminal.berth_names:
        return vessel
    berth = berth_named(terminal, spot[0] or "")
    place = place_at(berth, vessel, spot[1])
    depths = [
        depth
        for *stretch, depth in berth.shallows
        if spot[1] is not None and place.touches(*stretch)
    ]
    limits = {
        "length_m": berth.length_m,
        "draft_m": min(filter(None, [berth.depth_m, *depths]), default=None),
    }
    limits["departure_draft_m"] = limits["draft_m"]
    over = {f: most for f, most in limits.items() if most and (getattr(vessel, f) or 0) > most}
    if over:
        note(
            "alongside-misfit",
            "{calls} lies at {place}, although its {fields} is too much for that place.",
            calls=[vessel.name],
            place=place.name,
            fields=" and ".join(over),
        )
    return replace(vessel, **over)  # type: ignore[arg-type]


def held_at(vessel: Vessel, place: Place, start_h: float = 0) -> Vessel:
    """Return a vessel that has berthed at a place, and so needs no more water to come in."""
    vessel = held(vessel, place.berth.name, place.position_m, start_h)
    if start_h > 0:
        vessel = replace(vessel, draft_m=None, departure_draft_m=drafts_of(vessel)[1] or None)
    return replace(vessel, preferred_berth=place.berth.name, preferred_position_m=place.position_m)


def note_if_elsewhere(name: str, spot: Spot, place: Place | None, is_given: bool) -> None:
    """Say so if the plan cannot hold a ship just where it is known to lie."""
    berth, position = spot
    if place is None:
        outcome = "no place that it fits is free, so it is planned as if it were waiting"
    elif berth is None or (place.berth.continuous and position is None):
        outcome = f"the file does not say where; it is held at {place.name}"
    elif place.berth.name != berth:
        outcome = f"{berth} is not free for it; it is held at {place.name}"
    elif is_given and position is not None and abs(place.low - position) > step_of(place.berth) / 2:
        outcome = f"has no room at {position:g} m; it is held at {place.name}"
    else:
        return
    words = "{calls} is already alongside, and {outcome}."
    note("alongside-elsewhere", words, calls=[name], outcome=outcome)
