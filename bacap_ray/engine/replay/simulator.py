"""The replay's event loop: calls leave, calls berth, cranes are shared, the clock moves on."""

import math

from bacap_ray.engine.compiled.crews import has_shifts
from bacap_ray.engine.compiled.data import InstanceData, PlanData, position_cost, zone_at
from bacap_ray.engine.jit.decorators import inline, inner, kernel
from bacap_ray.engine.replay.crews import NO_SHIFT, call_in, order_crews
from bacap_ray.engine.replay.quay import (
    AT_QUAY,
    COMING,
    GONE,
    NOBODY,
    CallData,
    Quay,
    goes_first,
    link_turns,
    monday,
    move_up,
    open_queues,
)
from bacap_ray.engine.replay.resources import (
    apply_changes,
    count_cranes,
    mark_for,
    may_leave,
    release_place,
    share_cranes,
    take_place,
)
from bacap_ray.engine.replay.weeks import FOR_EVER, Weeks
from bacap_ray.model.time_grid import TOLERANCE, to_hours


@kernel
def replay_weeks(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, first: int, last: int
) -> None:
    """Replay the weeks `first <= week < last`. Week 0 starts afresh; any other goes on."""
    periods = weeks.rules[0].periods
    if first == 0:
        begin_replay(weeks, quay, plan)
    for week in range(first, last):
        if week == 0 or not periods:
            begin_series(data, weeks, quay, plan, week)
        else:
            _turn_week(quay, periods, to_hours(data, periods))
        to_the_end = not periods or week == len(weeks.calls) - 1
        run_until(data, weeks, quay, plan, math.inf if to_the_end else to_hours(data, periods))


@inline
def begin_replay(weeks: Weeks, quay: Quay, plan: PlanData) -> None:
    """Reset the totals, and work out the order of the calls."""
    clock = quay.clock[0]
    link_turns(weeks, quay, plan.stays)
    order_crews(weeks, quay, plan)
    clock.recovery = clock.berth_hours = clock.crane_hours = clock.span = 0.0
    clock.next_change = clock.next_unscheduled = clock.laps = 0
    for vessel in range(len(plan.stays)):
        clock.laps = max(clock.laps, quay.turns[vessel].lap)


@inner
def begin_series(data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, week: int) -> None:
    """Empty the quay for a series of linked weeks. On an open horizon each week is a series."""
    clock = quay.clock[0]
    clock.week, clock.now, clock.next_ready, clock.started = week, 0.0, 0.0, False
    for rank in range(clock.at_work):  # of a replay that was cut short
        release_place(data, quay, quay.at_work[rank])
    if clock.named_failures:
        for crane in range(len(quay.failures)):
            quay.failures[crane] = 0
    clock.named_failures, clock.clearing, clock.shift_start = 0, 0, NO_SHIFT
    clock.period = clock.at_work = clock.least_cranes = clock.most_cranes = clock.failed = 0
    while clock.next_change < len(weeks.changes) and weeks.changes[clock.next_change].week < week:
        clock.next_change += 1
    for vessel in range(len(quay.stages)):
        quay.stages[vessel] = COMING
    open_queues(data, weeks, quay, plan.stays)


@inline
def _turn_week(quay: Quay, periods: int, hours: float) -> None:
    """Move on to the next week, so that all times count from its Monday."""
    clock = quay.clock[0]
    clock.week += 1
    clock.period -= periods
    clock.shift_start -= periods
    clock.now -= hours
    clock.next_ready -= hours
    for queue in range(clock.queues):
        quay.queues[queue].ready -= hours
        quay.queues[queue].planned_end -= hours
    for rank in range(clock.at_work):
        quay.at_work[rank].planned_end -= hours
        quay.at_work[rank].clear_at -= hours


