"""From a row's times and status words to its arrival, its stay, and where the call stands."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bacap_ray.calls.profiles import STAY_HOURS, departure_of, stay_for_moves, stay_of
from bacap_ray.calls.roles import Roles
from bacap_ray.calls.status import Said
from bacap_ray.calls.words import meanings
from bacap_ray.model.calls import TIMES, Call, Reason, Status, in_use, with_changed
from bacap_ray.model.notes import note
from bacap_ray.tables.moments import Stamp

LONGEST_STAY_HOURS = 14 * 24
# A ship may overrun its estimate by this much. A row that stays open for longer was never closed.
OVERRUN_HOURS = 24
_SAID_OVERRUN_HOURS = 7 * 24  # likewise, if its status says that it is alongside
# A time that has happened may lie this far after the time that the user gives for the file.
CLOCK_SLACK_HOURS = 6
_STALE_HOURS = 2


class Evidence(NamedTuple):
    """What a row shows of how far its call has got, beyond the times in its Call."""

    is_said_to_come: bool
    is_at_anchor: bool
    is_said_alongside: bool
    shows_berthing: bool  # by an actual time or a status word, and not only by having left
    has_real_departure: bool
    has_stale_berthing: bool  # it is to berth well before it is to arrive
    has_only_a_day_to_leave: bool
    has_only_planned_berthing: bool  # it has come, and the file has no way to say that it berthed


class TimeKinds(NamedTuple):
    """The roles whose headers say that their times are actual, and those that say planned."""

    actual: list[str]
    planned: list[str]


def time_kinds(roles: Roles) -> TimeKinds:
    """Return which of a file's times are actual and which are planned, going by their headers."""
    said = {role: meanings(roles[role][0][0]) for role in TIMES if role in roles}
    return TimeKinds(
        [role for role, words in said.items() if "actual" in words],
        [role for role, words in said.items() if words & {"planned", "estimated"}],
    )


class RowTimes:
    """The times of one row by role, with the states that its status words name."""

    def __init__(
        self, stamps: Mapping[str, Stamp | None], said: frozenset[Said | None], kinds: TimeKinds
    ) -> None:
        self._stamps, self._said, self._kinds = stamps, said, kinds
        # The times that have happened. Under ATD one has, and under Departure it may not.
        self._facts = () if Said.FORECAST in said else [r for r in kinds.actual if stamps.get(r)]
        self._came = self._first("arrival", "berthing")
        self._start, self._end = self._stay()
        self._has_departed = Said.DONE in said or "departure" in self._facts

    def filled(self, call: Call) -> Call:
        """Return the call with this row's times."""
        # A plan is compared with its own kind of event: an ETA with an ATA, an ETB with an ATB.
        plans = ["planned_arrival", "planned_berthing"]
        if "berthing" in self._stamps and "arrival" not in self._stamps:
            plans.reverse()
        start, end = self._start, self._end
        promised, due = (
            self._first("planned_berthing", "planned_arrival"),
            self._first("planned_departure"),
        )
        return call._replace(
            planned_arrival=_hours(self._first(*plans)),
            arrival=_hours(self._first("arrival", "berthing", *plans)),
            berthing=_hours(start),
            stay_h=end.since(start) if start and end else None,
            planned_stay_h=due.since(promised)
            if promised and due and self._first("departure")
            else None,
            berthed=_hours(self._first("berthing") or start) if self._has_berthed() else None,
            departed=_hours(end or start) if self._has_departed else None,
            is_forecast=self._is_forecast(),
            has_outcome=bool(self._came) and Said.FORECAST not in self._said,
        )

    def evidence(self) -> Evidence:
        has_actual_time = "berthing" in self._facts or "arrival" in self._facts
        start, end = self._start, self._end
        return Evidence(
            is_said_to_come=Said.FORECAST in self._said,
            is_at_anchor=bool(self._said & {Said.WAITING, Said.ARRIVED})
            and not self._has_berthed(),
            is_said_alongside=Said.ALONGSIDE in self._said,
            shows_berthing=has_actual_time or bool(self._said & {Said.ARRIVED, Said.ALONGSIDE}),
            has_real_departure="departure" in self._facts,
            has_stale_berthing=self._is_berthing_stale(),
            has_only_a_day_to_leave=bool(start and end and end.is_day and not start.is_day),
            has_only_planned_berthing="arrival" in self._facts
            and "berthing" not in self._stamps
            and not any(self._said),
        )

    def _first(self, *roles: str) -> Stamp | None:
        for role in roles:
            if stamp := self._stamps.get(role):
                return stamp
        return None

    def _stay(self) -> tuple[Stamp | None, Stamp | None]:
        """Return the start and the end of the stay at the quay."""
        if not self._came:
            # Terminals correct the ETA, and forget the ETB.
            estimates = filter(None, map(self._stamps.get, ("planned_berthing", "planned_arrival")))
            start = max(estimates, key=lambda stamp: stamp.hours, default=None)
            return start, self._first("departure", "planned_departure")
        if self._first("departure") and "departure" not in self._kinds.planned:
            return self._first("berthing", "arrival"), self._first("departure")
        # A ship may lie at anchor for days, and its expected departure follows from its berthing.
        expected = filter(None, map(self._stamps.get, ("arrival", "planned_berthing")))
        start = self._first("berthing") or max(expected, key=lambda stamp: stamp.hours)
        return start, self._first("departure", "planned_departure")

    def _is_berthing_stale(self) -> bool:
        arrives, berths = self._first("planned_arrival"), self._first("planned_berthing")
        if not (arrives and berths) or self._came:
            return False
        return berths.hours < arrives.hours - _STALE_HOURS

    def _has_berthed(self) -> bool:
        if "berthing" in self._facts or self._has_departed:
            return True
        if Said.ALONGSIDE in self._said:  # perhaps before anybody has entered the time
            return True
        if Said.WAITING in self._said or (
            "berthing" in self._stamps and not self._first("berthing")
        ):
            return False
        is_at_the_quay = "arrival" in self._facts and not self._first("planned_berthing")
        return Said.ARRIVED in self._said or is_at_the_quay

    def _is_forecast(self) -> bool:
        if self._said & {Said.FORECAST, Said.WAITING}:
            return True
        if self._said & {Said.ARRIVED, Said.ALONGSIDE}:
            return "departure" not in self._facts
        # Some terminals have one pair of times, and correct it until the ship has left.
        return not self._came and Said.DONE not in self._said


