"""Cranes for a new stay, taken from other stays along augmenting paths where none are idle.

Cost depends only on berths and windows, and whether cranes suffice for them is a flow problem.
`reserve` solves it exactly: it fails only if no allocation at all serves every stay.
"""

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.search.schedule import Schedule
from bacap_ray.search.workspace import Workspace


@inner
def reserve(
    grid: Grid, schedule: Schedule, space: Workspace, vessel: int, berth: int, start: int, end: int
) -> int:
    """Set aside cranes for a free window, and return 0.

    If that fails, nothing is set aside. A positive result is the crane-periods that are missing;
    `-k` means that the window's first k periods cannot all have the vessel's `min_cranes`.
    """
    fewest, most = grid.vessels[vessel].min_cranes, grid.vessels[vessel].max_cranes
    space.state[0].visit += 1
    space.state[0].effort += 1
    first_visit = space.state[0].visit
    for period in range(start, end):
        if _gather(grid, schedule, space, berth, grid.slot[period], fewest, first_visit) < fewest:
            _release(grid, schedule, berth, start, period + 1)
            return start - period - 1
    missing = max(0, grid.options[vessel, berth].work - fewest * (end - start))
    for period in range(start, end):
        missing -= _take_idle(schedule, berth, grid.slot[period], min(missing, most - fewest))
    for period in range(start, end):
        slot = grid.slot[period]
        wanted = min(missing, most - schedule.cranes[berth, slot])
        missing -= _gather(grid, schedule, space, berth, slot, wanted, first_visit)
    if missing:
        _release(grid, schedule, berth, start, end)
    return int(missing)


@inline
def _take_idle(schedule: Schedule, berth: int, slot: int, wanted: int) -> int:
    taken = min(wanted, schedule.load[slot].idle)
    schedule.load[slot].idle -= taken
    schedule.cranes[berth, slot] += taken
    return int(taken)


@inline
def _release(grid: Grid, schedule: Schedule, berth: int, start: int, end: int) -> None:
    for period in range(start, end):
        slot = grid.slot[period]
        schedule.load[slot].idle += schedule.cranes[berth, slot]
        schedule.cranes[berth, slot] = 0


@inline
def _gather(
    grid: Grid, schedule: Schedule, space: Workspace, berth: int, slot: int, wanted: int, since: int
) -> int:
    """Take up to `wanted` cranes in one slot, and return how many."""
    taken = _take_idle(schedule, berth, slot, wanted)
    while taken < wanted and space.steps[slot].visit != -since:
        target = _find_idle(grid, schedule, space, slot, since)
        if target < 0:
            break
        _move_cranes(grid, schedule, space, slot, target, wanted - taken)
        taken += _take_idle(schedule, berth, slot, wanted - taken)
    return taken


@inner
def _find_idle(grid: Grid, schedule: Schedule, space: Workspace, source: int, since: int) -> int:
    """Search breadth first for a slot with idle cranes to which work in `source` can move.

    Slots from which there is none are marked `-since`: until cranes are released, that stays so.
    """
    steps = space.steps
    space.state[0].visit += 1
    visit = space.state[0].visit
    steps[source].visit, steps[0].queue = visit, source
    head, tail = 0, 1
    while head < tail:
        slot = steps[head].queue
        head += 1
        for berth in range(len(schedule.holder)):
            other = schedule.holder[berth, slot]
            if other < 0 or schedule.cranes[berth, slot] <= grid.vessels[other].min_cranes:
                continue
            for period in range(schedule.stays[other].start, schedule.stays[other].end):
                to = grid.slot[period]
                step = steps[to]
                if step.visit == visit or step.visit == -since:
                    continue
                if schedule.cranes[berth, to] < grid.vessels[other].max_cranes:
                    step.visit, step.previous, step.berth = visit, slot, berth
                    if schedule.load[to].idle > 0:
                        return int(to)
                    steps[tail].queue = to
                    tail += 1
    for index in range(tail):
        steps[steps[index].queue].visit = -since
    return -1


@inline
def _move_cranes(
    grid: Grid, schedule: Schedule, space: Workspace, source: int, target: int, wanted: int
) -> None:
    """Move as much work as the path takes from `source` to `target`."""
    cranes = schedule.cranes
    moved = min(wanted, schedule.load[target].idle)
    slot = target
    while slot != source:
        step = space.steps[slot]
        other = grid.vessels[schedule.holder[step.berth, slot]]
        moved = min(moved, other.max_cranes - cranes[step.berth, slot])
        moved = min(moved, cranes[step.berth, step.previous] - other.min_cranes)
        slot = step.previous
    slot = target
    while slot != source:
        step = space.steps[slot]
        cranes[step.berth, slot] += moved
        cranes[step.berth, step.previous] -= moved
        slot = step.previous
    schedule.load[target].idle -= moved
    schedule.load[source].idle += moved
