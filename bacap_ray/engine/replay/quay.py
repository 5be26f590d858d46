"""The state of a replay: its clock, the calls at work, and the queues of calls to come.

A replay can stop after any week and go on from there. All hours count from the Monday of the week
being replayed, so they stay small and exact however many weeks have passed.

A policy's order of berthing is kept as queues, of which only the heads can berth. If calls go in
turn at a plain terminal, each berth has a queue. Otherwise each vessel has one for its own weekly
calls, or several if one can overtake another. Unscheduled calls have their own. So a backlog,
however long, takes no memory and no time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.data import InstanceData, Stays
from bacap_ray.engine.compiled.places import Claim
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, inline, inner
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.model.arrays import Flags, Ints
from bacap_ray.model.time_grid import to_hours

NOBODY = -1
COMING, AT_QUAY, GONE = range(3)  # the stages of a call


class CallData:
    """A call that is next in its queue, or at work."""

    vessel: int  # for an unscheduled call the number of vessels, so that it is last among equals
    week: int
    unscheduled: int  # its row among those, or NOBODY
    mark: int
    until: int  # these four are as its Zone has them
    first_crane: int
    last_crane: int
    share: float
    min_cranes: int
    max_cranes: int  # 0 once it is done, and waits for water
    cranes: int
    ready: float
    planned_end: float
    work: float  # crane-hours left
    hours_left: float
    clear_at: float  # once it has left, the end of its turnaround; until then infinite


class Turn:
    """The vessel that follows another in its queue, and how many weeks later it does."""

    next: int
    weeks_on: int
    lap: int  # how many weeks after its own the vessel's stay ends
    largest: int  # with shifts, the cranes that it asks for outside its window


class Clock:
    """The present moment of a replay, with its counters and running totals."""

    week: int
    period: int
    now: float
    queues: int
    waiting: int  # heads of queues that are ready
    next_ready: float
    next_water: int  # the first period with water for one of those that wait for it
    at_work: int
    clearing: int  # how many of those have left, and only hold their places for the turnaround
    shift_start: int  # the first period of the present shift
    shift: int
    paid: int  # its crews that are paid for
    least_cranes: int  # of the calls at work together
    most_cranes: int
    failed: int  # cranes, by failures that name none
    named_failures: int  # failures that name a crane, and have not ended
    next_change: int
    next_unscheduled: int
    laps: int  # the largest lap of any vessel
    recovery: float
    berth_hours: float
    crane_hours: float
    span: float  # the hours over which utilisation is measured
    started: bool  # whether a call has been ready, from when on the span counts


class Tally:
    """The totals for the calls of one week, or of one vessel."""

    calls: float
    on_time: float
    as_planned: float  # on time, and at the planned place
    wait_h: float
    delay_h: float
    recovery_cost: float


@bundle
class Quay(NamedTuple):
    """All that changes during a replay."""

    clock: Rows[Clock]  # one row
    queues: Rows[CallData]  # the head of each. A queue's calls berth strictly one after another.
    turns: Rows[Turn]  # by vessel
    at_work: Rows[CallData]  # in order of priority
    stages: NDArray[np.int8]  # by vessel, on an open horizon; the last is for unscheduled calls
    taken: Flags  # by berth of a plain terminal; only `resources` reads or writes it
    failures: Ints  # by crane: those that name it, and have not ended
    working: Ints  # as a row of the calendar's, less the cranes that have failed by name
    claims: Rows[Claim]
    orders: Ints  # by shift
    call_ins: Ints  # by shift: how often its order was not enough
    by_week: Rows[Tally]  # for the calls of that week
    by_vessel: Rows[Tally]  # with a last row for the unscheduled calls


def new_quay(data: InstanceData, weeks: Weeks) -> Quay:
    """Return an empty quay with room for a replay of these weeks."""
    (count, vessels), berths = weeks.calls.shape, len(weeks.calendar.blocked)
    alongside = data.places.cost.shape[1] if data.places else berths
    cranes, shifts = weeks.calendar.working.shape[1], len(weeks.crews.shifts) if weeks.crews else 0
    return Quay(
        clock=new_rows(Clock),
        queues=new_rows(CallData, max(berths, vessels * int(weeks.rules["weeks_apart"][0])) + 1),
        turns=new_rows(Turn, vessels),
        at_work=new_rows(CallData, alongside),
        stages=np.zeros(vessels + 1, np.int8),
        taken=np.zeros(berths, bool),
        failures=np.zeros(cranes, np.int64),
        working=np.zeros(cranes, np.int64),
        claims=new_rows(Claim, alongside + 1),
        orders=np.zeros(shifts, np.int64),
        call_ins=np.zeros(shifts, np.int64),
        by_week=new_rows(Tally, count),
        by_vessel=new_rows(Tally, vessels + 1),
    )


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
                _fill_head(data, weeks, quay, stays, head)
                clock.queues += 1
    head = quay.queues[clock.queues]
    head.vessel = len(stays)
    head.unscheduled = clock.next_unscheduled
    _fill_unscheduled_head(data, weeks, quay, head)
    clock.queues += 1


@inline
def move_up(data: InstanceData, weeks: Weeks, quay: Quay, stays: Stays, head: CallData) -> None:
    """Replace a head that has berthed by the next call of its queue."""
    if head.unscheduled != NOBODY:
        head.unscheduled += 1
        quay.clock[0].next_unscheduled = head.unscheduled
        _fill_unscheduled_head(data, weeks, quay, head)
    else:
        head.week += quay.turns[head.vessel].weeks_on
        head.vessel = quay.turns[head.vessel].next
        _fill_head(data, weeks, quay, stays, head)


@inner
def _fill_head(data: InstanceData, weeks: Weeks, quay: Quay, stays: Stays, head: CallData) -> None:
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
def _fill_unscheduled_head(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData) -> None:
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
