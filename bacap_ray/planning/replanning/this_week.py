"""This week, with its news, as an ordinary instance on an open horizon.

Because it is an ordinary instance, the search, `check` and the report need to know nothing of
replanning. What lies ahead comes from the baseline and all news since. Only the past comes from the
latest plan.
"""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bacap_ray.checks.dealing import Begun, Gang
from bacap_ray.checks.places import has_water, place_of, places_in
from bacap_ray.checks.rules import broken_rules, crane_hours
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import InputError, check_member
from bacap_ray.model.instance import Instance
from bacap_ray.model.news import Baseline, News, updated
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Gangs, Plan, Stay
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import TOLERANCE, clock_at, periods_up, to_hours, touched
from bacap_ray.model.vessel import BerthOption, Vessel, drafts_of, held
from bacap_ray.planning.replanning.calendar import AtBerth, WeekCalendar, horizon_for

_CHANGEABLE_AT_BERTH = (
    "moves", "moves_per_crane_hour", "due", "late_cost", "latest_departure", "departure_draft_m",
)  # fmt: skip


class Latest(NamedTuple):
    """The plan that has been followed until now, and the news that it does not know."""

    instance: Instance
    plan: Plan
    gangs: Gangs
    news: News


class ThisWeek(NamedTuple):
    """The week, divided into what has happened and what is left to plan.

    Attributes:
        whole: The instance of the whole week, with its past.
        past: The part of its stay that each vessel that has berthed has had so far.
        begun: The named cranes that have worked those parts.
        ahead: The vessels that still have work to be planned, each with only that work.
        now: The first period that can change.
        standing: The latest plan, if there is no news and it still keeps every rule.
        earlier: The plan that changes are charged against.
    """

    whole: Instance
    past: dict[str, Stay]
    begun: Begun
    ahead: list[Vessel]
    now: int
    standing: Plan | None
    earlier: Plan


def this_week(baseline: Baseline, latest: Latest, now: int) -> ThisWeek:
    """Apply the news to the week, and divide it at `now`, the first period that can change."""
    _refuse_unknown(baseline.known, latest.news)
    terminal = replace(baseline.instance.terminal, gangs=latest.instance.terminal.gangs)
    _note_past_news(terminal, latest, now)
    vessels, past, at_berth = _vessels(terminal, baseline, latest, now)
    if not vessels:
        raise InputError("every vessel is skipped, so there is nothing to plan")
    horizon = horizon_for(baseline, {**latest.plan, **past}, vessels, now)
    calendar = WeekCalendar(terminal, horizon, now)
    calendar.add_other_weeks(baseline.instance, baseline.plan, baseline.gangs)
    calendar.add_news(baseline.news)
    for name, place in places_in(latest.instance, past).items():
        calendar.allow_past(place, past[name])
    pausing = calendar.let_finish(at_berth)
    if pausing and terminal.gangs == "fixed":
        note(
            "gangs-freed",
            "{names} cannot keep a gang, so gangs are free now.",
            calls=sorted(pausing),
            names=" and ".join(sorted(pausing)),
        )
        loose = replace(latest.instance, terminal=replace(latest.instance.terminal, gangs="free"))
        return this_week(baseline, latest._replace(instance=loose), now)
    busy = {call.vessel.name: call for call in at_berth if call.crane_hours_left}
    ahead = []
    for vessel in vessels:
        if vessel.name in busy:
            ahead.append(
                _rest_of(busy[vessel.name], to_hours(terminal, now), vessel.name in pausing)
            )
        elif vessel.name not in past:
            ahead.append(_not_before_baseline(baseline, vessel))
    vessels = [
        replace(v, min_cranes=0) if v.name in pausing or _has_paused(latest, v, past) else v
        for v in vessels
    ]
    begun = {name: latest.gangs[name][: len(stay.cranes)] for name, stay in past.items()}
    if terminal.starts is not None:
        vessels = [_with_certain_past(v, past.get(v.name), v.name in busy) for v in vessels]
    as_read = baseline.instance.as_read
    whole = Instance(terminal=calendar.as_terminal(), vessels=vessels, as_read=as_read)
    stands = not any(vars(latest.news).values()) and not broken_rules(whole, latest.plan)
    # Weekly windows are promises to go back to, whereas a line-up has only its latest plan.
    earlier = baseline.plan if terminal.starts is None else latest.plan
    return ThisWeek(whole, past, begun, ahead, now, latest.plan if stands else None, earlier)


