"""Holding the ships that are alongside as a plan begins, each at a place of its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bacap_ray.checks.cranes import can_deal, cranes_available, cranes_out, reach_of
from bacap_ray.checks.places import Place, closed_slots, places_for
from bacap_ray.checks.rules import usual_periods
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.notes import log


def pinned(
    terminal: Terminal,
    vessels: Sequence[Vessel],
    now: int = 0,
    taken: Mapping[str, Place] | None = None,
) -> list[Vessel]:
    """The same vessels, held from `now` where they prefer to be or as near as the others allow."""
    targets = {name: at for b in terminal.berths for name, at in _packed(b, vessels).items()}
    places = dict(taken or {})
    for vessel in sorted(
        vessels, key=lambda v: (v.preferred_berth is None, targets.get(v.name, 0))
    ):
        if place := _nearest_free(terminal, vessel, targets.get(vessel.name, 0), places, now):
            places[vessel.name] = place
        _tell(vessel, place)
    now_h = to_hours(terminal, now)
    held = [_held(v, places[v.name], now_h) if v.name in places else v for v in vessels]
    return _with_cranes(terminal, held, places) if now == 0 else held


def _packed(berth: Berth, vessels: Sequence[Vessel]) -> dict[str, float]:
    """Positions in the file's order, pushed up to keep their clearance, then back onto the quay."""
    if not berth.continuous:
        return {}
    own = [vessel for vessel in vessels if vessel.preferred_berth == berth.name]
    own.sort(key=lambda v: (v.preferred_position_m is None, v.preferred_position_m or 0))
    step, gap = step_of(berth), berth.clearance_m or 0
    marks, free = {}, 0
    for vessel in own:
        marks[vessel.name] = max(free, round((vessel.preferred_position_m or 0) / step))
        free = marks[vessel.name] + math.ceil(((vessel.length_m or 0) + gap) / step)
    end = berth.length_m or 0
    for vessel in reversed(own):
        last = math.floor((end - (vessel.length_m or 0)) / step)
        marks[vessel.name] = min(marks[vessel.name], last)
        end = marks[vessel.name] * step - gap
    return {name: mark * step for name, mark in marks.items()}


def _nearest_free(
    terminal: Terminal, vessel: Vessel, target: float, taken: dict[str, Place], now: int
) -> Place | None:
    names, stay = terminal.berth_names, range(now, now + usual_periods(terminal, vessel) + 1)
    home = names.index(vessel.preferred_berth or names[0])

    def distance(place: Place) -> tuple[int, float]:
        return abs(names.index(place.berth.name) - home), abs((place.position_m or 0) - target)

    def is_free(place: Place) -> bool:
        is_open = closed_slots(terminal, place).isdisjoint(stay) and reach_of(terminal, place)
        return bool(is_open) and not any(map(place.clashes, taken.values()))

    places = (place for berth in terminal.berths for place in places_for(vessel, berth))
    return next(filter(is_free, sorted(places, key=distance)), None)


def _tell(vessel: Vessel, place: Place | None) -> None:
    wanted = vessel.preferred_position_m
    if place is None:
        outcome = "no place that it fits is free, so it is planned as if it were waiting"
    elif vessel.preferred_berth is None or (place.berth.continuous and wanted is None):
        outcome = f"the file does not say where; it is held at {place.name}"
    elif place.berth.name != vessel.preferred_berth:
        outcome = f"{vessel.preferred_berth} is not free for it; it is held at {place.name}"
    elif place.berth.continuous and abs(place.low - (wanted or 0)) > step_of(place.berth) / 2:
        outcome = f"has no room at {wanted:g} m; it is held at {place.name}"
    else:
        return
    log.warning(f"{vessel.name} is already alongside, and {outcome}.")


def _held(vessel: Vessel, place: Place, now_h: float) -> Vessel:
    return replace(
        vessel,
        fixed_start=now_h,
        fixed_berth=place.berth.name,
        fixed_position_m=place.position_m,
        preferred_berth=place.berth.name,
        preferred_position_m=place.position_m,
    )


def _with_cranes(
    terminal: Terminal, vessels: list[Vessel], places: dict[str, Place]
) -> list[Vessel]:
    """Their fewest cranes are only assumed, and must not be what makes a plan impossible."""
    there, out = cranes_available(terminal), cranes_out(terminal)
    periods = range(max((usual_periods(terminal, vessel) for vessel in vessels), default=0))
    fewest = {v.name: v.min_cranes for v in vessels if v.name in places}

    def suffice() -> bool:
        claims = [(reach_of(terminal, places[name]), count) for name, count in fewest.items()]
        return all(sum(fewest.values()) <= there[p] and can_deal(claims, out[p]) for p in periods)

    least = 1 if terminal.gangs == "fixed" else 0
    while max(fewest.values(), default=0) > least and not suffice():
        fewest[max(fewest, key=lambda name: fewest[name])] -= 1
    if lowered := [v.name for v in vessels if fewest.get(v.name, v.min_cranes) < v.min_cranes]:
        log.warning(
            f"Cranes are short at the start, so min_cranes is lowered: {', '.join(lowered)}."
        )
    return [replace(v, min_cranes=fewest.get(v.name, v.min_cranes)) for v in vessels]
