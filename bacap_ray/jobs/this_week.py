"""This week, with its news, as an ordinary instance on an open horizon.

Last week's vessels and next week's windows become closed berths and cranes that are out. So the
search, `check` and the report need to know nothing of replanning.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import CLOSED, closures, periods_for, span_periods, working_cranes
from bacap_ray.domain.clock import clock
from bacap_ray.domain.errors import FieldError, InputError, suggestion
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.news import News, updated
from bacap_ray.domain.notices import log
from bacap_ray.domain.plan import Plan, Stay
from bacap_ray.domain.rules import TOLERANCE, crane_hours
from bacap_ray.domain.scenarios import Ints
from bacap_ray.domain.terminal import Maintenance, Terminal
from bacap_ray.domain.vessel import BerthOption, Vessel


class ThisWeek(NamedTuple):
    whole: Instance
    past: dict[str, Stay]  # what each vessel that has berthed has had so far
    ahead: list[Vessel]  # what is left to plan


def this_week(instance: Instance, baseline: Plan, news: News, now: int) -> ThisWeek:
    """`now` is the first period that can still be changed."""
    _refuse_unknown(instance, news)
    step, vessels, past, ahead = instance.terminal.period_hours, [], {}, []
    for usual in (vessel for vessel in instance.vessels if vessel.name not in news.skipped):
        stay, values = baseline[usual.name], news.changed.get(usual.name, {})
        vessel = updated(usual, values)
        if stay.start >= now or values.get("arrival", 0) > stay.start * step + TOLERANCE:
            vessels.append(_not_before(vessel, max(now, _floor(usual, vessel, stay)) * step))
            ahead.append(vessels[-1])
            continue
        if stay.end < now and vessel != usual:
            log.warning(f"{usual.name} left at {clock(stay.end * step)}, so its news is not used.")
        past[usual.name] = replace(
            stay, end=min(stay.end, now), cranes=stay.cranes[: now - stay.start]
        )
        vessels.append(usual if stay.end < now else vessel)
        ahead += _unfinished(instance.terminal, vessels[-1], past[usual.name], stay.end > now)
    new = [_not_before(vessel, now * step) for vessel in news.new_vessels]
    if not vessels + new:
        raise InputError("every vessel is skipped, so there is nothing to plan")
    terminal = _terminal(instance.terminal, baseline, news, now, vessels + new)
    return ThisWeek(Instance(terminal=terminal, vessels=vessels + new), past, ahead + new)


def _refuse_unknown(instance: Instance, news: News) -> None:
    named = {
        "vessel": ([*news.changed, *news.skipped], instance.vessel_names),
        "berth": (list(news.closures), instance.terminal.berth_names),
    }
    for noun, (names, known) in named.items():
        for name in sorted(set(names) - set(known)):
            raise FieldError("updates", f"there is no {noun} {name!r}{suggestion(name, known)}")


def _floor(usual: Vessel, vessel: Vessel, stay: Stay) -> int:
    """A ship keeps to its baseline start, unless the news has it come, or fixes it, earlier."""
    asks = vessel.arrival < usual.arrival or vessel.fixed_start not in (None, usual.fixed_start)
    return 0 if asks or (vessel.earliest_start or 0) < (usual.earliest_start or 0) else stay.start


def _not_before(vessel: Vessel, hours: float) -> Vessel:
    return replace(vessel, earliest_start=max(hours, vessel.earliest_start or 0))


def _unfinished(
    terminal: Terminal, vessel: Vessel, so_far: Stay, is_planned_on: bool
) -> list[Vessel]:
    """A vessel at berth, as one that must start there now with the work that is left."""
    step = terminal.period_hours
    left = crane_hours(terminal, vessel, so_far.berth) - sum(so_far.cranes) * step
    if left <= TOLERANCE and not is_planned_on:
        return []
    option = BerthOption(berth=so_far.berth, crane_hours=max(left, 1e-6))
    return [
        replace(
            vessel, fixed_berth=so_far.berth, fixed_start=so_far.end * step, berth_options=[option]
        )
    ]


def _terminal(
    terminal: Terminal, baseline: Plan, news: News, now: int, vessels: list[Vessel]
) -> Terminal:
    step = terminal.period_hours
    ready = int(periods_for([max(v.arrival, v.earliest_start or 0) for v in vessels], step).max())
    last = max(ready, *(stay.end for stay in baseline.values()))
    # There is room beyond next week's windows, so that even a very late vessel has a place.
    horizon = (
        last + 2 * terminal.periods
        if terminal.cyclic
        else max(terminal.periods, last + math.ceil(terminal.periods / 4))
    )
    closed, out = (
        closures(terminal, horizon) == CLOSED,
        terminal.cranes - working_cranes(terminal, horizon),
    )
    for stay, period, cranes in _other_weeks(terminal, baseline):
        closed[terminal.berth_names.index(stay.berth), period] = True
        out[period] += cranes
    for name, spans in news.closures.items():
        for span in spans:
            closed[terminal.berth_names.index(name), _from(now, terminal, *span)] = True
    for outage in news.outages:
        out[_from(now, terminal, outage.start, outage.end)] += outage.cranes_out
    return Terminal(
        name=terminal.name,
        period_hours=step,
        periods=horizon,
        cyclic=False,
        cranes=terminal.cranes,
        moves_per_crane_hour=terminal.moves_per_crane_hour,
        berths=[
            replace(berth, closed=[run[:2] for run in _runs(row, step)])
            for berth, row in zip(terminal.berths, closed, strict=True)
        ],
        maintenance=[
            Maintenance(start=start, end=end, cranes_out=count)
            for start, end, count in _runs(np.minimum(out, terminal.cranes), step)
        ],
    )


def _other_weeks(terminal: Terminal, baseline: Plan) -> Iterator[tuple[Stay, int, int]]:
    """The periods of earlier weeks' stays that reach into this one, and of next week's."""
    for stay in baseline.values() if terminal.cyclic else ():
        for week in (*range(-(stay.end // terminal.periods), 0), 1):
            for period, cranes in enumerate(stay.cranes, stay.start + week * terminal.periods):
                if period >= 0:
                    yield stay, period, cranes


def _from(now: int, terminal: Terminal, start: float, end: float) -> slice:
    first, last = span_periods(terminal, start, end)
    return slice(max(now, first), last)


def _runs(by_period: Ints, step: float) -> Iterator[tuple[float, float, int]]:
    """The hours from and to which a value other than 0 holds, and that value."""
    period = 0
    for value, group in itertools.groupby(by_period.tolist()):
        start, period = period, period + len(list(group))
        if value:
            yield start * step, period * step, int(value)
