"""What weeks would cost if each were known in advance, counted as the replay counts.

Phase 1 plans in whole periods, and so charges for rounding that a replay never pays. Here it gets
periods of an hour or less, with times rounded to the nearest, and is free of what the replay is
free of: fixed gangs and deadlines.
"""

import math
from dataclasses import replace

import numpy as np

from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import SCENARIO_ITERATIONS, Settings
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel, is_alongside, usual_cranes
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_phase import solve_scenarios


def hindsight_costs(instance: Instance, weeks: Scenarios, runner: Runner) -> Floats:
    """Return the cost of each week's own plan."""
    terminal = _on_fine_grid(instance)
    step = terminal.period_hours
    vessels = [_as_replayed(vessel, step) for vessel in instance.vessels]
    arrival = np.array([vessel.arrival for vessel in vessels])
    # No window starts before the announced arrival, so coming early gains a ship nothing.
    comes = np.round((arrival + np.maximum(0, weeks.arrival_delay_h)) / step) * step
    half_a_crane_period = step / 2 / np.array(list(map(usual_cranes, vessels)))
    weeks = weeks.replace(
        arrival_delay_h=np.minimum(comes - arrival, limits.DEVIATION_HOURS),
        extra_handling_h=weeks.extra_handling_h - half_a_crane_period,
    )
    settings = Settings(scenario_iterations=SCENARIO_ITERATIONS)
    inputs = Inputs(Instance(terminal=terminal, vessels=vessels), settings, weeks)
    return solve_scenarios(inputs, weeks, runner).outcomes["cost"]


def _on_fine_grid(instance: Instance) -> Terminal:
    terminal = instance.terminal
    most = min(limits.PERIODS, limits.GRID_CELLS // len(instance.vessels)) // terminal.periods
    # The replay looks at the tide once a period, so other periods would give it other water.
    parts = 1 if terminal.tide else min(most, math.ceil(terminal.period_hours))
    return replace(
        terminal,
        period_hours=terminal.period_hours / parts,
        periods=terminal.periods * parts,
        gangs="free",
    )


def _as_replayed(vessel: Vessel, step: float) -> Vessel:
    """Return a vessel with the costs and the freedom that it has in a replay."""
    if not is_alongside(vessel) and vessel.fixed_start is not None:
        vessel = replace(
            vessel,
            fixed_start=None,
            earliest_start=vessel.fixed_start,
            min_cranes=max(1, vessel.min_cranes),
        )
    return replace(
        vessel,
        # On average, its work ends this long before its last period does.
        due=vessel.due + step * (vessel.max_cranes - 1) / (2 * vessel.max_cranes),
        # A wait is either planned or a conflict, and hindsight would choose the cheaper.
        wait_cost=min(vessel.wait_cost, vessel.conflict_cost),
        latest_departure=None,
    )
