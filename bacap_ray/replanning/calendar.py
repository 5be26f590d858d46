"""The berths and cranes that this week's vessels can have.

Last week's vessels and next week's windows count as closed berths and cranes that are out.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.calendar import CLOSED, closures, periods_for, span_periods, working_cranes
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.clock import clock
from bacap_ray.domain.news import News
from bacap_ray.domain.notices import log
from bacap_ray.domain.plan import Plan, Stay
from bacap_ray.domain.rules import TOLERANCE
from bacap_ray.domain.terminal import Maintenance, Terminal
from bacap_ray.domain.vessel import Vessel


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
        first, last = span_periods(self.terminal, start, end)
        if last <= self.now:
            log.warning(f"{clock(start)} to {clock(end)} is already past, and changes nothing.")
        return slice(max(self.now, first), last)

    def let_finish(self, at_berth: Sequence[AtBerth]) -> set[str]:
        """A vessel at work stays through a closure. Return those that run short of cranes."""
        working = sorted(at_berth, key=lambda own: own.stay.end)
        pausing = set[str]()
        for period in range(self.now, len(self.cranes)):
            if sum(own.vessel.min_cranes for own in working) > self.cranes[period]:
                pausing |= {own.vessel.name for own in working}
            for own in working:
                if self.closed[own.stay.berth][period]:
                    self.closed[own.stay.berth][period] = False
                    log.warning(
                        f"{own.vessel.name} is at work, so {own.stay.berth} is closed or taken "
                        "only once it has finished."
                    )
            working = self._after(working, period)
        return pausing

    def _after(self, working: list[AtBerth], period: int) -> list[AtBerth]:
        spare, given = int(self.cranes[period]), [0] * len(working)
        for level, (row, own) in itertools.product(range(3), enumerate(working)):
            more = max(0, min(spare, own.wishes(period)[level] - given[row]))
            given[row], spare = given[row] + more, spare - more
        step = self.terminal.period_hours
        later = (
            own._replace(crane_hours_left=own.crane_hours_left - cranes * step)
            for own, cranes in zip(working, given, strict=True)
        )
        return [own for own in later if own.crane_hours_left > TOLERANCE]

    def as_terminal(self) -> Terminal:
        terminal, step = self.terminal, self.terminal.period_hours
        outages = _runs(terminal.cranes - self.cranes, step)
        return Terminal(
            name=terminal.name,
            period_hours=step,
            periods=len(self.cranes),
            cyclic=False,
            cranes=terminal.cranes,
            moves_per_crane_hour=terminal.moves_per_crane_hour,
            berths=[
                replace(berth, closed=[run[:2] for run in _runs(self.closed[berth.name], step)])
                for berth in terminal.berths
            ],
            maintenance=[
                Maintenance(start=start, end=end, cranes_out=out) for start, end, out in outages
            ],
        )


def _horizon(terminal: Terminal, baseline: Plan, vessels: Sequence[Vessel], now: int) -> int:
    """There is room beyond next week's windows, so that even a very late vessel has a place."""
    ready = periods_for(
        [max(v.arrival, v.earliest_start or 0) for v in vessels], terminal.period_hours
    )
    last = max(now, int(ready.max()), *(stay.end for stay in baseline.values()))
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


def _runs(by_period: Ints, step: float) -> Iterator[tuple[float, float, int]]:
    """The hours from and to which a value other than 0 holds, and that value."""
    period = 0
    for value, group in itertools.groupby(by_period.tolist()):
        start, period = period, period + len(list(group))
        if value:
            yield start * step, period * step, int(value)
