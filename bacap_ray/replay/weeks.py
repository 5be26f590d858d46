"""What a replay reads besides the plan: the terminal's calendar and the scenarios, as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.compiled.grid import (
    FREE,
    closures,
    fits,
    span_periods,
    vessel_arrays,
    working_cranes,
)
from bacap_ray.compiled.kernel import Records
from bacap_ray.domain.errors import InputError
from bacap_ray.domain.events import FAILURE, UNSCHEDULED, Events
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.scenarios import Flags, Ints, Scenarios
from bacap_ray.domain.terminal import Terminal

DEVIATION = np.dtype(
    [("arrival", "f8"), ("extra_work", "f8")]
)  # a skipped call arrives at infinity
ONE_OFF = np.dtype(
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
    one_offs: Records  # ONE_OFF: the unscheduled calls, in order of arrival
    one_off_fits: Flags  # by one-off and berth
    changes: Records  # CHANGE in the number of failed cranes, in order of time
    is_open: NDArray[np.bool_]  # by period and berth; an open horizon's last row holds for ever
    cranes: Ints  # by period, likewise
    rules: Records  # one row of RULES


def lay_out_weeks(instance: Instance, scenarios: Scenarios, policy: str) -> Weeks:
    terminal, (vessels, _) = instance.terminal, vessel_arrays(instance)
    calls = np.zeros(scenarios.skipped.shape, DEVIATION)
    calls["arrival"] = np.where(
        scenarios.skipped, np.inf, vessels["arrival"] + scenarios.arrival_delay_h
    )
    usual_cranes = (vessels["min_cranes"] + vessels["max_cranes"]) / 2
    calls["extra_work"] = scenarios.extra_handling_h * usual_cranes
    periods = _calendar_periods(terminal)
    is_open = np.ascontiguousarray(closures(terminal, periods).T == FREE)
    cranes = working_cranes(terminal, periods)
    rules = np.zeros(1, RULES)
    rules["periods"], rules["in_turn"] = terminal.periods * terminal.cyclic, policy == "right-shift"
    rules["steady"] = is_open.all() and (cranes == terminal.cranes).all()
    rules["overtaking"] = min(
        len(scenarios), scenarios.arrival_delay_h.max(initial=0.0) // terminal.hours + 1
    )
    one_offs = (
        np.zeros(0, UNSCHEDULED)
        if scenarios.unscheduled_calls is None
        else scenarios.unscheduled_calls
    )
    one_offs = one_offs[_in_time_order(terminal, one_offs["scenario"], one_offs["arrival"])]
    room = fits(terminal, one_offs["length_m"], one_offs["draft_m"])
    _refuse_unservable(one_offs, room, (is_open * cranes[:, None]).max(axis=0), scenarios)
    failures = (
        np.zeros(0, FAILURE) if scenarios.crane_failures is None else scenarios.crane_failures
    )
    return Weeks(
        calls,
        _one_offs(terminal, one_offs),
        room,
        _changes(terminal, failures),
        is_open,
        cranes,
        rules,
    )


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


def _one_offs(terminal: Terminal, calls: Events) -> Records:
    one_offs = np.zeros(len(calls), ONE_OFF)
    for field in ("min_cranes", "max_cranes", "arrival", "due", "late_cost", "conflict_cost"):
        one_offs[field] = calls[field]
    one_offs["week"] = calls["scenario"]
    one_offs["crane_hours"] = calls["moves"] / terminal.moves_per_crane_hour
    return one_offs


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
    one_offs, changes, rules = np.zeros(0, ONE_OFF), np.zeros(0, CHANGE), np.zeros(1, RULES)
    return Weeks(np.zeros((0, 0), DEVIATION), one_offs, flags, changes, flags, cranes, rules)
