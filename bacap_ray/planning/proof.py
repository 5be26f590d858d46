"""`--exact`: hand the search's plan to a MILP solver, keep the better one, and state the gaps."""

import time
from typing import Any, NamedTuple

from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.costs import fraction
from bacap_ray.domain.errors import NoPlanError
from bacap_ray.domain.notices import Progress, Step
from bacap_ray.planning.baseline_phase import Baseline
from bacap_ray.planning.job import Job
from bacap_ray.planning.pricing import Priced, chosen_plan, defect, price

_SAME_COST = 1e-6


class Proof(NamedTuple):
    best: Priced
    today: Priced | None
    facts: dict[str, Any]


def prove(job: Job, baseline: Baseline, cluster: Ints | None, progress: Progress) -> Proof:
    from bacap_ray.exact.milp import INFEASIBLE, OPTIMAL, UnusableError
    from bacap_ray.exact.optimum import find_optimum

    begun, settings = time.perf_counter(), job.settings
    is_whole = baseline.search.winner.is_whole
    found, today = chosen_plan(job, baseline, cluster) if is_whole else (None, None)
    progress(Step("Exact model", 0.0, found.total if found else None))
    try:
        known = baseline.timetable if is_whole else None
        optimum = find_optimum(baseline.problem, known, settings.solver, settings.exact_time_limit)
    except UnusableError as error:
        return _unproven(job, baseline, cluster, exact_status="failed", exact_error=str(error))
    except KeyboardInterrupt:
        if found is None:
            raise
        return _unproven(job, baseline, cluster, exact_status="interrupted", status="interrupted")
    if optimum.status == INFEASIBLE:
        cause = f"{optimum.solver} has ruled out every combination of windows"
        raise defect(cause) if found else NoPlanError(cause, proven=True)
    best = price(
        job, baseline.timetable if optimum.timetable is None else optimum.timetable, cluster
    )
    best = found if found and found.total <= best.total + _SAME_COST else best
    bound = min(optimum.bound, best.total)
    if optimum.status == OPTIMAL:
        if best.total - bound > 1e-4 * max(1.0, best.total):
            raise defect(f"the solver's optimum is {bound}, and its plan costs {best.total}")
        bound = best.total
    progress(Step("Exact model", 1.0, best.total))
    facts = {
        "heuristic_objective": found.total if found else None,
        "exact_solver": optimum.solver,
        "exact_status": optimum.status,
        "exact_objective": best.total,
        "lower_bound": bound,
        "gap": fraction(found.total - best.total, best.total) if found else None,
        "proven_gap": fraction(best.total - bound, best.total),
        "exact_seconds": time.perf_counter() - begun,
    }
    return Proof(best, today, facts)


def _unproven(job: Job, baseline: Baseline, cluster: Ints | None, **outcome: str) -> Proof:
    found, today = chosen_plan(job, baseline, cluster)
    facts: dict[str, Any] = {
        "heuristic_objective": found.total,
        "exact_solver": job.settings.solver,
        **dict.fromkeys(("exact_objective", "lower_bound", "gap", "proven_gap")),
    }
    return Proof(found, today, facts | outcome)
