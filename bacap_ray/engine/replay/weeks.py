"""What a replay reads besides the plan: the terminal's calendar and the scenarios, as arrays."""

import datetime
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from bacap_ray.checks.feasibility import refuse_unservable
from bacap_ray.engine.compiled.calendar import Calendar, calendar_of
from bacap_ray.engine.compiled.crews import Crews, crews_of
from bacap_ray.engine.compiled.fleet import COPIED, Fleet, fleet_of, usual_cranes
from bacap_ray.engine.compiled.marks import first_marks
from bacap_ray.engine.compiled.places import Places
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle
from bacap_ray.model import limits
from bacap_ray.model.arrays import Flags, Ints
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.errors import InputError
from bacap_ray.model.events import Events, failed_cranes, unscheduled_vessel
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.shifts import dates_of, shifts_of, shifts_until
from bacap_ray.model.terminal import Terminal, has_reach, is_plain
from bacap_ray.model.time_grid import periods_down, periods_up, touched


class Deviation:
    """How one call of one week turns out."""

    arrival: float  # infinite for a skipped call
    extra_work: float


class Unscheduled:
    """A call that is in no plan."""

    week: int
    min_cranes: int
    max_cranes: int
    arrival: float
    due: float
    late_cost: float
    conflict_cost: float
    crane_hours: float
    kind: int  # its row among the calls that differ in length or draft
    draft_m: float


class Change:
    """A moment at which cranes fail or, if `cranes_out` is negative, come back."""

    week: int
    hour: float
    cranes_out: int
    crane: int  # NO_CRANE if it names none


NO_CRANE = -1
FOR_EVER = 1 << 40  # in periods
_SPARE_WEEKS = 6


class Rules:
    """What the policy and the terminal mean for the replay."""

    periods: int  # of a cyclic week; 0 for an open horizon, where each week runs alone
    in_turn: bool  # a call waits for those that are planned before it at a clashing place
    by_berth: bool  # those are the calls of its berth
    may_move: bool  # it takes another place if its own is not free
    has_reach: bool
    turnaround_h: float
    week: int  # the periods after which the shifts of an open horizon repeat
    weeks_apart: int  # a call is never ready after the same vessel's this many weeks on


_POLICIES = {
    "right-shift": {"in_turn": True, "may_move": False},
    "first-ready": {"in_turn": False, "may_move": True},
}


@bundle
class Weeks(NamedTuple):
    """All that a replay reads and never changes, besides the instance and the plan."""

    calls: Rows[Deviation]  # by week and vessel
    unscheduled: Rows[Unscheduled]  # in order of arrival
    unscheduled_fits: Flags  # by kind of unscheduled call and berth
    unscheduled_places: Places  # by kind; None at a plain terminal
    changes: Rows[Change]  # in order of time
    calendar: Calendar  # by period; an open horizon's last holds for ever
    steady_for: Ints  # by period: for how many its closures and cranes stay as they are
    crews: Crews  # None without shifts; an open horizon's last week repeats for ever
    rules: Rows[Rules]  # one row


def lay_out_weeks(instance: Instance, scenarios: Scenarios, policy: str) -> Weeks:
    """Return the scenarios and the policy as arrays for a replay."""
    terminal = instance.terminal
    refuse_unservable(terminal, scenarios)
    extra = events_in(scenarios, "unscheduled_calls")
    extra = extra[_in_time_order(terminal, extra["scenario"], extra["arrival"])]
    kinds, kind = _kinds(instance, extra)
    calendar = calendar_of(terminal, _calendar_periods(terminal))
    return Weeks(
        calls=_deviations(instance, scenarios),
        unscheduled=_unscheduled_rows(terminal, extra, kind),
        unscheduled_fits=np.isfinite(kinds.options["position_cost"]),
        unscheduled_places=cast(Places, kinds.places),
        changes=_changes(terminal, events_in(scenarios, "crane_failures")),
        calendar=calendar,
        steady_for=_steady_for(calendar, terminal.cyclic),
        crews=cast(Crews, _crews(terminal)),
        rules=_rules(terminal, scenarios, policy),
    )


def _kinds(instance: Instance, calls: Events) -> tuple[Fleet, Ints]:
    """Return a vessel for each length and draft among the calls, and each call's row in those."""
    terminal, sizes = instance.terminal, np.column_stack([calls["length_m"], calls["draft_m"]])
    _, first, kind = np.unique(sizes, axis=0, return_index=True, return_inverse=True)
    if len(first) * first_marks(terminal)[-1] > limits.MARK_CELLS:
        raise InputError(
            f"the unscheduled calls have {len(first):,} different lengths and drafts, which is "
            "too many for a quay of so many bollards; round them"
        )
    ships = [replace(unscheduled_vessel(row), min_cranes=1) for row in calls[first].tolist()]
    return fleet_of(terminal, ships or instance.vessels[:1]), kind.ravel()


