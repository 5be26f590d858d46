"""The optimum of a very small instance, by trying every plan against the independent check."""

import itertools
import math
from functools import cache

import bacap_ray as bacap
from bacap_ray.checks import costs, rules
from bacap_ray.checks.places import places_for
from tests.builders import random_instance


@cache
def optimum_of(seed, model, build=random_instance):
    return optimum(build(seed), model)


def optimum(instance, model):
    """Infinity if there is no plan."""
    terminal, best = instance.terminal, math.inf
    choices = [(v.name, _windows(terminal, v)) for v in instance.vessels]

    def extend(plan, cost):
        nonlocal best
        if len(plan) < len(choices):
            name, windows = choices[len(plan)]
            rest = sum(later[0][0] for _, later in choices[len(plan) + 1 :] if later)
            for own, window in windows:
                if cost + own + rest >= best:
                    break
                if not any(rules.berth_clashes(instance, plan | {name: window})):
                    extend(plan | {name: window}, cost + own)
            return
        if model != "det":
            conflict = costs.conflict_costs(instance, plan, instance.scenarios)
            cost += costs.RISK_COSTS[model](conflict, instance.scenarios.cluster)
        if cost < best and has_cranes(instance, plan):
            best = cost

    if all(windows for _, windows in choices):
        extend({}, 0.0)
    return best


def _windows(terminal, vessel):
    """With their costs, the cheapest first."""
    first, found = math.floor(vessel.arrival / terminal.period_hours), []
    places = [place for berth in terminal.berths for place in places_for(vessel, berth)]
    lengths = range(1, 7 if terminal.tide else 5)
    for place, start, periods in itertools.product(
        places, range(first, first + terminal.periods + 1), lengths
    ):
        at = {"berth": place.berth.name, "position_m": place.position_m}
        window = bacap.Window(start=start, end=start + periods, **at)
        if not any(rules.window_faults(terminal, vessel, window)):
            alone = bacap.Instance(terminal=terminal, vessels=[vessel])
            if has_cranes(alone, {vessel.name: window}):
                found.append((costs.stay_costs(terminal, vessel, window).planned, window))
    return sorted(found, key=lambda pair: pair[0])


def has_cranes(instance, windows):
    choices = (_stays(instance.terminal, v, windows[v.name]) for v in instance.vessels)
    plans = (
        dict(zip(instance.vessel_names, stays, strict=True))
        for stays in itertools.product(*choices)
    )
    return any(not rules.broken_rules(instance, plan) for plan in plans)


def _stays(terminal, vessel, window):
    """Every way to do the work with no crane to spare, and then perhaps to wait for water."""
    periods, sizes = window.end - window.start, range(vessel.min_cranes, vessel.max_cranes + 1)
    work = math.ceil(
        rules.crane_hours(terminal, vessel, window.berth) / terminal.period_hours - 1e-9
    )
    for worked in range(1 if terminal.tide else periods, min(periods, 4) + 1):
        if terminal.gangs == "fixed":
            counts = [(size,) * worked for size in sizes if size * worked >= work][:1]
        else:
            least = max(work, worked * vessel.min_cranes)
            counts = [c for c in itertools.product(sizes, repeat=worked) if sum(c) == least]
        for cranes in counts:
            yield bacap.Stay(**vars(window), cranes=cranes + (0,) * (periods - worked))


def optimum_with_pauses(instance, model):
    """As `optimum`, but with shifts, where stays may be long and their cranes cost money."""
    terminal, best = instance.terminal, math.inf
    for (one, first), (other, second) in itertools.product(
        *(_windows_with_pauses(terminal, vessel) for vessel in instance.vessels)
    ):
        windows = dict(zip(instance.vessel_names, (first[0], second[0]), strict=True))
        if one + other >= best or any(rules.berth_clashes(instance, windows)):
            continue
        risk = 0
        if model != "det":
            conflict = costs.conflict_costs(instance, windows, instance.scenarios)
            risk = costs.RISK_COSTS[model](conflict, instance.scenarios.cluster)
        for stays in itertools.product(first, second):
            plan = dict(zip(instance.vessel_names, stays, strict=True))
            if one + other + risk >= best:
                break
            cost = costs.planned_costs(instance, plan).planned + risk
            if cost < best and not rules.broken_rules(instance, plan):
                best = cost
    return best


def _windows_with_pauses(terminal, vessel):
    """Each window's cost and its stays, which have no crane to spare and do not end in a pause
    unless that is for water."""
    first, found = math.floor(vessel.arrival / terminal.period_hours), []
    sizes = [0, *range(vessel.min_cranes, vessel.max_cranes + 1)]
    alone = bacap.Instance(terminal=terminal, vessels=[vessel])
    for place, start, periods in itertools.product(
        [place for berth in terminal.berths for place in places_for(vessel, berth)],
        range(first, first + terminal.periods + 1),
        range(1, terminal.periods + 1),
    ):
        at = {"berth": place.berth.name, "position_m": place.position_m}
        window = bacap.Window(start=start, end=start + periods, **at)
        if any(rules.window_faults(terminal, vessel, window)):
            continue
        work = rules.crane_hours(terminal, vessel, window.berth) / terminal.period_hours - 1e-9
        stays = [
            bacap.Stay(**vars(window), cranes=cranes)
            for cranes in _just_enough(tuple(sizes), periods, work, terminal.gangs == "fixed")
            if cranes[-1] or terminal.tide
        ]
        if stays := [own for own in stays if not rules.broken_rules(alone, {vessel.name: own})]:
            found.append((costs.stay_costs(terminal, vessel, window).planned, stays))
    return sorted(found, key=lambda pair: pair[0])


@cache
def _just_enough(sizes, periods, work, is_fixed):
    def has_spare(cranes):
        if is_fixed:
            return len(set(cranes) - {0}) > 1 or sum(cranes) - max(cranes) >= work
        return any(sum(cranes) - (n if n == sizes[1] else 1) >= work for n in cranes if n)

    every = itertools.product(sizes, repeat=periods)
    return [cranes for cranes in every if sum(cranes) >= work and not has_spare(cranes)]
