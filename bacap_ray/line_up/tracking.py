"""Taking an export: what it says of the known calls, which calls are new, and which are gone."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from bacap_ray.calls.profiles import departure_of
from bacap_ray.calls.repeats import note_set_aside
from bacap_ray.calls.times import latest_berthing
from bacap_ray.line_up.corrections import (
    OF_THE_SHIP,
    as_planned,
    changed_fields,
    settled,
    still_standing,
)
from bacap_ray.line_up.matching import Matching, is_same_ship, ship_keys
from bacap_ray.model.calls import Call, Reason, Status, in_use
from bacap_ray.model.line_up import Ship, TrackedCall
from bacap_ray.model.notes import note

# The values that stay as an earlier export gave them, where a later one leaves them blank.
_LASTING = (
    "service", "reference", "voyage", "imo", "moves", "length_m", "draft_m", "departure_draft_m",
    "stay_h", "usual_stay_h", "usual_length_m",
)  # fmt: skip
# A row that is set aside for one of these reasons still shows that its call exists.
_UNTIMED = (Reason.NO_ARRIVAL, Reason.UNREADABLE, Reason.RAGGED, Reason.MISDATED)
# Rows that are set aside for these reasons were asked to be, or the reader has named them.
_TOLD_ELSEWHERE = (Reason.FILTERED, Reason.OUTSIDE, Reason.MISDATED, Reason.HIDDEN, Reason.MOVEMENT)
_WORDS = {
    "call-cancelled": "Cancelled: {calls}.",
    "call-dropped": "No longer in the export, and so dropped: {calls}.",
    "call-gone": "No longer in the export, and so taken to have left: {calls}.",
    "call-kept": "Not in the export, and kept as planned: {calls}.",
    "calls-mostly-missing": "The file lacks most of the coming calls, so these are kept: {calls}.",
    "call-without-eta": "These have no ETA now, and keep their last one: {calls}.",
    "call-guessed": "With no voyage given, these are taken to have moved by over a day: {calls}.",
    "added-call-awaited": "Added by you and due, but not in the export. Drop any that will not "
    "come: {calls}.",
    "call-back": "Back in the export: {calls}.",
    "call-not-berthed": "These were taken to have berthed, and are still to come: {calls}.",
}


class Export:
    """One export, set against the calls that are known. The first export is no special case.

    Attributes:
        now: The time for which it is read.
        rows: The rows that tell of a call, in order of arrival.
        matching: Which call each row is about.
        missing: The open calls that no row is about.
    """

    def __init__(self, known: Sequence[TrackedCall], rows: Sequence[Call], now: float) -> None:
        self._known, self.now, self._every_row = known, now, rows
        telling = (row for row in rows if row.set_aside in (None, Reason.CANCELLED, *_UNTIMED))
        self.rows = sorted(telling, key=lambda row: math.inf if row.arrival is None else row.time)
        self.matching = Matching(known, self.rows, now)
        listed = {tracked.id for tracked in self.matching.call_of.values()}
        self.missing = [t for t in known if t.status.is_open and t.id not in listed]
        self._noted: dict[str, list[str]] = defaultdict(list)
        live = in_use(rows)
        self._first_departure = min(map(departure_of, live), default=math.inf)
        self._last_arrival = max((row.time for row in live), default=-math.inf)
        self._shows_the_quay = any(not row.status.is_coming for row in live)

    def lacks_most(self, until: float = math.inf) -> bool:
        """Return whether most of the calls that should be listed, up to a time, are missing."""

        def count(calls: Sequence[TrackedCall]) -> int:
            due = (t for t in calls if t.status.is_open and not t.is_added and t.told.time <= until)
            return sum(self._planned_end(tracked) > self.now for tracked in due)

        return count(self.missing) > max(1, count(self._known) / 2)

    def undone_berthings(self) -> list[TrackedCall]:
        """Return the calls whose berthing this file does not know yet, which shows it to be old."""
        newest = latest_berthing(self.rows)
        return [
            known
            for row in in_use(self.rows)
            if (known := self.matching.call_of.get(row.row))
            and row.berthed is None
            and known.told.berthed is not None
            and known.told.berthed > newest
        ]

    def calls_after(
        self,
        ships: Mapping[str, Ship],
        new_id: Callable[[Call], str | None],
        label: Callable[[TrackedCall], str],
        *,
        lists_all: bool,
    ) -> list[TrackedCall]:
        """Return all calls as they stand after this export, with notes on what it has changed.

        Args:
            ships: What is known of the ships, by their keys.
            new_id: Gives the id for a row that is a new call, or None to leave that row out.
            label: Gives the name by which a note calls a call.
            lists_all: Whether the file is sure to list every coming call. If not, it may look less
                far ahead than the plan, or hold only a few corrected rows.
        """
        self._label, self._ships = label, ships
        calls = {tracked.id: tracked for tracked in self._known}
        for row in self.rows:
            if known := self.matching.call_of.get(row.row):
                calls[known.id] = self._listed(known, row)
            elif (
                row.arrival is not None and row.set_aside not in _UNTIMED and (name := new_id(row))
            ):
                calls[name] = new_call(name, row, ships, self.now)
        is_few_rows = not lists_all and self.lacks_most(self._last_arrival)
        for tracked in self.missing:
            calls[tracked.id] = self._not_listed(tracked, lists_all, is_few_rows)
        for row in self.matching.guessed:
            self._noted["call-guessed"].append(label(calls[self.matching.call_of[row.row].id]))
        self._give_notes()
        return list(calls.values())

    def _listed(self, known: TrackedCall, row: Call) -> TrackedCall:
        if row.set_aside in _UNTIMED:
            if known.status.is_open:
                self._noted["call-without-eta"].append(self._label(known))
            return known
        if row.status is Status.CANCELLED:
            told = known.told._replace(status=Status.CANCELLED)
        else:
            known = self._with_its_ship(known, row)
            told = _with_earlier_values(row, known.told)
        overtaken = _overtaken_by_facts(known.told, row)
        standing = {
            f: own
            for f, own in still_standing(known.corrections, told).items()
            if f not in overtaken
        }
        tracked = replace(known, told=told, corrections=standing, is_added=False, is_assumed=False)
        tracked = settled(tracked, self.now)
        if lapsed := [field for field in known.corrections if field not in standing]:
            note(
                "correction-lapsed",
                "The export has changed the {fields} of {calls}, which replaces your correction.",
                calls=[self._label(tracked)],
                fields=" and ".join(lapsed),
            )
        is_overdue = row.status is Status.CANCELLED and not row.set_aside  # the reader has said so
        if (kind := _turn_of_status(known.status, tracked.status)) and not is_overdue:
            self._noted[kind].append(self._label(tracked))
        return tracked

    def _with_its_ship(self, known: TrackedCall, row: Call) -> TrackedCall:
        """Return a call without what belonged to its ship, if its row now has another."""
        if not (row.ship and known.told.ship) or is_same_ship(row, known.told):
            return known
        words = "{calls} is now made by {ship}, so what was known of its ship no longer counts."
        note("ship-substituted", words, calls=[self._label(known)], ship=row.ship)
        new = new_call(known.id, row, self._ships, self.now)
        own = {f: value for f, value in known.corrections.items() if f not in OF_THE_SHIP}
        sizes = {f: getattr(new.told, f) for f in ("imo", "length_m", "draft_m", "usual_length_m")}
        return replace(
            known, told=known.told._replace(**sizes), corrections=own | dict(new.corrections)
        )

    def _not_listed(self, known: TrackedCall, lists_all: bool, is_few_rows: bool) -> TrackedCall:
        """Return what has become of an open call that the export does not list."""
        planned, end = as_planned(known, self.now), self._planned_end(known)
        if known.is_added:
            if known.call.time >= self.now or not known.status.is_coming:
                return planned
            # A file that shows who is at the quay would show this ship too.
            kind = "added-call-awaited" if self._shows_the_quay else "call-kept"
            self._noted[kind].append(self._label(known))
            return known if self._shows_the_quay else planned
        if is_few_rows:
            kind, tracked = "calls-mostly-missing", planned
        elif end <= self.now and (not known.status.is_coming or end < self._first_departure):
            # Its time is over, and the file does not reach back to it.
            return planned
        elif known.status is Status.ALONGSIDE and self._shows_the_quay:
            kind, tracked = "call-gone", _left_by(known, self.now)
        elif planned.status is Status.ALONGSIDE and not self._shows_the_quay:
            kind, tracked = "call-kept", planned  # the file lists only what is still to come
        elif not lists_all and known.told.time > self._last_arrival:
            kind, tracked = "call-kept", planned
        else:
            told = known.told._replace(status=Status.CANCELLED)
            kind, tracked = "call-dropped", settled(replace(known, told=told), self.now)
        self._noted[kind].append(self._label(tracked))
        return tracked

    def _planned_end(self, tracked: TrackedCall) -> float:
        return tracked.placement.end if tracked.placement else departure_of(tracked.call)

    def _give_notes(self) -> None:
        for kind, calls in self._noted.items():
            note(kind, _WORDS[kind], calls=calls)
        unused: dict[Reason, list[Call]] = defaultdict(list)
        for row in self._every_row:
            is_past = row.arrival is not None and departure_of(row) <= self.now
            if row.set_aside and row.row not in self.matching.call_of and not is_past:
                unused[row.set_aside].append(row)
        for reason, rows in unused.items():
            if reason not in _TOLD_ELSEWHERE:
                note_set_aside(reason, rows)


def new_call(call_id: str, row: Call, ships: Mapping[str, Ship], now: float) -> TrackedCall:
    """Return a call that is seen for the first time, with what is known of its ship."""
    ship = known_ship(row, ships)
    told = row._replace(usual_length_m=ship.length_m or row.usual_length_m)
    tracked = TrackedCall(
        id=call_id,
        told=told,
        call=told,
        corrections=still_standing(ship.corrections, told),
        first_estimate=told.time if told.status is Status.EXPECTED else told.planned_arrival,
    )
    return settled(tracked, now)


def known_ship(call: Call, ships: Mapping[str, Ship]) -> Ship:
    """Return all that is known of a call's ship. What its IMO number tells goes before its name."""
    known = Ship()
    for ship in (ships[key] for key in reversed(ship_keys(call)) if key in ships):
        corrections = {**known.corrections, **ship.corrections}
        known = Ship(length_m=ship.length_m or known.length_m, corrections=corrections)
    return known


