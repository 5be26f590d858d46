"""Putting a solve's scenarios into clusters.

The scenarios may come with their clusters. Otherwise the number of clusters is the one that was
asked for, the default, or the one that cross-validation finds best.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.annealing import run_leg, scored
from bacap_ray.engine.search.chain import Leg, new_chain
from bacap_ray.engine.search.plans import final_plan
from bacap_ray.engine.search.problem import Problem, robust_problem
from bacap_ray.engine.search.starts import best_start
from bacap_ray.engine.search.state import score_of
from bacap_ray.engine.uncertainty.clusters import cluster_labels, cost_features, default_clusters
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.progress import Step
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import CLUSTERS, Settings
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.inputs import Inputs

_CANDIDATES = (5, 1, 13, 3, 8, 2, 21)  # in the order in which a time limit lets them be tried
_TIME_SHARE = 0.4  # of a time limit
_FOLDS = 4
_MOST_SCENARIOS = 1_000
_TRIAL_ITERATIONS = 60_000


class Clustering(NamedTuple):
    """The clusters of a solve.

    Attributes:
        cluster: The cluster of each scenario.
        choice: What each number of clusters cost, if the number was cross-validated.
    """

    cluster: Ints
    choice: pa.Table | None = None


def needs_clustering(inputs: Inputs) -> bool:
    """Return whether clusters must be worked out, and not just taken from the scenarios."""
    settings, scenarios = inputs.settings, inputs.scenarios
    is_asked = settings.clusters or settings.clustering or settings.cluster_on
    return bool(scenarios and (scenarios.cluster is None or is_asked))


def build_clusters(
    inputs: Inputs, scenarios: Scenarios, costs: Floats, runner: Runner
) -> Clustering:
    """Return the clusters of the scenarios. `costs` are those of the scenarios' own plans."""
    settings, choice = inputs.settings, None
    if scenarios.cluster is not None and not needs_clustering(inputs):
        return Clustering(scenarios.cluster)
    features = cost_features(costs) if settings.cluster_on == "costs" else scenarios.deviation_h
    count = default_clusters(len(scenarios))
    if settings.clusters == "auto" and settings.kind.uses_clusters and len(scenarios) >= _FOLDS:
        count, choice = _cross_validate(inputs, scenarios, features, runner)
    elif settings.clusters == "auto":
        note(
            "auto-clusters-unused",
            "{auto} is for kro with {fewest} scenarios or more, so it is {count} here.",
            auto=Argument("clusters", "auto"),
            fewest=_FOLDS,
            count=count,
        )
    elif settings.clusters is not None:
        count = int(settings.clusters)
    elif count < CLUSTERS and settings.kind.uses_clusters:
        note(
            "clusters-lowered",
            "With only {scenarios} scenarios, the number of clusters is lowered from "
            "{usual} to {count}.",
            scenarios=len(scenarios),
            usual=CLUSTERS,
            count=count,
        )
    cluster = cluster_labels(features, count, settings.clustering, settings.seed)
    if cluster.max() + 1 < count and settings.kind.uses_clusters:
        note(
            "fewer-clusters-formed",
            "The scenarios form only {formed} clusters, not {count}.",
            formed=int(cluster.max()) + 1,
            count=count,
        )
    return Clustering(cluster, choice)


@dataclass(frozen=True)
class _Trial:
    """A plan made on all folds but one, to be replayed on that one."""

    count: int
    fold: int
    made_on: Ints
    cluster: Ints
    held_out: Ints
    seconds: float

    @property
    def name(self) -> str:
        return f"the trial of {self.count} clusters"


def _cross_validate(
    inputs: Inputs, scenarios: Scenarios, features: Floats, runner: Runner
) -> tuple[int, pa.Table]:
    """Return the number of clusters that replays best, and a table of what each number cost."""
    settings = inputs.settings
    rows = np.arange(min(len(scenarios), _MOST_SCENARIOS))
    folds = np.array_split(rows, _FOLDS)  # weeks stay in order, since a replay links them
    counts = [count for count in _CANDIDATES if count <= len(rows) - len(folds[0])]
    seconds = _TIME_SHARE * (settings.time_limit or math.inf)
    trials = _trials(folds, counts, features, settings, seconds, runner.pool.width)
    instance = replace(inputs.instance, scenarios=None)
    study = replace(inputs, instance=instance, scenarios=scenarios.take(rows))
    costs: dict[int, Floats] = defaultdict(lambda: np.zeros(_FOLDS))
    for done, ((count, fold, cost), _) in enumerate(runner.pool.map(_run_trial, study, trials), 1):
        costs[count][fold] = cost
        runner.progress(Step("Choosing clusters", done / (len(counts) * _FOLDS)))
    if len(costs) < len(counts):
        note(
            "cluster-trials-cut-short",
            "The time limit let only {tried} of {count} numbers of clusters be tried.",
            tried=len(costs),
            count=len(counts),
        )
    counts = sorted(costs)
    means = np.average([costs[count] for count in counts], axis=1, weights=[*map(len, folds)])
    return counts[int(means.argmin())], pa.table({"clusters": counts, "replay_cost": means})


def _trials(
    folds: list[Ints],
    counts: list[int],
    features: Floats,
    settings: Settings,
    seconds: float,
    width: int,
) -> Iterator[_Trial]:
    """Yield a trial for each number of clusters and each fold, until the seconds are used.

    Half of the seconds are for searching, and the rest for clustering and replaying.
    """
    deadline = time.perf_counter() + seconds
    seconds_each = seconds / 2 / math.ceil(len(counts) * _FOLDS / width)
    for count in counts:
        for fold, held_out in enumerate(folds):
            made_on = np.setdiff1d(np.concatenate(folds), held_out)
            cluster = cluster_labels(features[made_on], count, settings.clustering, settings.seed)
            yield _Trial(count, fold, made_on, cluster, held_out, seconds_each)
        if time.perf_counter() > deadline:
            return


def _run_trial(study: Inputs, trial: _Trial) -> tuple[int, int, float]:
    """Return a trial's number of clusters, its fold, and its plan's cost on that fold."""
    assert study.scenarios is not None
    data, settings = study.data, study.settings
    problem = robust_problem(data, study.scenarios.deviation_h[trial.made_on], trial.cluster)
    random = new_random(settings.seed, Stream.CLUSTERS, trial.fold + 1)
    iterations = min(settings.iteration_limit, _TRIAL_ITERATIONS)
    by_clock = 0.0, float(settings.iterations is None)
    chain = new_chain(0, random, best_start(problem, random, None))
    chain = run_leg(problem, Leg(chain, iterations, iterations, trial.seconds, by_clock))
    if not chain.is_whole:
        return trial.count, trial.fold, np.inf
    weeks = lay_out_weeks(study.instance, study.scenarios.take(trial.held_out), settings.policy)
    replayed = Problem(data=data, buffer_cost=problem.buffer_cost, weeks=weeks)
    return trial.count, trial.fold, score_of(scored(replayed, final_plan(data, chain.best)))[1]
