"""From a terminal's first export to a line-up, with a vessel for each dated call."""

import datetime
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from bacap_ray.calls.berths import typical_length
from bacap_ray.calls.importing import Import, Request, note_no_time_of_day
from bacap_ray.calls.places import on_berths
from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR, Profile, with_more_berths
from bacap_ray.calls.reading import CallFile, read_calls, refuse_if_none_in_use
from bacap_ray.checks.places import berths_for
from bacap_ray.line_up.as_read import Memory, look_ahead_of, with_memory
from bacap_ray.line_up.drift import FILE_LEAD_H, Drift, drift_in_file
from bacap_ray.line_up.outlook import Situation, outlook
from bacap_ray.line_up.quay import Quay, described_quay
from bacap_ray.line_up.tracking import Export, learnt_ships, new_call
from bacap_ray.line_up.vessels import Clock, berths_needed, cranes_needed, from_now, whole_call
from bacap_ray.model import limits
from bacap_ray.model.calls import Call, Reason, Status, call_name, hours_of, in_use, moment_of
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.terminal import Terminal

_COMMENTS = {
    "moves_per_crane_hour": "assumed: only for calls with no rate of their own in vessels.csv",
    "cranes": "assumed: enough to work the ships that lie there at once",
}


def import_line_up(request: Request) -> Import:
    """Read an export as it stands at `since`, and make an instance of its open calls."""
    zone = request.terminal.time_zone if request.terminal else None
    file = read_calls(
        request.path, request.since, request.how, request.dialect,
        line_up=True, remembered=request.remembered, time_zone=zone, as_of_argument="since",
    )  # fmt: skip
    clock, every = clock_at(file.as_of, zone), in_use(file.calls)
    file = file._replace(calls=_within_dates(request, file, zone))
    quay, of_berths = quay_for(request, file, every, clock)
    rows, how = on_berths(file.calls, quay.terminal.berths, file.how)
    quay = quay._replace(terminal=replace(quay.terminal, imported_with=how))
    ships, drift = learnt_ships(every, {}), drift_in_file(every)
    export = Export([], rows, clock.now)
    calls = {t.id: t for t in export.calls_after({}, namer(()), lambda t: t.id, lists_all=True)}
    view = outlook(Situation(quay, calls, clock, drift))
    # Unless the user has chosen the days, a short file must not keep next week's calls out.
    look_ahead_h = max(look_ahead_of(view.vessels), 0 if request.until else WEEK_HOURS)
    memory = Memory(calls, ships, quay, look_ahead_h)
    instance = with_memory(view.instance(), memory)
    if request.terminal and request.terminal.has_tide and not instance.terminal.tide:
        ends = clock_of(quay.terminal, quay.terminal.tide[-1][0])
        raise InputError(f"the tide table ends at {ends}, which is before the line-up begins")
    note_missing_drafts(instance.terminal, in_use(rows))
    _note_doubts(
        request, instance, in_use(rows), drift, bool(request.terminal and quay.terminal.tide)
    )
    return Import(
        file=file._replace(calls=rows, how=how),
        instance=instance,
        used_as={own.told.row: name for name, own in calls.items()},
        comments={key: text for key, text in _COMMENTS.items() if not request.gives(key)},
        of_berths=of_berths,
        assumed=[profile.assumed for profile in view.profiles.values()],
        remarks=[f"row {own.told.row} {own.told.service}".strip() for own in calls.values()],
    )


def clock_at(now: float, time_zone: str | None) -> Clock:
    """Return the clock of a plan whose hour 0 is the start of the clock hour that holds `now`."""
    moment = moment_of(now, time_zone)
    return Clock(round(now - moment.minute / 60 - moment.second / 3600, 6), now)


def namer(taken: Collection[str]) -> Callable[[Call], str | None]:
    """Return a function that names a ship's calls one after the other, and no cancelled one."""
    names = set(taken)

    def name_of(row: Call) -> str | None:
        if row.status is Status.CANCELLED:
            return None
        number = 1
        while call_name(row.name, number) in names:
            number += 1
        names.add(name := call_name(row.name, number))
        return name

    return name_of


