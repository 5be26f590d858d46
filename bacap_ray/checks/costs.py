"""What a valid plan costs, in plain code that shares nothing with the search."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from bacap_ray.checks.crews import orders_of
from bacap_ray.checks.places import Place, berths_for, closed_slots, place_of, places_in
from bacap_ray.checks.rules import crane_hours, option_at
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.costs import Costs
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Window
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.shifts import turnaround_periods
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, to_hours
from bacap_ray.model.vessel import Vessel, usual_cranes


def planned_costs(instance: Instance, plan: Plan) -> Costs:
    """Return what a plan costs if nothing deviates."""
    by_stay = [stay_costs(instance.terminal, v, plan[v.name]) for v in instance.vessels]
    sums = {part: math.fsum(vars(own)[part] for own in by_stay) for part in vars(by_stay[0])}
    sums["labour"] = math.fsum(order.cost for order in orders_of(instance.terminal, plan))
    return Costs(**sums)


def stay_costs(terminal: Terminal, vessel: Vessel, stay: Window) -> Costs:
    """Return what one vessel's stay costs if nothing deviates."""
    return Costs(
        position=position_cost(terminal, vessel, place_of(terminal, vessel, stay)),
        wait=vessel.wait_cost * max(0.0, to_hours(terminal, stay.start) - vessel.arrival),
        late=vessel.late_cost * max(0.0, to_hours(terminal, stay.end) - vessel.due),
    )


def position_cost(terminal: Terminal, vessel: Vessel, place: Place) -> float:
    """Return what a vessel pays for lying at a place other than the one that it prefers."""
    names, berth = terminal.berth_names, place.berth.name
    distance = abs(names.index(berth) - names.index(vessel.preferred_berth or berth))
    cost = distance * vessel.position_cost
    if (option := option_at(vessel, berth)) and option.position_cost is not None:
        cost = option.position_cost
    if place.berth.continuous and not distance and vessel.preferred_position_m is not None:
        cost += vessel.position_cost_per_m * abs(place.low - vessel.preferred_position_m)
    return cost


def buffers(instance: Instance, plan: Mapping[str, Window]) -> dict[str, float]:
    """Return the hours from each stay's end until its place is closed, or needed by another.

    The turnaround before the other is no part of the buffer.
    """
    terminal, places = instance.terminal, places_in(instance, plan)
    turnaround = turnaround_periods(terminal)
    present = defaultdict(list)
    for name, stay in plan.items():
        for period in range(stay.start, stay.end):
            present[stay.berth, slot(terminal, period)].append(places[name])

    def buffer(stay: Window, place: Place) -> float:
        closed = closed_slots(terminal, place)
        for periods in range(terminal.periods + 1):
            others = present.get((stay.berth, slot(terminal, stay.end + turnaround + periods)), ())
            if slot(terminal, stay.end + periods) in closed or any(map(place.clashes, others)):
                return float(to_hours(terminal, periods))
        return math.inf

    return {name: buffer(stay, places[name]) for name, stay in plan.items()}


def unavoidable_cost(instance: Instance, scenarios: Scenarios) -> float:
    """Return the mean late cost a week if every call got its most cranes on arrival."""
    terminal, total = instance.terminal, 0.0
    for column, vessel in enumerate(instance.vessels):
        least = min(crane_hours(terminal, vessel, b.name) for b in berths_for(terminal, vessel))
        work = np.maximum(0, least + scenarios.extra_handling_h[:, column] * usual_cranes(vessel))
        start = vessel.arrival + np.maximum(0, scenarios.arrival_delay_h[:, column])
        late = np.maximum(0, start + work / vessel.max_cranes - vessel.due)
        total += vessel.late_cost * late[~scenarios.skipped[:, column]].sum()
    calls = events_in(scenarios, "unscheduled_calls")
    hours = calls["moves"] / terminal.moves_per_crane_hour / calls["max_cranes"]
    total += calls["late_cost"] @ np.maximum(0, calls["arrival"] + hours - calls["due"])
    return float(total / len(scenarios))


def conflict_costs(instance: Instance, plan: Plan, scenarios: Scenarios) -> Floats:
    """Return, for each scenario, the cost of the vessels that overrun their buffers."""
    buffer = buffers(instance, plan)
    deviation = scenarios.deviation_h
    costs = np.zeros(len(scenarios))
    for column, vessel in enumerate(instance.vessels):
        costs += vessel.conflict_cost * np.maximum(0.0, deviation[:, column] - buffer[vessel.name])
    return costs


def _clusters_worst(conflict: Floats, cluster: Ints) -> float:
    """Return the mean of the clusters' worst conflict costs, weighted by their sizes."""
    groups = (conflict[cluster == label] for label in np.unique(cluster))
    return math.fsum(group.max() * len(group) for group in groups) / len(conflict)


def tail_mean(costs: Floats, share: float) -> float:
    """Return the mean of the worst share of some costs. The last of those may count in part."""
    count = share * len(costs)
    weights = np.clip(count - np.arange(len(costs)), 0, 1)
    return float(weights @ np.sort(costs)[::-1] / count)


def conflict_risk(model: str, conflict: Floats, cluster: Ints, tail: float) -> float:
    """Return the risk cost of a model that is not replayed."""
    return tail_mean(conflict, tail) if tail < 1 else RISK_COSTS[model](conflict, cluster)


# The risk cost of each model that is not replayed, from each scenario's conflict cost and cluster.
RISK_COSTS: dict[str, Callable[[Floats, Ints], float]] = {
    "saa": lambda conflict, cluster: float(conflict.mean()),
    "tro": lambda conflict, cluster: float(conflict.max()),
    "kro": _clusters_worst,
}


def fraction(part: float, whole: float) -> float | None:
    """Return `part / whole`. If `whole` is 0, return 0 for a part of 0, and otherwise None."""
    if whole:
        return part / whole
    return None if part else 0.0
