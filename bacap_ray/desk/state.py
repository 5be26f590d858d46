"""A version of a desk as it is stored: all that the next step needs, and nothing of the past."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from bacap_ray.line_up.records import Record, Records
from bacap_ray.model.calls import ImportSettings, moment_of
from bacap_ray.model.line_up import Outage, Placement, TrackedCall
from bacap_ray.model.vessel import tidy_name
from bacap_ray.tables.spelling import loosely

MODELS = ("sim", "saa", "det")


class Forecast(NamedTuple):
    """What a plan takes an open call to be like.

    Attributes:
        delay_h: The range that four delays in five fall in.
        chance_free: The share of replays in which it berths at its place without waiting.
        length_m: Its length, which may be assumed.
        moves: Its moves, which may be assumed.
    """

    delay_h: Sequence[float] = (0.0, 0.0)
    chance_free: float | None = None
    length_m: float | None = None
    moves: float | None = None


class CrewOrder(NamedTuple):
    """The crews of one shift. DeskOrder says what the fields mean; `cranes` is by a call's id."""

    shift: str
    crews: int
    at_work: int
    ordered: int | None
    idle_h: float
    cranes: Mapping[str, Sequence[str]]
    chance_more: float


class Change(NamedTuple):
    """One difference between two versions. DeskChange says what the fields mean."""

    id: str
    call: str
    what: str
    old: Placement | None
    new: Placement | None
    reason: str


class Cause(NamedTuple):
    """What led to a version.

    Attributes:
        kind: "new", "update", "decision", "terminal" or "undo". An undo that makes decisions
            again counts as a decision.
        words: The same for a person to read.
        decisions: The decisions in it, which are made again if an update before it is taken back.
    """

    kind: str
    words: str
    decisions: Sequence[Record] = ()


@dataclass(frozen=True, kw_only=True)
class Version:
    """One plan of a desk.

    Attributes:
        number: It counts from 0, which is the new desk.
        cause: What led to it.
        now: The time from which it plans; None before the first export.
        calls: The open calls by id.
        forecasts: By id, what the plan takes each of them to be like.
        outages: The closures and the cranes out that the planner has decided, by their ids.
        orders: The crews of each shift from now on.
        how: How the exports are read.
        dialect: What the user has said of their encoding, numbers and dates.
        model: What the plan is for.
        terminal_digest: It tells whether the terminal's files have been edited since.
        next_id: The first id that has never been given to a call or an outage.
        changes: What differs from the version before.
        notes: The sentences that the user was told.
    """

    number: int
    cause: Cause
    now: float | None = None
    calls: Mapping[str, TrackedCall] = field(default_factory=dict)
    forecasts: Mapping[str, Forecast] = field(default_factory=dict)
    outages: Mapping[str, Outage] = field(default_factory=dict)
    orders: Sequence[CrewOrder] = ()
    how: ImportSettings = field(default_factory=ImportSettings)
    dialect: Mapping[str, str] = field(default_factory=dict)
    model: str = MODELS[0]
    terminal_digest: str = ""
    next_id: int = 1
    changes: Sequence[Change] = ()
    notes: Sequence[str] = ()


def record_of(version: Version, records: Records) -> Record:
    """Return a version as JSON values."""
    changes = [
        change._asdict()
        | {"old": records.of_placement(change.old), "new": records.of_placement(change.new)}
        for change in version.changes
    ]
    return vars(version) | {
        "cause": version.cause._asdict(),
        "now": records.of_time(version.now),
        "calls": list(map(records.of_tracked, version.calls.values())),
        "forecasts": {key: forecast._asdict() for key, forecast in version.forecasts.items()},
        "outages": {key: records.of_outage(outage) for key, outage in version.outages.items()},
        "orders": [order._asdict() for order in version.orders],
        "how": asdict(version.how),
        "changes": changes,
    }


def version_from(record: Record, records: Records) -> Version:
    """Return the version that `record_of` has stored."""
    changes = [
        Change(**own)._replace(old=records.placement(own["old"]), new=records.placement(own["new"]))
        for own in record["changes"]
    ]
    parts: Record = {
        "cause": Cause(**record["cause"]),
        "now": records.time(record["now"]),
        "calls": {own["id"]: records.tracked(own) for own in record["calls"]},
        "forecasts": {key: Forecast(**own) for key, own in record["forecasts"].items()},
        "outages": {key: records.outage(own) for key, own in record["outages"].items()},
        "orders": [CrewOrder(**own) for own in record["orders"]],
        "how": ImportSettings(**record["how"]),
        "changes": changes,
    }
    return Version(**record | parts)


def label_of(tracked: TrackedCall, time_zone: str | None) -> str:
    """Return what a person calls a call: its ship, with its voyage or else its date."""
    call = tracked.call
    if call.voyage:
        return f"{call.name} {call.voyage}"
    day = moment_of(call.time, time_zone)
    return f"{call.name} ({day.day} {day:%b})"


def by_label(calls: Iterable[TrackedCall], time_zone: str | None) -> dict[str, TrackedCall]:
    """Return calls in order of arrival, by labels that are made unique with ids where need be."""
    ordered = sorted(calls, key=lambda tracked: (tracked.call.time, int(tracked.id)))
    labels = [tidy_name(label_of(tracked, time_zone)) for tracked in ordered]
    counts = Counter(map(loosely, labels))
    return {
        label if counts[loosely(label)] == 1 else f"{label}, id {tracked.id}": tracked
        for label, tracked in zip(labels, ordered, strict=True)
    }