def _within_dates(request: Request, file: CallFile, zone: str | None) -> list[Call]:
    """Return the rows, with those set aside that are over or arrive after the last day."""
    end = math.inf
    if until := request.moment("until", file):
        day_after = until.date() + datetime.timedelta(days=1)
        end = hours_of(datetime.datetime.combine(day_after, datetime.time()), zone)

    def checked(call: Call) -> Call:
        has_own_reason = call.set_aside in (Reason.FILTERED, Reason.MISDATED, Reason.SUPERSEDED)
        if call.arrival is None or has_own_reason:
            return call
        is_over = call.time < file.as_of and (call.set_aside or not call.status.is_open)
        if is_over or call.status is Status.DEPARTED or max(call.time, file.as_of) >= end:
            return call.aside(Reason.OUTSIDE)
        return call

    rows = list(map(checked, file.calls))
    refuse_if_none_in_use(request.path, rows)
    calls = in_use(rows)
    hours = max(call.time for call in calls) - file.as_of
    if len(calls) > limits.VESSELS or hours > limits.PERIODS:
        raise InputError(
            f"{request.path}: {len(calls):,} calls in {hours / 24:,.0f} days are too much for one "
            "line-up; choose its days with `since` and `until`"
        )
    return rows


def quay_for(
    request: Request, file: CallFile, every: Sequence[Call], clock: Clock
) -> tuple[Quay, list[str]]:
    """Return the terminal, with what is assumed of its berths.

    What the user has not described is such that the calls can keep their own times. `every` also
    has the calls that are not to be planned, which still show what berths there are.
    """
    quay = described_quay(request.terminal, clock.zero) if request.terminal else None
    own, calls = (
        quay and quay.terminal,
        [call for call in in_use(file.calls) if call.status.is_open],
    )
    berths, of_berths = request.berths(own, every, {call.berth for call in calls})
    cranes = request.cranes_in(own)
    terminal = own or Terminal(
        name=request.name,
        period_hours=1,
        periods=1,
        cranes=limits.CRANES,
        moves_per_crane_hour=MOVES_PER_CRANE_HOUR,
        berths=berths or with_more_berths([], 1, None),
    )
    if cranes is None or request.lacks_berths(every):
        profiles = _profiles(
            calls or every, replace(terminal, cranes=cranes or terminal.cranes), clock
        )
        if request.lacks_berths(every):
            berths = with_more_berths(berths, berths_needed(profiles), typical_length(every))
        cranes = cranes or cranes_needed(profiles)
    terminal = replace(terminal, berths=berths, cranes=cranes)
    return (quay or Quay(terminal, None))._replace(terminal=terminal), of_berths


def _profiles(rows: Sequence[Call], terminal: Terminal, clock: Clock) -> list[Profile]:
    calls = (new_call(row.name, row, {}, clock.now) for row in rows)
    return [from_now(whole_call(t.id, t, terminal, clock), t, clock, Drift()) for t in calls]


def _note_doubts(
    request: Request, instance: Instance, calls: Sequence[Call], drift: Drift, has_tide: bool
) -> None:
    terminal = instance.terminal
    if has_tide and terminal.tide_may_end:
        words = "The tide table ends before the horizon does; from then on there is water."
        note("tide-ends", words)
    if unfit := [vessel.name for vessel in instance.vessels if not berths_for(terminal, vessel)]:
        note(
            "ships-fit-no-berth",
            "These ships of {file} are too long or too deep for every berth, so there is no plan "
            "until that is corrected: {calls}.",
            calls=unfit,
            file=request.path.name,
        )
    if drift.delays_seen:
        low, high = drift.likely_delay_h(FILE_LEAD_H)
        note(
            "delays-learnt",
            "Delays are learnt from {count:,} calls with an estimate and an outcome: {low:+.1f} to "
            "{high:+.1f} h for a call {lead} h off.",
            count=drift.delays_seen,
            low=low,
            high=high,
            lead=FILE_LEAD_H,
        )
    note_doubtful_rows(calls, terminal.time_zone)


def note_missing_drafts(terminal: Terminal, calls: Sequence[Call]) -> None:
    """Name the ships for which a terminal's tide cannot be minded."""
    if terminal.tide and (names := [call.name for call in calls if not call.draft_m]):
        words = "These have no draft, and so are taken to have water at any tide: {calls}."
        note("drafts-missing", words, calls=dict.fromkeys(names))


def note_doubtful_rows(calls: Sequence[Call], time_zone: str | None) -> None:
    """Name the rows that have no ship, and say so if no arrival has a time of day."""
    if nameless := [str(call.row) for call in calls if not call.ship]:
        words = "These rows name no ship, and go by their service or their number: {calls}."
        note("rows-without-ship", words, calls=nameless)
    if len(calls) > 2 and all(
        moment_of(c.time, time_zone).time() == datetime.time() for c in calls
    ):
        note_no_time_of_day()
