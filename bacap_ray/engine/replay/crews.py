"""The crews of a replay: those that the plan has ordered, and those that are called in."""

from bacap_ray.engine.compiled.data import PlanData
from bacap_ray.engine.jit.decorators import by_shifts, inline
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay
from bacap_ray.engine.replay.weeks import Weeks

NO_SHIFT = -(1 << 40)  # as the start of the present shift, before the first


@inline
def _order_crews(weeks: Weeks, quay: Quay, plan: PlanData) -> None:
    for shift in range(len(quay.orders)):
        quay.orders[shift] = weeks.crews.shifts[shift].ordered
    for slot in range(min(plan.cranes.shape[1], len(weeks.crews.shift_of))):
        shift, at_work = weeks.crews.shift_of[slot], 0
        for vessel in range(len(plan.stays)):
            at_work += plan.cranes[vessel, slot]
        quay.orders[shift] = max(quay.orders[shift], at_work)
    for vessel in range(len(plan.stays)):
        largest = 0
        for slot in range(plan.cranes.shape[1]):
            largest = max(largest, plan.cranes[vessel, slot])
        quay.turns[vessel].largest = largest


@inline
def _order_none(weeks: Weeks, quay: Quay, plan: PlanData) -> None:
    pass


@inline
def enter_shift(weeks: Weeks, quay: Quay) -> int:
    """Bring the clock's shift up to date with its period, and return the crews that can be had."""
    clock, rules, slots = quay.clock[0], weeks.rules[0], len(weeks.crews.shift_of)
    slot = clock.period
    if rules.periods:
        slot %= slots
    elif slot >= slots - rules.week:  # the last shift is cut short, so the week before repeats
        slot = slots - 2 * rules.week + (slot - slots) % rules.week
    shift = weeks.crews.shift_of[slot]
    start = clock.period - (slot - weeks.crews.shifts[shift].start) % slots
    if start != clock.shift_start:
        clock.shift_start, clock.shift, clock.paid = start, shift, quay.orders[shift]
    return weeks.crews.shifts[shift].crews


@inline
def _call_in(weeks: Weeks, quay: Quay, at_work: int) -> float:
    clock = quay.clock[0]
    more = max(0, at_work - clock.paid)
    if more and clock.paid == quay.orders[clock.shift]:
        quay.call_ins[clock.shift] += 1
    clock.paid += more
    return more * weeks.crews.shifts[clock.shift].extra_crew_cost


@inline
def _call_none(weeks: Weeks, quay: Quay, at_work: int) -> float:
    return 0.0


@inline
def _largest_gang(weeks: Weeks, quay: Quay, call: CallData) -> int:
    largest = quay.turns[call.vessel].largest if call.unscheduled == NOBODY else 0
    return max(1, call.min_cranes, largest)


@inline
def _no_gang(weeks: Weeks, quay: Quay, call: CallData) -> int:
    return 0


# Work out the plan's order for each shift, and each vessel's largest gang.
order_crews = by_shifts(_order_none, _order_crews)
# Call in the crews at work beyond those that are paid for, and return their cost.
call_in = by_shifts(_call_none, _call_in)
# Return the cranes that count as planned for a call outside its window.
outside_window = by_shifts(_no_gang, _largest_gang)
