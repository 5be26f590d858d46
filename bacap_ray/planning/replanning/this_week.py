"""This week, with its news, as an ordinary instance on an open horizon.

So the search, `check` and the report need to know nothing of replanning.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bacap_ray.checks.dealing import Begun, Gang
from bacap_ray.checks.places import place_of
from bacap_ray.checks.rules import crane_hours
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.news import News, updated
from bacap_ray.model.plan import Gangs, Plan, Stay
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import TOLERANCE, clock_at, to_hours
from bacap_ray.model.vessel import BerthOption, Vessel, drafts_of
from bacap_ray.planning.replanning.calendar import AtBerth, WeekCalendar, horizon_for
from bacap_ray.support.errors import InputError, check_member
from bacap_ray.support.notices import log

_OPEN_AT_BERTH = ("moves", "moves_per_crane_hour", "due", "late_cost", "latest_departure")


class ThisWeek(NamedTuple):
    whole: Instance
    past: dict[str, Stay]  # what each vessel that has berthed has had so far
    begun: Begun  # the same, as named cranes
    ahead: list[Vessel]  # what is left to plan
    held: dict[str, Stay]  # the stays of those that are done, and wait for water


def this_week(instance: Instance, baseline: Plan, gangs: Gangs, news: News, now: int) -> ThisWeek:
    """`now` is the first period that can still be changed."""
    _refuse_unknown(instance, news)
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    vessels, past, at_berth, floors = {}, {}, [], {}
    for usual in (vessel for vessel in instance.vessels if vessel.name not in news.skipped):
        name, stay = usual.name, baseline[usual.name]
        values = news.changed.get(name, {})
        vessel = updated(usual, values)
        if stay.start >= now or vessel.arrival > hours(stay.start) + TOLERANCE:
            _warn_if_waiting(terminal, vessel, stay, now)
            vessels[name] = _not_before(vessel, hours(now))
            floors[name] = 0 if _may_start_sooner(vessel, usual) else hours(stay.start)
            continue
        vessels[name] = _berthed(terminal, usual, values, stay, now)
        past[name], call = _so_far(terminal, vessels[name], stay, gangs[name][0], now)
        at_berth += [call] if call else []
    every = [*vessels.values(), *(_not_before(vessel, hours(now)) for vessel in news.new_vessels)]
    if not every:
        raise InputError("every vessel is skipped, so there is nothing to plan")
    calendar = WeekCalendar(terminal, horizon_for(terminal, baseline, every, now), now)
    calendar.add_other_weeks(instance, baseline, gangs)
    calendar.add_news(news)
    pausing = calendar.let_finish(at_berth)
    if pausing and terminal.gangs == "fixed":
        log.warning(f"{' and '.join(sorted(pausing))} cannot keep a gang, so gangs are free now.")
        loose = replace(instance, terminal=replace(terminal, gangs="free"))
        return this_week(loose, baseline, gangs, news, now)
    every = [replace(v, min_cranes=0) if v.name in pausing else v for v in every]
    busy = {call.vessel.name: call for call in at_berth if call.crane_hours_left}
    # The floors bind only this search. In the stored instance they would pass for the user's pins.
    ahead = [
        _rest_of(v, busy[v.name], hours(now))
        if v.name in busy
        else _not_before(v, floors.get(v.name, 0))
        for v in every
        if v.name in busy or v.name not in past
    ]
    begun = {name: gangs[name][: len(stay.cranes)] for name, stay in past.items()}
    held = {name: stay for name, stay in past.items() if stay.end > now}
    return ThisWeek(
        Instance(terminal=calendar.as_terminal(), vessels=every), past, begun, ahead, held
    )


def _so_far(
    terminal: Terminal, vessel: Vessel, stay: Stay, gang: Gang, now: int
) -> tuple[Stay, AtBerth | None]:
    """The part of a stay that stands, and what is left of it if the vessel is still at berth."""
    past = replace(stay, end=min(stay.end, now), cranes=stay.cranes[: now - stay.start])
    left = crane_hours(terminal, vessel, stay.berth) - to_hours(terminal, sum(past.cranes))
    if left <= TOLERANCE and stay.end <= now:
        return past, None
    is_waiting = left <= TOLERANCE and not any(stay.cranes[now - stay.start :])
    left, place = 0 if is_waiting else max(left, 1e-6), place_of(terminal, vessel, stay)
    call = AtBerth(vessel, stay, place, left, gang if terminal.gangs == "fixed" else ())
    return stay if is_waiting else past, call


def _refuse_unknown(instance: Instance, news: News) -> None:
    terminal = instance.terminal
    for name in [*news.changed, *news.skipped]:
        check_member("updates", "vessel", name, instance.vessel_names)
    for name, closures in news.closures.items():
        check_member("updates", "berth", name, terminal.berth_names)
        replace(berth_named(terminal, name), closed=closures)  # which checks their stretches
    for outage in news.outages:
        if outage.crane is not None:
            check_member("updates", "crane", outage.crane, terminal.crane_names)


def _warn_if_waiting(terminal: Terminal, vessel: Vessel, stay: Stay, now: int) -> None:
    if stay.start < now and vessel.arrival <= to_hours(terminal, now - 1):
        log.warning(
            f"{vessel.name} came at {clock_of(terminal, vessel.arrival)}, too late for its window, "
            "and is taken to be still waiting."
        )


def _may_start_sooner(vessel: Vessel, usual: Vessel) -> bool:
    """A ship keeps to its baseline start, unless the news has it come, or fixes it, earlier."""
    return (
        vessel.arrival < usual.arrival
        or vessel.fixed_start not in (None, usual.fixed_start)
        or (vessel.earliest_start or 0) < (usual.earliest_start or 0)
    )


def _not_before(vessel: Vessel, hours: float) -> Vessel:
    return replace(vessel, earliest_start=max(hours, vessel.earliest_start or 0))


def _berthed(
    terminal: Terminal, usual: Vessel, values: Mapping[str, Any], stay: Stay, now: int
) -> Vessel:
    """Its berth and start are facts, and so is all of a stay that is over."""
    used = {field: values[field] for field in _OPEN_AT_BERTH if field in values and stay.end >= now}
    if unused := [
        f for f in values if f not in (*used, "arrival") and values[f] != getattr(usual, f)
    ]:
        state = (
            f"left at {clock_at(terminal, stay.end)}" if stay.end < now else "is already at berth"
        )
        log.warning(f"{usual.name} {state}, so its {' and '.join(unused)} cannot change.")
    place = {"fixed_berth": stay.berth, "fixed_position_m": stay.position_m}
    return updated(usual, used | place | {"fixed_start": to_hours(terminal, stay.start)})


def _rest_of(vessel: Vessel, at_berth: AtBerth, now_h: float) -> Vessel:
    """A vessel at berth, as one that must start there now with the work that is left."""
    option = BerthOption(berth=at_berth.stay.berth, crane_hours=at_berth.crane_hours_left)
    if at_berth.gang:
        vessel = replace(vessel, min_cranes=len(at_berth.gang), max_cranes=len(at_berth.gang))
    leaving = drafts_of(vessel)[1] or None  # it needs no water to come in
    return replace(
        vessel, fixed_start=now_h, berth_options=[option], draft_m=None, departure_draft_m=leaving
    )
