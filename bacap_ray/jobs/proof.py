"""`--exact`: hand the search's plan to a MILP solver, keep the better one, and state the gaps."""

import time
from typing import Any, NamedTuple

from bacap_ray.domain.errors import NoPlanError
from bacap_ray.domain.notices import Progress, Step
from bacap_ray.domain.scenarios import Ints
from bacap_ray.jobs.assembly import Priced, chosen_plan, defect, price
from bacap_ray.jobs.baseline_phase import Baseline
from bacap_ray.jobs.job import Job

_SAME_COST = 1e-6


class Proof(NamedTuple):
    best: Priced
    today: Priced | None
    facts: dict[str, Any]


def prove(job: Job, baseline: Baseline, cluster: Ints | None, progress: Progress) -> Proof:
    from bacap_ray.exact.milp import INFEASIBLE, OPTIMAL, UnusableError
    from bacap_ray.exact.optimum import find_optimum

    begun, settings = time.perf_counter(), job.settings
    is_whole = not baseline.search.winner.score[0]
    found, today = chosen_plan(job, baseline, cluster) if is_whole else (None, None)
    progress(Step("Exact model", 0.0, found.total if found else None))
    try:
        known = baseline.timetable if is_whole else None
        optimum = find_optimum(baseline.problem, known, settings.solver, settings.exact_time_limit)
    except (UnusableError, KeyboardInterrupt) as error:
        facts: dict[str, Any] = dict.fromkeys(
            ("exact_objective", "lower_bound", "gap", "proven_gap")
        )
        facts |= {"heuristic_objective": found and found.total, "exact_solver": settings.solver}
        if isinstance(error, KeyboardInterrupt):
            if found is None:
                raise
            facts |= {"exact_status": "interrupted", "status": "interrupted"}
        else:
            facts |= {"exact_status": "failed", "exact_error": str(error)}
        return Proof(*chosen_plan(job, baseline, cluster), facts)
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


def fraction(part: float, whole: float) -> float | None:
    """0/0 is 0, and anything else over 0 has no value."""
    if whole:
        return part / whole
    return None if part else 0.0
