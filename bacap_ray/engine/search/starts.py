"""The plans that a search starts from, and the scenario plans that guide it."""

from typing import Any, cast

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Random
from bacap_ray.engine.search.alns import Risk, iterate, new_steering
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.orders import trim_all_orders
from bacap_ray.engine.search.placing import empty_state, state_of
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.repair import Guides
from bacap_ray.engine.search.risk import no_clusters
from bacap_ray.engine.search.state import State, States, plan_of, score_of
from bacap_ray.engine.search.steadying import without_surplus
from bacap_ray.engine.search.workspace import new_workspace


def greedy(
    problem: Problem, random: Random, guide: Guides | None = None, partial: PlanData | None = None
) -> State:
    """Insert the vessels one by one, each in its cheapest window."""
    data, cost = problem.data, problem.buffer_cost
    state, space = empty_state(data, cost), new_workspace(data, random)
    if partial is not None:
        state = state_of(data, without_surplus(data, partial), cost, has_all_crews=True)
    steering = new_steering(data, (_by_arrival(data) if guide is None else guide)[None])
    steering.control["is_building"] = True
    no_risk = Risk(no_clusters(), cast(Any, None))
    iterate(data, States(state, state, state), space, steering, no_risk, 0)
    if data.crews:
        trim_all_orders(data, state, space)
    return state


def best_start(problem: Problem, random: Random, given: PlanData | None) -> State:
    """Return the best of a given plan, the scenario plans' consensus and the greedy plan."""
    starts = [] if given is None else [greedy(problem, random, partial=given)]
    if given is not None and problem.data.crews and (given.stays["berth"] != NOWHERE).all():
        starts.append(scored(problem, given))  # its own orders may be better than trimmed ones
    if len(problem.guides):
        starts.append(greedy(problem, random, _consensus(problem.data, problem.guides)))
    starts.append(greedy(problem, random))
    return min((scored(problem, plan_of(start)) for start in starts), key=score_of)


def _by_arrival(data: InstanceData) -> Guides:
    """Return a guide that orders the vessels by arrival, and names no berths."""
    vessels = data.vessels
    guide = np.full((len(vessels), 2), NOWHERE, np.int32)
    # A vessel with a fixed start has no other choice, so it goes first.
    guide[:, 1] = np.where(np.isfinite(vessels["latest_start"]), -1, vessels["first_start"])
    return guide


def _consensus(data: InstanceData, guides: Guides) -> Guides:
    """Return a guide with each vessel's most usual berth and median start."""
    guide = _by_arrival(data)
    for vessel in range(len(guide)):
        berths, starts = guides[guides[:, vessel, 0] != NOWHERE, vessel].T
        if len(berths):
            guide[vessel, 0] = np.bincount(berths).argmax()
            guide[vessel, 1] = np.median(starts) if guide[vessel, 1] >= 0 else -1
    return guide
