"""A statistical bound on how far a plan of `saa` is from the true optimum.

This is the method of Mak, Morton and Wood (1999). On each of several independent batches of
scenarios, the plan's cost less the exact solver's lower bound overestimates the true gap on
average. So the mean of those differences, with its margin, bounds the gap from above.
"""

from collections.abc import Sequence

import numpy as np

from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import robust_problem
from bacap_ray.engine.search.state import score_of
from bacap_ray.model.plan import Plan
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.pricing import defect
from bacap_ray.planning.proof import bound_above

BATCHES = 10
# With fewer scenarios, the differences are too skewed for Student's interval.
BATCH_SIZES = (30, 1_000)
_CONFIDENCE = 0.95


def gap_bound(inputs: Inputs, plan: Plan, batches: Sequence[Scenarios]) -> dict[str, float]:
    """Return the estimate of a plan's true gap, and its 95% interval, in the unit of its cost."""
    from scipy.special import stdtrit

    from bacap_ray.engine.exact.milp import INTERRUPTED
    from bacap_ray.engine.exact.optimum import find_optimum

    settings, gaps = inputs.settings, []
    known = to_plan_data(inputs.instance, inputs.data, plan)
    for batch in batches:
        problem = robust_problem(inputs.data, batch.deviation_h, None)
        optimum = find_optimum(problem, known, settings.solver, settings.exact_time_limit)
        if optimum.status == INTERRUPTED:
            raise KeyboardInterrupt
        cost = score_of(scored(problem, known))[1]
        if fault := bound_above(optimum.bound, cost):
            raise defect(fault)
        gaps.append(abs(cost - optimum.bound))  # a negative one is within the solver's tolerance
    margin = stdtrit(len(gaps) - 1, _CONFIDENCE) * np.std(gaps, ddof=1) / np.sqrt(len(gaps))
    mean = float(np.mean(gaps))
    return {"true_gap": mean, "true_gap_low": 0.0, "true_gap_high": mean + float(margin)}
