"""Driving the compiled ALNS from Python, a batch of iterations at a time."""

from dataclasses import replace

import numpy as np

from bacap_ray.compiled.grid import Timetable
from bacap_ray.compiled.random import Random
from bacap_ray.search.alns import Judges, Plans, iterate, new_steering
from bacap_ray.search.chain import STANDING, Chain, Leg
from bacap_ray.search.problem import Problem, cost_scale
from bacap_ray.search.rehearsal import new_rehearsal, rehearse
from bacap_ray.search.risk import fill_buffer_cost, worst_cases
from bacap_ray.search.schedule import Schedule, clone, recount, schedule_of, timetable_of
from bacap_ray.search.working_set import WorkingSet
from bacap_ray.search.workspace import new_workspace


def score_of(schedule: Schedule) -> tuple[int, float]:
    """Lower is better: what a judged schedule leaves out, then its objective."""
    totals = schedule.totals[0]
    return int(totals["left_out"]), float(totals["planned"] + totals["risk"])


def judged(problem: Problem, plan: Timetable) -> Schedule:
    """The plan as a schedule, with its risk cost over all of the problem's scenarios."""
    grid = problem.grid
    schedule = schedule_of(problem.grid, plan, problem.buffer_cost)
    if problem.is_rehearsed:
        schedule.totals["risk"] = rehearse(grid, schedule, new_rehearsal(problem.weeks))
    elif problem.has_clusters:
        schedule.totals["risk"] = worst_cases(grid, schedule, problem.clusters)
    else:
        schedule.totals["risk"] = schedule.totals["buffers"]
    return schedule


class Annealing:
    """The state of an ALNS between batches."""

    def __init__(self, problem: Problem, start: Schedule, random: Random) -> None:
        self.problem, self.scale = problem, cost_scale(problem)
        current = start._replace(buffer_cost=problem.buffer_cost.copy())
        self.plans = Plans(current, clone(current), clone(current))
        self.space = new_workspace(problem.grid, random)
        self.steering = new_steering(problem.guides, nudges=problem.is_rehearsed)
        self.judges = Judges(problem.clusters, new_rehearsal(problem.weeks))
        self.working_set = WorkingSet()
        control, tuning = self.steering.control, problem.tuning
        control["removal_limit"] = min(tuning.removal_limit, len(start.stays))
        control["noise"], control["slack"] = tuning.noise * self.scale, tuning.slack * self.scale
        if problem.is_rehearsed:
            current.totals["risk"] = rehearse(problem.grid, current, self.judges.rehearsal)
        else:
            current.totals["risk"] = current.totals["buffers"]
        self.plans.best.totals["risk"] = current.totals["risk"]

    def run(self, iterations: int, since: float, until: float) -> None:
        """Iterate, while cooling from one share of the whole search to another."""
        grid, tuning, control = self.problem.grid, self.problem.tuning, self.steering.control
        first, last = (tuning.temperature(share, len(grid.vessels)) for share in (since, until))
        control["temperature"] = first * self.scale
        control["cooling"] = (last / first) ** (1 / iterations)
        if self.problem.has_clusters:
            self._run_on_working_set(iterations)
        else:
            iterate(grid, self.plans, self.space, self.steering, self.judges, iterations)

    def _run_on_working_set(self, iterations: int) -> None:
        grid, everything, current = self.problem.grid, self.problem.clusters, self.plans.current
        working, share = self.working_set.renew(grid, current, everything)
        fill_buffer_cost(grid, working.deviation, share, current.buffer_cost)
        recount(grid, current)
        current.totals["risk"] = worst_cases(grid, current, working)
        proven = clone(self.plans.best)
        judges = self.judges._replace(clusters=working)
        iterate(grid, self.plans, self.space, self.steering, judges, iterations)
        self.working_set.remember(working)
        if score_of(self.plans.best) != score_of(proven):
            # It may have been best only because its worst scenario was not in the working set.
            self.plans.best.totals["risk"] = worst_cases(grid, self.plans.best, everything)
            self.plans = self.plans._replace(best=min(proven, self.plans.best, key=score_of))


def run_leg(problem: Problem, leg: Leg) -> Chain:
    search = _resume(problem, leg.chain)
    costs = [score_of(search.plans.current)[1]]
    for iterations, progress in leg.batches(problem.tuning.batch):
        search.run(iterations, progress, progress)
        costs.append(score_of(search.plans.current)[1])
    current, best = timetable_of(search.plans.current), timetable_of(search.plans.best)
    done = search.steering.control["iteration"][0]
    recent = np.mean(costs[len(costs) // 2 :])
    standing = leg.chain.number, done, *score_of(search.plans.best), recent
    return replace(
        leg.chain,
        standing=np.array([standing], STANDING),
        random=search.space.random,
        stays=current.stays,
        cranes=current.cranes,
        best_stays=best.stays,
        best_cranes=best.cranes,
        destroyers=search.steering.destroyers,
        repairers=search.steering.repairers,
        working_set=search.working_set.members,
        working_record=search.working_set.record,
    )


def _resume(problem: Problem, chain: Chain) -> Annealing:
    start = schedule_of(problem.grid, chain.current, problem.buffer_cost)
    search = Annealing(problem, start, chain.random.copy())
    best = schedule_of(problem.grid, chain.best, problem.buffer_cost)
    best.totals["risk"] = chain.score[1] - best.totals["planned"]
    search.plans = search.plans._replace(best=best)
    search.steering.control["iteration"] = chain.iterations
    search.working_set.members, search.working_set.record = chain.working_set, chain.working_record
    if len(chain.destroyers):
        search.steering.destroyers[:] = chain.destroyers
        search.steering.repairers[:] = chain.repairers
    return search
