"""Finding the cheapest window along a quay: zone by zone, start by start, and gap by gap."""

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.data import (
    InstanceData,
    WindowData,
    leaving_at,
    may_berth,
    new_window,
    time_cost,
)
from bacap_ray.engine.compiled.places import Zone, highest_before
from bacap_ray.engine.jit.decorators import by_shifts, inline, inner
from bacap_ray.engine.search.ends import NEVER, soonest_end
from bacap_ray.engine.search.quay.gaps import (
    fewest_idle,
    gang_done,
    gang_size,
    has_gang,
    list_neighbours,
    renew_leeway,
)
from bacap_ray.engine.search.quay.holders import add_member, is_open, next_member, only_in, words
from bacap_ray.engine.search.quay.positions import list_buffers, nearest, try_gap, try_shoving
from bacap_ray.engine.search.state import State, longest_buffer
from bacap_ray.engine.search.workspace import Workspace


@inline
def cheapest_window(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int, best: float
) -> tuple[float, WindowData]:
    """Return the cost, with noise, of a vessel's best window at a berth, and that window.

    If none costs less than `best`, the cost is `best` and the window means nothing.
    """
    search, places = space.search[0], data.places
    search.cost = best
    if places.has_fixed_gangs or space.terms[0].shoves:
        renew_leeway(data, state)
    for index in range(places.first_zone[vessel, berth], places.first_zone[vessel, berth + 1]):
        if places.zones[vessel, index].position_cost >= search.cost:
            break
        _try_zone(data, state, space, vessel, places.zones[vessel, index])
    return search.cost, new_window(berth, search.mark, search.start, search.done, search.end)


@inline
def _is_hopeless(space: Workspace, cost: float) -> bool:
    """Return whether a cost is no better than the best so far, or more than is allowed."""
    return cost >= space.search[0].cost or cost > space.search[0].allowed


@inner
def _try_zone(data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone) -> None:
    """Try the starts in a zone, until waiting alone costs too much.

    A later start ends no sooner. So it is worth a try only if something has opened, if it costs no
    more, or if the start before it cut a buffer short.
    """
    ship, is_narrow = data.vessels[vessel], zone.last - zone.first < zone.width
    start, opened, soonest, tried = ship.first_start, ship.first_start, 0, -1.0
    clear = 0  # nothing is in the way from `start` up to this period
    for word in words(state):
        space.in_the_way[0, word] = space.in_the_way[1, word] = 0
    while start <= ship.last_start:
        soonest = max(soonest, start + zone.shortest)
        cost = time_cost(data, ship, start, soonest)
        if soonest > ship.last_end or _is_hopeless(space, zone.position_cost + cost):
            break
        if is_narrow:
            # Looking from the end, one period that is taken rules out all starts up to it.
            period, unknown, clear = soonest - 1, max(start, clear), soonest
            while period >= unknown and not _is_in_the_way(data, state, space, zone, period):
                period -= 1
            if period >= unknown:
                start = opened = period + 1
                continue
        if space.search[0].cuts_buffer or _opens(data, state, zone, start):
            opened = start
        if not may_berth(data, ship, start):
            opened = start + 1
        elif start == opened or start == ship.former_start or cost <= tried:
            space.search[0].cuts_buffer = False
            if data.places.has_fixed_gangs:
                _try_gangs(data, state, space, vessel, zone, start)
            elif soonest_end(data, state, space, vessel, zone, start) == NEVER:
                opened = start + 1
            else:
                soonest = soonest_end(data, state, space, vessel, zone, start)
                tried = time_cost(data, ship, start, soonest)
                _try_times(data, state, space, vessel, zone, start, soonest, 0)
        start += 1


