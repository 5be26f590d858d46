"""Rows of a log that are no call of their own: repeats, and plans that came to nothing."""

from bacap_ray.model.calls import Call
from bacap_ray.model.clock import WEEK_HOURS


def set_aside_no_shows(calls: list[Call]) -> None:
    """A call that is still only planned when the log has gone a week past it was skipped."""
    latest = sorted(call.time for call in calls if not call.is_forecast)[-3:]  # one may be misdated
    for call in calls:
        if call.is_forecast and latest and call.time < latest[0] - WEEK_HOURS:
            call.set_aside = "was planned and did not come"


def set_aside_repeats(calls: list[Call]) -> None:
    """Of one service's rows, keep one for each call: by preference one that says what happened."""
    kept: Call | None = None
    for call in sorted(calls, key=lambda call: (call.time, call.is_forecast)):
        if kept is None or not _is_same_call(kept, call):
            kept = call
        elif kept.is_forecast and not call.is_forecast:
            kept.set_aside, kept = f"repeat: of row {call.row}", call
        elif _has_shifted(kept, call):
            kept.moves = (kept.moves or 0) + (call.moves or 0) or None
            kept.stay_h = (kept.stay_h or 0) + (call.stay_h or 0)
            call.set_aside = f"same call at another berth: added to row {kept.row}"
        else:
            call.set_aside = f"repeat: of row {kept.row}"


def _is_same_call(earlier: Call, later: Call) -> bool:
    """Two ships cannot lie at one berth at once."""
    apart = later.time - earlier.time
    return apart < 0.25 or (earlier.berth == later.berth and apart < (earlier.stay_h or 0) / 2)


def _has_shifted(earlier: Call, later: Call) -> bool:
    is_known = not later.is_forecast and all(
        (earlier.berth, later.berth, earlier.stay_h, later.stay_h)
    )
    return is_known and earlier.berth != later.berth and earlier.moves != later.moves
