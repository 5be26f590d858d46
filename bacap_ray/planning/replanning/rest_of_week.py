"""The search over what is left of this week, joined to what has already happened."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bacap_ray.checks.dealing import Gang
from bacap_ray.checks.feasibility import refuse_impossible
from bacap_ray.checks.places import places_in
from bacap_ray.engine.compiled.data import InstanceData, Stays
from bacap_ray.engine.compiled.fleet import NOWHERE, rank_berths
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import allocate, data_near, to_plan_data, to_stays
from bacap_ray.engine.search.problem import plain_problem
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import NoPlanError
from bacap_ray.model.instance import Instance
from bacap_ray.model.news import Baseline
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan, Stay, without_cranes
from bacap_ray.model.settings import Settings
from bacap_ray.model.shifts import turnaround_periods
from bacap_ray.model.summary import Summary
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours
from bacap_ray.planning.algorithm import Solution
from bacap_ray.planning.chains import Search, budget_of
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.judge import judge, with_cranes
from bacap_ray.planning.pricing import priced, refuse_broken
from bacap_ray.planning.replanning.pins import with_kept_pins, with_pins_lifted
from bacap_ray.planning.replanning.this_week import ThisWeek, may_move_up
from bacap_ray.planning.searching import find_plan

# A replan gets fewer iterations than a solve, since most of the plan stands and someone is waiting.
_ITERATIONS_DIVISOR = 10


def replan_week(week: ThisWeek, baseline: Baseline, settings: Settings) -> tuple[Inputs, Solution]:
    """Return the inputs and the checked plan for the whole of this week, with its past."""
    if week.standing:
        whole, plan, search = week.whole, week.standing, Search([])
    else:
        whole, plan, search = _planned(week, baseline, settings)
    inputs = Inputs(whole, settings, None, week.earlier)
    refuse_broken(whole, plan)
    note_past_the_tide(whole.terminal, plan)
    if whole.terminal.shifts and not any(own.ordered is not None for own in whole.terminal.shifts):
        note("crews-not-ordered", "The crews are planned afresh, as if none were ordered yet.")
    facts: Summary = {"workers": 0, "nodes": 1}
    return inputs, Solution(priced(inputs, plan), search, facts, begun=week.begun)


def _planned(
    week: ThisWeek, baseline: Baseline, settings: Settings
) -> tuple[Instance, Plan, Search]:
    """Plan what lies ahead, lifting pins until there is a plan, and join that to the past."""
    pinned, terminal = week.whole, _without_held_places(week)
    while True:
        try:
            ahead, search = _plan_ahead(week, terminal, baseline, settings)
            break
        except NoPlanError:
            if not (looser := with_pins_lifted(week, terminal)):
                raise
            week = looser
    plan = {name: _joined(week.past.get(name), ahead.get(name)) for name in week.whole.vessel_names}
    return with_kept_pins(pinned, week.whole, plan), plan, search


def note_past_the_tide(terminal: Terminal, plan: Plan) -> None:
    """Give a note that names the vessels that leave after the tide table has ended."""
    last = terminal.tide[-1][0] if terminal.tide else math.inf
    if names := [name for name, stay in plan.items() if to_hours(terminal, stay.end) > last]:
        note(
            "past-the-tide",
            "The tide table ends at {end}. From then on there is taken to be water for {calls}.",
            calls=names,
            end=clock_of(terminal, last),
        )


def _plan_ahead(
    week: ThisWeek, terminal: Terminal, baseline: Baseline, settings: Settings
) -> tuple[Plan, Search]:
    """Search for a plan of the work that is left, near to the earlier plan."""
    if not week.ahead:
        return {}, Search([])
    instance = Instance(terminal=terminal, vessels=week.ahead)
    refuse_impossible(instance)
    load_kernels(kernels_for(instance.terminal, "alns"))
    old = {n: week.earlier[n] for n in instance.vessel_names if n in week.earlier}
    for name in old.keys() & week.past.keys():
        old[name] = _rest_of(old[name], week.past[name])
    data, stays = data_near(instance, old, settings.change_cost), to_stays(instance, old)
    if instance.terminal.gangs == "fixed":
        _keep_gangs(data, [week.begun.get(name, ()) for name in instance.vessel_names])
    if not may_move_up(baseline):
        _remove_gains_from_moving(
            data, stays, np.isin(instance.vessel_names, list(baseline.news.changed))
        )
    guide = np.column_stack(
        [stays["berth"], np.maximum(stays["start"], data.vessels["first_start"])]
    )
    problem = replace(plain_problem(data), guides=guide[None].astype(np.int32))
    budget = budget_of(settings, terminal)
    budget = budget._replace(iterations=budget.iterations // _ITERATIONS_DIVISOR)
    if terminal.shifts:  # the old cranes are worth keeping, since they were chosen to save crews
        start = to_plan_data(instance, data, judge(instance, old, data).plan)
    else:
        start = allocate(data, stays)
    found = find_plan(instance, problem, start, budget)
    if found.search.is_interrupted:
        raise KeyboardInterrupt
    plan = found.checked_plan()
    if terminal.gangs == "fixed" or terminal.shifts:  # other cranes would be another plan
        return plan, found.search
    # Stays that have not changed keep their cranes, where the others can do without them.
    familiar = with_cranes(instance, data, without_cranes(plan), old)
    return familiar if len(familiar) == len(plan) else plan, found.search


def _without_held_places(week: ThisWeek) -> Terminal:
    """Return the terminal with the places closed that finished vessels still hold.

    They do while they wait for water, and during their turnaround.
    """
    terminal, closed = week.whole.terminal, defaultdict(list)
    turnaround, unfinished = turnaround_periods(terminal), {v.name for v in week.ahead}
    finished = {name: stay for name, stay in week.past.items() if name not in unfinished}
    for name, place in places_in(week.whole, finished).items():
        stay = finished[name]
        if stay.end + turnaround <= week.now:
            continue
        span = to_hours(terminal, stay.start), to_hours(terminal, stay.end + turnaround)
        closed[stay.berth].append((*span, *place.with_clearance))
    berths = [
        replace(berth, closed=[*berth.closed, *closed[berth.name]]) for berth in terminal.berths
    ]
    return replace(terminal, berths=berths)


def _keep_gangs(data: InstanceData, begun: Sequence[Sequence[Gang]]) -> None:
    """Change the data so that a vessel whose fixed gang is at work can have no other cranes."""
    for vessel, gangs in enumerate(begun):
        if gang := max(gangs, default=()):
            zones = data.places.zones[[vessel]]
            zones["first_crane"], zones["last_crane"] = gang[0], gang[-1] + 1
            data.places.zones[[vessel]] = zones


def _rest_of(stay: Stay, past: Stay) -> Stay:
    """Return the part of a planned stay that is still to come, at the vessel's real place."""
    cranes = stay.cranes[max(0, past.end - stay.start) :]
    return replace(past, start=past.end, end=past.end + len(cranes), cranes=cranes)


def _joined(past: Stay | None, ahead: Stay | None) -> Stay:
    """Return one stay made of a vessel's past and future parts, either of which may be None."""
    parts = [stay for stay in (past, ahead) if stay]
    return replace(parts[0], end=parts[-1].end, cranes=sum((stay.cranes for stay in parts), ()))


def _remove_gains_from_moving(data: InstanceData, old: Stays, has_news: np.ndarray) -> None:
    """Change the costs so that a vessel without news gains nothing by leaving its old window.

    The baseline accepted worse berths and later ends in order to be robust. A replan counts only
    the planned cost, and would otherwise undo those choices although no news calls for it.
    """
    rows = np.flatnonzero((old["berth"] != NOWHERE) & ~has_news)
    vessels, position = data.vessels, data.options["position_cost"]
    vessels["due"][rows] = np.maximum(vessels["due"][rows], to_hours(data, old["end"][rows]))
    by_mark = data.places.cost if data.places else position
    paid = np.nan_to_num(by_mark[rows, old["mark"][rows], None], posinf=0)
    by_zone = data.places.zones["position_cost"] if data.places else position
    for costs in (position, by_mark, by_zone):
        costs[rows] = np.maximum(costs[rows], paid)
    rank_berths(vessels, data.options)
