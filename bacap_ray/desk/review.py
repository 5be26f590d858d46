"""Setting a desk's plans and its exports' estimates against what then happened."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bacap_ray.calls.berths import LENGTH_M
from bacap_ray.desk.learning import estimates
from bacap_ray.desk.store import Store
from bacap_ray.model.calls import Status
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.model.notes import note

PROMISE_HOURS = 2  # a ship that berths no later than this after its window has had its promise kept
PUNCTUAL_HOURS = 12  # a ship is punctual if it comes no later than this after its first estimate
_MOST_DAYS = 14


def review(store: Store, since: float, until: float) -> dict[str, Any]:
    """Return the figures of the calls that have left, and that arrived between two times."""
    closed = store.closed_calls(store.version())
    left = [t for t in closed if t.status is Status.DEPARTED and since <= t.call.time < until]
    seen = [tracked for tracked in left if not tracked.is_assumed]
    if len(seen) < len(left):
        note(
            "outcomes-unknown",
            "No export showed how {count} of these calls went, so they are only counted.",
            count=len(left) - len(seen),
        )
    if seen and not any(tracked.call.start > tracked.call.time for tracked in seen):
        note(
            "no-waiting-seen", "No export has an arrival before its berthing, so no waiting shows."
        )
    by_service = defaultdict(list)
    for tracked in seen:
        by_service[tracked.call.service or tracked.call.name].append(tracked)
    return _figures(seen) | {
        "calls": len(left),
        "services": [{"service": name} | _figures(own) for name, own in sorted(by_service.items())],
        "estimates": _errors_by_day(store, seen),
    }


def _figures(calls: Sequence[TrackedCall]) -> dict[str, Any]:
    delays = [t.call.time - t.first_estimate for t in calls if t.first_estimate is not None]
    worked = [t.call for t in calls if t.call.moves and t.call.stay_h]
    hours = sum(call.stay_h or 0 for call in worked)
    return {
        "calls": len(calls),
        "wait_h": _mean(tracked.call.start - tracked.call.time for tracked in calls),
        "promises_kept": _mean(map(_is_promise_kept, calls)),
        "places_kept": _mean(map(_is_place_kept, calls)),
        "punctual": _mean(delay <= PUNCTUAL_HOURS for delay in delays),
        "delay_h": _mean(delays),
        "moves_per_hour": round(sum(call.moves or 0 for call in worked) / hours, 1)
        if hours
        else None,
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(statistics.fmean(known), 3) if known else None


def _is_promise_kept(tracked: TrackedCall) -> bool | None:
    """Return whether a ship berthed when it was told or, if it was late itself, when it came."""
    if tracked.promise is None:
        return None
    return (
        tracked.call.start <= max(tracked.promise.start, tracked.call.time) + PROMISE_HOURS + 1e-6
    )


def _is_place_kept(tracked: TrackedCall) -> bool | None:
    """Return whether a ship lay where it was told, or None if its export does not show that."""
    call, promise = tracked.call, tracked.promise
    if promise is None or not call.berth:
        return None
    if promise.position_m is None or call.berth != promise.berth:
        return call.berth == promise.berth
    if call.position_m is not None:
        return abs(call.position_m - promise.position_m) < 5
    if call.section_m is None:
        return None
    middle = promise.position_m + (call.length_m or call.usual_length_m or LENGTH_M) / 2
    return call.section_m[0] <= middle <= call.section_m[1]


def _errors_by_day(store: Store, calls: Sequence[TrackedCall]) -> list[dict[str, Any]]:
    """Return the real arrivals minus their estimates, by the days ahead that those were made."""
    errors = defaultdict(list)
    for tracked in calls:
        latest = {
            max(1, math.ceil((seen.told.time - seen.now) / 24)): seen.told.time
            for seen in estimates(store, tracked)
        }
        for days, estimate in latest.items():
            errors[days].append(tracked.call.time - estimate)
    return [
        {"days_ahead": days, "calls": len(own)}
        | dict(
            zip(
                ("p10_h", "median_h", "p90_h"),
                np.quantile(own, (0.1, 0.5, 0.9)).round(1).tolist(),
                strict=True,
            )
        )
        for days, own in sorted(errors.items())
        if days <= _MOST_DAYS
    ]
