"""The rules of a plan, checked independently of the search."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

from bacap_ray.checks.cranes import can_deal, cranes_available, cranes_out, reach_of, work_by_slot
from bacap_ray.checks.dealing import NoGangError, deal_cranes
from bacap_ray.checks.places import (
    closed_slots,
    has_water,
    misfit,
    place_of,
    places_in,
    position_misfit,
)
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window
from bacap_ray.model.shifts import turnaround_periods
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, clock_at, slot, to_hours, when
from bacap_ray.model.vessel import BerthOption, Vessel, drafts_of, is_alongside


def broken_rules(instance: Instance, plan: Plan) -> list[str]:
    """Return a sentence for each rule that the plan breaks."""
    terminal, names = instance.terminal, instance.vessel_names
    broken = [f"{name} has no stay" for name in names if name not in plan]
    broken += [f"{name} is not a vessel of the instance" for name in plan if name not in names]
    for vessel in instance.vessels:
        if vessel.name in plan:
            faults = _stay_faults(terminal, vessel, plan[vessel.name])
            broken += [f"{vessel.name} {fault}" for fault in faults]
    # Periods are walked only when every stay is sound, so that a wild number cannot hang the check.
    if not broken:
        broken = list(berth_clashes(instance, plan))
    if not broken:
        broken = list(_crane_shortages(instance, plan))
    return broken


def option_at(vessel: Vessel, berth: str) -> BerthOption | None:
    """Return a vessel's option for a berth, or None if it lists none for it."""
    return next((option for option in vessel.berth_options if option.berth == berth), None)


def crane_hours(terminal: Terminal, vessel: Vessel, berth: str) -> float:
    """Return the crane-hours of work that a vessel needs at a berth."""
    option = option_at(vessel, berth)
    if option and option.crane_hours is not None:
        return option.crane_hours
    return vessel.moves / (vessel.moves_per_crane_hour or terminal.moves_per_crane_hour)


def window_faults(terminal: Terminal, vessel: Vessel, window: Window) -> Iterator[str]:
    """Yield the rules that a window breaks, whatever its cranes and the other vessels.

    Each text follows the vessel's name in a sentence.
    """
    yield from _place_faults(terminal, vessel, window)
    yield from _tide_faults(terminal, vessel, window)
    shown = partial(clock_of, terminal)
    start_h, end_h = to_hours(terminal, window.start), to_hours(terminal, window.end)
    if start_h < vessel.arrival - TOLERANCE:
        yield f"berths at {shown(start_h)}, before it arrives at {shown(vessel.arrival)}"
    if vessel.earliest_start is not None and start_h < vessel.earliest_start - TOLERANCE:
        yield (
            f"berths at {shown(start_h)}, before its earliest start, {shown(vessel.earliest_start)}"
        )
    if vessel.fixed_start is not None and abs(start_h - vessel.fixed_start) > TOLERANCE:
        yield f"berths at {shown(start_h)}, not at its fixed start, {shown(vessel.fixed_start)}"
    if vessel.latest_departure is not None and end_h > vessel.latest_departure + TOLERANCE:
        yield (
            f"leaves at {shown(end_h)}, after its latest departure, "
            f"{shown(vessel.latest_departure)}"
        )
    if not terminal.cyclic and window.end > terminal.periods:
        yield f"leaves in period {window.end}, after the horizon of {terminal.periods} periods"
    if terminal.cyclic and window.end - window.start > terminal.periods:
        yield "stays longer than the week, and meets its own next call"
    elif (
        terminal.cyclic
        and window.end - window.start + turnaround_periods(terminal) > terminal.periods
    ):
        yield "stays so long that there is no turnaround before its own next call"


def _place_faults(terminal: Terminal, vessel: Vessel, window: Window) -> Iterator[str]:
    """Say so if the vessel may not lie where a window puts it."""
    if window.berth not in terminal.berth_names:
        yield f"is at {window.berth}, which is not a berth of the terminal"
        return
    place = place_of(terminal, vessel, window)
    if reason := misfit(vessel, place.berth):
        yield f"may not use {window.berth}: it is {reason}"
    elif place.berth.continuous and window.position_m is None:
        yield f"has no position_m, and {window.berth} is a continuous berth"
    elif not place.berth.continuous and window.position_m is not None:
        yield f"has a position_m, and {window.berth} is not a continuous berth"
    elif reason := position_misfit(vessel, place):
        yield f"may not use {place.name}: it is {reason}"


def _tide_faults(terminal: Terminal, vessel: Vessel, window: Window) -> Iterator[str]:
    """Say so if the vessel berths or leaves with too little water."""
    moves = zip(("berths", "leaves"), drafts_of(vessel), (window.start, window.end), strict=True)
    for verb, draft, period in moves:
        # One that is held at its berth from the horizon's start is already there.
        if not has_water(terminal, draft, period) and not (period == 0 and is_alongside(vessel)):
            yield f"{verb} at {clock_at(terminal, period)}, with too little water for {draft:g} m"


