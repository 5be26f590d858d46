"""The next plan for the open calls. Whatever stands in its way gives way in turn, with a note."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bacap_ray.calls.profiles import departure_of
from bacap_ray.checks.feasibility import refuse_impossible, why_not_alone
from bacap_ray.checks.places import berths_for, place_of
from bacap_ray.line_up.corrections import PINS, TIMES
from bacap_ray.line_up.outlook import Outlook, Situation, outlook
from bacap_ray.model.calls import Status, shown_time
from bacap_ray.model.errors import NoPlanError
from bacap_ray.model.instance import Instance
from bacap_ray.model.line_up import Placement, TrackedCall
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan, Stay, Window
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import is_alongside
from bacap_ray.planning.advice import left_out
from bacap_ray.planning.calm import CalmPlan
from bacap_ray.planning.chains import Search
from bacap_ray.planning.replanning.rest_of_week import note_past_the_tide

_SECONDS = 2.0  # for finding out which ships are in each other's way

Planner = Callable[[Situation, Outlook], CalmPlan]


class NextPlan(NamedTuple):
    """A plan from now on.

    Attributes:
        calls: By name, each open call with its new placement, less any pins that were lifted.
        instance: What was planned. It is None if no call was left to plan.
        plan: The stays of that instance.
        search: The search that found them.
    """

    calls: dict[str, TrackedCall]
    instance: Instance | None
    plan: Plan
    search: Search


def next_plan(situation: Situation, planner: Planner, *, may_leave_out: bool) -> NextPlan:
    """Plan the open calls.

    If there is no plan, the pins of the ships that are stuck are lifted first. Then the horizon is
    made longer. At last those ships get no window if `may_leave_out`, and else it is a NoPlanError.
    """
    calls = {name: replace(own, placement=None) for name, own in situation.calls.items()}
    tried: list[dict[str, float]] = []
    while situation.calls:
        view = outlook(situation)
        try:
            found = CalmPlan({}, Search([]))
            if view.profiles:
                refuse_impossible(view.instance())
                found = planner(situation, view)
        except NoPlanError:
            eased = _eased(situation, view, may_leave_out)
            if eased is None:
                raise
            situation = eased
            continue
        if _takes_a_real_place(situation, view, found.plan):
            ends = {name: _placement(name, situation, view, found.plan).end for name in view.lying}
            if ends not in tried:
                tried.append(ends)
                situation = situation._replace(held_until=ends)
                continue
            note("place-taken", "A window lies where the export has a ship alongside; check them.")
        calls |= {name: _placed(name, situation, view, found.plan) for name in situation.calls}
        note_past_the_tide(view.terminal, found.plan)
        return NextPlan(calls, view.instance() if view.profiles else None, *found)
    return NextPlan(calls, None, {}, Search([]))


def _takes_a_real_place(situation: Situation, view: Outlook, plan: Plan) -> bool:
    """Return whether a plan puts a ship where another really lies at that time.

    That can happen where the plan cannot hold a ship just as it lies: between two bollards, or on
    top of another.
    """
    terminal, zero = view.terminal, situation.clock.zero
    chosen = [
        (zero + to_hours(terminal, plan[v.name].start), place_of(terminal, v, plan[v.name]))
        for v in view.vessels
        if v.name not in view.lying
    ]
    ends = {name: _placement(name, situation, view, plan).end for name in view.lying}
    return any(
        start < ends[name] + terminal.turnaround_h - 1e-6 and real.clashes(place)
        for name, real in view.lying.items()
        for start, place in chosen
    )


def _eased(situation: Situation, view: Outlook, may_leave_out: bool) -> Situation | None:
    """Return the situation with one kind of obstacle less, or None if nothing more may give way."""
    terminal, calls = view.terminal, dict(situation.calls)
    causes = {v.name: cause for v in view.vessels if (cause := why_not_alone(terminal, v))}
    held = [vessel.name for vessel in view.vessels if is_alongside(vessel)]
    stuck = list(causes) or left_out(terminal, view.vessels, _SECONDS, keep=held)
    if pins := {name: pin for name in stuck if (pin := _first_pin(calls[name]))}:
        for name, pin in pins.items():
            calls[name] = _without_pin(name, calls[name], pin, situation.quay.time_zone)
        return situation._replace(calls=calls)
    unfit = [name for name in causes if not berths_for(terminal, view.profiles[name].vessel)]
    if not unfit and not situation.is_roomy:
        return situation._replace(is_roomy=True)
    if not (may_leave_out and stuck):
        return None
    for name in unfit or stuck:
        cause = causes.get(name, "finds no room beside the other ships")
        note(
            "call-without-window", "{calls} gets no window: it {cause}.", calls=[name], cause=cause
        )
        del calls[name]
    return situation._replace(calls=calls)


def _first_pin(tracked: TrackedCall) -> str | None:
    pins = PINS if tracked.status.is_coming else ("latest_departure",)
    return next((pin for pin in pins if pin in tracked.corrections), None)


def _without_pin(name: str, tracked: TrackedCall, pin: str, time_zone: str | None) -> TrackedCall:
    corrections = dict(tracked.corrections)
    lifted = corrections.pop(pin)
    note(
        "pin-lifted",
        "The {pin} of {calls}, {value}, can no longer hold, and is lifted.",
        calls=[name],
        pin=pin.removesuffix("_m").replace("_", " "),
        value=shown_time(lifted.value, time_zone) if pin in TIMES else lifted.value,
    )
    return replace(tracked, corrections=corrections)


def earlier_windows(situation: Situation, view: Outlook) -> dict[str, Window]:
    """Return the calls' latest placements on the new clock, with their cranes where they have any.

    A ship alongside gets the window from hour 0 where it is held, until it was to leave.
    """
    terminal, zero, windows = view.terminal, situation.clock.zero, dict[str, Window]()
    for name, (vessel, stay_h, _) in view.profiles.items():
        old = situation.calls[name].placement
        if situation.calls[name].status is Status.ALONGSIDE and is_alongside(vessel):
            place = vessel.fixed_berth or "", vessel.fixed_position_m
            shortest = periods_up(terminal, stay_h)
            if old is None or periods_up(terminal, old.end - zero) < shortest:
                old = Placement(*place, zero, zero + to_hours(terminal, shortest))
            old = Placement(*place, zero, old.end, old.cranes)
        if old is not None:
            start, end = (
                periods_up(terminal, round(time - zero, 6)) for time in (old.start, old.end)
            )
            window = Window(berth=old.berth, position_m=old.position_m, start=start, end=end)
            if 0 < end - start <= len(old.cranes):
                window = Stay(**vars(window), cranes=old.cranes[start - end :])
            windows[name] = window
    return windows


def _placed(name: str, situation: Situation, view: Outlook, plan: Plan) -> TrackedCall:
    """Return a call with its new placement, which is a promise unless it has berthed."""
    tracked, placement = situation.calls[name], _placement(name, situation, view, plan)
    promise = tracked.promise if name in view.lying else placement
    return replace(tracked, placement=placement, promise=promise)


def _placement(name: str, situation: Situation, view: Outlook, plan: Plan) -> Placement:
    """Return a call's window in real time. A ship alongside keeps its real place and start."""
    call, zero = situation.calls[name].call, situation.clock.zero
    if name in plan:
        stay = plan[name]
        start, end = (zero + to_hours(view.terminal, period) for period in (stay.start, stay.end))
        placement = Placement(stay.berth, stay.position_m, start, end, stay.cranes)
    else:  # it is alongside where the plan has no room to hold it
        placement = Placement("", None, zero, max(zero + 1, departure_of(call)))
    if place := view.lying.get(name):
        return placement._replace(
            berth=place.berth.name, position_m=place.position_m, start=call.start
        )
    return placement
