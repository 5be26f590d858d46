"""The state of a replay, which can stop after any week and go on from there.

All hours count from the Monday of the week being replayed, so they stay small and exact however
many weeks have passed.
"""

from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.rail import Claim
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.support.arrays import Flags, Ints

NOBODY = -1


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


class Turn:
    """The vessel that follows another in its queue, and how many weeks later it does."""

    next: int
    weeks_on: int
    lap: int  # how many weeks after its own the vessel's stay ends


class Clock:
    """The present moment of a replay, with its counters and running totals."""

    week: int
    period: int
    now: float
    queues: int
    waiting: int  # heads of queues that are ready
    next_ready: float
    at_work: int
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
    taken: Flags  # by berth of a plain terminal; only `resources` reads or writes it
    failures: Ints  # by crane: those that name it, and have not ended
    working: Ints  # as a row of the calendar's, less the cranes that have failed by name
    claims: Rows[Claim]
    by_week: Rows[Tally]  # for the calls of that week
    by_vessel: Rows[Tally]  # with a last row for the unscheduled calls


def new_quay(data: InstanceData, weeks: Weeks) -> Quay:
    """Return an empty quay with room for a replay of these weeks."""
    (count, vessels), berths = weeks.calls.shape, len(weeks.calendar.blocked)
    alongside = data.places.cost.shape[1] if data.places else berths
    cranes = weeks.calendar.working.shape[1]
    return Quay(
        clock=new_rows(Clock),
        queues=new_rows(CallData, max(berths, vessels * int(weeks.rules["weeks_apart"][0])) + 1),
        turns=new_rows(Turn, vessels),
        at_work=new_rows(CallData, alongside),
        taken=np.zeros(berths, bool),
        failures=np.zeros(cranes, np.int64),
        working=np.zeros(cranes, np.int64),
        claims=new_rows(Claim, alongside + 1),
        by_week=new_rows(Tally, count),
        by_vessel=new_rows(Tally, vessels + 1),
    )
