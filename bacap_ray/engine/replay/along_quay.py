"""The replay's places at a terminal that is not plain. The calls at work are all that it needs."""

import math

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.data import InstanceData, zone_at
from bacap_ray.engine.compiled.places import Places, Zone, highest_before
from bacap_ray.engine.compiled.rail import spare_cranes
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.replay.cranes import claim
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay
from bacap_ray.engine.replay.queues import goes_first
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.model.time_grid import TOLERANCE, to_hours

_FAR = 1 << 30


@inline
def _places(data: InstanceData, weeks: Weeks, call: CallData) -> tuple[Places, int]:
    """Return the tables that hold a call's places, and its row in them."""
    if call.unscheduled == NOBODY:
        return data.places, call.vessel
    return weeks.unscheduled_places, weeks.unscheduled[call.unscheduled].kind


@inline
def _floats(data: InstanceData, weeks: Weeks, draft: float, now: float) -> bool:
    """Return whether the channel is deep enough for a draft at this moment."""
    if not data.places.has_tide:
        return True
    period, water = int(now / data.period_hours + TOLERANCE), weeks.calendar.water
    at_start = now - to_hours(data, period) <= TOLERANCE
    last = len(water) - 1
    following = period if at_start else period + 1
    return min(water[min(period, last)], water[min(following, last)]) >= draft


@inline
def may_leave(data: InstanceData, weeks: Weeks, call: CallData, now: float) -> bool:
    """Return whether there is water for a call to leave."""
    if call.unscheduled == NOBODY:
        return _floats(data, weeks, data.vessels[call.vessel].draft_out, now)
    return _floats(data, weeks, weeks.unscheduled[call.unscheduled].draft_m, now)


@inline
def _may_enter(data: InstanceData, weeks: Weeks, head: CallData, now: float) -> bool:
    """Return whether there is water for a call to berth."""
    if head.unscheduled != NOBODY:
        return may_leave(data, weeks, head, now)
    ship = data.vessels[head.vessel]
    return (ship.is_alongside > 0 and head.ready == 0) or _floats(data, weeks, ship.draft_in, now)


@inner
def mark_for(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Return the call's planned mark if it is free, or another that the policy allows."""
    if not _may_enter(data, weeks, head, quay.clock[0].now):
        return NOBODY
    if head.unscheduled == NOBODY:
        zone = zone_at(data, head.vessel, head.mark)
        is_free = _free_marks(weeks, quay, zone, head.mark, row)[0] == head.mark
        is_free = is_free and _has_cranes(weeks, quay, head, zone, row)
        if is_free and (not weeks.rules[0].in_turn or _has_turn(data, quay, head, zone)):
            return head.mark
        if not weeks.rules[0].may_move:
            return NOBODY
    return _cheapest_free(data, weeks, quay, head, row)


@inline
def _has_turn(data: InstanceData, quay: Quay, head: CallData, zone: Zone) -> bool:
    """Return whether no call that is planned before this one, at a clashing place, is to come.

    Only the heads of the queues count, since each is its vessel's earliest call that has not
    berthed.
    """
    for queue in range(quay.clock[0].queues):
        other = quay.queues[queue]
        is_planned = other.ready < math.inf and other.unscheduled == NOBODY
        if is_planned and other.mark < head.mark + zone.width and goes_first(other, head):
            until = other.mark + zone_at(data, other.vessel, other.mark).width
            if head.mark < until:
                return False
    return True


@inner
def _free_marks(weeks: Weeks, quay: Quay, zone: Zone, mark: int, row: int) -> tuple[int, int]:
    """Return the first and the last of the run of free marks that starts at `mark`.

    If `mark` is not free, the first number is the next mark that may be.
    """
    calendar, first, last = weeks.calendar, mark, zone.last
    if calendar.blocked[zone.berth, row] != FREE:
        return _FAR, last
    for rank in range(quay.clock[0].at_work):
        call = quay.at_work[rank]
        if mark + zone.width <= call.mark:
            last = min(last, call.mark - zone.width)
        else:
            first = max(first, call.until)
    for number in range(len(calendar.stretches)):
        if calendar.shut[number, row]:
            highest = highest_before(zone, calendar.stretches[number].low, False)
            if mark <= highest:
                last = min(last, highest)
            else:
                first = max(first, calendar.stretches[number].until)
    return first, last


@inline
def _has_cranes(weeks: Weeks, quay: Quay, head: CallData, zone: Zone, row: int) -> bool:
    """Return whether every call at work can keep its fewest cranes if this one joins them."""
    if not weeks.rules[0].has_reach:
        return True
    count = quay.clock[0].at_work
    for rank in range(count):
        call = quay.at_work[rank]
        claim(quay, rank, call.first_crane, call.last_crane, call.min_cranes)
    own = claim(quay, count, zone.first_crane, zone.last_crane, head.min_cranes)
    return spare_cranes(quay.claims, count + 1, own)[0] >= 0


@inline
def _cheapest_free(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Return the cheapest free mark for a call, or NOBODY.

    Ties go to its planned berth, nearest its planned mark, and then to the lowest mark.
    """
    places, ship = _places(data, weeks, head)
    planned = NOBODY if head.mark == NOBODY else zone_at(data, head.vessel, head.mark).berth
    best, least, nearest = NOBODY, math.inf, _FAR
    for index in range(places.first_zone[ship, -1]):
        zone = places.zones[ship, index]
        if zone.position_cost > least + 1e-9 or not _has_cranes(weeks, quay, head, zone, row):
            continue
        start = zone.first
        while start <= zone.last:
            first, last = _free_marks(weeks, quay, zone, start, row)
            if first != start:
                start = first
                continue
            for mark in range(start, last + 1):
                cost = places.cost[ship, mark]
                shift = abs(mark - head.mark) if zone.berth == planned else _FAR
                if cost < least - 1e-9 or (
                    cost <= least + 1e-9 and (shift, mark) < (nearest, best)
                ):
                    best, least, nearest = mark, cost, shift
            start = last + 1
    return best


@inline
def take_place(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData) -> None:
    """Record the stretch that a call takes, and the cranes that reach it."""
    places, ship = _places(data, weeks, call)
    zone = places.zones[ship, places.zone_of[ship, call.mark]]
    call.until, call.share = call.mark + zone.width, zone.share
    call.first_crane, call.last_crane = zone.first_crane, zone.last_crane


@inline
def release_place(data: InstanceData, quay: Quay, call: CallData) -> None:
    """Do nothing, since a stretch is free once its call is no longer among those at work."""
