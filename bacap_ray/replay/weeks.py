"""What a replay reads besides the plan: the terminal's calendar and the scenarios, as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.bundles import bundle
from bacap_ray.compiled.calendar import FREE, closures, working_cranes
from bacap_ray.compiled.data import COPIED, fits, usual_cranes, vessel_arrays
from bacap_ray.compiled.records import Rows, new_rows
from bacap_ray.model.events import Events
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import touched
from bacap_ray.support.arrays import Flags, Ints
from bacap_ray.support.errors import InputError


class Deviation:
    arrival: float  # infinite for a skipped call
    extra_work: float


class Unscheduled:
    week: int
    min_cranes: int
    max_cranes: int
    arrival: float
    due: float
    late_cost: float
    conflict_cost: float
    crane_hours: float


class Change:
    """In the number of failed cranes."""

    week: int
    hour: float
    cranes_out: int


class Rules:
    periods: int  # of a cyclic week; 0 for an open horizon, where each week runs alone
    in_turn: bool  # a call waits for those that are planned before it at its berth
    may_move: bool  # it takes another berth if its own is not free
    steady: bool  # every period has the same cranes and open berths
    weeks_apart: int  # a call is never ready after the same vessel's this many weeks on


_POLICIES = {
    "right-shift": {"in_turn": True, "may_move": False},
    "first-ready": {"in_turn": False, "may_move": True},
}


@bundle
class Weeks(NamedTuple):
    calls: Rows[Deviation]  # by week and vessel
    unscheduled: Rows[Unscheduled]  # in order of arrival
    unscheduled_fits: Flags  # by unscheduled call and berth
    changes: Rows[Change]  # in order of time
    is_open: Flags  # by period and berth; an open horizon's last row holds for ever
    cranes: Ints  # by period, likewise
    rules: Rows[Rules]  # one row


def lay_out_weeks(instance: Instance, scenarios: Scenarios, policy: str) -> Weeks:
    terminal = instance.terminal
    periods = _calendar_periods(terminal)
    is_open = np.ascontiguousarray(closures(terminal, periods).T == FREE)
    cranes = working_cranes(terminal, periods)
    is_steady = bool(is_open.all() and (cranes == terminal.cranes).all())
    extra = events_in(scenarios, "unscheduled_calls")
    extra = extra[_in_time_order(terminal, extra["scenario"], extra["arrival"])]
    room = fits(terminal, extra["length_m"], extra["draft_m"])
    _refuse_unservable(extra, room, (is_open * cranes[:, None]).max(axis=0), scenarios)
    return Weeks(
        calls=_deviations(instance, scenarios),
        unscheduled=_unscheduled_rows(terminal, extra),
        unscheduled_fits=room,
        changes=_changes(terminal, events_in(scenarios, "crane_failures")),
        is_open=is_open,
        cranes=cranes,
        rules=_rules(terminal, scenarios, policy, is_steady),
    )


def _deviations(instance: Instance, scenarios: Scenarios) -> Rows[Deviation]:
    vessels, _ = vessel_arrays(instance)
    arrival = np.where(scenarios.skipped, np.inf, vessels["arrival"] + scenarios.arrival_delay_h)
    extra_work = scenarios.extra_handling_h * usual_cranes(vessels)
    return new_rows(Deviation, arrival.shape, arrival=arrival, extra_work=extra_work)


def _rules(terminal: Terminal, scenarios: Scenarios, policy: str, is_steady: bool) -> Rows[Rules]:
    weeks_late = scenarios.arrival_delay_h.max(initial=0.0) // terminal.hours
    rules = {"periods": terminal.periods * terminal.cyclic, "steady": is_steady} | _POLICIES[policy]
    return new_rows(Rules, 1, weeks_apart=min(len(scenarios), weeks_late + 1), **rules)


def _calendar_periods(terminal: Terminal) -> int:
    if terminal.cyclic:
        return terminal.periods
    spans = [span for berth in terminal.berths for span in berth.closed]
    spans += [(work.start, work.end) for work in terminal.maintenance]
    return 1 + max((touched(terminal, *span).stop for span in spans), default=0)


def _in_time_order(terminal: Terminal, week: Ints, hour: NDArray[np.float64]) -> Ints:
    if terminal.cyclic:
        return np.argsort(week * terminal.hours + hour, kind="stable")
    return np.lexsort((hour, week))


def _unscheduled_rows(terminal: Terminal, calls: Events) -> Rows[Unscheduled]:
    copied = {field: calls[field] for field in COPIED}
    work = calls["moves"] / terminal.moves_per_crane_hour
    return new_rows(Unscheduled, len(calls), week=calls["scenario"], crane_hours=work, **copied)


def _changes(terminal: Terminal, failures: Events) -> Rows[Change]:
    changes = new_rows(Change, 2 * len(failures), week=np.tile(failures["scenario"], 2))
    changes["hour"] = np.concatenate([failures["start"], failures["end"]])
    changes["cranes_out"] = np.concatenate([failures["cranes_out"], -failures["cranes_out"]])
    return changes[_in_time_order(terminal, changes["week"], changes["hour"])]


def _refuse_unservable(calls: Events, room: Flags, most_cranes: Ints, scenarios: Scenarios) -> None:
    """A call that could never berth would keep the replay from ending."""
    stuck = ~(room & (most_cranes >= calls["min_cranes"][:, None])).any(axis=1)
    if stuck.any():
        call = calls[stuck.argmax()]
        raise InputError(
            f"the unscheduled call {call['vessel']} in scenario "
            f"{scenarios.labels[call['scenario']]} "
            f"fits no berth that is ever open with its {call['min_cranes']} cranes"
        )


def no_weeks() -> Weeks:
    """Empty arrays of the right types, for a kernel that may or may not replay."""
    flags, cranes = np.zeros((0, 0), bool), np.zeros(0, np.int64)
    calls, extra = new_rows(Deviation, (0, 0)), new_rows(Unscheduled, 0)
    return Weeks(calls, extra, flags, new_rows(Change, 0), flags, cranes, new_rows(Rules))
