"""Grouping scenarios into the clusters of the `kro` model."""

import warnings
from typing import Any

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.settings import CLUSTERS

# Clusters are fitted on at most this many scenarios, and the others join the nearest.
_MOST_FITTED = {"kmeans": 20_000, "gmm": 20_000, "ward": 4_000}


def default_clusters(scenarios: int) -> int:
    """Return the default number of clusters, which leaves two scenarios or more to each.

    A cluster of one scenario has no worst case to choose.
    """
    return max(1, min(CLUSTERS, scenarios // 2))


def cluster_labels(features: Floats, count: int, method: str | None, seed: int) -> Ints:
    """Return a cluster for each row of `features`, numbered from 0 by first appearance.

    There are `count` clusters, or fewer if there are not so many different rows.
    """
    method = method or "kmeans"
    if count <= 1:
        return np.zeros(len(features), np.int64)
    if count >= len(features):
        return np.arange(len(features))
    from threadpoolctl import threadpool_limits

    generator = new_generator(seed, Stream.CLUSTERS)
    fitted = max(_MOST_FITTED[method], 2 * count)
    sample = features[np.sort(generator.permutation(len(features))[:fitted])]
    count = min(count, len(np.unique(sample, axis=0)))
    model = _estimator(method, count, int(generator.integers(2**31)))
    # The number of threads changes the order of sums, and with it the clusters.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        labels = model.fit_predict(sample)
        if len(sample) < len(features):
            labels = (
                _nearest_cluster(features, sample, labels)
                if method == "ward"
                else model.predict(features)
            )
    _, first, which = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[which]


def _estimator(method: str, count: int, seed: int) -> Any:
    """Return scikit-learn's estimator for a method of clustering."""
    from sklearn.cluster import AgglomerativeClustering, KMeans
    from sklearn.mixture import GaussianMixture

    if method == "ward":
        return AgglomerativeClustering(count, linkage="ward")
    if method == "gmm":
        # A history has fewer weeks than a full covariance has parameters.
        return GaussianMixture(count, covariance_type="diag", n_init=3, random_state=seed)
    return KMeans(count, n_init=10 if count <= 100 else 1, random_state=seed)


def _nearest_cluster(features: Floats, sample: Floats, labels: Ints) -> Any:
    """Give each row the cluster with the nearest centre, since Ward's method cannot predict."""
    from sklearn.metrics import pairwise_distances_argmin

    centres = [sample[labels == label].mean(axis=0) for label in np.unique(labels)]
    return pairwise_distances_argmin(features, np.array(centres))


def cost_features(costs: Floats) -> Floats:
    """Return the costs of the scenarios' own plans as a column to cluster on.

    A scenario with no plan has an infinite cost, and is put well above all others.
    """
    ceiling = 2 * costs[np.isfinite(costs)].max(initial=1.0)
    return np.minimum(costs, ceiling)[:, None]
