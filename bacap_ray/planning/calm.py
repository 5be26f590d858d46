"""The search for a plan that follows an earlier one, and changes it only where that pays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import data_near, to_plan_data
from bacap_ray.engine.search.problem import SIM, Problem, cost_scale, plain_problem, robust_problem
from bacap_ray.engine.search.state import score_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Window, count_moved, is_moved
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import Settings
from bacap_ray.planning.chains import Budget, Runner, Search, effort_at, run_chains
from bacap_ray.planning.judge import judge
from bacap_ray.planning.searching import Found, find_plan, steady_at_no_cost

_TRACE = 1e-4  # a charge that keeps a ship still where moving it gains nothing
_FROZEN = 30  # the charge for a frozen window, in what it typically costs to keep a vessel waiting
_POLISH_SHARE = 5  # the polish has this many times fewer iterations than the search
_COLD = 1e-9


class Charges(NamedTuple):
    """What it costs to change one vessel's earlier window.

    Attributes:
        move: For another place, another start, or both.
        place: For another place.
        start: For another start.
        end: For another end of a window that keeps its place and start.
        diversion: In a replay, for berthing elsewhere than planned.
        is_frozen: Whether the window is to move only if there is no plan otherwise.
    """

    move: float = 0.0
    place: float = 0.0
    start: float = 0.0
    end: float = 0.0
    diversion: float = 0.0
    is_frozen: bool = False


class CalmPlan(NamedTuple):
    """A checked plan, with the search that found it."""

    plan: Plan
    search: Search


def plan_calmly(
    instance: Instance,
    earlier: Mapping[str, Window],
    charges: Mapping[str, Charges],
    settings: Settings,
    weeks: Scenarios | None = None,
) -> CalmPlan:
    """Return a plan for which the cost and the charges together are least, or raise NoPlanError.

    `earlier` may lack vessels, and may break rules. If all of it is frozen and still holds, there
    is no search. The settings must give `iterations`, and a model with a risk needs `weeks`.
    """
    data = _with_charges(instance, earlier, charges)
    kept = judge(instance, earlier, data).plan
    if len(kept) == len(instance.vessels) and all(own.is_frozen for own in charges.values()):
        return CalmPlan(kept, Search([]))
    problem, effort = _problem(instance, data, settings, weeks), effort_at(instance.terminal)
    # An iteration takes far longer where reach is limited, and somebody is waiting for the plan.
    iterations = settings.iteration_limit // np.sqrt(effort)
    budget = Budget(settings.seed, settings.chains, int(iterations))
    found = find_plan(instance, problem, to_plan_data(instance, data, kept), budget)
    if found.search.is_interrupted:
        raise KeyboardInterrupt
    plan = found.checked_plan()
    if count_moved(plan, earlier):
        polished = _polished(problem, found.plan_data, budget)
        plan = Found(instance, data, polished, found.search).checked_plan()
    return CalmPlan(_with_earlier_ends(instance, problem, plan, earlier, charges), found.search)


def _with_earlier_ends(
    instance: Instance,
    problem: Problem,
    plan: Plan,
    earlier: Mapping[str, Window],
    charges: Mapping[str, Charges],
) -> Plan:
    """Give windows their earlier ends back, as many of the soonest as that pays for.

    The search knows no charge for an end. Where cranes are short it trades hours between ships, and
    no one of those trades can be taken back alone.
    """

    def cost(trial: Plan) -> float:
        return score_of(scored(problem, to_plan_data(instance, problem.data, trial)))[1]

    changed = [
        name
        for name in sorted(plan, key=lambda name: plan[name].start)
        if name in earlier and name in charges and charges[name].end
        if plan[name].end != earlier[name].end and not is_moved(plan[name], earlier[name])
    ]
    for count in range(len(changed), 0, -1):
        names = changed[:count]
        trial = judge(instance, {**plan, **{name: earlier[name] for name in names}}, problem.data)
        if not trial.faults and cost(trial.plan) - cost(plan) <= sum(charges[n].end for n in names):
            return trial.plan
    return plan


def _with_charges(
    instance: Instance, earlier: Mapping[str, Window], charges: Mapping[str, Charges]
) -> InstanceData:
    data = data_near(instance, earlier, 0.0)
    frozen = _FROZEN * cost_scale(plain_problem(data))
    for row, name in enumerate(instance.vessel_names):
        own = charges.get(name, Charges())
        data.vessels["diversion_cost"][row] = own.diversion
        if name in earlier:
            data.vessels["change_cost"][row] = frozen if own.is_frozen else own.move
            data.vessels["place_change_cost"][row] = max(_TRACE, own.place)
            data.vessels["start_change_cost"][row] = max(_TRACE, own.start)
    return data


def _problem(
    instance: Instance, data: InstanceData, settings: Settings, weeks: Scenarios | None
) -> Problem:
    if weeks is None:
        return plain_problem(data)
    problem = robust_problem(data, weeks.deviation_h, None)
    if not settings.kind.is_replayed:
        return problem
    return replace(problem, weeks=lay_out_weeks(instance, weeks, settings.policy), tuning=SIM)


def _polished(problem: Problem, plan: PlanData, budget: Budget) -> PlanData:
    """Search on with no heat and no noise, which takes back the moves that gain nothing.

    The main search cannot, since small charges vanish in its noise.
    """
    tuning = problem.tuning._replace(hot=_COLD, cold=_COLD, noise=0.0, least_price=np.inf)
    cold = replace(problem, tuning=tuning)
    budget = budget._replace(iterations=budget.iterations // _POLISH_SHARE)
    search = run_chains("polish", cold, [scored(cold, plan)] * budget.chains, budget, Runner())
    if search.is_interrupted:
        raise KeyboardInterrupt
    return steady_at_no_cost(problem, search.winner.best)
