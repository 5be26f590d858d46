"""Turning the real weeks of a log into scenarios."""

from collections.abc import Collection, Sequence

import numpy as np

from bacap_ray.calls.profiles import Profile, StandIns, profile
from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import Call, Reason, in_use, moment_of
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.events import UnscheduledCall
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.weekly.services import Service

_HOLE_HOURS = 96
_EDGE_HOURS = 12  # a call that is missing this near the log's end may only have been late


def whole_weeks(services: Sequence[Service], calls: Sequence[Call]) -> list[int]:
    """Return the numbers of the weeks in which it is known of every service whether it came."""
    happened = np.sort([call.time for call in calls if not call.is_forecast])
    usual = [service.hour for service in services]
    quietest = max(np.diff(sorted(usual), append=min(usual) + WEEK_HOURS))
    weeks = {week for s in services for week, call in s.calls.items() if not call.is_forecast}
    # A silence far beyond the usual is a hole in the log, not a week in which nobody came.
    gaps = np.diff(happened)
    hole = max(_HOLE_HOURS, 3 * quietest, 6 * float(np.median(gaps))) if len(gaps) else 0.0
    if len(services) == 1:  # only then can a week without a call be told from a hole
        weeks |= {week + 1 for week in weeks}
    return [
        week for week in sorted(weeks) if all(_is_known(s, week, happened, hole) for s in services)
    ]


def _is_known(service: Service, week: int, happened: Floats, hole: float) -> bool:
    """Return whether the log shows if a service came in a week.

    `happened` holds the sorted times of all calls that have happened. A gap of more than `hole`
    hours between them is a hole in the log, which says nothing about the calls that were due in it.
    """
    if week in service.calls:
        return not service.calls[week].is_forecast
    due = service.due_at(week)
    after = int(np.searchsorted(happened, due))
    if after == 0 or happened[-1] < due + _EDGE_HOURS:
        return False
    return bool(happened[after] - happened[after - 1] <= hole)


def label(week: int) -> str:
    """Return a week's name, which is the date of its Monday."""
    return moment_of(week * WEEK_HOURS).date().isoformat()


def real_weeks(
    services: Sequence[Service],
    profiles: Sequence[Profile],
    weeks: Sequence[int],
    extra_calls: Sequence[UnscheduledCall],
) -> Scenarios:
    """Return a scenario for each week, with each service's delay, extra handling or absence."""
    shape = len(weeks), len(services)
    delay, extra, skipped = np.zeros(shape), np.zeros(shape), np.ones(shape, bool)
    for column, (service, usual) in enumerate(zip(services, profiles, strict=True)):
        for row, week in enumerate(weeks):
            if call := service.calls.get(week):
                delay[row, column] = call.time - service.due_at(week)
                extra[row, column] = usual.extra_handling_h(call)
                skipped[row, column] = False
    return Scenarios(
        arrival_delay_h=delay.round(2),
        extra_handling_h=np.minimum(extra.round(2), limits.DEVIATION_HOURS),
        skipped=skipped,
        labels=[label(week) for week in weeks],
        unscheduled_calls=extra_calls or None,
    )


def unscheduled_calls(
    calls: Sequence[Call], weeks: Sequence[int], usual: StandIns
) -> list[UnscheduledCall]:
    """Return the calls that happened in these weeks and belong to no weekly service."""
    row_of = {week: row for row, week in enumerate(weeks)}
    found = []
    for call in sorted(calls, key=lambda call: call.time):
        week, hour = divmod(call.time, WEEK_HOURS)
        if _is_unscheduled(call, row_of):
            name = call.service or call.ship or f"row {call.row}"
            ship = profile(name, round(hour, 2), [call], usual).vessel
            # An unscheduled call is worked at the terminal's rate, so its moves are scaled to
            # take as long as they would at its own.
            moves = round(ship.moves * usual.rate / (ship.moves_per_crane_hour or 1))
            work = moves, ship.min_cranes, ship.max_cranes, ship.late_cost, ship.conflict_cost
            visit = row_of[int(week)], ship.name, ship.arrival, round(ship.due, 2)
            found.append(UnscheduledCall(*visit, *work, ship.length_m or 0.0, ship.draft_m or 0.0))
    return found


def _is_unscheduled(call: Call, weeks: Collection[int]) -> bool:
    """Return whether a call has happened in one of these weeks, and is of no weekly service."""
    has_happened = call.set_aside is Reason.NOT_WEEKLY and not call.is_forecast
    return has_happened and int(call.time // WEEK_HOURS) in weeks


def uses_of_rows(
    calls: Sequence[Call], services: Sequence[Service], weeks: Sequence[int]
) -> dict[int, str]:
    """Return what each row that is used has become, by its number."""
    uses, whole = {}, set(weeks)
    for call in in_use(calls):
        why = "a forecast" if call.is_forecast else "the log covers its week only in part"
        uses[call.row] = f"the schedule only: {why}"
    for service in services:
        for week in whole.intersection(service.calls):
            uses[service.calls[week].row] = f"{service.name} in the week of {label(week)}"
    for call in calls:
        if _is_unscheduled(call, whole):
            week = int(call.time // WEEK_HOURS)
            uses[call.row] = f"an unscheduled call in the week of {label(week)}"
    return uses
