"""Cranes for a new stay, taken from other stays along augmenting paths where none are idle.

Cost depends only on berths and windows, and whether cranes suffice for them is a flow problem.
`reserve` solves it exactly: it fails only if no allocation at all serves every stay.
"""

from bacap_ray.engine.compiled.data import InstanceData, WindowData
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.berths import holders as at_berths
from bacap_ray.engine.search.quay import holders as on_quay
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import Workspace

_list_holders = by_terminal(at_berths.list_holders, on_quay.list_holders)


@inner
def reserve(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes for a free window, or none at all.

    Return whether every period can have `min_cranes`, and the crane-periods that are missing.
    """
    berth, _, start, end, _ = window
    fewest, most = data.vessels[vessel].min_cranes, data.vessels[vessel].max_cranes
    space.visits[0] += 1
    space.terms[0].effort += 1
    first_visit = space.visits[0]
    for period in range(start, end):
        if _gather(data, state, space, vessel, data.slot[period], fewest, first_visit) < fewest:
            release_cranes(data, state, vessel, start, period + 1)
            return False, data.options[vessel, berth].work
    missing = max(0, data.options[vessel, berth].work - fewest * (end - start))
    for period in range(start, end):
        missing -= take_idle(state, vessel, data.slot[period], min(missing, most - fewest))
    for period in range(start, end):
        slot = data.slot[period]
        wanted = min(missing, most - state.cranes[vessel, slot])
        missing -= _gather(data, state, space, vessel, slot, wanted, first_visit)
    if missing:
        release_cranes(data, state, vessel, start, end)
    return True, missing


@inline
def take_idle(state: State, vessel: int, slot: int, wanted: int) -> int:
    """Give a vessel up to `wanted` of a slot's idle cranes, and return how many it got."""
    taken = min(wanted, state.load[slot].idle)
    state.load[slot].idle -= taken
    state.cranes[vessel, slot] += taken
    return taken


@inline
def release_cranes(data: InstanceData, state: State, vessel: int, start: int, end: int) -> None:
    """Make a vessel's cranes idle in the periods from `start` to `end`."""
    for period in range(start, end):
        slot = data.slot[period]
        state.load[slot].idle += state.cranes[vessel, slot]
        state.cranes[vessel, slot] = 0


@inline
def _gather(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    slot: int,
    wanted: int,
    since: int,
) -> int:
    """Take up to `wanted` cranes in one slot, and return how many."""
    taken = take_idle(state, vessel, slot, wanted)
    while taken < wanted and space.steps[slot].visit != -since:
        target = _find_idle(data, state, space, slot, since)
        if target < 0:
            break
        _move_cranes(data, state, space, slot, target, wanted - taken)
        taken += take_idle(state, vessel, slot, wanted - taken)
    return taken


@inner
def _find_idle(data: InstanceData, state: State, space: Workspace, source: int, since: int) -> int:
    """Search breadth first for a slot with idle cranes to which work in `source` can move.

    Slots from which there is none are marked `-since`: until cranes are released, that stays so.
    """
    steps = space.steps
    space.visits[0] += 1
    visit = space.visits[0]
    steps[source].visit, steps[0].queue = visit, source
    head, tail = 0, 1
    while head < tail:
        slot = steps[head].queue
        head += 1
        for row in range(_list_holders(data, state, space, slot)):
            other = space.present[row]
            if state.cranes[other, slot] <= data.vessels[other].min_cranes:
                continue
            for period in range(state.stays[other].start, state.stays[other].done):
                to = data.slot[period]
                step = steps[to]
                if step.visit == visit or step.visit == -since:
                    continue
                if state.cranes[other, to] < data.vessels[other].max_cranes:
                    step.visit, step.previous, step.vessel = visit, slot, other
                    if state.load[to].idle > 0:
                        return to
                    steps[tail].queue = to
                    tail += 1
    for index in range(tail):
        steps[steps[index].queue].visit = -since
    return -1


@inline
def _move_cranes(
    data: InstanceData, state: State, space: Workspace, source: int, target: int, wanted: int
) -> None:
    """Move as much work as the path takes from `source` to `target`."""
    cranes = state.cranes
    moved = min(wanted, state.load[target].idle)
    slot = target
    while slot != source:
        step = space.steps[slot]
        other = data.vessels[step.vessel]
        moved = min(moved, other.max_cranes - cranes[step.vessel, slot])
        moved = min(moved, cranes[step.vessel, step.previous] - other.min_cranes)
        slot = step.previous
    slot = target
    while slot != source:
        step = space.steps[slot]
        state.stays[step.vessel].is_touched = True
        cranes[step.vessel, slot] += moved
        cranes[step.vessel, step.previous] -= moved
        slot = step.previous
    state.load[target].idle -= moved
    state.load[source].idle += moved
