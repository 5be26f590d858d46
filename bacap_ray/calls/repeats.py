"""Rows of a log that are no call of their own: repeats, placeholders, and plans that lapsed."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from bacap_ray.calls.guesses import event_of
from bacap_ray.model.calls import Call, Reason, in_use, with_changed
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.notes import note
from bacap_ray.tables.spelling import loosely

_FAR_HOURS = 26 * WEEK_HOURS
_NEAR_HOURS = 24
_SAME_HOURS = 0.25
_UNNAMED = re.compile(r"(tb[acdn]|to be \w+|dummy|unknown)?", re.IGNORECASE)


def with_misdated_aside(calls: Sequence[Call]) -> list[Call]:
    """Set aside a few rows half a year from any other, as placeholders or slips in the year."""
    ordered = sorted(in_use(calls), key=lambda call: call.time)
    groups = [ordered[:1]]
    for before, call in itertools.pairwise(ordered):
        if call.time - before.time > _FAR_HOURS:
            groups.append([])
        groups[-1].append(call)
    days = [len({call.time // 24 for call in group}) for group in groups]
    few = min(max(days) / 2, max(3, max(days) / 50))
    strays = [c for group, n in zip(groups, days, strict=True) if n <= few for c in group]
    note_set_aside(Reason.MISDATED, strays)
    return with_changed(calls, (call.aside(Reason.MISDATED) for call in strays))


def note_set_aside(reason: Reason, calls: Sequence[Call]) -> None:
    if calls:
        labels = [call.label for call in calls]
        note("rows-set-aside", "Set aside, {reason}: {calls}.", calls=labels, reason=reason)


def with_no_shows_aside(calls: Sequence[Call]) -> list[Call]:
    """Set aside the calls that are still only planned when the log has gone a week past them."""
    happened = sorted(call.time for call in in_use(calls) if not call.is_forecast)
    if not happened:
        return list(calls)
    long_ago = happened[-3:][0] - WEEK_HOURS  # not the very last, which may be misdated
    lapsed = (call for call in in_use(calls) if call.is_forecast and call.time < long_ago)
    return with_changed(calls, (call.aside(Reason.NO_SHOW) for call in lapsed))


def with_superseded_aside(calls: list[Call], stamps: Mapping[int, float]) -> list[Call]:
    """Keep only the newest row of each call, in a file that adds a row for each revision."""
    by_ship: dict[tuple[str, str], list[Call]] = defaultdict(list)
    for call in calls if stamps else ():
        if (
            call.row in stamps
            and call.set_aside in (None, Reason.CANCELLED)
            and call.arrival is not None
        ):
            by_ship[loosely(call.reference) or loosely(_ship(call)), call.imo].append(call)
    old = []
    for (name, _), own in by_ship.items():
        kept: list[Call] = []
        for call in sorted(own, key=lambda call: -stamps[call.row]) if name else ():
            newer = (k for k in kept if stamps[k.row] > stamps[call.row] and _is_revision(k, call))
            if revision := next(newer, None):
                old.append(call.aside(Reason.SUPERSEDED, f"row {revision.row}"))
            else:
                kept.append(call)
    return with_changed(calls, old) if old else calls


def _is_revision(new: Call, old: Call) -> bool:
    """Return whether a newer row of a ship tells of the same call as an older one."""
    if is_another_call(new, old):
        return False
    if new.reference and old.reference:
        return True
    has_been = old.berthed is not None or not old.is_forecast
    apart = abs(new.time - old.time)
    if has_been or not (new.voyage and old.voyage):
        return apart < max(_NEAR_HOURS, old.stay_h or 0)
    return apart < _FAR_HOURS


def with_movements_joined(calls: list[Call], texts: Sequence[str]) -> list[Call]:
    """Make calls of a list of movements, in which a ship's departure has a row of its own."""
    # A row that names no movement is an ordinary call.
    event_in = cache(lambda text: event_of(text) if text else "arrival")
    events = dict(zip((call.row for call in calls), map(event_in, texts), strict=True))
    in_port: dict[str, Call] = {}
    changed, unpaired = [], []
    for call in sorted(in_use(calls), key=lambda call: call.time):
        ship, event = loosely(call.name), events[call.row]
        if event == "arrival":
            in_port[ship] = call
        elif event == "departure" and (came := in_port.pop(ship, None)):
            changed.append(came._replace(stay_h=call.time - came.start))
            changed.append(call.aside(Reason.MOVEMENT, f"the departure of row {came.row}"))
        else:
            changed.append(call.aside(Reason.MOVEMENT))
            unpaired.append(call)
    if unpaired:
        words = "These are no arrival, nor the departure after one, and are left out: {calls}."
        note("movements-unpaired", words, calls=[call.label for call in unpaired])
    return with_changed(calls, changed)