def _with_certain_past(vessel: Vessel, past: Stay | None, is_at_work: bool) -> Vessel:
    """Return the vessel with no delay once it has berthed, and no extra work once it is done."""
    if past and vessel.delay_max_h is not None:
        vessel = replace(vessel, delay_min_h=0.0, delay_max_h=0.0)
    if past and not is_at_work and vessel.extra_max_h is not None:
        vessel = replace(vessel, extra_min_h=0.0, extra_max_h=0.0)
    return vessel


def _vessels(
    terminal: Terminal, baseline: Baseline, latest: Latest, now: int
) -> tuple[list[Vessel], dict[str, Stay], list[AtBerth]]:
    """Return this week's vessels, the stays that they have had so far, and those now at berth."""
    vessels, past, at_berth = [], {}, []
    as_planned = {vessel.name: vessel for vessel in latest.instance.vessels}
    for announced in baseline.known.vessels:
        if announced.name in baseline.news.skipped:
            continue
        name, stay = announced.name, latest.plan.get(announced.name)
        vessel = updated(announced, baseline.news.changed.get(name, {}))
        if stay and stay.start < now and periods_up(terminal, vessel.arrival) <= stay.start:
            # A vessel that had to pause has min_cranes 0 in the latest instance, so restore it.
            own, fewest = as_planned[name], min(vessel.min_cranes, as_planned[name].max_cranes)
            own = updated(own, {"arrival": vessel.arrival, "min_cranes": own.min_cranes or fewest})
            vessel = _berthed(terminal, own, latest.news.changed.get(name, {}), stay, now)
            gang = max(latest.gangs[name][: now - stay.start])  # it may have begun with a pause
            past[name], call = _so_far(terminal, vessel, stay, gang, now)
            if call:
                at_berth.append(call)
        else:
            _note_if_waiting(terminal, vessel, stay, now)
            vessel = _not_before(vessel, to_hours(terminal, now))
        vessels.append(vessel)
    return vessels, past, at_berth


def _has_paused(latest: Latest, vessel: Vessel, past: Plan) -> bool:
    """Return whether a vessel's past may have periods with fewer cranes than its minimum.

    That is so if cranes ran short, or if it waited for water that it turns out not to have needed.
    """
    if (stay := past.get(vessel.name)) is None:
        return False
    own = next(v for v in latest.instance.vessels if v.name == vessel.name)
    is_lighter = drafts_of(vessel)[1] < drafts_of(own)[1]
    return own.min_cranes < vessel.min_cranes or (is_lighter and 0 in stay.cranes)


def _so_far(
    terminal: Terminal, vessel: Vessel, stay: Stay, gang: Gang, now: int
) -> tuple[Stay, AtBerth | None]:
    """Return the part of a stay that stands, and the vessel's state if it is still at berth."""
    past = replace(stay, end=min(stay.end, now), cranes=stay.cranes[: now - stay.start])
    left = crane_hours(terminal, vessel, stay.berth) - to_hours(terminal, sum(past.cranes))
    if left <= TOLERANCE and stay.end < now:
        return past, None
    place, gang = place_of(terminal, vessel, stay), gang if terminal.gangs == "fixed" else ()
    if left > TOLERANCE or any(stay.cranes[now - stay.start :]):
        return past, AtBerth(vessel, stay, place, max(left, 1e-6), gang)
    end = next(p for p in itertools.count(now) if has_water(terminal, drafts_of(vessel)[1], p))
    stay = replace(past, end=end, cranes=past.cranes + (0,) * (end - now))
    return stay, AtBerth(vessel, stay, place, 0, gang) if end > now else None


def _refuse_unknown(instance: Instance, news: News) -> None:
    """Refuse news of a vessel, berth, stretch or crane that the instance does not have."""
    terminal = instance.terminal
    for name in [*news.changed, *news.skipped]:
        check_member("updates", "vessel", name, instance.vessel_names)
    for name, closures in news.closures.items():
        check_member("updates", "berth", name, terminal.berth_names)
        replace(berth_named(terminal, name), closed=closures)  # which checks their stretches
    for outage in news.outages:
        if outage.crane is not None:
            check_member("updates", "crane", outage.crane, terminal.crane_names)


