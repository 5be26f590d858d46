"""The replay's geometry: which place is free for a call, and taking and releasing it."""

from bacap_ray.compiled.data import InstanceData
from bacap_ray.compiled.kernel import inline
from bacap_ray.replay.quay import NOBODY, CallData, Quay
from bacap_ray.replay.weeks import Weeks


@inline
def berth_for(data: InstanceData, weeks: Weeks, quay: Quay, head: CallData, row: int) -> int:
    """Where a ready call may berth now, or NOBODY. `row` is the period's row in the calendar."""
    if head.berth != NOBODY and _is_free(weeks, quay, head.berth, row):
        return head.berth
    if head.unscheduled != NOBODY:
        fits = weeks.unscheduled_fits[head.unscheduled]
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
    return not quay.taken[berth] and weeks.is_open[row, berth]


@inline
def set_taken(quay: Quay, call: CallData, is_taken: bool) -> None:
    quay.taken[call.berth] = is_taken
