"""Running a study's trials on a pool, and saving each as it ends.

Trials run side by side, each on one core. One with a long phase 1 first spreads its scenarios over
all workers. Either way a trial gives the same plan.
"""

import socket
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bacap_ray.checks.feasibility import refuse_impossible
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.model import limits
from bacap_ray.model.errors import NoPlanError
from bacap_ray.model.notes import Note, log, note
from bacap_ray.model.progress import Progress, Step
from bacap_ray.model.settings import CHAINS
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.hindsight import hindsight_costs
from bacap_ray.planning.scenario_phase import ScenarioPhase, solve_scenarios
from bacap_ray.studies.folder import StudyFolder
from bacap_ray.studies.grid import Grid
from bacap_ray.studies.trials import (
    Lifeline,
    Outcome,
    Trial,
    needs_all_plans,
    run_on_one_core,
    run_trial,
)

_MANY_SCENARIOS = 500  # from so many on, a trial's phase 1 is spread over the workers


def trial_name(grid: Grid, number: int) -> str:
    """Return the name under which a trial is saved. An unchanged variant has that of its base."""
    return f"trial-{grid.number_of_base(number) if grid.cells[number].is_unchanged else number}"


def hindsight_name(grid: Grid, number: int) -> str:
    """Return the name of a trial's hindsight, which all trials on the same weeks share."""
    case, point, variant, _ = cell = grid.cells[number]
    variants = [own.name for own in case.variants]
    delays = grid.design.given.get("delays", [point.delays]).index(point.delays)
    place = 0 if cell.is_unchanged else variants.index(variant.name)
    return f"hindsight-{grid.design.cases.index(case)}-{place}-{delays}"


class Running:
    """The work that a study still has to do."""

    def __init__(self, grid: Grid, folder: StudyFolder, pool: Pool, progress: Progress) -> None:
        self._grid, self._folder, self._pool, self._progress = grid, folder, pool, progress
        self._done, self._lifeline = folder.done(), Lifeline()
        own = [number for number, cell in enumerate(grid.cells) if not cell.is_unchanged]
        self._to_do = [number for number in own if trial_name(grid, number) not in self._done]
        self._count, self._left = len(own), len(self._to_do)
        self._begun, self._notes = time.perf_counter(), list[Note]()

    def finish(self) -> None:
        """Run the trials that are not saved yet, and then plan the weeks with hindsight."""
        if self._left < self._count:
            words = "Resuming: {saved:,} of {count:,} trials were saved."
            note("trials-resumed", words, saved=self._count - self._left, count=self._count)
        self._progress(Step("Trials", 1 - self._left / self._count))
        try:
            self._run_trials()
        finally:
            self._lifeline.is_cut = True
        if self._grid.design.hindsight:
            self._plan_with_hindsight()

    def _run_trials(self) -> None:
        grid, pool = self._grid, self._pool
        has_time_limit = any(point.settings.time_limit for point in grid.design.points)
        # A time limit must buy the same on any cluster, so then each trial keeps to one core.
        if len(self._to_do) < min(pool.width, CHAINS) and not has_time_limit:
            for number in self._to_do:
                runner = Runner(pool, self._folder.store_for(f"work-{number}"))
                pool.wait_until_ready()
                self._keep(run_trial(grid.trial(number), runner), socket.gethostname())
            return
        large: list[int] = []
        self._side_by_side(self._small_trials(large))
        while large:
            self._side_by_side(list(self._next_group(large)))

    def _small_trials(self, large: list[int]) -> Iterator[Trial]:
        """Yield the trials that one core can do whole, and list the others in `large`."""
        for number in self._to_do:
            trial = self._grid.trial(number)
            if len(trial.inputs.scenarios or ()) >= _MANY_SCENARIOS and needs_all_plans(
                trial.inputs
            ):
                large.append(number)
            else:
                yield trial

    def _next_group(self, large: list[int]) -> Iterator[Trial]:
        """Take as many large trials as fill the workers or the memory, and do their phase 1."""
        rows, phases = 0, dict[object, ScenarioPhase]()
        for _ in range(2 * self._pool.width):
            if not large or rows > limits.SCENARIO_ROWS:
                return
            trial = self._grid.trial(large.pop(0))
            inputs, settings = trial.inputs, trial.inputs.settings
            assert inputs.scenarios is not None
            rows += inputs.scenarios.skipped.size
            key = inputs.recipe["input"], settings.seed, settings.scenario_iterations
            try:
                refuse_impossible(inputs.instance)
            except NoPlanError:  # the worker finds the same, and makes a row of it
                yield trial
                continue
            if key not in phases:
                runner = Runner(self._pool, self._folder.store_for(f"work-{trial.number}"))
                phases[key] = solve_scenarios(inputs, inputs.scenarios, runner).with_guides_only()
            yield replace(trial, phase_one=phases[key])

    def _side_by_side(self, trials: Iterable[Trial]) -> None:
        for outcome, node in self._pool.map(run_on_one_core, self._lifeline, trials):
            self._keep(outcome, node)
            for given in outcome.notes:
                # What an actor logs reaches nobody, whereas a thread has logged it here.
                if self._pool.workers and given not in self._notes:
                    self._notes.append(given)
                    log.warning(given)

    def _keep(self, outcome: Outcome, node: str) -> None:
        name = trial_name(self._grid, outcome.number)
        self._folder.save(name, outcome.figures | {"node": node}, outcome.by_week)
        self._left -= 1
        each = (time.perf_counter() - self._begun) / (len(self._to_do) - self._left)
        done = 1 - self._left / self._count
        self._progress(Step("Trials", done, seconds_left=each * self._left))

    def _plan_with_hindsight(self) -> None:
        grid = self._grid
        names = {hindsight_name(grid, number): number for number in range(len(grid.cells))}
        for place, (name, number) in enumerate(names.items()):
            case, point, variant, _ = grid.cells[number]
            unseen = grid.unseen(case, variant.name, point.delays)
            if name in self._done or unseen is None:
                continue

            def report(step: Step, place: int = place) -> None:
                self._progress(Step("Hindsight", (place + step.done) / len(names)))

            runner = Runner(self._pool, self._folder.store_for(name), report)
            try:
                refuse_impossible(variant.instance)
                costs = hindsight_costs(variant.instance, unseen.weeks, runner)
            except NoPlanError:
                costs = np.zeros(0)
            self._folder.save(name, {}, costs)
