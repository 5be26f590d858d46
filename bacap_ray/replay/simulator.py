"""The replay's event loop: calls leave, calls berth, cranes are shared, the clock moves on."""

import math

from bacap_ray.compiled.data import InstanceData, PlanData
from bacap_ray.compiled.kernel import inline, inner, kernel
from bacap_ray.model.time_grid import TOLERANCE, to_hours
from bacap_ray.replay.places import berth_for, set_taken
from bacap_ray.replay.quay import NOBODY, CallData, Quay
from bacap_ray.replay.queues import (
    goes_first,
    is_replayed,
    link_turns,
    monday,
    move_up,
    open_queues,
)
from bacap_ray.replay.weeks import Weeks


@kernel
def replay_weeks(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, first: int, last: int
) -> None:
    """Replay the weeks `first <= week < last`. Week 0 starts afresh; any other goes on."""
    periods = weeks.rules[0].periods
    if first == 0:
        _start(weeks, quay, plan)
    for week in range(first, last):
        if week == 0 or not periods:
            _start_series(data, weeks, quay, plan, week)
        else:
            _turn_week(quay, periods, to_hours(data, periods))
        to_the_end = not periods or week == len(weeks.calls) - 1
        _run(data, weeks, quay, plan, math.inf if to_the_end else to_hours(data, periods))


@inline
def _start(weeks: Weeks, quay: Quay, plan: PlanData) -> None:
    clock = quay.clock[0]
    link_turns(weeks, quay, plan.stays)
    clock.recovery = clock.berth_hours = clock.crane_hours = clock.span = 0.0
    clock.next_change = clock.next_unscheduled = clock.laps = 0
    for vessel in range(len(plan.stays)):
        clock.laps = max(clock.laps, quay.turns[vessel].lap)


@inline
def _start_series(data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, week: int) -> None:
    clock = quay.clock[0]
    clock.week, clock.now, clock.next_ready, clock.started = week, 0.0, 0.0, False
    for rank in range(clock.at_work):  # of a replay that was cut short
        set_taken(quay, quay.at_work[rank], False)
    clock.period = clock.at_work = clock.least_cranes = clock.most_cranes = clock.failed = 0
    while clock.next_change < len(weeks.changes) and weeks.changes[clock.next_change].week < week:
        clock.next_change += 1
    open_queues(data, weeks, quay, plan.stays)


@inline
def _turn_week(quay: Quay, periods: int, hours: float) -> None:
    clock = quay.clock[0]
    clock.week += 1
    clock.period -= periods
    clock.now -= hours
    clock.next_ready -= hours
    for queue in range(clock.queues):
        quay.queues[queue].ready -= hours
        quay.queues[queue].planned_end -= hours
    for rank in range(clock.at_work):
        quay.at_work[rank].planned_end -= hours


@inner
def _run(data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, until: float) -> None:
    clock, rules, step = quay.clock[0], weeks.rules[0], data.period_hours
    freed = True  # whether anything has happened that may let a waiting call berth
    while clock.now < until - TOLERANCE:
        if to_hours(data, clock.period + 1) <= clock.now + TOLERANCE:
            # Far into a backlog the division can round down, and the clock would stand still.
            clock.period = max(clock.period + 1, int(clock.now / step + TOLERANCE))
        row = _calendar_row(weeks, clock.period)
        next_change = _apply_changes(data, weeks, quay) if len(weeks.changes) else math.inf
        cranes = max(0, weeks.cranes[row] - clock.failed)
        if clock.next_ready <= clock.now + TOLERANCE or (freed and clock.waiting):
            _berth_calls(data, weeks, quay, plan, row, cranes)
        if not (clock.at_work or clock.waiting) and clock.next_ready == math.inf:
            return
        then = min(until, clock.next_ready, next_change)
        if clock.most_cranes > cranes or not rules.steady:
            then = min(then, to_hours(data, clock.period + 1))
        then = min(then, _share_cranes(data, weeks, quay, plan, cranes))
        freed = _work(data, weeks, quay, then) or not rules.steady or then == next_change


@inline
def _calendar_row(weeks: Weeks, period: int) -> int:
    rows = len(weeks.cranes)
    if period < rows:
        return max(0, period)
    return period % rows if weeks.rules[0].periods else rows - 1


@inline
def _apply_changes(data: InstanceData, weeks: Weeks, quay: Quay) -> float:
    """Let cranes fail and come back. Return the time of the next such change."""
    clock = quay.clock[0]
    while clock.next_change < len(weeks.changes):
        change = weeks.changes[clock.next_change]
        if not is_replayed(weeks, quay, change.week):
            break
        hour = monday(data, weeks, quay, change.week) + change.hour
        if hour > clock.now + TOLERANCE:
            return hour
        clock.failed += change.cranes_out
        clock.next_change += 1
    return math.inf


