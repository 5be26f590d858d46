"""The replay's cranes: those that work now, and how they are shared among the calls."""

import math

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.compiled.rail import add_claim, spare_cranes
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay
from bacap_ray.engine.replay.queues import is_replayed, monday
from bacap_ray.engine.replay.weeks import NO_CRANE, Weeks
from bacap_ray.model.time_grid import TOLERANCE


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
def claim(quay: Quay, count: int, first_crane: int, last_crane: int, cranes: int) -> int:
    """Add a call's claim to the `count` in `quay.claims`, and return its row."""
    first, last = quay.working[first_crane], quay.working[last_crane]
    return add_claim(quay.claims, count, NOBODY, first, last, cranes)


@inline
def share_cranes(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, cranes: int
) -> float:
    """Give each call at work its cranes, and return when the first of them would be done.

    If cranes are short, the calls get in order of priority their fewest, then their planned cranes,
    and then their most.
    """
    clock, calls, count = quay.clock[0], quay.at_work, quay.clock[0].at_work
    are_plenty = clock.most_cranes <= cranes and not weeks.rules[0].has_reach
    for rank in range(count):
        calls[rank].cranes = calls[rank].max_cranes if are_plenty else 0
    if not are_plenty:
        for rank in range(count):
            cranes -= _raise_to(data, quay, rank, calls[rank].min_cranes, cranes)
        for rank in range(count):
            planned = _planned_cranes(data, weeks, quay, plan, calls[rank])
            cranes -= _raise_to(data, quay, rank, min(planned, calls[rank].max_cranes), cranes)
        if cranes:
            for rank in range(count):
                cranes -= _raise_to(data, quay, rank, calls[rank].max_cranes, cranes)
    soonest = math.inf
    for rank in range(count):
        call = calls[rank]
        call.hours_left = call.work / call.cranes if call.work > TOLERANCE else 0.0
        soonest = min(soonest, call.hours_left if call.max_cranes else math.inf)
    return clock.now + soonest


@inline
def _raise_to(data: InstanceData, quay: Quay, rank: int, wanted: int, spare: int) -> int:
    """Raise a call's cranes towards `wanted` from the spare ones. Return how many it gained."""
    call = quay.at_work[rank]
    added = _within_reach(data, quay, rank, max(0, min(spare, wanted - call.cranes)))
    call.cranes += added
    return added


@inline
def _all_reach(data: InstanceData, quay: Quay, own: int, wanted: int) -> int:
    return wanted


@inner
def _some_reach(data: InstanceData, quay: Quay, own: int, wanted: int) -> int:
    """Return how many of the `wanted` further cranes can reach the call of rank `own`."""
    if not (wanted and data.places.has_reach):
        return wanted
    count, row = quay.clock[0].at_work, 0
    for turn in range(count):  # its own claim goes in last, so that its row is known
        call = quay.at_work[(own + 1 + turn) % count]
        row = claim(quay, turn, call.first_crane, call.last_crane, call.cranes)
    return min(wanted, spare_cranes(quay.claims, count, row)[0])


_within_reach = by_terminal(_all_reach, _some_reach)


@inline
def _planned_cranes(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, call: CallData
) -> int:
    """Return the cranes that the plan gives a call in the present period."""
    if call.unscheduled != NOBODY:
        return 0
    stay, clock = plan.stays[call.vessel], quay.clock[0]
    period = clock.period + (clock.week - call.week) * weeks.rules[0].periods
    return plan.cranes[call.vessel, data.slot[period]] if stay.start <= period < stay.end else 0