@inner
def run_until(data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, until: float) -> None:
    """Go from event to event until the hour `until`, or until no call is left."""
    clock, step = quay.clock[0], data.period_hours
    freed = True  # whether anything has happened that may let a waiting call berth
    while clock.now < until - TOLERANCE:
        if to_hours(data, clock.period + 1) <= clock.now + TOLERANCE:
            # Far into a backlog the division can round down, and the clock would stand still.
            clock.period = max(clock.period + 1, int(clock.now / step + TOLERANCE))
        row = _calendar_row(weeks, clock.period)
        next_change = apply_changes(data, weeks, quay) if len(weeks.changes) else math.inf
        next_change = min(next_change, to_hours(data, clock.period + weeks.steady_for[row]))
        cranes = count_cranes(weeks, quay, row)
        if clock.next_ready <= clock.now + TOLERANCE or (freed and clock.waiting):
            _berth_calls(data, weeks, quay, plan, row, cranes)
        if clock.at_work == clock.clearing and not clock.waiting and clock.next_ready == math.inf:
            return
        next_change = min(next_change, to_hours(data, clock.next_water))
        then = min(until, clock.next_ready, next_change)
        then = min(then, share_cranes(data, weeks, quay, plan, cranes))
        freed = _work(data, weeks, quay, then) or then >= next_change - TOLERANCE


@inline
def _calendar_row(weeks: Weeks, period: int) -> int:
    """Return a period's row. A cyclic calendar repeats, and an open one keeps its last row."""
    rows = len(weeks.calendar.cranes)
    if period < rows:
        return max(0, period)
    return period % rows if weeks.rules[0].periods else rows - 1


@inline
def _berth_calls(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, row: int, cranes: int
) -> None:
    """Berth the ready calls in order of priority, while there are places and cranes for them."""
    clock, rules = quay.clock[0], weeks.rules[0]
    # Along a quay, a call that berths may give another its turn. Otherwise it only takes room.
    passes_turn = rules.in_turn and not rules.by_berth
    while True:
        chosen = at = NOBODY
        clock.next_water = FOR_EVER
        waiting, stuck, next_ready, now = 0, 0, math.inf, clock.now + TOLERANCE
        for queue in range(clock.queues):
            head = quay.queues[queue]
            if head.ready > now:
                next_ready = min(next_ready, head.ready)
                continue
            waiting += 1
            if not has_shifts(weeks) and clock.least_cranes + head.min_cranes > cranes:
                stuck += 1
            elif chosen == NOBODY or goes_first(head, quay.queues[chosen]):
                mark = mark_for(data, weeks, quay, head, row)
                if mark != NOBODY:
                    chosen, at = queue, mark
                elif not passes_turn:
                    stuck += 1
        clock.waiting, clock.next_ready = waiting, next_ready
        clock.started |= waiting > 0
        if chosen == NOBODY:
            return
        head = quay.queues[chosen]
        _berth(data, weeks, quay, head, at)
        move_up(data, weeks, quay, plan.stays, head)
        if waiting == stuck + 1 and head.ready > now:
            clock.waiting = stuck
            clock.next_ready = min(next_ready, head.ready)
            return


@inline
def _berth(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, mark: int) -> None:
    """Put a call to work at a mark, and charge for its wait and for a dearer place."""
    clock, rank = quay.clock[0], quay.clock[0].at_work
    while rank > 0 and goes_first(head, quay.at_work[rank - 1]):
        quay.at_work[rank] = quay.at_work[rank - 1]
        rank -= 1
    quay.at_work[rank] = head
    call = quay.at_work[rank]
    wait = max(0.0, clock.now - head.ready)
    call.mark, call.clear_at = mark, math.inf
    take_place(data, weeks, quay, call)
    quay.stages[call.vessel] = AT_QUAY
    clock.at_work += 1
    clock.least_cranes += call.min_cranes
    clock.most_cranes += call.max_cranes
    if call.unscheduled == NOBODY:
        option = data.options[call.vessel, zone_at(data, call.vessel, mark).berth]
        planned = position_cost(data, call.vessel, head.mark)
        call.work = option.crane_hours + weeks.calls[call.week, call.vessel].extra_work
        cost = data.vessels[call.vessel].conflict_cost * wait
        cost += max(0.0, position_cost(data, call.vessel, mark) - planned)
        if mark != head.mark:
            cost += data.vessels[call.vessel].diversion_cost
    else:
        call.work = weeks.unscheduled[call.unscheduled].crane_hours
        cost = weeks.unscheduled[call.unscheduled].conflict_cost * wait
    _charge(quay, call, cost)
    record = quay.by_vessel[call.vessel]
    record.calls += 1
    if wait < 1e-6:
        record.on_time += 1
        if mark == head.mark:
            record.as_planned += 1
    record.wait_h += wait
    quay.by_week[call.week].wait_h += wait


