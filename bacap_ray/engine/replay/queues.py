"""A policy's order of berthing, as queues of which only the heads can berth.

If calls go in turn at a plain terminal, each berth has a queue. Otherwise each vessel has one for
its own weekly calls, or several if one can overtake another. Unscheduled calls have their own.
So a backlog, however long, takes no memory and no time.
"""

import math

from bacap_ray.engine.compiled.data import InstanceData, Stays
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.model.time_grid import to_hours


@inline
def monday(data: InstanceData, weeks: Weeks, quay: Quay, week: int) -> float:
    """Return the hour at which a week begins, on the clock of the one being replayed."""
    return to_hours(data, (week - quay.clock[0].week) * weeks.rules[0].periods)


@inline
def is_replayed(weeks: Weeks, quay: Quay, week: int) -> bool:
    """Return whether a week belongs to the series of weeks being replayed."""
    return bool(
        0 <= week < len(weeks.calls) if weeks.rules[0].periods else week == quay.clock[0].week
    )


@inner
def link_turns(weeks: Weeks, quay: Quay, stays: Stays) -> None:
    """Set who follows whom. A stay that ends in a later week (its lap) takes its turn there."""
    rules, turns = weeks.rules[0], quay.turns
    periods = rules.periods if rules.periods else 1 << 40
    for vessel in range(len(stays)):
        turns[vessel].lap = (stays[vessel].end - 1) // periods if rules.by_berth else 0
    for vessel in range(len(stays)):
        turn, stay = turns[vessel], stays[vessel]
        turn.next = vessel
        turn.weeks_on = rules.weeks_apart
        nearest = periods
        if not rules.by_berth:
            continue
        for other in range(len(stays)):
            if stays[other].berth == stay.berth and other != vessel:
                apart = (stays[other].end - stay.end) % periods
                if apart < nearest:
                    nearest, turn.next = apart, other
                    turn.weeks_on = (stay.end + apart - stays[other].end) // periods


@inner
def open_queues(data: InstanceData, weeks: Weeks, quay: Quay, stays: Stays) -> None:
    """Give each queue its first call, in the series that begins with the clock's week."""
    clock, rules, turns = quay.clock[0], weeks.rules[0], quay.turns
    clock.queues = 0
    for vessel in range(len(stays)):
        after = turns[vessel].next
        # Each berth's ring of vessels passes into the next week exactly once.
        if turns[vessel].weeks_on + turns[after].lap - turns[vessel].lap > 0:
            own_queues = rules.weeks_apart if rules.periods else 1
            for skip in range(own_queues):
                head = quay.queues[clock.queues]
                head.vessel, head.week = after, clock.week + skip - turns[after].lap
                _settle(data, weeks, quay, stays, head)
                clock.queues += 1
    head = quay.queues[clock.queues]
    head.vessel = len(stays)
    head.unscheduled = clock.next_unscheduled
    _settle_unscheduled(data, weeks, quay, head)
    clock.queues += 1


@inline
def move_up(data: InstanceData, weeks: Weeks, quay: Quay, stays: Stays, head: CallData) -> None:
    """Replace a head that has berthed by the next call of its queue."""
    if head.unscheduled != NOBODY:
        head.unscheduled += 1
        quay.clock[0].next_unscheduled = head.unscheduled
        _settle_unscheduled(data, weeks, quay, head)
    else:
        head.week += quay.turns[head.vessel].weeks_on
        head.vessel = quay.turns[head.vessel].next
        _settle(data, weeks, quay, stays, head)


@inner
def _settle(data: InstanceData, weeks: Weeks, quay: Quay, stays: Stays, head: CallData) -> None:
    """Pass over calls that do not come, and fill in the head. An empty queue is never ready."""
    clock, turns = quay.clock[0], quay.turns
    past = len(weeks.calls) + clock.laps if weeks.rules[0].periods else clock.week + 1
    head.unscheduled, head.ready = NOBODY, math.inf
    while head.week + turns[head.vessel].lap < past:
        is_due = is_replayed(weeks, quay, head.week)
        if is_due and weeks.calls[head.week, head.vessel].arrival < math.inf:
            stay, ship = stays[head.vessel], data.vessels[head.vessel]
            offset = monday(data, weeks, quay, head.week)
            arrival = weeks.calls[head.week, head.vessel].arrival
            head.ready = offset + max(to_hours(data, stay.start), arrival)
            head.planned_end = offset + to_hours(data, stay.end)
            head.mark = stay.mark
            head.min_cranes, head.max_cranes = ship.min_cranes, ship.max_cranes
            return
        head.week += turns[head.vessel].weeks_on
        head.vessel = turns[head.vessel].next


@inner
def _settle_unscheduled(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData) -> None:
    """Fill in the head of the queue of unscheduled calls."""
    head.ready = math.inf
    if head.unscheduled >= len(weeks.unscheduled):
        return
    ship = weeks.unscheduled[head.unscheduled]
    if is_replayed(weeks, quay, ship.week):
        offset = monday(data, weeks, quay, ship.week)
        head.week, head.mark = ship.week, NOBODY
        head.ready, head.planned_end = offset + ship.arrival, offset + ship.due
        head.min_cranes, head.max_cranes = ship.min_cranes, ship.max_cranes


@inline
def goes_first(call: CallData, other: CallData) -> bool:
    """Return whether a call has priority over another: by planned end, and then by vessel."""
    if abs(call.planned_end - other.planned_end) > 1e-7:
        return call.planned_end < other.planned_end
    return call.vessel < other.vessel
