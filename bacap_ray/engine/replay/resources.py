"""The cranes and the places that calls get during a replay.

At a plain terminal, a flag says whether each berth is taken. At any other, the free stretches are
worked out from the calls at work. `by_terminal` chooses between the two, at the end of this file.
"""

import math

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.crews import has_shifts
from bacap_ray.engine.compiled.data import InstanceData, PlanData, zone_at
from bacap_ray.engine.compiled.places import Places, Zone, add_claim, highest_before, spare_cranes
from bacap_ray.engine.jit.decorators import by_shifts, by_terminal, inline, inner
from bacap_ray.engine.replay.crews import enter_shift, outside_window
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay, goes_first, is_replayed, monday
from bacap_ray.engine.replay.weeks import NO_CRANE, Weeks
from bacap_ray.model.time_grid import TOLERANCE, to_hours

_FAR = 1 << 30


@inline
def apply_changes(data: InstanceData, weeks: Weeks, quay: Quay) -> float:
    """Let cranes fail and come back. Return the time of the next such change."""
    clock = quay.clock[0]
    while clock.next_change < len(weeks.changes):
        change = weeks.changes[clock.next_change]
        if not is_replayed(weeks, quay, change.week):
            break
        hour = monday(data, weeks, quay, change.week) + change.hour
        if hour > clock.now + TOLERANCE:
            return hour
        if change.crane == NO_CRANE:
            clock.failed += change.cranes_out
        else:
            quay.failures[change.crane] += change.cranes_out
            clock.named_failures += change.cranes_out
        clock.next_change += 1
    return math.inf


@inline
def count_cranes(weeks: Weeks, quay: Quay, row: int) -> int:
    """Return how many cranes can work now, and set `quay.working` where that is needed."""
    clock, calendar = quay.clock[0], weeks.calendar
    cranes = calendar.cranes[row] - clock.failed
    if clock.named_failures or weeks.rules[0].has_reach:
        roster, lost = calendar.roster[row], 0
        for crane in range(len(quay.working) - 1):
            after = calendar.working[roster, crane + 1]
            if quay.failures[crane] > 0 and after > calendar.working[roster, crane]:
                lost += 1
            quay.working[crane + 1] = after - lost
        cranes -= lost
    return max(0, cranes)


@inline
def _claim(quay: Quay, count: int, first_crane: int, last_crane: int, cranes: int) -> int:
    """Add a call's claim to the `count` in `quay.claims`, and return its row."""
    first, last = quay.working[first_crane], quay.working[last_crane]
    return add_claim(quay.claims, count, count, first, last, cranes)


@inline
def _share_by_priority(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, cranes: int
) -> float:
    """Give each call at work its cranes, and return when they must next be shared.

    If cranes are short, the calls get in order of priority their fewest, then their planned cranes,
    and then their most.
    """
    clock, calls, count = quay.clock[0], quay.at_work, quay.clock[0].at_work
    _list_claims(data, quay)
    for rank in range(count):
        calls[rank].cranes = calls[rank].max_cranes
    if clock.most_cranes <= cranes and _all_are_dealt(data, quay):
        return _first_done(data, weeks, quay)
    for rank in range(count):
        calls[rank].cranes = 0
    for rank in range(count):
        cranes -= _raise_to(data, quay, rank, calls[rank].min_cranes, cranes)
    for rank in range(count):
        planned = _planned_cranes(data, weeks, quay, plan, calls[rank], clock.period)
        cranes -= _raise_to(data, quay, rank, min(planned, calls[rank].max_cranes), cranes)
    for rank in range(count):
        cranes -= _raise_to(data, quay, rank, calls[rank].max_cranes, cranes)
    return _while_as_planned(data, weeks, quay, plan, _first_done(data, weeks, quay))


@inline
def _share_with_crews(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, cranes: int
) -> float:
    """Share the cranes in a shift. Each call has none, or at least its fewest.

    In order of priority they get their planned cranes within the crews that can be had, and then
    their most within the crews that are paid for.
    """
    clock, calls, used = quay.clock[0], quay.at_work, 0
    crews = enter_shift(weeks, quay)
    _list_claims(data, quay)
    for rank in range(clock.at_work):
        calls[rank].cranes = 0
    for is_planned in (True, False):
        there = min(cranes, crews if is_planned else clock.paid)
        for rank in range(clock.at_work):
            call = calls[rank]
            wanted = call.max_cranes
            if is_planned:
                wanted = min(wanted, _planned_cranes(data, weeks, quay, plan, call, clock.period))
            used += _raise_to(data, quay, rank, wanted, there - used)
            if call.cranes < call.min_cranes:
                used, call.cranes = used - call.cranes, 0
    shift = weeks.crews.shifts[clock.shift]
    shift_end = to_hours(data, clock.shift_start + shift.end - shift.start)
    until = min(shift_end, _first_done(data, weeks, quay))
    return _while_as_planned(data, weeks, quay, plan, until)


