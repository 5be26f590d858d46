"""The gaps that a window's neighbours leave along the quay."""

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.places import NO_ZONE, Zone, highest_before
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.quay.chains import chain, gang_edge, gang_size, works_during
from bacap_ray.engine.search.quay.holders import is_open, meeting, next_member, words
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import Gap, Workspace


@inner
def list_neighbours(
    data: InstanceData, state: State, space: Workspace, zone: Zone, window: WindowData
) -> int:
    """List what shares a period with the window, along the quay. Return how many there are.

    Gap k lies between the first k and the others, and row k of `space.gaps` has its bounds.
    """
    gaps, holdings, count = space.gaps, state.holder.holdings, 0
    for word in words(state):
        bits = meeting(data, state, word, window.start, window.end)
        while bits:
            other, bits = next_member(word, bits)
            row = count
            while row and holdings[gaps[row - 1].next].low > holdings[other].low:
                gaps[row].next = gaps[row - 1].next
                row -= 1
            gaps[row].next, count = other, count + 1
    low, least, crane = zone.first, zone.first, zone.first_crane
    for row in range(count + 1):
        gaps[row].low, gaps[row].least, gaps[row].first_crane = low, least, crane
        if row < count:
            holding = holdings[gaps[row].next]
            low, least = max(low, holding.until), max(least, holding.least_until)
            if works_during(data, state, gaps[row].next, window.start, window.done):
                crane = max(crane, holding.gang_end)
    high, most, crane = zone.last, zone.last, zone.last_crane
    for row in range(count, -1, -1):
        if row < count:
            holding = holdings[gaps[row].next]
            high = min(high, highest_before(zone, holding.low, holding.is_vessel))
            most = min(most, highest_before(zone, holding.most_low, holding.is_vessel))
            if works_during(data, state, gaps[row].next, window.start, window.done):
                crane = min(crane, holding.gang_start)
        gaps[row].high, gaps[row].most, gaps[row].last_crane = high, most, crane
    return count


@inline
def has_gang(data: InstanceData, gap: Gap, size: int, window: WindowData) -> bool:
    """Return whether a fixed gang can be dealt in a gap. A size of 0 stands for a free gang."""
    if not size:
        return True
    return gang_edge(data, gap.first_crane, 1, size, window.start, window.done) <= gap.last_crane


@inline
def fewest_idle(data: InstanceData, state: State, start: int, done: int) -> int:
    """Return the fewest cranes that are idle in any period from `start` to `done`."""
    idle = 1 << 30
    for period in range(start, done):
        idle = min(idle, state.load[data.slot[period]].idle)
    return idle


@inline
def is_free(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> bool:
    """Return whether a vessel may lie in a window, with its gang if gangs are fixed."""
    berth, mark, start, done, end = window
    if data.places.zone_of[vessel, mark] == NO_ZONE or end - start > len(state.load):
        return False
    zone, size = zone_at(data, vessel, mark), 0
    if data.places.has_fixed_gangs:
        size = gang_size(data, vessel, zone, done - start)
        chain(data, state)
    if not is_open(data, berth, start, end) or fewest_idle(data, state, start, done) < size:
        return False
    for row in range(list_neighbours(data, state, space, zone, window) + 1):
        if space.gaps[row].low <= mark <= space.gaps[row].high:
            return has_gang(data, space.gaps[row], size, window)
    return False
