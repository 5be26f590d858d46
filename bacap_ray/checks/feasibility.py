"""Quick proofs that an instance has no plan, each with its cause."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from bacap_ray.checks.rules import closed_slots, crane_hours, cranes_available, misfit
from bacap_ray.model.clock import clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_down, periods_up, slot, to_hours, when
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import NoPlanError, first_few


def refuse_impossible(instance: Instance) -> None:
    """Raise NoPlanError if counting alone shows that no plan exists."""
    terminal = instance.terminal
    closed = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
    causes = [
        f"{vessel.name} {cause}"
        for vessel in instance.vessels
        if (cause := _why_not_alone(terminal, vessel, closed))
    ] or [*_pin_clashes(instance), *_crane_overload(instance), *_berth_overloads(instance, closed)]
    if causes:
        raise NoPlanError("\n  ".join(first_few(causes)), proven=True)


def _why_not_alone(terminal: Terminal, vessel: Vessel, closed: dict[str, set[int]]) -> str | None:
    if vessel.min_cranes > terminal.cranes:
        return f"needs at least {vessel.min_cranes} cranes, and there are {terminal.cranes}"
    if vessel.fixed_start is not None and vessel.fixed_start < _ready(vessel) - TOLERANCE:
        return (
            f"is fixed at {clock(vessel.fixed_start)}, and cannot berth before "
            f"{clock(_ready(vessel))}"
        )
    berths = _berths_for(terminal, vessel)
    if not berths:
        reasons = (f"{berth.name} is {misfit(vessel, berth)}" for berth in terminal.berths)
        return f"fits no berth: {'; '.join(reasons)}"
    if any(_has_opening(terminal, vessel, berth, closed[berth]) for berth in berths):
        return None
    hours = to_hours(terminal, min(_periods_needed(terminal, vessel, b) for b in berths))
    return (
        f"needs a berth for {hours:g} h, and none that it may use is open that "
        f"long{_bounds(terminal, vessel)}"
    )


def _bounds(terminal: Terminal, vessel: Vessel) -> str:
    if vessel.fixed_start is not None:
        since = f" from its fixed start, {clock(vessel.fixed_start)}"
    else:
        since = f" from {clock(_ready(vessel))}"
    if vessel.latest_departure is not None:
        return f"{since} to its latest departure, {clock(vessel.latest_departure)}"
    if not terminal.cyclic:
        return f"{since} to the horizon's end"
    return since if vessel.fixed_start is not None else ""


def _ready(vessel: Vessel) -> float:
    return max(vessel.arrival, vessel.earliest_start or 0)


def _berths_for(terminal: Terminal, vessel: Vessel) -> list[str]:
    return [berth.name for berth in terminal.berths if not misfit(vessel, berth)]


def _crane_periods(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    hours = crane_hours(terminal, vessel, berth)
    return max(1, vessel.min_cranes, periods_up(terminal, hours))


def _periods_needed(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    cranes = min(vessel.max_cranes, terminal.cranes)
    return math.ceil(_crane_periods(terminal, vessel, berth) / cranes)


def _starts(terminal: Terminal, vessel: Vessel, needed: int) -> range:
    """The periods in which a stay of `needed` periods may start."""
    first = periods_up(terminal, vessel.fixed_start or _ready(vessel))
    last = first + terminal.periods - 1 if terminal.cyclic else terminal.periods - needed
    if vessel.latest_departure is not None:
        last = min(last, periods_down(terminal, vessel.latest_departure) - needed)
    return range(first, (last if vessel.fixed_start is None else min(first, last)) + 1)


def _has_opening(terminal: Terminal, vessel: Vessel, berth: str, closed: set[int]) -> bool:
    needed = _periods_needed(terminal, vessel, berth)
    starts, open_for = _starts(terminal, vessel, needed), 0
    if needed > terminal.periods:
        return False
    for period in range(starts.start, starts.stop + needed - 1):
        open_for = 0 if slot(terminal, period) in closed else open_for + 1
        if open_for >= needed:
            return True
    return False


def _pin_clashes(instance: Instance) -> Iterator[str]:
    """Periods in which vessels are at berth in every plan, and cannot all be."""
    terminal, present = instance.terminal, defaultdict(list)
    berths = {vessel.name: set(_berths_for(terminal, vessel)) for vessel in instance.vessels}
    for vessel in instance.vessels:
        needed = min(_periods_needed(terminal, vessel, berth) for berth in berths[vessel.name])
        starts = _starts(terminal, vessel, needed)
        for period in range(starts[-1], starts[0] + needed):
            present[slot(terminal, period)].append(vessel)
    cranes, named = cranes_available(terminal), set()
    for period, vessels in sorted(present.items()):
        for names, shortage in _shortages(vessels, berths, cranes[period]):
            if names not in named:
                named.add(names)
                yield f"{names} must be at berth in {when(terminal, period)}, {shortage}"


def _shortages(
    vessels: list[Vessel], berths: dict[str, set[str]], cranes: int
) -> Iterator[tuple[str, str]]:
    choices = [berths[vessel.name] for vessel in vessels]
    for group in dict.fromkeys(map(frozenset, [*choices, itertools.chain(*choices)])):
        rivals = [vessel.name for vessel in vessels if berths[vessel.name] <= group]
        if len(rivals) > len(group):
            yield " and ".join(rivals), f"and can use only {', '.join(sorted(group))}"
    if (needed := sum(vessel.min_cranes for vessel in vessels)) > cranes:
        names = " and ".join(vessel.name for vessel in vessels)
        yield names, f"with at least {needed} cranes, and there are {cranes}"


def _crane_overload(instance: Instance) -> Iterator[str]:
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    work = sum(
        min(_crane_periods(terminal, vessel, berth) for berth in _berths_for(terminal, vessel))
        for vessel in instance.vessels
    )
    cranes = cranes_available(terminal)
    supply = sum(cranes[period] for period in range(terminal.periods))
    if work > supply:
        yield (
            f"there is more work than crane-hours: the vessels need {hours(work):,g} in whole "
            f"periods, and {terminal.cranes} cranes give {hours(supply):,g}"
        )


def _berth_overloads(instance: Instance, closed: dict[str, set[int]]) -> Iterator[str]:
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    stays: dict[frozenset[str], int] = defaultdict(int)
    for vessel in instance.vessels:
        berths = frozenset(_berths_for(terminal, vessel))
        stays[berths] += min(_periods_needed(terminal, vessel, berth) for berth in berths)
    horizon = set(range(terminal.periods))
    open_periods = {berth: len(horizon - periods) for berth, periods in closed.items()}
    for group in dict.fromkeys([*stays, frozenset(closed)]):
        needed = sum(periods for berths, periods in stays.items() if berths <= group)
        available = sum(open_periods[berth] for berth in group)
        if needed > available:
            names = ", ".join(name for name in terminal.berth_names if name in group)
            yield (
                f"the vessels that can use only {names} need {hours(needed):,g} berth-hours at "
                f"their fastest, and {hours(available):,g} are open"
            )
