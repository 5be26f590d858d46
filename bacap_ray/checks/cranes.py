"""The rules of cranes: how many there are, where they reach, and that they cannot cross."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from bacap_ray.checks.places import Place, places_in
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.shifts import shifts_of
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, touched_slots, when


def reach_of(terminal: Terminal, place: Place) -> range:
    """Return the numbers of the cranes that reach a place."""
    if not terminal.quay_cranes:
        return range(terminal.cranes)
    reaching = [
        number
        for number, crane in enumerate(terminal.quay_cranes)
        if place.berth.name in (crane.berths or [place.berth.name])
        and place.touches(crane.from_m or -math.inf, crane.to_m or math.inf)
    ]
    return range(reaching[0], reaching[-1] + 1) if reaching else range(0)


def cranes_out(terminal: Terminal) -> defaultdict[int, set[int]]:
    """Return, for each slot, the numbers of the cranes that are in maintenance by name."""
    out, names = defaultdict(set), terminal.crane_names
    for work in terminal.maintenance:
        if work.crane is not None:
            for period in touched_slots(terminal, work.start, work.end):
                out[period].add(names.index(work.crane))
    return out


def cranes_available(terminal: Terminal) -> defaultdict[int, int]:
    """Return, for each slot, how many cranes can work at once, with the crews that can be had."""
    cranes = cranes_in_service(terminal)
    for shift in shifts_of(terminal):
        for period in range(shift.start, shift.end):
            cranes[slot(terminal, period)] = min(cranes[slot(terminal, period)], shift.crews)
    return cranes


def cranes_in_service(terminal: Terminal) -> defaultdict[int, int]:
    """Return, for each slot, how many cranes are not out."""
    cranes: defaultdict[int, int] = defaultdict(lambda: terminal.cranes)
    for period, named in cranes_out(terminal).items():
        cranes[period] -= len(named)
    for work in terminal.maintenance:
        if work.crane is None:
            for period in touched_slots(terminal, work.start, work.end):
                cranes[period] = max(0, cranes[period] - work.cranes_out)
    return cranes


def cranes_in_use(terminal: Terminal, plan: Plan) -> Counter[int]:
    """Return, for each slot, how many cranes a plan uses."""
    used: Counter[int] = Counter()
    for stay in plan.values():
        for period, cranes in enumerate(stay.cranes, stay.start):
            used[slot(terminal, period)] += cranes
    return used


def work_by_slot(instance: Instance, plan: Plan) -> dict[int, list[tuple[str, int]]]:
    """Return, for each slot, the vessels at work in their order along the quay.

    Each is a pair of the vessel's name and the index of that period in its stay.
    """
    at_work = defaultdict(list)
    for name in places_in(instance, plan):
        for index, cranes in enumerate(plan[name].cranes):
            if cranes:
                at_work[slot(instance.terminal, plan[name].start + index)].append((name, index))
    return dict(sorted(at_work.items()))


def can_deal(claims: Iterable[tuple[range, int]], out: Collection[int]) -> bool:
    """Return whether every claim can get its cranes, with none shared and none that is `out`.

    A claim is the range of cranes that reach a vessel, and how many of them it needs. Reaches are
    ordered along the rail, so it is enough to give each claim in turn the lowest free cranes.
    """
    first_free = 0
    for reach, count in sorted(claims, key=lambda claim: (claim[0].start, claim[0].stop)):
        working = (n for n in range(max(first_free, reach.start), reach.stop) if n not in out)
        taken = list(itertools.islice(working, count))
        if len(taken) < count:
            return False
        if taken:
            first_free = taken[-1] + 1
    return True


def share_cranes(
    wishes: Sequence[tuple[int, int, int]],
    cranes: int,
    are_dealt: Callable[[list[int]], bool] = lambda counts: True,
) -> list[int]:
    """Return how many of the `cranes` each call gets.

    `wishes` has each call's fewest, planned and most cranes, in order of priority. All calls are
    raised to their fewest first, then to their planned, then to their most. `are_dealt` says
    whether cranes that reach the calls can be found for some counts.
    """
    given = [0] * len(wishes)
    for level, call in itertools.product(range(3), range(len(wishes))):
        had = given[call]
        given[call] += max(0, min(cranes - sum(given), wishes[call][level] - had))
        while given[call] > had and not are_dealt(given):
            given[call] -= 1
    return given


def gang_faults(instance: Instance, plan: Plan, gangs: Gangs) -> Iterator[str]:
    """Yield what is wrong with the named cranes of a plan that keeps the other rules."""
    terminal, names = instance.terminal, instance.terminal.crane_names
    if wrong := [n for n, stay in plan.items() if tuple(map(len, gangs[n])) != tuple(stay.cranes)]:
        yield from (f"{name}'s named cranes are not as many as its cranes" for name in wrong)
        return
    for name, place in places_in(instance, plan).items():
        for crane in sorted(set().union(*gangs[name]) - set(reach_of(terminal, place))):
            yield f"{names[crane]} does not reach {name} at {place.name}"
        if terminal.gangs == "fixed" and len(set(filter(None, gangs[name]))) > 1:
            yield f"{name}'s gang changes during its stay"
    out = cranes_out(terminal)
    for period, at_work in work_by_slot(instance, plan).items():
        cranes = [crane for name, index in at_work for crane in gangs[name][index]]
        if any(left >= right for left, right in itertools.pairwise(cranes)):
            yield f"cranes cross, or one works two vessels, in {when(terminal, period)}"
        for crane in sorted(out[period].intersection(cranes)):
            yield f"{names[crane]} works during its maintenance, in {when(terminal, period)}"
