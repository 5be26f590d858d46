"""Moving cranes between stays along augmenting paths, to free them where they are needed.

Whether the cranes suffice for some windows is a flow problem. Where cranes reach everywhere, a path
runs from slot to slot. Where their reach is limited, it runs from vessel to vessel.
"""

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.places import add_claim, spare_cranes
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.berths import holders as at_berths
from bacap_ray.engine.search.quay import holders as on_quay
from bacap_ray.engine.search.state import State, is_placed, is_worked
from bacap_ray.engine.search.workspace import Workspace

_list_holders = by_terminal(at_berths.list_holders, on_quay.list_holders)


@inline
def take_idle(state: State, vessel: int, slot: int, wanted: int) -> int:
    """Give a vessel up to `wanted` of a slot's idle cranes, and return how many it got.

    With a negative number, it gives cranes back.
    """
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
def gather(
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
            if state.cranes[other, slot] <= data.vessels[other].fewest:
                continue
            for period in range(state.stays[other].start, state.stays[other].done):
                to = data.slot[period]
                step = steps[to]
                if step.visit == visit or step.visit == -since:
                    continue
                has_room = state.cranes[other, to] < data.vessels[other].max_cranes
                if has_room and is_worked(data, state, other, to):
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
        moved = min(moved, cranes[step.vessel, step.previous] - other.fewest)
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


@inline
def take_spare(
    data: InstanceData, state: State, space: Workspace, vessel: int, slot: int, wanted: int
) -> int:
    """Give a vessel up to `wanted` idle cranes that reach it, and return how many it got."""
    if wanted:
        wanted = min(wanted, spare_in_reach(data, state, space, vessel, vessel, slot)[0])
    return take_idle(state, vessel, slot, wanted)


@inner
def spare_in_reach(
    data: InstanceData, state: State, space: Workspace, new: int, vessel: int, slot: int
) -> tuple[int, int, int]:
    """Return how many cranes a vessel can add in a slot, with the vessel `new` there too.

    The other two numbers are the first and last row of `space.claims` that could give it more.
    """
    present = on_quay.list_holders(data, state, space, slot)
    space.present[present], count = new, 0
    for row in range(present if is_placed(state, new) else present + 1):
        if space.present[row] != vessel and state.cranes[space.present[row], slot]:
            _claim(data, state, space, count, space.present[row], slot)
            count += 1
    own = _claim(data, state, space, count, vessel, slot)
    spare, first, last = spare_cranes(space.claims, count + 1, own)
    if spare > 0:
        return min(spare, state.load[slot].idle), 0, count
    return 0, first, last


@inline
def _claim(
    data: InstanceData, state: State, space: Workspace, count: int, vessel: int, slot: int
) -> int:
    """Add a vessel's claim to the `count` in `space.claims`, and return its row."""
    holding, row = state.holder.holdings[vessel], data.calendar.roster[slot]
    first = data.calendar.working[row, holding.first_crane]
    last = data.calendar.working[row, holding.last_crane]
    return add_claim(space.claims, count, vessel, first, last, state.cranes[vessel, slot])


@inner
def augment(
    data: InstanceData, state: State, space: Workspace, new: int, start: int, done: int
) -> bool:
    """Find the new vessel one more crane in one of some periods. `space.steps` are by vessel."""
    steps = space.steps
    space.visits[0] += 1
    steps[new].visit, steps[0].queue = space.visits[0], new
    head, tail = 0, 1
    while head < tail:
        vessel = steps[head].queue
        if head:
            start, done = state.stays[vessel].start, state.stays[vessel].done
        head += 1
        for period in range(start, done):
            slot = data.slot[period]
            if state.cranes[vessel, slot] >= data.vessels[vessel].max_cranes:
                continue
            # Asked for a single period, the new vessel may be starting work there.
            if not (is_worked(data, state, vessel, slot) or (vessel == new and done - start == 1)):
                continue
            spare, first, last = spare_in_reach(data, state, space, new, vessel, slot)
            if spare > 0:  # while an order is being lowered, a slot may lack a crane
                _hand_on(state, space, new, vessel, slot)
                return True
            for row in range(first, last + 1):
                claim = space.claims[row]
                step = steps[claim.vessel]
                has_more = claim.cranes > data.vessels[claim.vessel].fewest
                if has_more and step.visit != space.visits[0]:
                    step.visit, step.previous, step.vessel = space.visits[0], slot, vessel
                    steps[tail].queue, tail = claim.vessel, tail + 1
    return False


@inline
def _hand_on(state: State, space: Workspace, new: int, vessel: int, slot: int) -> None:
    """Give an idle crane to the last vessel of a path, and pass one back to the new vessel."""
    take_idle(state, vessel, slot, 1)
    while vessel != new:
        step = space.steps[vessel]
        state.stays[vessel].is_touched = True
        state.cranes[vessel, step.previous] -= 1
        state.cranes[step.vessel, step.previous] += 1
        vessel = step.vessel


@inline
def forget_dead_ends(space: Workspace) -> None:
    """Let `_find_idle` try all slots again, since cranes have become idle."""
    space.visits[0] += 1
    space.terms[0].since = space.visits[0]


@inline
def _shed_by_number(data: InstanceData, state: State, space: Workspace, slot: int) -> bool:
    target = _find_idle(data, state, space, slot, space.terms[0].since)
    if target >= 0:
        _move_cranes(data, state, space, slot, target, 1)
    return target >= 0


@inline
def _shed_on_quay(data: InstanceData, state: State, space: Workspace, slot: int) -> bool:
    if data.places.has_fixed_gangs:
        return False
    if not data.places.has_reach:
        return _shed_by_number(data, state, space, slot)
    for row in range(on_quay.list_holders(data, state, space, slot)):
        vessel = space.present[row]
        if state.cranes[vessel, slot] > data.vessels[vessel].fewest:
            stay = state.stays[vessel]
            stay.is_touched = True
            take_idle(state, vessel, slot, -1)
            if augment(data, state, space, vessel, stay.start, stay.done):
                return True
            state.cranes[vessel, slot] += 1
            state.load[slot].idle -= 1
            return False
    return False


# Move one crane's work out of a slot that has one crane too many, and return whether that worked.
shed = by_terminal(_shed_by_number, _shed_on_quay)
