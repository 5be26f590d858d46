"""The two policies, as queues of which only the heads can berth.

Under right-shift each berth has a queue. Under first-ready each vessel has one for its own weekly
calls, or several if one call can overtake another. Unscheduled calls have a queue to themselves.
So a backlog, however long, takes no memory and no time.
"""

import math

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import Record, Records, inline, inner
from bacap_ray.replay.quay import NOBODY, Quay
from bacap_ray.replay.weeks import Weeks


@inline
def monday(grid: Grid, weeks: Weeks, quay: Quay, week: int) -> float:
    """When another week begins, on the clock of the one being played."""
    return float((week - quay.clock[0].week) * weeks.rules[0].periods * grid.period_hours)


@inline
def is_played(weeks: Weeks, quay: Quay, week: int) -> bool:
    """Whether a week belongs to the chain being played."""
    return bool(
        0 <= week < len(weeks.calls) if weeks.rules[0].periods else week == quay.clock[0].week
    )


@inner
def link_turns(weeks: Weeks, quay: Quay, stays: Records) -> None:
    """Set who follows whom. A stay that ends in a later week (its lap) takes its turn there."""
    rules, turns = weeks.rules[0], quay.turns
    periods = rules.periods if rules.periods else 1 << 40
    for vessel in range(len(stays)):
        turns[vessel].lap = (stays[vessel].end - 1) // periods if rules.in_turn else 0
    for vessel in range(len(stays)):
        turn, stay = turns[vessel], stays[vessel]
        turn.next = vessel
        turn.weeks_on = 1 if rules.in_turn else rules.overtaking
        nearest = periods
        for other in range(len(stays) if rules.in_turn else 0):
            if stays[other].berth == stay.berth and other != vessel:
                apart = (stays[other].end - stay.end) % periods
                if apart < nearest:
                    nearest, turn.next = apart, other
                    turn.weeks_on = (stay.end + apart - stays[other].end) // periods


@inner
def open_queues(grid: Grid, weeks: Weeks, quay: Quay, stays: Records) -> None:
    """Put the first call of the chain that begins with the clock's week at each queue's head."""
    clock, rules, turns = quay.clock[0], weeks.rules[0], quay.turns
    clock.queues = 0
    for vessel in range(len(stays)):
        after = turns[vessel].next
        # Each berth's ring of vessels passes into the next week exactly once.
        if turns[vessel].weeks_on + turns[after].lap - turns[vessel].lap > 0:
            for skip in range(rules.overtaking if rules.periods and not rules.in_turn else 1):
                head = quay.queues[clock.queues]
                head.vessel, head.week = after, clock.week + skip - turns[after].lap
                _settle(grid, weeks, quay, stays, head)
                clock.queues += 1
    head = quay.queues[clock.queues]
    head.vessel = len(stays)
    head.unscheduled = clock.next_unscheduled
    _settle_unscheduled(grid, weeks, quay, head)
    clock.queues += 1


@inline
def move_up(grid: Grid, weeks: Weeks, quay: Quay, stays: Records, head: Record) -> None:
    """Replace a head that has berthed by the next call of its queue."""
    if head.unscheduled != NOBODY:
        head.unscheduled += 1
        quay.clock[0].next_unscheduled = head.unscheduled
        _settle_unscheduled(grid, weeks, quay, head)
    else:
        head.week += quay.turns[head.vessel].weeks_on
        head.vessel = quay.turns[head.vessel].next
        _settle(grid, weeks, quay, stays, head)


@inner
def _settle(grid: Grid, weeks: Weeks, quay: Quay, stays: Records, head: Record) -> None:
    """Pass over calls that do not come, and fill in the head. An empty queue is never ready."""
    clock, turns = quay.clock[0], quay.turns
    past = len(weeks.calls) + clock.laps if weeks.rules[0].periods else clock.week + 1
    head.unscheduled, head.ready = NOBODY, math.inf
    while head.week + turns[head.vessel].lap < past:
        is_due = is_played(weeks, quay, head.week)
        if is_due and weeks.calls[head.week, head.vessel].arrival < math.inf:
            stay, ship = stays[head.vessel], grid.vessels[head.vessel]
            offset = monday(grid, weeks, quay, head.week)
            arrival = weeks.calls[head.week, head.vessel].arrival
            head.ready = offset + max(stay.start * grid.period_hours, arrival)
            head.planned_end = offset + stay.end * grid.period_hours
            head.berth = stay.berth
            head.min_cranes, head.max_cranes = ship.min_cranes, ship.max_cranes
            return
        head.week += turns[head.vessel].weeks_on
        head.vessel = turns[head.vessel].next


@inner
def _settle_unscheduled(grid: Grid, weeks: Weeks, quay: Quay, head: Record) -> None:
    head.ready = math.inf
    if head.unscheduled >= len(weeks.unscheduled):
        return
    ship = weeks.unscheduled[head.unscheduled]
    if is_played(weeks, quay, ship.week):
        offset = monday(grid, weeks, quay, ship.week)
        head.week, head.berth = ship.week, NOBODY
        head.ready, head.planned_end = offset + ship.arrival, offset + ship.due
        head.min_cranes, head.max_cranes = ship.min_cranes, ship.max_cranes


@inline
def berth_for(grid: Grid, weeks: Weeks, quay: Quay, head: Record, row: int) -> int:
    """Where a ready call may berth now, or NOBODY. `row` is the period's row in the calendar."""
    if head.berth != NOBODY and _is_free(weeks, quay, head.berth, row):
        return int(head.berth)
    if head.unscheduled != NOBODY:
        for berth in range(len(quay.taken)):
            if weeks.unscheduled_fits[head.unscheduled, berth] and _is_free(
                weeks, quay, berth, row
            ):
                return berth
    elif not weeks.rules[0].in_turn:
        for rank in range(grid.vessels[head.vessel].berths):
            if _is_free(weeks, quay, grid.options[head.vessel, rank].ranked, row):
                return int(grid.options[head.vessel, rank].ranked)
    return NOBODY


@inline
def _is_free(weeks: Weeks, quay: Quay, berth: int, row: int) -> bool:
    return bool(not quay.taken[berth] and weeks.is_open[row, berth])


@inline
def goes_first(call: Record, other: Record) -> bool:
    if abs(call.planned_end - other.planned_end) > 1e-7:
        return bool(call.planned_end < other.planned_end)
    return bool(call.vessel < other.vessel)
