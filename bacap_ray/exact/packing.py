"""A start for a week with almost nothing to spare.

There, plans are exact tilings, and too far apart for a search that moves a few vessels at a time.
But the MILP is small and tight if no vessel may wait long.
"""

import time

import numpy as np

from bacap_ray.compiled.data import InstanceData, PlanData
from bacap_ray.exact.formulation import formulate_times, open_marks
from bacap_ray.exact.highs import solve_with_highs
from bacap_ray.exact.milp import UnusableError
from bacap_ray.exact.optimum import find_optimum
from bacap_ray.model.time_grid import periods_up
from bacap_ray.search.problem import Problem, plain_problem
from bacap_ray.support.arrays import Ints

_FULL = 0.97

_SHARE = 0.5  # of the time that is left, for each model
_FIRST_WAIT_HOURS = 4
_MOST_CELLS = 30_000  # vessels x berths x starts; a larger model is not solved in seconds


def is_full(data: InstanceData) -> bool:
    """Whether the vessels need nearly all berth-hours or all crane-hours, even at their fastest."""
    is_usable = np.isfinite(data.options["position_cost"])
    room, work = (
        np.where(is_usable, data.options[f], np.inf).min(axis=1) for f in ("shortest", "work")
    )
    if data.places:
        room *= np.where(data.places.zones["width"] > 0, data.places.zones["width"], np.inf).min(
            axis=1
        )
    cranes = data.calendar.cranes[open_marks(data) > 0].sum()
    return bool(room.sum() >= _FULL * open_marks(data).sum() or work.sum() >= _FULL * cranes)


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
    values = solve_with_highs(milp, choices, None, np.inf, share()).values
    if values is None:
        return None
    start = choices.windows["start"][values[: len(choices.windows)] > 0.5]
    placed = find_optimum(_starting(data, start, start), None, "highs", share()).plan_data
    return placed or find_optimum(prompt, None, "highs", share()).plan_data


def _starting(data: InstanceData, first: Ints, last: Ints) -> Problem:
    vessels = data.vessels.copy()
    vessels["first_start"], vessels["last_start"] = first, last
    return plain_problem(data._replace(vessels=vessels))
