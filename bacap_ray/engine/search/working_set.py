"""The scenarios that the search looks at, when there are too many to look at every iteration."""

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.search.risk import Cluster, Clusters, worst_cases
from bacap_ray.engine.search.state import State
from bacap_ray.support.arrays import Floats, Ints

_SIZE = 128
_MEMORY = 0.8  # of a scenario's record as its cluster's worst, per batch


def group(deviation: Floats, cluster: Ints) -> Clusters:
    """Arrange scenarios (the columns of `deviation`) by cluster, weighted by share."""
    order = np.argsort(cluster, kind="stable")
    sizes = np.unique(cluster, return_counts=True)[1]
    return _clusters(np.ascontiguousarray(deviation[:, order]), sizes, sizes / len(cluster))


def _clusters(deviation: Floats, sizes: Ints, weights: Floats) -> Clusters:
    """Return clusters of the given sizes over the columns of `deviation`."""
    last, count = np.cumsum(sizes), deviation.shape[1]
    clusters = new_rows(Cluster, len(sizes), first=last - sizes, last=last, weight=weights)
    return Clusters(deviation, clusters, np.zeros(count), np.zeros(count))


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
        record[clusters["worst"]] += 1
        if len(record) <= _SIZE:
            self.members = np.arange(len(record))
        else:
            self.members = _choose(everything, record)
        self.record = record[self.members]
        sizes = np.diff(np.searchsorted(self.members, clusters["last"]), prepend=0)
        deviation = np.ascontiguousarray(everything.deviation[:, self.members])
        working = _clusters(deviation, sizes, clusters["weight"])
        totals = np.add.reduceat(self.record, working.clusters["first"])
        return working, self.record * np.repeat(clusters["weight"] / totals, sizes)

    def remember(self, working: Clusters) -> None:
        """Add how often each scenario was worst in the last batch to its fading record."""
        self.record = _MEMORY * self.record + working.times_worst


def _choose(everything: Clusters, record: Floats) -> Ints:
    """Return each cluster's dearest scenarios now, and those that were worst most often."""
    each = max(1, _SIZE // (2 * len(everything.clusters)))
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
