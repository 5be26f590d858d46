"""The replay in plain code that shares nothing with the compiled one, for `check`."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from bacap_ray.checks.costs import position_cost
from bacap_ray.checks.cranes import can_deal, cranes_available, cranes_out, reach_of, share_cranes
from bacap_ray.checks.places import Place, closed_slots, has_water, place_of, places_for
from bacap_ray.checks.rules import crane_hours, usual_cranes
from bacap_ray.model.events import CraneFailure, failed_cranes, unscheduled_vessel
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_down, slot, to_hours
from bacap_ray.model.vessel import Vessel, drafts_of, is_alongside


class _Policy(NamedTuple):
    in_turn: bool  # a call waits for those that are planned before it at a clashing place
    may_move: bool  # it takes another place if its own is not free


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
    planned: Place | None = None
    reach: range = range(0)
    berthed: float = 0.0
    work: float = 0.0
    cranes: int = 0


class _Change(NamedTuple):
    hours: float
    cranes_out: int  # negative when they work again
    crane: str  # empty if it names none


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


class Visit(NamedTuple):
    """A call as it went, in hours."""

    vessel: str
    place: Place
    ready: float
    start: float
    end: float


def play_week(
    instance: Instance, plan: Plan, week: Scenarios, policy: str
) -> tuple[float, list[Visit]]:
    """The recovery cost and the calls of one scenario, which begins at an empty quay."""
    quay = _Quay(instance.terminal, policy, _failures(instance.terminal, week)[0])
    return quay.serve(_calls(instance, plan, week)[0]), quay.visits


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
        place = place_of(terminal, vessel, stay)
        calls[int(week)].append(_Call(vessel, stay, monday, monday + ready, extra, priority, place))
    for row in events_in(scenarios, "unscheduled_calls").tolist():
        week, vessel = row[0], unscheduled_vessel(row)
        monday = _monday(terminal, week)
        priority = monday + vessel.due, len(instance.vessels)
        calls[week].append(_Call(vessel, None, monday, monday + vessel.arrival, 0.0, priority))
    return calls


def _failures(terminal: Terminal, scenarios: Scenarios) -> dict[int, list[_Change]]:
    """By week."""
    changes: dict[int, list[_Change]] = defaultdict(list)
    failures = events_in(scenarios, "crane_failures")
    for row, crane in zip(failures.tolist(), failed_cranes(failures), strict=True):
        week, start, end, count = CraneFailure(*row[:4])
        monday = _monday(terminal, week)
        changes[week] += [
            _Change(monday + start, count, crane),
            _Change(monday + end, -count, crane),
        ]
    return changes


class _Quay:
    def __init__(self, terminal: Terminal, policy: str, changes: Sequence[_Change]) -> None:
        self.terminal = terminal
        self.policy = _POLICIES[policy]
        self.changes = deque(sorted(changes))
        self.closed = cache(partial(closed_slots, terminal))
        self.reach = cache(partial(reach_of, terminal))
        self.available, self.maintained = cranes_available(terminal), cranes_out(terminal)
        self.failed: Counter[str] = Counter()
        self.now, self.cost = 0.0, 0.0
        self.visits: list[Visit] = []
        self.waiting: list[_Call] = []
        self.at_work: list[_Call] = []
        self.alongside: dict[_Call, Place] = {}  # also those that are done, and wait for water
        # The calls that have not berthed: by vessel, and the unscheduled ones under None.
        self.turns: dict[str | None, deque[_Call]] = defaultdict(deque)

    def serve(self, calls: list[_Call]) -> float:
        for call in sorted(calls, key=lambda call: call.priority[0] if call.stay else call.ready):
            self._turn(call).append(call)
        coming = deque(sorted(calls, key=lambda call: call.ready))
        while coming or self.waiting or self.alongside:
            while coming and coming[0].ready <= self.now + TOLERANCE:
                self.waiting.append(coming.popleft())
            while self.changes and self.changes[0].hours <= self.now + TOLERANCE:
                change = self.changes.popleft()
                self.failed[change.crane] += change.cranes_out
            while self._berth_one():
                pass
            self._share_cranes()
            self._work(min(self._moments(coming)))
            self._leave()
        return self.cost

    @property
    def period(self) -> int:
        return periods_down(self.terminal, self.now)

    def _turn(self, call: _Call) -> deque[_Call]:
        return self.turns[call.vessel.name if call.stay else None]

    def _cranes(self) -> tuple[int, set[int]]:
        """How many can work at once, and those that are out by name."""
        at = slot(self.terminal, self.period)
        failed = {self.terminal.crane_names.index(name) for name in +self.failed if name}
        count = self.available[at] - self.failed[""] - len(failed - self.maintained[at])
        return max(0, count), failed | self.maintained[at]

    def _floats(self, draft_m: float) -> bool:
        terminal, period = self.terminal, self.period
        at_start = self.now - to_hours(terminal, period) <= TOLERANCE
        return has_water(terminal, draft_m, period) and (
            at_start or has_water(terminal, draft_m, period + 1)
        )

    def _berth_one(self) -> bool:
        room = self._cranes()[0] - sum(call.vessel.min_cranes for call in self.at_work)
        for call in sorted(self.waiting, key=lambda call: call.priority):
            if call.vessel.min_cranes > room or not self._has_turn(call):
                continue
            is_there = is_alongside(call.vessel) and call.ready == 0
            if not (is_there or self._floats(drafts_of(call.vessel)[0])):
                continue
            if place := self._place_for(call):
                self._berth(call, place)
                return True
        return False

    def _has_turn(self, call: _Call) -> bool:
        if call.planned and not self.policy.in_turn:
            return True
        firsts = (turn[0] for turn in self.turns.values() if turn)
        return self._turn(call)[0] is call and not any(
            other.priority < call.priority and other.planned.clashes(call.planned)
            for other in firsts
            if other.planned and call.planned
        )

    def _is_free(self, call: _Call, place: Place) -> bool:
        if any(map(place.clashes, self.alongside.values())):
            return False
        claims = [(other.reach, other.vessel.min_cranes) for other in self.at_work]
        return (
            slot(self.terminal, self.period) not in self.closed(place)
            and bool(self.reach(place))
            and can_deal([*claims, (self.reach(place), call.vessel.min_cranes)], self._cranes()[1])
        )

    def _place_for(self, call: _Call) -> Place | None:
        terminal, planned = self.terminal, call.planned
        if planned and self._is_free(call, planned):
            return planned
        if planned and not self.policy.may_move:
            return None

        def preference(place: Place) -> tuple[float, float]:
            is_near = planned and planned.berth is place.berth and place.berth.continuous
            shift = abs(place.low - planned.low) if planned and is_near else math.inf
            return round(position_cost(terminal, call.vessel, place), 9), round(shift, 6)

        places = (place for berth in terminal.berths for place in places_for(call.vessel, berth))
        return next((p for p in sorted(places, key=preference) if self._is_free(call, p)), None)

    def _berth(self, call: _Call, place: Place) -> None:
        terminal, vessel = self.terminal, call.vessel
        self.waiting.remove(call)
        self._turn(call).remove(call)
        self.at_work.append(call)
        self.alongside[call], call.reach, call.berthed = place, self.reach(place), self.now
        extra = call.extra_h * usual_cranes(vessel)
        call.work = max(0.0, crane_hours(terminal, vessel, place.berth.name) + extra)
        planned = position_cost(terminal, vessel, call.planned) if call.planned else 0.0
        self.cost += max(0.0, position_cost(terminal, vessel, place) - planned)
        self.cost += vessel.conflict_cost * max(0.0, self.now - call.ready)

    def _share_cranes(self) -> None:
        calls, (count, out) = sorted(self.at_work, key=lambda call: call.priority), self._cranes()
        wishes = [(c.vessel.min_cranes, self._planned(c), c.vessel.max_cranes) for c in calls]
        reaches = [call.reach for call in calls]
        is_limited = any(len(reach) < self.terminal.cranes for reach in reaches)

        def are_dealt(counts: list[int]) -> bool:
            return not is_limited or can_deal(zip(reaches, counts, strict=True), out)

        for call, cranes in zip(calls, share_cranes(wishes, count, are_dealt), strict=True):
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
            yield self.changes[0].hours

    def _work(self, until: float) -> None:
        for call in list(self.at_work):
            if self._end_of(call) <= until + TOLERANCE:
                self.at_work.remove(call)
            call.work -= call.cranes * (until - self.now)
        self.now = until

    def _leave(self) -> None:
        for call in list(self.alongside):
            if call not in self.at_work and self._floats(drafts_of(call.vessel)[1]):
                place = self.alongside.pop(call)
                self.visits.append(
                    Visit(call.vessel.name, place, call.ready, call.berthed, self.now)
                )
                deadline = max(call.priority[0], call.monday + call.vessel.due)
                self.cost += call.vessel.late_cost * max(0.0, self.now - deadline)
