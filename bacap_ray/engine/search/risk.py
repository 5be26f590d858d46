"""The paper's risk models inside the search.

Insertion prices a buffer by a table: the conflict cost, averaged over scenarios. For `saa` that
is the objective. For `kro` and `tro` each scenario counts by how often it has lately been its
cluster's worst, which makes the table a close lower bound, and acceptance uses the true maxima. The
tail of `saa` is one cluster, of which several worst scenarios count.
"""

import math
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.records import Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, inline, kernel
from bacap_ray.engine.search.state import State, longest_buffer
from bacap_ray.engine.search.tail import mean_of_worst
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.time_grid import periods_up, to_hours

_WORKING_SET_SIZE = 128  # scenarios
_EXACT_TAIL_SIZE = 400  # with more scenarios, a tail changes so slowly that the table will do
_FORGOTTEN = 0.05  # the record below which a scenario leaves the working set of such a tail
_MEMORY = 0.8  # the share of its record that a scenario keeps at each batch


class Cluster:
    """A group of scenarios, of which only the worst counts, or the mean of the worst few."""

    first: int  # its scenarios are the columns `first <= s < last`
    last: int
    weight: float
    count: float  # how many count, which is 1 except for a tail
    worst: int
    level: float  # the least conflict cost that counts


@bundle
class Clusters(NamedTuple):
    """Scenarios whose worst cases count. With no clusters, the table is the whole risk cost."""

    deviation: Floats  # by vessel and scenario, with each cluster's scenarios side by side
    clusters: Rows[Cluster]
    conflict: Floats  # by scenario, for the state scored last
    times_worst: Floats  # by scenario
    scratch: Floats  # by scenario

    @property
    def is_tail(self) -> bool:
        return bool((self.clusters["count"] > 1).any())

    def for_one_thread(self) -> "Clusters":
        """Return these clusters with their own copy of the arrays that scoring writes to."""
        return Clusters._make([self.deviation, *(array.copy() for array in self[1:])])


def no_clusters() -> Clusters:
    """Return the clusters of a problem that has none."""
    return Clusters(np.zeros((0, 0)), new_rows(Cluster, 0), *np.zeros((3, 0)))


def new_buffer_cost(data: InstanceData, deviation: Floats) -> Floats:
    """Return a table of zeros, wide enough for every buffer that some scenario overruns."""
    longest = periods_up(data, deviation.max(initial=0.0))
    return np.zeros((len(data.vessels), min(longest, data.unlimited_buffer) + 1))


@kernel
def fill_buffer_cost(
    data: InstanceData, deviation: Floats, share: Floats, buffer_cost: Floats
) -> None:
    """Set the table to the conflict cost, with each scenario weighted by its share."""
    for vessel in range(len(buffer_cost)):
        for buffer in range(buffer_cost.shape[1] - 1):
            overrun = 0.0
            for scenario in range(len(share)):
                hours = deviation[vessel, scenario] - to_hours(data, buffer)
                overrun += share[scenario] * max(0.0, hours)
            buffer_cost[vessel, buffer] = data.vessels[vessel].conflict_cost * overrun


@kernel
def worst_cases(data: InstanceData, state: State, risk: Clusters) -> float:
    """Return the weighted sum of each cluster's largest conflict cost, or that of its tail."""
    conflict = risk.conflict
    for scenario in range(len(conflict)):
        conflict[scenario] = 0.0
    for vessel in range(len(state.stays)):
        stay = state.stays[vessel]
        if stay.berth != NOWHERE and stay.buffer < longest_buffer(state):
            deviation, hours = risk.deviation[vessel], to_hours(data, stay.buffer)
            cost = data.vessels[vessel].conflict_cost
            for scenario in range(len(conflict)):
                conflict[scenario] += cost * max(0.0, deviation[scenario] - hours)
    total = 0.0
    for index in range(len(risk.clusters)):
        cluster = risk.clusters[index]
        if cluster.count > 1:
            cost, cluster.level = mean_of_worst(
                conflict, cluster.first, cluster.last, cluster.count, risk.scratch
            )
            total += cluster.weight * cost
            continue
        worst = cluster.first
        for scenario in range(cluster.first + 1, cluster.last):
            if conflict[scenario] > conflict[worst]:
                worst = scenario
        cluster.worst = worst
        total += cluster.weight * conflict[worst]
    return total


