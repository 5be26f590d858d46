"""Assembling a Result, with its summary and tables, from a priced plan and the search's arrays."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa

from bacap_ray import __version__
from bacap_ray.api.result import Result
from bacap_ray.checks import costs
from bacap_ray.engine.compiled.marks import marks_of
from bacap_ray.engine.compiled.records import dtype_of
from bacap_ray.engine.search.destroy import DESTROY_NAMES
from bacap_ray.engine.search.repair import REPAIR_NAMES
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.summary import Summary, cost_columns
from bacap_ray.planning.algorithm import Solution
from bacap_ray.planning.chains import Point, Search
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.pricing import named_cranes, priced
from bacap_ray.planning.scenario_phase import ScenarioPhase
from bacap_ray.runs.plans import plan_tables
from bacap_ray.runs.schemas import SCHEMAS


def assemble(inputs: Inputs, solution: Solution) -> Result:
    """Return the Result of a solution."""
    settings, (best, search, facts, phase_one, clustering, begun) = inputs.settings, solution
    gangs = named_cranes(inputs.instance, best.plan, begun)
    tables = {name: SCHEMAS[name].empty_table() for name in SCHEMAS if name != "deviations"}
    tables |= plan_tables(inputs.instance, best.plan, gangs) | _search_tables(search)
    if inputs.scenarios and phase_one and clustering:
        conflict = costs.conflict_costs(inputs.instance, best.plan, inputs.scenarios)
        tables |= _scenario_tables(
            inputs.instance, inputs.scenarios, phase_one, clustering.cluster, conflict
        )
        if clustering.choice is not None:
            tables["cluster_choice"] = clustering.choice
    iterations = sum(chain.iterations for chain in search.chains)
    summary: Summary = {
        "status": "interrupted" if search.is_interrupted else "complete",
        "model": settings.model,
        "policy": settings.policy,
        **cost_columns(best.costs),
        "scenarios": len(inputs.scenarios or ()),
        "clusters": tables["clusters"].num_rows,
        "seed": int(settings.seed),
        "algorithm": settings.algorithm,
        "chains": len(search.chains),
        "iterations": iterations // max(1, len(search.chains)),
        "scenario_seconds": phase_one.seconds if phase_one else 0.0,
        "baseline_seconds": search.seconds,
    }
    if settings.tail < 1:
        summary["tail"] = float(settings.tail)
    if inputs.given is not None:
        summary |= {"moved": best.moved, "total_change_cost": float(best.change_cost)}
    summary |= facts
    summary |= {"release": __version__, "recipe": json.dumps(inputs.recipe)}
    instance, weeks = inputs.instance, inputs.scenarios
    return Result(
        instance=instance, plan=best.plan, summary=summary, scenarios=weeks, tables=tables
    )


def _search_tables(search: Search) -> dict[str, pa.Table]:
    """Return the table of convergence, and that of the operators if the search used any."""
    points = np.array(search.points, dtype_of(Point))
    tables = {"convergence": pa.table({name: points[name] for name in Point._fields})}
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
    instance: Instance,
    scenarios: Scenarios,
    phase_one: ScenarioPhase,
    cluster: Ints,
    conflict: Floats,
) -> dict[str, pa.Table]:
    """Return the tables of the scenarios, of their own plans, and of their clusters."""
    labels, (outcomes, stays, _) = pa.array(scenarios.labels), phase_one
    numbers, sizes = np.unique(cluster, return_counts=True)
    worst = np.lexsort((-conflict, cluster))[np.cumsum(sizes) - sizes]
    berths = pa.array(instance.terminal.berth_names).take(stays["berth"])
    nodes, names = outcomes["node"].astype(str), _call_names(instance, scenarios, phase_one)
    positions = pa.array(marks_of(instance.terminal)["position_m"][stays["mark"]], from_pandas=True)
    periods = stays["start"], stays["end"], positions
    columns = {
        "scenarios": [labels, cluster, outcomes["cost"], conflict, nodes, outcomes["seconds"]],
        "scenario_plans": [labels.take(stays["scenario"]), names, berths, *periods],
        "clusters": [numbers, sizes, sizes / len(cluster), labels.take(worst)],
    }
    return {name: pa.table(values, schema=SCHEMAS[name]) for name, values in columns.items()}


def _call_names(instance: Instance, scenarios: Scenarios, phase_one: ScenarioPhase) -> pa.Array:
    """Return the name of the vessel or unscheduled call of each stay in the scenarios' plans."""
    names, call = instance.vessel_names, phase_one.stays["vessel"]
    extra = events_in(scenarios, "unscheduled_calls")
    before = np.searchsorted(extra["scenario"], phase_one.stays["scenario"])
    return pa.array([*names, *extra["vessel"]]).take(
        np.where(call < len(names), call, call + before)
    )


def result_of(inputs: Inputs, plan: Plan, search: Search | None = None) -> Result:
    """Return a valid plan as an ordinary run, whose objective is its planned cost."""
    inputs = replace(inputs, settings=replace(inputs.settings, model="det"), scenarios=None)
    search = search or Search([])
    facts: Summary = {"workers": 0, "nodes": 1, "total_seconds": search.seconds}
    return assemble(inputs, Solution(priced(inputs, plan), search, facts))
