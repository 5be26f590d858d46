"""This week, with its news, as an ordinary instance on an open horizon.

So the search, `check` and the report need to know nothing of replanning.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bacap_ray.checks.rules import crane_hours
from bacap_ray.model.clock import clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.news import News, updated
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.time_grid import TOLERANCE, to_hours
from bacap_ray.model.vessel import BerthOption, Vessel
from bacap_ray.planning.replanning.calendar import AtBerth, Calendar
from bacap_ray.support.errors import FieldError, InputError, suggestion
from bacap_ray.support.notices import log

_OPEN_AT_BERTH = ("moves", "moves_per_crane_hour", "due", "late_cost", "latest_departure")


class ThisWeek(NamedTuple):
    whole: Instance
    past: dict[str, Stay]  # what each vessel that has berthed has had so far
    ahead: list[Vessel]  # what is left to plan


def this_week(instance: Instance, baseline: Plan, news: News, now: int) -> ThisWeek:
    """`now` is the first period that can still be changed."""
    _refuse_unknown(instance, news)
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    vessels, past, at_berth, floors = {}, {}, [], {}
    for usual in (vessel for vessel in instance.vessels if vessel.name not in news.skipped):
        stay = baseline[usual.name]
        values = news.changed.get(usual.name, {})
        vessel = updated(usual, values)
        if stay.start >= now or vessel.arrival > hours(stay.start) + TOLERANCE:
            _warn_if_waiting(vessel, stay, now, hours)
            vessels[usual.name] = _not_before(vessel, hours(now))
            floors[usual.name] = 0 if _may_start_sooner(vessel, usual) else hours(stay.start)
            continue
        vessels[usual.name] = vessel = _berthed(usual, values, stay, now, hours)
        past[usual.name] = replace(
            stay, end=min(stay.end, now), cranes=stay.cranes[: now - stay.start]
        )
        left = crane_hours(terminal, vessel, stay.berth) - hours(sum(past[usual.name].cranes))
        if left > TOLERANCE or stay.end > now:
            at_berth.append(AtBerth(vessel, stay, max(left, 1e-6)))
    every = [*vessels.values(), *(_not_before(vessel, hours(now)) for vessel in news.new_vessels)]
    if not every:
        raise InputError("every vessel is skipped, so there is nothing to plan")
    calendar = Calendar(terminal, baseline, news, now, every)
    pausing = calendar.let_finish(at_berth)
    every = [replace(v, min_cranes=0) if v.name in pausing else v for v in every]
    busy = {call.vessel.name: call for call in at_berth}
    # The floors bind only this search. In the stored instance they would pass for the user's pins.
    ahead = [
        _rest_of(v, busy[v.name], hours(now))
        if v.name in busy
        else _not_before(v, floors.get(v.name, 0))
        for v in every
        if v.name in busy or v.name not in past
    ]
    return ThisWeek(Instance(terminal=calendar.as_terminal(), vessels=every), past, ahead)


def _refuse_unknown(instance: Instance, news: News) -> None:
    named = {
        "vessel": ([*news.changed, *news.skipped], instance.vessel_names),
        "berth": (list(news.closures), instance.terminal.berth_names),
    }
    for noun, (names, known) in named.items():
        for name in sorted(set(names) - set(known)):
            raise FieldError("updates", f"there is no {noun} {name!r}{suggestion(name, known)}")


def _warn_if_waiting(vessel: Vessel, stay: Stay, now: int, hours: Callable[[int], float]) -> None:
    if stay.start < now and vessel.arrival <= hours(now - 1):
        log.warning(
            f"{vessel.name} came at {clock(vessel.arrival)}, too late for its window, and is "
            "taken to be still waiting."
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
    usual: Vessel, values: Mapping[str, Any], stay: Stay, now: int, hours: Callable[[int], float]
) -> Vessel:
    """Its berth and start are facts, and so is all of a stay that is over."""
    used = {field: values[field] for field in _OPEN_AT_BERTH if field in values and stay.end >= now}
    if unused := [
        f for f in values if f not in (*used, "arrival") and values[f] != getattr(usual, f)
    ]:
        state = f"left at {clock(hours(stay.end))}" if stay.end < now else "is already at berth"
        log.warning(f"{usual.name} {state}, so its {' and '.join(unused)} cannot change.")
    return updated(usual, used | {"fixed_berth": stay.berth, "fixed_start": hours(stay.start)})


def _rest_of(vessel: Vessel, at_berth: AtBerth, now_h: float) -> Vessel:
    """A vessel at berth, as one that must start there now with the work that is left."""
    option = BerthOption(berth=at_berth.stay.berth, crane_hours=at_berth.crane_hours_left)
    return replace(vessel, fixed_start=now_h, berth_options=[option])
