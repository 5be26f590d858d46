"""Working out a run's rules and figures again, with code that shares nothing with the search."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bacap_ray.checks import costs
from bacap_ray.checks.cranes import gang_faults
from bacap_ray.checks.replay import recovery_cost
from bacap_ray.checks.rules import broken_rules
from bacap_ray.model.costs import Costs
from bacap_ray.model.settings import MODELS
from bacap_ray.model.summary import cost_columns
from bacap_ray.model.time_grid import to_hours
from bacap_ray.runs.folder import Run, gangs_of
from bacap_ray.runs.plans import crews_table


def verify(run: Run) -> tuple[list[str], Costs | None]:
    """Return a sentence for each fault of a run, and its true costs if its plan has any."""
    broken = [*_stray_rows(run), *broken_rules(run.instance, run.plan)]
    if broken := broken or list(_missing_scenarios(run)):
        return broken, None
    true_costs = replace(costs.planned_costs(run.instance, run.plan), risk=_risk_cost(run))
    broken = [*_wrong_hours(run), *_wrong_costs(run, true_costs), *_wrong_scenario_figures(run)]
    return [*broken, *_wrong_gangs(run), *_wrong_crews(run)], true_costs


def _stray_rows(run: Run) -> Iterator[str]:
    for name, count in Counter(run.tables["plan"]["vessel"].to_pylist()).items():
        if count > 1:
            yield f"{name} is planned {count} times"
    for name in sorted(set(run.tables["cranes"]["vessel"].to_pylist()) - set(run.plan)):
        yield f"{name} has cranes and no stay"


def _missing_scenarios(run: Run) -> Iterator[str]:
    model, listed = run.summary["model"], tuple(run.tables["scenarios"]["scenario"].to_pylist())
    if model not in MODELS:
        yield f"the summary names the model {model!r}, which does not exist"
    elif not 0 < (run.summary.get("tail", 1.0) or 0) <= 1:
        yield "the summary's tail is no share from 0 to 1"
    elif MODELS[model].risk and not run.scenarios:
        yield f"the model {model} needs scenarios, and the run has none"
    elif run.scenarios and listed != run.scenarios.labels:
        yield "scenarios.parquet and deviations.parquet do not list the same scenarios"


def _risk_cost(run: Run) -> float:
    model, tail = run.summary["model"], run.summary.get("tail", 1.0)
    if not MODELS[model].risk or not run.scenarios:
        return 0.0
    if MODELS[model].is_replayed:
        return recovery_cost(run.instance, run.plan, run.scenarios, run.summary["policy"], tail)
    conflict = costs.conflict_costs(run.instance, run.plan, run.scenarios)
    return costs.conflict_risk(model, conflict, run.tables["scenarios"]["cluster"].to_numpy(), tail)


def _wrong_hours(run: Run) -> Iterator[str]:
    terminal, buffers = run.instance.terminal, costs.buffers(run.instance, run.plan)
    for row in run.tables["plan"].to_pylist():
        name = row["vessel"]
        true_hours = {
            f"{end}_h": to_hours(terminal, row[f"{end}_period"]) for end in ("start", "end")
        }
        true_hours["buffer_h"] = buffers[name]
        for column, hours in true_hours.items():
            if not math.isclose(row[column], hours, abs_tol=1e-6):
                yield f"{name}'s {column} is given as {row[column]:g}, and is {hours:g}"


def _wrong_gangs(run: Run) -> Iterator[str]:
    gangs = gangs_of(run)
    yield from gang_faults(run.instance, run.plan, gangs)
    known = sum(len(gang) for stay in gangs.values() for gang in stay)
    if stray := len(run.tables.get("crane_work", range(known))) - known:
        yield f"{stray} rows of crane_work.parquet name no crane, or no period of a stay"


def _wrong_crews(run: Run) -> Iterator[str]:
    if run.instance.terminal.shifts:
        stored, true = run.tables.get("crews"), crews_table(run.instance.terminal, run.plan)
        if stored is None or stored.to_pylist() != true.to_pylist():
            yield "crews.parquet does not have the crews that the plan needs"


def _wrong_costs(run: Run, true_costs: Costs) -> Iterator[str]:
    true_columns: Mapping[str, Any] = cost_columns(true_costs)
    reported: Mapping[str, Any] = run.summary
    # Two replays may round a near tie differently, and then differ in a week or two.
    tolerance = 1e-3 if MODELS[run.summary["model"]].is_replayed else 1e-6
    for name, cost in true_columns.items():
        if not math.isclose(reported[name], cost, rel_tol=tolerance, abs_tol=1e-6):
            yield f"{name} is reported as {reported[name]:.10g}, and is {cost:.10g}"
    bound = run.summary.get("lower_bound")
    total = true_costs.total + (run.summary.get("total_change_cost") or 0)
    if bound is not None and bound > total * (1 + 1e-6) + 1e-6:
        yield f"the lower bound, {bound:.10g}, is above the plan's cost"


def _wrong_scenario_figures(run: Run) -> Iterator[str]:
    scenarios = run.scenarios
    if not scenarios:
        return
    table = run.tables["scenarios"]
    clusters = run.tables["clusters"].sort_by("cluster")
    conflict = costs.conflict_costs(run.instance, run.plan, scenarios)
    if (wrong := ~np.isclose(table["conflict_cost"].to_numpy(), conflict, atol=1e-6)).any():
        yield f"the conflict cost of scenario {scenarios.labels[wrong.argmax()]} is misreported"
    sizes = np.unique(table["cluster"].to_numpy(), return_counts=True)[1]
    if clusters["size"].to_pylist() != sizes.tolist() or not np.allclose(
        clusters["weight"].to_numpy(), sizes / len(scenarios)
    ):
        yield "the clusters' sizes or weights are not their shares of the scenarios"