def _hours(stamp: Stamp | None) -> float | None:
    return stamp.hours if stamp else None


def with_stays_ending_on_their_day(calls: list[Call], evidence: Sequence[Evidence]) -> list[Call]:
    """Where a departure has only a date, give the call a usual stay that ends on that day."""
    vague = [
        call
        for call, row in zip(calls, evidence, strict=True)
        if row.has_only_a_day_to_leave and not call.set_aside and (call.stay_h or 0) > -24
    ]
    if not vague:
        return calls
    rows = {call.row for call in vague}
    known = [c.stay_h for c in in_use(calls) if c.stay_h and c.stay_h > 0 and c.row not in rows]
    usual = statistics.median(known or [STAY_HOURS])
    words = "These have only a day to leave, and get a usual stay that ends on it: {calls}."
    note("departures-by-day", words, calls=[call.label for call in vague])

    def ending(call: Call) -> Call:
        midnight = call.stay_h or 0  # in hours after its berthing
        stay_h = min(max(usual, midnight), midnight + 24)
        departed = None if call.departed is None else call.start + stay_h
        return call._replace(stay_h=stay_h, departed=departed)

    return with_changed(calls, map(ending, vague))


def stay_fault(call: Call) -> Reason | None:
    """Return what is impossible about a call's stay, if anything is."""
    if call.stay_h is not None and call.stay_h <= 0:
        return Reason.DEPARTS_BEFORE if call.stay_h else Reason.DEPARTS_AT_ONCE
    return Reason.STAYS_TOO_LONG if (call.stay_h or 0) > LONGEST_STAY_HOURS else None


def latest_berthing(calls: Sequence[Call]) -> float:
    """Return the latest berthing that a file says has happened, or -inf. The file is no older."""
    return max((c.berthed for c in in_use(calls) if c.berthed is not None), default=-math.inf)


def status_by_times(call: Call, as_of: float) -> Status:
    """Return where a call stands if it keeps to the times that it has."""
    if departure_of(call) <= as_of:
        return Status.DEPARTED
    # A ship that is due at this very moment is still the plan's to place.
    if call.start < as_of:
        return Status.ALONGSIDE
    return Status.WAITING if call.time < as_of else Status.EXPECTED


