"""The searches that keep to a planner's sketch: mend it, optimise the rest, or plan afresh.

In all three, a locked vessel keeps its place and its start, and stays no longer.
"""

import time
from dataclasses import replace

import numpy as np

from bacap_ray.checks.costs import position_cost
from bacap_ray.checks.places import place_at, places_for
from bacap_ray.checks.rules import window_faults
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.search.loading import kernels_of_solve, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import cost_scale, plain_problem
from bacap_ray.model import limits
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import usual_periods
from bacap_ray.model.plan import Plan, Window, without_cranes
from bacap_ray.model.progress import Progress
from bacap_ray.model.settings import Settings
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, held
from bacap_ray.planning.advice import advice, refuse_with_advice
from bacap_ray.planning.algorithm import plan_week, problem_for
from bacap_ray.planning.chains import Runner, budget_of
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.judge import judge
from bacap_ray.planning.searching import find_plan
from bacap_ray.planning.weeks import planning_weeks

OPTIMISE_SECONDS = 2.0
_MEND_SECONDS = 1.0
_CHAINS = 2
_SCENARIO_ITERATIONS = 20  # phase 1 lies outside the time limit, and the board shows none of it
_MOVE_COST = 30  # in a mend, as a multiple of what it typically costs to keep a vessel waiting
_TRACE = 1e-6  # a charge that keeps ships still where moving them gains nothing


def plan_afresh(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Plan all vessels that are not locked, without regard to the windows that they have."""
    settings = replace(settings, chains=_CHAINS, scenario_iterations=_SCENARIO_ITERATIONS)
    inputs = replace(_inputs(sketch, settings), given=None)
    return _with_locked_ends(sketch, plan_week(inputs, Runner(progress=progress)).best.plan)


def optimise_rest(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Improve the windows that are not locked. Phase 1 is left out, since it would take longest."""
    seconds = settings.time_limit or OPTIMISE_SECONDS
    settings = replace(settings, time_limit=seconds, chains=_CHAINS, change_cost=_TRACE)
    return _search_from(sketch, settings, progress)


def mend(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Make the sketch keep every rule, by moving as few vessels as the search can."""
    charge = _MOVE_COST * cost_scale(plain_problem(instance_data(sketch.instance)))
    settings = Settings(
        model="det",
        seed=settings.seed,
        time_limit=settings.time_limit or _MEND_SECONDS,
        chains=_CHAINS,
        change_cost=min(charge, limits.AMOUNT),
    )
    return _search_from(sketch, settings, progress)


def _inputs(sketch: Sketch, settings: Settings) -> Inputs:
    instance = _with_locks(sketch)
    refuse_with_advice(instance)
    load_kernels(kernels_of_solve(instance.terminal, settings))
    weeks = planning_weeks(None, instance, settings.seed) if settings.kind.risk else None
    return Inputs(instance, settings, weeks, sketch.windows)


def _search_from(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    inputs = _inputs(sketch, settings)
    instance, weeks, begun = inputs.instance, inputs.scenarios, time.perf_counter()
    problem = plain_problem(inputs.data)
    if weeks:
        problem = problem_for(inputs, weeks, np.arange(len(weeks)))
    start = to_plan_data(instance, inputs.data, judge(instance, sketch.windows, inputs.data).plan)
    budget = budget_of(settings, instance.terminal).since(begun)
    found = find_plan(instance, problem, start, budget, Runner(progress=progress))
    with advice(instance):
        return _with_locked_ends(sketch, found.checked_plan())


def _with_locks(sketch: Sketch) -> Instance:
    """Return the sketch's instance, with each locked vessel pinned to its window."""
    terminal, vessels = sketch.instance.terminal, []
    for vessel in sketch.instance.vessels:
        if vessel.name in sketch.locked and (window := sketch.windows.get(vessel.name)):
            if fault := next(window_faults(terminal, vessel, window), None):
                raise InputError(f"{vessel.name} is locked, and {fault}.")
            start_h, end_h = to_hours(terminal, window.start), to_hours(terminal, window.end)
            vessel = held(vessel, window.berth, window.position_m, start_h, end_h)
        vessels.append(vessel)
    return replace(sketch.instance, vessels=vessels)


def _with_locked_ends(sketch: Sketch, plan: Plan) -> Plan:
    """Give a locked stay that the search has cut short its own end back, if no rule then breaks."""
    for name, window in without_cranes(sketch.windows).items():
        if name in sketch.locked and window.end != plan[name].end:
            longer = judge(sketch.instance, {**plan, name: window})
            if not longer.faults:
                plan = longer.plan
    return plan


def first_window(terminal: Terminal, vessel: Vessel) -> Window:
    """Return a window for a new call as it arrives and where it likes, whoever lies there."""
    places = [place for berth in terminal.berths for place in places_for(vessel, berth)]
    fallback = place_at(terminal.berths[0], vessel, 0)
    place = min(places, key=lambda place: position_cost(terminal, vessel, place), default=fallback)
    ready_h = vessel.fixed_start or max(vessel.arrival, vessel.earliest_start or 0)
    start = periods_up(terminal, ready_h)
    end = start + max(1, min(usual_periods(terminal, vessel), terminal.periods))
    return Window(berth=place.berth.name, position_m=place.position_m, start=start, end=end)
