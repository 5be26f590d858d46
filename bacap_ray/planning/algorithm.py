"""The paper's Algorithm 1."""

import time
from typing import Any

from bacap_ray.domain.notices import Progress, quietly
from bacap_ray.files.run_store import Store
from bacap_ray.parallel.pool import Pool
from bacap_ray.planning.assembly import assemble
from bacap_ray.planning.baseline_phase import search_baseline
from bacap_ray.planning.clustering import build_clusters
from bacap_ray.planning.job import Job
from bacap_ray.planning.pricing import chosen_plan
from bacap_ray.planning.proof import prove
from bacap_ray.planning.result import Result
from bacap_ray.planning.scenario_phase import ScenarioPhase, solve_scenarios


def plan_week(
    job: Job,
    pool: Pool,
    store: Store | None = None,
    progress: Progress = quietly,
    own: ScenarioPhase | None = None,
) -> Result:
    """Solve each scenario, cluster them, search for the baseline, and prove it if asked.

    `own` is phase 1, where another model has already done it.
    """
    pool.wait_until_ready()
    begun = time.perf_counter()
    store = store or Store()
    clustering = None
    guides = None
    if job.scenarios:
        own = own or solve_scenarios(
            job.instance, job.scenarios, job.settings, pool, store, progress
        )
        clustering = build_clusters(job, job.scenarios, own.outcomes["cost"], pool, progress)
        guides = own.guides(len(job.instance.vessels))
    cluster = clustering.cluster if clustering else None
    baseline = search_baseline(job, cluster, guides, pool, store, progress)
    if baseline.search.is_interrupted and not baseline.search.winner.is_whole:
        raise KeyboardInterrupt  # there is no whole plan to save yet
    facts: dict[str, Any] = {"workers": pool.workers, "nodes": max(1, len(pool.nodes))}
    if job.settings.exact and not baseline.search.is_interrupted:
        pool.release()
        best, today, proof = prove(job, baseline, cluster, progress)
        facts |= proof
    else:
        best, today = chosen_plan(job, baseline, cluster)
    if today:
        facts["start_objective"] = today.costs.total
    facts["total_seconds"] = time.perf_counter() - begun
    return assemble(job, best, baseline.search, own if job.scenarios else None, clustering, facts)
