"""The searches that a planner starts: a first plan, the rest round locked ships, and a mend."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from bacap_ray.api.result import Interrupted
from bacap_ray.api.scenarios import planning_scenarios
from bacap_ray.api.solve import solve
from bacap_ray.board.draft import BoardDraft
from bacap_ray.checks.rules import window_faults
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.search.plans import to_plan
from bacap_ray.engine.search.problem import cost_scale, plain_problem
from bacap_ray.model import limits
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan
from bacap_ray.model.settings import Settings
from bacap_ray.model.time_grid import to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.planning.advice import advice, refuse_with_advice
from bacap_ray.planning.algorithm import problem_for
from bacap_ray.planning.chains import Runner, budget_of
from bacap_ray.planning.given_plan import fit_windows
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.optimise import optimise
from bacap_ray.planning.pricing import refuse_broken
from bacap_ray.support.errors import InputError
from bacap_ray.support.progress import Progress

_SECONDS = 2.0
_CHAINS = 2
_SCENARIO_ITERATIONS = 20  # phase 1 lies outside the time limit, and the board shows none of it
_MOVE_COST = 30  # in a mend, as a multiple of what it typically costs to keep a vessel waiting


def first_plan(draft: BoardDraft, settings: Settings, progress: Progress) -> Plan:
    """If `progress` stops it, the best plan so far."""
    options: dict[str, Any] = {n: getattr(settings, n) for n in ("model", "policy", "time_limit")}
    options |= {"chains": _CHAINS, "scenario_iterations": _SCENARIO_ITERATIONS}
    try:
        return solve(_with_locks(draft), workers=0, progress=progress, **options).plan
    except Interrupted as stop:
        return stop.result.plan


def optimised(draft: BoardDraft, settings: Settings, progress: Progress) -> Plan:
    """Without phase 1, which would take longer than all the rest."""
    settings, instance = replace(settings, time_limit=_SECONDS, chains=_CHAINS), _with_locks(draft)
    weeks = planning_scenarios(None, instance, settings.seed, None) if settings.kind.risk else None
    # A trace of a charge keeps ships still where moving them gains nothing.
    return _search(
        Inputs(instance, replace(settings, change_cost=1e-6), weeks, draft.windows), progress
    )


def mended(draft: BoardDraft, settings: Settings, progress: Progress) -> Plan:
    instance = _with_locks(draft)
    charge = _MOVE_COST * cost_scale(plain_problem(instance_data(instance)))
    settings = Settings(
        model="det", time_limit=_SECONDS / 2, chains=_CHAINS, change_cost=min(charge, limits.AMOUNT)
    )
    return _search(Inputs(instance, settings, None, draft.windows), progress)


def _search(inputs: Inputs, progress: Progress) -> Plan:
    instance, weeks, begun = inputs.instance, inputs.scenarios, time.perf_counter()
    refuse_with_advice(instance)
    problem = (
        problem_for(inputs, weeks, np.arange(len(weeks))) if weeks else plain_problem(inputs.data)
    )
    start = fit_windows(instance, inputs.data, inputs.given or {}).plan_data
    budget = budget_of(inputs.settings, instance.terminal).since(begun)
    found = optimise(problem, start, budget, Runner(progress=progress))
    if found.search.is_interrupted and not found.search.winner.is_whole:
        raise KeyboardInterrupt
    plan = to_plan(instance, inputs.data, found.plan)
    with advice(instance):
        refuse_broken(instance, plan)
    return plan


def _with_locks(draft: BoardDraft) -> Instance:
    """A locked ship keeps its place and start, and stays no longer."""

    def pinned(vessel: Vessel) -> Vessel:
        window = draft.windows[vessel.name]
        if fault := next(window_faults(terminal, vessel, window), None):
            raise InputError(f"{vessel.name} is locked, and {fault}.")
        return replace(
            vessel,
            fixed_berth=window.berth,
            fixed_position_m=window.position_m,
            fixed_start=to_hours(terminal, window.start),
            latest_departure=to_hours(terminal, window.end),
        )

    terminal, locked = draft.instance.terminal, draft.locked & draft.windows.keys()
    vessels = [pinned(v) if v.name in locked else v for v in draft.instance.vessels]
    return replace(draft.instance, vessels=vessels)


SEARCHES = {"solve": first_plan, "optimise": optimised, "mend": mended}
