"""The berths and cranes that this week's vessels can have.

Last week's vessels and next week's windows count as closed berths and cranes that are out.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.checks.cranes import can_deal, reach_of, share_cranes
from bacap_ray.checks.dealing import Gang
from bacap_ray.checks.places import Place, has_water, places_in
from bacap_ray.engine.compiled.calendar import covered
from bacap_ray.model import limits
from bacap_ray.model.arrays import Flags
from bacap_ray.model.berth import Berth
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import usual_periods
from bacap_ray.model.news import Baseline, News
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Gangs, Plan, Stay
from bacap_ray.model.shifts import shifts_until, turnaround_periods
from bacap_ray.model.spans import METRES_TOLERANCE, Closure
from bacap_ray.model.terminal import Terminal, has_reach
from bacap_ray.model.time_grid import TOLERANCE, periods_up, runs_of, to_hours, touched
from bacap_ray.model.vessel import Vessel, drafts_of


class AtBerth(NamedTuple):
    """A vessel that has berthed and not yet left."""

    vessel: Vessel
    stay: Stay  # in the latest plan
    place: Place
    crane_hours_left: float
    gang: Gang  # the one that it must keep; empty if gangs are free

    def wishes(self, period: int) -> tuple[int, int, int]:
        """Return its fewest, planned and most cranes, which are served in that order."""
        if self.gang:
            return len(self.gang), 0, 0
        planned = self.stay.cranes[period - self.stay.start] if period < self.stay.end else 0
        return self.vessel.min_cranes, planned, self.vessel.max_cranes


class WeekCalendar:
    """The stretches that are closed and the cranes that are out, in each period of a horizon.

    Attributes:
        now: The first period that can still be changed.
        closed: For each berth and stretch, whether it is closed in each period. An empty stretch
            stands for the whole berth.
        fewer: For each period, how many cranes are out without being named.
        is_out: For each named crane and each period, whether the crane is out.
        crews: For each period, how many crews can be had.
    """

    def __init__(self, terminal: Terminal, horizon: int, now: int) -> None:
        self.terminal, self.now = terminal, now
        self.closed: dict[tuple[str, Closure], Flags] = defaultdict(lambda: np.zeros(horizon, bool))
        self._opened: set[str] = set()  # the berths at which a closure has had to wait
        self.fewer = np.zeros(horizon, np.int64)
        self.is_out = np.zeros((terminal.cranes, horizon), bool)
        self.crews = np.full(horizon, terminal.cranes)
        for shift in shifts_until(terminal, horizon):
            self.crews[shift.start : shift.end] = shift.crews
        for berth in terminal.berths:
            for closure in berth.closed:
                self.closed[berth.name, closure[2:]] |= covered(terminal, [closure], horizon)
        for work in terminal.maintenance:
            self._take_out(work, covered(terminal, [(work.start, work.end)], horizon))

    def _take_out(self, outage: Maintenance, periods: Any) -> None:
        """Record an outage in the periods that a slice or a mask selects."""
        if outage.crane is None:
            self.fewer[periods] += outage.cranes_out
        else:
            self.is_out[self.terminal.crane_names.index(outage.crane), periods] = True

    def add_other_weeks(self, instance: Instance, baseline: Plan, gangs: Gangs) -> None:
        """Take out what is used by earlier weeks' late stays, and by next week's windows."""
        terminal = self.terminal
        are_named = has_reach(terminal) or terminal.gangs == "fixed"
        if not terminal.cyclic:
            return
        turnaround, at_work = turnaround_periods(terminal), np.zeros_like(self.fewer)
        for name, place in places_in(instance, baseline).items():
            stay = baseline[name]
            for week in (*range(-((stay.end + turnaround) // terminal.periods), 0), 1):
                start, end = (own + week * terminal.periods for own in (stay.start, stay.end))
                # A turnaround may run into a closure, so the closure covers it on both sides.
                taken = slice(max(0, start - turnaround), max(0, end + turnaround))
                self.closed[stay.berth, place.with_clearance][taken] = True
                for period, gang in enumerate(gangs[name], start):
                    if period >= 0:
                        at_work[period] += len(gang)
                        if are_named:
                            self.is_out[list(gang), period] = True
                        else:
                            self.fewer[period] += len(gang)
        # Their crews are taken too, which may leave fewer crews than cranes.
        there = terminal.cranes - self.is_out.sum(axis=0) - self.fewer
        self.fewer += np.where(at_work, np.maximum(0, there - (self.crews - at_work)), 0)

    def add_news(self, news: News) -> None:
        """Add the closures and outages in the news, as far as they are not yet past."""
        for berth, closures in news.closures.items():
            for closure in closures:
                self.closed[berth, tuple(closure[2:])][self._ahead(*closure[:2])] = True
        for outage in news.outages:
            self._take_out(outage, self._ahead(outage.start, outage.end))

    def _ahead(self, start: float, end: float) -> slice:
        """Return the periods from now on that a span of hours touches."""
        span = touched(self.terminal, start, end)
        return slice(max(self.now, span.start), span.stop)

    def allow_past(self, place: Place, stay: Stay) -> None:
        """Open the place that a vessel has already had, although it was to be closed."""
        for period in range(stay.start, min(stay.end, self.now)):
            self._keep_open(place, period)

    def let_finish(self, at_berth: Sequence[AtBerth]) -> dict[str, int]:
        """Keep the place of each vessel at work open until it has finished.

        Return the vessels that are at work when cranes run short, with the fewest that each
        has then. With shifts a vessel may pause, so only a fixed gang can be short of a crane.
        """
        calls, short = sorted(at_berth, key=lambda call: call.stay.end), dict[str, int]()
        told: list[str] = []
        for period in range(self.now, len(self.fewer)):
            if not calls:
                break
            for call in calls:
                if self._keep_open(call.place, period) and call.vessel.name not in told:
                    told.append(call.vessel.name)
                    _note_closure_waits(call)
            working = [call for call in calls if call.crane_hours_left > TOLERANCE]
            given = dict(zip(working, self._share(working, period), strict=True))
            if self.terminal.shifts:
                given = {c: n if n >= c.wishes(period)[0] else 0 for c, n in given.items()}
                short |= {
                    c.vessel.name: 0 for c in given if self.is_out[list(c.gang), period].any()
                }
            elif any(cranes < call.wishes(period)[0] for call, cranes in given.items()):
                for call, cranes in given.items():
                    short[call.vessel.name] = min(cranes, short.get(call.vessel.name, cranes))
            calls = [self._worked(call, given.get(call, 0)) for call in calls]
            calls = [call for call in calls if not self._leaves(call, period + 1)]
        return short

    def _worked(self, call: AtBerth, cranes: int) -> AtBerth:
        """Return the call as it is after so many cranes have worked it for one period."""
        return call._replace(
            crane_hours_left=call.crane_hours_left - to_hours(self.terminal, cranes)
        )

    def _leaves(self, call: AtBerth, period: int) -> bool:
        """Return whether a vessel has finished its work and has the water to leave in a period."""
        draft = drafts_of(call.vessel)[1]
        return call.crane_hours_left <= TOLERANCE and has_water(self.terminal, draft, period)

    def _keep_open(self, place: Place, period: int) -> bool:
        """Open a place for one period, and return whether it was closed."""
        berth, was_closed = place.berth, False
        for (name, stretch), is_closed in list(self.closed.items()):
            if name == berth.name and is_closed[period] and place.touches(*stretch):
                is_closed[period] = False
                low, high = stretch or (0, berth.length_m or 0)
                for rest in ((low, place.low), (place.high, min(high, berth.length_m or 0))):
                    if rest[0] < rest[1] - METRES_TOLERANCE:
                        self.closed[name, rest][period] = True
                was_closed = True
                self._opened.add(name)
        return was_closed

    def _share(self, working: list[AtBerth], period: int) -> list[int]:
        """Return how many cranes each vessel at work gets in a period."""
        out = set(np.flatnonzero(self.is_out[:, period]).tolist())
        cranes = max(0, self.terminal.cranes - len(out) - int(self.fewer[period]))
        cranes = min(cranes, int(self.crews[period]))
        reaches = [reach_of(self.terminal, call.place) for call in working]

        def are_dealt(counts: list[int]) -> bool:
            pairs = zip(working, counts, strict=True)
            is_hit = any(count and out.intersection(call.gang) for call, count in pairs)
            return not is_hit and can_deal(zip(reaches, counts, strict=True), out)

        return share_cranes([call.wishes(period) for call in working], cranes, are_dealt)

    def _closures_of(self, berth: str) -> list[Closure]:
        """Return a berth's closures in hours, as a Berth lists them."""
        return sorted(
            (start, end, *stretch)
            for (name, stretch), is_closed in self.closed.items()
            if name == berth
            for start, end, _ in runs_of(self.terminal, is_closed.tolist())
        )

    def with_waiting_closures(self, terminal: Terminal) -> Terminal:
        """Return a terminal on this calendar's horizon, changed only where a closure waits."""

        def opened(berth: Berth) -> Berth:
            later = [
                (max(c[0], terminal.hours), *c[1:]) for c in berth.closed if c[1] > terminal.hours
            ]
            return replace(berth, closed=[*self._closures_of(berth.name), *later])

        berths = [opened(b) if b.name in self._opened else b for b in terminal.berths]
        return replace(terminal, berths=berths)

    def as_terminal(self) -> Terminal:
        """Return the calendar as a terminal with an open horizon."""
        terminal, runs = self.terminal, partial(runs_of, self.terminal)
        work = [
            Maintenance(start=start, end=end, cranes_out=count)
            for start, end, count in runs(np.minimum(self.fewer, terminal.cranes).tolist())
        ]
        for name, is_out in zip(terminal.crane_names, self.is_out.tolist(), strict=True):
            work += [
                Maintenance(start=start, end=end, crane=name) for start, end, _ in runs(is_out)
            ]
        outlasts_tide = terminal.tide and terminal.tide[-1][0] < to_hours(terminal, len(self.fewer))
        return replace(
            terminal,
            berths=[
                replace(berth, closed=self._closures_of(berth.name)) for berth in terminal.berths
            ],
            maintenance=work,
            periods=len(self.fewer),
            cyclic=False,
            crane_failures_per_week=None,
            unscheduled_calls_per_week=None,
            tide_may_end=bool(outlasts_tide),
        )


