"""Putting the search's plan through the independent check, and pricing it there."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.checks.costs import conflict_costs, conflict_risk, planned_costs, tail_mean
from bacap_ray.checks.cranes import gang_faults
from bacap_ray.checks.dealing import Begun, deal_cranes
from bacap_ray.checks.replay import recovery_cost
from bacap_ray.checks.rules import broken_rules
from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import to_plan
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import score_of
from bacap_ray.model.arrays import Ints
from bacap_ray.model.costs import Costs
from bacap_ray.model.errors import BacapError, NoPlanError, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan, count_moved
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.planning.inputs import Inputs

_CALLS_CHECKED = 200  # by the plain replay, which is far slower


class Priced(NamedTuple):
    """A plan that has passed the independent check, with its costs.

    Attributes:
        plan: Each vessel's stay.
        costs: The terms of the model's objective.
        moved: How many windows differ from those of the plan to start from.
        change_cost: The charge for all those moves.
    """

    plan: Plan
    costs: Costs
    moved: int
    change_cost: float

    @property
    def total(self) -> float:
        return self.costs.total + self.change_cost


def price(
    inputs: Inputs, plan_data: PlanData, cluster: Ints | None, problem: Problem | None = None
) -> Priced:
    """Check the search's plan, and return it with its costs under the chosen model.

    If the `problem` that was searched is given, the search's own count of the cost must agree.
    """
    instance, scenarios, settings = inputs.instance, inputs.scenarios, inputs.settings
    plan, risk = checked_plan(instance, inputs.data, plan_data), 0.0
    if scenarios and settings.kind.is_replayed:
        risk = _recovery_cost(inputs, scenarios, plan_data, plan)
    elif scenarios and cluster is not None:
        conflict = conflict_costs(instance, plan, scenarios)
        risk = conflict_risk(settings.model, conflict, cluster, settings.tail)
    found = priced(inputs, plan, risk)
    if problem and not settings.kind.is_replayed:
        claimed = score_of(scored(problem, plan_data))[1]
        if not math.isclose(found.total, claimed, rel_tol=1e-6, abs_tol=1e-4):
            raise defect(f"the search counted {claimed}, and the plan costs {found.total}")
    return found


def priced(inputs: Inputs, plan: Plan, risk: float = 0.0) -> Priced:
    """Return a valid plan with its planned costs, a given risk cost and its charge for moves."""
    costs = replace(planned_costs(inputs.instance, plan), risk=risk)
    moved = count_moved(plan, inputs.given or {})
    return Priced(plan, costs, moved, moved * inputs.settings.change_cost)


def checked_plan(instance: Instance, data: InstanceData, plan_data: PlanData) -> Plan:
    """Return the search's arrays as a plan, once the independent check has passed it."""
    plan = to_plan(instance, data, plan_data)
    refuse_broken(instance, plan)
    return plan


def refuse_broken(instance: Instance, plan: Plan) -> None:
    """Raise a NoPlanError if a vessel has no stay, or report a defect if a rule is broken."""
    if names := [name for name in instance.vessel_names if name not in plan]:
        cause = f"these vessels could not be placed: {', '.join(first_few(names))}"
        raise NoPlanError(cause, proven=False)
    if broken := broken_rules(instance, plan):
        raise defect(broken[0])


def named_cranes(instance: Instance, plan: Plan, begun: Begun | None = None) -> Gangs:
    """Return which cranes work each stay of a valid plan, after checking the gangs."""
    gangs = deal_cranes(instance, plan, begun)
    for fault in gang_faults(instance, plan, gangs):
        raise defect(fault)
    return gangs


def defect(problem: str) -> BacapError:
    """Return the error for a fault that lies in this package, and not in the user's input."""
    return BacapError(f"The plan failed its own check, which is a defect in bacap-ray: {problem}")


def _recovery_cost(inputs: Inputs, scenarios: Scenarios, plan_data: PlanData, plan: Plan) -> float:
    """Return a plan's risk cost, once the plain replay has confirmed a few weeks."""
    instance, policy = inputs.instance, inputs.settings.policy
    first_weeks = scenarios.take(np.arange(len(scenarios))[: max(1, _CALLS_CHECKED // len(plan))])
    fast = replay(instance, inputs.data, plan_data, first_weeks, policy).recovery_cost
    slow = recovery_cost(instance, plan, first_weeks, policy)
    if not math.isclose(fast, slow, rel_tol=1e-3, abs_tol=1e-6):
        raise defect(f"its replay costs {fast} in compiled code, and {slow} in plain code")
    by_week = replay(instance, inputs.data, plan_data, scenarios, policy).by_week
    return tail_mean(by_week["recovery_cost"], inputs.settings.tail)
