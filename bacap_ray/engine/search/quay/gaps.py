"""The gaps that a window's neighbours leave along the quay, and how far they could widen.

Vessels that share a period keep their order. So each vessel, and each fixed gang, can give way as
far as the longest row of neighbours on that side allows. That is its leeway. A new vessel fits
between two sides if their leeway leaves it room.
"""

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.places import NO_ZONE, Zone, highest_before
from bacap_ray.engine.jit.decorators import by_shifts, inline, inner
from bacap_ray.engine.search.quay.holders import is_open, meeting, next_member, pop_member, words
from bacap_ray.engine.search.state import State, is_placed
from bacap_ray.engine.search.workspace import Gap, Workspace

_FAR = 1 << 30  # beyond every mark and crane


@inline
def gang_size(data: InstanceData, vessel: int, zone: Zone, periods: int) -> int:
    """Return the smallest fixed gang that does a vessel's work in `periods`."""
    return max(data.vessels[vessel].min_cranes, (zone.work + periods - 1) // periods)


@inline
def gang_done(
    data: InstanceData, state: State, zone: Zone, size: int, start: int, until: int
) -> int:
    """Return when a gang that works whenever it has crews is done, or a period after `until`."""
    work = zone.work
    for period in range(start, until):
        if state.load[data.slot[period]].idle >= size:
            work -= size
            if work <= 0:
                return period + 1
    return until + 1


@inline
def _steady_gang(
    data: InstanceData, state: State, vessel: int, zone: Zone, window: WindowData
) -> int:
    size = gang_size(data, vessel, zone, window.done - window.start)
    return size if size <= fewest_idle(data, state, window.start, window.done) else 0


@inline
def _pausing_gang(
    data: InstanceData, state: State, vessel: int, zone: Zone, window: WindowData
) -> int:
    for size in range(gang_size(data, vessel, zone, window.done - window.start), zone.most + 1):
        if gang_done(data, state, zone, size, window.start, window.done) <= window.done:
            return size
    return 0


# Return the smallest fixed gang that is idle for a vessel's work in a window, or 0 if none is.
gang_for = by_shifts(_steady_gang, _pausing_gang)


@inline
def gang_edge(data: InstanceData, edge: int, step: int, size: int, start: int, done: int) -> int:
    """Return the far edge of a gang that is dealt from an edge between two cranes.

    It is dealt up the quay if `step` is 1, and down if it is -1.
    """
    if data.calendar.working.shape[0] == 1 and data.calendar.working[0, -1] == _count_cranes(data):
        return edge + step * size
    return _edge_past_outages(data, edge, step, size, start, done)


@inline
def _count_cranes(data: InstanceData) -> int:
    return data.calendar.working.shape[1] - 1


@inner
def _edge_past_outages(
    data: InstanceData, edge: int, step: int, size: int, start: int, done: int
) -> int:
    """Return the far edge of a gang that skips each crane that is out during its work."""
    calendar = data.calendar
    while size and 0 <= edge + step <= _count_cranes(data):
        is_out = False
        for period in range(start, done):
            row = calendar.roster[data.slot[period]]
            is_out |= calendar.working[row, edge] == calendar.working[row, edge + step]
        edge += step
        if not is_out:
            size -= 1
    return edge + step * size


@inline
def works_during(data: InstanceData, state: State, other: int, start: int, done: int) -> bool:
    """Return whether a holding that meets a window is at work while the window's vessel is.

    One of the two may only be waiting for water, or have left and be in its turnaround.
    """
    if not (data.places.has_tide or data.turnaround) or other >= len(state.stays):
        return True
    stay, ring = state.stays[other], len(state.load)
    later = data.slot[stay.start] - data.slot[start]
    if later < 0:
        later += ring
    return later < done - start or ring - later < stay.done - stay.start


@inner
def renew_leeway(data: InstanceData, state: State) -> None:
    """Work out again the leeway of the stale vessels, and of those that they affect in turn."""
    for side in range(2):
        while True:
            vessel = pop_member(state.holder.stale[side])
            if vessel < 0:
                break
            if vessel < len(state.stays) and is_placed(state, vessel):
                if side:
                    _from_the_right(data, state, vessel)
                else:
                    _from_the_left(data, state, vessel)


@inline
def _from_the_left(data: InstanceData, state: State, vessel: int) -> None:
    """Set how far down the quay a vessel and its gang could go."""
    stay, holder = state.stays[vessel], state.holder
    own, zone = holder.holdings[vessel], zone_at(data, vessel, stay.mark)
    mark, crane = zone.first, zone.first_crane
    for word in words(state):
        bits = holder.meets[vessel, word]
        while bits:
            number, bits = next_member(word, bits)
            other = holder.holdings[number]
            is_left = other.low < own.low
            mark = max(mark, other.least_until if is_left else 0)
            if works_during(data, state, number, stay.start, stay.done):
                crane = max(crane, other.gang_end if is_left else 0)
    crane = gang_edge(data, crane, 1, _gang_of(data, state, vessel), stay.start, stay.done)
    if (mark + zone.width, crane) != (own.least_until, own.gang_end):
        own.least_until, own.gang_end = mark + zone.width, crane
        _mark_stale(state, vessel, 0)


@inline
def _from_the_right(data: InstanceData, state: State, vessel: int) -> None:
    """Set how far up the quay a vessel and its gang could go."""
    stay, holder = state.stays[vessel], state.holder
    own, zone = holder.holdings[vessel], zone_at(data, vessel, stay.mark)
    mark, crane = zone.last, zone.last_crane
    for word in words(state):
        bits = holder.meets[vessel, word]
        while bits:
            number, bits = next_member(word, bits)
            other = holder.holdings[number]
            ignored = _FAR if other.low < own.low else 0
            mark = min(mark, ignored + highest_before(zone, other.most_low, other.is_vessel))
            if works_during(data, state, number, stay.start, stay.done):
                crane = min(crane, ignored + other.gang_start)
    crane = gang_edge(data, crane, -1, _gang_of(data, state, vessel), stay.start, stay.done)
    if (mark, crane) != (own.most_low, own.gang_start):
        own.most_low, own.gang_start = mark, crane
        _mark_stale(state, vessel, 1)


@inline
def _gang_of(data: InstanceData, state: State, vessel: int) -> int:
    """Return the size of a vessel's fixed gang, or 0 if gangs are free."""
    if not data.places.has_fixed_gangs:
        return 0
    for period in range(state.stays[vessel].start, state.stays[vessel].done):
        if state.cranes[vessel, data.slot[period]]:  # with shifts, it may begin with a pause
            return state.cranes[vessel, data.slot[period]]
    return 0


@inline
def _mark_stale(state: State, vessel: int, side: int) -> None:
    """Mark as stale the neighbours on the far side of a vessel whose leeway has changed."""
    holder = state.holder
    for word in words(state):
        bits, beyond = holder.meets[vessel, word], 0
        while bits:
            other, bits = next_member(word, bits)
            is_left = holder.holdings[other].low < holder.holdings[vessel].low
            if is_left == side:
                beyond |= 1 << (other & 63)
        holder.stale[side, word] |= beyond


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
    berth, mark, start, _, end = window
    meets_itself = end + data.turnaround - start > len(state.load)
    if data.places.zone_of[vessel, mark] == NO_ZONE or meets_itself:
        return False
    zone, size = zone_at(data, vessel, mark), 0
    if data.places.has_fixed_gangs:
        size = gang_for(data, state, vessel, zone, window)
        if not size:
            return False
        renew_leeway(data, state)
    if not is_open(data, berth, start, end):
        return False
    for row in range(list_neighbours(data, state, space, zone, window) + 1):
        if space.gaps[row].low <= mark <= space.gaps[row].high:
            return has_gang(data, space.gaps[row], size, window)
    return False