def _note_closure_waits(call: AtBerth) -> None:
    note(
        "closure-waits",
        "{calls} is at work, so {place} is closed or taken only once it has finished.",
        calls=[call.vessel.name],
        place=call.place.name,
    )


def horizon_for(baseline: Baseline, latest: Plan, vessels: Sequence[Vessel], now: int) -> int:
    """Return a horizon with room after all windows and closures, even for a very late vessel."""
    terminal, news = baseline.instance.terminal, baseline.news
    times = [max(v.arrival, v.earliest_start or 0, v.fixed_start or 0) for v in vessels]
    times += [closure[1] for closures in news.closures.values() for closure in closures]
    times += [outage.end for outage in news.outages]
    ends = (stay.end for stay in (*baseline.plan.values(), *latest.values()) if stay.start < now)
    last = max(
        now, periods_up(terminal, max(times)), *ends, *(s.end for s in baseline.plan.values())
    )
    stays = [
        usual_periods(terminal, v)
        for v in vessels
        if v.name not in latest or latest[v.name].end > now
    ]
    queue = 2 * max(stays, default=0) + sum(stays) // 4
    room = 2 * terminal.periods if terminal.cyclic else math.ceil(terminal.periods / 4)
    return min(limits.PERIODS, max(terminal.periods, last + max(room, queue)))
