"""The search over what is left of this week, joined to what has already happened."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bacap_ray.checks.feasibility import refuse_impossible
from bacap_ray.compiled.data import NOWHERE, InstanceData, Stays, rank_berths
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.settings import Settings
from bacap_ray.model.time_grid import to_hours
from bacap_ray.planning.algorithm import Solution
from bacap_ray.planning.chains import Search, budget_of
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.optimise import optimise
from bacap_ray.planning.pricing import priced, refuse_broken
from bacap_ray.planning.replanning.this_week import ThisWeek
from bacap_ray.search.loading import load_kernels
from bacap_ray.search.plans import allocate, allocate_like, data_near, to_plan, to_stays
from bacap_ray.search.problem import plain_problem


def replan_week(
    inputs: Inputs, week: ThisWeek, baseline: Plan, concerned: Collection[str]
) -> Solution:
    """`concerned` names the vessels that have news."""
    ahead, search = _plan_ahead(week, baseline, inputs.settings, concerned)
    plan = {name: _joined(week.past.get(name), ahead.get(name)) for name in week.whole.vessel_names}
    refuse_broken(week.whole, plan)
    return Solution(priced(inputs, plan), search, {"workers": 0, "nodes": 1})


def _plan_ahead(
    week: ThisWeek, baseline: Plan, settings: Settings, concerned: Collection[str]
) -> tuple[Plan, Search]:
    if not week.ahead:
        return {}, Search([])
    instance = Instance(terminal=week.whole.terminal, vessels=week.ahead)
    refuse_impossible(instance)
    load_kernels()
    old = {
        name: _rest_of(baseline[name], week.past.get(name))
        for name in instance.vessel_names
        if name in baseline
    }
    data, stays = data_near(instance, old, settings.change_cost), to_stays(instance, old)
    _forgo_old_savings(data, stays, np.isin(instance.vessel_names, list(concerned)))
    guide = np.column_stack(
        [stays["berth"], np.maximum(stays["start"], data.vessels["first_start"])]
    )
    problem = replace(plain_problem(data), guides=guide[None].astype(np.int32))
    found, search = optimise(problem, allocate(data, stays), budget_of(settings))
    if search.is_interrupted:
        raise KeyboardInterrupt
    refuse_broken(instance, to_plan(instance, data, found))
    return to_plan(instance, data, allocate_like(instance, data, found.stays, old)), search


def _rest_of(stay: Stay, past: Stay | None) -> Stay:
    if past is None:
        return stay
    return replace(stay, start=past.end, cranes=stay.cranes[len(past.cranes) :])


def _joined(past: Stay | None, ahead: Stay | None) -> Stay:
    parts = [stay for stay in (past, ahead) if stay]
    return replace(parts[0], end=parts[-1].end, cranes=sum((stay.cranes for stay in parts), ()))


def _forgo_old_savings(data: InstanceData, old: Stays, is_concerned: np.ndarray) -> None:
    """The baseline paid for its berths and ends to be robust. Undoing that is no answer to news."""
    rows = np.flatnonzero((old["berth"] != NOWHERE) & ~is_concerned)
    vessels, position = data.vessels, data.options["position_cost"]
    vessels["due"][rows] = np.maximum(vessels["due"][rows], to_hours(data, old["end"][rows]))
    position[rows] = np.maximum(position[rows], position[rows, old["berth"][rows], None])
    rank_berths(vessels, data.options)
