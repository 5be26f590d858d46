"""Choosing which cranes, by number, work each vessel of a plan.

The search only counts cranes. The choice that is made here is checked by `gang_faults`.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bacap_ray.checks.cranes import cranes_in_use, cranes_out, reach_of, work_by_slot
from bacap_ray.checks.places import places_in
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.time_grid import slot

Gang = tuple[int, ...]  # the numbers of the cranes that work a vessel in one period
# For each vessel whose work has begun, the gangs of its first periods, which cannot change.
Begun = Mapping[str, Sequence[Gang]]

_KEEP_BONUS = 1e3  # keeping a crane on its vessel outweighs any distance from the ideal crane


class NoGangError(Exception):
    """A vessel cannot keep one gang for its whole stay. The message says which."""


class _Claim(NamedTuple):
    """The cranes that can reach a vessel, and where among them its gang would best stand."""

    reach: range
    ideal: float  # the crane that would stand at its middle, if all stood evenly along the quay


def deal_cranes(instance: Instance, plan: Plan, begun: Begun | None = None) -> Gangs:
    """Return each vessel's gang in each period of its stay, keeping those that have `begun`.

    Raise NoGangError if gangs are fixed and some vessel can have none.
    """
    deal = _fixed_gangs if instance.terminal.gangs == "fixed" else _free_gangs
    return deal(instance, plan, _claims(instance, plan), begun or {})


def _claims(instance: Instance, plan: Plan) -> dict[str, _Claim]:
    """Return each vessel's claim, in their order along the quay."""
    terminal, claims = instance.terminal, {}
    for name, place in places_in(instance, plan).items():
        berth, reach = place.berth, reach_of(terminal, place)
        along = (place.low + place.high) / 2 / (berth.length_m or 1) if berth.continuous else 0.5
        share = (terminal.berth_names.index(berth.name) + along) / len(terminal.berths)
        ideal = share * terminal.cranes if len(reach) == terminal.cranes else np.mean(reach or 0)
        claims[name] = _Claim(reach, float(ideal))
    return claims


def _fixed_gangs(instance: Instance, plan: Plan, claims: dict[str, _Claim], begun: Begun) -> Gangs:
    """Give each vessel one gang for its whole stay.

    A pass from the right finds the highest cranes that each vessel can take and still leave enough
    for the vessels on its right. A pass from the left then picks, within that bound, the gang that
    is nearest to the vessel's ideal crane.
    """
    terminal, out = instance.terminal, cranes_out(instance.terminal)
    slots, usable = {}, {}
    for name, stay in plan.items():
        slots[name] = [
            slot(terminal, p) for p, count in enumerate(stay.cranes, stay.start) if count
        ]
        cranes = max(begun.get(name, ()), default=()) or claims[name].reach
        usable[name] = [c for c in cranes if not any(c in out[period] for period in slots[name])]
    # For each slot, the first crane that the vessels further right cannot do without.
    ceilings: dict[int, int] = defaultdict(lambda: terminal.cranes)
    for name in reversed(claims):
        size = max(plan[name].cranes)
        if not size:  # with shifts, a vessel that has no moves needs no gang
            continue
        ceiling = min(ceilings[period] for period in slots[name])
        usable[name] = [crane for crane in usable[name] if crane < ceiling]
        if len(usable[name]) < size:
            raise NoGangError(
                f"{name} cannot keep one gang of {size} for its whole stay, without crossing the "
                "gangs beside it or using a crane that is out or does not reach it"
            )
        ceilings.update(dict.fromkeys(slots[name], usable[name][-size]))
    # For each slot, the first crane that the vessels further left have not taken.
    floors: dict[int, int] = defaultdict(int)
    gangs = {}
    for name, claim in claims.items():
        size = max(plan[name].cranes)
        floor = max((floors[period] for period in slots[name]), default=0)
        free = [crane for crane in usable[name] if crane >= floor]
        below = sum(crane < claim.ideal for crane in free)
        first = max(0, min(below - size // 2, len(free) - size))
        gang = tuple(free[first : first + size])
        floors.update(dict.fromkeys(slots[name], gang[-1] + 1))
        gangs[name] = [gang if count else () for count in plan[name].cranes]
    return gangs


def _free_gangs(instance: Instance, plan: Plan, claims: dict[str, _Claim], begun: Begun) -> Gangs:
    """Choose gangs period by period, so that as many cranes as possible stay on their vessels."""
    terminal, out = instance.terminal, cranes_out(instance.terminal)
    gangs: dict[str, list[Gang]] = {name: [()] * len(stay.cranes) for name, stay in plan.items()}
    work, used = work_by_slot(instance, plan), cranes_in_use(terminal, plan)
    # A cyclic week has to be cut somewhere, and cranes may change vessels needlessly at the cut.
    # So it is cut where the fewest cranes work.
    cut = min(range(terminal.periods), key=used.__getitem__) if terminal.cyclic else 0
    previous: dict[str, Gang] = {}
    for period in sorted(work, key=lambda period: (period < cut, period)):
        sizes = {name: plan[name].cranes[index] for name, index in work[period]}
        current = {n: begun[n][index] for n, index in work[period] if index < len(begun.get(n, ()))}
        if len(current) < len(sizes):
            current = {
                n: tuple(c for c in previous.get(n, ()) if c not in out[period]) for n in sizes
            }
        if any(len(current[name]) != size for name, size in sizes.items()):
            current = _gangs_in_period(terminal.cranes, out[period], sizes, claims, previous)
        for name, index in work[period]:
            gangs[name][index] = current[name]
        previous = current
    return gangs


def _gangs_in_period(
    cranes: int,
    out: Collection[int],
    sizes: dict[str, int],
    claims: dict[str, _Claim],
    previous: dict[str, Gang],
) -> dict[str, Gang]:
    """Return the best gangs of the given `sizes` for one period.

    Cranes cannot cross, so their numbers must rise along the quay. Dynamic programming picks one
    crane at a time, and scores it for staying on its `previous` vessel and for being near the ideal
    one.
    """
    numbers, choices = np.arange(cranes), []
    best = np.zeros(cranes + 1)  # the best score so far, using only cranes below each number
    for name, size in sizes.items():
        reach, ideal = claims[name]
        gain = -np.abs(numbers + 0.5 - ideal) / cranes
        gain[list(previous.get(name, ()))] += _KEEP_BONUS
        gain[: reach.start] = gain[reach.stop :] = gain[list(out)] = -np.inf
        for _ in range(size):
            choices.append((name, best[:-1] + gain))
            best = np.concatenate([[-np.inf], np.maximum.accumulate(choices[-1][1])])
    gangs: dict[str, Gang] = dict.fromkeys(sizes, ())
    crane = cranes
    for name, scores in reversed(choices):
        crane = int(scores[:crane].argmax())
        gangs[name] = (crane, *gangs[name])
    return gangs
