"""From the search's arrays to a Result: its costs, its summary and its tables."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from bacap_ray.domain import costs
from bacap_ray.domain.errors import BacapError, NoPlanError
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.plan import Plan
from bacap_ray.domain.rules import broken_rules
from bacap_ray.domain.scenarios import Floats, Ints, Scenarios
from bacap_ray.domain.slow_replay import recovery_cost
from bacap_ray.files.run_folder import plan_tables
from bacap_ray.files.run_schemas import table_from_columns
from bacap_ray.jobs.baseline_phase import Baseline
from bacap_ray.jobs.chains import POINT, Search
from bacap_ray.jobs.clustering import Clustering
from bacap_ray.jobs.job import Job
from bacap_ray.jobs.result import Result
from bacap_ray.jobs.scenario_phase import ScenarioPhase
from bacap_ray.replay.outcome import replay
from bacap_ray.replay.simulator import Timetable
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.destroy import DESTROY_NAMES
from bacap_ray.search.repair import REPAIR_NAMES
from bacap_ray.search.timetables import to_plan

_CALLS_CHECKED = 2_000  # by the plain replay, which is far slower
_NAMES_SHOWN = 10


class Priced(NamedTuple):
    """A plan that has passed the independent check."""

    plan: Plan
    costs: costs.Costs
    moved: int
    change_cost: float

    @property
    def total(self) -> float:
        return self.costs.total + self.change_cost


def price(job: Job, timetable: Timetable, cluster: Ints | None) -> Priced:
    instance, plan = job.instance, to_plan(job.instance, job.grid, timetable)
    refuse_partial(instance, plan)
    if broken := broken_rules(instance, plan):
        raise defect(broken[0])
    planned, risk = costs.planned_costs(instance, plan), 0.0
    if job.scenarios and job.settings.model == "sim":
        risk = _recovery_cost(job, job.scenarios, timetable, plan)
    elif job.scenarios and cluster is not None:
        risk = costs.risk_cost(
            job.settings.model, costs.conflict_costs(instance, plan, job.scenarios), cluster
        )
    moved = sum(plan[name].is_moved_from(window) for name, window in (job.given or {}).items())
    parts = costs.Costs(position=planned.position, late=planned.late, risk=risk)
    return Priced(plan, parts, moved, moved * job.settings.change_cost)


def refuse_partial(instance: Instance, plan: Plan) -> None:
    if names := [name for name in instance.vessel_names if name not in plan]:
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        raise NoPlanError(
            f"these vessels could not be placed: {', '.join(names[:_NAMES_SHOWN])}{more}",
            proven=False,
        )


def defect(problem: str) -> BacapError:
    return BacapError(f"The plan failed its own check, which is a defect in bacap-ray: {problem}")


def _recovery_cost(job: Job, scenarios: Scenarios, timetable: Timetable, plan: Plan) -> float:
    instance, policy = job.instance, job.settings.policy
    some = scenarios.take(np.arange(len(scenarios))[: max(1, _CALLS_CHECKED // len(plan))])
    fast, slow = (
        replay(instance, job.grid, timetable, some, policy).recovery_cost,
        recovery_cost(instance, plan, some, policy),
    )
    if not math.isclose(fast, slow, rel_tol=1e-3, abs_tol=1e-6):
        raise defect(f"its replay costs {fast} in compiled code, and {slow} in plain code")
    return replay(instance, job.grid, timetable, scenarios, policy).recovery_cost


def chosen_plan(job: Job, baseline: Baseline, cluster: Ints | None) -> tuple[Priced, Priced | None]:
    """The search's plan, unless today's is as good; and today's."""
    found = price(job, baseline.timetable, cluster)
    if job.settings.model != "sim":  # `price` has already checked its replay
        claimed = score_of(judged(baseline.problem, baseline.timetable))[1]
        if not math.isclose(found.total, claimed, rel_tol=1e-6, abs_tol=1e-4):
            raise defect(f"the search counted {claimed}, and the plan costs {found.total}")
    today = None if baseline.given is None else price(job, baseline.given, cluster)
    return today if today and today.total <= found.total + 1e-9 else found, today


def assemble(
    job: Job,
    best: Priced,
    search: Search,
    own: ScenarioPhase | None,
    clustering: Clustering | None,
    facts: dict[str, Any],
) -> Result:
    settings, tables = job.settings, plan_tables(job.instance, best.plan) | _search_tables(search)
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
        "clusters": tables["clusters"].num_rows if "clusters" in tables else 0,
        "seed": int(settings.seed),
        "algorithm": settings.algorithm,
        "chains": len(search.chains),
        "iterations": sum(chain.iterations for chain in search.chains)
        // max(1, len(search.chains)),
        "scenario_seconds": own.seconds if own else 0.0,
        "baseline_seconds": search.seconds,
    }
    if job.given is not None:
        summary |= {"moved": best.moved, "change_cost": float(best.change_cost)}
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
    labels, outcomes, stays = pa.array(scenarios.labels), own.outcomes, own.stays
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
    names, call, extra = instance.vessel_names, own.stays["vessel"], scenarios.unscheduled_calls
    if extra is None:
        return pa.array(names).take(call)
    before = np.searchsorted(extra["scenario"], own.stays["scenario"])
    return pa.array([*names, *extra["vessel"]]).take(
        np.where(call < len(names), call, call + before)
    )
