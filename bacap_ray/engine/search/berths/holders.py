"""Who lies where. `State.holder` has a vessel, FREE, CLOSED or HORIZON by berth and slot."""

from bacap_ray.engine.compiled.calendar import FREE, HORIZON
from bacap_ray.engine.compiled.data import InstanceData, WindowData
from bacap_ray.engine.jit.decorators import copy_array, inline
from bacap_ray.engine.search.state import State, longest_buffer, set_buffer
from bacap_ray.engine.search.workspace import Workspace


@inline
def holder_at(data: InstanceData, state: State, berth: int, period: int) -> int:
    """Return the vessel at a berth in a period, or FREE, CLOSED or HORIZON."""
    return state.holder[berth, data.slot[period]]


@inline
def list_holders(data: InstanceData, state: State, space: Workspace, slot: int) -> int:
    """List the vessels at berth in a slot in `space.present`, and return their number."""
    count = 0
    for berth in range(len(state.holder)):
        space.present[count] = state.holder[berth, slot]
        count += space.present[count] >= 0  # with no branch, which would be hard to predict
    return count


@inline
def copy_holders(data: InstanceData, target: State, source: State) -> None:
    copy_array(target.holder, source.holder)


@inline
def is_free(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> bool:
    """Return whether a window's berth is free from its start to its end."""
    berth, _, start, _, end = window
    return free_until(data, state, berth, start, start, end) >= end


@inline
def occupy(data: InstanceData, state: State, vessel: int) -> None:
    """Give a vessel its berth, and cut the buffer of the vessel before it."""
    stay = state.stays[vessel]
    before, buffer = vessel_before(data, state, stay.berth, stay.start)
    if before >= 0:
        set_buffer(state, before, buffer)
    for period in range(stay.start, stay.end):
        state.holder[stay.berth, data.slot[period]] = vessel


@inline
def vacate(data: InstanceData, state: State, vessel: int) -> None:
    """Free a vessel's berth, and renew the buffer of the vessel before it."""
    stay = state.stays[vessel]
    for period in range(stay.start, stay.end):
        state.holder[stay.berth, data.slot[period]] = FREE
    before, _ = vessel_before(data, state, stay.berth, stay.start)
    if before >= 0:
        set_buffer(state, before, buffer_of(data, state, before))


@inline
def free_until(
    data: InstanceData, state: State, berth: int, start: int, known: int, far: int
) -> int:
    """Extend `known`, the end of the free periods from `start`, to `far` at most."""
    far = min(far, start + len(state.load))  # on an empty berth the vessel meets itself
    while known < far and holder_at(data, state, berth, known) == FREE:
        known += 1
    return known


@inline
def buffer_of(data: InstanceData, state: State, vessel: int) -> int:
    """Return the periods from a vessel's end until its berth is next taken or closed."""
    stay, longest = state.stays[vessel], longest_buffer(state)
    for buffer in range(min(longest, len(state.load))):
        holder = holder_at(data, state, stay.berth, stay.end + buffer)
        if holder != FREE:
            return longest if holder == HORIZON else buffer
    return longest


@inline
def vessel_before(data: InstanceData, state: State, berth: int, start: int) -> tuple[int, int]:
    """Return the vessel whose buffer a stay from `start` would end, and that buffer.

    The vessel is negative if there is none.
    """
    for buffer in range(min(longest_buffer(state), len(state.load))):
        holder = holder_at(data, state, berth, start - 1 - buffer)
        if holder != FREE:
            return holder, buffer
    return FREE, 0


@inline
def leaves_at(data: InstanceData, state: State, vessel: int, period: int) -> int:
    """Return when a vessel that is at berth in `period` leaves, counting on from `period`."""
    ahead = data.slot[state.stays[vessel].end - 1] - data.slot[period]
    return period + 1 + (ahead + len(state.load) if ahead < 0 else ahead)
