"""The berths, cranes and water that each period has."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.marks import Block, closed_stretches
from bacap_ray.engine.compiled.records import Rows
from bacap_ray.engine.jit.decorators import bundle
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.shifts import turnaround_periods
from bacap_ray.model.spans import METRES_TOLERANCE, Closure
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.tide import STRAIGHT_HOURS
from bacap_ray.model.time_grid import to_hours, touched

# What holds a berth in a slot, when it is not a vessel's number.
FREE = -1
CLOSED = -2
HORIZON = -3  # the slot after an open horizon: nothing may use it, and it limits no buffer


@bundle
class Calendar(NamedTuple):
    """What the terminal offers in each slot of time."""

    blocked: NDArray[np.int16]  # FREE, CLOSED or HORIZON, by berth and slot
    stretches: Rows[Block]  # the closures of part of a berth
    shut: Flags  # by stretch and slot
    cranes: Ints  # by slot: how many can work at once
    roster: Ints  # by slot: its row of `working`
    working: Ints  # by row and crane: how many of the cranes before it are not out by name
    water: Floats  # by slot: the deepest draft that can pass the channel as it starts


def calendar_of(terminal: Terminal, periods: int, failures: Sequence[Maintenance] = ()) -> Calendar:
    """Return the calendar of the first `periods` periods.

    A cyclic week repeats its closures and maintenance, but `failures` happen only once.
    """
    closures = [closure for berth in terminal.berths for closure in berth.closed]
    closed = [
        covered(terminal, [c for c in berth.closed if not _is_of_stretch(c)], periods)
        for berth in terminal.berths
    ]
    shut = [
        covered(terminal, [closure], periods) for closure in closures if _is_of_stretch(closure)
    ]
    return Calendar(
        np.where(closed, CLOSED, FREE).astype(np.int16),
        closed_stretches(terminal),
        np.array(shut, bool).reshape(-1, periods),
        *_cranes(terminal, periods, failures),
        _water(terminal, periods),
    )


def _is_of_stretch(closure: Closure) -> bool:
    """Return whether a closure gives metres after its hours, and so shuts only part of a berth."""
    return len(closure) > 2


def open_calendar(
    terminal: Terminal, periods: int, failures: Sequence[Maintenance] = ()
) -> Calendar:
    """Return the calendar of an open horizon, whose ring of slots is cut by the HORIZON.

    Turnarounds have room before the cut, and the cut is wider than they are long.
    """
    turnaround = turnaround_periods(terminal)
    calendar = calendar_of(terminal, periods + 2 * turnaround + 1, failures)
    calendar.blocked[:, -1 - turnaround :], calendar.shut[:, -1 - turnaround :] = HORIZON, False
    return calendar


def covered(terminal: Terminal, spans: Sequence[Closure], periods: int) -> Flags:
    """Return which of the first `periods` periods the spans touch. A cyclic week repeats them."""
    period, mask = np.arange(periods), np.zeros(periods, bool)
    for span in (touched(terminal, *span[:2]) for span in spans):
        since = (period - span.start) % terminal.periods if terminal.cyclic else period - span.start
        mask |= (since >= 0) & (since < len(span))
    return mask


def _cranes(
    terminal: Terminal, periods: int, failures: Sequence[Maintenance]
) -> tuple[Ints, Ints, Ints]:
    """Return the calendar's `cranes`, `roster` and `working`."""
    outages = [(w, covered(terminal, [(w.start, w.end)], periods)) for w in terminal.maintenance]
    for failure in failures:
        span = touched(terminal, failure.start, failure.end)
        outages.append((failure, np.isin(np.arange(periods), span)))
    cranes = np.full(periods, terminal.cranes, np.int64)
    roster, is_out = np.zeros(periods, np.int64), np.zeros((1, terminal.cranes), bool)
    if any(outage.crane for outage, _ in outages):
        names, is_out = terminal.crane_names, np.zeros((periods, terminal.cranes), bool)
        for outage, mask in outages:
            if outage.crane:
                is_out[mask, names.index(str(outage.crane))] = True
        cranes -= is_out.sum(axis=1)
        is_out, roster = np.unique(is_out, axis=0, return_inverse=True)
    for outage, mask in outages:
        if not outage.crane:
            cranes[mask] -= outage.cranes_out
    working = np.zeros((len(is_out), terminal.cranes + 1), np.int64)
    working[:, 1:] = (~is_out).cumsum(axis=1)
    return np.maximum(0, cranes), roster.ravel(), working


def _water(terminal: Terminal, periods: int) -> Floats:
    """Return the deepest draft that can pass as each period starts.

    It is infinite where the tide is not known.
    """
    if not terminal.tide:
        return np.full(periods, np.inf)
    (time, height), now = np.array(terminal.tide).T, to_hours(terminal, np.arange(periods))
    row = np.searchsorted(time, now).clip(1, len(time) - 1) - 1
    apart = np.diff(time)[row]
    share = (now - time[row]) / apart
    share = np.where(apart > STRAIGHT_HOURS, (1 - np.cos(np.pi * share)) / 2, share)
    depth = (terminal.channel_depth_m or 0) - (terminal.under_keel_m or 0) + METRES_TOLERANCE
    is_known = (now >= time[0]) & (now <= time[-1])
    return np.where(is_known, depth + height[row] + share * np.diff(height)[row], np.inf)
