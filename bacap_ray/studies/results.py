"""A study's two tables: a row for each trial, and a row for each setting over its seeds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from bacap_ray.checks.costs import fraction
from bacap_ray.engine.replay.statistics import half_width
from bacap_ray.model.arrays import Floats
from bacap_ray.model.notes import note
from bacap_ray.studies.folder import StudyFolder
from bacap_ray.studies.grid import Grid
from bacap_ray.studies.running import hindsight_name, trial_name
from bacap_ray.studies.trials import COMPLETE

Row = dict[str, Any]

# Every table of trials has these, even if no trial has a plan.
_ALWAYS = {"objective": None, "expected_cost": None}
_MEANS = (
    "objective", "gap_to_best", "gap", "proven_gap", "true_gap", "true_gap_low", "true_gap_high",
    "planned_cost", "labour_cost", "delay_h", "wait_h", "berth_utilisation", "crane_utilisation",
    "hindsight_cost", "seconds", "scenario_seconds", "baseline_seconds", "exact_seconds",
)  # fmt: skip
# Trials that differ only in these minimise the same objective, so their objectives compare.
_EFFORT = (
    "chains", "iterations", "time_limit", "scenario_iterations", "algorithm", "exact", "solver",
    "exact_time_limit",
)  # fmt: skip
_TYPES = {
    **dict.fromkeys(("iterations", "scenario_iterations", "clusters"), pa.int64()),
    **dict.fromkeys(("clustering", "cluster_on", "solver", "delays", "problem"), pa.string()),
}


class Tables(NamedTuple):
    """The tables of a study."""

    trials: pa.Table
    results: pa.Table


def tables_of(grid: Grid, folder: StudyFolder) -> Tables:
    """Gather the saved trials. Only the weeks of one setting are in memory at a time."""
    rows = [_trial_row(grid, folder, number) for number in range(len(grid.cells))]
    _add_gaps_to_best(grid, rows)
    seeds = len(grid.design.seeds)
    results = [_result_row(grid, folder, rows, first) for first in range(0, len(rows), seeds)]
    _note_doubts(rows, results, seeds)
    return Tables(_table(rows), _table(results))


def _trial_row(grid: Grid, folder: StudyFolder, number: int) -> Row:
    row = grid.keys(number) | {"status": None} | _ALWAYS | folder.saved(trial_name(grid, number))[0]
    if grid.design.hindsight:
        costs = folder.saved(hindsight_name(grid, number))[1]
        row["hindsight_cost"] = float(costs.mean()) if len(costs) else None
    return row


def _add_gaps_to_best(grid: Grid, rows: list[Row]) -> None:
    """Set how far each search's plan is above the best of the trials that solve its problem."""
    keys, best = [], dict[tuple[Any, ...], float]()
    for number, (case, point, _, _) in enumerate(grid.cells):
        source, own = case.sources[point.source or 0], case.base.scenarios
        is_drawn = source is not None or own is None or "delays" in grid.design.given
        is_clustered = point.settings.kind.uses_clusters
        has_own_problem = point.source is not None and (is_drawn or is_clustered)
        ignored = _EFFORT if has_own_problem else (*_EFFORT, "seed")
        key = (point.source, *(v for k, v in grid.keys(number).items() if k not in ignored))
        keys.append(key)
        if rows[number]["status"] == COMPLETE:
            best[key] = min(best.get(key, math.inf), rows[number]["objective"])
    for row, key in zip(rows, keys, strict=True):
        cost = row.get("heuristic_objective", row["objective"])
        row["gap_to_best"] = None if cost is None else fraction(cost - best[key], best[key])


