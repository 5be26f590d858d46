"""Who lies where: whether a place is free, taking and releasing it, and who is before or after.

`State.holder` has a vessel, FREE, CLOSED or HORIZON for each lane and slot. A berth is one lane.
"""

from bacap_ray.compiled.calendar import FREE, HORIZON
from bacap_ray.compiled.data import InstanceData, StayData
from bacap_ray.compiled.kernel import inline
from bacap_ray.search.state import State, longest_buffer


@inline
def holder_at(data: InstanceData, state: State, lane: int, period: int) -> int:
    return state.holder[lane, data.slot[period]]


@inline
def lanes(state: State) -> range:
    """In their order along the quay."""
    return range(len(state.holder))


@inline
def hold(data: InstanceData, state: State, stay: StayData, holder: int) -> None:
    """Give a stay's place to a vessel, or make it FREE."""
    for period in range(stay.start, stay.end):
        state.holder[stay.berth, data.slot[period]] = holder


@inline
def free_until(
    data: InstanceData, state: State, lane: int, start: int, known: int, far: int
) -> int:
    """Extend `known`, the end of the free periods from `start`, to `far` at most."""
    far = min(far, start + len(state.load))  # on an empty berth the vessel meets itself
    while known < far and holder_at(data, state, lane, known) == FREE:
        known += 1
    return known


@inline
def buffer_after(data: InstanceData, state: State, lane: int, end: int) -> int:
    longest = longest_buffer(state)
    for buffer in range(min(longest, len(state.load))):
        holder = holder_at(data, state, lane, end + buffer)
        if holder != FREE:
            return longest if holder == HORIZON else buffer
    return longest


@inline
def vessel_before(data: InstanceData, state: State, lane: int, start: int) -> tuple[int, int]:
    """The vessel whose buffer a stay from `start` would end, and that buffer; else a negative."""
    for buffer in range(min(longest_buffer(state), len(state.load))):
        holder = holder_at(data, state, lane, start - 1 - buffer)
        if holder != FREE:
            return holder, buffer
    return FREE, 0


@inline
def leaves_at(data: InstanceData, state: State, vessel: int, period: int) -> int:
    """When a vessel that is at berth in `period` leaves, on the clock of `period`."""
    ahead = data.slot[state.stays[vessel].end - 1] - data.slot[period]
    return period + 1 + (ahead + len(state.load) if ahead < 0 else ahead)
