"""A trial: one solve, and the replay of its plan on unseen weeks."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.checks.feasibility import refuse_impossible
from bacap_ray.engine.parallel.pool import OneCore
from bacap_ray.engine.search.loading import kernels_of_solve, load_kernels
from bacap_ray.model.arrays import Floats
from bacap_ray.model.errors import NoPlanError
from bacap_ray.model.notes import Note, collected_notes
from bacap_ray.model.progress import Step
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import REPORTED_TAIL
from bacap_ray.model.summary import cost_columns
from bacap_ray.planning.algorithm import Solution, plan_week
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.evaluation import Evaluation, replay_windows
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_phase import ScenarioPhase, solve_guides
from bacap_ray.planning.weeks import Sample
from bacap_ray.studies.bounds import gap_bound

COMPLETE, NO_PLAN = "complete", "no plan"
_EXACT_FACTS = (
    "exact_solver", "exact_status", "exact_error", "exact_seconds", "heuristic_objective",
    "lower_bound", "gap", "proven_gap",
)  # fmt: skip
_REPLAY_FACTS = (
    "expected_cost", "expected_cost_low", "expected_cost_high", "p95_cost", "tail_cost",
    "planned_cost", "recovery_cost", "unavoidable_cost", "delay_h", "wait_h", "berth_utilisation",
    "crane_utilisation", "backlog_grows", "weeks_from", "seen_scenarios", "unlike_own_weeks",
)  # fmt: skip


@dataclass(frozen=True)
class Trial:
    """All that a worker needs for one trial.

    Attributes:
        number: Its row in the study.
        inputs: What is solved.
        unseen: The weeks to replay, if any.
        tail: The worst share of those whose mean is reported.
        batches: The scenarios for a bound on the true gap, if one is wanted.
        phase_one: The scenarios' own plans, if they have been made already.
    """

    number: int
    inputs: Inputs
    unseen: Sample | None
    tail: float = REPORTED_TAIL
    batches: Sequence[Scenarios] = ()
    phase_one: ScenarioPhase | None = None

    @property
    def name(self) -> str:
        return f"trial {self.number + 1}"


class Outcome(NamedTuple):
    """What a trial has found: its figures, the cost of each unseen week, and its notes."""

    number: int
    figures: dict[str, Any]
    by_week: Floats
    notes: list[Note]


class Lifeline:
    """Lets the driver end the trials that run on its own threads, which no signal reaches."""

    is_cut = False

    def check(self, step: Step) -> None:
        if self.is_cut:
            raise KeyboardInterrupt


def needs_all_plans(inputs: Inputs) -> bool:
    """Return whether phase 1 is run on every scenario. With no iterations, the guides will do."""
    settings = inputs.settings
    return settings.scenario_iterations != 0 or settings.cluster_on == "costs"


def solve_and_replay(trial: Trial, runner: Runner) -> tuple[Solution, Evaluation | None]:
    """Carry out a trial. Raise NoPlanError if it has no plan."""
    inputs, phase_one = trial.inputs, trial.phase_one
    if inputs.scenarios and not phase_one and not needs_all_plans(inputs):
        phase_one = solve_guides(inputs, inputs.scenarios)
    solution = plan_week(inputs, runner, phase_one)
    if solution.search.is_interrupted or solution.facts.get("status") == "interrupted":
        raise KeyboardInterrupt
    if trial.unseen is None:
        return solution, None
    plan, policy = solution.best.plan, inputs.settings.policy
    return solution, replay_windows(
        inputs.instance, plan, trial.unseen, policy, inputs.scenarios, trial.tail
    )


def run_on_one_core(lifeline: Lifeline, trial: Trial) -> Outcome:
    """Carry out a trial as the task of one worker."""
    kernels = kernels_of_solve(trial.inputs.instance.terminal, trial.inputs.settings)
    load_kernels(kernels)
    return run_trial(trial, Runner(OneCore(kernels), progress=lifeline.check))


def run_trial(trial: Trial, runner: Runner) -> Outcome:
    """Carry out a trial, and keep only its figures. Having no plan is one of its outcomes."""
    begun, by_week = time.perf_counter(), np.zeros(0)
    with collected_notes() as notes:
        try:
            refuse_impossible(trial.inputs.instance)
            solution, evaluation = solve_and_replay(trial, runner)
        except NoPlanError as error:
            figures = {"status": NO_PLAN, "problem": str(error)}
        else:
            figures = _figures(trial, solution)
            if evaluation:
                by_week = evaluation.weeks["cost"].to_numpy()
                figures |= {name: getattr(evaluation, name) for name in _REPLAY_FACTS}
    earlier = trial.phase_one.seconds if trial.phase_one else 0.0
    seconds = time.perf_counter() - begun + earlier
    return Outcome(
        trial.number,
        figures | {"scenarios": len(trial.inputs.scenarios or ()), "seconds": seconds},
        by_week,
        notes,
    )


def _figures(trial: Trial, solution: Solution) -> dict[str, Any]:
    from bacap_ray.engine.exact.milp import UnusableError

    phase_one, facts = solution.phase_one, dict(solution.facts)
    figures: dict[str, Any] = {
        "status": COMPLETE,
        **cost_columns(solution.best.costs),
        "scenario_seconds": phase_one.seconds if phase_one else 0.0,
        "baseline_seconds": solution.search.seconds,
        **{name: facts[name] for name in _EXACT_FACTS if name in facts},
    }
    if trial.batches:
        try:
            figures |= gap_bound(trial.inputs, solution.best.plan, trial.batches)
        except UnusableError as error:
            figures["exact_error"] = str(error)
    return figures
