"""The paper's Algorithm 1."""

import time
from typing import Any

from bacap_ray.domain.notices import Progress, quietly
from bacap_ray.files.run_store import Store
from bacap_ray.jobs.assembly import assemble, chosen_plan
from bacap_ray.jobs.baseline_phase import search_baseline
from bacap_ray.jobs.clustering import build_clusters
from bacap_ray.jobs.job import Job
from bacap_ray.jobs.proof import prove
from bacap_ray.jobs.result import Result
from bacap_ray.jobs.scenario_phase import ScenarioPhase, solve_scenarios
from bacap_ray.parallel.pool import Pool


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
    begun, store, clustering, guides = time.perf_counter(), store or Store(), None, None
    if job.scenarios:
        own = own or solve_scenarios(
            job.instance, job.scenarios, job.settings, pool, store, progress
        )
        clustering = build_clusters(job, job.scenarios, own.outcomes["cost"], pool, progress)
        guides = own.guides(len(job.instance.vessels))
    cluster = clustering.cluster if clustering else None
    baseline = search_baseline(job, cluster, guides, pool, store, progress)
    if baseline.search.is_interrupted and baseline.search.winner.score[0]:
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