def learnt_ships(rows: Sequence[Call], ships: Mapping[str, Ship]) -> dict[str, Ship]:
    """Return the ships whose length these rows give for the first time, or anew."""
    return {
        key: known_ship(row, ships)._replace(length_m=row.length_m)
        for row in in_use(rows)
        for key in ship_keys(row)
        if row.length_m and (key not in ships or ships[key].length_m != row.length_m)
    }


def own_news(before: TrackedCall, after: TrackedCall) -> list[str]:
    """Return the fields of a call that an export or the planner has changed."""
    fields = changed_fields(before.told, after.told)
    corrected = before.corrections.keys() | after.corrections.keys()
    fields += [
        f for f in sorted(corrected) if before.corrections.get(f) != after.corrections.get(f)
    ]
    return list(dict.fromkeys(fields))


def has_news(before: Mapping[str, TrackedCall], after: Mapping[str, TrackedCall]) -> bool:
    """Return whether more has happened to the calls than the passing of time. Both are by id."""

    def is_news(tracked: TrackedCall) -> bool:
        if (earlier := before.get(tracked.id)) is None:
            return tracked.status.is_open
        was_cancelled, is_cancelled = (t.status is Status.CANCELLED for t in (earlier, tracked))
        return was_cancelled != is_cancelled or bool(own_news(earlier, tracked))

    return any(map(is_news, after.values()))


