"""Phase 1, SceneALNS: each scenario is planned as if it were known in advance."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.calendar import open_calendar
from bacap_ray.engine.compiled.data import InstanceData, lay_on_grid
from bacap_ray.engine.compiled.fleet import NOWHERE, Fleet, Vessels, fleet_of, usual_cranes
from bacap_ray.engine.compiled.random import Random, Stream, new_random
from bacap_ray.engine.compiled.records import Int32, Rows, joined, new_rows
from bacap_ray.engine.search.annealing import Annealing
from bacap_ray.engine.search.problem import SCENARIO, plain_problem
from bacap_ray.engine.search.starts import greedy
from bacap_ray.engine.search.state import State, score_of
from bacap_ray.model.arrays import Ints
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.events import Events, failed_cranes, unscheduled_vessel
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.settings import SCENARIO_ITERATIONS
from bacap_ray.model.shifts import turnaround_periods
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up
from bacap_ray.planning.chains import effort_at
from bacap_ray.planning.inputs import Inputs

_MOST_WEEKS_LOST = 128  # to closures, beyond the time for all of a scenario's stays in a row
_ITERATIONS_AT_ONCE = 20_000  # Ctrl-C is noticed only between such runs


class ScenarioStay:
    """One call's place and periods in a scenario's own plan."""

    scenario: Int32
    vessel: Int32  # unscheduled calls are numbered on from the instance's vessels
    berth: Int32
    mark: Int32
    start: Int32
    end: Int32


class ScenarioOutcome:
    """What a scenario's own plan costs, how long it took to find, and on which node."""

    scenario: int
    cost: float  # infinite if some call fits nowhere
    seconds: float
    node: Annotated[bytes, "S48"]


@dataclass(frozen=True)
class Batch:
    """Some scenarios that one worker solves together, with their numbers among all scenarios."""

    numbers: Ints
    scenarios: Scenarios

    @property
    def name(self) -> str:
        first, last = self.scenarios.labels[0], self.scenarios.labels[-1]
        return f"scenario {first}" if first == last else f"scenarios {first} to {last}"

    def pieces(self) -> list["Batch"]:
        """Return a batch for each single scenario."""
        rows = range(len(self.numbers))
        return [Batch(self.numbers[[row]], self.scenarios.take([row])) for row in rows]


class ScenarioPlans(NamedTuple):
    """The outcomes and stays of one batch."""

    outcomes: Rows[ScenarioOutcome]
    stays: Rows[ScenarioStay]


def iterations_each(inputs: Inputs) -> int:
    """Return the iterations that each scenario's search gets."""
    given = inputs.settings.scenario_iterations
    return SCENARIO_ITERATIONS // effort_at(inputs.instance.terminal) if given is None else given


def solve_batch(inputs: Inputs, batch: Batch) -> ScenarioPlans:
    """Plan each scenario of a batch. This runs on a worker."""
    outcomes, plans = new_rows(ScenarioOutcome, len(batch.numbers)), []
    for row, number in enumerate(batch.numbers.tolist()):
        begun = time.perf_counter()
        cost, stays = _solve_scenario(inputs, batch.scenarios, row, number)
        outcomes[row] = number, cost, time.perf_counter() - begun, b""
        plans.append(stays)
    return ScenarioPlans(outcomes, joined(plans))


def _solve_scenario(
    inputs: Inputs, scenarios: Scenarios, row: int, number: int
) -> tuple[float, Rows[ScenarioStay]]:
    """Return the cost and stays of one scenario's plan.

    `row` is the scenario's place in `scenarios`. `number` is its place among all scenarios of the
    solve, which seeds its search.
    """
    calls, fleet = _calls(inputs, scenarios, row)
    stays = new_rows(ScenarioStay, len(calls), scenario=number, vessel=calls)
    if not len(calls):
        return 0.0, stays
    random = new_random(inputs.settings.seed, Stream.SCENARIO_SEARCH, number)
    for data in _grids(inputs.instance.terminal, fleet, _outages(scenarios, row)):
        best = _search(data, random, iterations_each(inputs))
        left_out, cost = score_of(best)
        if not left_out:
            break
    for field in ("berth", "mark", "start", "end"):
        stays[field] = best.stays[field]
    return np.inf if left_out else max(0.0, cost), stays[stays["berth"] != NOWHERE]


