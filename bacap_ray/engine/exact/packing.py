"""A start for a week with almost nothing to spare.

There, plans are exact tilings, and too far apart for a search that moves a few vessels at a time.
But the MILP is small and tight if no vessel may wait long.
"""

import time
from typing import Any

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.exact.formulation import formulate_times
from bacap_ray.engine.exact.highs import solve_with_highs
from bacap_ray.engine.exact.milp import INTERRUPTED, UnusableError
from bacap_ray.engine.exact.optimum import find_optimum
from bacap_ray.engine.search.problem import Problem, plain_problem
from bacap_ray.model.time_grid import periods_up
from bacap_ray.support.arrays import Ints

_SHARE = 0.5  # of the time that is left, for each model
_FIRST_WAIT_HOURS = 4
_MOST_CELLS = 30_000  # vessels x berths x starts; a larger model is not solved in seconds


def packed(data: InstanceData, seconds: float) -> PlanData | None:
    """A plan in which nobody waits much longer than some vessel must, if one is found in time."""
    deadline, vessels = time.monotonic() + seconds, data.vessels
    wait = periods_up(data, _FIRST_WAIT_HOURS)
    while time.monotonic() < deadline and vessels["berths"].sum() * wait <= _MOST_CELLS:
        last = np.minimum(vessels["last_start"], vessels["first_start"] + wait)
        try:
            if plan := _within(data, last, deadline):
                return plan
        except UnusableError:
            break
        if (last == vessels["last_start"]).all():
            break
        wait *= 2
    return None


def _within(data: InstanceData, last: Ints, deadline: float) -> PlanData | None:
    """Where berths are alike, their symmetry stalls a solver. So times alone are tried first."""

    def share() -> float:
        return max(0.0, deadline - time.monotonic()) * _SHARE

    prompt = _starting(data, data.vessels["first_start"], last)
    milp, choices = formulate_times(prompt)
    values = _unless_interrupted(solve_with_highs(milp, choices, None, np.inf, share())).values
    if values is None:
        return None
    start = choices.windows["start"][values[: len(choices.windows)] > 0.5]
    for problem in (_starting(data, start, start), prompt):
        if plan := _unless_interrupted(find_optimum(problem, None, "highs", share())).plan_data:
            return plan
    return None


def _unless_interrupted(outcome: Any) -> Any:
    if outcome.status == INTERRUPTED:
        raise KeyboardInterrupt
    return outcome


def _starting(data: InstanceData, first: Ints, last: Ints) -> Problem:
    vessels = data.vessels.copy()
    vessels["first_start"], vessels["last_start"] = first, last
    return plain_problem(data._replace(vessels=vessels))
