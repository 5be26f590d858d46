"""The optimum of a very small instance, by trying every plan against the independent check."""

import itertools
import math
from functools import cache

import bacap_ray as bacap
from bacap_ray.checks import costs, rules
from tests.builders import random_instance


@cache
def optimum_of(seed, model):
    return optimum(random_instance(seed), model)


def optimum(instance, model):
    """Infinity if there is no plan."""
    best, names = math.inf, instance.vessel_names
    for windows in itertools.product(*(_windows(instance.terminal, v) for v in instance.vessels)):
        plan = dict(zip(names, windows, strict=True))
        cost = costs.planned_costs(instance, plan).planned
        if cost >= best or any(rules.berth_clashes(instance.terminal, plan)):
            continue
        if model != "det":
            conflict = costs.conflict_costs(instance, plan, instance.scenarios)
            cost += costs.RISK_COSTS[model](conflict, instance.scenarios.cluster)
        if cost < best and has_cranes(instance, plan):
            best = cost
    return best


def _windows(terminal, vessel):
    first, found = math.floor(vessel.arrival / terminal.period_hours), []
    for berth, start, periods in itertools.product(
        terminal.berth_names, range(first, first + terminal.periods + 1), range(1, 5)
    ):
        window = bacap.Window(berth=berth, start=start, end=start + periods)
        if not any(
            [
                *rules.window_faults(terminal, vessel, window),
                *rules.work_fault(terminal, vessel, window),
            ]
        ):
            found.append(window)
    return sorted(found, key=lambda window: window.end)


def has_cranes(instance, windows):
    choices = (_stays(instance.terminal, v, windows[v.name]) for v in instance.vessels)
    plans = (
        dict(zip(instance.vessel_names, stays, strict=True))
        for stays in itertools.product(*choices)
    )
    return any(not rules.broken_rules(instance, plan) for plan in plans)


def _stays(terminal, vessel, window):
    """Every way to do the work with no crane to spare."""
    periods = window.end - window.start
    work = math.ceil(
        rules.crane_hours(terminal, vessel, window.berth) / terminal.period_hours - 1e-9
    )
    counts = itertools.product(range(vessel.min_cranes, vessel.max_cranes + 1), repeat=periods)
    return [
        bacap.Stay(**vars(window), cranes=cranes)
        for cranes in counts
        if sum(cranes) == max(work, periods * vessel.min_cranes)
    ]