@inline
def _is_in_the_way(
    data: InstanceData, state: State, space: Workspace, zone: Zone, period: int
) -> bool:
    """Return whether some holding, on its own, leaves no mark of a zone free in a period."""
    sets, found = space.in_the_way, 0
    for word in words(state):
        present = state.holder.present[data.slot[period], word]
        bits, sets[1, word] = present & ~sets[1, word], present | sets[1, word]
        while bits:
            number, bits = next_member(word, bits)
            other, shoves = state.holder.holdings[number], space.terms[0].shoves
            low, until = (other.most_low, other.least_until) if shoves else (other.low, other.until)
            if highest_before(zone, low, other.is_vessel) < zone.first and zone.last < until:
                add_member(sets[0], number)
        found |= present & sets[0, word]
    return found != 0


@inline
def _opens(data: InstanceData, state: State, zone: Zone, period: int) -> bool:
    """Return whether a stay may find room or a fixed gang in a period, which it lacked before."""
    before, slot, calendar = data.slot[period - 1], data.slot[period], data.calendar
    for word in words(state):
        bits = only_in(data, state, word, period - 1, period)
        while bits:
            number, bits = next_member(word, bits)
            gone = state.holder.holdings[number]
            if data.places.has_fixed_gangs or (
                zone.first < gone.until and gone.low < zone.last + zone.width
            ):
                return True
    if calendar.blocked[zone.berth, before] != FREE:
        return True
    return data.places.has_fixed_gangs and (
        state.load[before].idle != state.load[slot].idle
        or calendar.roster[before] != calendar.roster[slot]
    )


@inline
def _try_steady_gangs(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone, start: int
) -> None:
    """Try fixed gangs from the largest down. Of those that take equally long, try the least."""
    ship = data.vessels[vessel]
    size = min(zone.most, gang_size(data, vessel, zone, zone.shortest + space.search[0].longer))
    while size >= ship.min_cranes:
        periods = (zone.work + size - 1) // size
        if periods > len(state.load):
            return
        idle = fewest_idle(data, state, start, start + periods)
        size = gang_size(data, vessel, zone, periods)
        if size <= idle and not _try_times(
            data, state, space, vessel, zone, start, start + periods, size
        ):
            return
        size = min(size - 1, idle)


@inline
def _try_pausing_gangs(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone, start: int
) -> None:
    """Try fixed gangs that pause wherever a shift has too few crews for them."""
    ship = data.vessels[vessel]
    most = min(zone.most, gang_size(data, vessel, zone, zone.shortest + space.search[0].longer))
    until = min(ship.last_end, start + len(state.load))
    for size in range(ship.min_cranes, most + 1):
        done = gang_done(data, state, zone, size, start, until)
        if done <= until:
            _try_times(data, state, space, vessel, zone, start, done, size)


_try_gangs = by_shifts(_try_steady_gangs, _try_pausing_gangs)


@inner
def _try_times(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    zone: Zone,
    start: int,
    done: int,
    gang: int,
) -> bool:
    """Try every gap at these times. Return False if a longer stay is no use either."""
    ship = data.vessels[vessel]
    end = leaving_at(data, ship, done)
    cost = time_cost(data, ship, start, end)
    if (
        end > min(ship.last_end, start + len(state.load) - data.turnaround)
        or _is_hopeless(space, cost + zone.position_cost)
        or not is_open(data, zone.berth, start, end)
    ):
        return False
    window = new_window(zone.berth, zone.best, start, done, end)
    count, squeezes = list_neighbours(data, state, space, zone, window), 0
    for split in range(count + 1):
        gap = space.gaps[split]
        fits = gap.low <= gap.high
        low, high = (gap.low, gap.high) if fits else (gap.least, gap.most)
        if not (fits or space.terms[0].shoves) or low > high:
            continue
        least = data.places.cost[vessel, nearest(zone.best, low, high)]
        if _is_hopeless(space, cost + least) or not has_gang(data, gap, gang, window):
            continue
        if longest_buffer(state) and not squeezes:
            squeezes = list_buffers(data, state, space, vessel, zone, window)
        if fits:
            try_gap(data, space, vessel, window, gap, cost, squeezes)
        else:
            try_shoving(data, state, space, vessel, window, split, count, cost, squeezes)
    return True
