"""Finding the cheapest free window for a vessel, and inserting it there.

Windows are priced on a hopeful count of cranes. Only the cheapest is put to the exact test, and
what a failed test shows is used to price the windows again.
"""

import math

from bacap_ray.compiled.calendar import FREE, HORIZON
from bacap_ray.compiled.grid import Grid, change_cost
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.cranes import reserve
from bacap_ray.search.schedule import (
    NOWHERE,
    Schedule,
    estimate,
    leaves_at,
    longest_buffer,
    place,
    stay_cost,
    vessel_before,
)
from bacap_ray.search.workspace import Workspace

ANY_BERTH = NOWHERE
NEVER = 1 << 40


@inline
def insert(grid: Grid, schedule: Schedule, space: Workspace, vessel: int, only: int) -> bool:
    """Place a vessel in its cheapest window, at the berth `only` or at ANY_BERTH.

    Return False if it has no window that keeps the estimate under the workspace's limit.
    """
    longer = 0
    if uniform(space.random) < space.state[0].stretch:
        shortest = grid.options[vessel, grid.options[vessel, 0].ranked].shortest
        longer = 1 + below(space.random, 1 + shortest // 3)
    return insert_for(grid, schedule, space, vessel, only, longer)


@inline
def insert_near(grid: Grid, schedule: Schedule, space: Workspace, vessel: int, berth: int) -> bool:
    """Insert at `berth` if that is possible, and else at any."""
    if berth != ANY_BERTH and insert(grid, schedule, space, vessel, berth):
        return True
    return insert(grid, schedule, space, vessel, ANY_BERTH)


@inner
def insert_for(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int, only: int, longer: int
) -> bool:
    """Like `insert`, for at least `longer` periods more than the shortest stay."""
    begin_search(space)
    space.state[0].longer = longer
    while True:
        best, berth, start, end = math.inf, NOWHERE, 0, 0
        for rank in range(grid.vessels[vessel].berths if only == ANY_BERTH else 1):
            at = grid.options[vessel, rank].ranked if only == ANY_BERTH else only
            if grid.options[vessel, at].position_cost >= best:
                break
            cost, first, last = cheapest_window(grid, schedule, space, vessel, at, best)
            if cost < best:
                best, berth, start, end = cost, at, first, last
        if berth == NOWHERE:
            return False
        missing = reserve(grid, schedule, space, vessel, berth, start, end)
        if missing == 0:
            place(grid, schedule, vessel, berth, start, end)
            return True
        _learn(grid, schedule, space, vessel, berth, start, end, missing)


@inline
def begin_search(space: Workspace) -> None:
    """Forget what was known of ends: it holds for one vessel and one schedule."""
    state = space.state[0]
    state.search += 1
    state.effort += 1
    state.longer = 0


@inline
def cheapest_window(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int, berth: int, best: float
) -> tuple[float, int, int]:
    """The cost with noise, start and end of the best window at a berth, if it is below `best`."""
    ship, state = grid.vessels[vessel], space.state[0]
    shortest = grid.options[vessel, berth].shortest + state.longer
    allowed = state.limit - estimate(schedule)
    best_start = best_end = 0
    start, free_until = ship.first_start, -1
    before, opened = FREE, 0
    while start <= ship.last_start:
        least = stay_cost(grid, vessel, berth, start + shortest)
        if least >= best or least > allowed:
            break
        holder = schedule.holder[berth, grid.slot[start]]
        if holder != FREE:
            start = leaves_at(grid, schedule, holder, start) if holder >= 0 else start + 1
            continue
        if start > free_until:
            before, buffer = vessel_before(grid, schedule, berth, start)
            opened, free_until = start - buffer, start
        free_until = _free_until(grid, schedule, berth, start, free_until, start + shortest)
        if free_until < start + shortest:
            start = free_until if free_until > start else start + 1
            continue
        others = change_cost(ship, berth, start) + _squeeze(schedule, before, start - opened)
        end = NEVER
        if least + others < best:
            end = _soonest_end(grid, schedule, space, vessel, berth, start)
        if end != NEVER:
            far = end + longest_buffer(schedule) + 1
            free_until = _free_until(grid, schedule, berth, start, free_until, far)
        if end <= free_until:
            cost = others + _own_cost(grid, schedule, vessel, berth, end, free_until)
            if cost <= allowed and cost < best:
                cost += state.noise * uniform(space.random)
                if cost < best:
                    best, best_start, best_end = cost, start, end
        start += 1
    return best, best_start, best_end


@inner
def try_window(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int, berth: int, start: int, end: int
) -> bool:
    """Place a vessel in exactly this window, if that keeps every rule."""
    ship, option = grid.vessels[vessel], grid.options[vessel, berth]
    if (
        option.position_cost == math.inf
        or not ship.first_start <= start <= ship.last_start
        or not start + option.shortest <= end <= ship.last_end
        or _free_until(grid, schedule, berth, start, start, end) < end
        or reserve(grid, schedule, space, vessel, berth, start, end) != 0
    ):
        return False
    place(grid, schedule, vessel, berth, start, end)
    return True


@inline
def _squeeze(schedule: Schedule, vessel: int, buffer: int) -> float:
    """What it costs to cut the buffer of the vessel before, if there is one."""
    if vessel < 0:
        return 0.0
    costs = schedule.buffer_cost[vessel]
    return float(
        costs[min(buffer, longest_buffer(schedule))] - costs[schedule.stays[vessel].buffer]
    )


@inline
def _free_until(
    grid: Grid, schedule: Schedule, berth: int, start: int, known: int, far: int
) -> int:
    """Extend `known`, the end of the free periods from `start`, to `far` at most."""
    # On an empty berth the vessel meets itself, a week later.
    far = min(far, start + len(schedule.load))
    while known < far and schedule.holder[berth, grid.slot[known]] == FREE:
        known += 1
    return known


@inline
def _own_cost(
    grid: Grid, schedule: Schedule, vessel: int, berth: int, end: int, free_until: int
) -> float:
    buffer = min(free_until - end, longest_buffer(schedule))
    if schedule.holder[berth, grid.slot[free_until]] == HORIZON:
        buffer = longest_buffer(schedule)
    return float(stay_cost(grid, vessel, berth, end) + schedule.buffer_cost[vessel, buffer])


@inline
def _soonest_end(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int, berth: int, start: int
) -> int:
    """No stay from `start` can end before this, for want of cranes. NEVER if there is none."""
    ship, option, state = grid.vessels[vessel], grid.options[vessel, berth], space.state[0]
    known = space.ends[option.alike, start - ship.first_start]
    if known.search != state.search:
        known.search, known.period = state.search, NEVER
        work = option.work
        last = min(ship.last_end, start + len(schedule.load))
        for period in range(start, last):
            cranes = schedule.load[grid.slot[period]].reachable
            if cranes < ship.min_cranes:
                break
            work -= min(cranes, ship.max_cranes)
            if work <= 0 and period + 1 - start >= option.shortest + state.longer:
                known.period = period + 1
                break
    return int(known.period)


@inline
def _learn(
    grid: Grid,
    schedule: Schedule,
    space: Workspace,
    vessel: int,
    berth: int,
    start: int,
    end: int,
    missing: int,
) -> None:
    """Rule out the windows that must fail as this one did."""
    ship = grid.vessels[vessel]
    ends = space.ends[grid.options[vessel, berth].alike]
    if missing < 0:
        ends[start - ship.first_start].period = NEVER
        return
    # Each period more, before or after the window, brings `max_cranes` at best.
    more = (missing - 1) // ship.max_cranes + 1
    for other in range(max(ship.first_start, start - more + 1), min(end, ship.last_start + 1)):
        soonest = end + more - max(0, start - other)
        if _soonest_end(grid, schedule, space, vessel, berth, other) < soonest:
            ends[other - ship.first_start].period = soonest if soonest <= ship.last_end else NEVER
