"""Rows of a log that are no call of their own: repeats, placeholders, and plans that lapsed."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from bacap_ray.model.calls import Call
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.support.errors import first_few
from bacap_ray.support.notes import log

MISDATED = "dated far from the other calls"

_FAR_HOURS = 26 * WEEK_HOURS
_UNNAMED = re.compile(r"(tb[acdn]|to be \w+|dummy|unknown)?", re.IGNORECASE)


def set_aside_misdated(calls: Sequence[Call]) -> None:
    """A few rows half a year from any other hold a placeholder, or a slip in the year."""
    ordered = sorted(calls, key=lambda call: call.time)
    groups = [ordered[:1]]
    for before, call in itertools.pairwise(ordered):
        if call.time - before.time > _FAR_HOURS:
            groups.append([])
        groups[-1].append(call)
    days = [len({call.time // 24 for call in group}) for group in groups]
    few = min(max(days) / 2, max(3, max(days) / 50))
    strays = [c for group, n in zip(groups, days, strict=True) if n <= few for c in group]
    for call in strays:
        call.set_aside = MISDATED
    if strays:
        log.warning(f"Set aside, {MISDATED}: {', '.join(first_few([c.label for c in strays]))}.")


def set_aside_no_shows(calls: list[Call]) -> None:
    """A call that is still only planned when the log has gone a week past it was skipped."""
    latest = sorted(call.time for call in calls if not call.is_forecast)[-3:]  # one may be misdated
    for call in calls:
        if call.is_forecast and latest and call.time < latest[0] - WEEK_HOURS:
            call.set_aside = "was planned and did not come"


def set_aside_repeats(calls: Sequence[Call], owner: Callable[[Call], str]) -> None:
    """Only rows of one `owner` can repeat each other, and never those of two ships."""
    groups: dict[object, list[Call]] = defaultdict(list)
    for call in calls:
        groups[owner(call) or (call.berth, call.stay_h)].append(call)
    for group in groups.values():
        by_ship = defaultdict(list)
        for call in group:
            by_ship[_ship(call)].append(call)
        for own in by_ship.values():
            _keep_one_each(own)


def _ship(call: Call) -> str:
    return "" if _UNNAMED.fullmatch(call.ship) else call.ship


def _keep_one_each(calls: list[Call]) -> None:
    """Keep one row for each call: by preference one that says what happened."""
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
    """A ship cannot come while it is there, and two cannot lie at one berth at once."""
    apart = later.time - earlier.time
    is_one_place = earlier.berth and (earlier.berth, earlier.marks) == (later.berth, later.marks)
    is_one = _ship(later) or is_one_place or (earlier.moves and earlier.moves == later.moves)
    return apart < 0.25 or (bool(is_one) and apart < (earlier.stay_h or 0) / 2)


def _has_shifted(earlier: Call, later: Call) -> bool:
    is_known = not later.is_forecast and all(
        (earlier.berth, later.berth, earlier.stay_h, later.stay_h)
    )
    return is_known and earlier.berth != later.berth and earlier.moves != later.moves
