"""The searches that keep to a planner's sketch: mend it, optimise the rest, or plan afresh.

In all three, a locked vessel keeps its place and its start, and stays no longer.
"""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bacap_ray.checks.costs import position_cost, stay_costs
from bacap_ray.checks.places import place_at, places_for
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.search.loading import kernels_of_solve, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import cost_scale, plain_problem
from bacap_ray.model import limits
from bacap_ray.model.errors import InputError, NoPlanError, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import usual_periods
from bacap_ray.model.plan import Plan, Window, is_moved, without_cranes
from bacap_ray.model.progress import Progress
from bacap_ray.model.settings import Settings
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, held
from bacap_ray.planning.advice import advice, left_out, refuse_with_advice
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
# In a mend, moving a ship costs this share of what it typically costs to keep one waiting for a
# whole stay. With far more, one ship would rather wait for weeks than two would move a little.
_MOVE_SHARE = 1.0
_TRACE = 1e-6  # a charge that keeps ships still where moving them gains nothing


def plan_afresh(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Plan all vessels that are not locked, without regard to the windows that they have."""
    settings = replace(settings, chains=_CHAINS, scenario_iterations=_SCENARIO_ITERATIONS)
    with _advice_on_locks(sketch):
        inputs = replace(_inputs(sketch, settings), given=None)
        plan = plan_week(inputs, Runner(progress=progress)).best.plan
    return _with_own_ends(sketch, plan, sketch.locked)


def optimise_rest(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Improve the windows that are not locked. Phase 1 is left out, since it would take longest."""
    seconds = settings.time_limit or OPTIMISE_SECONDS
    settings = replace(settings, time_limit=seconds, chains=_CHAINS, change_cost=_TRACE)
    with _advice_on_locks(sketch):
        plan = _search_from(_inputs(sketch, settings), progress)
    return _with_own_ends(sketch, plan, sketch.locked)


def mend(sketch: Sketch, settings: Settings, progress: Progress) -> Plan:
    """Make the sketch keep every rule, with few moves at a sensible cost."""
    scale = cost_scale(plain_problem(instance_data(sketch.instance)))
    settings = Settings(
        model="det",
        seed=settings.seed,
        time_limit=settings.time_limit or _MEND_SECONDS,
        chains=_CHAINS,
        change_cost=min(_MOVE_SHARE * scale, limits.AMOUNT),
    )
    with _advice_on_locks(sketch):
        inputs = _inputs(sketch, settings)
        # A window that breaks no rule is the planner's choice, so leaving it saves nothing.
        sound = judge(inputs.instance, sketch.windows, inputs.data).plan
        for row, vessel in enumerate(inputs.instance.vessels):
            if stay := sound.get(vessel.name):
                own_cost = stay_costs(sketch.instance.terminal, vessel, stay).planned
                inputs.data.vessels["change_cost"][row] += own_cost
        plan = _search_from(inputs, progress)
    return _with_own_ends(sketch, plan, sketch.windows.keys())


@contextmanager
def _advice_on_locks(sketch: Sketch) -> Iterator[None]:
    """Say which ships to unlock, if the locks are what leaves no plan."""
    locked = {name: sketch.windows[name] for name in sorted(sketch.locked & sketch.windows.keys())}
    faults = {n: own for n, own in judge(sketch.instance, locked).faults.items() if n in locked}
    if faults:
        first = next(iter(faults.values()))[0]
        raise InputError(f"The locks cannot hold: {first}. Unlock {' or '.join(sorted(faults))}.")
    try:
        yield
    except NoPlanError:
        if not locked or left_out(sketch.instance.terminal, sketch.instance.vessels, _MEND_SECONDS):
            raise
        at_fault = judge(sketch.instance, sketch.windows).faults
        names = [name for name in locked if name in at_fault] or list(locked)
        raise NoPlanError(
            "the locked ships leave no room for the others. "
            f"Unlock {' or '.join(first_few(names))}.",
            proven=False,
        ) from None


def _inputs(sketch: Sketch, settings: Settings) -> Inputs:
    instance = _with_locks(sketch)
    refuse_with_advice(instance)
    load_kernels(kernels_of_solve(instance.terminal, settings))
    weeks = planning_weeks(None, instance, settings.seed) if settings.kind.risk else None
    return Inputs(instance, settings, weeks, sketch.windows)


def _search_from(inputs: Inputs, progress: Progress) -> Plan:
    instance, weeks, begun = inputs.instance, inputs.scenarios, time.perf_counter()
    problem = plain_problem(inputs.data)
    if weeks:
        problem = problem_for(inputs, weeks, np.arange(len(weeks)))
    start = to_plan_data(
        instance, inputs.data, judge(instance, inputs.given or {}, inputs.data).plan
    )
    budget = budget_of(inputs.settings, instance.terminal).since(begun)
    found = find_plan(instance, problem, start, budget, Runner(progress=progress))
    with advice(instance):
        return found.checked_plan()


def _with_locks(sketch: Sketch) -> Instance:
    """Return the sketch's instance, with each locked vessel pinned to its window."""
    terminal, vessels = sketch.instance.terminal, []
    for vessel in sketch.instance.vessels:
        if vessel.name in sketch.locked and (window := sketch.windows.get(vessel.name)):
            start_h, end_h = to_hours(terminal, window.start), to_hours(terminal, window.end)
            vessel = held(vessel, window.berth, window.position_m, start_h, end_h)
        vessels.append(vessel)
    return replace(sketch.instance, vessels=vessels)


def _with_own_ends(sketch: Sketch, plan: Plan, names: Collection[str]) -> Plan:
    """Give these stays their ends back where the search has cut them short, if no rule breaks."""
    for name, window in without_cranes(sketch.windows).items():
        if name in names and window.end > plan[name].end and not is_moved(plan[name], window):
            if sketch.instance.terminal.shifts:
                # It lies unworked, so that no more crews are needed.
                pause = (0,) * (window.end - plan[name].end)
                window = replace(plan[name], end=window.end, cranes=(*plan[name].cranes, *pause))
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
