"""Finding a first plan for a week with almost nothing to spare.

In such a week the stays must fit together exactly. The valid plans are then too far apart for a
search that moves a few vessels at a time. But the MILP is small and tight if no vessel may wait
long.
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
from bacap_ray.model.arrays import Ints
from bacap_ray.model.time_grid import periods_up

_TIME_SHARE = 0.5  # of the time that is left, for each model
_FIRST_WAIT_HOURS = 4
_MOST_CELLS = 30_000  # vessels x berths x starts; a larger model is not solved in seconds


def packed(data: InstanceData, seconds: float) -> PlanData | None:
    """Return a plan in which the longest wait is nearly as short as it can be.

    The wait that is allowed doubles until a plan is found. Return None if time runs out first.
    """
    deadline, vessels = time.monotonic() + seconds, data.vessels
    wait = periods_up(data, _FIRST_WAIT_HOURS)
    while time.monotonic() < deadline and vessels["berths"].sum() * wait <= _MOST_CELLS:
        last = np.minimum(vessels["last_start"], vessels["first_start"] + wait)
        try:
            if plan := _plan_starting_by(data, last, deadline):
                return plan
        except UnusableError:
            break
        if (last == vessels["last_start"]).all():
            break
        wait *= 2
    return None


def _plan_starting_by(data: InstanceData, last: Ints, deadline: float) -> PlanData | None:
    """Return a plan in which each vessel starts by its period in `last`, if one is found.

    Times are chosen first and places afterwards, since berths that are alike stall a solver that
    has to choose both.
    """

    def seconds_for_model() -> float:
        return max(0.0, deadline - time.monotonic()) * _TIME_SHARE

    short_waits = _problem_with_starts(data, data.vessels["first_start"], last)
    milp, choices = formulate_times(short_waits)
    values = _unless_interrupted(
        solve_with_highs(milp, choices, None, np.inf, seconds_for_model())
    ).values
    if values is None:
        return None
    start = choices.windows["start"][values[: len(choices.windows)] > 0.5]
    for problem in (_problem_with_starts(data, start, start), short_waits):
        if plan := _unless_interrupted(
            find_optimum(problem, None, "highs", seconds_for_model())
        ).plan_data:
            return plan
    return None


def _unless_interrupted(outcome: Any) -> Any:
    if outcome.status == INTERRUPTED:
        raise KeyboardInterrupt
    return outcome


def _problem_with_starts(data: InstanceData, first: Ints, last: Ints) -> Problem:
    """Return the problem in which each vessel must start from `first` to `last`."""
    vessels = data.vessels.copy()
    vessels["first_start"], vessels["last_start"] = first, last
    return plain_problem(data._replace(vessels=vessels))
