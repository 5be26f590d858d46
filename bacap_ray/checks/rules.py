"""The rules of a plan, in plain code that shares nothing with the search."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from bacap_ray.model.clock import clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window
from bacap_ray.model.terminal import Berth, Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_up, slot, to_hours, touched, when
from bacap_ray.model.vessel import BerthOption, Vessel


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
    return broken or [*berth_clashes(terminal, plan), *_crane_shortages(terminal, plan)]


def misfit(vessel: Vessel, berth: Berth) -> str | None:
    """Say why the vessel may not use the berth, or return None if it may."""
    if vessel.fixed_berth not in (None, berth.name):
        return f"not its fixed berth, {vessel.fixed_berth}"
    if vessel.berth_options and option_at(vessel, berth.name) is None:
        return "not among its berth options"
    if (vessel.length_m or 0) > (berth.length_m or math.inf):
        return f"{berth.length_m:g} m long, and the vessel {vessel.length_m:g} m"
    if (vessel.draft_m or 0) > (berth.depth_m or math.inf):
        return f"{berth.depth_m:g} m deep, and the vessel draws {vessel.draft_m:g} m"
    return None


def option_at(vessel: Vessel, berth: str) -> BerthOption | None:
    return next((option for option in vessel.berth_options if option.berth == berth), None)


def usual_cranes(vessel: Vessel) -> float:
    return (vessel.min_cranes + vessel.max_cranes) / 2


def usual_periods(terminal: Terminal, vessel: Vessel) -> int:
    """The whole periods that its moves take with its usual cranes."""
    rate = (vessel.moves_per_crane_hour or terminal.moves_per_crane_hour) * usual_cranes(vessel)
    return periods_up(terminal, vessel.moves / rate)


def crane_hours(terminal: Terminal, vessel: Vessel, berth: str) -> float:
    option = option_at(vessel, berth)
    if option and option.crane_hours is not None:
        return option.crane_hours
    return vessel.moves / (vessel.moves_per_crane_hour or terminal.moves_per_crane_hour)


def touched_slots(terminal: Terminal, start_h: float, end_h: float) -> set[int]:
    return {slot(terminal, period) for period in touched(terminal, start_h, end_h)}


def closed_slots(terminal: Terminal, berth: Berth) -> set[int]:
    return {period for closure in berth.closed for period in touched_slots(terminal, *closure)}


def cranes_available(terminal: Terminal) -> defaultdict[int, int]:
    """By slot, the cranes that are not under maintenance."""
    cranes: defaultdict[int, int] = defaultdict(lambda: terminal.cranes)
    for work in terminal.maintenance:
        for period in touched_slots(terminal, work.start, work.end):
            cranes[period] = max(0, cranes[period] - work.cranes_out)
    return cranes


def cranes_in_use(terminal: Terminal, plan: Plan) -> Counter[int]:
    """By slot."""
    used: Counter[int] = Counter()
    for stay in plan.values():
        for period, cranes in enumerate(stay.cranes, stay.start):
            used[slot(terminal, period)] += cranes
    return used


def share_cranes(wishes: Sequence[tuple[int, int, int]], cranes: int) -> list[int]:
    """Raise the calls, in order of priority, to their fewest, their planned and their most."""
    given = [0] * len(wishes)
    for level, call in itertools.product(range(3), range(len(wishes))):
        given[call] += max(0, min(cranes - sum(given), wishes[call][level] - given[call]))
    return given


def window_faults(terminal: Terminal, vessel: Vessel, window: Window) -> Iterator[str]:
    """The rules that a window breaks by itself, whatever its cranes and the other vessels."""
    if window.berth not in terminal.berth_names:
        yield f"is at {window.berth}, which is not a berth of the terminal"
    elif reason := misfit(vessel, terminal.berths[terminal.berth_names.index(window.berth)]):
        yield f"may not use {window.berth}: it is {reason}"
    start_h, end_h = to_hours(terminal, window.start), to_hours(terminal, window.end)
    if start_h < vessel.arrival - TOLERANCE:
        yield f"berths at {clock(start_h)}, before it arrives at {clock(vessel.arrival)}"
    if vessel.earliest_start is not None and start_h < vessel.earliest_start - TOLERANCE:
        yield (
            f"berths at {clock(start_h)}, before its earliest start, {clock(vessel.earliest_start)}"
        )
    if vessel.fixed_start is not None and abs(start_h - vessel.fixed_start) > TOLERANCE:
        yield f"berths at {clock(start_h)}, not at its fixed start, {clock(vessel.fixed_start)}"
    if vessel.latest_departure is not None and end_h > vessel.latest_departure + TOLERANCE:
        yield (
            f"leaves at {clock(end_h)}, after its latest departure, "
            f"{clock(vessel.latest_departure)}"
        )
    if not terminal.cyclic and window.end > terminal.periods:
        yield f"leaves in period {window.end}, after the horizon of {terminal.periods} periods"
    if terminal.cyclic and window.end - window.start > terminal.periods:
        yield "stays longer than the week, and meets its own next call"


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
    yield from window_faults(terminal, vessel, stay)
    if stay.end <= stay.start or len(stay.cranes) != stay.end - stay.start:
        yield "does not have cranes in exactly the periods of its stay"
        return
    for period, cranes in enumerate(stay.cranes, stay.start):
        if cranes != int(cranes) or not vessel.min_cranes <= cranes <= vessel.max_cranes:
            yield (
                f"has {cranes} cranes in period {period}, "
                f"and takes from {vessel.min_cranes} to {vessel.max_cranes}"
            )
    given = to_hours(terminal, sum(stay.cranes))
    needed = crane_hours(terminal, vessel, stay.berth)
    if given < needed - TOLERANCE:
        yield f"gets {given:g} crane-hours, and needs {needed:g}"


def berth_clashes(terminal: Terminal, plan: Mapping[str, Window]) -> Iterator[str]:
    closed = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
    holder: dict[tuple[str, int], str] = {}
    for name, stay in plan.items():
        met: dict[str, int] = {}
        for period in range(stay.start, stay.end):
            place = stay.berth, slot(terminal, period)
            if place[1] in closed[stay.berth]:
                met.setdefault("closed", period)
            elif place in holder:
                met.setdefault(f"taken by {holder[place]}", period)
            holder[place] = name
        for state, period in met.items():
            yield f"{name} is at {stay.berth} in {when(terminal, period)}, when it is {state}"


def _crane_shortages(terminal: Terminal, plan: Plan) -> Iterator[str]:
    there = cranes_available(terminal)
    for period, cranes in sorted(cranes_in_use(terminal, plan).items()):
        if cranes > there[period]:
            yield f"{when(terminal, period)} uses {cranes} cranes, and there are {there[period]}"
