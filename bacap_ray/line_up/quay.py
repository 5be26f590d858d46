"""A terminal in real time, which can be put on the clock of any plan."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.model import limits
from bacap_ray.model.calls import hours_of, moment_of
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.errors import InputError
from bacap_ray.model.line_up import Outage
from bacap_ray.model.spans import Closure
from bacap_ray.model.terminal import Terminal


class Quay(NamedTuple):
    """A terminal whose closures and maintenance are held apart from any clock.

    Attributes:
        terminal: Its berths, cranes and tide. Its own closures and horizon are not used.
        time_zone: That of all dates.
        outages: The dated closures and maintenance, in hours from FIRST_MONDAY.
        weekly: Those that come round every week, in hours from Monday 00:00.
        weekly_from: The time up to which the weekly ones are already among `outages`.
    """

    terminal: Terminal
    time_zone: str | None
    outages: Sequence[Outage] = ()
    weekly: Sequence[Outage] = ()
    weekly_from: float = -math.inf

    def with_outages(self, more: Iterable[Outage]) -> "Quay":
        return self._replace(outages=[*self.outages, *more])

    def on_clock(self, zero: float, periods: int) -> Terminal:
        """Return the terminal with its hour 0 at `zero`. Outages past the horizon are kept."""
        terminal, hours = self.terminal, periods * self.terminal.period_hours
        furthest = min(limits.HOURS, limits.PERIODS * terminal.period_hours * 10)
        outages = [
            outage._replace(
                start=max(0.0, to_the_second(outage.start - zero)),
                end=min(furthest, to_the_second(outage.end - zero)),
            )
            for outage in (*self.outages, *self._weekly_between(zero, zero + hours))
            if outage.end > zero and outage.start < zero + furthest
        ]
        tide = self._tide_from(zero)
        return replace(
            terminal,
            periods=periods,
            cyclic=False,
            starts=moment_of(zero, self.time_zone),
            time_zone=self.time_zone,
            tide=tide,
            tide_may_end=bool(tide and tide[-1][0] < hours),
            channel_depth_m=terminal.channel_depth_m if tide else None,
            under_keel_m=terminal.under_keel_m if tide else None,
            berths=[replace(b, closed=_closures_of(b.name, outages)) for b in terminal.berths],
            maintenance=[
                Maintenance(start=o.start, end=o.end, crane=o.crane, cranes_out=o.cranes_out)
                for o in outages
                if o.berth is None
            ],
        )

    def _weekly_between(self, first: float, last: float) -> Iterator[Outage]:
        zone = self.time_zone
        for week in range(int(first // WEEK_HOURS) - 1, int(last // WEEK_HOURS) + 2):
            for outage in self.weekly:
                end = outage.end + WEEK_HOURS if outage.end < outage.start else outage.end
                # A weekly closure keeps its time on the wall when the clocks change.
                begins, ends = (
                    hours_of(moment_of(week * WEEK_HOURS + hour), zone)
                    for hour in (outage.start, end)
                )
                if self.weekly_from <= begins < min(last, ends):
                    yield outage._replace(start=begins, end=ends)

    def _tide_from(self, zero: float) -> list[tuple[float, float]]:
        """Return the tide on a new clock, from its last row before hour 0. It may have run out."""
        if not self.terminal.tide:
            return []
        shift = zero_of(self.terminal) - zero
        tide = [(to_the_second(time + shift), height) for time, height in self.terminal.tide]
        passed = bisect.bisect_right(tide, (0, math.inf))
        return tide[max(0, passed - 1) :] if passed < len(tide) else []


def described_quay(file: TerminalFile, zero: float) -> Quay:
    """Return the terminal that a user has described, on a grid of hours."""
    zone = file.time_zone
    own = file.read(moment_of(zero, zone), has_tide=True)
    if odd := [shift.start for shift in own.shifts if not shift.start.endswith(":00")]:
        raise InputError(
            f"a shift cannot start at {odd[0]}: dated calls are planned in whole hours"
        )
    quay = quay_of(own, zone)
    if own.starts is not None:
        quay = quay._replace(weekly=outages_of(file.weekly_part(), 0))
    bare = replace(
        own,
        period_hours=1,
        periods=1,
        cyclic=False,
        berths=[replace(berth, closed=()) for berth in own.berths],
        maintenance=(),
    )
    return quay._replace(terminal=bare)


def quay_of(terminal: Terminal, time_zone: str | None) -> Quay:
    """Return a terminal in real time. If it has no dates, its outages are weekly."""
    if terminal.starts is None:
        return Quay(terminal, time_zone, weekly=outages_of(terminal, 0))
    return Quay(terminal, time_zone, outages_of(terminal, zero_of(terminal)))


def zero_of(terminal: Terminal) -> float:
    """Return the hour 0 of a terminal that has dates, in hours from FIRST_MONDAY."""
    assert terminal.starts is not None
    return hours_of(terminal.starts, terminal.time_zone)


def outages_of(terminal: Terminal, zero: float) -> list[Outage]:
    """Return a terminal's closures and maintenance, with `zero` added to their times."""
    closures = [
        Outage(zero + closure[0], zero + closure[1], berth.name, tuple(closure[2:]))
        for berth in terminal.berths
        for closure in berth.closed
    ]
    return closures + [
        Outage(zero + work.start, zero + work.end, crane=work.crane, cranes_out=work.cranes_out)
        for work in terminal.maintenance
    ]


def _closures_of(berth: str, outages: Sequence[Outage]) -> list[Closure]:
    return list(dict.fromkeys((o.start, o.end, *o.stretch) for o in outages if o.berth == berth))


def to_the_second(hours: float) -> float:
    """Round hours, so that the difference of two large times is a clean number."""
    return round(hours * 3600) / 3600
