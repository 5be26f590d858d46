"""What a valid plan costs, in plain code that shares nothing with the search."""

import math
from dataclasses import dataclass

import numpy as np

from bacap_ray.domain.arrays import Floats, Ints
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.plan import Plan, Stay
from bacap_ray.domain.rules import closed_slots, option_at, slot
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.domain.terminal import Terminal
from bacap_ray.domain.vessel import Vessel


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A plan's objective by part."""

    position: float
    late: float
    risk: float = 0.0

    @property
    def planned(self) -> float:
        return self.position + self.late

    @property
    def total(self) -> float:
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
    return vessel.late_cost * max(0.0, stay.end * terminal.period_hours - vessel.due)


def buffers(instance: Instance, plan: Plan) -> dict[str, float]:
    """Hours from each vessel's end until its berth is next taken or closed."""
    terminal = instance.terminal
    taken = {berth.name: closed_slots(terminal, berth) for berth in terminal.berths}
    for stay in plan.values():
        taken[stay.berth] |= {slot(terminal, period) for period in range(stay.start, stay.end)}

    def buffer(stay: Stay) -> float:
        for periods in range(terminal.periods + 1):
            if slot(terminal, stay.end + periods) in taken[stay.berth]:
                return float(periods * terminal.period_hours)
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


def risk_cost(model: str, conflict: Floats, cluster: Ints) -> float:
    """What `saa`, `tro` or `kro` adds to the planned cost."""
    if model == "saa":
        return float(conflict.mean())
    if model == "tro":
        return float(conflict.max())
    groups = (conflict[cluster == label] for label in np.unique(cluster))
    return math.fsum(group.max() * len(group) for group in groups) / len(conflict)


def fraction(part: float, whole: float) -> float | None:
    """0/0 is 0, and anything else over 0 has no value."""
    if whole:
        return part / whole
    return None if part else 0.0
