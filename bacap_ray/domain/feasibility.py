"""Quick proofs that an instance has no plan, each with its cause."""

import math
from collections.abc import Iterator

from bacap_ray.domain.clock import clock
from bacap_ray.domain.errors import NoPlanError
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.rules import TOLERANCE, closed_slots, crane_hours, misfit, slot
from bacap_ray.domain.terminal import Terminal
from bacap_ray.domain.vessel import Vessel

_CAUSES_SHOWN = 10


def refuse_impossible(instance: Instance) -> None:
    """Raise NoPlanError if counting alone shows that no plan exists."""
    terminal = instance.terminal
    closed = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
    causes = [
        f"{vessel.name} {cause}"
        for vessel in instance.vessels
        if (cause := _why_not_alone(terminal, vessel, closed))
    ] or list(_overloads(instance, closed))
    if len(causes) > _CAUSES_SHOWN:
        causes[_CAUSES_SHOWN:] = [f"and {len(causes) - _CAUSES_SHOWN} more"]
    if causes:
        raise NoPlanError("\n  ".join(causes), proven=True)


def _why_not_alone(terminal: Terminal, vessel: Vessel, closed: dict[str, set[int]]) -> str | None:
    if vessel.min_cranes > terminal.cranes:
        return f"needs at least {vessel.min_cranes} cranes, and there are {terminal.cranes}"
    berths = _berths_for(terminal, vessel)
    if not berths:
        reasons = (f"{berth.name} is {misfit(vessel, berth)}" for berth in terminal.berths)
        return f"fits no berth: {'; '.join(reasons)}"
    if any(_has_opening(terminal, vessel, berth, closed[berth]) for berth in berths):
        return None
    hours = min(_periods_needed(terminal, vessel, b) for b in berths) * terminal.period_hours
    when = "" if terminal.cyclic else f" between {clock(vessel.arrival)} and the horizon's end"
    return f"needs a berth for {hours:g} h, and none that it may use is open that long{when}"


def _berths_for(terminal: Terminal, vessel: Vessel) -> list[str]:
    return [berth.name for berth in terminal.berths if not misfit(vessel, berth)]


def _crane_periods(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    hours = crane_hours(terminal, vessel, berth)
    return max(vessel.min_cranes, math.ceil((hours - TOLERANCE) / terminal.period_hours))


def _periods_needed(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    cranes = min(vessel.max_cranes, terminal.cranes)
    return math.ceil(_crane_periods(terminal, vessel, berth) / cranes)


def _has_opening(terminal: Terminal, vessel: Vessel, berth: str, closed: set[int]) -> bool:
    needed = _periods_needed(terminal, vessel, berth)
    if needed > terminal.periods:
        return False
    first = math.ceil((vessel.arrival - TOLERANCE) / terminal.period_hours)
    last = first + 2 * terminal.periods if terminal.cyclic else terminal.periods
    open_for = 0
    for period in range(first, last):
        open_for = 0 if slot(terminal, period) in closed else open_for + 1
        if open_for >= needed:
            return True
    return False


def _overloads(instance: Instance, closed: dict[str, set[int]]) -> Iterator[str]:
    terminal, step = instance.terminal, instance.terminal.period_hours
    work = 0
    stays: dict[frozenset[str], int] = {}
    for vessel in instance.vessels:
        berths = _berths_for(terminal, vessel)
        work += min(_crane_periods(terminal, vessel, berth) for berth in berths)
        shortest = min(_periods_needed(terminal, vessel, berth) for berth in berths)
        stays[frozenset(berths)] = stays.get(frozenset(berths), 0) + shortest
    if work > terminal.cranes * terminal.periods:
        yield (
            f"there is more work than crane-hours: the vessels need {work * step:,g} in whole "
            f"periods, and {terminal.cranes} cranes give {terminal.cranes * terminal.hours:,g}"
        )
    horizon = set(range(terminal.periods))
    open_periods = {berth: len(horizon - periods) for berth, periods in closed.items()}
    for group in dict.fromkeys([*stays, frozenset(closed)]):
        needed = sum(periods for berths, periods in stays.items() if berths <= group)
        available = sum(open_periods[berth] for berth in group)
        if needed > available:
            names = ", ".join(name for name in terminal.berth_names if name in group)
            yield (
                f"the vessels that can use only {names} need {needed * step:,g} berth-hours at "
                f"their fastest, and {available * step:,g} are open"
            )