def _note_past_news(terminal: Terminal, latest: Latest, now: int) -> None:
    """Give a note for each closure, outage or skipped call that lies in the past."""
    news, shown = latest.news, partial(clock_of, terminal)
    spans = [closure[:2] for closures in news.closures.values() for closure in closures]
    for start, end in spans + [(outage.start, outage.end) for outage in news.outages]:
        if touched(terminal, start, end).stop <= now:
            note(
                "news-already-past",
                "{start} to {end} is already past, and changes nothing.",
                start=shown(start),
                end=shown(end),
            )
    for name in news.skipped:
        if (stay := latest.plan.get(name)) and stay.start < now:
            note(
                "skipped-after-its-start",
                "{calls} was to berth at {start}, which is past. Since it is skipped, it is taken "
                "never to have come.",
                calls=[name],
                start=clock_at(terminal, stay.start),
            )


def _note_if_waiting(terminal: Terminal, vessel: Vessel, stay: Stay | None, now: int) -> None:
    """Give a note if a vessel has arrived, but too late for a window that has begun."""
    if stay and stay.start < now and vessel.arrival <= to_hours(terminal, now - 1):
        note(
            "still-waiting",
            "{calls} came at {arrival}, too late for its window, and is taken to be still waiting.",
            calls=[vessel.name],
            arrival=clock_of(terminal, vessel.arrival),
        )


def may_move_up(baseline: Baseline) -> bool:
    """Return whether ships may start sooner than the baseline has them.

    They may in a line-up that has any news. Weekly windows are promises, so they stand.
    """
    return baseline.instance.terminal.starts is not None and any(vars(baseline.news).values())


def _not_before_baseline(baseline: Baseline, vessel: Vessel) -> Vessel:
    """Return the vessel, barred from starting before its window in the baseline.

    It is not barred if the news brings its arrival or a pin forward. The bar is only for this
    search: in the stored instance it would look like a pin of the user's.
    """
    announced = next((v for v in baseline.instance.vessels if v.name == vessel.name), None)
    if announced is None or may_move_up(baseline):
        return vessel
    told = updated(announced, baseline.news.changed.get(announced.name, {}))
    may_start_sooner = (
        told.arrival < announced.arrival
        or told.fixed_start not in (None, announced.fixed_start)
        or (told.earliest_start or 0) < (announced.earliest_start or 0)
    )
    start = to_hours(baseline.instance.terminal, baseline.plan[announced.name].start)
    return vessel if may_start_sooner else _not_before(vessel, start)


def _not_before(vessel: Vessel, hours: float) -> Vessel:
    return replace(vessel, earliest_start=max(hours, vessel.earliest_start or 0))


def _berthed(
    terminal: Terminal, own: Vessel, values: Mapping[str, Any], stay: Stay, now: int
) -> Vessel:
    """Return a vessel that has berthed, pinned to its place and start, with its news applied.

    Only some fields can still change at berth, and none once it has left. Other news gets a note.
    """
    used = {
        field: values[field]
        for field in _CHANGEABLE_AT_BERTH
        if field in values and stay.end >= now
    }
    unused = [f for f in values if f not in (*used, "arrival") and values[f] != getattr(own, f)]
    if unused and stay.end < now:
        note(
            "news-after-departure",
            "{calls} left at {end}, so its {fields} cannot change.",
            calls=[own.name],
            end=clock_at(terminal, stay.end),
            fields=" and ".join(unused),
        )
    elif unused:
        note(
            "news-after-berthing",
            "{calls} is already at berth, so its {fields} cannot change.",
            calls=[own.name],
            fields=" and ".join(unused),
        )
    return held(updated(own, used), stay.berth, stay.position_m, to_hours(terminal, stay.start))


def _rest_of(at_berth: AtBerth, now_h: float, is_pausing: bool) -> Vessel:
    """Return a vessel at berth as one that must start there now, with the work that is left."""
    vessel, size = at_berth.vessel, len(at_berth.gang)
    return replace(
        vessel,
        fixed_start=now_h,
        berth_options=[
            BerthOption(berth=at_berth.stay.berth, crane_hours=at_berth.crane_hours_left)
        ],
        min_cranes=0 if is_pausing else size or vessel.min_cranes,
        max_cranes=size or vessel.max_cranes,
        draft_m=None,  # it needs no water to come in
        departure_draft_m=drafts_of(vessel)[1] or None,
    )
