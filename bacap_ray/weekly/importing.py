"""Turning a log of calls into weekly windows, whose scenarios are the real weeks."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bacap_ray.calls import profiles
from bacap_ray.calls.importing import Import, Request
from bacap_ray.calls.places import on_berths
from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR, Profile
from bacap_ray.calls.reading import CallFile, read_calls, refuse_if_none_in_use
from bacap_ray.calls.repeats import with_misdated_aside, with_no_shows_aside, with_repeats_aside
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import (
    Call,
    ImportSettings,
    Reason,
    hours_of,
    in_use,
    moment_of,
    with_changed,
)
from bacap_ray.model.clock import WEEK_HOURS, clock
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.terminal import Terminal
from bacap_ray.weekly.doubts import note_doubts
from bacap_ray.weekly.real_weeks import (
    label,
    real_weeks,
    unscheduled_calls,
    uses_of_rows,
    whole_weeks,
)
from bacap_ray.weekly.services import Service, find_services
from bacap_ray.weekly.unnamed_services import named_by_time

_PERIOD_HOURS = 2
_COMMENTS = {
    "period_hours": f"assumed: change periods with it, so that they make {WEEK_HOURS:g} h",
    "moves_per_crane_hour": "assumed: only for calls with no rate of their own in vessels.csv",
    "cranes": "assumed: enough to work all berths at once",
}


def import_weeks(request: Request, now: str) -> Import:
    """Read a log, and find its weekly windows. Calls after `now` are forecasts."""
    file = read_calls(
        request.path, now, request.how, request.dialect, remembered=request.remembered
    )
    return weekly_windows(request, file)


def weekly_windows(request: Request, file: CallFile) -> Import:
    """Make a vessel of each weekly service in these calls, and a scenario of each whole week."""
    rows = _usable(request, file)
    services, calls = _services(request, in_use(rows))
    own = request.terminal.week(moment_of(calls[0].time)) if request.terminal else None
    wanted = {profiles.usual_berth(_evidence(service)) or "" for service in services}
    berths, of_berths = request.berths(own, calls, wanted)
    calls = _all_on_berths(calls, berths, request.how)
    by_row = {call.row: call for call in calls}
    services = [replace(s, calls={w: by_row[c.row] for w, c in s.calls.items()}) for s in services]

    cranes = request.cranes_in(own)
    rate = own.moves_per_crane_hour if own else MOVES_PER_CRANE_HOUR
    usual = profiles.stand_ins_for(calls, berths, cranes, rate)
    found = [profiles.profile(s.name, s.hour, _evidence(s), usual) for s in services]
    if request.lacks_berths(calls):
        berths = profiles.with_more_berths(berths, profiles.berths_for_week(found), usual.length_m)
    terminal = _terminal(request, own, berths, cranes or profiles.cranes_for_week(found, berths))

    weeks = whole_weeks(services, calls)
    extra = unscheduled_calls(calls, weeks, usual._replace(cranes=terminal.cranes))
    scenarios = real_weeks(services, found, weeks, extra) if weeks else None
    note_doubts(calls, services, weeks)
    return Import(
        file=file._replace(calls=with_changed(rows, calls)),
        instance=Instance(
            terminal=terminal, vessels=[p.vessel for p in found], scenarios=scenarios
        ),
        used_as=uses_of_rows(calls, services, weeks),
        comments={key: text for key, text in _COMMENTS.items() if not request.gives(key)},
        of_berths=of_berths,
        assumed=[profile.assumed for profile in found],
        remarks=list(map(_remark, services, found)),
    )


def _all_on_berths(calls: list[Call], berths: Sequence[Berth], how: ImportSettings) -> list[Call]:
    """Return the calls on these berths, also those that are set aside for having no service."""
    aside = {call.row: call.set_aside for call in calls if call.set_aside}
    unmarked = [call._replace(set_aside=None) if call.set_aside else call for call in calls]
    placed, _ = on_berths(unmarked, berths, how)
    return [c._replace(set_aside=aside[c.row]) if c.row in aside else c for c in placed]


def _usable(request: Request, file: CallFile) -> list[Call]:
    """Return all rows, with those set aside that lie outside the dates or are no call at all."""
    since, until = request.moment("since", file), request.moment("until", file)
    first = hours_of(since) // 24 * 24 if since else -math.inf
    last = hours_of(until) // 24 * 24 + 24 if until else math.inf

    def is_outside(call: Call) -> bool:
        is_dated = call.arrival is not None and call.set_aside is not Reason.FILTERED
        return is_dated and not first <= call.time < last

    calls = [call.aside(Reason.OUTSIDE) if is_outside(call) else call for call in file.calls]
    calls = with_repeats_aside(with_misdated_aside(calls), lambda call: call.service or call.ship)
    refuse_if_none_in_use(request.path, calls := with_no_shows_aside(calls))
    return calls


def _services(request: Request, calls: list[Call]) -> tuple[list[Service], list[Call]]:
    """Return the weekly services, and the calls with those set aside that belong to none."""
    unnamed = [call for call in calls if not call.service]
    if len(unnamed) > len(calls) / 2 and (named := named_by_time(unnamed)):
        calls = with_changed(calls, named)
        note(
            "services-found-by-time",
            "The calls name no service, so windows are found from their times. If a column holds "
            "the service, name it with {columns}",
            columns=Argument("columns", {"service": "HEADER"}),
        )
    services, sorted_out = find_services(calls)
    if not services:
        services, sorted_out = find_services(calls, loosest_hours=math.inf)
    if not services:
        raise InputError(
            f"{request.path}: no service calls weekly up to the log's end. Check the columns for "
            "service and arrival, or choose other dates. To plan the calls one by one, add "
            "`line_up=True`."
        )
    return services, sorted_out


def _evidence(service: Service) -> list[Call]:
    """Return the calls that shape a service's vessel. Forecasts count only as a last resort."""
    happened = [call for call in service.calls.values() if not call.is_forecast]
    return happened if len(happened) >= 4 else list(service.calls.values())


def _terminal(
    request: Request, own: Terminal | None, berths: Sequence[Berth], cranes: int
) -> Terminal:
    """Return the user's own terminal with so many cranes, or else an assumed one."""
    if own:
        return replace(own, cranes=cranes)
    return Terminal(
        name=request.name,
        period_hours=_PERIOD_HOURS,
        periods=int(WEEK_HOURS / _PERIOD_HOURS),
        cranes=cranes,
        moves_per_crane_hour=MOVES_PER_CRANE_HOUR,
        berths=berths,
    )


def _remark(service: Service, usual: Profile) -> str:
    """Return the words about a service that go beside it in `vessels.csv`."""
    return (
        f"{clock(service.hour)} for {usual.vessel.due - usual.vessel.arrival:g} h; "
        f"{len(service.calls)} calls from the week of {label(min(service.calls))}"
    )
