"""Destroy operators. Each ranks the placed vessels, and the first few are removed."""

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.compiled.random import below, uniform
from bacap_ray.search.schedule import NOWHERE, Schedule, planned_cost
from bacap_ray.search.workspace import Workspace

DESTROY_NAMES = ("random", "worst", "related", "crane peak", "strings")
RANDOM, WORST, RELATED, CRANE_PEAK, STRINGS = range(len(DESTROY_NAMES))


@inner
def choose_vessels(
    grid: Grid, schedule: Schedule, space: Workspace, operator: int, count: int
) -> None:
    """Fill the waiting list with `count` placed vessels, or as many as there are."""
    seed = _seed(schedule, space)
    ship, stay = grid.vessels[seed], schedule.stays[seed]
    if stay.berth == NOWHERE:
        berth = some_berth(grid, space, seed)
        length = grid.options[seed, berth].shortest
        period = ship.first_start + below(space.random, ship.last_start - ship.first_start + 1)
    else:
        berth, length = stay.berth, stay.end - stay.start
        period = stay.start + below(space.random, length)
    other_berth = some_berth(grid, space, seed)
    if operator == CRANE_PEAK:
        period = _crane_peak(schedule, space)
    space.state[0].waiting = 0
    for vessel in range(len(schedule.stays)):
        stay = schedule.stays[vessel]
        if stay.berth == NOWHERE:
            continue
        apart = _periods_apart(grid, schedule, vessel, period) / length
        if operator == RANDOM:
            key = uniform(space.random)
        elif operator == WORST:
            cost = planned_cost(grid, schedule, vessel)
            key = -(cost + schedule.buffer_cost[vessel, stay.buffer]) * uniform(space.random) ** 4
        elif operator == RELATED:
            key = apart + 0.4 * abs(stay.berth - berth) + uniform(space.random)
        elif operator == CRANE_PEAK:
            key = apart + uniform(space.random)
        else:  # the neighbours at two berths, which can then change places
            key = apart + uniform(space.random) + (0 if stay.berth in (berth, other_berth) else 1e3)
        enlist(space, vessel, stay.berth, key, count)


@inline
def enlist(space: Workspace, vessel: int, berth: int, key: float, most: int) -> None:
    """Add a vessel to the waiting list, which keeps the `most` lowest keys in order."""
    waiting, state = space.waiting, space.state[0]
    if state.waiting < most:
        state.waiting += 1
    elif key >= waiting[most - 1].key:
        return
    row = state.waiting - 1
    while row > 0 and waiting[row - 1].key > key:
        waiting[row] = waiting[row - 1]
        row -= 1
    waiting[row].vessel, waiting[row].berth, waiting[row].key = vessel, berth, key


@inline
def _seed(schedule: Schedule, space: Workspace) -> int:
    """The vessel around which to make room: by preference one that is left out."""
    count = len(schedule.stays)
    first = below(space.random, count)
    if schedule.totals[0].left_out:
        for vessel in range(first - count, first):
            if schedule.stays[vessel].berth == NOWHERE:
                return vessel % count
    return first


@inline
def some_berth(grid: Grid, space: Workspace, vessel: int) -> int:
    """A berth that the vessel may use, more often a cheap one."""
    rank = int(uniform(space.random) ** 2 * grid.vessels[vessel].berths)
    return int(grid.options[vessel, rank].ranked)


@inline
def _crane_peak(schedule: Schedule, space: Workspace) -> int:
    """The busiest of a few random slots."""
    peak = below(space.random, len(schedule.load))
    for _ in range(3):
        slot = below(space.random, len(schedule.load))
        if schedule.load[slot].idle < schedule.load[peak].idle:
            peak = slot
    return peak


@inline
def _periods_apart(grid: Grid, schedule: Schedule, vessel: int, period: int) -> int:
    """How far a stay is from a period, the shorter way round the week."""
    stay, ring = schedule.stays[vessel], len(schedule.load)
    since = grid.slot[period] - grid.slot[stay.start]
    if since < 0:
        since += ring
    return int(max(0, min(since - (stay.end - stay.start) + 1, ring - since)))
