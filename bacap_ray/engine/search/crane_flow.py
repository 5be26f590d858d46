"""Finding cranes for a new stay, from other stays along augmenting paths where none are idle.

Cost depends only on berths and windows, and whether cranes suffice for them is a flow problem.
`reserve` solves it exactly: it fails only if no allocation at all serves every stay. That is slow,
so windows are first priced by `soonest_end`, a hopeful bound that `rule_out` tightens after each
failure.
"""

from typing import Any

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.fleet import Option
from bacap_ray.engine.compiled.places import Zone, add_claim, spare_cranes
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.berths import holders as at_berths
from bacap_ray.engine.search.quay import holders as on_quay
from bacap_ray.engine.search.quay.gaps import gang_size
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import End, Workspace

_list_holders = by_terminal(at_berths.list_holders, on_quay.list_holders)

NEVER = 1 << 40  # a period that no stay reaches


@inner
def _reserve_by_number(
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
        missing -= _take_idle(state, vessel, data.slot[period], min(missing, most - fewest))
    for period in range(start, end):
        slot = data.slot[period]
        wanted = min(missing, most - state.cranes[vessel, slot])
        missing -= _gather(data, state, space, vessel, slot, wanted, first_visit)
    if missing:
        release_cranes(data, state, vessel, start, end)
    return True, missing


@inline
def _take_idle(state: State, vessel: int, slot: int, wanted: int) -> int:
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
    taken = _take_idle(state, vessel, slot, wanted)
    while taken < wanted and space.steps[slot].visit != -since:
        target = _find_idle(data, state, space, slot, since)
        if target < 0:
            break
        _move_cranes(data, state, space, slot, target, wanted - taken)
        taken += _take_idle(state, vessel, slot, wanted - taken)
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


@inline
def _reserve_on_quay(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes as `_reserve_by_number` does, but with fixed gangs or limited reach too.

    The caller has already made sure that a fixed gang can be dealt.
    """
    if data.places.has_fixed_gangs:
        zone = zone_at(data, vessel, window.mark)
        size = gang_size(data, vessel, zone, window.done - window.start)
        for period in range(window.start, window.done):
            _take_idle(state, vessel, data.slot[period], size)
        return True, 0
    if data.places.has_reach:
        return _reserve_in_reach(data, state, space, vessel, window)
    return _reserve_by_number(data, state, space, vessel, window)


@inner
def _reserve_in_reach(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes that reach the window, or none at all.

    The cranes of one slot form a polymatroid. A vessel that lacks a crane takes it from one of
    those that hem it in, which makes up for it in another slot. Along shortest such paths, this
    fails only if no allocation at all serves every stay.
    """
    berth, mark, start, done, _ = window
    fewest, most = data.vessels[vessel].min_cranes, data.vessels[vessel].max_cranes
    space.terms[0].effort += 1
    on_quay.set_holding(data, state, vessel, mark)
    for period in range(start, done):
        lacking = fewest - _take_spare(data, state, space, vessel, data.slot[period], fewest)
        while lacking and _augment(data, state, space, vessel, period, period + 1):
            lacking -= 1
        if lacking:
            release_cranes(data, state, vessel, start, period + 1)
            return False, data.options[vessel, berth].work
    missing = max(0, data.options[vessel, berth].work - fewest * (done - start))
    for period in range(start, done):
        wanted = min(missing, most - fewest)
        missing -= _take_spare(data, state, space, vessel, data.slot[period], wanted)
    while missing and _augment(data, state, space, vessel, start, done):
        missing -= 1
    if missing:
        release_cranes(data, state, vessel, start, done)
    return True, missing


@inline
def _take_spare(
    data: InstanceData, state: State, space: Workspace, vessel: int, slot: int, wanted: int
) -> int:
    """Give a vessel up to `wanted` idle cranes that reach it, and return how many it got."""
    if wanted:
        wanted = min(wanted, _spare(data, state, space, vessel, vessel, slot)[0])
    return _take_idle(state, vessel, slot, wanted)


@inline
def _spare_in_zone(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Any, slot: int
) -> int:
    """Return the cranes that a vessel could have in a zone at once, in one slot.

    The answer is remembered until the next window search.
    """
    if not data.places.has_reach:
        return state.load[slot].idle
    known = space.spares[zone.alike, slot]
    if known.search != space.search[0].number:
        on_quay.set_holding(data, state, vessel, zone.first)
        known.search = space.search[0].number
        known.cranes = _spare(data, state, space, vessel, vessel, slot)[0]
    return known.cranes


@inner
def _spare(
    data: InstanceData, state: State, space: Workspace, new: int, vessel: int, slot: int
) -> tuple[int, int, int]:
    """Return how many cranes a vessel can add in a slot, with the vessel `new` there too.

    The other two numbers are the first and last row of `space.claims` that could give it more.
    """
    present = on_quay.list_holders(data, state, space, slot)
    space.present[present], count = new, 0
    for row in range(present + 1):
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
def _augment(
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
            spare, first, last = _spare(data, state, space, new, vessel, slot)
            if spare:
                _hand_on(state, space, new, vessel, slot)
                return True
            for row in range(first, last + 1):
                claim = space.claims[row]
                step = steps[claim.vessel]
                has_more = claim.cranes > data.vessels[claim.vessel].min_cranes
                if has_more and step.visit != space.visits[0]:
                    step.visit, step.previous, step.vessel = space.visits[0], slot, vessel
                    steps[tail].queue, tail = claim.vessel, tail + 1
    return False


@inline
def _hand_on(state: State, space: Workspace, new: int, vessel: int, slot: int) -> None:
    """Give an idle crane to the last vessel of a path, and pass one back to the new vessel."""
    _take_idle(state, vessel, slot, 1)
    while vessel != new:
        step = space.steps[vessel]
        state.stays[vessel].is_touched = True
        state.cranes[vessel, step.previous] -= 1
        state.cranes[step.vessel, step.previous] += 1
        vessel = step.vessel


# Set aside cranes for a free window, or none at all. See `_reserve_by_number` for the result.
reserve = by_terminal(_reserve_by_number, _reserve_on_quay)


@inline
def known_end(
    data: InstanceData, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> End:
    """Return the row that remembers the soonest end of work from `start` in a zone."""
    return space.ends[zone.alike, start - data.vessels[vessel].first_start]


@inline
def _idle(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Any, slot: int
) -> int:
    return state.load[slot].idle


_cranes_at_once = by_terminal(_idle, _spare_in_zone)


@inline
def soonest_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> int:
    """Return a period before which there are too few cranes to finish work begun at `start`.

    It is NEVER if the work cannot be finished at all.

    Others can give up no more than what they might do without, and no more than their slack.
    """
    ship, search = data.vessels[vessel], space.search[0]
    known = known_end(data, space, vessel, zone, start)
    if known.search != search.number:
        known.search, known.period = search.number, NEVER
        reachable = spare = lacking = 0
        slack = state.load[data.slot[start]].slack - state.load[data.slot[start]].new_slack
        for period in range(start, min(ship.last_end, start + len(state.load))):
            load = state.load[data.slot[period]]
            cranes = min(
                zone.most, _cranes_at_once(data, state, space, vessel, zone, data.slot[period])
            )
            slack, lacking = slack + load.new_slack, lacking + max(0, ship.min_cranes - cranes)
            if load.reachable < ship.min_cranes or lacking > slack:
                break
            reachable, spare = reachable + min(load.reachable, zone.most), spare + cranes
            is_long_enough = period + 1 - start >= zone.shortest + search.longer
            if is_long_enough and min(reachable, spare + slack) >= zone.work:
                known.period = period + 1
                break
    return known.period


@inline
def rule_out(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    window: WindowData,
    missing: int,
) -> None:
    """Rule out the windows that must fail as this one did, by `missing` crane-periods."""
    ship, zone = data.vessels[vessel], zone_at(data, vessel, window.mark)
    start, done = window.start, window.done
    # Each period more, before or after the window, brings its most cranes at best.
    more = (missing - 1) // zone.most + 1
    for other in range(max(ship.first_start, start - more + 1), min(done, ship.last_start + 1)):
        soonest = done + more - max(0, start - other)
        if soonest_end(data, state, space, vessel, zone, other) < soonest:
            known = known_end(data, space, vessel, zone, other)
            known.period = soonest if soonest <= ship.last_end else NEVER
