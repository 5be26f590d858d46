"""Notes on what a planner should know before trusting the services and weeks of a log."""

import statistics
from collections import Counter
from collections.abc import Sequence

from bacap_ray.calls.importing import note_no_time_of_day
from bacap_ray.model.calls import Call, Reason, in_use
from bacap_ray.model.errors import first_few
from bacap_ray.model.notes import Argument, note
from bacap_ray.weekly.real_weeks import label
from bacap_ray.weekly.services import Service

_MOVED_HOURS = 12
_SHORT_HISTORY = 12  # weeks
_WEAK_SHARE, _WEAK_SCATTER_HOURS = 0.6, 18


def note_doubts(calls: Sequence[Call], services: Sequence[Service], weeks: Sequence[int]) -> None:
    """Give a note for each way in which the log is a poor guide to the coming weeks."""
    _note_few_weeks(weeks)
    _note_weak_pattern(calls, services)
    _note_services_without_window(calls)
    _note_changed_services(calls, services, weeks)


def _note_few_weeks(weeks: Sequence[int]) -> None:
    """Give a note if the whole weeks are few or none, or if some are missing between them."""
    if not weeks:
        note(
            "no-whole-week",
            "The history is too short: the log has no whole week that has happened, so there are "
            "no scenarios. Solve with {det}, or add ranges of delay to vessels.csv.",
            det=Argument("model", "det"),
        )
        return
    if len(weeks) < _SHORT_HISTORY:
        words = "The history is short: with only {count} whole weeks, a plan's risks are rough."
        note("short-history", words, count=len(weeks))
    if holes := sorted(set(range(weeks[0], weeks[-1])) - set(weeks)):
        words = "The log has a hole: {count} weeks, from that of {monday}, are not scenarios."
        note("hole-in-log", words, count=len(holes), monday=label(holes[0]))


def _note_weak_pattern(calls: Sequence[Call], services: Sequence[Service]) -> None:
    """Give a note if few calls are weekly, or if their times scatter widely or lack hours."""
    share = sum(call.set_aside is not Reason.NOT_WEEKLY for call in calls) / len(calls)
    scatter = statistics.median(service.scatter_h for service in services)
    if share < _WEAK_SHARE or scatter > _WEAK_SCATTER_HOURS:
        note(
            "weak-weekly-pattern",
            "The weekly pattern is weak: {share:.0%} of the calls are weekly, and those come a "
            "median of {hours:.0f} h from their usual time.",
            share=share,
            hours=scatter,
        )
    if len(calls) > 5 and all(call.time % 24 == 0 for call in calls):
        note_no_time_of_day()


def _note_services_without_window(calls: Sequence[Call]) -> None:
    """Give a note that names the services of which no call is weekly."""
    weekly = {call.service for call in calls if call.set_aside is not Reason.NOT_WEEKLY} | {""}
    if others := Counter(call.service for call in calls if call.service not in weekly):
        note(
            "services-without-window",
            "These services get no window, since their calls are too few or keep no weekly time: "
            "{services}. In whole weeks they are unscheduled calls.",
            services=", ".join(first_few([f"{name} ({n})" for name, n in others.most_common()])),
        )


def _note_changed_services(
    calls: Sequence[Call], services: Sequence[Service], weeks: Sequence[int]
) -> None:
    """Give a note for the services that have moved, ended or started within the log."""
    if moved := [service.name for service in services if service.drift_h > _MOVED_HOURS]:
        note(
            "services-moved",
            "These services have lately come at another time than their usual one: {calls}. If "
            "they have moved, choose a later {since}.",
            calls=moved,
            since=Argument("since"),
        )
    running = {call.service for call in in_use(calls)}
    if ended := {call.service for call in calls if call.set_aside is Reason.SERVICE_ENDED}:
        note(
            "services-ended",
            "These services stop before the log ends, and are left out: {calls}.",
            calls=sorted(f"one call a week of {n}" if n in running else n for n in ended),
        )
    if weeks and (new := [s.name for s in services if min(s.calls) > weeks[0] + 3]):
        note(
            "services-started",
            "These services start within the log, and count as skipped until then: {calls}. A "
            "later {since} gives weeks more like today's.",
            calls=new,
            since=Argument("since"),
        )