def with_repeats_aside(calls: Sequence[Call], owner: Callable[[Call], str]) -> list[Call]:
    """Keep one row for each call. Only rows of one `owner` and one ship can repeat each other."""
    groups: dict[object, list[Call]] = defaultdict(list)
    for call in in_use(calls):
        groups[owner(call) or (call.berth, call.stay_h), _ship(call), call.imo].append(call)
    return with_changed(calls, (call for own in groups.values() for call in _one_row_each(own)))


def _ship(call: Call) -> str:
    return "" if _UNNAMED.fullmatch(call.ship) else call.ship


def _one_row_each(calls: list[Call]) -> Iterator[Call]:
    """Yield a ship's rows, with the repeats set aside. A row that says what happened is kept."""
    kept, *later = sorted(calls, key=lambda call: (call.time, call.is_forecast))
    for call in later:
        if not _is_same_call(kept, call):
            yield kept
            kept = call
        elif kept.is_forecast and not call.is_forecast:
            yield kept.aside(Reason.REPEAT, f"of row {call.row}")
            kept = call
        elif _has_shifted(kept, call):
            moves = (kept.moves or 0) + (call.moves or 0) or None
            kept = kept._replace(moves=moves, stay_h=(kept.stay_h or 0) + (call.stay_h or 0))
            yield call.aside(Reason.SHIFTED, f"added to row {kept.row}")
        else:
            yield call.aside(Reason.REPEAT, f"of row {kept.row}")
    yield kept


def _is_same_call(earlier: Call, later: Call) -> bool:
    """Return whether two rows tell of one call.

    A ship cannot come while it is there, and two cannot lie at one berth at once. But the estimates
    for two of its voyages may well run into each other, when the first has slipped.
    """
    apart = later.time - earlier.time
    if apart >= max(_SAME_HOURS, (earlier.stay_h or 0) / 2):
        return False
    is_copy = not apart and (earlier.stay_h, earlier.moves) == (later.stay_h, later.moves)
    if is_another_call(earlier, later) and not (is_copy or _have_berthed(earlier, later)):
        return False
    is_one_place = earlier.berth and (earlier.berth, earlier.marks) == (later.berth, later.marks)
    is_one = _ship(later) or is_one_place or (earlier.moves and earlier.moves == later.moves)
    return apart < _SAME_HOURS or bool(is_one)


def _have_berthed(*calls: Call) -> bool:
    return all(call.berthed is not None or not call.is_forecast for call in calls)


def is_another_call(one: Call, other: Call) -> bool:
    """Return whether both have an id, or both a voyage, and these differ."""
    codes = (
        (loosely(one.reference), loosely(other.reference)),
        (_inward_voyage(one), _inward_voyage(other)),
    )
    return any(first and second and first != second for first, second in codes)


def _inward_voyage(call: Call) -> str:
    """Return the first of a pair of voyages such as 041N/042S. A spreadsheet may drop zeros."""
    inward = next(filter(None, map(loosely, re.split(r"[/|]|\s-\s", call.voyage))), "")
    return inward.lstrip("0") or inward


def _has_shifted(earlier: Call, later: Call) -> bool:
    """Return whether two rows are the parts of one stay, at two berths."""
    is_known = not later.is_forecast and all(
        (earlier.berth, later.berth, earlier.stay_h, later.stay_h)
    )
    return is_known and earlier.berth != later.berth and earlier.moves != later.moves