@inline
def _work(data: InstanceData, weeks: Weeks, quay: Quay, then: float) -> bool:
    """Move the clock on, and let the calls that are done leave.

    Return whether that has freed a place or cranes.
    """
    clock, staying, needed = quay.clock[0], 0, quay.clock[0].least_cranes
    hours, count = then - clock.now, clock.at_work
    now, cranes, berths = clock.now, 0, 0.0
    if has_shifts(weeks) and hours > TOLERANCE:
        _pay_crews(weeks, quay)
    for rank in range(count):
        call = quay.at_work[rank]
        call.work -= call.cranes * hours
        cranes, berths = cranes + call.cranes, berths + call.share
        if now + call.hours_left <= then + TOLERANCE:
            clock.least_cranes -= call.min_cranes
            clock.most_cranes -= call.max_cranes
            call.min_cranes = call.max_cranes = 0
            call.work = 0.0
        is_alongside = call.clear_at == math.inf
        if not call.max_cranes and is_alongside and may_leave(data, weeks, call, then):
            _leave(data, weeks, quay, call, then)
        if call.clear_at <= then + TOLERANCE:
            release_place(data, quay, call)
            quay.stages[call.vessel] = GONE
            clock.clearing -= 1
        else:
            if staying != rank:
                quay.at_work[staying] = call
            staying += 1
    if clock.started:
        clock.span += hours
    clock.crane_hours += hours * cranes
    clock.berth_hours += hours * berths
    clock.now, clock.at_work = then, staying
    return staying < count or clock.least_cranes < needed


@inline
def _pay_crews(weeks: Weeks, quay: Quay) -> None:
    """Call in the crews that are missing, and charge the last call that is worked for them."""
    at_work = last = 0
    for rank in range(quay.clock[0].at_work):
        if quay.at_work[rank].cranes:
            at_work, last = at_work + quay.at_work[rank].cranes, rank
    if at_work:
        _charge(quay, quay.at_work[last], call_in(weeks, quay, at_work))


@inline
def _leave(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData, now: float) -> None:
    """Begin a call's turnaround, and charge for its delay."""
    delay = max(0.0, now - call.planned_end)
    call.clear_at, call.share = now + weeks.rules[0].turnaround_h, 0.0
    quay.clock[0].clearing += 1
    if call.unscheduled == NOBODY:
        ship = data.vessels[call.vessel]
        overdue = now - monday(data, weeks, quay, call.week) - ship.due
        _charge(quay, call, ship.late_cost * max(0.0, min(delay, overdue)))
    else:
        _charge(quay, call, weeks.unscheduled[call.unscheduled].late_cost * delay)
    quay.by_vessel[call.vessel].delay_h += delay
    quay.by_week[call.week].delay_h += delay


@inline
def _charge(quay: Quay, call: CallData, cost: float) -> None:
    """Add a recovery cost to the totals of the replay, the week and the vessel."""
    quay.clock[0].recovery += cost
    quay.by_week[call.week].recovery_cost += cost
    quay.by_vessel[call.vessel].recovery_cost += cost