def _deviations(instance: Instance, scenarios: Scenarios) -> Rows[Deviation]:
    """Return the arrival and the extra work of each call, by week and vessel."""
    vessels = fleet_of(instance.terminal, instance.vessels).vessels
    arrival = np.where(scenarios.skipped, np.inf, vessels["arrival"] + scenarios.arrival_delay_h)
    extra_work = scenarios.extra_handling_h * usual_cranes(vessels)
    return new_rows(Deviation, arrival.shape, arrival=arrival, extra_work=extra_work)


def _rules(terminal: Terminal, scenarios: Scenarios, policy: str) -> Rows[Rules]:
    """Return the rules of a policy at a terminal."""
    periods = terminal.periods if terminal.cyclic else 0
    rules = new_rows(Rules, 1, periods=periods, **_POLICIES[policy])
    weeks_late = scenarios.arrival_delay_h.max(initial=0.0) // terminal.hours
    rules["weeks_apart"] = 1 if rules["in_turn"][0] else min(len(scenarios), weeks_late + 1)
    rules["by_berth"] = rules["in_turn"] & is_plain(terminal)
    rules["has_reach"] = has_reach(terminal)
    rules["turnaround_h"], rules["week"] = terminal.turnaround_h, periods_up(terminal, WEEK_HOURS)
    return rules


def _crews(terminal: Terminal) -> Crews | None:
    """Return the week's shifts, or an open horizon's with as many more as a backlog may need."""
    if terminal.cyclic or not terminal.shifts:
        return crews_of(shifts_of(terminal), terminal.periods)
    hours = terminal.hours + _SPARE_WEEKS * WEEK_HOURS
    for date in sorted({date for shift in terminal.shifts for date in dates_of(shift)}):
        # The week that repeats must be an ordinary one.
        if (begins := terminal.hours_at(datetime.datetime.fromisoformat(date))) < hours:
            hours = max(hours, begins + 3 * WEEK_HOURS)
    periods = periods_up(terminal, hours)
    return crews_of(shifts_until(terminal, periods), periods)


def _calendar_periods(terminal: Terminal) -> int:
    """Return how many periods the calendar needs, until it repeats or stops changing."""
    if terminal.cyclic:
        return terminal.periods
    spans = [closure[:2] for berth in terminal.berths for closure in berth.closed]
    spans += [(work.start, work.end) for work in terminal.maintenance]
    last = max((touched(terminal, *span).stop for span in spans), default=0)
    if terminal.tide:
        last = max(last, min(periods_down(terminal, terminal.tide[-1][0]) + 1, 20 * limits.PERIODS))
    return last + 1


def _steady_for(calendar: Calendar, is_cyclic: bool) -> Ints:
    """Return, for each period, the periods until a closure or an outage begins or ends."""
    rows = np.vstack([calendar.blocked, calendar.shut, calendar.cranes, calendar.roster])
    period = np.arange(rows.shape[1])
    changes = np.flatnonzero((rows != np.roll(rows, 1, axis=1)).any(axis=0))
    changes = np.concatenate([changes, changes + len(period) if is_cyclic else [], [FOR_EVER]])
    return changes.astype(np.int64)[np.searchsorted(changes, period, "right")] - period


def _in_time_order(terminal: Terminal, week: Ints, hour: NDArray[np.float64]) -> Ints:
    """Return the order that sorts events by time. In cyclic weeks, hours may run into the next."""
    if terminal.cyclic:
        return np.argsort(week * terminal.hours + hour, kind="stable")
    return np.lexsort((hour, week))


def _unscheduled_rows(terminal: Terminal, calls: Events, kind: Ints) -> Rows[Unscheduled]:
    copied = {field: calls[field] for field in (*COPIED, "draft_m")}
    copied["crane_hours"] = calls["moves"] / terminal.moves_per_crane_hour
    return new_rows(Unscheduled, len(calls), week=calls["scenario"], kind=kind, **copied)


def _changes(terminal: Terminal, failures: Events) -> Rows[Change]:
    """Return the start and the end of each failure, in order of time."""
    changes = new_rows(Change, 2 * len(failures), week=np.tile(failures["scenario"], 2))
    changes["hour"] = np.concatenate([failures["start"], failures["end"]])
    changes["cranes_out"] = np.concatenate([failures["cranes_out"], -failures["cranes_out"]])
    numbers = {name: number for number, name in enumerate(terminal.crane_names)}
    changes["crane"] = [numbers.get(name, NO_CRANE) for name in failed_cranes(failures)] * 2
    return changes[_in_time_order(terminal, changes["week"], changes["hour"])]