share_cranes = by_shifts(_share_by_priority, _share_with_crews)


@inline
def _first_done(data: InstanceData, weeks: Weeks, quay: Quay) -> float:
    """Return when the first call would end its work, its wait for water or its turnaround."""
    clock, soonest = quay.clock[0], math.inf
    for rank in range(clock.at_work):
        call = quay.at_work[rank]
        call.hours_left = call.work / call.cranes if call.work > TOLERANCE else 0.0
        if call.max_cranes:
            soonest = min(soonest, clock.now + call.hours_left)
        elif call.clear_at < math.inf:
            soonest = min(soonest, call.clear_at)
        else:
            water = _next_water(weeks, _draft_out(data, weeks, call), clock.period)
            soonest = min(soonest, to_hours(data, water))
    return soonest


@inline
def _while_as_planned(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, until: float
) -> float:
    """Return when the planned cranes of a call at work next change, at the latest `until`."""
    clock = quay.clock[0]
    for rank in range(clock.at_work):
        call = quay.at_work[rank]
        if not call.max_cranes or call.unscheduled != NOBODY:
            continue
        planned = _planned_cranes(data, weeks, quay, plan, call, clock.period)
        period = clock.period + 1
        while to_hours(data, period) < min(until, call.planned_end + data.period_hours / 2):
            if _planned_cranes(data, weeks, quay, plan, call, period) != planned:
                until = to_hours(data, period)
            period += 1
    return until


@inline
def _raise_to(data: InstanceData, quay: Quay, rank: int, wanted: int, spare: int) -> int:
    """Raise a call's cranes towards `wanted` from the spare ones. Return how many it gained."""
    call = quay.at_work[rank]
    added = min(spare, wanted - call.cranes)
    if added <= 0:
        return 0
    added = _within_reach(data, quay, rank, added)
    call.cranes += added
    return added


@inline
def _all_reach(data: InstanceData, quay: Quay, own: int, wanted: int) -> int:
    return wanted


@inner
def _some_reach(data: InstanceData, quay: Quay, own: int, wanted: int) -> int:
    """Return how many of the `wanted` further cranes can reach the call of rank `own`.

    The number is negative if the calls cannot even have the cranes that they have.
    """
    if not data.places.has_reach:
        return wanted
    count, own_row = quay.clock[0].at_work, 0
    for row in range(count):
        claim = quay.claims[row]
        claim.cranes = quay.at_work[claim.vessel].cranes
        if claim.vessel == own:
            own_row = row
    return min(wanted, spare_cranes(quay.claims, count, own_row)[0])


@inline
def _list_no_claims(data: InstanceData, quay: Quay) -> None:
    pass


@inline
def _list_claims_in_reach(data: InstanceData, quay: Quay) -> None:
    if data.places.has_reach:
        for rank in range(quay.clock[0].at_work):
            call = quay.at_work[rank]
            _claim(quay, rank, call.first_crane, call.last_crane, 0)


# Put the calls at work into `quay.claims`, by their ranks, as `_within_reach` needs them.
_list_claims = by_terminal(_list_no_claims, _list_claims_in_reach)
_within_reach = by_terminal(_all_reach, _some_reach)


@inline
def _all_are_dealt(data: InstanceData, quay: Quay) -> bool:
    """Return whether the cranes that the calls at work have now can all reach them."""
    return not quay.clock[0].at_work or _within_reach(data, quay, 0, 0) == 0


@inline
def _planned_cranes(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, call: CallData, period: int
) -> int:
    """Return the cranes that the plan gives a call in a period of the clock."""
    if call.unscheduled != NOBODY:
        return outside_window(weeks, quay, call)
    stay = plan.stays[call.vessel]
    period += (quay.clock[0].week - call.week) * weeks.rules[0].periods
    if stay.start <= period < stay.end:
        return plan.cranes[call.vessel, data.slot[period]]
    return outside_window(weeks, quay, call)


@inline
def _places(data: InstanceData, weeks: Weeks, call: CallData) -> tuple[Places, int]:
    """Return the tables that hold a call's places, and its row in them."""
    if call.unscheduled == NOBODY:
        return data.places, call.vessel
    return weeks.unscheduled_places, weeks.unscheduled[call.unscheduled].kind


@inline
def _has_water(data: InstanceData, weeks: Weeks, draft: float, now: float) -> bool:
    """Return whether the channel is deep enough for a draft at this moment."""
    if not data.places.has_tide:
        return True
    period, water = int(now / data.period_hours + TOLERANCE), weeks.calendar.water
    at_start = now - to_hours(data, period) <= TOLERANCE
    last = len(water) - 1
    following = period if at_start else period + 1
    return min(water[min(period, last)], water[min(following, last)]) >= draft


