"""What a search minimises, and how hot it runs."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.replay.weeks import Weeks
from bacap_ray.engine.search.repair import Guides
from bacap_ray.engine.search.risk import (
    Clusters,
    fill_buffer_cost,
    group_by_cluster,
    new_buffer_cost,
    no_clusters,
    tail_of,
)
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.time_grid import to_hours

_MOST_HEAT = 6.0  # the largest factor by which a small instance starts hotter
_PRICE_GROWTH = 100.0  # the factor by which the least price grows over a whole search


class Tuning(NamedTuple):
    """The settings of a search. Temperatures, noise, slack and prices are in `cost_scale`s."""

    hot: float  # the first temperature
    cold: float  # the last temperature
    removal_limit: int  # the most vessels that an iteration removes
    noise: float = 0.5
    slack: float = 0.0
    shoving: float = 0.5  # the share of the iterations that may shove
    least_price: float = 2.0
    batch: int = 2_000  # iterations between looks at the clock and at all scenarios
    leg: int = 26_000  # iterations between reports to the driver

    # Fewer vessels than this start hotter in proportion. Each has more of the iterations, and a
    # small crowded quay has deep local optima.
    few_vessels: int = 0
    price_delay: float = 2.0  # the higher it is, the later the least price grows
    # Under a time limit, chains are given up if the others would get fewer iterations a vessel.
    least_iterations: int = 500

    def price(self, progress: float) -> float:
        """Return the least price of leaving a vessel out.

        It grows, so that a search ends among plans that place every vessel.
        """
        return float(self.least_price * _PRICE_GROWTH ** (progress**self.price_delay))

    def temperature(self, progress: float, vessels: int) -> float:
        """Return the temperature once a share of the search is done."""
        hot = self.hot * min(_MOST_HEAT, max(1.0, self.few_vessels / vessels))
        return float(hot * (self.cold / hot) ** min(1.0, progress))


BASELINE = Tuning(hot=0.25, cold=0.025, removal_limit=6, noise=0.7, few_vessels=90)
# Where reach is limited, long ships queue for the same cranes, and their order settles early.
WITH_REACH = BASELINE._replace(hot=0.5, cold=0.03, removal_limit=4, price_delay=0.7)
SCENARIO = Tuning(hot=0.15, cold=0.02, removal_limit=6, least_price=200.0)
SIM = Tuning(
    hot=0.12,
    cold=0.005,
    removal_limit=3,
    slack=1.5,
    least_price=np.inf,
    batch=200,
    leg=2_000,
    least_iterations=100,
)
GENETIC = BASELINE._replace(batch=400, leg=4_000, least_iterations=0)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """What a search minimises: the planned cost on `data`, plus a risk cost.

    The risk cost comes from a replay if there are `weeks`, else from the worst cases if there are
    `clusters`, and else from `buffer_cost`. Of a replay, only the worst share `tail` counts.
    """

    data: InstanceData
    buffer_cost: Floats
    clusters: Clusters = field(default_factory=no_clusters)
    weeks: Weeks | None = None
    guides: Guides = field(default_factory=lambda: np.zeros((0, 0, 2), np.int32))
    tuning: Tuning = BASELINE
    tail: float = 1.0

    @property
    def is_replayed(self) -> bool:
        return self.weeks is not None

    @property
    def has_clusters(self) -> bool:
        return len(self.clusters.clusters) > 0


def usual_tuning(data: InstanceData) -> Tuning:
    """Return the tuning of a baseline search that has no replay."""
    return WITH_REACH if data.places and data.places.has_reach else BASELINE


def plain_problem(data: InstanceData, tuning: Tuning | None = None) -> Problem:
    """Return the problem of the `det` model, which has no risk cost."""
    no_cost = np.zeros((len(data.vessels), 1))
    return Problem(data=data, buffer_cost=no_cost, tuning=tuning or usual_tuning(data))


def robust_problem(
    data: InstanceData, deviation_h: Floats, cluster: Ints | None, tail: float = 1.0
) -> Problem:
    """Return a problem whose risk cost is the weighted worst cases of the clusters.

    With no clusters, or one for each scenario, that is the mean conflict cost of the worst share
    `tail` of the scenarios.
    """
    deviation = np.ascontiguousarray(deviation_h.T)
    count = len(deviation_h)
    buffer_cost = new_buffer_cost(data, deviation)
    fill_buffer_cost(data, deviation, np.full(count, 1 / count), buffer_cost)
    problem = Problem(data=data, buffer_cost=buffer_cost, tuning=usual_tuning(data))
    if tail < 1:
        return replace(problem, clusters=tail_of(deviation, tail))
    if cluster is None or len(np.unique(cluster)) == count:
        return problem
    return replace(problem, clusters=group_by_cluster(deviation, cluster))


def cost_scale(problem: Problem) -> float:
    """Return what it typically costs to make one vessel wait for another.

    Where time is free, the costs that remain set the scale.
    """
    data = problem.data
    hours = to_hours(data, data.options["shortest"].min(axis=1))
    position = data.places.cost if data.places else data.options["position_cost"]
    hourly = data.vessels["late_cost"] + data.vessels["wait_cost"]
    candidates = (hourly * hours, problem.buffer_cost[:, 0], position)
    for costs in candidates:
        if len(costs := costs[(costs > 0) & (costs < np.inf)]):
            return float(np.median(costs))
    return 1.0
