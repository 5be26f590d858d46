"""How far each vessel, and each fixed gang, could give way along the quay.

Vessels that share a period keep their order. So each can go as low as the longest chain of
neighbours on its left allows, and a new one fits between two sides if their chains leave it room.
"""

from bacap_ray.compiled.data import InstanceData, zone_at
from bacap_ray.compiled.kernel import inline, inner
from bacap_ray.compiled.places import Zone, highest_before
from bacap_ray.search.quay.holders import next_member, words
from bacap_ray.search.state import State, is_placed
from bacap_ray.search.workspace import Workspace


@inline
def gang_size(data: InstanceData, vessel: int, zone: Zone, periods: int) -> int:
    """The smallest fixed gang that does the work in time."""
    return max(data.vessels[vessel].min_cranes, (zone.work + periods - 1) // periods)


@inline
def gang_edge(data: InstanceData, edge: int, step: int, size: int, start: int, done: int) -> int:
    """The far edge of a gang that is dealt up (`step` 1) or down (-1) from between two cranes."""
    if data.calendar.working.shape[0] == 1 and data.calendar.working[0, -1] == _cranes(data):
        return edge + step * size
    return _edge_past_outages(data, edge, step, size, start, done)


@inline
def _cranes(data: InstanceData) -> int:
    return data.calendar.working.shape[1] - 1


@inner
def _edge_past_outages(
    data: InstanceData, edge: int, step: int, size: int, start: int, done: int
) -> int:
    calendar = data.calendar
    while size and 0 <= edge + step <= _cranes(data):
        is_out = False
        for period in range(start, done):
            row = calendar.roster[data.slot[period]]
            is_out |= calendar.working[row, edge] == calendar.working[row, edge + step]
        edge, size = edge + step, size - (not is_out)
    return edge + step * size


@inline
def works_during(data: InstanceData, state: State, other: int, start: int, done: int) -> bool:
    """Of a holding that meets a window. With a tide, one of the two may only be waiting."""
    if not data.places.has_tide or other >= len(state.stays):
        return True
    return state.stays[other].start < done and start < state.stays[other].done


@inline
def chain(data: InstanceData, state: State, space: Workspace) -> None:
    if not state.totals[0].is_chained:
        _chain(data, state, space)


@inner
def _chain(data: InstanceData, state: State, space: Workspace) -> None:
    order, holdings = space.order, state.holder.holdings
    for row in range(1, len(order)):  # it is nearly in order from the last time
        own, at = order[row], row
        while at and holdings[order[at - 1]].low > holdings[own].low:
            order[at] = order[at - 1]
            at -= 1
        order[at] = own
    for word in words(state):
        space.left[word] = 0
    for own in order:
        if own < len(state.stays) and is_placed(state, own):
            _from_the_left(data, state, space, own)
        space.left[own >> 6] |= 1 << (own & 63)
    for row in range(len(order) - 1, -1, -1):
        own = order[row]
        space.left[own >> 6] ^= 1 << (own & 63)
        if own < len(state.stays) and is_placed(state, own):
            _from_the_right(data, state, space, own)
    state.totals[0].is_chained = True


@inline
def _from_the_left(data: InstanceData, state: State, space: Workspace, vessel: int) -> None:
    stay, holdings = state.stays[vessel], state.holder.holdings
    zone = zone_at(data, vessel, stay.mark)
    mark, crane = zone.first, zone.first_crane
    for word in words(state):
        bits = state.holder.meets[vessel, word] & space.left[word]
        while bits:
            other, bits = next_member(word, bits)
            mark = max(mark, holdings[other].least_until)
            if works_during(data, state, other, stay.start, stay.done):
                crane = max(crane, holdings[other].gang_end)
    size = state.cranes[vessel, data.slot[stay.start]]
    holdings[vessel].least_until = mark + zone.width
    holdings[vessel].gang_end = gang_edge(data, crane, 1, size, stay.start, stay.done)


@inline
def _from_the_right(data: InstanceData, state: State, space: Workspace, vessel: int) -> None:
    stay, holdings = state.stays[vessel], state.holder.holdings
    zone = zone_at(data, vessel, stay.mark)
    mark, crane = zone.last, zone.last_crane
    for word in words(state):
        bits = state.holder.meets[vessel, word] & ~space.left[word]
        while bits:
            other, bits = next_member(word, bits)
            holding = holdings[other]
            mark = min(mark, highest_before(zone, holding.most_low, holding.is_vessel))
            if works_during(data, state, other, stay.start, stay.done):
                crane = min(crane, holding.gang_start)
    size = state.cranes[vessel, data.slot[stay.start]]
    holdings[vessel].most_low = mark
    holdings[vessel].gang_start = gang_edge(data, crane, -1, size, stay.start, stay.done)
