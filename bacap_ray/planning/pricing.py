"""The search's plan, put through the independent check and priced by it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Timetable
from bacap_ray.domain import costs
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.errors import BacapError, NoPlanError, first_few
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.plan import Plan, count_moved
from bacap_ray.domain.rules import broken_rules
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.domain.slow_replay import recovery_cost
from bacap_ray.planning.baseline_phase import Baseline
from bacap_ray.planning.job import Job
from bacap_ray.replay.outcome import replay
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.timetables import to_plan

_CALLS_CHECKED = 2_000  # by the plain replay, which is far slower


class Priced(NamedTuple):
    """A plan that has passed the independent check."""

    plan: Plan
    costs: costs.Costs
    moved: int
    change_cost: float

    @property
    def total(self) -> float:
        return self.costs.total + self.change_cost


def price(job: Job, timetable: Timetable, cluster: Ints | None) -> Priced:
    instance = job.instance
    plan = to_plan(job.instance, job.grid, timetable)
    refuse_partial(instance, plan)
    if broken := broken_rules(instance, plan):
        raise defect(broken[0])
    planned, risk = costs.planned_costs(instance, plan), 0.0
    if job.scenarios and job.settings.model == "sim":
        risk = _recovery_cost(job, job.scenarios, timetable, plan)
    elif job.scenarios and cluster is not None:
        risk = costs.risk_cost(
            job.settings.model, costs.conflict_costs(instance, plan, job.scenarios), cluster
        )
    moved = count_moved(plan, job.given or {})
    return Priced(plan, replace(planned, risk=risk), moved, moved * job.settings.change_cost)


def refuse_partial(instance: Instance, plan: Plan) -> None:
    if names := [name for name in instance.vessel_names if name not in plan]:
        cause = f"these vessels could not be placed: {', '.join(first_few(names))}"
        raise NoPlanError(cause, proven=False)


def defect(problem: str) -> BacapError:
    return BacapError(f"The plan failed its own check, which is a defect in bacap-ray: {problem}")


def _recovery_cost(job: Job, scenarios: Scenarios, timetable: Timetable, plan: Plan) -> float:
    instance, policy = job.instance, job.settings.policy
    some = scenarios.take(np.arange(len(scenarios))[: max(1, _CALLS_CHECKED // len(plan))])
    fast = replay(instance, job.grid, timetable, some, policy).recovery_cost
    slow = recovery_cost(instance, plan, some, policy)
    if not math.isclose(fast, slow, rel_tol=1e-3, abs_tol=1e-6):
        raise defect(f"its replay costs {fast} in compiled code, and {slow} in plain code")
    return replay(instance, job.grid, timetable, scenarios, policy).recovery_cost


def chosen_plan(job: Job, baseline: Baseline, cluster: Ints | None) -> tuple[Priced, Priced | None]:
    """The search's plan, unless today's is as good; and today's."""
    found = price(job, baseline.timetable, cluster)
    if job.settings.model != "sim":  # `price` has already checked its replay
        claimed = score_of(judged(baseline.problem, baseline.timetable))[1]
        if not math.isclose(found.total, claimed, rel_tol=1e-6, abs_tol=1e-4):
            raise defect(f"the search counted {claimed}, and the plan costs {found.total}")
    today = None if baseline.given is None else price(job, baseline.given, cluster)
    return today if today and today.total <= found.total + 1e-9 else found, today
