"""Finding the weekly services in a log, and the week that each of their calls belongs to."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import Call, Reason
from bacap_ray.model.clock import WEEK_HOURS, clock

_EARLIEST, _LATEST = -60, 108  # ships run late more than early, so a call's week is lopsided
_LOOSEST_HOURS = 27  # the median distance from the usual time; calls at random have 42
_LOOSEST_GAP_HOURS = 66  # the median by which a gap differs from a week; at random it is 110
_MOST_A_WEEK, _LEAST_APART_HOURS = 7, 10


@dataclass(eq=False)
class Service:
    """One weekly window. A service that calls twice a week has two."""

    name: str
    hour: float  # of the week
    calls: dict[int, Call] = field(default_factory=dict)  # by week

    def due_at(self, week: int) -> float:
        return week * WEEK_HOURS + self.hour

    @property
    def drift_h(self) -> float:
        """How far all of its latest calls lie to one side of its usual time."""
        latest = [
            self.calls[week].scheduled - self.due_at(week) for week in sorted(self.calls)[-6:]
        ]
        return max(0.0, min(latest), -max(latest)) if len(self.calls) > 6 else 0.0

    @property
    def scatter_h(self) -> float:
        return float(np.median([abs(c.scheduled - self.due_at(w)) for w, c in self.calls.items()]))


def find_services(
    calls: list[Call], loosest_hours: float = _LOOSEST_HOURS
) -> tuple[list[Service], list[Call]]:
    """Return the services that still run at the log's end, and the calls with the others aside."""
    by_name, services = defaultdict(list), []
    for call in sorted(calls, key=lambda call: call.scheduled):
        by_name[call.service].append(call)
    reasons: dict[int, Reason | None] = {call.row: Reason.NOT_WEEKLY for call in calls}
    first, last = _span(calls)
    weeks = (last - first) / WEEK_HOURS
    fewest = 1 if weeks < 1.5 else int(np.clip(weeks // 2, 2, 4))
    for name, named in sorted(by_name.items()):
        found = _windows_of(name, named, fewest, loosest_hours) if name else []
        silence = WEEK_HOURS * np.clip(weeks / 4, 3.5, 8)
        running = [s for s in found if last - s.due_at(max(s.calls)) < silence]
        for service in found:
            for call in service.calls.values():
                reasons[call.row] = None if service in running else Reason.SERVICE_ENDED
            if len(running) > 1:
                service.name = f"{name} {clock(service.hour)}"
        services += running
    return services, [call._replace(set_aside=reasons[call.row]) for call in calls]


def _span(calls: list[Call]) -> tuple[float, float]:
    """The first and last hour at which the log is busy.

    A misdated row, or the one line that publishes far ahead, does not make it longer.
    """
    every = np.sort([call.scheduled for call in calls])
    happened = np.sort([call.scheduled for call in calls if not call.is_forecast])
    busy = np.concatenate([_busy(every, share=0.5), _busy(happened, share=0.2)])
    return float(busy.min()), float(busy.max())


def _busy(times: Floats, share: float) -> Floats:
    """The times with at least a share of the usual calls in the fortnight before or after."""
    if not len(times):
        return times
    place, fortnight = np.arange(len(times)), 2 * WEEK_HOURS
    before = place + 1 - np.searchsorted(times, times - fortnight)
    calls = np.maximum(before, np.searchsorted(times, times + fortnight) - place)
    usual = np.median(calls)
    return times[calls >= min(usual, max(2, share * usual))]


def _windows_of(name: str, calls: list[Call], fewest: int, loosest_hours: float) -> list[Service]:
    times = np.array([call.scheduled for call in calls])
    for count in range(_calls_a_week(times), 0, -1):
        windows = [Service(name, hour) for hour in _usual_hours(times % WEEK_HOURS, count)]
        _deal(calls, windows)
        if count == 1:
            is_regular = windows[0].scatter_h <= loosest_hours or _is_a_week_apart(times)
        else:
            is_regular = all(
                len(w.calls) > 1 and w.scatter_h <= loosest_hours / count for w in windows
            )
            is_regular &= (
                np.diff([w.hour for w in windows], append=windows[0].hour + WEEK_HOURS).min()
                >= _LEAST_APART_HOURS
            )
        if is_regular and all(_is_frequent(window, fewest) for window in windows):
            return windows
    return []


def _calls_a_week(times: Floats) -> int:
    """The usual density of calls in three weeks, which pauses and week ends do not disturb."""
    reach, margin = 1.5 * WEEK_HOURS, WEEK_HOURS / 4
    calls = np.searchsorted(times, times + reach) - np.searchsorted(times, times - reach)
    hours = np.minimum(times + reach, times[-1] + margin) - np.maximum(
        times - reach, times[0] - margin
    )
    # Late ships bunch, so the mean gap must bear that out. A pause counts as one long gap.
    gaps = np.diff(times).clip(max=2 * WEEK_HOURS)
    density = min(np.median(calls / hours), len(gaps) / max(1.0, gaps.sum()))
    return int(np.clip(density * WEEK_HOURS + 0.55, 1, _MOST_A_WEEK))


def _around(hours: Floats) -> Floats:
    """Differences of hours, the short way round the week."""
    return (hours + WEEK_HOURS / 2) % WEEK_HOURS - WEEK_HOURS / 2


def _usual_hours(hours: Floats, count: int) -> list[float]:
    """K-medians on the week's circle, from a dozen starts, to the quarter hour."""
    fits, ordered = [], np.sort(hours)
    for turn in np.arange(12) / 12:
        centres = ordered[((np.arange(count) + turn) / count * len(hours)).astype(int)]
        for _ in range(6):
            apart = _around(hours[:, None] - centres)
            nearest = np.abs(apart).argmin(axis=1)
            centres = centres + [
                np.median(apart[nearest == k, k]) if k in nearest else 0 for k in range(count)
            ]
        fits.append((np.abs(_around(hours[:, None] - centres)).min(axis=1).sum(), centres.tolist()))
    return sorted(round(hour * 4) / 4 % WEEK_HOURS for hour in min(fits)[1])


def _deal(calls: list[Call], windows: list[Service]) -> None:
    """Give each window's week the nearest call. One that loses its week may take the one before."""
    offers = []
    for number, call in enumerate(calls):
        for index, window in enumerate(windows):
            week = int((call.scheduled - window.hour - _EARLIEST) // WEEK_HOURS)
            for choice in (week, week - 1):
                late = call.scheduled - window.due_at(choice)
                if late < (WEEK_HOURS - 24) / len(windows) or (
                    len(windows) == 1 and late < _LATEST
                ):
                    offers.append((call.is_forecast, abs(late), number, index, choice))
    dealt = set()
    for _, _, number, index, week in sorted(offers):
        if number not in dealt and week not in windows[index].calls:
            windows[index].calls[week] = calls[number]
            dealt.add(number)


def _is_a_week_apart(times: Floats) -> bool:
    """A service that drifts, or is often days late, still has about a week between calls."""
    return len(times) > 3 and bool(
        np.median(np.abs(np.diff(times) - WEEK_HOURS)) <= _LOOSEST_GAP_HOURS
    )


def _is_frequent(window: Service, fewest: int) -> bool:
    """Enough calls, and as often as not in weeks that follow each other."""
    gaps = np.diff(sorted(window.calls))
    return len(window.calls) >= fewest and 2 * int((gaps == 1).sum()) >= len(gaps)
