"""The choices that shape a solve. Where it runs is not among them: that never changes the plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bacap_ray.model import limits
from bacap_ray.model.errors import (
    FieldError,
    check_choice,
    check_number,
    check_positive,
    check_whole,
)


class Model(NamedTuple):
    """What a plan is made for, and so which risk cost it pays.

    Attributes:
        purpose: The words that complete "planned ..." in the report.
        risk: The name of its risk cost. A model with none needs no scenarios.
        groups: A function from each scenario's cluster to its group. The worst week of each group
            counts. If the function returns None, the mean of all weeks counts instead.
        uses_clusters: Whether the clusters affect its objective.
        is_replayed: Whether the risk is the recovery cost of a replay, and not the conflict cost.
        has_tail: Whether it takes a mean, and so may take that of the worst weeks alone.
    """

    purpose: str
    risk: str = ""
    groups: Callable[[Any], Any] = lambda cluster: None
    uses_clusters: bool = False
    is_replayed: bool = False
    has_tail: bool = False


# `checks/costs.py` prices each of these independently.
MODELS = {
    "det": Model("for no delays"),
    "tro": Model("for the worst week", "worst week's conflict", lambda cluster: 0 * cluster),
    "kro": Model(
        "for each cluster's worst week",
        "clusters' worst conflicts",
        lambda cluster: cluster,
        uses_clusters=True,
    ),
    "saa": Model("for the mean week", "mean conflict", has_tail=True),
    "sim": Model(
        "against the replay", "mean recovery in the replay", is_replayed=True, has_tail=True
    ),
}
REFERENCE_MODELS = ("det", "tro", "kro")  # those of the paper, on which savings are given
SKETCH_MODELS = ("sim", "saa", "det")  # those that need no clusters, and so no phase 1
POLICIES = ("right-shift", "first-ready")
ALGORITHMS = ("alns", "aga")
CLUSTERINGS = ("kmeans", "gmm", "ward")
FEATURES = ("deviations", "costs")
SOLVERS = ("gurobi", "highs")
DECIMAL_MARKS = ("point", "comma")
DATE_ORDERS = ("day-first", "month-first", "year-first")
TIDE_UNITS = ("m", "ft")

SCENARIOS = 60
CLUSTERS = 5
CHAINS = 6
ITERATIONS = 260_000
SIM_ITERATIONS = 20_000
GENETIC_ITERATIONS = 40_000
SCENARIO_ITERATIONS = 2_000
EXACT_SECONDS = 60.0
UNSEEN_WEEKS = 1_000
REPORTED_TAIL = 0.05  # that of an evaluation, unless the plan was made for another
_OPTIONAL_CHOICES = {"clustering": CLUSTERINGS, "cluster_on": FEATURES, "solver": SOLVERS}
_MOST_ITERATIONS = 10**12
_MOST_SECONDS = 1e7


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `solve` that decide its plan. They are explained there."""

    model: str = "kro"
    policy: str = "right-shift"
    clusters: int | str | None = None
    clustering: str | None = None
    cluster_on: str | None = None
    seed: int = 1
    chains: int = CHAINS
    iterations: int | None = None
    time_limit: float | None = None
    scenario_iterations: int | None = None
    algorithm: str = "alns"
    change_cost: float = 0.0
    exact: bool = False
    solver: str | None = None
    exact_time_limit: float = EXACT_SECONDS
    tail: float = 1.0

    def __post_init__(self) -> None:
        check_choice("model", self.model, list(MODELS))
        check_choice("policy", self.policy, POLICIES)
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        check_whole("seed", self.seed, 0, limits.SEED)
        check_whole("chains", self.chains, 1, limits.CHAINS)
        check_number("change_cost", self.change_cost, 0, limits.AMOUNT)
        check_positive("exact_time_limit", self.exact_time_limit, _MOST_SECONDS)
        check_positive("tail", self.tail, 1)
        if self.clusters not in (None, "auto"):
            check_whole("clusters", self.clusters, 1, limits.SCENARIOS)
        for field in ("iterations", "scenario_iterations"):
            if getattr(self, field) is not None:
                check_whole(field, getattr(self, field), 0, _MOST_ITERATIONS)
        if self.time_limit is not None:
            check_positive("time_limit", self.time_limit, _MOST_SECONDS)
        for field, choices in _OPTIONAL_CHOICES.items():
            if getattr(self, field) is not None:
                check_choice(field, getattr(self, field), choices)
        self._check_together()

    def _check_together(self) -> None:
        if self.tail < 1 and not self.kind.has_tail:
            raise FieldError("tail", f"is for the models saa and sim, and not for {self.model}")
        if self.solver and not self.exact:
            raise FieldError("solver", "is used only with `exact=True`")
        if self.kind.is_replayed and self.exact:
            raise FieldError("exact", f"the model {self.model} has no exact form; use another")
        if self.kind.is_replayed and self.algorithm == "aga":
            raise FieldError("algorithm", f"aga solves the other models, but not {self.model}")

    @property
    def kind(self) -> Model:
        """The Model that `model` names."""
        return MODELS[self.model]

    @property
    def iteration_limit(self) -> float:
        """The most iterations of each chain. They are infinite if only a time limit is given."""
        if self.iterations is not None:
            return self.iterations
        if self.time_limit is not None:
            return float("inf")
        if self.algorithm == "aga":
            return GENETIC_ITERATIONS
        return SIM_ITERATIONS if self.kind.is_replayed else ITERATIONS
