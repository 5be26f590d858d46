"""Setting cranes aside for a new stay.

Without shifts, `reserve` fails only if no allocation at all serves every stay. With shifts, it is
exact only once the periods are chosen in which each vessel pauses, and it chooses those greedily.
"""

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.jit.decorators import by_shifts, by_terminal, inline, inner
from bacap_ray.engine.search.crane_flow import (
    augment,
    forget_dead_ends,
    gather,
    release_cranes,
    take_idle,
    take_spare,
)
from bacap_ray.engine.search.quay import holders as on_quay
from bacap_ray.engine.search.quay.gaps import gang_for
from bacap_ray.engine.search.state import State, is_worked
from bacap_ray.engine.search.workspace import Workspace


@inner
def _reserve_by_number(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes for a free window, or none at all.

    Return whether every period can have `min_cranes`, and the crane-periods that are missing.
    """
    berth, _, start, end, _ = window
    fewest, most = data.vessels[vessel].fewest, data.vessels[vessel].max_cranes
    space.visits[0] += 1
    space.terms[0].effort += 1
    first_visit = space.visits[0]
    for period in range(start, end):
        if gather(data, state, space, vessel, data.slot[period], fewest, first_visit) < fewest:
            release_cranes(data, state, vessel, start, period + 1)
            return False, data.options[vessel, berth].work
    missing = max(0, data.options[vessel, berth].work - fewest * (end - start))
    for period in range(start, end):
        missing -= take_idle(state, vessel, data.slot[period], min(missing, most - fewest))
    for period in range(start, end):
        slot = data.slot[period]
        wanted = min(missing, most - state.cranes[vessel, slot])
        missing -= gather(data, state, space, vessel, slot, wanted, first_visit)
    if missing:
        release_cranes(data, state, vessel, start, end)
    return True, missing


@inline
def _reserve_on_quay(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes as `_reserve_by_number` does, but with fixed gangs or limited reach too.

    The caller has already made sure that a fixed gang can be dealt.
    """
    if data.places.has_fixed_gangs:
        size = gang_for(data, state, vessel, zone_at(data, vessel, window.mark), window)
        for period in range(window.start, window.done):
            take_idle(state, vessel, data.slot[period], size)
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
    fewest, most = data.vessels[vessel].fewest, data.vessels[vessel].max_cranes
    space.terms[0].effort += 1
    on_quay.set_holding(data, state, vessel, mark)
    missing = max(0, data.options[vessel, berth].work - fewest * (done - start))
    for period in range(start, done):
        wanted = min(most, fewest + missing)
        lacking = fewest - take_spare(data, state, space, vessel, data.slot[period], wanted)
        if lacking < 0:
            missing, lacking = missing + lacking, 0
        while lacking and augment(data, state, space, vessel, period, period + 1):
            lacking -= 1
        if lacking:
            release_cranes(data, state, vessel, start, period + 1)
            return False, data.options[vessel, berth].work
    while missing and augment(data, state, space, vessel, start, done):
        missing -= 1
    if missing:
        release_cranes(data, state, vessel, start, done)
    return True, missing


@inline
def _obtain_by_number(
    data: InstanceData, state: State, space: Workspace, vessel: int, period: int, wanted: int
) -> int:
    since = space.terms[0].since
    return gather(data, state, space, vessel, data.slot[period], wanted, since)


@inline
def _obtain_on_quay(
    data: InstanceData, state: State, space: Workspace, vessel: int, period: int, wanted: int
) -> int:
    if not data.places.has_reach:
        return _obtain_by_number(data, state, space, vessel, period, wanted)
    taken = take_spare(data, state, space, vessel, data.slot[period], wanted)
    while taken < wanted and augment(data, state, space, vessel, period, period + 1):
        taken += 1
    return taken


# Give a vessel up to `wanted` more cranes in one period, and return how many it got.
_obtain = by_terminal(_obtain_by_number, _obtain_on_quay)


@inner
def _reserve_with_pauses(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes among those that have crews, in the periods in which they can be had.

    The vessel is first worked where its fewest cranes are idle, and only then where others have to
    make way.
    """
    berth, _, start, done, _ = window
    ship, missing = data.vessels[vessel], data.options[vessel, berth].work
    space.terms[0].effort += 1
    forget_dead_ends(space)
    for period in range(start, done):
        if 0 < ship.fewest <= min(missing, state.load[data.slot[period]].idle):
            missing -= _start_work(data, state, space, vessel, period)
    for only_idle in (True, False):
        for period in range(start, done):
            slot = data.slot[period]
            wanted = min(missing, ship.max_cranes - state.cranes[vessel, slot])
            if only_idle:
                wanted = min(wanted, state.load[slot].idle)
            if wanted and is_worked(data, state, vessel, slot):
                missing -= _obtain(data, state, space, vessel, period, wanted)
    for period in range(start, done):
        if missing > 0 and not is_worked(data, state, vessel, data.slot[period]):
            begun = _start_work(data, state, space, vessel, period)
            wanted = min(missing, ship.max_cranes) - begun
            if begun and wanted > 0:
                begun += _obtain(data, state, space, vessel, period, wanted)
            missing -= begun
    if missing > 0:
        release_cranes(data, state, vessel, start, done)
        return True, missing
    for period in range(start, done):  # starting work in one more period may have left a surplus
        slot = data.slot[period]
        surplus = min(-missing, state.cranes[vessel, slot] - ship.fewest)
        if surplus > 0:
            missing -= take_idle(state, vessel, slot, -surplus)
    return True, 0


@inline
def _start_work(
    data: InstanceData, state: State, space: Workspace, vessel: int, period: int
) -> int:
    """Give a vessel its fewest cranes in a period, or none, and return how many it got."""
    fewest = data.vessels[vessel].fewest
    if state.load[data.slot[period]].reachable < fewest:
        return 0
    taken = _obtain(data, state, space, vessel, period, fewest)
    if 0 < taken < fewest:
        release_cranes(data, state, vessel, period, period + 1)
        forget_dead_ends(space)
        return 0
    return taken


@inline
def _reserve_with_pauses_on_quay(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> tuple[bool, int]:
    """Set aside cranes as `_reserve_with_pauses` does, with fixed gangs or limited reach too."""
    if not data.places.has_fixed_gangs:
        on_quay.set_holding(data, state, vessel, window.mark)
        return _reserve_with_pauses(data, state, space, vessel, window)
    zone = zone_at(data, vessel, window.mark)
    size, missing = gang_for(data, state, vessel, zone, window), zone.work
    for period in range(window.start, window.done):
        if missing > 0 and state.load[data.slot[period]].idle >= size:
            missing -= take_idle(state, vessel, data.slot[period], size)
    return True, 0


_without_shifts = by_terminal(_reserve_by_number, _reserve_on_quay)
_with_shifts = by_terminal(_reserve_with_pauses, _reserve_with_pauses_on_quay)
# Set aside cranes for a free window, or none at all. See `_reserve_by_number` for the result.
reserve = by_shifts(_without_shifts, _with_shifts)
