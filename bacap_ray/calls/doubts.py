"""Checking the calls that were read, whatever the headers said.

A doubt names its rows and the setting that would settle it. One that touches much of a file shows
that the file was misread, and stops the reading unless the user has accepted it.
"""

import itertools
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from bacap_ray.calls.times import stay_fault
from bacap_ray.model.calls import NEWEST, Call, Status
from bacap_ray.model.errors import Question
from bacap_ray.model.notes import Argument, Note, note
from bacap_ray.tables.reader import Table

_MUCH, _FEWEST_TO_STOP = 1 / 3, 3
_RATES = (0.5, 600)  # moves an hour, of all cranes together
_SHORTEST_M = 15
_SLACK_HOURS = 2  # by which times may be out of order, or stays overlap, with no doubt
_LONG_STAY = 10  # times the median stay, and at least a week
_FEWEST_CLASHES, _MOST_TERMINALS = 5, 6
_STALE_HOURS = 12


class DoubtError(Question):
    """So much of a file is in doubt that nothing is planned on it. `kind` is one of DOUBTS."""

    def __init__(self, problem: str, kind: str) -> None:
        super().__init__(problem, kind)
        self.problem, self.kind = problem, kind

    def __str__(self) -> str:
        return self.problem


class Doubt(NamedTuple):
    """Something about some rows that is unlikely to be true.

    Attributes:
        kind: One of DOUBTS.
        words: What is wrong, with `{calls}` for the rows and `{remedy}` for the setting.
        calls: The rows concerned.
        remedy: The setting that would settle it.
        may_stop: It is false where the reading makes up for the fault.
        label: What to call a row.
    """

    kind: str
    words: str
    calls: Sequence[Call]
    remedy: Argument
    may_stop: bool = True
    label: Callable[[Call], str] = lambda call: call.label


class Reading(NamedTuple):
    """What the checks look at.

    Attributes:
        calls: The rows that are in use.
        table: The file.
        columns: The headers of each role.
        stamps: By row, when it was last updated, if the file says.
        stale_berthings: The rows whose estimated berthing lay before their estimated arrival.
    """

    calls: Sequence[Call]
    table: Table
    columns: Mapping[str, str]
    stamps: Mapping[int, float]
    stale_berthings: Sequence[Call]

    def naming(self, *roles: str) -> Argument:
        """Return the setting that names another column for the first of these roles in use."""
        role = next((role for role in roles if role in self.columns), roles[0])
        return Argument("columns", {role: "HEADER"})


def raise_doubts(reading: Reading, accepted: Sequence[str]) -> None:
    """Give a note for each doubt, and raise DoubtError for one that touches much of the file."""
    checks = (_order, _twice_in_port, _rate, _length, _stay, _terminals, _stale)
    for doubt in itertools.chain.from_iterable(check(reading) for check in checks):
        if not doubt.calls:
            continue
        labels, count = list(map(doubt.label, doubt.calls)), len(doubt.calls)
        details = {
            "remedy": doubt.remedy,
            "doubt": doubt.kind,
            "rows": [c.row for c in doubt.calls],
        }
        is_much = count >= _FEWEST_TO_STOP and count > _MUCH * len(reading.calls)
        if is_much and doubt.may_stop and doubt.kind not in accepted:
            words = Note(doubt.kind, doubt.words, tuple(labels), details)
            raise DoubtError(
                f"{reading.table.path}: {count:,} of {len(reading.calls):,} calls are in doubt. "
                f"{words} To plan on it all the same, add `accept={[doubt.kind]}`.",
                doubt.kind,
            )
        note(f"doubt-{doubt.kind}", doubt.words, calls=labels, **details)


def _order(reading: Reading) -> Iterator[Doubt]:
    remedy = reading.naming("departure", "planned_departure")
    yield Doubt(
        "order",
        "These departures are not used: {calls}. If that is the wrong column, use {remedy}.",
        [call for call in reading.calls if stay_fault(call)],
        remedy,
        label=lambda call: f"{call.label} {stay_fault(call)}",
    )
    yield Doubt(
        "order",
        "These berth before they arrive: {calls}. If that is the wrong column, use {remedy}.",
        [call for call in reading.calls if call.start < call.time - _SLACK_HOURS],
        reading.naming("berthing", "planned_berthing"),
    )
    yield Doubt(
        "order",
        "These are to berth before they arrive, so their berthing is taken to be out of date: "
        "{calls}. To leave that column out, use {remedy}.",
        reading.stale_berthings,
        Argument("columns", {"planned_berthing": ""}),
        may_stop=False,
    )


def _overlapping(groups: Mapping[object, list[Call]]) -> list[Call]:
    """Return the calls that begin while an earlier one of their group is still there."""
    found = []
    for calls in groups.values():
        end = float("-inf")
        for call in sorted(calls, key=lambda call: call.start) if len(calls) > 1 else ():
            leaves = call.start + (call.stay_h or 0)
            if min(end, leaves) - call.start > _SLACK_HOURS:
                found.append(call)
            end = max(end, leaves)
    return found


