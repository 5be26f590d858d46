"""A terminal's own line-up: the first export as an instance, and the next ones as its calls."""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bacap_ray.api.import_request import Request, in_use
from bacap_ray.api.imported import Draft
from bacap_ray.calls.berths import settle
from bacap_ray.calls.calls import Log, read_log
from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR, Profile, usual_of, with_more_berths
from bacap_ray.calls.repeats import MISDATED, set_aside_misdated, set_aside_repeats
from bacap_ray.calls.terminal import as_line_up
from bacap_ray.checks.places import berths_for
from bacap_ray.line_up import vessels as line_up
from bacap_ray.line_up.delays import LEAD_HOURS, Spread, spread_of
from bacap_ray.line_up.pins import pinned
from bacap_ray.line_up.vessels import LineUp, names_of, ship_of
from bacap_ray.model import limits
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import (
    CANCELLED,
    FILTERED,
    OUTSIDE,
    Call,
    ImportSettings,
    hours_of,
    moment_of,
)
from bacap_ray.model.dates import on_local_clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import FieldError, InputError, first_few
from bacap_ray.support.notes import log
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.weekly.doubts import NO_TIME_OF_DAY

_IN_A_FILE = (
    "arrival", "due", "moves", "length_m", "draft_m", "preferred_berth", "preferred_position_m",
)  # fmt: skip
_COMMENTS = {
    "moves_per_crane_hour": "assumed: only for calls with no rate of their own in vessels.csv",
    "cranes": "assumed: enough to work the ships that lie there at once",
}


@dataclass(frozen=True, kw_only=True)
class LineUpCall:
    """A row of a terminal's export.

    Attributes:
        row: Its number in the file.
        ship: The ship's name, as the file spells it.
        vessel: On the terminal's clock and berths, with all of its work and no pins. An arrival
            before hour 0 is at hour 0.
        given: The fields of `vessel` that came from the file, and are not assumed.
        is_cancelled: Whether the file says so.
        is_at_anchor: Likewise.
        arrival_h: The arrival as the file has it, which may be before hour 0.
        berthed_h: When it berthed, if the file says that it has. It may be before hour 0.
        departed_h: When it left, likewise.
    """

    row: int
    ship: str
    vessel: Vessel
    given: frozenset[str]
    is_cancelled: bool
    is_at_anchor: bool
    arrival_h: float
    berthed_h: float | None
    departed_h: float | None


def line_up_vessels(
    path: PathLike,
    terminal: Terminal,
    how: ImportSettings | None = None,
    dialect: Dialect | None = None,
) -> list[LineUpCall]:
    """Read a terminal's next export, in order of arrival. Rows that are left out get a note.

    Args:
        path: The export.
        terminal: That of a line-up.
        how: How the first export was read; by default the terminal's `imported_with`.
        dialect: Settles what the file leaves ambiguous.
    """
    if terminal.starts is None:
        raise FieldError("starts", "is needed to read a line-up")
    how, zone = how or terminal.imported_with or ImportSettings(), terminal.time_zone
    rows = read_log(
        Path(path), how, dialect or Dialect(), line_up=True, is_update=True, time_zone=zone
    ).rows
    real = _distinct(rows)
    cancelled = [c for c in rows if c.set_aside == CANCELLED and c.arrival is not None]
    calls = sorted([*real, *cancelled], key=lambda call: call.time)
    _name_left_out([call for call in rows if call.set_aside != CANCELLED or call.arrival is None])
    settle(calls, terminal.berths, how.position_unit_m)
    zero = hours_of(terminal.starts, zone)
    maker = LineUp(real, zero, spread_of(real))
    usual = usual_of(real, terminal.berths, terminal.cranes, terminal.moves_per_crane_hour)
    return [
        _as_update(call, maker.vessel(name, call, usual), zero)
        for name, call in zip(names_of(calls), calls, strict=True)
    ]


