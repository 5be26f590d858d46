"""Replaying only the parts of a scenario in which a trial differs from the current plan.

On an open horizon, a move touches a few days of many. So the replay of the current plan is kept at
checkpoints. A trial's replay goes on from the last checkpoint before a vessel that it has changed,
and skips ahead once it stands as the current plan's did.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.crews import has_shifts
from bacap_ray.engine.compiled.data import InstanceData, PlanData, marks_by_berth
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, by_shifts, copy_array, inline, inner
from bacap_ray.engine.replay.quay import (
    COMING,
    GONE,
    NOBODY,
    CallData,
    Clock,
    Quay,
    move_up,
    open_queues,
)
from bacap_ray.engine.replay.resources import release_place, take_place
from bacap_ray.engine.replay.simulator import begin_series, run_until
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.engine.search.state import State
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.time_grid import to_hours

_VESSELS_PER_PART = 3
_MOST_CALLS_KEPT = 40_000  # at all checkpoints together, which is 5 MB
_SAME = 1e-9  # in hours


class Touch:
    """A vessel that a trial has changed, and the periods in which that may matter to others."""

    vessel: int
    start: int
    end: int


@bundle
class Trail(NamedTuple):
    """The replays of one plan, as they stood at each checkpoint. All is by week and checkpoint."""

    clocks: Rows[Clock]
    at_work: Rows[CallData]
    stages: NDArray[np.int8]
    costs: Floats  # the recovery cost from there to the next checkpoint


@bundle
class Checkpoints(NamedTuple):
    """What is kept of the current plan's replays, and of the trial's."""

    periods: Ints  # of each checkpoint, and then one that no replay reaches
    current: Trail
    trial: Trail
    is_replayed: Flags  # by week and checkpoint: whether `trial` holds the part from there on
    touches: Rows[Touch]
    touched: Ints  # one number: the rows of `touches` that are in use


def new_checkpoints(data: InstanceData, weeks: Weeks) -> Checkpoints:
    """Return room for the checkpoints. Cyclic weeks run on into each other, and so get none."""
    (count, vessels), alongside = weeks.calls.shape, _most_alongside(data, weeks)
    parts = max(1, min(vessels // _VESSELS_PER_PART, _MOST_CALLS_KEPT // (count * alongside)))
    last = (data.vessels["first_start"] + data.options["shortest"].min(axis=1)).max()
    periods = np.append(np.unique(np.linspace(0, last, parts + 1)[:-1].astype(np.int64)), 1 << 40)
    shape = 0 if weeks.rules["periods"][0] else count, len(periods) - 1
    trails = [
        Trail(
            new_rows(Clock, shape),
            new_rows(CallData, (*shape, alongside)),
            np.zeros((*shape, vessels + 1), np.int8),
            np.zeros(shape),
        )
        for _ in range(2)
    ]
    touches = new_rows(Touch, vessels), np.zeros(1, np.int64)
    return Checkpoints(periods, trails[0], trails[1], np.zeros(shape, bool), *touches)


def _most_alongside(data: InstanceData, weeks: Weeks) -> int:
    """Return how many calls the quay could hold at once, if all were as short as the shortest."""
    narrowest = marks = marks_by_berth(data)
    for places in (data.places, weeks.unscheduled_places) if data.places else ():
        zones, narrowest = places.zones[places.zones["width"] > 0], narrowest.copy()
        np.minimum.at(narrowest, zones["berth"], zones["width"])
    return int((-(-marks // narrowest)).sum())


@inline
def _own_periods(data: InstanceData, touch: Touch) -> None:
    pass


@inline
def _whole_shifts(data: InstanceData, touch: Touch) -> None:
    shifts, shift_of = data.crews.shifts, data.crews.shift_of
    touch.start = shifts[shift_of[touch.start]].start
    touch.end = shifts[shift_of[touch.end - 1]].end
    if touch.end == shifts[-1].end:  # the replay's last shift goes on past the horizon
        touch.end = 1 << 40


# Widen a touch to the shifts whose orders it may have changed.
_widen = by_shifts(_own_periods, _whole_shifts)


@inner
def list_touches(data: InstanceData, trial: State, current: State, kept: Checkpoints) -> None:
    """List the vessels whose windows or cranes the trial has changed."""
    kept.touched[0] = 0
    for vessel in range(len(trial.stays)):
        new, old = trial.stays[vessel], current.stays[vessel]
        differs = (new.mark, new.start, new.end) != (old.mark, old.start, old.end)
        for period in range(new.start, new.end):
            slot = data.slot[period]
            differs |= trial.cranes[vessel, slot] != current.cranes[vessel, slot]
        if differs:
            touch = kept.touches[kept.touched[0]]
            touch.vessel = vessel
            touch.start, touch.end = min(new.start, old.start), max(new.end, old.end)
            _widen(data, touch)
            kept.touched[0] += 1


@inner
def replay_changes(
    data: InstanceData,
    weeks: Weeks,
    quay: Quay,
    plan: PlanData,
    kept: Checkpoints,
    week: int,
    is_whole: bool,
) -> tuple[float, int]:
    """Return a plan's recovery cost in a week, and how many of its parts had to be replayed.

    With `is_whole`, nothing is taken from the current plan's replay.
    """
    clock, cost, count = quay.clock[0], 0.0, 0
    is_running = is_whole
    if is_whole:
        begin_series(data, weeks, quay, plan, week)
    for part in range(len(kept.periods) - 1):
        is_needed = is_whole or _is_touched(weeks, kept, week, part)
        if is_running and not is_needed:
            is_running = not _has_rejoined(weeks, quay, kept.current, week, part)
        elif is_needed and not is_running:
            _go_back_to(data, weeks, quay, plan, kept.current, week, part)
            is_running = True
        kept.is_replayed[week, part] = is_running
        if not is_running:
            cost += kept.current.costs[week, part]
            continue
        _record(quay, kept.trial, week, part)
        clock.recovery = 0.0
        run_until(data, weeks, quay, plan, to_hours(data, kept.periods[part + 1]))
        kept.trial.costs[week, part] = clock.recovery
        cost, count = cost + clock.recovery, count + 1
    return cost, count


@inline
def _is_touched(weeks: Weeks, kept: Checkpoints, week: int, part: int) -> bool:
    """Return whether a changed vessel may have a hand in a part of the current plan's replay."""
    for row in range(kept.touched[0]):
        touch = kept.touches[row]
        if touch.start < kept.periods[part + 1]:
            does_come = weeks.calls[week, touch.vessel].arrival < math.inf
            is_there = does_come and kept.current.stages[week, part, touch.vessel] != GONE
            if is_there or (has_shifts(weeks) and kept.periods[part] < touch.end):
                return True
    return False