def _search(data: InstanceData, random: Random, iterations: int) -> State:
    problem = plain_problem(data, SCENARIO)
    start = greedy(problem, random)
    left_out, cost = score_of(start)
    # Without deadlines, what the greedy plan leaves out only needs a longer horizon.
    needs_longer = left_out and not _has_deadlines(data.vessels)
    if not iterations or needs_longer or (left_out, cost) == (0, 0.0):
        return start
    search = Annealing(problem, start, random)
    for done in range(0, iterations, _ITERATIONS_AT_ONCE):
        count = min(_ITERATIONS_AT_ONCE, iterations - done)
        search.run(count, done / iterations, (done + count) / iterations)
    return search.states.best


def _calls(inputs: Inputs, scenarios: Scenarios, row: int) -> tuple[Ints, Fleet]:
    """Return the numbers of the calls that come, and their arrays as the scenario changes them."""
    calls, data = np.flatnonzero(~scenarios.skipped[row]), inputs.data
    vessels, options, _ = fleet = Fleet(data.vessels, data.options, data.places).take(calls)
    vessels["arrival"] = np.maximum(0, vessels["arrival"] + scenarios.arrival_delay_h[row, calls])
    vessels["latest_start"][vessels["arrival"] > vessels["latest_start"]] = np.inf
    extra_work = scenarios.extra_handling_h[row, calls] * usual_cranes(vessels)
    options["crane_hours"] += extra_work[:, None]
    if extra := [*map(unscheduled_vessel, _of_row(scenarios, "unscheduled_calls", row).tolist())]:
        calls = np.concatenate([calls, len(data.vessels) + np.arange(len(extra))])
        fleet = fleet.with_others(fleet_of(inputs.instance.terminal, extra))
    return calls, fleet


def _outages(scenarios: Scenarios, row: int) -> list[Maintenance]:
    """Return one scenario's crane failures in the form of maintenance."""
    failures = _of_row(scenarios, "crane_failures", row)
    return [
        Maintenance(start=start, end=end, cranes_out=count, crane=crane or None)
        for (_, start, end, count, *_), crane in zip(
            failures.tolist(), failed_cranes(failures), strict=True
        )
        if end > start
    ]


def _of_row(scenarios: Scenarios, kind: str, row: int) -> Events:
    events = events_in(scenarios, kind)
    return events[events["scenario"] == row]


def _has_deadlines(vessels: Vessels) -> bool:
    return bool(np.isfinite([vessels["latest_start"], vessels["latest_departure"]]).any())


def _grids(terminal: Terminal, fleet: Fleet, outages: list[Maintenance]) -> Iterator[InstanceData]:
    """Yield a scenario on ever easier grids, to be tried until every call fits.

    The first keeps any deadlines. The others drop them, since the week's delays may have made them
    impossible, and have ever longer horizons.
    """

    def grid(horizon: int) -> InstanceData:
        return lay_on_grid(terminal, fleet, open_calendar(terminal, horizon, outages), horizon)

    vessels, options, _ = fleet
    ready = np.maximum(vessels["arrival"], vessels["earliest_start"])
    hours = options["crane_hours"].max(axis=1) / np.minimum(vessels["max_cranes"], terminal.cranes)
    last = int(periods_up(terminal, ready + np.maximum(0, hours)).max())
    spare = terminal.periods if terminal.cyclic else max(8, terminal.periods - last)
    if _has_deadlines(vessels):
        yield grid(last + spare)
        vessels["latest_start"] = vessels["latest_departure"] = np.inf
    enough = _MOST_WEEKS_LOST * spare + int(periods_up(terminal, np.maximum(0, hours)).sum())
    enough += len(vessels) * turnaround_periods(terminal)
    while spare < 2 * enough:
        yield grid(last + spare)
        spare *= 2