def _with_earlier_values(row: Call, earlier: Call) -> Call:
    kept = {field: getattr(earlier, field) for field in _LASTING if not getattr(row, field)}
    # What stands in for a missing length must not change with the other rows of the file.
    kept["usual_length_m"] = earlier.usual_length_m or row.usual_length_m
    if not row.berth and row.position_m is None:
        kept |= {f: getattr(earlier, f) for f in ("berth", "position_m", "section_m")}
    return row._replace(**kept)


def _overtaken_by_facts(before: Call, row: Call) -> set[str]:
    """Return the corrections that a new fact replaces, even if it is just what was estimated."""
    fields = set()
    if row.has_outcome and not before.has_outcome:
        fields.add("arrival")
    if row.status is Status.WAITING and before.status is Status.EXPECTED and row.set_aside is None:
        fields.add("status")
    if row.berthed is not None and before.berthed is None:
        if row.berth:
            fields.add("berth")
        if row.position_m is not None or row.section_m:
            fields.add("position_m")
    if row.departed is not None and before.departed is None:
        fields.add("departure")
    return fields


def _turn_of_status(before: Status, after: Status) -> str | None:
    """Return the kind of note for a change of status that the planner would not expect."""
    if before.is_open and after is Status.CANCELLED:
        return "call-cancelled"
    if before is Status.CANCELLED and after.is_open:
        return "call-back"
    if before in (Status.ALONGSIDE, Status.DEPARTED) and after.is_coming:
        return "call-not-berthed"
    return None


def _left_by(tracked: TrackedCall, now: float) -> TrackedCall:
    """Return a call that was alongside, and has left at some time that no export gives."""
    window = tracked.placement
    if window is None:
        call = tracked.call._replace(
            status=Status.DEPARTED, stay_h=max(1 / 60, now - tracked.call.start)
        )
        return replace(tracked, call=call, is_assumed=True)
    return as_planned(replace(tracked, placement=window._replace(end=now, cranes=())), now)
