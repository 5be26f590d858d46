"""Phase 1, SceneALNS: each scenario is planned as if it were known in advance."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.calendar import (
    closures,
    cut_ring,
    periods_for,
    span_periods,
    working_cranes,
)
from bacap_ray.compiled.grid import Grid, lay_on_grid, unscheduled_arrays, usual_cranes
from bacap_ray.compiled.kernel import Records
from bacap_ray.compiled.random import Random, Stream, new_random
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.events import Events
from bacap_ray.domain.scenarios import Scenarios, events_in
from bacap_ray.domain.terminal import Terminal
from bacap_ray.search.annealing import Annealing, score_of
from bacap_ray.search.problem import SCENARIO, plain_problem
from bacap_ray.search.schedule import NOWHERE, Schedule
from bacap_ray.search.starts import greedy

# Vessel numbers beyond the instance's own are the scenario's unscheduled calls, in their order.
SCENARIO_STAY = np.dtype([(name, "i4") for name in ("scenario", "vessel", "berth", "start", "end")])
OUTCOME = np.dtype([("scenario", "i8"), ("cost", "f8"), ("seconds", "f8"), ("node", "S48")])

_WAITS = 128  # weeks that a scenario may lose to closures, beyond all its stays in a row
_BATCH = 20_000  # iterations between chances for Ctrl-C


class Harbour(NamedTuple):
    """What all scenarios share. It goes to each worker once."""

    terminal: Terminal
    vessels: Records
    options: Records
    iterations: int
    seed: int


@dataclass(frozen=True)
class Batch:
    numbers: Ints
    scenarios: Scenarios

    @property
    def name(self) -> str:
        first, last = self.scenarios.labels[0], self.scenarios.labels[-1]
        return f"scenario {first}" if first == last else f"scenarios {first} to {last}"

    def pieces(self) -> list["Batch"]:
        rows = range(len(self.numbers))
        return [Batch(self.numbers[[row]], self.scenarios.take([row])) for row in rows]


class ScenarioPlans(NamedTuple):
    """A scenario in which some call fits nowhere has an infinite cost."""

    outcomes: Records  # OUTCOME
    stays: Records  # SCENARIO_STAY


def solve_batch(harbour: Harbour, batch: Batch) -> ScenarioPlans:
    outcomes, stays = np.zeros(len(batch.numbers), OUTCOME), []
    for row, number in enumerate(batch.numbers.tolist()):
        begun = time.perf_counter()
        cost, own = _solve_scenario(harbour, batch.scenarios, row, number)
        outcomes[row] = number, cost, time.perf_counter() - begun, b""
        stays.append(own)
    return ScenarioPlans(outcomes, np.concatenate(stays))


def _solve_scenario(
    harbour: Harbour, scenarios: Scenarios, row: int, number: int
) -> tuple[float, Records]:
    calls, vessels, options = _calls(harbour, scenarios, row)
    stays = np.zeros(len(calls), SCENARIO_STAY)
    if not len(calls):
        return 0.0, stays
    random = new_random(harbour.seed, Stream.SCENARIO_SEARCH, number)
    failures = _of_row(scenarios, "crane_failures", row)
    for grid in _grids(harbour.terminal, vessels, options, failures):
        best = _search(grid, random, harbour.iterations)
        left_out, cost = score_of(best)
        if not left_out:
            break
    stays["scenario"], stays["vessel"] = number, calls
    for field in ("berth", "start", "end"):
        stays[field] = best.stays[field]
    return np.inf if left_out else max(0.0, cost), stays[stays["berth"] != NOWHERE]


def _search(grid: Grid, random: Random, iterations: int) -> Schedule:
    problem = plain_problem(grid, SCENARIO)
    start = greedy(problem, random)
    left_out, cost = score_of(start)
    # Without deadlines, what the greedy plan leaves out only needs a longer horizon.
    needs_longer = left_out and not _has_deadlines(grid.vessels)
    if not iterations or needs_longer or (left_out, cost) == (0, 0.0):
        return start
    search = Annealing(problem, start, random)
    for done in range(0, iterations, _BATCH):
        count = min(_BATCH, iterations - done)
        search.run(count, done / iterations, (done + count) / iterations)
    return search.plans.best


def _calls(harbour: Harbour, scenarios: Scenarios, row: int) -> tuple[Ints, Records, Records]:
    """The numbers of the calls that come, and their arrays as the scenario changes them."""
    calls = np.flatnonzero(~scenarios.skipped[row])
    vessels, options = harbour.vessels[calls], harbour.options[calls]
    vessels["arrival"] = np.maximum(0, vessels["arrival"] + scenarios.arrival_delay_h[row, calls])
    vessels["latest_start"][vessels["arrival"] > vessels["latest_start"]] = np.inf
    extra_work = scenarios.extra_handling_h[row, calls] * usual_cranes(vessels)
    options["crane_hours"] += extra_work[:, None]
    extra = _of_row(scenarios, "unscheduled_calls", row)
    if not len(extra):
        return calls, vessels, options
    more_vessels, more_options = unscheduled_arrays(harbour.terminal, extra)
    calls = np.concatenate([calls, len(harbour.vessels) + np.arange(len(extra))])
    return calls, np.concatenate([vessels, more_vessels]), np.concatenate([options, more_options])


def _of_row(scenarios: Scenarios, kind: str, row: int) -> Events:
    events = events_in(scenarios, kind)
    return events[events["scenario"] == row]


def _has_deadlines(vessels: Records) -> bool:
    return bool(np.isfinite([vessels["latest_start"], vessels["latest_departure"]]).any())


def _grids(
    terminal: Terminal, vessels: Records, options: Records, failures: Events
) -> Iterator[Grid]:
    """Ever easier grids: without the deadlines that the week has made impossible, then longer."""
    ready = np.maximum(vessels["arrival"], vessels["earliest_start"])
    hours = options["crane_hours"].max(axis=1) / np.minimum(vessels["max_cranes"], terminal.cranes)
    last = int(periods_for(ready + np.maximum(0, hours), terminal.period_hours).max())
    spare = terminal.periods if terminal.cyclic else max(8, terminal.periods - last)
    if _has_deadlines(vessels):
        yield _grid(terminal, vessels, options, failures, last + spare)
        vessels["latest_start"] = vessels["latest_departure"] = np.inf
    enough = _WAITS * spare + int(periods_for(np.maximum(0, hours), terminal.period_hours).sum())
    while spare < 2 * enough:
        yield _grid(terminal, vessels, options, failures, last + spare)
        spare *= 2


def _grid(
    terminal: Terminal, vessels: Records, options: Records, failures: Events, horizon: int
) -> Grid:
    cranes = working_cranes(terminal, horizon + 1)
    for _, start, end, cranes_out in failures.tolist():
        cranes[slice(*span_periods(terminal, start, end))] -= cranes_out
    blocked = cut_ring(closures(terminal, horizon))
    return lay_on_grid(
        vessels, options, blocked, np.maximum(0, cranes), terminal.period_hours, horizon
    )