def _as_update(call: Call, found: Profile, zero: float) -> LineUpCall:
    def since_zero(hours: float) -> float:
        return round((hours - zero) * 3600) / 3600

    known = (name for name in _IN_A_FILE if getattr(found.vessel, name) is not None)
    return LineUpCall(
        row=call.row,
        ship=ship_of(call),
        vessel=found.vessel,
        given=frozenset(known) - set(found.assumed),
        is_cancelled=call.set_aside == CANCELLED,
        is_at_anchor=call.is_at_anchor,
        arrival_h=since_zero(call.time),
        berthed_h=None if call.berthed is None else since_zero(call.berthed),
        departed_h=None if call.departed is None else since_zero(call.departed),
    )


def _distinct(rows: Sequence[Call]) -> list[Call]:
    set_aside_misdated([call for call in rows if not call.set_aside])
    set_aside_repeats([call for call in rows if not call.set_aside], ship_of)
    return sorted((call for call in rows if not call.set_aside), key=lambda call: call.time)


def _name_left_out(rows: Sequence[Call]) -> None:
    by_reason = defaultdict(list)
    for call in rows:
        by_reason[call.set_aside.split(":")[0]].append(call.label)
    for reason, labels in by_reason.items():
        if reason not in ("", FILTERED, OUTSIDE, MISDATED):
            log.warning(f"Set aside, {reason}: {', '.join(first_few(labels))}.")


def import_line_up(request: Request) -> Draft:
    zone = request.terminal.time_zone if request.terminal else None
    read = read_log(request.path, request.how, request.dialect, line_up=True, time_zone=zone)
    every = in_use(request.path, _distinct(read.rows) or read.rows)
    starts, end = _dates(request, read, every, zone)
    zero, spread = hours_of(starts, zone), spread_of(every)
    maker = LineUp(every, zero, spread)
    calls = _chosen(request, read, maker, zero, end)
    own = request.own_terminal(starts, has_tide=True)
    berths, of_berths = request.berths(own, every, {call.berth for call in calls})
    units, cranes = settle(every, berths, {}), request.cranes_in(own)
    rate = own.moves_per_crane_hour if own else MOVES_PER_CRANE_HOUR
    usual = usual_of(every, berths, cranes, rate)
    found = {
        c: maker.vessel(name, c, usual) for name, c in zip(names_of(calls), calls, strict=True)
    }
    alongside = [call for call in calls if maker.is_alongside(call)]
    found |= {call: maker.rest_of(found[call], call) for call in alongside}
    if request.lacks_berths(every):
        berths = with_more_berths(berths, line_up.berths_needed([*found.values()]), usual)
    terminal = _terminal(request, own, berths, cranes, [*found.values()], starts)
    how = replace(request.how, columns=read.columns, dates=read.dates, position_unit_m=units)
    held = pinned(terminal, [found[call].vessel for call in alongside])
    found |= {call: _as_held(found[call], v) for call, v in zip(alongside, held, strict=True)}
    for call, own_profile in found.items():
        call.used_as = own_profile.vessel.name + ", already alongside" * (call in alongside)
    _tell_of(spread, calls, zone)
    stated = {key for key in _COMMENTS if request.gives(key) or (key == "cranes" and cranes)}
    return Draft(
        read,
        _instance(request, replace(terminal, imported_with=how), [*found.values()]),
        {key: text for key, text in _COMMENTS.items() if key not in stated},
        of_berths,
        [own_profile.assumed for own_profile in found.values()],
        [f"row {call.row} {call.service}".strip() for call in calls],
    )


def _dates(
    request: Request, read: Log, calls: Sequence[Call], zone: str | None
) -> tuple[datetime.datetime, float]:
    """Hour 0, and the time before which a call must arrive."""
    since, until = (request.moment(field, read.dates) for field in ("since", "until"))
    first = on_local_clock(since, zone) if since else moment_of(calls[0].time, zone).replace(hour=0)
    starts = first.replace(minute=0, second=0, microsecond=0)
    if until is None:
        return starts, math.inf
    after = datetime.datetime.combine(until.date() + datetime.timedelta(1), datetime.time())
    return starts, hours_of(after, zone)