@inline
def _berth_calls(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, row: int, cranes: int
) -> None:
    clock = quay.clock[0]
    while True:
        chosen, at, able = NOBODY, NOBODY, 0
        waiting, next_ready, now = 0, math.inf, clock.now + TOLERANCE
        for queue in range(clock.queues):
            head = quay.queues[queue]
            if head.ready > now:
                next_ready = min(next_ready, head.ready)
                continue
            waiting += 1
            berth = berth_for(data, weeks, quay, head, row)
            if berth != NOBODY and clock.least_cranes + head.min_cranes <= cranes:
                able += 1
                if chosen == NOBODY or goes_first(head, quay.queues[chosen]):
                    chosen, at = queue, berth
        clock.waiting, clock.next_ready = waiting, next_ready
        clock.started |= waiting > 0
        if chosen == NOBODY:
            return
        head = quay.queues[chosen]
        _berth(data, weeks, quay, head, at)
        move_up(data, weeks, quay, plan.stays, head)
        if able == 1 and head.ready > now:
            clock.waiting = waiting - 1
            clock.next_ready = min(next_ready, head.ready)
            return


@inline
def _berth(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, berth: int) -> None:
    clock, rank = quay.clock[0], quay.clock[0].at_work
    while rank > 0 and goes_first(head, quay.at_work[rank - 1]):
        quay.at_work[rank] = quay.at_work[rank - 1]
        rank -= 1
    quay.at_work[rank] = head
    call = quay.at_work[rank]
    wait = max(0.0, clock.now - head.ready)
    call.berth = berth
    set_taken(quay, call, True)
    clock.at_work += 1
    clock.least_cranes += call.min_cranes
    clock.most_cranes += call.max_cranes
    if call.unscheduled == NOBODY:
        option, planned = data.options[call.vessel, berth], data.options[call.vessel, head.berth]
        call.work = option.crane_hours + weeks.calls[call.week, call.vessel].extra_work
        cost = data.vessels[call.vessel].conflict_cost * wait
        cost += max(0.0, option.position_cost - planned.position_cost)
    else:
        call.work = weeks.unscheduled[call.unscheduled].crane_hours
        cost = weeks.unscheduled[call.unscheduled].conflict_cost * wait
    _charge(quay, call, cost)
    record = quay.by_vessel[call.vessel]
    record.calls += 1
    record.on_time += wait < 1e-6
    record.wait_h += wait
    quay.by_week[call.week].wait_h += wait


@inline
def _share_cranes(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, cranes: int
) -> float:
    """Give each call at work its cranes. Return when the first of them would be done."""
    clock, calls = quay.clock[0], quay.at_work
    if clock.most_cranes <= cranes:
        for rank in range(clock.at_work):
            calls[rank].cranes = calls[rank].max_cranes
    else:
        for rank in range(clock.at_work):
            calls[rank].cranes = min(cranes, calls[rank].min_cranes)
            cranes -= calls[rank].cranes
        for rank in range(clock.at_work):
            cranes -= _raise_to(
                calls[rank], _planned_cranes(data, weeks, quay, plan, calls[rank]), cranes
            )
        for rank in range(clock.at_work):
            cranes -= _raise_to(calls[rank], calls[rank].max_cranes, cranes)
    soonest = math.inf
    for rank in range(clock.at_work):
        call = calls[rank]
        call.hours_left = call.work / call.cranes if call.work > TOLERANCE else 0.0
        soonest = min(soonest, call.hours_left)
    return clock.now + soonest


@inline
def _raise_to(call: CallData, wanted: int, spare: int) -> int:
    added = max(0, min(spare, wanted - call.cranes))
    call.cranes += added
    return added


@inline
def _planned_cranes(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, call: CallData
) -> int:
    if call.unscheduled != NOBODY:
        return 0
    stay, clock = plan.stays[call.vessel], quay.clock[0]
    period = clock.period + (clock.week - call.week) * weeks.rules[0].periods
    return plan.cranes[call.vessel, data.slot[period]] if stay.start <= period < stay.end else 0


@inline
def _work(data: InstanceData, weeks: Weeks, quay: Quay, then: float) -> bool:
    """Move the clock on, and let the calls that are done leave. Return whether any did."""
    clock, staying = quay.clock[0], 0
    hours, count = then - clock.now, clock.at_work
    clock.span += hours * clock.started
    clock.berth_hours += hours * count
    for rank in range(count):
        call = quay.at_work[rank]
        call.work -= call.cranes * hours
        clock.crane_hours += call.cranes * hours
        if clock.now + call.hours_left <= then + TOLERANCE:
            _leave(data, weeks, quay, call, then)
        else:
            if staying != rank:
                quay.at_work[staying] = call
            staying += 1
    clock.now, clock.at_work = then, staying
    return staying < count


@inline
def _leave(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData, now: float) -> None:
    clock = quay.clock[0]
    delay = max(0.0, now - call.planned_end)
    set_taken(quay, call, False)
    clock.least_cranes -= call.min_cranes
    clock.most_cranes -= call.max_cranes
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
    quay.clock[0].recovery += cost
    quay.by_week[call.week].recovery_cost += cost
    quay.by_vessel[call.vessel].recovery_cost += cost
