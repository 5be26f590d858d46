"""What a valid plan costs, in plain code that shares nothing with the search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bacap_ray.checks.rules import closed_slots, option_at
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A plan's objective by part, a week, in the unit of the vessels' costs.

    Attributes:
        position: For lying away from preferred berths.
        late: For planned departures after the due times.
        risk: What the model adds for the scenarios.
    """

    position: float
    late: float
    risk: float = 0.0

    @property
    def planned(self) -> float:
        """What the plan costs if nothing deviates."""
        return self.position + self.late

    @property
    def total(self) -> float:
        """The objective."""
        return self.planned + self.risk


def planned_costs(instance: Instance, plan: Plan) -> Costs:
    terminal = instance.terminal
    stays = [(vessel, plan[vessel.name]) for vessel in instance.vessels]
    return Costs(
        position=math.fsum(position_cost(terminal, vessel, stay.berth) for vessel, stay in stays),
        late=math.fsum(late_cost(terminal, vessel, stay) for vessel, stay in stays),
    )


def position_cost(terminal: Terminal, vessel: Vessel, berth: str) -> float:
    option = option_at(vessel, berth)
    if option and option.position_cost is not None:
        return option.position_cost
    names = terminal.berth_names
    distance = abs(names.index(berth) - names.index(vessel.preferred_berth or berth))
    return distance * vessel.position_cost


def late_cost(terminal: Terminal, vessel: Vessel, stay: Stay) -> float:
    return vessel.late_cost * max(0.0, to_hours(terminal, stay.end) - vessel.due)


def buffers(instance: Instance, plan: Plan) -> dict[str, float]:
    """Hours from each vessel's end until its berth is next taken or closed."""
    terminal = instance.terminal
    taken = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
    for stay in plan.values():
        taken[stay.berth] |= {slot(terminal, period) for period in range(stay.start, stay.end)}

    def buffer(stay: Stay) -> float:
        for periods in range(terminal.periods + 1):
            if slot(terminal, stay.end + periods) in taken[stay.berth]:
                return float(to_hours(terminal, periods))
        return math.inf

    return {name: buffer(stay) for name, stay in plan.items()}


def conflict_costs(instance: Instance, plan: Plan, scenarios: Scenarios) -> Floats:
    """Each scenario's cost of vessels that overrun their buffers."""
    buffer = buffers(instance, plan)
    deviation = scenarios.deviation_h
    costs = np.zeros(len(scenarios))
    for column, vessel in enumerate(instance.vessels):
        costs += vessel.conflict_cost * np.maximum(0.0, deviation[:, column] - buffer[vessel.name])
    return costs


def _clusters_worst(conflict: Floats, cluster: Ints) -> float:
    groups = (conflict[cluster == label] for label in np.unique(cluster))
    return math.fsum(group.max() * len(group) for group in groups) / len(conflict)


# What a model that is not replayed adds, from each scenario's conflict cost and cluster.
RISK_COSTS: dict[str, Callable[[Floats, Ints], float]] = {
    "saa": lambda conflict, cluster: float(conflict.mean()),
    "tro": lambda conflict, cluster: float(conflict.max()),
    "kro": _clusters_worst,
}


def fraction(part: float, whole: float) -> float | None:
    """0/0 is 0, and anything else over 0 has no value."""
    if whole:
        return part / whole
    return None if part else 0.0
