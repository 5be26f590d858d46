"""Grouping scenarios into the clusters of the `kro` model."""

import warnings
from typing import Any

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.model.settings import CLUSTERS
from bacap_ray.support.arrays import Floats, Ints

# Clusters are fitted on at most this many scenarios, and the others join the nearest.
_FITTED = {"kmeans": 20_000, "gmm": 20_000, "ward": 4_000}


def default_clusters(scenarios: int) -> int:
    """With fewer than two scenarios to a cluster, a worst case is no longer one."""
    return max(1, min(CLUSTERS, scenarios // 2))


def cluster_labels(features: Floats, count: int, method: str | None, seed: int) -> Ints:
    """A cluster for each row, numbered from 0 by first appearance. Equal rows may give fewer."""
    method = method or "kmeans"
    if count == 1 or count >= len(features):
        return np.arange(len(features)) if count > 1 else np.zeros(len(features), np.int64)
    from threadpoolctl import threadpool_limits

    generator = new_generator(seed, Stream.CLUSTERS)
    fitted = max(_FITTED[method], 2 * count)
    sample = features[np.sort(generator.permutation(len(features))[:fitted])]
    count = min(count, len(np.unique(sample, axis=0)))
    model = _model(method, count, int(generator.integers(2**31)))
    # The number of threads changes the order of sums, and with it the clusters.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        labels = model.fit_predict(sample)
        if len(sample) < len(features):
            labels = (
                _nearest(features, sample, labels) if method == "ward" else model.predict(features)
            )
    _, first, which = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[which]


def _model(method: str, count: int, seed: int) -> Any:
    from sklearn.cluster import AgglomerativeClustering, KMeans
    from sklearn.mixture import GaussianMixture

    if method == "ward":
        return AgglomerativeClustering(count, linkage="ward")
    if method == "gmm":
        # A history has fewer weeks than a full covariance has parameters.
        return GaussianMixture(count, covariance_type="diag", n_init=3, random_state=seed)
    return KMeans(count, n_init=10 if count <= 100 else 1, random_state=seed)


def _nearest(features: Floats, sample: Floats, labels: Ints) -> Any:
    from sklearn.metrics import pairwise_distances_argmin

    centres = [sample[labels == label].mean(axis=0) for label in np.unique(labels)]
    return pairwise_distances_argmin(features, np.array(centres))


def cost_features(costs: Floats) -> Floats:
    """Phase 1 costs as a column. A scenario with no plan is set well above all others."""
    ceiling = 2 * costs[np.isfinite(costs)].max(initial=1.0)
    return np.minimum(costs, ceiling)[:, None]
