"""News can make a pin impossible to keep. Such pins are lifted, so that there is always a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bacap_ray.checks.feasibility import why_not_alone
from bacap_ray.checks.rules import window_faults
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.planning.advice import left_out
from bacap_ray.planning.replanning.this_week import ThisWeek

_TIME_PINS = ("latest_departure", "fixed_start")
_PLACE_PINS = ("fixed_position_m", "fixed_berth")
_SECONDS = 1.0  # for the search that finds out which vessels do not fit


def with_pins_lifted(week: ThisWeek, terminal: Terminal) -> ThisWeek | None:
    """Return the week with one pin lifted from each vessel that finds no place.

    Return None if none of those vessels has a pin left to lift.
    """
    stuck = {vessel.name for vessel in week.ahead if why_not_alone(terminal, vessel)}
    stuck = stuck or set(left_out(terminal, week.ahead, _SECONDS, keep=week.past.keys()))
    pins = {v.name: pin for v in week.ahead if v.name in stuck and (pin := _first_pin(week, v))}
    if not pins:
        return None

    def lifted(vessels: Sequence[Vessel]) -> list[Vessel]:
        return [_without(v, pins[v.name]) if v.name in pins else v for v in vessels]

    whole = replace(week.whole, vessels=lifted(week.whole.vessels))
    return week._replace(whole=whole, ahead=lifted(week.ahead))


def _first_pin(week: ThisWeek, vessel: Vessel) -> str | None:
    """Return the name of the pin that a vessel should lose first, or None if it has none.

    A vessel at berth can lose only its latest departure, since its place and start are facts.
    """
    pins = ("latest_departure",) if vessel.name in week.past else (*_TIME_PINS, *_PLACE_PINS)
    return next((pin for pin in pins if getattr(vessel, pin) is not None), None)


def _without(vessel: Vessel, pin: str) -> Vessel:
    """Return the vessel without one of its pins."""
    changes: dict[str, Any] = {pin: None}
    if pin == "fixed_start":  # it is still not to berth before then
        changes["earliest_start"] = max(vessel.earliest_start or 0, vessel.fixed_start or 0)
    if pin != "latest_departure":
        changes["min_cranes"] = max(1, vessel.min_cranes)
    return replace(vessel, **changes)


def with_kept_pins(pinned: Instance, lifted: Instance, plan: Plan) -> Instance:
    """Put back each lifted pin that the plan keeps after all, and give a note for each other."""
    terminal, vessels = lifted.terminal, []
    for own, vessel in zip(pinned.vessels, lifted.vessels, strict=True):
        for pin in (*_TIME_PINS, *_PLACE_PINS):
            value = getattr(own, pin)
            if getattr(vessel, pin) == value:
                continue
            restored = replace(vessel, **{pin: value})
            if any(window_faults(terminal, restored, plan[own.name])):
                shown = clock_of(terminal, value) if pin in _TIME_PINS else value
                note(
                    "pin-lifted",
                    "The {pin} of {calls}, {value}, can no longer hold, and is lifted.",
                    calls=[own.name],
                    pin=pin,
                    value=shown,
                )
            else:
                vessel = restored
        vessels.append(vessel)
    return replace(lifted, vessels=vessels)
