"""Names for a plan's cranes. The search only counts them; `gang_faults` checks these names."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bacap_ray.checks.cranes import cranes_in_use, cranes_out, reach_of, work_by_slot
from bacap_ray.checks.places import places_in
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.time_grid import slot

Gang = tuple[int, ...]
Begun = Mapping[str, Sequence[Gang]]  # by vessel: the gangs of its first periods, which stand

_KEPT = 1e3  # keeping a crane outweighs any nearness


class NoGangError(Exception):
    """Says whose fixed gang cannot be dealt."""


class _Claim(NamedTuple):
    reach: range
    home: float  # the crane that would stand at its middle, if all stood evenly along the quay


def deal_cranes(instance: Instance, plan: Plan, begun: Begun | None = None) -> Gangs:
    deal = _fixed_gangs if instance.terminal.gangs == "fixed" else _free_gangs
    return deal(instance, plan, _claims(instance, plan), begun or {})


def _claims(instance: Instance, plan: Plan) -> dict[str, _Claim]:
    terminal, claims = instance.terminal, {}
    for name, place in places_in(instance, plan).items():
        berth, reach = place.berth, reach_of(terminal, place)
        along = (place.low + place.high) / 2 / (berth.length_m or 1) if berth.continuous else 0.5
        share = (terminal.berth_names.index(berth.name) + along) / len(terminal.berths)
        home = share * terminal.cranes if len(reach) == terminal.cranes else np.mean(reach or 0)
        claims[name] = _Claim(reach, float(home))
    return claims


def _fixed_gangs(instance: Instance, plan: Plan, claims: dict[str, _Claim], begun: Begun) -> Gangs:
    """Each gang's highest cranes bound those on its left. Within that, it keeps near its home."""
    terminal, out = instance.terminal, cranes_out(instance.terminal)
    slots, able = {}, {}
    for name, stay in plan.items():
        slots[name] = [
            slot(terminal, p) for p, count in enumerate(stay.cranes, stay.start) if count
        ]
        cranes = begun[name][0] if begun.get(name) else claims[name].reach
        able[name] = [c for c in cranes if not any(c in out[period] for period in slots[name])]
    edge: dict[int, int] = defaultdict(lambda: terminal.cranes)
    for name in reversed(claims):
        size, ceiling = max(plan[name].cranes), min(edge[period] for period in slots[name])
        able[name] = [crane for crane in able[name] if crane < ceiling]
        if len(able[name]) < size:
            raise NoGangError(
                f"{name} cannot keep one gang of {size} for its whole stay, without crossing the "
                "gangs beside it or using a crane that is out or does not reach it"
            )
        edge.update(dict.fromkeys(slots[name], able[name][-size]))
    edge, gangs = defaultdict(int), {}
    for name, claim in claims.items():
        size, floor = max(plan[name].cranes), max(edge[period] for period in slots[name])
        free = [crane for crane in able[name] if crane >= floor]
        below = sum(crane < claim.home for crane in free)
        gang = tuple(free[max(0, min(below - size // 2, len(free) - size)) :][:size])
        edge.update(dict.fromkeys(slots[name], gang[-1] + 1))
        gangs[name] = [gang if count else () for count in plan[name].cranes]
    return gangs


def _free_gangs(instance: Instance, plan: Plan, claims: dict[str, _Claim], begun: Begun) -> Gangs:
    """Period by period, as many cranes as can stay with their vessels do."""
    terminal, out = instance.terminal, cranes_out(instance.terminal)
    gangs: dict[str, list[Gang]] = {name: [()] * len(stay.cranes) for name, stay in plan.items()}
    work, used = work_by_slot(instance, plan), cranes_in_use(terminal, plan)
    # A week's last gangs cannot allow for its first, so that seam goes where the fewest work.
    seam = min(range(terminal.periods), key=used.__getitem__) if terminal.cyclic else 0
    last: dict[str, Gang] = {}
    for period in sorted(work, key=lambda period: (period < seam, period)):
        sizes = {name: plan[name].cranes[index] for name, index in work[period]}
        dealt = {n: begun[n][index] for n, index in work[period] if index < len(begun.get(n, ()))}
        if len(dealt) < len(sizes):
            dealt = {n: tuple(c for c in last.get(n, ()) if c not in out[period]) for n in sizes}
        if any(len(dealt[name]) != size for name, size in sizes.items()):
            dealt = _deal(terminal.cranes, out[period], sizes, claims, last)
        for name, index in work[period]:
            gangs[name][index] = dealt[name]
        last = dealt
    return gangs


def _deal(
    cranes: int,
    out: Collection[int],
    sizes: dict[str, int],
    claims: dict[str, _Claim],
    last: dict[str, Gang],
) -> dict[str, Gang]:
    """The best rising sequence of cranes, by dynamic programming over the vessels' seats."""
    numbers, seats = np.arange(cranes), []
    best = np.zeros(cranes + 1)  # with only the cranes below each number
    for name, size in sizes.items():
        reach, home = claims[name]
        gain = -np.abs(numbers + 0.5 - home) / cranes
        gain[list(last.get(name, ()))] += _KEPT
        gain[: reach.start] = gain[reach.stop :] = gain[list(out)] = -np.inf
        for _ in range(size):
            seats.append((name, best[:-1] + gain))
            best = np.concatenate([[-np.inf], np.maximum.accumulate(seats[-1][1])])
    gangs: dict[str, Gang] = dict.fromkeys(sizes, ())
    for name, scores in reversed(seats):
        cranes = int(scores[:cranes].argmax())
        gangs[name] = (cranes, *gangs[name])
    return gangs
