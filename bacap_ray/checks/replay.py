"""The replay in plain code that shares nothing with the compiled one, for `check`."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bacap_ray.checks.costs import position_cost
from bacap_ray.checks.rules import (
    closed_slots,
    crane_hours,
    cranes_available,
    misfit,
    share_cranes,
    usual_cranes,
)
from bacap_ray.model.events import CraneFailure, UnscheduledCall
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_down, slot, to_hours
from bacap_ray.model.vessel import Vessel


class _Policy(NamedTuple):
    in_turn: bool  # a call waits for those that are planned before it at its berth
    may_move: bool  # it takes another berth if its own is not free


_POLICIES = {
    "right-shift": _Policy(in_turn=True, may_move=False),
    "first-ready": _Policy(in_turn=False, may_move=True),
}


@dataclass(eq=False)
class _Call:
    vessel: Vessel
    stay: Stay | None  # an unscheduled call has none
    monday: float
    ready: float
    extra_h: float
    priority: tuple[float, int]  # its planned end, and its row
    berth: str = ""
    work: float = 0.0
    cranes: int = 0


def recovery_cost(instance: Instance, plan: Plan, scenarios: Scenarios, policy: str) -> float:
    """The mean recovery cost a week."""
    terminal, total = instance.terminal, 0.0
    weeks = range(len(scenarios))
    calls = _calls(instance, plan, scenarios)
    failures = _failures(terminal, scenarios)
    for series in [weeks] if terminal.cyclic else [[week] for week in weeks]:
        quay = _Quay(terminal, policy, [span for week in series for span in failures[week]])
        total += quay.serve([call for week in series for call in calls[week]])
    return total / len(scenarios)


def _monday(terminal: Terminal, week: int) -> float:
    return week * terminal.hours if terminal.cyclic else 0.0


def _calls(instance: Instance, plan: Plan, scenarios: Scenarios) -> dict[int, list[_Call]]:
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    calls = defaultdict(list)
    for week, row in zip(*(~scenarios.skipped).nonzero(), strict=True):
        vessel = instance.vessels[row]
        monday = _monday(terminal, int(week))
        stay = plan[vessel.name]
        extra = float(scenarios.extra_handling_h[week, row])
        ready = max(hours(stay.start), vessel.arrival + float(scenarios.arrival_delay_h[week, row]))
        priority = monday + hours(stay.end), int(row)
        calls[int(week)].append(_Call(vessel, stay, monday, monday + ready, extra, priority))
    for row in events_in(scenarios, "unscheduled_calls").tolist():
        fields = UnscheduledCall(*row)._asdict()
        week, name = fields.pop("scenario"), fields.pop("vessel")
        fields |= {size: fields[size] or None for size in ("length_m", "draft_m")}
        vessel = Vessel(name=name or "unscheduled", **fields)
        monday = _monday(terminal, week)
        priority = monday + vessel.due, len(instance.vessels)
        calls[week].append(_Call(vessel, None, monday, monday + vessel.arrival, 0.0, priority))
    return calls


def _failures(terminal: Terminal, scenarios: Scenarios) -> dict[int, list[tuple[float, int]]]:
    """By week, the moments at which the number of failed cranes changes, and by how much."""
    changes = defaultdict(list)
    for row in events_in(scenarios, "crane_failures").tolist():
        week, start, end, cranes = CraneFailure(*row)
        monday = _monday(terminal, week)
        changes[week].extend([(monday + start, cranes), (monday + end, -cranes)])
    return changes


class _Quay:
    def __init__(
        self, terminal: Terminal, policy: str, changes: Sequence[tuple[float, int]]
    ) -> None:
        self.terminal = terminal
        self.policy = _POLICIES[policy]
        self.changes = deque(sorted(changes))
        self.closed = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
        self.available, self.failed = cranes_available(terminal), 0
        self.now, self.cost = 0.0, 0.0
        self.waiting: list[_Call] = []
        self.at_work: list[_Call] = []
        # Those who must go in turn: by planned berth, and the unscheduled calls under None.
        self.turns: dict[str | None, deque[_Call]] = defaultdict(deque)

    def serve(self, calls: list[_Call]) -> float:
        for call in sorted(calls, key=lambda call: call.priority[0] if call.stay else call.ready):
            if call.stay is None or self.policy.in_turn:
                self.turns[call.stay.berth if call.stay else None].append(call)
        coming = deque(sorted(calls, key=lambda call: call.ready))
        while coming or self.waiting or self.at_work:
            while coming and coming[0].ready <= self.now + TOLERANCE:
                self.waiting.append(coming.popleft())
            while self.changes and self.changes[0][0] <= self.now + TOLERANCE:
                self.failed += self.changes.popleft()[1]
            while self._berth_one():
                pass
            self._share_cranes()
            self._work(min(self._moments(coming)))
        return self.cost

    @property
    def period(self) -> int:
        return periods_down(self.terminal, self.now)

    def _spare_cranes(self) -> int:
        return max(0, self.available[slot(self.terminal, self.period)] - self.failed)

    def _berth_one(self) -> bool:
        room = self._spare_cranes() - sum(call.vessel.min_cranes for call in self.at_work)
        for call in sorted(self.waiting, key=lambda call: call.priority):
            turn = self.turns[call.stay.berth if call.stay else None]
            if call.vessel.min_cranes > room or (turn and turn[0] is not call):
                continue
            if berth := self._berth_for(call):
                if turn:
                    turn.popleft()
                self._berth(call, berth)
                return True
        return False

    def _berth_for(self, call: _Call) -> str | None:
        terminal, taken = self.terminal, {other.berth for other in self.at_work}
        free = [
            berth.name
            for berth in terminal.berths
            if berth.name not in taken
            and slot(terminal, self.period) not in self.closed[berth.name]
            and not misfit(call.vessel, berth)
        ]
        if call.stay and call.stay.berth in free:
            return call.stay.berth
        if call.stay and not self.policy.may_move:
            return None
        return min(free, key=lambda name: position_cost(terminal, call.vessel, name), default=None)

    def _berth(self, call: _Call, berth: str) -> None:
        terminal, vessel = self.terminal, call.vessel
        self.waiting.remove(call)
        self.at_work.append(call)
        extra = call.extra_h * usual_cranes(vessel)
        call.berth = berth
        call.work = max(0.0, crane_hours(terminal, vessel, berth) + extra)
        planned = position_cost(terminal, vessel, call.stay.berth) if call.stay else 0.0
        self.cost += max(0.0, position_cost(terminal, vessel, berth) - planned)
        self.cost += vessel.conflict_cost * max(0.0, self.now - call.ready)

    def _share_cranes(self) -> None:
        calls = sorted(self.at_work, key=lambda call: call.priority)
        wishes = [(c.vessel.min_cranes, self._planned(c), c.vessel.max_cranes) for c in calls]
        for call, cranes in zip(calls, share_cranes(wishes, self._spare_cranes()), strict=True):
            call.cranes = cranes

    def _planned(self, call: _Call) -> int:
        period = self.period - periods_down(self.terminal, call.monday)
        if call.stay and call.stay.start <= period < call.stay.end:
            return call.stay.cranes[period - call.stay.start]
        return 0

    def _end_of(self, call: _Call) -> float:
        if call.work <= TOLERANCE:
            return self.now
        return self.now + call.work / call.cranes if call.cranes else math.inf

    def _moments(self, coming: deque[_Call]) -> Iterator[float]:
        yield to_hours(self.terminal, self.period + 1)
        yield from map(self._end_of, self.at_work)
        if coming:
            yield coming[0].ready
        if self.changes:
            yield self.changes[0][0]

    def _work(self, until: float) -> None:
        for call in list(self.at_work):
            if self._end_of(call) <= until + TOLERANCE:
                self.at_work.remove(call)
                deadline = max(call.priority[0], call.monday + call.vessel.due)
                self.cost += call.vessel.late_cost * max(0.0, until - deadline)
            call.work -= call.cranes * (until - self.now)
        self.now = until
