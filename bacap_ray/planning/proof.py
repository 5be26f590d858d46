"""Handing the search's plan to a MILP solver, keeping the better one, and stating the gaps."""

import math
import time
from typing import cast

from bacap_ray.checks.costs import fraction
from bacap_ray.engine.compiled.data import PlanData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.steadying import steadied
from bacap_ray.model.arrays import Ints
from bacap_ray.model.errors import NoPlanError
from bacap_ray.model.progress import Progress, Step
from bacap_ray.model.summary import ExactStatus, Summary
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.pricing import Priced, defect, price

_SAME_COST = 1e-6
_ROUNDING = {"rel_tol": 1e-6, "abs_tol": 1e-5}


def prove(
    inputs: Inputs,
    problem: Problem,
    plan: PlanData,
    found: Priced | None,
    cluster: Ints | None,
    progress: Progress,
) -> tuple[Priced, Summary]:
    """Solve the exact model. Return the best plan, and facts for the summary.

    `plan` is the search's plan and `found` is its price, or None if it leaves a vessel out.
    """
    from bacap_ray.engine.exact.milp import INFEASIBLE, INTERRUPTED, OPTIMAL, UnusableError
    from bacap_ray.engine.exact.optimum import find_optimum

    begun, settings = time.perf_counter(), inputs.settings
    facts: Summary = {"exact_objective": None, "lower_bound": None, "gap": None, "proven_gap": None}
    facts |= {
        "heuristic_objective": found.total if found else None,
        "exact_solver": settings.solver,
    }
    progress(Step("Exact model", 0.0, found.total if found else None))
    try:
        known = plan if (plan.stays["berth"] != NOWHERE).all() else None
        optimum = find_optimum(problem, known, settings.solver, settings.exact_time_limit)
    except UnusableError as error:
        facts |= {"exact_status": "failed", "exact_error": str(error)}
        return found or price(inputs, plan, cluster), facts
    except KeyboardInterrupt:
        if found is None:
            raise
        return found, facts | {"exact_status": "interrupted", "status": "interrupted"}
    if optimum.status == INTERRUPTED:
        if not (found or optimum.plan_data):
            raise KeyboardInterrupt
        facts["status"] = "interrupted"
    if optimum.status == INFEASIBLE:
        cause = f"{optimum.solver} has ruled out every combination of windows"
        raise defect(cause) if found else NoPlanError(cause, proven=True)
    best = price(inputs, steadied(inputs.data, optimum.plan_data or plan), cluster)
    best = found if found and found.total <= best.total + _SAME_COST else best
    if contradiction := _contradiction(optimum.bound, best.total, optimum.status == OPTIMAL):
        # The plan has passed the independent check, so it is kept. Only the proof is refused.
        problem_text = (
            f"The proof failed its own check, which is a defect in bacap-ray: {contradiction}"
        )
        return best, facts | {"exact_status": "failed", "exact_error": problem_text}
    # A bound that differs from the cost only by the solver's tolerance is reported as the cost.
    is_tight = optimum.status == OPTIMAL or math.isclose(optimum.bound, best.total, **_ROUNDING)
    bound = best.total if is_tight else optimum.bound
    progress(Step("Exact model", 1.0, best.total))
    return best, facts | {
        "exact_solver": optimum.solver,
        "exact_status": cast(ExactStatus, optimum.status),
        "exact_objective": best.total,
        "lower_bound": bound,
        "gap": fraction(found.total - best.total, best.total) if found else None,
        "proven_gap": fraction(best.total - bound, best.total),
        "exact_seconds": time.perf_counter() - begun,
    }


def bound_above(bound: float, cost: float) -> str | None:
    """Say so if a solver's lower bound is above the cost of a plan, by more than its tolerance."""
    if bound > cost and not math.isclose(bound, cost, **_ROUNDING):
        return f"the solver's lower bound is {bound:.10g}, and a plan costs {cost:.10g}."
    return None


def _contradiction(bound: float, cost: float, is_optimal: bool) -> str | None:
    """Say why a solver's bound cannot be true of a plan with this cost, if it cannot."""
    if is_optimal and cost - bound > 1e-4 * max(1.0, cost):
        return f"the solver's optimum is {bound:.10g}, and its plan costs {cost:.10g}."
    return bound_above(bound, cost)