def _result_row(grid: Grid, folder: StudyFolder, rows: list[Row], first: int) -> Row:
    seeds, tail = range(len(grid.design.seeds)), grid.design.tail
    own = [rows[first + seed] for seed in seeds]
    result = grid.keys(first) | {"scenarios": own[0]["scenarios"]}
    del result["seed"]
    result |= {"seeds": len(own), "plans": sum(row["status"] == COMPLETE for row in own)}
    costs, base = (
        [folder.saved(trial_name(grid, start + seed))[1] for seed in seeds]
        for start in (first, grid.number_of_base(first))
    )
    pairs = [(one, other) for one, other in zip(base, costs, strict=True) if len(one) * len(other)]
    samples = {
        "expected_cost": [by_week for by_week in costs if len(by_week)],
        "saving": [one - other for one, other in pairs],
        "tail_cost": [_in_tail(by_week, tail) for by_week in costs if len(by_week)],
        "tail_saving": [_in_tail(one, tail) - _in_tail(other, tail) for one, other in pairs],
    }
    linked = grid.cells[first].variant.instance.terminal.cyclic
    for name, sample in samples.items():
        result |= zip((name, f"{name}_low", f"{name}_high"), _interval(sample, linked), strict=True)
    result["backlog_grows"] = any(row.get("backlog_grows") for row in own)
    for name in _MEANS:
        if any(name in row for row in own):
            values = [row[name] for row in own if row.get(name) is not None]
            result[name] = float(np.mean(values)) if values else None
    if result.get("hindsight_cost") is not None and result["expected_cost"] is not None:
        result["information_value"] = result["expected_cost"] - result["hindsight_cost"]
    return result


def _in_tail(by_week: Floats, share: float) -> Floats:
    """Return a value for each week, whose mean is that of the worst share of the weeks."""
    count = max(1.0, share * len(by_week))
    level = np.sort(by_week)[-math.ceil(count - 1e-9)]
    return level + np.maximum(0, by_week - level) * len(by_week) / count


def _interval(by_seed: Sequence[Floats], linked: bool) -> Iterator[float | None]:
    """Yield the mean over seeds and weeks, and the two ends of its 95% interval.

    The seeds and the weeks are independent sources of error, so their margins add as squares.
    """
    if not by_seed:
        yield from (None, None, None)
        return
    table = np.array(by_seed)
    of_weeks = half_width(table.mean(axis=0), linked=linked)
    of_seeds = half_width(table.mean(axis=1), linked=False) or 0.0
    yield (mean := float(table.mean()))
    for side in (-1, 1):
        yield None if of_weeks is None else mean + side * math.hypot(of_weeks, of_seeds)


def _note_doubts(rows: list[Row], results: list[Row], seeds: int) -> None:
    if failed := [row for row in rows if row["status"] != COMPLETE]:
        words = "{count:,} trials have no plan, such as {variant} of {instance}. {problem}"
        first = {key: failed[0][key] for key in ("variant", "instance", "problem")}
        note("trials-without-plan", words, count=len(failed), **first)
    if errors := [row["exact_error"] for row in rows if row.get("exact_error")]:
        words = "The exact solver failed in {count:,} trials. {problem}"
        note("trials-without-bound", words, count=len(errors), problem=errors[0])
    if seeds == 1 and any(row["expected_cost"] is not None for row in rows):
        words = "With one seed, the intervals cover the weeks but not the luck of the search."
        note("one-seed", words)
    doubts = {
        "backlog_grows": "In {count:,} trials the backlog grows, so their costs have no meaning.",
        "seen_scenarios": "{count:,} trials are replayed on weeks that they were planned on.",
        "unlike_own_weeks": "{count:,} trials are replayed on weeks that are unlike their own.",
    }
    for column, words in doubts.items():
        if count := sum(bool(row.get(column)) for row in rows):
            note(column.replace("_", "-"), words, count=count)
    if count := sum(row.get("information_value", 0) < 0 for row in results):
        words = "In {count:,} results, the short search with hindsight did not beat the fixed plan."
        note("hindsight-dearer", words, count=count)


def _table(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """Return rows as a table with every column that any of them has."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        kinds = {type(value) for value in values if value is not None}
        if str in kinds:  # as when clusters are 5 and "auto"
            values = [None if value is None else str(value) for value in values]
        columns[name] = pa.array(values, None if kinds else _TYPES.get(name, pa.float64()))
    return pa.table(columns)
