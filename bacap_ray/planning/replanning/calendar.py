"""The berths and cranes that this week's vessels can have.

Last week's vessels and next week's windows count as closed berths and cranes that are out.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.checks.rules import share_cranes
from bacap_ray.compiled.calendar import CLOSED, closures, working_cranes
from bacap_ray.model.clock import clock
from bacap_ray.model.news import News
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.terminal import Maintenance, Terminal
from bacap_ray.model.time_grid import TOLERANCE, periods_up, to_hours, touched
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.arrays import Ints
from bacap_ray.support.notices import log


class AtBerth(NamedTuple):
    vessel: Vessel
    stay: Stay  # in the baseline
    crane_hours_left: float

    def wishes(self, period: int) -> tuple[int, int, int]:
        """Its fewest cranes, its planned ones and its most, as the replay deals them out."""
        planned = self.stay.cranes[period - self.stay.start] if period < self.stay.end else 0
        return self.vessel.min_cranes, planned, self.vessel.max_cranes


class Calendar:
    def __init__(
        self, terminal: Terminal, baseline: Plan, news: News, now: int, vessels: Sequence[Vessel]
    ) -> None:
        self.terminal, self.now = terminal, now
        horizon = _horizon(terminal, baseline, vessels, now)
        self.closed = dict(
            zip(terminal.berth_names, closures(terminal, horizon) == CLOSED, strict=True)
        )
        self.cranes = working_cranes(terminal, horizon)
        for berth, period, cranes in _other_weeks(terminal, baseline):
            self.closed[berth][period] = True
            self.cranes[period] -= cranes
        for berth, spans in news.closures.items():
            for span in spans:
                self.closed[berth][self._ahead(*span)] = True
        for outage in news.outages:
            self.cranes[self._ahead(outage.start, outage.end)] -= outage.cranes_out
        self.cranes = np.maximum(0, self.cranes)

    def _ahead(self, start: float, end: float) -> slice:
        span = touched(self.terminal, start, end)
        if span.stop <= self.now:
            log.warning(f"{clock(start)} to {clock(end)} is already past, and changes nothing.")
        return slice(max(self.now, span.start), span.stop)

    def let_finish(self, at_berth: Sequence[AtBerth]) -> set[str]:
        """A vessel at work stays through a closure. Return those that run short of cranes."""
        working = sorted(at_berth, key=lambda call: call.stay.end)
        pausing = set[str]()
        for period in range(self.now, len(self.cranes)):
            if sum(call.vessel.min_cranes for call in working) > self.cranes[period]:
                pausing |= {call.vessel.name for call in working}
            for call in working:
                if self.closed[call.stay.berth][period]:
                    self.closed[call.stay.berth][period] = False
                    log.warning(
                        f"{call.vessel.name} is at work, so {call.stay.berth} is closed or taken "
                        "only once it has finished."
                    )
            working = self._after(working, period)
        return pausing

    def _after(self, working: list[AtBerth], period: int) -> list[AtBerth]:
        given = share_cranes([call.wishes(period) for call in working], int(self.cranes[period]))
        later = (
            call._replace(crane_hours_left=call.crane_hours_left - to_hours(self.terminal, cranes))
            for call, cranes in zip(working, given, strict=True)
        )
        return [call for call in later if call.crane_hours_left > TOLERANCE]

    def as_terminal(self) -> Terminal:
        terminal, runs = self.terminal, partial(_runs, self.terminal)
        berths = [
            replace(berth, closed=[run[:2] for run in runs(self.closed[berth.name])])
            for berth in terminal.berths
        ]
        outages = runs(terminal.cranes - self.cranes)
        work = [Maintenance(start=start, end=end, cranes_out=out) for start, end, out in outages]
        rates = dict.fromkeys(("crane_failures_per_week", "unscheduled_calls_per_week"))
        horizon: dict[str, Any] = {"periods": len(self.cranes), "cyclic": False, **rates}
        return replace(terminal, berths=berths, maintenance=work, **horizon)


def _horizon(terminal: Terminal, baseline: Plan, vessels: Sequence[Vessel], now: int) -> int:
    """There is room beyond next week's windows, so that even a very late vessel has a place."""
    ready = periods_up(terminal, max(max(v.arrival, v.earliest_start or 0) for v in vessels))
    last = max(now, ready, *(stay.end for stay in baseline.values()))
    if terminal.cyclic:
        return last + 2 * terminal.periods
    return max(terminal.periods, last + math.ceil(terminal.periods / 4))


def _other_weeks(terminal: Terminal, baseline: Plan) -> Iterator[tuple[str, int, int]]:
    """By period, the berth and cranes of earlier weeks' late stays, and of next week's."""
    for stay in baseline.values() if terminal.cyclic else ():
        for week in (*range(-(stay.end // terminal.periods), 0), 1):
            for period, cranes in enumerate(stay.cranes, stay.start + week * terminal.periods):
                if period >= 0:
                    yield stay.berth, period, cranes


def _runs(terminal: Terminal, by_period: Ints) -> Iterator[tuple[float, float, int]]:
    """The hours from and to which a value other than 0 holds, and that value."""
    period = 0
    for value, group in itertools.groupby(by_period.tolist()):
        start, period = period, period + len(list(group))
        if value:
            yield to_hours(terminal, start), to_hours(terminal, period), int(value)
