"""A comparison: the small study with a trial for each model, whose plans are all kept."""

from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from bacap_ray.checks.costs import fraction
from bacap_ray.engine.replay.statistics import half_width
from bacap_ray.model.arrays import Floats
from bacap_ray.model.instance import Instance
from bacap_ray.model.progress import Progress, Step
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import MODELS, REFERENCE_MODELS
from bacap_ray.planning.algorithm import Solution
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.evaluation import (
    Evaluation,
    note_backlog,
    note_doubtful_weeks,
)
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_phase import solve_scenarios
from bacap_ray.planning.weeks import Sample, Source, held_out_or_drawn, planning_weeks
from bacap_ray.studies.trials import Trial, solve_and_replay

_SAVING_SUFFIXES = ("", "_low", "_high")


class Compared(NamedTuple):
    """Each model's plan and replay, by the model's name, and a table with a row for each."""

    solutions: dict[str, tuple[Inputs, Solution]]
    evaluations: dict[str, Evaluation]
    table: pa.Table


def split_weeks(
    instance: Instance, seed: int, planning: Source | None, unseen: Source | None
) -> tuple[Scenarios, Sample]:
    """Return the weeks to plan on, and those to replay."""
    history = planning.weeks if isinstance(planning, Sample) else instance.scenarios
    earlier, replayed = held_out_or_drawn(instance, history, unseen, seed)
    if earlier and (planning is None or isinstance(planning, Sample)):
        return earlier, replayed
    instance = replace(instance, scenarios=earlier or instance.scenarios)
    return planning_weeks(planning, instance, seed), replayed


def compare_models(inputs: Inputs, unseen: Sample, runner: Runner) -> Compared:
    """Solve and replay each model in turn. They share one phase 1."""
    instance, made_on, settings = inputs.instance, inputs.scenarios, inputs.settings
    assert made_on is not None
    phase_one = solve_scenarios(inputs, made_on, runner)
    solutions, evaluations = {}, {}
    for number, (model, kind) in enumerate(MODELS.items()):
        own = Inputs(instance, replace(settings, model=model), made_on if kind.risk else None)
        labelled = replace(runner, progress=_labelled(runner.progress, model))
        trial = Trial(number, own, unseen, phase_one=phase_one)
        solution, evaluation = solve_and_replay(trial, labelled)
        assert evaluation is not None
        solutions[model], evaluations[model] = (own, solution), evaluation
        note_backlog(evaluations[model], f"the {model} plan")
    note_doubtful_weeks(evaluations["kro"], "unseen")
    rows = [
        _row(model, solution.best.costs.total, evaluations, instance.terminal.cyclic)
        for model, (_, solution) in solutions.items()
    ]
    return Compared(solutions, evaluations, pa.Table.from_pylist(rows))


def _labelled(progress: Progress, model: str) -> Progress:
    """Return a Progress that adds the model's name to each stage."""
    return lambda step: progress(Step(f"{step.stage}, {model}", step.done, step.best))


def _row(
    model: str, objective: float, evaluations: dict[str, Evaluation], is_cyclic: bool
) -> dict[str, Any]:
    """Return one model's row of the comparison."""
    row = {"model": model, "objective": objective, **evaluations[model].summary}
    cost = evaluations[model].weeks["cost"].to_numpy()
    for name in REFERENCE_MODELS:
        other = evaluations[name].weeks["cost"].to_numpy()
        saving = _saving(cost, other, linked=is_cyclic)
        row |= {
            f"saving_on_{name}{suffix}": value
            for suffix, value in zip(_SAVING_SUFFIXES, saving, strict=True)
        }
    return row


def _saving(cost: Floats, other: Floats, *, linked: bool) -> tuple[float | None, ...]:
    """Return the share of the other plan's cost that is saved, and the ends of its interval."""
    saving = fraction(float((other - cost).mean()), float(other.mean()))
    if saving is None:
        return None, None, None
    # The same weeks meet both plans, so the interval is of their ratio, by the delta method.
    spread = half_width((1 - saving) * other - cost, linked=linked)
    margin = None if spread is None else fraction(spread, float(other.mean()))
    return (saving, None, None) if margin is None else (saving, saving - margin, saving + margin)
