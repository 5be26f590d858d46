"""Finding the weekly services in a log, and the week that each of their calls belongs to."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import Call, Reason
from bacap_ray.model.clock import WEEK_HOURS, clock

# A call belongs to a window from and to these hours after its time. Ships are more often late.
_EARLIEST, _LATEST = -60, 108
# The most that a weekly service's calls lie from its usual time, as a median. Random calls have 42.
_LOOSEST_HOURS = 27
# The most that its gaps between calls differ from a week, as a median. Random calls have 110.
_LOOSEST_GAP_HOURS = 66
_MOST_A_WEEK, _LEAST_APART_HOURS = 7, 10


@dataclass(eq=False)
class Service:
    """One weekly window. A liner service that calls twice a week has two.

    Attributes:
        name: The service's name, with the window's time if it has several.
        hour: Its usual arrival, in hours from Monday 00:00.
        calls: Its call in each week in which it came, by the number of the week.
    """

    name: str
    hour: float
    calls: dict[int, Call] = field(default_factory=dict)

    def due_at(self, week: int) -> float:
        """Return when it should arrive in a week, in hours on the log's clock."""
        return week * WEEK_HOURS + self.hour

    @property
    def drift_h(self) -> float:
        """The hours by which its last six calls were all late, or all early."""
        latest = [
            self.calls[week].scheduled - self.due_at(week) for week in sorted(self.calls)[-6:]
        ]
        return max(0.0, min(latest), -max(latest)) if len(self.calls) > 6 else 0.0

    @property
    def scatter_h(self) -> float:
        """The median hours between its calls and its usual time."""
        return float(np.median([abs(c.scheduled - self.due_at(w)) for w, c in self.calls.items()]))


def find_services(
    calls: list[Call], loosest_hours: float = _LOOSEST_HOURS
) -> tuple[list[Service], list[Call]]:
    """Return the services that still run at the log's end, and all the calls.

    Calls that belong to none of those services come back set aside. `loosest_hours` is the most
    that a service's calls may scatter round its usual time.
    """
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
    """Return the first and the last hour at which the log is busy.

    A misdated row, or one shipping line that publishes far ahead, does not make the span longer.
    """
    every = np.sort([call.scheduled for call in calls])
    happened = np.sort([call.scheduled for call in calls if not call.is_forecast])
    busy = np.concatenate([_busy(every, share=0.5), _busy(happened, share=0.2)])
    return float(busy.min()), float(busy.max())


def _busy(times: Floats, share: float) -> Floats:
    """Return the times with at least a share of the usual calls in the next or last fortnight."""
    if not len(times):
        return times
    place, fortnight = np.arange(len(times)), 2 * WEEK_HOURS
    before = place + 1 - np.searchsorted(times, times - fortnight)
    calls = np.maximum(before, np.searchsorted(times, times + fortnight) - place)
    usual = np.median(calls)
    return times[calls >= min(usual, max(2, share * usual))]


def _windows_of(name: str, calls: list[Call], fewest: int, loosest_hours: float) -> list[Service]:
    """Return as many weekly windows as one service's calls keep regularly, which may be none."""
    times = np.array([call.scheduled for call in calls])
    for count in range(_calls_a_week(times), 0, -1):
        windows = [Service(name, hour) for hour in _usual_hours(times % WEEK_HOURS, count)]
        _assign_calls(calls, windows)
        if count == 1:
            is_regular = windows[0].scatter_h <= loosest_hours or _is_a_week_apart(times)
        else:
            is_regular = all(
                len(w.calls) > 1 and w.scatter_h <= loosest_hours / count for w in windows
            )
            gaps = np.diff([w.hour for w in windows], append=windows[0].hour + WEEK_HOURS)
            is_regular &= gaps.min() >= _LEAST_APART_HOURS
        if is_regular and all(_is_frequent(window, fewest) for window in windows):
            return windows
    return []


def _calls_a_week(times: Floats) -> int:
    """Return how often a service usually calls in a week.

    Calls are counted over three weeks at a time, so pauses and the ends of weeks do not matter.
    """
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
    """Return differences of hours as measured the short way round the week."""
    return (hours + WEEK_HOURS / 2) % WEEK_HOURS - WEEK_HOURS / 2


def _usual_hours(hours: Floats, count: int) -> list[float]:
    """Return `count` times of the week round which the hours gather, to the quarter hour.

    This is K-medians on the circle of the week, with the best of a dozen starts.
    """
    fits, ordered = [], np.sort(hours)
    for turn in np.arange(12) / 12:
        centres = ordered[((np.arange(count) + turn) / count * len(hours)).astype(int)]
        for _ in range(6):
            apart = _around(hours[:, None] - centres)
            nearest = np.abs(apart).argmin(axis=1)
            steps = [np.median(apart[nearest == k, k]) if k in nearest else 0 for k in range(count)]
            centres = centres + steps
            if not any(steps):
                break
        fits.append((np.abs(_around(hours[:, None] - centres)).min(axis=1).sum(), centres.tolist()))
    return sorted(round(hour * 4) / 4 % WEEK_HOURS for hour in min(fits)[1])


def _assign_calls(calls: list[Call], windows: list[Service]) -> None:
    """Give each window its nearest call in each week.

    A call that loses its week to a nearer one may count as a late call of the week before.
    """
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
    assigned = set()
    for _, _, number, index, week in sorted(offers):
        if number not in assigned and week not in windows[index].calls:
            windows[index].calls[week] = calls[number]
            assigned.add(number)


def _is_a_week_apart(times: Floats) -> bool:
    """Return whether there is about a week between calls.

    That holds even for a service that drifts, or that is often days late.
    """
    return len(times) > 3 and bool(
        np.median(np.abs(np.diff(times) - WEEK_HOURS)) <= _LOOSEST_GAP_HOURS
    )


def _is_frequent(window: Service, fewest: int) -> bool:
    """Return whether a window has enough calls, and as often as not in consecutive weeks."""
    gaps = np.diff(sorted(window.calls))
    return len(window.calls) >= fewest and 2 * int((gaps == 1).sum()) >= len(gaps)
