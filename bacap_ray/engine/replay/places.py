"""The replay's geometry: which place is free for a call, and taking and releasing it."""

from bacap_ray.engine.compiled.calendar import FREE
from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.jit.decorators import by_terminal, inline
from bacap_ray.engine.replay import along_quay
from bacap_ray.engine.replay.quay import NOBODY, CallData, Quay
from bacap_ray.engine.replay.weeks import Weeks


@inline
def _berth_for(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Return the call's planned berth if it is free, or another that the policy allows."""
    if head.mark != NOBODY and _is_free(weeks, quay, head.mark, row):
        return head.mark
    if head.unscheduled != NOBODY:
        fits = weeks.unscheduled_fits[weeks.unscheduled[head.unscheduled].kind]
        for berth in range(len(fits)):
            if fits[berth] and _is_free(weeks, quay, berth, row):
                return berth
    elif weeks.rules[0].may_move:
        for rank in range(data.vessels[head.vessel].berths):
            if _is_free(weeks, quay, data.options[head.vessel, rank].ranked, row):
                return data.options[head.vessel, rank].ranked
    return NOBODY


@inline
def _is_free(weeks: Weeks, quay: Quay, berth: int, row: int) -> bool:
    return not quay.taken[berth] and weeks.calendar.blocked[berth, row] == FREE


@inline
def _take(data: InstanceData, weeks: Weeks, quay: Quay, call: CallData) -> None:
    quay.taken[call.mark], call.share = True, 1.0


@inline
def _release(data: InstanceData, quay: Quay, call: CallData) -> None:
    quay.taken[call.mark] = False


@inline
def _may_always_leave(data: InstanceData, weeks: Weeks, call: CallData, now: float) -> bool:
    return True


# The mark at which a ready call may berth now, or NOBODY. `row` is the period's in the calendar.
mark_for = by_terminal(_berth_for, along_quay.mark_for)
take_place = by_terminal(_take, along_quay.take_place)
release_place = by_terminal(_release, along_quay.release_place)
may_leave = by_terminal(_may_always_leave, along_quay.may_leave)
