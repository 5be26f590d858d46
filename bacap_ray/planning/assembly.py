"""From a priced plan and the search's arrays to a Result: its summary and its tables."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from bacap_ray.domain import costs
from bacap_ray.domain.arrays import Floats, Ints
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.scenarios import Scenarios, events_in
from bacap_ray.files.run_folder import plan_tables
from bacap_ray.files.run_schemas import SCHEMAS, table_from_columns
from bacap_ray.planning.chains import POINT, Search
from bacap_ray.planning.clustering import Clustering
from bacap_ray.planning.job import Job
from bacap_ray.planning.pricing import (
    Priced,
)
from bacap_ray.planning.result import Result
from bacap_ray.planning.scenario_phase import ScenarioPhase
from bacap_ray.search.destroy import DESTROY_NAMES
from bacap_ray.search.repair import REPAIR_NAMES


def assemble(
    job: Job,
    best: Priced,
    search: Search,
    own: ScenarioPhase | None,
    clustering: Clustering | None,
    facts: dict[str, Any],
) -> Result:
    settings = job.settings
    tables = {name: SCHEMAS[name].empty_table() for name in SCHEMAS if name != "deviations"}
    tables |= plan_tables(job.instance, best.plan) | _search_tables(search)
    if job.scenarios and own and clustering:
        conflict = costs.conflict_costs(job.instance, best.plan, job.scenarios)
        tables |= _scenario_tables(job.instance, job.scenarios, own, clustering.cluster, conflict)
        if clustering.choice is not None:
            tables["cluster_choice"] = clustering.choice
    summary = {
        "status": "interrupted" if search.is_interrupted else "complete",
        "model": settings.model,
        "policy": settings.policy,
        "objective": best.costs.total,
        "position_cost": best.costs.position,
        "late_cost": best.costs.late,
        "risk_cost": best.costs.risk,
        "scenarios": len(job.scenarios or ()),
        "clusters": tables["clusters"].num_rows,
        "seed": int(settings.seed),
        "algorithm": settings.algorithm,
        "chains": len(search.chains),
        "iterations": sum(chain.iterations for chain in search.chains)
        // max(1, len(search.chains)),
        "scenario_seconds": own.seconds if own else 0.0,
        "baseline_seconds": search.seconds,
    }
    if job.given is not None:
        summary |= {"moved": best.moved, "total_change_cost": float(best.change_cost)}
    summary |= facts | {"recipe": json.dumps(job.recipe)}
    return Result(
        instance=job.instance,
        plan=best.plan,
        summary=summary,
        scenarios=job.scenarios,
        tables=tables,
    )


def _search_tables(search: Search) -> dict[str, pa.Table]:
    points = np.array(search.points, POINT)
    tables = {"convergence": pa.table({name: points[name] for name in POINT.names or ()})}
    if chains := [chain for chain in search.chains if len(chain.destroyers)]:
        records = np.array([np.concatenate([c.destroyers, c.repairers]) for c in chains])
        columns = {
            "kind": ["destroy"] * len(DESTROY_NAMES) + ["repair"] * len(REPAIR_NAMES),
            "operator": [*DESTROY_NAMES, *REPAIR_NAMES],
        }
        counts = {name: records[name].sum(axis=0) for name in ("uses", "improvements", "new_bests")}
        tables["operators"] = pa.table(columns | counts).filter(counts["uses"] > 0)
    return tables


def _scenario_tables(
    instance: Instance, scenarios: Scenarios, own: ScenarioPhase, cluster: Ints, conflict: Floats
) -> dict[str, pa.Table]:
    labels = pa.array(scenarios.labels)
    outcomes = own.outcomes
    stays = own.stays
    numbers, sizes = np.unique(cluster, return_counts=True)
    worst = np.lexsort((-conflict, cluster))[np.cumsum(sizes) - sizes]
    berths = pa.array(instance.terminal.berth_names).take(stays["berth"])
    return {
        "scenarios": table_from_columns(
            "scenarios",
            labels,
            cluster,
            outcomes["cost"],
            conflict,
            outcomes["node"].astype(str),
            outcomes["seconds"],
        ),
        "scenario_plans": table_from_columns(
            "scenario_plans",
            labels.take(stays["scenario"]),
            _call_names(instance, scenarios, own),
            berths,
            stays["start"],
            stays["end"],
        ),
        "clusters": table_from_columns(
            "clusters", numbers, sizes, sizes / len(cluster), labels.take(worst)
        ),
    }


def _call_names(instance: Instance, scenarios: Scenarios, own: ScenarioPhase) -> pa.Array:
    names, call = instance.vessel_names, own.stays["vessel"]
    extra = events_in(scenarios, "unscheduled_calls")
    before = np.searchsorted(extra["scenario"], own.stays["scenario"])
    return pa.array([*names, *extra["vessel"]]).take(
        np.where(call < len(names), call, call + before)
    )
