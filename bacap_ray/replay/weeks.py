"""What a replay reads besides the plan: the terminal's calendar and the scenarios, as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.calendar import FREE, closures, span_periods, working_cranes
from bacap_ray.compiled.grid import fits, usual_cranes, vessel_arrays
from bacap_ray.compiled.kernel import Records
from bacap_ray.domain.arrays import Flags, Ints
from bacap_ray.domain.errors import InputError
from bacap_ray.domain.events import Events
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.scenarios import Scenarios, events_in
from bacap_ray.domain.terminal import Terminal

# A skipped call arrives at infinity.
DEVIATION = np.dtype([("arrival", "f8"), ("extra_work", "f8")])
UNSCHEDULED_ROW = np.dtype(
    [
        *((name, "i8") for name in ("week", "min_cranes", "max_cranes")),
        *((name, "f8") for name in ("arrival", "due", "late_cost", "conflict_cost", "crane_hours")),
    ]
)
CHANGE = np.dtype([("week", "i8"), ("hour", "f8"), ("cranes_out", "i8")])
RULES = np.dtype(
    [
        ("periods", "i8"),  # of a cyclic week; 0 for an open horizon, where each week runs alone
        ("in_turn", "?"),  # right-shift
        ("steady", "?"),  # every period has the same cranes and open berths
        ("overtaking", "i8"),  # a call is never ready after the same vessel's this many weeks on
    ],
    align=True,
)


class Weeks(NamedTuple):
    calls: Records  # DEVIATION, by week and vessel
    unscheduled: Records  # UNSCHEDULED_ROW, in order of arrival
    unscheduled_fits: Flags  # by unscheduled call and berth
    changes: Records  # CHANGE in the number of failed cranes, in order of time
    is_open: NDArray[np.bool_]  # by period and berth; an open horizon's last row holds for ever
    cranes: Ints  # by period, likewise
    rules: Records  # one row of RULES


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


def _deviations(instance: Instance, scenarios: Scenarios) -> Records:
    vessels, _ = vessel_arrays(instance)
    calls = np.zeros(scenarios.skipped.shape, DEVIATION)
    arrival = vessels["arrival"] + scenarios.arrival_delay_h
    calls["arrival"] = np.where(scenarios.skipped, np.inf, arrival)
    calls["extra_work"] = scenarios.extra_handling_h * usual_cranes(vessels)
    return calls


def _rules(terminal: Terminal, scenarios: Scenarios, policy: str, is_steady: bool) -> Records:
    weeks_late = scenarios.arrival_delay_h.max(initial=0.0) // terminal.hours
    rules = np.zeros(1, RULES)
    rules["periods"] = terminal.periods if terminal.cyclic else 0
    rules["in_turn"] = policy == "right-shift"
    rules["steady"] = is_steady
    rules["overtaking"] = min(len(scenarios), weeks_late + 1)
    return rules


def _calendar_periods(terminal: Terminal) -> int:
    if terminal.cyclic:
        return terminal.periods
    spans = [span for berth in terminal.berths for span in berth.closed]
    spans += [(work.start, work.end) for work in terminal.maintenance]
    return 1 + max((span_periods(terminal, *span)[1] for span in spans), default=0)


def _in_time_order(terminal: Terminal, week: Ints, hour: NDArray[np.float64]) -> Ints:
    if terminal.cyclic:
        return np.argsort(week * terminal.hours + hour, kind="stable")
    return np.lexsort((hour, week))


def _unscheduled_rows(terminal: Terminal, calls: Events) -> Records:
    unscheduled = np.zeros(len(calls), UNSCHEDULED_ROW)
    for field in ("min_cranes", "max_cranes", "arrival", "due", "late_cost", "conflict_cost"):
        unscheduled[field] = calls[field]
    unscheduled["week"] = calls["scenario"]
    unscheduled["crane_hours"] = calls["moves"] / terminal.moves_per_crane_hour
    return unscheduled


def _changes(terminal: Terminal, failures: Events) -> Records:
    changes = np.zeros(2 * len(failures), CHANGE)
    changes["week"] = np.tile(failures["scenario"], 2)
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
    unscheduled = np.zeros(0, UNSCHEDULED_ROW)
    changes = np.zeros(0, CHANGE)
    rules = np.zeros(1, RULES)
    return Weeks(np.zeros((0, 0), DEVIATION), unscheduled, flags, changes, flags, cranes, rules)
