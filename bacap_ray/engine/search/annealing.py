"""Driving the compiled ALNS from Python, a batch of iterations at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from bacap_ray.engine.compiled.data import PlanData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Random
from bacap_ray.engine.search.alns import Risk, iterate, new_steering
from bacap_ray.engine.search.chain import Chain, Leg, Pace
from bacap_ray.engine.search.placing import recount, state_of
from bacap_ray.engine.search.problem import Problem, cost_scale
from bacap_ray.engine.search.risk import WorkingSet, fill_buffer_cost, worst_cases
from bacap_ray.engine.search.sim import new_replays, replay_current
from bacap_ray.engine.search.state import State, States, clone, score_of
from bacap_ray.engine.search.workspace import new_workspace


def scored(problem: Problem, plan: PlanData) -> State:
    """Return a plan as a state, with its risk cost over all of the problem's scenarios."""
    data = problem.data
    state = state_of(problem.data, plan, problem.buffer_cost)
    if problem.weeks:
        replays = new_replays(data, problem.weeks, problem.tail)
        state.totals["risk"] = replay_current(data, state, replays)
    elif problem.has_clusters:
        state.totals["risk"] = worst_cases(data, state, problem.clusters.for_one_thread())
    else:
        state.totals["risk"] = state.totals["buffers"]
    return state


class Annealing:
    """The state of an ALNS between batches."""

    def __init__(self, problem: Problem, start: State, random: Random) -> None:
        self.problem, self.scale = problem, cost_scale(problem)
        current = start._replace(buffer_cost=problem.buffer_cost.copy())
        self.states = States(current, clone(current), clone(current))
        self.space = new_workspace(problem.data, random)
        self.steering = new_steering(problem.data, problem.guides, nudges=problem.is_replayed)
        replays: Any = problem.weeks and new_replays(problem.data, problem.weeks, problem.tail)
        self.risk = Risk(problem.clusters.for_one_thread(), replays)
        self.working_set, self.pace = WorkingSet(), Pace()
        control, tuning = self.steering.control, problem.tuning
        control["removal_limit"] = min(tuning.removal_limit, len(start.stays))
        if problem.data.places and problem.data.places.has_metres:
            control["shoving"] = tuning.shoving
        self.space.prices[:] = tuning.least_price * self.scale
        control["noise"], control["slack"] = tuning.noise * self.scale, tuning.slack * self.scale
        if problem.is_replayed:
            current.totals["risk"] = replay_current(problem.data, current, self.risk.replays)
        else:
            current.totals["risk"] = current.totals["buffers"]
        self.states.best.totals["risk"] = current.totals["risk"]

    @property
    def current_cost(self) -> float:
        """The current plan's objective, plus the prices of the vessels that it leaves out."""
        current = self.states.current
        return score_of(current)[1] + self.space.prices[current.stays["berth"] == NOWHERE].sum()

    def run(self, iterations: int, since: float, until: float) -> None:
        """Iterate, while cooling from one share of the whole search to another."""
        data, tuning, control = self.problem.data, self.problem.tuning, self.steering.control
        first, last = (tuning.temperature(share, len(data.vessels)) for share in (since, until))
        control["temperature"] = first * self.scale
        control["least_price"] = tuning.price(since) * self.scale
        control["cooling"] = (last / first) ** (1 / iterations)
        if self.problem.has_clusters:
            self._run_on_working_set(iterations)
        else:
            self._iterate(self.risk, iterations)

    def _iterate(self, risk: Risk, iterations: int) -> None:
        for count in self.pace.chunks(iterations):
            iterate(self.problem.data, self.states, self.space, self.steering, risk, count)

    def _run_on_working_set(self, iterations: int) -> None:
        """Iterate on the scenarios that have lately been worst, and check a new best on all."""
        data, everything, current = self.problem.data, self.risk.clusters, self.states.current
        working, share = self.working_set.renew(data, current, everything)
        fill_buffer_cost(data, working.deviation, share, current.buffer_cost)
        recount(data, current)
        current.totals["risk"] = current.totals["buffers"]
        if len(working.clusters):
            current.totals["risk"] = worst_cases(data, current, working)
        proven = clone(self.states.best)
        self._iterate(self.risk._replace(clusters=working), iterations)
        self.working_set.remember(working)
        if score_of(self.states.best) != score_of(proven):
            # It may have been best only because its worst scenario was not in the working set.
            self.states.best.totals["risk"] = worst_cases(data, self.states.best, everything)
            self.states = self.states._replace(best=min(proven, self.states.best, key=score_of))


def run_leg(problem: Problem, leg: Leg) -> Chain:
    """Run one leg of an ALNS chain, and return the chain as it is afterwards."""
    pace, search = Pace(leg.seconds), _resume(problem, leg.chain)
    search.pace = pace
    costs = [search.current_cost]
    for iterations, progress in leg.batches(problem.tuning.batch, pace):
        search.run(iterations, progress, progress)
        costs.append(search.current_cost)
    done, recent = search.steering.control["iteration"][0], np.mean(costs[len(costs) // 2 :])
    return replace(
        leg.chain.after(done, search.states.best, float(recent)),
        random=search.space.random,
        stays=search.states.current.stays,
        cranes=search.states.current.cranes,
        destroyers=search.steering.destroyers,
        prices=search.space.prices,
        repairers=search.steering.repairers,
        working_set=search.working_set.members,
        working_record=search.working_set.record,
    )


def _resume(problem: Problem, chain: Chain) -> Annealing:
    """Rebuild a search from the arrays of a chain."""
    start = state_of(problem.data, chain.current, problem.buffer_cost)
    search = Annealing(problem, start, chain.random.copy())
    best = state_of(problem.data, chain.best, problem.buffer_cost)
    best.totals["risk"] = chain.score[1] - best.totals["planned"]
    search.states = search.states._replace(best=best)
    search.steering.control["iteration"] = chain.iterations
    search.working_set.members, search.working_set.record = chain.working_set, chain.working_record
    if len(chain.destroyers):
        search.steering.destroyers[:] = chain.destroyers
        search.steering.repairers[:] = chain.repairers
    if len(chain.prices):
        search.space.prices[:] = chain.prices
    return search