def _grouped(calls: Sequence[Call], key: Callable[[Call], object]) -> dict[object, list[Call]]:
    groups = defaultdict(list)
    for call in calls:
        if not stay_fault(call) and (own := key(call)):
            groups[own].append(call)
    return groups


def _twice_in_port(reading: Reading) -> Iterator[Doubt]:
    calls = _overlapping(_grouped(reading.calls, lambda call: call.ship and (call.ship, call.imo)))
    words, remedy = "If that column does not name the ship, use {remedy}.", reading.naming("vessel")
    if "updated" not in reading.columns and len(calls) < _MUCH * len(reading.calls) + 1:
        words = "If a column says which row is newer, use {remedy}; else correct the file."
        remedy = Argument("columns", {"updated": "HEADER"})
    yield Doubt(
        "twice-in-port", f"These ships are in port twice at once: {{calls}}. {words}", calls, remedy
    )


def _rate(reading: Reading) -> Iterator[Doubt]:
    def is_impossible(call: Call) -> bool:
        if not call.moves or not call.stay_h or stay_fault(call):
            return False
        return not _RATES[0] <= call.moves / call.stay_h <= _RATES[1]

    yield Doubt(
        "rate",
        "No cranes work at the rate that these moves and stays give: {calls}. If those are no "
        "moves, use {remedy}.",
        list(filter(is_impossible, reading.calls)),
        Argument("columns", {"moves": ""}),
        label=lambda call: f"{call.label} with {call.moves:,.0f} in {call.stay_h:.1f} h",
    )


def _length(reading: Reading) -> Iterator[Doubt]:
    yield Doubt(
        "length",
        "No ship is so short: {calls}. If those are no lengths, use {remedy}.",
        [call for call in reading.calls if 0 < (call.length_m or 0) < _SHORTEST_M],
        Argument("columns", {"length": ""}),
        label=lambda call: f"{call.label} at {call.length_m:g} m",
    )


def _stay(reading: Reading) -> Iterator[Doubt]:
    calls = [call for call in reading.calls if call.stay_h and not stay_fault(call)]
    if calls:
        usual = statistics.median(call.stay_h or 0 for call in calls)
        yield Doubt(
            "stay",
            "These stay far longer than the others: {calls}. Check their dates; if day and month "
            "are swapped, use {remedy}.",
            [call for call in calls if (call.stay_h or 0) > max(7 * 24, _LONG_STAY * usual)],
            Argument("dates"),
            label=lambda call: f"{call.label} for {call.stay_h:.0f} h",
        )


def _terminals(reading: Reading) -> Iterator[Doubt]:
    """Yield a doubt if ships lie on top of each other, and another column tells them apart."""

    def clashes(terminal_of: Mapping[int, str]) -> list[Call]:
        def place(call: Call) -> object:
            if "position" not in reading.columns:
                return call.berth and (terminal_of.get(call.row), call.berth)
            low, high = call.marks or (0, 0)
            # Two stretches of over 100 m clash if their middles lie in the same hundred.
            return high - low > 100 and (terminal_of.get(call.row), (low + high) // 200)

        return _overlapping(_grouped(reading.calls, place))

    table = reading.table
    if "terminal" in reading.columns or len(merged := clashes({})) < _FEWEST_CLASHES:
        return
    for header in (h for h in dict.fromkeys(table.header) if h not in table):
        texts = table.under(header) or []
        names = dict(zip(table.rows.tolist(), texts, strict=True))
        if 1 < len(set(texts)) <= _MOST_TERMINALS and len(clashes(names)) <= len(merged) / 10:
            yield Doubt(
                "terminals",
                "These lie where another ship does, unless the file holds several terminals: "
                "{calls}. To plan one alone, use {remedy}.",
                merged,
                Argument("where", {header: Counter(texts).most_common(1)[0][0]}),
            )
            return


def _stale(reading: Reading) -> Iterator[Doubt]:
    """Yield a doubt if most coming calls share one time stamp, and a few have an older one."""
    coming = [
        c
        for c in reading.calls
        if c.status is Status.EXPECTED and c.is_forecast and c.row in reading.stamps
    ]
    newest = max((reading.stamps[call.row] for call in coming), default=0)
    current = sum(reading.stamps[call.row] >= newest - 1 for call in coming)
    if current > max(1, len(coming) / 2):
        yield Doubt(
            "stale",
            "These have an older time stamp than the other calls, and may have been withdrawn: "
            "{calls}. To leave them out, use {remedy}.",
            [call for call in coming if reading.stamps[call.row] < newest - _STALE_HOURS],
            Argument("where", {reading.columns["updated"]: NEWEST}),
            may_stop=False,
        )
