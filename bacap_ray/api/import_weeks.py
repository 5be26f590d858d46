"""From a log of calls to weekly windows, whose scenarios are the real weeks."""

import math
from dataclasses import replace

from bacap_ray.api.import_request import Request, in_use
from bacap_ray.api.imported import Draft
from bacap_ray.calls import profiles
from bacap_ray.calls.berths import settle
from bacap_ray.calls.calls import Log, read_log
from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR, Profile
from bacap_ray.calls.repeats import set_aside_misdated, set_aside_no_shows, set_aside_repeats
from bacap_ray.calls.terminal import as_week
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import FILTERED, OUTSIDE, Call, hours_of, moment_of
from bacap_ray.model.clock import WEEK_HOURS, clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.support.errors import InputError
from bacap_ray.support.notes import log
from bacap_ray.weekly.doubts import doubts
from bacap_ray.weekly.nameless import name_by_time
from bacap_ray.weekly.real_weeks import label, real_weeks, unscheduled_calls, whole_weeks
from bacap_ray.weekly.services import Service, find_services

_PERIOD_HOURS = 2
_COMMENTS = {
    "period_hours": f"assumed: change periods with it, so that they make {WEEK_HOURS:g} h",
    "moves_per_crane_hour": "assumed: only for calls with no rate of their own in vessels.csv",
    "cranes": "assumed: enough to work all berths at once",
}


def import_weeks(request: Request) -> Draft:
    read = read_log(request.path, request.how, request.dialect)
    calls = _usable(request, read)
    services = _services(request, calls)
    own = request.own_terminal(moment_of(calls[0].time), has_tide=False)
    own = own and as_week(own)
    wanted = {profiles.usual_berth(_evidence(service)) or "" for service in services}
    berths, of_berths = request.berths(own, calls, wanted)
    settle(calls, berths, {})
    cranes = request.cranes_in(own)
    rate = own.moves_per_crane_hour if own else MOVES_PER_CRANE_HOUR
    usual = profiles.usual_of(calls, berths, cranes, rate)
    found = [profiles.profile(s.name, s.hour, _evidence(s), usual) for s in services]
    if request.lacks_berths(calls):
        berths = profiles.with_more_berths(berths, profiles.berths_for_week(found), usual)
    terminal = _terminal(request, own, berths, cranes or profiles.cranes_for_week(found, berths))
    weeks = whole_weeks(services, calls)
    extra = unscheduled_calls(calls, weeks, usual._replace(cranes=terminal.cranes))
    scenarios = real_weeks(services, found, weeks, extra) if weeks else None
    instance = Instance(terminal=terminal, vessels=[p.vessel for p in found], scenarios=scenarios)
    for doubt in doubts(calls, services, weeks):
        log.warning(doubt)
    stated = {key for key in _COMMENTS if request.gives(key) or (key == "cranes" and cranes)}
    comments = {key: text for key, text in _COMMENTS.items() if key not in stated}
    remarks = list(map(_remark, services, found))
    return Draft(read, instance, comments, of_berths, [p.assumed for p in found], remarks)


def _usable(request: Request, read: Log) -> list[Call]:
    since, until = (request.moment(field, read.dates) for field in ("since", "until"))
    first = hours_of(since) // 24 * 24 if since else -math.inf
    last = hours_of(until) // 24 * 24 + 24 if until else math.inf
    for call in read.rows:
        is_outside = call.arrival is not None and not first <= call.arrival < last
        if is_outside and not call.set_aside.startswith(FILTERED):
            call.set_aside = OUTSIDE
    set_aside_misdated(in_use(request.path, read.rows))
    set_aside_repeats(in_use(request.path, read.rows), lambda call: call.service or call.ship)
    set_aside_no_shows(in_use(request.path, read.rows))
    return in_use(request.path, read.rows)


def _services(request: Request, calls: list[Call]) -> list[Service]:
    nameless = [call for call in calls if not call.service]
    if len(nameless) > len(calls) / 2 and name_by_time(nameless):
        log.warning(
            "The calls name no service, so windows are found from their times. If a column holds "
            "the service, name it with `columns={'service': 'HEADER'}`"
        )
    services = find_services(calls) or find_services(calls, loosest_hours=math.inf)
    if not services:
        raise InputError(
            f"{request.path}: no service calls weekly up to the log's end. Check the columns for "
            "service and arrival, or choose other dates. To plan the calls one by one, add "
            "`line_up=True`."
        )
    return services


def _evidence(service: Service) -> list[Call]:
    """Forecasts shape a vessel only where there is little else."""
    happened = [call for call in service.calls.values() if not call.is_forecast]
    return happened if len(happened) >= 4 else list(service.calls.values())


def _terminal(request: Request, own: Terminal | None, berths: list[Berth], cranes: int) -> Terminal:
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
    return (
        f"{clock(service.hour)} for {usual.vessel.due - usual.vessel.arrival:g} h; "
        f"{len(service.calls)} calls from the week of {label(min(service.calls))}"
    )
