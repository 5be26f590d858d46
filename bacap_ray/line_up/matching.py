"""Which known call each row of an export is about."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from bacap_ray.calls.profiles import departure_of
from bacap_ray.calls.repeats import is_another_call
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.tables.spelling import loosely

_NEAR_HOURS = 24  # a row this close to a call of its ship is that call, with no doubt
_HALF_A_WEEK = 84  # further off, a row is nearer to a weekly ship's next call


def ship_key(call: Call) -> str:
    """Return a ship's name in the form in which names are compared."""
    return loosely(call.ship or call.service)


def ship_keys(call: Call) -> list[str]:
    """Return the keys under which a ship is remembered, with the surest first."""
    keys = [f"imo {call.imo}"] if call.imo else []
    return [*keys, ship_key(call)] if call.ship else keys


def is_same_ship(one: Call, other: Call) -> bool:
    if one.imo and other.imo:
        return one.imo == other.imo
    return ship_key(one) == ship_key(other)


class Matching:
    """The pairs of an export's rows and the known calls.

    Attributes:
        call_of: By a row's number, the call that it is about. A row with none is a new call.
        guessed: The rows that were paired only by their order, although their times lie far apart.
    """

    def __init__(self, known: Sequence[TrackedCall], rows: Sequence[Call], now: float) -> None:
        self.call_of: dict[int, TrackedCall] = {}
        self.guessed: list[Call] = []
        self._now = now
        self._taken: set[str] = set()
        self._pairs = _candidates(known, rows)
        # A live row goes before a cancelled one, since a call may be cancelled and entered anew.
        self._pairs.sort(key=lambda pair: (_is_void(pair[0]), _hours_apart(*pair)))
        self._pair_up(lambda row, call: _has_its_id(row, call) and is_same_ship(row, call.told))
        self._pair_up(_has_its_id)
        self._pair_up(_has_its_voyage)
        self._pair_up(_is_near)
        self._pair_in_order()

    def _is_free(self, row: Call, known: TrackedCall) -> bool:
        return row.row not in self.call_of and known.id not in self._taken

    def _take(self, row: Call, known: TrackedCall) -> None:
        self.call_of[row.row] = known
        self._taken.add(known.id)

    def _pair_up(self, belongs: Callable[[Call, TrackedCall], bool]) -> None:
        for row, known in self._pairs:
            if self._is_free(row, known) and belongs(row, known):
                self._take(row, known)

    def _pair_in_order(self) -> None:
        """Give a ship's remaining rows its remaining calls, without turning their order round."""
        pairs = [pair for pair in self._pairs if self._is_free(*pair) and self._may_be(*pair)]
        pairs.sort(
            key=lambda pair: (_is_void(pair[0]), pair[0].arrival or math.inf, pair[1].told.time)
        )
        for row, known in pairs:
            if self._is_free(row, known) and not self._crosses(row, known):
                self._take(row, known)
                if not _is_void(row):
                    self.guessed.append(row)

    def _may_be(self, row: Call, known: TrackedCall) -> bool:
        """Return whether a row may be its ship's call that was expected at quite another time."""
        if not is_same_ship(row, known.told) or is_another_call(row, known.told):
            return False
        if row.arrival is None:
            return known.status.is_open
        if known.told.berthed is not None:
            return False  # it has been here, so the row is another visit
        planned_end = known.placement.end if known.placement else departure_of(known.call)
        is_ahead = known.status.is_open and planned_end > self._now
        if is_ahead and row.status.is_open:
            return True
        return _hours_apart(row, known) <= _HALF_A_WEEK

    def _crosses(self, row: Call, known: TrackedCall) -> bool:
        return row.arrival is not None and any(
            (row.time < other.time) != (known.told.time < its.told.time)
            for other, its in self._pairs
            if self.call_of.get(other.row) is its
            and not _is_void(other)
            and is_same_ship(row, other)
        )


def _candidates(
    known: Sequence[TrackedCall], rows: Sequence[Call]
) -> list[tuple[Call, TrackedCall]]:
    """Return each row with each known call that has its name, its IMO number or its id."""

    def keys(call: Call) -> list[tuple[str, str]]:
        codes = ("imo", call.imo), ("id", loosely(call.reference))
        return [("name", ship_key(call)), *(code for code in codes if code[1])]

    by_key: dict[tuple[str, str], list[TrackedCall]] = defaultdict(list)
    for tracked in known:
        for key in keys(tracked.told):
            by_key[key].append(tracked)
    return [
        (row, tracked)
        for row in rows
        for tracked in {t.id: t for key in keys(row) for t in by_key[key]}.values()
    ]


def _is_void(row: Call) -> bool:
    return row.set_aside is not None


def _hours_apart(row: Call, known: TrackedCall) -> float:
    if row.arrival is None:
        return math.inf
    return min(abs(row.time - known.told.time), abs(row.time - known.call.time))


def _has_its_id(row: Call, known: TrackedCall) -> bool:
    return bool(row.reference) and loosely(row.reference) == loosely(known.told.reference)


def _has_its_voyage(row: Call, known: TrackedCall) -> bool:
    told = known.told
    if not (row.voyage and told.voyage and is_same_ship(row, told)) or is_another_call(row, told):
        return False
    # A ship may call twice on one voyage, so a call that has left takes no row of a later day.
    has_left = told.departed is not None
    return not has_left or (row.arrival is not None and row.time < departure_of(told))


def _is_near(row: Call, known: TrackedCall) -> bool:
    told = known.told
    if not is_same_ship(row, told):
        return False
    if row.status is known.status is Status.ALONGSIDE and row.start < departure_of(told):
        return True  # one ship lies there only once, whatever its voyage is called now
    if is_another_call(row, told) or row.arrival is None:
        return False
    if told.departed is not None:
        return row.time < departure_of(told) and told.time < departure_of(row)
    return _hours_apart(row, known) <= _NEAR_HOURS