def with_statuses(calls: Sequence[Call], evidence: Sequence[Evidence], as_of: float) -> list[Call]:
    """Give each call its status at a time. This alone decides whether a ship is alongside.

    What the file says goes before what its times suggest. But a file may be read for a time before
    it was made, or long after. Its words are then about another day, and only its times count.
    """
    known_until = latest_berthing(calls)
    is_later = known_until > as_of + CLOCK_SLACK_HOURS
    shows_berthings = any(row.shows_berthing for row in evidence)
    overdue = [
        call
        for call, row in zip(calls, evidence, strict=True)
        if not (call.set_aside or row.is_at_anchor)
        and call.berthed is None
        and known_until < call.start
        and departure_of(call) <= as_of
    ]
    is_old = len(overdue) > 1
    if is_old and (shows_berthings or any(row.is_said_to_come for row in evidence)):
        note(
            "file-older-than-now",
            "By their times these calls are over, though the file has them still to come: {calls}. "
            "It is taken to be an older file, and all its calls to have kept their times.",
            calls=[call.label for call in overdue],
        )

    def status(call: Call, row: Evidence) -> Status:
        if call.set_aside is Reason.CANCELLED:
            return Status.CANCELLED
        if call.arrival is None:
            return Status.EXPECTED
        if call.berthed is not None:
            return _status_after_berthing(call, row, as_of, is_later, is_old)
        if row.is_at_anchor:
            return Status.EXPECTED if is_later and call.time > as_of else Status.WAITING
        has_not_berthed = row.is_said_to_come or (
            shows_berthings and not row.has_only_planned_berthing
        )
        if not has_not_berthed or (is_old and call.start > known_until):
            return status_by_times(call, as_of)
        if departure_of(call) + OVERRUN_HOURS <= as_of:
            return Status.CANCELLED  # it was planned, and never came
        return Status.WAITING if call.has_outcome and call.time <= as_of else Status.EXPECTED

    calls = [_in_status(c, status(c, row), as_of) for c, row in zip(calls, evidence, strict=True)]
    if not is_old:
        _note_overdue(calls, evidence, as_of)
    return calls


def _note_overdue(calls: Sequence[Call], evidence: Sequence[Evidence], as_of: float) -> None:
    """Name the recent calls that the file has left open, and that are taken to be over."""
    recent = [
        (call, row)
        for call, row in zip(calls, evidence, strict=True)
        if not call.set_aside and departure_of(call) > as_of - LONGEST_STAY_HOURS
    ]
    if absent := [call.label for call, _ in recent if call.status is Status.CANCELLED]:
        words = (
            "Over a day past their departure with no sign of them, and taken not to come: {calls}."
        )
        note("calls-overdue", words, calls=absent)
    if gone := [
        c.label
        for c, row in recent
        if c.status is Status.DEPARTED and row.is_said_alongside and c.departed is None
    ]:
        words = (
            "Said to be alongside a week after their departure, and taken to have left: {calls}."
        )
        note("calls-overstayed", words, calls=gone)


def _status_after_berthing(
    call: Call, row: Evidence, as_of: float, is_later: bool, is_old: bool
) -> Status:
    """Return the status of a call that the file says has berthed."""
    if call.start > as_of and (is_later or call.has_outcome):
        return Status.WAITING if call.time <= as_of else Status.EXPECTED
    if call.departed is not None:
        is_yet_to_leave = call.departed > as_of and (is_later or row.has_real_departure)
        return Status.ALONGSIDE if is_yet_to_leave else Status.DEPARTED
    overrun = _SAID_OVERRUN_HOURS if row.is_said_alongside else OVERRUN_HOURS
    if is_old:
        overrun = 0
    return Status.DEPARTED if departure_of(call) + overrun <= as_of else Status.ALONGSIDE


def _in_status(call: Call, status: Status, as_of: float) -> Call:
    """Return a call with its status, and with times that agree with that."""
    if call.arrival is None or status in (Status.EXPECTED, Status.CANCELLED):
        return call._replace(status=status)
    leaves = departure_of(call)
    if status is Status.WAITING:
        # Time at anchor is no part of the stay. A departure that leaves too little of it is stale.
        least = min(stay_of(call), stay_for_moves(call.moves) / 2 if call.moves else 1)
        if call.stay_h and call.start < as_of <= leaves - least:
            call = call._replace(berthing=as_of, stay_h=leaves - as_of)
        return call._replace(status=status, arrival=min(call.time, as_of))
    # A ship that is said to have berthed or left has done so by now, whatever was estimated.
    start = min(call.start, as_of)
    if status is Status.DEPARTED and leaves > as_of:
        call = call._replace(stay_h=max(as_of - start, 1 / 60), departed=as_of)
    elif call.stay_h and start < call.start:
        call = call._replace(stay_h=leaves - start)
    return call._replace(status=status, arrival=min(call.time, start), berthing=start)
