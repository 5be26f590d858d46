"""A run's summary. It is a plain dict, whose keys and types are declared here."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict, cast

from bacap_ray.model.costs import COST_TERMS, Costs

RunStatus = Literal["complete", "interrupted"]
ExactStatus = Literal["optimal", "time_limit", "interrupted", "failed"]


class Summary(TypedDict, total=False):
    """The row of `summary.parquet`, or a part of it. `docs/files.md` explains each key.

    It also has a key for each cost term, which `cost_columns` writes and `costs_in` reads.
    """

    status: RunStatus
    model: str
    policy: str
    objective: float
    tail: float  # only if it is under 1
    # How it ran.
    scenarios: int
    clusters: int
    seed: int
    algorithm: str
    chains: int
    iterations: int
    workers: int
    nodes: int
    scenario_seconds: float
    baseline_seconds: float
    total_seconds: float
    release: str
    recipe: str
    # Only if it started from another plan.
    start_objective: float
    moved: int
    total_change_cost: float
    now_h: float
    # Only if an exact solver was asked for.
    exact_solver: str | None
    exact_status: ExactStatus
    exact_error: str
    exact_seconds: float
    heuristic_objective: float | None
    exact_objective: float | None
    lower_bound: float | None
    gap: float | None
    proven_gap: float | None


def cost_columns(costs: Costs) -> Summary:
    """Return the objective and each of its terms, under their keys in a summary."""
    terms = {term.column: getattr(costs, term.name) for term in COST_TERMS}
    return cast(Summary, {"objective": costs.total, **terms})


def costs_in(summary: Mapping[str, Any]) -> Costs:
    """Return the terms of the objective that a summary reports."""
    return Costs(**{term.name: summary[term.column] for term in COST_TERMS})
