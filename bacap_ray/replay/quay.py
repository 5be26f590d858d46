"""The state of a replay, which can stop after any week and go on from there.

All hours count from the Monday of the week being played, so they stay small and exact however
many weeks have passed.
"""

from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.kernel import Records
from bacap_ray.replay.weeks import Weeks

NOBODY = -1

# A call: the next one of a queue, or one at work. An unscheduled call's `vessel` is the number of
# vessels, so that it comes last among equals.
CALL = np.dtype(
    [
        *((name, "i8") for name in ("vessel", "week", "unscheduled", "berth")),
        *((name, "i8") for name in ("min_cranes", "max_cranes", "cranes")),
        *((name, "f8") for name in ("ready", "planned_end", "work", "hours_left")),
    ]
)
# Who follows a vessel in its queue, and how many weeks later.
TURN = np.dtype([("next", "i8"), ("weeks_on", "i8"), ("lap", "i8")])
CLOCK = np.dtype(
    [
        *((name, "i8") for name in ("week", "period", "queues", "at_work", "waiting")),
        *((name, "i8") for name in ("least_cranes", "most_cranes", "failed")),
        *((name, "i8") for name in ("next_change", "next_unscheduled", "laps")),
        *((name, "f8") for name in ("now", "next_ready")),
        ("recovery", "f8"),
        *((name, "f8") for name in ("berth_hours", "crane_hours", "span")),
        ("started", "?"),  # whether a call has been ready, from when on the span counts
    ],
    align=True,
)
WEEK = np.dtype([(name, "f8") for name in ("recovery_cost", "delay_h", "wait_h")])
RECORD = np.dtype(
    [(name, "f8") for name in ("calls", "on_time", "wait_h", "delay_h", "recovery_cost")]
)


class Quay(NamedTuple):
    clock: Records  # one row of CLOCK
    queues: Records  # CALL: the head of each queue. Its calls berth strictly one after another.
    turns: Records  # TURN, by vessel
    at_work: Records  # CALL, in order of priority
    taken: np.ndarray  # by berth
    by_week: Records  # WEEK, for the calls of that week
    by_vessel: Records  # RECORD, with a last row for the unscheduled calls


def new_quay(weeks: Weeks) -> Quay:
    count, vessels = weeks.calls.shape
    berths = weeks.is_open.shape[1]
    return Quay(
        clock=np.zeros(1, CLOCK),
        queues=np.zeros(max(berths, vessels * int(weeks.rules["overtaking"][0])) + 1, CALL),
        turns=np.zeros(vessels, TURN),
        at_work=np.zeros(berths, CALL),
        taken=np.zeros(berths, bool),
        by_week=np.zeros(count, WEEK),
        by_vessel=np.zeros(vessels + 1, RECORD),
    )
