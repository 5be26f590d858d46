"""Finding the cheapest free window for a vessel, and inserting it there.

Windows are priced on a hopeful count of cranes. Only the cheapest is put to the exact test, and
what a failed test shows is used to price the windows again.
"""

import math

from bacap_ray.compiled.calendar import FREE, HORIZON
from bacap_ray.compiled.data import NOWHERE, InstanceData, change_cost
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.cranes import reserve
from bacap_ray.search.geometry import free_until, holder_at, leaves_at, vessel_before
from bacap_ray.search.placing import place
from bacap_ray.search.state import State, cheapest_option, estimate, longest_buffer, stay_cost
from bacap_ray.search.workspace import End, Workspace

ANY_BERTH = NOWHERE
NEVER = 1 << 40


@inline
def insert(data: InstanceData, state: State, space: Workspace, vessel: int, only: int) -> bool:
    """Place a vessel in its cheapest window, at the berth `only` or at ANY_BERTH.

    Return False if it has no window that keeps the estimate under the workspace's limit.
    """
    longer = 0
    if uniform(space.random) < space.terms[0].stretch:
        longer = 1 + below(space.random, 1 + cheapest_option(data, vessel).shortest // 3)
    return insert_for(data, state, space, vessel, only, longer)


@inline
def insert_near(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int
) -> bool:
    """Insert at `berth` if that is possible, and else at any."""
    if berth != ANY_BERTH and insert(data, state, space, vessel, berth):
        return True
    return insert(data, state, space, vessel, ANY_BERTH)


@inner
def insert_for(
    data: InstanceData, state: State, space: Workspace, vessel: int, only: int, longer: int
) -> bool:
    """Like `insert`, for at least `longer` periods more than the shortest stay."""
    begin_search(space, longer)
    while True:
        best, berth, start, end = math.inf, NOWHERE, 0, 0
        for rank in range(data.vessels[vessel].berths if only == ANY_BERTH else 1):
            at = data.options[vessel, rank].ranked if only == ANY_BERTH else only
            if data.options[vessel, at].position_cost >= best:
                break
            cost, first, last = cheapest_window(data, state, space, vessel, at, best)
            if cost < best:
                best, berth, start, end = cost, at, first, last
        if berth == NOWHERE:
            return False
        has_fewest, missing = reserve(data, state, space, vessel, berth, start, end)
        if missing == 0:
            place(data, state, vessel, berth, start, end)
            return True
        if has_fewest:
            _learn(data, state, space, vessel, berth, start, end, missing)
        else:  # no longer stay from this start has them either
            _known_end(data, space, vessel, berth, start).period = NEVER


@inline
def begin_search(space: Workspace, longer: int) -> None:
    """Forget what was known of ends: it holds for one vessel and one state."""
    space.search[0].number += 1
    space.search[0].longer = longer
    space.terms[0].effort += 1


@inline
def cheapest_window(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int, best: float
) -> tuple[float, int, int]:
    """The cost with noise, start and end of the best window at a berth, if it is below `best`."""
    ship, terms = data.vessels[vessel], space.terms[0]
    shortest = data.options[vessel, berth].shortest + space.search[0].longer
    allowed = terms.limit - estimate(state)
    best_start = best_end = 0
    start, free = ship.first_start, -1
    before, opened = FREE, 0
    while start <= ship.last_start:
        least = stay_cost(data, vessel, berth, start + shortest)
        if least >= best or least > allowed:
            break
        holder = holder_at(data, state, berth, start)
        if holder != FREE:
            start = leaves_at(data, state, holder, start) if holder >= 0 else start + 1
            continue
        if start > free:
            before, buffer = vessel_before(data, state, berth, start)
            opened, free = start - buffer, start
        free = free_until(data, state, berth, start, free, start + shortest)
        if free < start + shortest:
            start = free if free > start else start + 1
            continue
        others = change_cost(ship, berth, start) + _squeeze(state, before, start - opened)
        end = NEVER
        if least + others < best:
            end = _soonest_end(data, state, space, vessel, berth, start)
        if end != NEVER:
            far = end + longest_buffer(state) + 1
            free = free_until(data, state, berth, start, free, far)
        if end <= free:
            cost = others + _cost_with_buffer(data, state, vessel, berth, end, free)
            if cost <= allowed and cost < best:
                cost += terms.noise * uniform(space.random)
                if cost < best:
                    best, best_start, best_end = cost, start, end
        start += 1
    return best, best_start, best_end


@inner
def try_window(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    berth: int,
    start: int,
    end: int,
) -> bool:
    """Place a vessel in exactly this window, if that keeps every rule."""
    ship, option = data.vessels[vessel], data.options[vessel, berth]
    if (
        option.position_cost == math.inf
        or not ship.first_start <= start <= ship.last_start
        or not start + option.shortest <= end <= ship.last_end
        or free_until(data, state, berth, start, start, end) < end
        or reserve(data, state, space, vessel, berth, start, end)[1] > 0
    ):
        return False
    place(data, state, vessel, berth, start, end)
    return True


@inline
def _squeeze(state: State, vessel: int, buffer: int) -> float:
    """What it costs to cut the buffer of the vessel before, if there is one."""
    if vessel < 0:
        return 0.0
    costs = state.buffer_cost[vessel]
    return float(costs[min(buffer, longest_buffer(state))] - costs[state.stays[vessel].buffer])


@inline
def _cost_with_buffer(
    data: InstanceData, state: State, vessel: int, berth: int, end: int, free: int
) -> float:
    buffer = min(free - end, longest_buffer(state))
    if holder_at(data, state, berth, free) == HORIZON:
        buffer = longest_buffer(state)
    return float(stay_cost(data, vessel, berth, end) + state.buffer_cost[vessel, buffer])


@inline
def _known_end(data: InstanceData, space: Workspace, vessel: int, berth: int, start: int) -> End:
    return space.ends[data.options[vessel, berth].alike, start - data.vessels[vessel].first_start]


@inline
def _soonest_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int, start: int
) -> int:
    """No stay from `start` can end before this, for want of cranes. NEVER if there is none."""
    ship, option, search = data.vessels[vessel], data.options[vessel, berth], space.search[0]
    known = _known_end(data, space, vessel, berth, start)
    if known.search != search.number:
        known.search, known.period = search.number, NEVER
        work = option.work
        last = min(ship.last_end, start + len(state.load))
        for period in range(start, last):
            cranes = state.load[data.slot[period]].reachable
            if cranes < ship.min_cranes:
                break
            work -= min(cranes, ship.max_cranes)
            if work <= 0 and period + 1 - start >= option.shortest + search.longer:
                known.period = period + 1
                break
    return known.period


@inline
def _learn(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    berth: int,
    start: int,
    end: int,
    missing: int,
) -> None:
    """Rule out the windows that must fail as this one did."""
    ship = data.vessels[vessel]
    # Each period more, before or after the window, brings `max_cranes` at best.
    more = (missing - 1) // ship.max_cranes + 1
    for other in range(max(ship.first_start, start - more + 1), min(end, ship.last_start + 1)):
        soonest = end + more - max(0, start - other)
        if _soonest_end(data, state, space, vessel, berth, other) < soonest:
            known = _known_end(data, space, vessel, berth, other)
            known.period = soonest if soonest <= ship.last_end else NEVER