@inline
def _record(quay: Quay, trail: Trail, week: int, part: int) -> None:
    trail.clocks[week, part] = quay.clock[0]
    copy_array(trail.stages[week, part], quay.stages)
    for rank in range(quay.clock[0].at_work):
        trail.at_work[week, part, rank] = quay.at_work[rank]


@inline
def _has_rejoined(weeks: Weeks, quay: Quay, trail: Trail, week: int, part: int) -> bool:
    """Return whether the replay stands just as the trail's did at a checkpoint."""
    clock, old = quay.clock[0], trail.clocks[week, part]
    if clock.at_work != old.at_work or clock.next_unscheduled != old.next_unscheduled:
        return False
    if has_shifts(weeks) and (clock.shift_start, clock.paid) != (old.shift_start, old.paid):
        return False
    for rank in range(clock.at_work):
        call, twin = quay.at_work[rank], trail.at_work[week, part, rank]
        if (
            (call.vessel, call.unscheduled, call.mark, call.max_cranes)
            != (twin.vessel, twin.unscheduled, twin.mark, twin.max_cranes)
            or abs(call.work - twin.work) > _SAME
            or (call.clear_at != twin.clear_at and abs(call.clear_at - twin.clear_at) > _SAME)
        ):
            return False
    differing = 0
    for vessel in range(len(quay.stages) - 1):
        differing += quay.stages[vessel] != trail.stages[week, part, vessel]
    return not differing


@inline
def _go_back_to(
    data: InstanceData, weeks: Weeks, quay: Quay, plan: PlanData, trail: Trail, week: int, part: int
) -> None:
    """Set the quay as the trail has it at a checkpoint, with the plan's calls still to come."""
    clock = quay.clock[0]
    for rank in range(clock.at_work):
        release_place(data, quay, quay.at_work[rank])
    quay.clock[0] = trail.clocks[week, part]
    for rank in range(clock.at_work):
        quay.at_work[rank] = trail.at_work[week, part, rank]
        take_place(data, weeks, quay, quay.at_work[rank])
    copy_array(quay.stages, trail.stages[week, part])
    # The week's crane failures are not kept, and so are gone through again.
    clock.next_change, clock.failed, clock.named_failures = trail.clocks[week, 0].next_change, 0, 0
    for crane in range(len(quay.failures)):
        quay.failures[crane] = 0
    open_queues(data, weeks, quay, plan.stays)
    for queue in range(clock.queues):
        head = quay.queues[queue]
        while (
            head.unscheduled == NOBODY
            and head.ready < math.inf
            and quay.stages[head.vessel] != COMING
        ):
            move_up(data, weeks, quay, plan.stays, head)
    clock.next_ready = 0.0  # so that the queues are looked at afresh


@inner
def keep_trial(kept: Checkpoints) -> None:
    """Make the trial's replays those of the current plan."""
    current, trial = kept.current, kept.trial
    for week in range(kept.is_replayed.shape[0]):
        for part in range(kept.is_replayed.shape[1]):
            if kept.is_replayed[week, part]:
                current.clocks[week, part] = trial.clocks[week, part]
                current.costs[week, part] = trial.costs[week, part]
                copy_array(current.stages[week, part], trial.stages[week, part])
                for rank in range(trial.clocks[week, part].at_work):
                    current.at_work[week, part, rank] = trial.at_work[week, part, rank]
