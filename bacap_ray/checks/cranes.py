"""The rules of cranes: how many there are, where they reach, and that they cannot cross."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from bacap_ray.checks.places import Place, places_in
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, touched_slots, when


def reach_of(terminal: Terminal, place: Place) -> range:
    """The numbers of the cranes that reach a place."""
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
    """By slot, the numbers of the cranes whose own maintenance it is."""
    out, names = defaultdict(set), terminal.crane_names
    for work in terminal.maintenance:
        if work.crane is not None:
            for period in touched_slots(terminal, work.start, work.end):
                out[period].add(names.index(work.crane))
    return out


def cranes_available(terminal: Terminal) -> defaultdict[int, int]:
    """By slot, how many cranes can work at once."""
    cranes: defaultdict[int, int] = defaultdict(lambda: terminal.cranes)
    for period, named in cranes_out(terminal).items():
        cranes[period] -= len(named)
    for work in terminal.maintenance:
        for period in touched_slots(terminal, work.start, work.end) if work.crane is None else ():
            cranes[period] = max(0, cranes[period] - work.cranes_out)
    return cranes


def cranes_in_use(terminal: Terminal, plan: Plan) -> Counter[int]:
    """By slot."""
    used: Counter[int] = Counter()
    for stay in plan.values():
        for period, cranes in enumerate(stay.cranes, stay.start):
            used[slot(terminal, period)] += cranes
    return used


def work_by_slot(instance: Instance, plan: Plan) -> dict[int, list[tuple[str, int]]]:
    """The vessels at work, in their order along the quay, with the period's index in the stay."""
    at_work = defaultdict(list)
    for name in places_in(instance, plan):
        for index, cranes in enumerate(plan[name].cranes):
            if cranes:
                at_work[slot(instance.terminal, plan[name].start + index)].append((name, index))
    return dict(sorted(at_work.items()))


def can_deal(claims: Iterable[tuple[range, int]], out: Collection[int]) -> bool:
    """Whether each reach can have so many cranes. Reaches are ordered, so none need cross."""
    crane = 0
    for reach, count in sorted(claims, key=lambda claim: (claim[0].start, claim[0].stop)):
        working = (n for n in range(max(crane, reach.start), reach.stop) if n not in out)
        able = list(itertools.islice(working, count))
        if len(able) < count:
            return False
        crane = able[count - 1] + 1 if count else crane
    return True


def share_cranes(
    wishes: Sequence[tuple[int, int, int]],
    cranes: int,
    are_dealt: Callable[[list[int]], bool] = lambda counts: True,
) -> list[int]:
    """Raise the calls, in order of priority, to their fewest, their planned and their most."""
    given = [0] * len(wishes)
    for level, call in itertools.product(range(3), range(len(wishes))):
        had = given[call]
        given[call] += max(0, min(cranes - sum(given), wishes[call][level] - had))
        while given[call] > had and not are_dealt(given):
            given[call] -= 1
    return given


def gang_faults(instance: Instance, plan: Plan, gangs: Gangs) -> Iterator[str]:
    """What is wrong with the named cranes of a plan that keeps the other rules."""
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