def work_fault(terminal: Terminal, vessel: Vessel, window: Window) -> Iterator[str]:
    """Say so if a window is too short for the work even with the vessel's most cranes."""
    hours = to_hours(terminal, window.end - window.start)
    needed = crane_hours(terminal, vessel, window.berth) / vessel.max_cranes
    if hours <= 0 or hours < needed - TOLERANCE:
        yield (
            f"has {hours:g} h from {when(terminal, window.start)}, and needs {needed:.3g} h with "
            f"all its {vessel.max_cranes} cranes"
        )


def _stay_faults(terminal: Terminal, vessel: Vessel, stay: Stay) -> Iterator[str]:
    """Yield the rules that a stay breaks by its window or by its numbers of cranes."""
    yield from window_faults(terminal, vessel, stay)
    if stay.end <= stay.start or len(stay.cranes) != stay.end - stay.start:
        yield "does not have cranes in exactly the periods of its stay"
        return
    worked, needed = 0, crane_hours(terminal, vessel, stay.berth)
    for period, cranes in enumerate(stay.cranes, stay.start):
        is_done = period > stay.start and to_hours(terminal, worked) >= needed - TOLERANCE
        if cranes == 0 and terminal.shifts:
            continue  # with shifts it may lie unworked
        if cranes == 0 and is_done and not has_water(terminal, drafts_of(vessel)[1], period):
            continue  # it is waiting for the tide, and needs no cranes
        if cranes != int(cranes) or not vessel.min_cranes <= cranes <= vessel.max_cranes:
            yield (
                f"has {cranes} cranes in period {period}, "
                f"and takes from {vessel.min_cranes} to {vessel.max_cranes}"
            )
        worked += cranes
    if (given := to_hours(terminal, worked)) < needed - TOLERANCE:
        yield f"gets {given:g} crane-hours, and needs {needed:g}"
    if terminal.gangs == "fixed" and len(set(stay.cranes) - {0}) > 1:
        yield "has a changing number of cranes, and gangs are fixed"


def berth_clashes(instance: Instance, plan: Mapping[str, Window]) -> Iterator[str]:
    """Yield a sentence for each vessel that meets another, or a closure, at its place."""
    return (sentence for _, sentence in clashes_with_names(instance, plan))


def clashes_with_names(
    instance: Instance, plan: Mapping[str, Window]
) -> Iterator[tuple[list[str], str]]:
    """Yield each clash as the names of its one or two vessels, and a sentence."""
    terminal, places = instance.terminal, places_in(instance, plan)
    present: dict[tuple[str, int], list[str]] = defaultdict(list)
    for name, stay in plan.items():
        met: dict[str | None, int] = {}  # when it first meets each vessel, or a closure (None)
        place = places[name]
        closed = closed_slots(terminal, place)
        for period in range(stay.start, stay.end + turnaround_periods(terminal)):
            others = present[stay.berth, slot(terminal, period)]
            if period < stay.end and slot(terminal, period) in closed:
                met.setdefault(None, period)
            for other in others:
                if other != name and place.clashes(places[other]):
                    met.setdefault(other, period)
            others.append(name)
        for rival, period in met.items():
            if rival and not _share_a_period(terminal, stay, plan[rival]):
                pair, hours = f"{name} and {rival}", terminal.turnaround_h
                yield [name, rival], f"{pair} leave no turnaround of {hours:g} h at {place.name}"
                continue
            names, state = ([name, rival], f"taken by {rival}") if rival else ([name], "closed")
            yield (
                names,
                f"{name} is at {place.name} in {when(terminal, period)}, when it is {state}",
            )


def _share_a_period(terminal: Terminal, one: Window, other: Window) -> bool:
    slots = {slot(terminal, period) for period in range(one.start, one.end)}
    return any(slot(terminal, period) in slots for period in range(other.start, other.end))


def _crane_shortages(instance: Instance, plan: Plan) -> Iterator[str]:
    """Yield a sentence wherever the vessels at work cannot all have their cranes."""
    terminal, out = instance.terminal, cranes_out(instance.terminal)
    available, places = cranes_available(terminal), places_in(instance, plan)
    reach = {name: reach_of(terminal, place) for name, place in places.items()}
    for period, at_work in work_by_slot(instance, plan).items():
        claims = [(reach[name], int(plan[name].cranes[index])) for name, index in at_work]
        if (cranes := sum(count for _, count in claims)) > available[period]:
            there = f"{'crews for ' if terminal.shifts else ''}{available[period]}"
            yield f"{when(terminal, period)} uses {cranes} cranes, and there are {there}"
        elif not can_deal(claims, out[period]):
            names = " and ".join(name for name, _ in at_work)
            yield f"in {when(terminal, period)}, too few cranes reach {names}"
    if terminal.gangs == "fixed":
        try:
            deal_cranes(instance, plan)
        except NoGangError as error:
            yield str(error)
