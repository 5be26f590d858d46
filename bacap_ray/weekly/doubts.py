"""What a planner should know before trusting the services and weeks that a log gave."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence

from bacap_ray.model.calls import Call
from bacap_ray.support.errors import first_few
from bacap_ray.weekly.real_weeks import label
from bacap_ray.weekly.services import ENDED, NOT_WEEKLY, Service

NO_TIME_OF_DAY = (
    "No arrival has a time of day, so all count as 00:00. Join two columns with "
    "`columns={'arrival': 'DATE+TIME'}`."
)
_MOVED_HOURS = 12
_SHORT_HISTORY = 12  # weeks
_WEAK_SHARE, _WEAK_SCATTER_HOURS = 0.6, 18


def doubts(
    calls: Sequence[Call], services: Sequence[Service], weeks: Sequence[int]
) -> Iterator[str]:
    yield from _about_weeks(weeks)
    yield from _about_pattern(calls, services)
    yield from _about_the_rest(calls)
    yield from _about_changes(calls, services, weeks)


def _about_weeks(weeks: Sequence[int]) -> Iterator[str]:
    if not weeks:
        yield (
            "The history is too short: the log has no whole week that has happened, so there are "
            "no scenarios. Solve with `model='det'`, or add ranges of delay to vessels.csv."
        )
        return
    if len(weeks) < _SHORT_HISTORY:
        yield f"The history is short: with only {len(weeks)} whole weeks, a plan's risks are rough."
    if holes := sorted(set(range(weeks[0], weeks[-1])) - set(weeks)):
        yield (
            f"The log has a hole: {len(holes)} weeks, from that of {label(holes[0])}, are not "
            "scenarios."
        )


def _about_pattern(calls: Sequence[Call], services: Sequence[Service]) -> Iterator[str]:
    share = sum(call.set_aside != NOT_WEEKLY for call in calls) / len(calls)
    scatter = statistics.median(service.scatter_h for service in services)
    if share < _WEAK_SHARE or scatter > _WEAK_SCATTER_HOURS:
        yield (
            f"The weekly pattern is weak: {share:.0%} of the calls are weekly, and those come a "
            f"median of {scatter:.0f} h from their usual time."
        )
    if len(calls) > 5 and all(call.time % 24 == 0 for call in calls):
        yield NO_TIME_OF_DAY


def _about_the_rest(calls: Sequence[Call]) -> Iterator[str]:
    weekly = {call.service for call in calls if call.set_aside != NOT_WEEKLY} | {""}
    others = Counter(call.service for call in calls if call.service not in weekly)
    if others:
        listed = first_few([f"{name} ({count})" for name, count in others.most_common()])
        yield (
            "These services get no window, since their calls are too few or keep no weekly time: "
            f"{', '.join(listed)}. In whole weeks they are unscheduled calls."
        )


def _about_changes(
    calls: Sequence[Call], services: Sequence[Service], weeks: Sequence[int]
) -> Iterator[str]:
    if moved := [service.name for service in services if service.drift_h > _MOVED_HOURS]:
        yield (
            "These services have lately come at another time than their usual one: "
            f"{', '.join(moved)}. If they have moved, choose a later `since`."
        )
    running = {call.service for call in calls if not call.set_aside}
    if ended := {call.service for call in calls if call.set_aside == ENDED}:
        names = sorted(f"one call a week of {n}" if n in running else n for n in ended)
        yield f"These services stop before the log ends, and are left out: {', '.join(names)}."
    if weeks and (new := [s.name for s in services if min(s.calls) > weeks[0] + 3]):
        yield (
            "These services start within the log, and count as skipped until then: "
            f"{', '.join(new)}. A later `since` gives weeks more like today's."
        )
