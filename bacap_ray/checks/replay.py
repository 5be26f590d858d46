"""An uncompiled replay, independent of the compiled one, by which that one is checked.

It is a simulation of discrete events. All its times are hours from the start of the first week.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bacap_ray.checks.costs import position_cost, tail_mean
from bacap_ray.checks.cranes import can_deal, cranes_in_service, cranes_out, reach_of, share_cranes
from bacap_ray.checks.crews import ReplayedCrews
from bacap_ray.checks.places import Place, closed_slots, has_water, place_of, places_for
from bacap_ray.checks.rules import crane_hours
from bacap_ray.model.events import CraneFailure, failed_cranes, unscheduled_vessel
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_down, slot, to_hours
from bacap_ray.model.vessel import Vessel, drafts_of, is_alongside, usual_cranes


class _Policy(NamedTuple):
    """The rules by which waiting calls get a berth."""

    in_turn: bool  # a call waits for those that are planned before it at a clashing place
    may_move: bool  # it takes another place if its own is not free


_POLICIES = {
    "right-shift": _Policy(in_turn=True, may_move=False),
    "first-ready": _Policy(in_turn=False, may_move=True),
}


@dataclass(eq=False)
class _Call:
    """One vessel's visit in one week, and how far it has got."""

    vessel: Vessel
    stay: Stay | None  # an unscheduled call has none
    week_start: float
    ready: float  # when it has arrived and its window has begun
    extra_h: float  # how much longer its handling takes with its usual cranes
    priority: tuple[float, int]  # its planned end, then its row; the lowest goes first
    planned: Place | None = None
    reach: range = range(0)  # the cranes that reach it where it lies
    berthed: float = 0.0
    work: float = 0.0  # the crane-hours that are left
    cranes: int = 0
    cost: float = 0.0  # its part of the recovery cost


class _CraneChange(NamedTuple):
    """A moment at which cranes fail, or work again."""

    hours: float
    cranes_out: int  # negative when they work again
    crane: str  # empty if it names none


def recovery_cost(
    instance: Instance, plan: Plan, scenarios: Scenarios, policy: str, tail: float = 1.0
) -> float:
    """Return a plan's mean recovery cost a week, over the worst share `tail` of the scenarios."""
    terminal, by_week = instance.terminal, np.zeros(len(scenarios))
    weeks = range(len(scenarios))
    calls = _calls(instance, plan, scenarios)
    failures = _crane_changes(terminal, scenarios)
    # Cyclic weeks follow each other at one quay, so that a delay can run on into the next week.
    all_series = [list(weeks)] if terminal.cyclic else [[week] for week in weeks]
    for series in all_series:
        quay = _Quay(
            terminal, plan, policy, [change for week in series for change in failures[week]]
        )
        quay.serve([call for week in series for call in calls[week]])
        for week in series:
            by_week[week] = sum(call.cost for call in calls[week])
    return tail_mean(by_week, tail)


class Visit(NamedTuple):
    """Where a call lay in the replay, and the hours at which it was ready, berthed and left."""

    vessel: str
    place: Place
    ready: float
    start: float
    end: float


def play_week(
    instance: Instance, plan: Plan, week: Scenarios, policy: str
) -> tuple[float, list[Visit]]:
    """Return the recovery cost and the visits of one scenario, which begins at an empty quay."""
    quay = _Quay(instance.terminal, plan, policy, _crane_changes(instance.terminal, week)[0])
    return quay.serve(_calls(instance, plan, week)[0]), quay.visits


def _week_start(terminal: Terminal, week: int) -> float:
    """Return the hour at which a scenario begins. In an open horizon, each begins at 0."""
    return week * terminal.hours if terminal.cyclic else 0.0


def _calls(instance: Instance, plan: Plan, scenarios: Scenarios) -> dict[int, list[_Call]]:
    """Return each week's calls: the planned ones that are not skipped, and the unscheduled."""
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    calls = defaultdict(list)
    for week, row in zip(*(~scenarios.skipped).nonzero(), strict=True):
        vessel = instance.vessels[row]
        week_start = _week_start(terminal, int(week))
        stay = plan[vessel.name]
        extra = float(scenarios.extra_handling_h[week, row])
        ready = max(hours(stay.start), vessel.arrival + float(scenarios.arrival_delay_h[week, row]))
        priority = week_start + hours(stay.end), int(row)
        place = place_of(terminal, vessel, stay)
        calls[int(week)].append(
            _Call(vessel, stay, week_start, week_start + ready, extra, priority, place)
        )
    for row in events_in(scenarios, "unscheduled_calls").tolist():
        week, vessel = row[0], unscheduled_vessel(row)
        week_start = _week_start(terminal, week)
        priority = week_start + vessel.due, len(instance.vessels)
        calls[week].append(
            _Call(vessel, None, week_start, week_start + vessel.arrival, 0.0, priority)
        )
    return calls


