"""The paper's other baseline: an adaptive genetic algorithm, after Srinivas and Patnaik (1994).

A chromosome gives each vessel a priority, a berth and a choice to stay longer. It is decoded by
the insertion that the ALNS uses, and judged by the same costs. An iteration is one offspring.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import Records, inline, inner, kernel
from bacap_ray.compiled.random import Random, below, uniform
from bacap_ray.domain.arrays import Floats
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.chain import STANDING, Chain, Leg
from bacap_ray.search.destroy import enlist, some_berth
from bacap_ray.search.problem import Problem, cost_scale
from bacap_ray.search.risk import Clusters, worst_cases
from bacap_ray.search.schedule import (
    NOWHERE,
    Schedule,
    clone,
    copy_into,
    empty_schedule,
    objective,
)
from bacap_ray.search.windows import ANY_BERTH, insert_for
from bacap_ray.search.workspace import Workspace, new_workspace

GENE = np.dtype([("priority", "f8"), ("berth", "i4"), ("longer", "i4")])
_POPULATION = 60
_CROSSOVER = (0.6, 0.9)  # the chance for the fittest parents, and for those below the mean
_MUTATIONS = (1.0, 3.0)  # genes changed on average, likewise


class Population(NamedTuple):
    genes: Records  # GENE, by member and vessel; the last row is the offspring
    fitness: Floats  # lower is fitter; infinite until a member is born
    penalty: float  # per size of vessel left out


class Nursery(NamedTuple):
    empty: Schedule
    trial: Schedule
    best: Schedule


def run_genetic_leg(problem: Problem, leg: Leg) -> Chain:
    grid, chain = problem.grid, leg.chain
    genes, fitness = chain.genes.copy(), chain.fitness.copy()
    if not len(genes):
        genes = _founder(grid, chain)
        fitness = np.full(_POPULATION, np.inf)
    population = Population(genes, fitness, 1e3 * cost_scale(problem))
    empty = empty_schedule(grid, problem.buffer_cost)
    nursery = Nursery(empty, clone(empty), judged(problem, chain.best))
    space = new_workspace(grid, chain.random.copy())
    done = chain.iterations
    for offspring, _ in leg.batches(problem.tuning.batch):
        breed(grid, population, nursery, space, problem.clusters, offspring)
        done += offspring
    score, best = score_of(nursery.best), nursery.best
    return replace(
        chain,
        standing=np.array([(chain.number, done, *score, score[1])], STANDING),
        random=space.random,
        best_stays=best.stays,
        best_cranes=best.cranes,
        genes=genes,
        fitness=fitness,
    )


def _founder(grid: Grid, chain: Chain) -> Records:
    """The first member is the starting plan."""
    genes = np.zeros((_POPULATION + 1, len(grid.vessels)), GENE)
    stays = chain.stays
    genes["priority"] = np.where(
        stays["berth"] == NOWHERE, grid.vessels["first_start"], stays["start"]
    )
    genes["berth"] = stays["berth"]
    return genes


@kernel
def breed(
    grid: Grid,
    population: Population,
    nursery: Nursery,
    space: Workspace,
    risk: Clusters,
    offspring: int,
) -> None:
    """A steady state: each offspring takes the place of the least fit member, if it is fitter."""
    genes, fitness = population.genes, population.fitness
    child = genes[len(fitness)]
    for _ in range(offspring):
        worst = 0
        for member in range(len(fitness)):
            worst = member if fitness[member] > fitness[worst] else worst
        if fitness[worst] < math.inf:
            _mate(grid, population, space, child)
        else:
            for vessel in range(len(child)):
                child[vessel] = genes[0, vessel]
                if worst:
                    child[vessel].berth = ANY_BERTH
                    _mutate(grid, space, child, vessel)
        cost = (
            _decode(grid, nursery, space, risk, child)
            + population.penalty * nursery.trial.totals[0].left_out
        )
        if cost < fitness[worst] and (fitness[worst] == math.inf or not _has_twin(fitness, cost)):
            fitness[worst] = cost
            for vessel in range(len(child)):
                genes[worst, vessel] = child[vessel]


@inline
def _mate(grid: Grid, population: Population, space: Workspace, child: Records) -> None:
    """Take one stretch of the week from the father and the rest from the mother, then mutate."""
    genes, fitness, random = population.genes, population.fitness, space.random
    mother, father = _tournament(fitness, random), _tournament(fitness, random)
    weakness = _weakness(fitness, min(fitness[mother], fitness[father]))
    crossed = uniform(random) < _CROSSOVER[0] + (_CROSSOVER[1] - _CROSSOVER[0]) * weakness
    mutations = _MUTATIONS[0] + (_MUTATIONS[1] - _MUTATIONS[0]) * weakness
    one = grid.vessels[below(random, len(child))].first_start
    other = grid.vessels[below(random, len(child))].first_start
    for vessel in range(len(child)):
        inside = min(one, other) <= grid.vessels[vessel].first_start <= max(one, other)
        child[vessel] = genes[father if crossed and inside else mother, vessel]
        if uniform(random) * len(child) < mutations:
            _mutate(grid, space, child, vessel)


@inline
def _weakness(fitness: Floats, cost: float) -> float:
    """0 for the fittest member, rising to 1 at the population's mean."""
    least, mean = math.inf, 0.0
    for value in fitness:
        least, mean = min(least, value), mean + value / len(fitness)
    return min(1.0, (cost - least) / (mean - least)) if mean > least else 1.0


@inline
def _tournament(fitness: Floats, random: Random) -> int:
    one, other = below(random, len(fitness)), below(random, len(fitness))
    return one if fitness[one] <= fitness[other] else other


@inline
def _has_twin(fitness: Floats, cost: float) -> bool:
    for member in range(len(fitness)):  # noqa: SIM110 (numba compiles no generator expressions)
        if abs(fitness[member] - cost) < 1e-7:
            return True
    return False


@inner
def _mutate(grid: Grid, space: Workspace, child: Records, vessel: int) -> None:
    gene = child[vessel]
    random = space.random
    chance = uniform(space.random)
    shortest = grid.options[vessel, grid.options[vessel, 0].ranked].shortest
    if chance < 0.5:
        gene.priority = grid.vessels[vessel].first_start + shortest * (6 * uniform(random) - 2)
    elif chance < 0.85:
        gene.berth = some_berth(grid, space, vessel) if uniform(random) < 0.6 else ANY_BERTH
    else:
        gene.longer = 0 if gene.longer else 1 + below(random, 1 + shortest // 3)


@inline
def _decode(
    grid: Grid, nursery: Nursery, space: Workspace, risk: Clusters, child: Records
) -> float:
    trial, state = nursery.trial, space.state[0]
    copy_into(trial, nursery.empty)
    state.limit, state.waiting = math.inf, 0
    for vessel in range(len(child)):
        enlist(space, vessel, NOWHERE, child[vessel].priority, len(child))
    for row in range(len(child)):
        vessel = space.waiting[row].vessel
        berth, longer = child[vessel].berth, child[vessel].longer
        if not insert_for(grid, trial, space, vessel, berth, longer):
            insert_for(grid, trial, space, vessel, ANY_BERTH, 0)
    totals, best = trial.totals[0], nursery.best.totals[0]
    totals.risk = worst_cases(grid, trial, risk) if len(risk.clusters) else totals.buffers
    if (totals.left_out, objective(trial)) < (best.left_out, objective(nursery.best) - 1e-7):
        copy_into(nursery.best, trial)
    return objective(trial)
