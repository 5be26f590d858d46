"""What a desk shows: a version of its plan, with the calls and with what has changed."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from bacap_ray.model.arrays import Floats
from bacap_ray.model.terminal import Terminal


@dataclass(frozen=True, kw_only=True)
class DeskCall:
    """One visit of a ship. Times are on the terminal's clock.

    Attributes:
        id: The desk's own id for the call, which never changes.
        ship: Its name, as the file spells it.
        voyage: Likewise; empty if the file has none.
        status: "expected", "waiting", "alongside", "departed" or "cancelled".
        arrival: When it came, or is expected.
        arrival_p10: One ship in ten like it comes before this.
        arrival_p90: One in ten comes after this.
        length_m: Its length.
        moves: All its moves, restows included.
        berth: Where it lies or is to lie. This and the next three are None if it has no window.
        position_m: The metres from the start of a continuous berth to the ship.
        start: When it is to berth, or really did.
        end: When it is to leave, or really did.
        chance_free: The chance that it can berth at its place once it has come and its
            window has begun.
        service: Its liner service.
        imo: Its IMO number.
        is_locked: Whether the planner has fixed its place or its start.
        corrected: The values that the planner has given in place of the export's.
        assumed: Those of its values that no export has given.
        others: The file's columns that have no role, by header.
    """

    id: str
    ship: str
    voyage: str
    status: str
    arrival: datetime.datetime
    arrival_p10: datetime.datetime
    arrival_p90: datetime.datetime
    length_m: float | None
    moves: float | None
    berth: str | None
    position_m: float | None
    start: datetime.datetime | None
    end: datetime.datetime | None
    chance_free: float | None
    service: str
    imo: str
    is_locked: bool
    corrected: list[str]
    assumed: list[str]
    others: dict[str, str]

    @property
    def name(self) -> str:
        """Its ship, with its voyage if it has one."""
        return f"{self.ship} {self.voyage}".strip()


@dataclass(frozen=True, kw_only=True)
class DeskChange:
    """One difference from the version before.

    Attributes:
        id: The call's id.
        call: Its ship, with its voyage or date.
        what: "new", "dropped", "place", "time" or "stay".
        old: Its `berth`, `position_m`, `start` and `end` before; None if it had no window.
        new: The same now.
        reason: Why, in words.
    """

    id: str
    call: str
    what: str
    old: Mapping[str, Any] | None
    new: Mapping[str, Any] | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class DeskOrder:
    """The crews of one shift.

    Attributes:
        start: When the shift starts.
        crews: How many the plan pays for.
        at_work: The most that are at work at once.
        ordered: How many were ordered already when the plan was made; None if there was no order.
        idle_h: The crew-hours from now on that are paid for and not worked.
        cranes: The cranes that work in it, by their call's ship and voyage.
        chance_more: The chance that more crews must be called in.
    """

    start: datetime.datetime
    crews: int
    at_work: int
    ordered: int | None
    idle_h: float
    cranes: Mapping[str, Sequence[str]]
    chance_more: float

    @property
    def crane_words(self) -> str:
        """Its ships, each with its cranes."""
        return "; ".join(f"{call}: {', '.join(names)}" for call, names in self.cranes.items())


@dataclass(frozen=True, kw_only=True)
class DeskVersion:
    """A desk's plan at one time.

    Attributes:
        version: Its number. A new desk is at 0.
        now: The time from which it plans; None before the first export.
        cause: The export or the decision that led to it, in words.
        calls: The open calls, in order of arrival.
        changes: What differs from the version before.
        outages: By id, the closures and the cranes out that the planner has decided, in words.
        orders: The crews of each shift from now on, if the terminal has shifts.
        notes: What was guessed, assumed or left out in making it.
    """

    version: int
    now: datetime.datetime | None
    cause: str
    calls: Sequence[DeskCall] = field(repr=False)
    changes: Sequence[DeskChange] = field(repr=False)
    outages: Mapping[str, str] = field(repr=False)
    orders: Sequence[DeskOrder] = field(repr=False)
    notes: Sequence[str] = field(repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints, with times in ISO 8601."""
        return as_json(asdict(self))


def as_json(value: Any) -> Any:
    """Return a value with its times as text."""
    if isinstance(value, Mapping):
        return {key: as_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    return value.isoformat() if isinstance(value, datetime.datetime) else value


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A version as a chart shows it, on the board or on the published page.

    Attributes:
        version: It also has the calls that left after the chart's hour 0.
        terminal: Its hour 0 is a midnight shortly before now. It has the planner's outages too.
        depths: The hours and the depths of the channel, if there is a tide.
        cranes: By a call's id, its cranes in each hour up to its end.
        bollard_m: By berth, the metres from one bollard to the next.
    """

    version: DeskVersion
    terminal: Terminal
    depths: Sequence[tuple[float, float]]
    cranes: Mapping[str, Sequence[int]]
    bollard_m: Mapping[str, float]

    @property
    def now_h(self) -> float:
        assert self.version.now is not None
        return self.terminal.hours_at(self.version.now)

    @property
    def placed(self) -> list[DeskCall]:
        """The calls that have a window at a berth that the terminal still has."""
        berths = self.terminal.berth_names
        return [call for call in self.version.calls if call.start and call.berth in berths]

    def span(self, call: DeskCall) -> tuple[float, float]:
        """Return the hours at which a call's window starts and ends."""
        assert call.start is not None and call.end is not None
        return self.terminal.hours_at(call.start), self.terminal.hours_at(call.end)

    def crane_words(self, call: DeskCall) -> str:
        """Return the fewest and the most cranes that work a call from now on, as one text.

        With shifts the fewest may be 0, which shows that the call lies unworked for a time.
        """
        by_period = self.cranes.get(call.id, ())
        last_worked = max((period for period, cranes in enumerate(by_period) if cranes), default=-1)
        counts = sorted(set(by_period[: last_worked + 1]))
        return "–".join(map(str, dict.fromkeys(counts[:1] + counts[-1:])))


class Quote(NamedTuple):
    """What a desk's plan costs with some ships moved.

    Attributes:
        faults: By a call's id, the rules that its window breaks.
        planned: The cost if all goes to plan. It and the rest are None if there is a fault.
        expected: The cost in each of the desk's scenarios.
        chances_free: By a call's id, the chance that its place is free on time.
    """

    faults: Mapping[str, Sequence[str]]
    planned: float | None = None
    expected: Floats | None = None
    chances_free: Mapping[str, float] | None = None
