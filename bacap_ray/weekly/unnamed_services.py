"""Finding services in a log that names none, from calls that recur at one time of the week."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from bacap_ray.model.arrays import Flags, Ints
from bacap_ray.model.calls import Call
from bacap_ray.model.clock import WEEK_HOURS, clock

_WEEK = int(WEEK_HOURS)
_REACHES = (2, 6, 12, 24)  # hours to either side of a window's time
_LEAST_SHARE = 0.6  # a window must have a call in this share of the weeks
_BY_CHANCE = 0.05  # a window counts if random calls are less likely than this to give as good a one
_ALIKE = 1.12  # the ships of a service are within this factor of one length
_MOST_BERTHS = 12


class _Window(NamedTuple):
    """A time of the week at which calls recur.

    Attributes:
        chance: The chance that calls at random times would give a window as good.
        hour: Its time, in hours from Monday 00:00.
        reach: The hours to either side within which a call counts for it.
    """

    chance: float
    hour: int
    reach: int


def named_by_time(calls: Sequence[Call]) -> list[Call]:
    """Return the calls that keep a weekly time, each with a name for its service.

    The clearest window takes its calls first, among all ships or those of one size or berth.
    """
    hours = np.array([round(call.scheduled) for call in calls])
    hours -= hours.min() // _WEEK * _WEEK
    groups, left = list(_groups(calls)), np.ones(len(calls), bool)
    weeks = np.ptp(hours) / _WEEK
    best = [_clearest(hours[group], weeks) for group in groups]
    names: Counter[str] = Counter()
    named: list[Call] = []
    while (window := min(best)).chance * len(groups) < _BY_CHANCE:
        taken = _nearest_each_week(hours, groups[best.index(window)] & left, window)
        usual = window.hour + np.median(_offsets(hours[taken], window.hour))
        names[name := f"Window {clock(round(usual) % _WEEK)}"] += 1
        service = f"{name} ({names[name]})" if names[name] > 1 else name
        named += [calls[index]._replace(service=service) for index in taken]
        left[taken] = False
        best = [
            _clearest(hours[group & left], weeks) if group[taken].any() else old
            for group, old in zip(groups, best, strict=True)
        ]
    return named


def _groups(calls: Sequence[Call]) -> Iterator[Flags]:
    """Yield each set of calls to look for a service in: ships of one size, at one berth or any."""
    berths = np.array([call.berth for call in calls])
    sizes = np.log([call.length_m or np.nan for call in calls]) / math.log(_ALIKE)
    everyone, seen = np.ones(len(calls), bool), set()
    places = [berths == name for name, _ in Counter(berths).most_common(_MOST_BERTHS)]
    kinds = [np.abs(sizes - size) <= 1 for size in np.unique(sizes[np.isfinite(sizes)].round())]
    # Where lengths are known, a feeder and a giant are never one service.
    for kind in [*kinds, np.isnan(sizes)]:
        for group in (kind & place for place in [*places, everyone]):
            if group.any() and (key := group.tobytes()) not in seen:
                seen.add(key)
                yield group


def _offsets(hours: Ints, hour: int) -> Ints:
    """Return how far each time lies after an hour of the week, the short way round the week."""
    return (hours - hour + _WEEK // 2) % _WEEK - _WEEK // 2


def _clearest(hours: Ints, span_weeks: float) -> _Window:
    """Return the window that these times are least likely to fill by chance."""
    weeks = max(3, math.floor(span_weeks) + 1)
    if len(hours) < _LEAST_SHARE * weeks:
        return _Window(1.0, 0, 0)
    # A week is added at each end, for the windows that reach over Sunday midnight.
    before = np.cumsum(np.bincount(hours + _WEEK, minlength=(hours.max() // _WEEK + 3) * _WEEK))
    at, windows = np.arange(len(before)), []
    for reach in _REACHES:
        near = before[(at + reach).clip(max=at[-1])] - before[(at - reach - 1).clip(0)]
        covered = (near > 0).reshape(-1, _WEEK).sum(axis=0)
        width, most = (2 * reach + 1) / _WEEK, min(weeks, int(covered.max()))
        chance = bdtrc(most - 1, weeks, 1 - math.exp(-width * len(hours) / weeks)) / width
        middle = np.flatnonzero(covered == covered.max()).tolist()
        hour = min(middle, key=lambda h: np.abs(_offsets(hours, h)).clip(max=reach).sum())
        is_weekly = most >= max(3, _LEAST_SHARE * weeks)
        windows.append(_Window(float(chance) if is_weekly else 1.0, int(hour), reach))
    return min(windows)


def _nearest_each_week(hours: Ints, among: Flags, window: _Window) -> list[int]:
    """Return the index of the call that is nearest to a window in each week.

    A late call still belongs to its service, so this looks further than the window's own reach.
    """
    offsets, nearest = _offsets(hours, window.hour), dict[int, int]()
    near = np.flatnonzero(among & (np.abs(offsets) <= min(2 * window.reach + 2, 30)))
    for index in near[np.argsort(np.abs(offsets[near]), kind="stable")].tolist():
        nearest.setdefault(hours[index] - offsets[index], index)
    return list(nearest.values())