@inline
def _next_water(weeks: Weeks, draft: float, period: int) -> int:
    """Return the first period after this one that starts with water for a draft."""
    water = weeks.calendar.water
    period += 1
    while period < len(water) and water[period] < draft:
        period += 1
    return period


@inline
def _draft_out(data: InstanceData, weeks: Weeks, call: CallData) -> float:
    if call.unscheduled == NOBODY:
        return data.vessels[call.vessel].draft_out
    return weeks.unscheduled[call.unscheduled].draft_m


@inline
def _has_water_to_leave(data: InstanceData, weeks: Weeks, call: CallData, now: float) -> bool:
    return _has_water(data, weeks, _draft_out(data, weeks, call), now)


@inline
def _may_enter(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData) -> bool:
    """Return whether there is water for a call to berth. If not, note when there will be."""
    clock, draft = quay.clock[0], _draft_out(data, weeks, head)
    if head.unscheduled == NOBODY:
        ship = data.vessels[head.vessel]
        if ship.is_alongside > 0 and head.ready == 0:
            return True
        draft = ship.draft_in
    if _has_water(data, weeks, draft, clock.now):
        return True
    clock.next_water = min(clock.next_water, _next_water(weeks, draft, clock.period))
    return False


@inner
def _mark_on_quay(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Return the call's planned mark if it is free, or another that the policy allows."""
    if not _may_enter(data, weeks, quay, head):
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
    """Return whether every call at work can keep its fewest cranes if this one joins them.

    With shifts any call may go unworked for a time, so it is enough that its fewest reach the zone.
    """
    if not weeks.rules[0].has_reach:
        return True
    if has_shifts(weeks):
        return zone.last_crane - zone.first_crane >= head.min_cranes
    count = quay.clock[0].at_work
    for rank in range(count):
        call = quay.at_work[rank]
        _claim(quay, rank, call.first_crane, call.last_crane, call.min_cranes)
    own = _claim(quay, count, zone.first_crane, zone.last_crane, head.min_cranes)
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
            # The cost falls towards the zone's best mark, or the one after it, or else is flat.
            for wanted in (zone.best + 0, zone.best + 1, head.mark + 0, start + 0):
                mark = max(start, min(wanted, last))
                cost = places.cost[ship, mark]
                shift = abs(mark - head.mark) if zone.berth == planned else _FAR
                if cost < least - 1e-9 or (
                    cost <= least + 1e-9 and (shift, mark) < (nearest, best)
                ):
                    best, least, nearest = mark, cost, shift
            start = last + 1
    return best


@inline
def _take_stretch(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData) -> None:
    """Record the stretch that a call takes, and the cranes that reach it."""
    places, ship = _places(data, weeks, call)
    zone = places.zones[ship, places.zone_of[ship, call.mark]]
    call.until, call.share = call.mark + zone.width, zone.share
    call.first_crane, call.last_crane = zone.first_crane, zone.last_crane


@inline
def _release_stretch(data: InstanceData, quay: Quay, call: CallData) -> None:
    """Do nothing, since a stretch is free once its call is no longer among those at work."""


@inline
def _berth_for(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Return the call's planned berth if it is free, or another that the policy allows."""
    if head.mark != NOBODY and _is_berth_free(weeks, quay, head.mark, row):
        return head.mark
    if head.unscheduled != NOBODY:
        fits = weeks.unscheduled_fits[weeks.unscheduled[head.unscheduled].kind]
        for berth in range(len(fits)):
            if fits[berth] and _is_berth_free(weeks, quay, berth, row):
                return berth
    elif weeks.rules[0].may_move:
        for rank in range(data.vessels[head.vessel].berths):
            if _is_berth_free(weeks, quay, data.options[head.vessel, rank].ranked, row):
                return data.options[head.vessel, rank].ranked
    return NOBODY


@inline
def _is_berth_free(weeks: Weeks, quay: Quay, berth: int, row: int) -> bool:
    return not quay.taken[berth] and weeks.calendar.blocked[berth, row] == FREE


@inline
def _take_berth(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData) -> None:
    quay.taken[call.mark], call.share = True, 1.0


@inline
def _release_berth(data: InstanceData, quay: Quay, call: CallData) -> None:
    quay.taken[call.mark] = False


@inline
def _may_always_leave(data: InstanceData, weeks: Weeks, call: CallData, now: float) -> bool:
    return True


# Return the mark at which a ready call may berth now, or NOBODY. `row` is the calendar's for now.
mark_for = by_terminal(_berth_for, _mark_on_quay)
take_place = by_terminal(_take_berth, _take_stretch)
release_place = by_terminal(_release_berth, _release_stretch)
may_leave = by_terminal(_may_always_leave, _has_water_to_leave)