@inline
def count_worst(risk: Clusters) -> None:
    """Note which scenarios were worst for the state scored last."""
    for index in range(len(risk.clusters)):
        cluster = risk.clusters[index]
        if cluster.count > 1:
            for scenario in range(cluster.first, cluster.last):
                risk.times_worst[scenario] += risk.conflict[scenario] >= cluster.level
        else:
            risk.times_worst[cluster.worst] += 1


def group_by_cluster(deviation: Floats, cluster: Ints) -> Clusters:
    """Arrange scenarios (the columns of `deviation`) by cluster, weighted by share."""
    order = np.argsort(cluster, kind="stable")
    sizes = np.unique(cluster, return_counts=True)[1]
    return _clusters(np.ascontiguousarray(deviation[:, order]), sizes, sizes / len(cluster))


def tail_of(deviation: Floats, share: float) -> Clusters:
    """Return the scenarios as one cluster, of which the worst `share` counts."""
    count = deviation.shape[1]
    return _clusters(deviation, np.array([count]), np.ones(1), max(1.0, share * count))


def _clusters(deviation: Floats, sizes: Ints, weights: Floats, count: float = 1) -> Clusters:
    """Return clusters of the given sizes over the columns of `deviation`."""
    last = np.cumsum(sizes)
    clusters = new_rows(
        Cluster, len(sizes), first=last - sizes, last=last, weight=weights, count=count
    )
    return Clusters(deviation, clusters, *np.zeros((3, deviation.shape[1])))


class WorkingSet:
    """The scenarios that have lately been worst, for when there are too many to look at all.

    Their cost is a lower bound on the true one.
    """

    def __init__(self) -> None:
        self.members = np.zeros(0, np.int64)  # columns of the full set, ascending
        self.record = np.zeros(0)  # how often each has lately been its cluster's worst

    def renew(
        self, data: InstanceData, current: State, everything: Clusters
    ) -> tuple[Clusters, Floats]:
        """Take in the scenarios that are worst for `current`. Return the set and their shares."""
        worst_cases(data, current, everything)
        clusters = everything.clusters
        record = np.zeros(len(everything.conflict))
        record[self.members] = self.record
        if everything.is_tail:
            return self._renew_tail(everything, record)
        record[clusters["worst"]] += 1
        if len(record) <= _WORKING_SET_SIZE:
            self.members = np.arange(len(record))
        else:
            self.members = _choose(everything, record)
        self.record = record[self.members]
        sizes = np.diff(np.searchsorted(self.members, clusters["last"]), prepend=0)
        deviation = np.ascontiguousarray(everything.deviation[:, self.members])
        working = _clusters(deviation, sizes, clusters["weight"])
        totals = np.add.reduceat(self.record, working.clusters["first"])
        return working, self.record * np.repeat(clusters["weight"] / totals, sizes)

    def _renew_tail(self, everything: Clusters, record: Floats) -> tuple[Clusters, Floats]:
        """Renew the set of a tail. A large one has no clusters, so that the table alone counts."""
        count, conflict = float(everything.clusters["count"][0]), everything.conflict
        record[np.argsort(-conflict, kind="stable")[: math.ceil(count)]] += 1
        is_exact = len(record) <= _EXACT_TAIL_SIZE
        self.members = np.flatnonzero(is_exact | (record > _FORGOTTEN))
        self.record = record[self.members]
        deviation = np.ascontiguousarray(everything.deviation[:, self.members])
        sizes = np.array([len(self.members)] if is_exact else [], np.int64)
        working = _clusters(deviation, sizes, np.ones(len(sizes)), count)
        return working, self.record / self.record.sum()

    def remember(self, working: Clusters) -> None:
        """Add how often each scenario was worst in the last batch to its fading record."""
        self.record = _MEMORY * self.record + working.times_worst


def _choose(everything: Clusters, record: Floats) -> Ints:
    """Return each cluster's dearest scenarios now, and those that were worst most often."""
    each = max(1, _WORKING_SET_SIZE // (2 * len(everything.clusters)))
    chosen = [
        first + _largest(values[first:last], each)
        for first, last in everything.clusters[["first", "last"]].tolist()
        for values in (everything.conflict, record)
    ]
    return np.unique(np.concatenate([*chosen, everything.clusters["worst"]]))


def _largest(values: Floats, count: int) -> Ints:
    """Return where up to `count` of the largest positive values are. Ties go to the first."""
    positive = np.flatnonzero(values > 0)
    if len(positive) <= count:
        return positive
    least = np.partition(values[positive], -count)[-count]
    above = positive[values[positive] >= least]
    return above[np.argsort(-values[above], kind="stable")[:count]]