def _chosen(request: Request, read: Log, maker: LineUp, zero: float, end: float) -> list[Call]:
    for call in read.rows:
        if call.arrival is None or call.set_aside.startswith((FILTERED, MISDATED)):
            continue
        if not (zero <= call.time < end or (zero < end and maker.is_there(call))):
            call.set_aside = OUTSIDE
    _name_left_out(read.rows)
    calls = sorted(in_use(request.path, read.rows), key=lambda call: call.time)
    if len(calls) > limits.VESSELS or calls[-1].time - zero > limits.PERIODS:
        raise _too_long(request, len(calls), calls[-1].time - zero)
    return calls


def _too_long(request: Request, calls: int, hours: float) -> InputError:
    return InputError(
        f"{request.path}: {calls:,} calls in {hours / 24:,.0f} days are too much for one line-up; "
        "choose its days with `since` and `until`"
    )


def _terminal(
    request: Request,
    own: Terminal | None,
    berths: Sequence[Berth],
    cranes: int | None,
    found: Sequence[Profile],
    starts: datetime.datetime,
) -> Terminal:
    cranes = cranes or line_up.cranes_needed(found)
    hours = line_up.horizon(found, berths, cranes)
    if hours > limits.PERIODS or hours * len(found) > limits.GRID_CELLS:
        raise _too_long(request, len(found), hours)
    if own and request.terminal:
        own, zone = replace(own, cranes=cranes), request.terminal.time_zone
        hours = line_up.hours_with_closures(as_line_up(own, starts, hours, zone))
        if (terminal := as_line_up(own, starts, hours, zone)).tide_may_end:
            log.warning("The tide table ends before the horizon does; from then on there is water.")
        return terminal
    return Terminal(
        name=request.name,
        period_hours=1,
        periods=hours,
        cyclic=False,
        starts=starts,
        cranes=cranes,
        moves_per_crane_hour=MOVES_PER_CRANE_HOUR,
        berths=berths,
    )


def _as_held(found: Profile, held: Vessel) -> Profile:
    wanted, guessed = found.vessel, []
    if held.fixed_berth not in (None, wanted.preferred_berth):
        guessed.append("fixed_berth")
    if held.fixed_position_m not in (None, wanted.preferred_position_m):
        guessed.append("fixed_position_m")
    return Profile(held, found.stay_h, [*found.assumed, *guessed])


def _instance(request: Request, terminal: Terminal, found: Sequence[Profile]) -> Instance:
    instance = Instance(terminal=terminal, vessels=[usual.vessel for usual in found])
    if unfit := [v.name for v in instance.vessels if not berths_for(terminal, v)]:
        log.warning(
            f"These ships of {request.path.name} are too long or too deep for every berth, so "
            f"there is no plan until that is corrected: {', '.join(first_few(unfit))}."
        )
    return instance


def _tell_of(spread: Spread, calls: Sequence[Call], zone: str | None) -> None:
    if nameless := [str(call.row) for call in calls if not call.ship]:
        rows = ", ".join(first_few(nameless))
        log.warning(f"These rows name no ship, and go by their service or their number: {rows}.")
    if spread.delays_seen:
        log.warning(
            f"Delays are learnt from {spread.delays_seen:,} calls with an estimate and an outcome: "
            f"{spread.delay_h[0]:+.1f} to {spread.delay_h[1]:+.1f} h for a call {LEAD_HOURS} h off."
        )
    if len(calls) > 2 and all(
        moment_of(call.time, zone).time() == datetime.time() for call in calls
    ):
        log.warning(NO_TIME_OF_DAY)