def _crane_changes(terminal: Terminal, scenarios: Scenarios) -> dict[int, list[_CraneChange]]:
    """Return, for each week, the start and the end of each crane failure."""
    changes: dict[int, list[_CraneChange]] = defaultdict(list)
    failures = events_in(scenarios, "crane_failures")
    for row, crane in zip(failures.tolist(), failed_cranes(failures), strict=True):
        week, start, end, count = CraneFailure(*row[:4])
        week_start = _week_start(terminal, week)
        changes[week] += [
            _CraneChange(week_start + start, count, crane),
            _CraneChange(week_start + end, -count, crane),
        ]
    return changes


class _Quay:
    """The state of the quay as a replay runs."""

    def __init__(
        self, terminal: Terminal, plan: Plan, policy: str, changes: Sequence[_CraneChange]
    ) -> None:
        self.terminal = terminal
        self.policy = _POLICIES[policy]
        self.changes = deque(sorted(changes))
        self.closed = cache(partial(closed_slots, terminal))
        self.reach = cache(partial(reach_of, terminal))
        self.available, self.maintained = cranes_in_service(terminal), cranes_out(terminal)
        self.failed: Counter[str] = Counter()  # by crane; unnamed failures are under ""
        self.now = 0.0
        self.visits: list[Visit] = []
        self.waiting: list[_Call] = []
        self.at_work: list[_Call] = []
        self.alongside: dict[_Call, Place] = {}  # also those that are done, and wait for water
        self.clearing: list[tuple[Place, float]] = []  # places just left, and when each is clear
        self.crews = ReplayedCrews(terminal, plan)
        # The calls that have not berthed: by vessel, and the unscheduled ones under None.
        self.queues: dict[str | None, deque[_Call]] = defaultdict(deque)

    def serve(self, calls: list[_Call]) -> float:
        """Run from event to event until all calls have left, and return the recovery cost."""
        for call in sorted(calls, key=lambda call: call.priority[0] if call.stay else call.ready):
            self._queue_of(call).append(call)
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
            until = min(self._next_events(coming))
            if self.terminal.shifts and until > self.now + TOLERANCE:
                self._call_in()
            self._work_until(until)
            self._leave()
        return sum(call.cost for call in calls)

    @property
    def period(self) -> int:
        return periods_down(self.terminal, self.now)

    def _queue_of(self, call: _Call) -> deque[_Call]:
        """Return the queue that a call is in until it berths."""
        return self.queues[call.vessel.name if call.stay else None]

    def _cranes(self) -> tuple[int, set[int]]:
        """Return how many cranes can work now, and the numbers of those that are out by name."""
        current = slot(self.terminal, self.period)
        names = (name for name, failures in self.failed.items() if name and failures > 0)
        failed = {self.terminal.crane_names.index(name) for name in names}
        count = self.available[current] - self.failed[""] - len(failed - self.maintained[current])
        return max(0, count), failed | self.maintained[current]

    def _has_water(self, draft_m: float) -> bool:
        """Return whether a draft can pass now. Within a period, both its ends must have water."""
        terminal, period = self.terminal, self.period
        at_start = self.now - to_hours(terminal, period) <= TOLERANCE
        return has_water(terminal, draft_m, period) and (
            at_start or has_water(terminal, draft_m, period + 1)
        )

    def _berth_one(self) -> bool:
        """Berth the waiting call of highest priority that can, and return whether one did."""
        spare_cranes = self._cranes()[0] - sum(call.vessel.min_cranes for call in self.at_work)
        for call in sorted(self.waiting, key=lambda call: call.priority):
            lacks_cranes = call.vessel.min_cranes > spare_cranes and not self.terminal.shifts
            if lacks_cranes or not self._has_turn(call):
                continue
            is_there = is_alongside(call.vessel) and call.ready == 0
            if not (is_there or self._has_water(drafts_of(call.vessel)[0])):
                continue
            if place := self._place_for(call):
                self._berth(call, place)
                return True
        return False

    def _has_turn(self, call: _Call) -> bool:
        """Return whether the policy lets a call berth before those that are still to berth."""
        if call.planned and not self.policy.in_turn:
            return True
        firsts = (queue[0] for queue in self.queues.values() if queue)
        return self._queue_of(call)[0] is call and not any(
            other.priority < call.priority and other.planned.clashes(call.planned)
            for other in firsts
            if other.planned and call.planned
        )

    def _taken(self) -> list[Place]:
        return [*self.alongside.values(), *(place for place, _ in self.clearing)]

    def _is_free(self, call: _Call, place: Place) -> bool:
        """Return whether a place is empty and open, and the call's fewest cranes can reach it."""
        if any(map(place.clashes, self._taken())):
            return False
        claims = [(other.reach, other.vessel.min_cranes) for other in self.at_work]
        out = self._cranes()[1]
        if self.terminal.shifts:  # any call may go unworked for a time, so only its reach counts
            claims, out = [], set()
        return (
            slot(self.terminal, self.period) not in self.closed(place)
            and bool(self.reach(place))
            and can_deal([*claims, (self.reach(place), call.vessel.min_cranes)], out)
        )

    def _place_for(self, call: _Call) -> Place | None:
        """Return the planned place if it is free, or else the best that the policy allows.

        The best is the cheapest and, of equally cheap ones, the nearest to the planned place.
        """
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
        """Put a call at a place, and charge for its wait and for any dearer position."""
        terminal, vessel = self.terminal, call.vessel
        self.waiting.remove(call)
        self._queue_of(call).remove(call)
        self.at_work.append(call)
        self.alongside[call], call.reach, call.berthed = place, self.reach(place), self.now
        extra = call.extra_h * usual_cranes(vessel)
        call.work = max(0.0, crane_hours(terminal, vessel, place.berth.name) + extra)
        planned = position_cost(terminal, vessel, call.planned) if call.planned else 0.0
        call.cost += max(0.0, position_cost(terminal, vessel, place) - planned)
        call.cost += vessel.conflict_cost * max(0.0, self.now - call.ready)

    def _share_cranes(self) -> None:
        """Share out the cranes that can work now among the calls at work."""
        calls, (count, out) = sorted(self.at_work, key=lambda call: call.priority), self._cranes()
        wishes = [
            (c.vessel.min_cranes, self._planned_cranes(c), c.vessel.max_cranes) for c in calls
        ]
        reaches = [call.reach for call in calls]
        is_limited = any(len(reach) < self.terminal.cranes for reach in reaches)

        def are_dealt(counts: list[int]) -> bool:
            return not is_limited or can_deal(zip(reaches, counts, strict=True), out)

        if self.terminal.shifts:
            shares = self.crews.share(self.period, wishes, count, are_dealt)
        else:
            shares = share_cranes(wishes, count, are_dealt)
        for call, cranes in zip(calls, shares, strict=True):
            call.cranes = cranes

    def _call_in(self) -> None:
        """Pay for the crews at work that are not yet paid for, and charge the last call."""
        worked = [call for call in self.at_work if call.cranes]
        if cost := self.crews.call_in(self.period, sum(call.cranes for call in worked)):
            max(worked, key=lambda call: call.priority).cost += cost

    def _planned_cranes(self, call: _Call) -> int:
        """Return the cranes that the plan gives a call now.

        Outside its window that is none or, with shifts, its largest planned number.
        """
        period = self.period - periods_down(self.terminal, call.week_start)
        if call.stay and call.stay.start <= period < call.stay.end:
            return call.stay.cranes[period - call.stay.start]
        if self.terminal.shifts:
            return max(1, call.vessel.min_cranes, *(call.stay.cranes if call.stay else ()))
        return 0

    def _end_of(self, call: _Call) -> float:
        """Return when a call's work ends if it keeps the cranes that it has now."""
        if call.work <= TOLERANCE:
            return self.now
        return self.now + call.work / call.cranes if call.cranes else math.inf

    def _next_events(self, coming: deque[_Call]) -> Iterator[float]:
        """Yield the times of the next period, ends of work, arrival and change of cranes."""
        yield to_hours(self.terminal, self.period + 1)
        yield from map(self._end_of, self.at_work)
        yield from (clear for _, clear in self.clearing)
        if coming:
            yield coming[0].ready
        if self.changes:
            yield self.changes[0].hours

    def _work_until(self, until: float) -> None:
        """Move the clock on, and take the work that is done meanwhile off each call."""
        for call in list(self.at_work):
            if self._end_of(call) <= until + TOLERANCE:
                self.at_work.remove(call)
            call.work -= call.cranes * (until - self.now)
        self.now = until

    def _leave(self) -> None:
        """Let the calls that are done and have water leave, and charge for their lateness."""
        for call in list(self.alongside):
            if call not in self.at_work and self._has_water(drafts_of(call.vessel)[1]):
                place = self.alongside.pop(call)
                self.visits.append(
                    Visit(call.vessel.name, place, call.ready, call.berthed, self.now)
                )
                self.clearing.append((place, self.now + self.terminal.turnaround_h))
                deadline = max(call.priority[0], call.week_start + call.vessel.due)
                call.cost += call.vessel.late_cost * max(0.0, self.now - deadline)
        self.clearing = [own for own in self.clearing if own[1] > self.now + TOLERANCE]
