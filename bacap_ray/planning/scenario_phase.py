"""The driver's side of phase 1: deal out the scenarios in batches, and gather their plans."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.records import Rows, joined, new_rows
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.search.repair import Guides
from bacap_ray.model.arrays import Ints
from bacap_ray.model.notes import note
from bacap_ray.model.progress import Step
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.planning.chains import Runner, effort_at
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_search import (
    Batch,
    ScenarioOutcome,
    ScenarioPlans,
    ScenarioStay,
    iterations_each,
    solve_batch,
)

_STAGE = "Scenarios"
_BATCH_ITERATIONS = 100_000  # about half a second
_SET_UP_ITERATIONS = 300  # setting up a scenario takes as long as so many iterations
_MOST_BATCHES = 5_000  # each is a file until the run ends
_GUIDES = 64


class ScenarioPhase(NamedTuple):
    """The outcome of phase 1: each scenario's own plan and cost, and the time it all took."""

    outcomes: Rows[ScenarioOutcome]  # by scenario
    stays: Rows[ScenarioStay]  # in order of scenario
    seconds: float

    def guides(self, vessels: int) -> Guides:
        """Return an evenly spread sample of the scenarios' plans, to guide the search."""
        chosen = _guiding(len(self.outcomes))
        stays = self.stays[
            np.isin(self.stays["scenario"], chosen) & (self.stays["vessel"] < vessels)
        ]
        guides = np.full((len(chosen), vessels, 2), NOWHERE, np.int32)
        rows = np.searchsorted(chosen, stays["scenario"])
        guides[rows, stays["vessel"]] = np.column_stack([stays["berth"], stays["start"]])
        return guides

    def with_guides_only(self) -> "ScenarioPhase":
        """Return the phase without the plans that the search does not look at."""
        is_guide = np.isin(self.stays["scenario"], _guiding(len(self.outcomes)))
        return self._replace(stays=self.stays[is_guide])


def _guiding(count: int) -> Ints:
    """Return the numbers of the scenarios whose plans guide the search."""
    return np.unique(np.linspace(0, count - 1, _GUIDES).astype(np.int64))


def solve_guides(inputs: Inputs, scenarios: Scenarios) -> ScenarioPhase:
    """Plan only the scenarios that guide the search. The others get a cost that is undefined."""
    begun, chosen = time.perf_counter(), _guiding(len(scenarios))
    part = solve_batch(inputs, Batch(chosen, scenarios.take(chosen)))
    outcomes = new_rows(ScenarioOutcome, len(scenarios), cost=np.nan)
    outcomes[chosen] = part.outcomes
    return ScenarioPhase(outcomes, part.stays, time.perf_counter() - begun)


def solve_scenarios(inputs: Inputs, scenarios: Scenarios, runner: Runner) -> ScenarioPhase:
    """Plan each scenario by itself, apart from those that an earlier attempt has saved."""
    settings, pool, store, progress = inputs.settings, runner.pool, runner.store, runner.progress
    begun = time.perf_counter()
    is_done = np.zeros(len(scenarios), bool)
    parts = [ScenarioPlans._make(arrays.values()) for arrays in store.saved("scenarios-")]
    for part in parts:
        is_done[part.outcomes["scenario"]] = True
    if parts:
        note(
            "scenarios-resumed",
            "Resuming: {saved:,} of {count:,} scenarios were saved.",
            saved=int(is_done.sum()),
            count=len(scenarios),
        )
    shared = Inputs(replace(inputs.instance, scenarios=None), settings, None)
    effort = iterations_each(inputs) * effort_at(inputs.instance.terminal)
    batches = _batches(scenarios, np.flatnonzero(~is_done), effort, pool)
    progress(Step(_STAGE, float(is_done.mean())))
    for part, node in pool.map(solve_batch, shared, batches):
        part.outcomes["node"] = node.encode()
        store.save(f"scenarios-{part.outcomes['scenario'][0]:07}", part._asdict())
        parts.append(part)
        is_done[part.outcomes["scenario"]] = True
        progress(Step(_STAGE, float(is_done.mean())))
    outcomes, stays = (_in_order(list(arrays)) for arrays in zip(*parts, strict=True))
    _warn_of_unsolved(scenarios, outcomes)
    return ScenarioPhase(outcomes, stays, time.perf_counter() - begun)


def _batches(scenarios: Scenarios, missing: Ints, iterations: int, pool: Pool) -> Iterator[Batch]:
    """Yield the missing scenarios in ever smaller batches, so that workers finish together."""
    largest = max(
        _BATCH_ITERATIONS // (iterations + _SET_UP_ITERATIONS), len(scenarios) // _MOST_BATCHES, 1
    )
    while len(missing):
        size = min(largest, math.ceil(len(missing) / (4 * pool.width)))
        yield Batch(missing[:size], scenarios.take(missing[:size]))
        missing = missing[size:]


def _in_order(parts: list[Rows[Any]]) -> Rows[Any]:
    rows = joined(parts)
    return rows[np.argsort(rows["scenario"], kind="stable")]


def _warn_of_unsolved(scenarios: Scenarios, outcomes: Rows[ScenarioOutcome]) -> None:
    if (unsolved := np.flatnonzero(np.isinf(outcomes["cost"]))).size:
        note(
            "scenarios-unsolved",
            "In {count:,} scenarios, such as {example}, some call fits no open window. "
            "Their own cost is infinite; the baseline still allows for them.",
            count=len(unsolved),
            example=scenarios.labels[unsolved[0]],
        )
