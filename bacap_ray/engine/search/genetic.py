"""The paper's other baseline: an adaptive genetic algorithm, after Srinivas and Patnaik (1994).

A chromosome gives each vessel a priority, a berth and a choice to stay longer. It is decoded by
the insertion that the ALNS uses, and scored by the same costs. An iteration is one offspring.
"""

import math
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Random, below, uniform
from bacap_ray.engine.compiled.records import Int32, Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, inline, inner, kernel
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.chain import Chain, Leg, Pace
from bacap_ray.engine.search.insertion import ANY_BERTH, insert_for, some_berth, some_more_periods
from bacap_ray.engine.search.orders import trim_orders
from bacap_ray.engine.search.placing import copy_into, empty_state
from bacap_ray.engine.search.problem import Problem, cost_scale
from bacap_ray.engine.search.risk import Clusters, worst_cases
from bacap_ray.engine.search.state import States, cheapest_option, clone, objective, score_of
from bacap_ray.engine.search.workspace import Workspace, enlist, new_workspace
from bacap_ray.model.arrays import Floats


class Gene:
    """How one vessel is inserted: in what order, at which berth, and for how much longer."""

    priority: float
    berth: Int32
    longer: Int32


_POPULATION = 60
_CROSSOVER = (0.6, 0.9)  # the chance for the fittest parents, and for those below the mean
_MUTATIONS = (1.0, 3.0)  # genes changed on average, likewise


@bundle
class Population(NamedTuple):
    """The members of the genetic search, with their fitness."""

    genes: Rows[Gene]  # by member and vessel; the last row is the offspring
    fitness: Floats  # lower is fitter; infinite until a member is born
    penalty: float  # per size of vessel left out


def run_genetic_leg(problem: Problem, leg: Leg) -> Chain:
    """Run one leg of a genetic chain, and return the chain as it is afterwards."""
    data, chain, pace = problem.data, leg.chain, Pace(leg.seconds)
    genes = cast(Rows[Gene], chain.genes.copy()) if len(chain.genes) else _founder(data, chain)
    fitness = chain.fitness.copy() if len(chain.genes) else np.full(_POPULATION, np.inf)
    population = Population(genes, fitness, 1e3 * cost_scale(problem))
    empty = empty_state(data, problem.buffer_cost)
    states = States(current=empty, best=scored(problem, chain.best), trial=clone(empty))
    space = new_workspace(data, chain.random.copy())
    done, clusters = chain.iterations, problem.clusters.for_one_thread()
    for offspring, _ in leg.batches(problem.tuning.batch, pace):
        for count in pace.chunks(offspring):
            breed(data, population, states, space, clusters, count)
            done += count
    chain = chain.after(done, states.best, score_of(states.best)[1])
    return replace(chain, random=space.random, genes=genes, fitness=fitness)


def _founder(data: InstanceData, chain: Chain) -> Rows[Gene]:
    """Return genes in which every member is the starting plan. `breed` varies all but the first."""
    berth, shape = chain.stays["berth"], (_POPULATION + 1, len(data.vessels))
    priority = np.where(berth == NOWHERE, data.vessels["first_start"], chain.stays["start"])
    return new_rows(Gene, shape, priority=priority, berth=berth)


@kernel
def breed(
    data: InstanceData,
    population: Population,
    states: States,
    space: Workspace,
    risk: Clusters,
    offspring: int,
) -> None:
    """Breed some offspring. Each takes the place of the least fit member, if it is fitter."""
    genes, fitness = population.genes, population.fitness
    child = genes[len(fitness), :]
    for _ in range(offspring):
        worst = 0
        for member in range(len(fitness)):
            if fitness[member] > fitness[worst]:
                worst = member
        if fitness[worst] < math.inf:
            _mate(data, population, space, child)
        else:
            for vessel in range(len(child)):
                child[vessel] = genes[0, vessel]
                if worst:
                    child[vessel].berth = ANY_BERTH
                    _mutate(data, space, child, vessel)
        cost = (
            _decode(data, states, space, risk, child)
            + population.penalty * states.trial.totals[0].left_out
        )
        if cost < fitness[worst] and (fitness[worst] == math.inf or not _has_twin(fitness, cost)):
            fitness[worst] = cost
            for vessel in range(len(child)):
                genes[worst, vessel] = child[vessel]


@inline
def _mate(data: InstanceData, population: Population, space: Workspace, child: Rows[Gene]) -> None:
    """Take one stretch of the week from the father and the rest from the mother, then mutate."""
    genes, fitness, random = population.genes, population.fitness, space.random
    mother, father = _tournament(fitness, random), _tournament(fitness, random)
    weakness = _weakness(fitness, min(fitness[mother], fitness[father]))
    crossed = uniform(random) < _CROSSOVER[0] + (_CROSSOVER[1] - _CROSSOVER[0]) * weakness
    mutations = _MUTATIONS[0] + (_MUTATIONS[1] - _MUTATIONS[0]) * weakness
    one = data.vessels[below(random, len(child))].first_start
    other = data.vessels[below(random, len(child))].first_start
    for vessel in range(len(child)):
        inside = min(one, other) <= data.vessels[vessel].first_start <= max(one, other)
        child[vessel] = genes[father if crossed and inside else mother, vessel]
        if uniform(random) * len(child) < mutations:
            _mutate(data, space, child, vessel)


@inline
def _weakness(fitness: Floats, cost: float) -> float:
    """Return 0 for the fittest member's cost, rising to 1 at the population's mean."""
    least, mean = math.inf, 0.0
    for value in fitness:
        least, mean = min(least, value), mean + value / len(fitness)
    return min(1.0, (cost - least) / (mean - least)) if mean > least else 1.0


@inline
def _tournament(fitness: Floats, random: Random) -> int:
    """Draw two members, and return the fitter."""
    one, other = below(random, len(fitness)), below(random, len(fitness))
    return one if fitness[one] <= fitness[other] else other


@inline
def _has_twin(fitness: Floats, cost: float) -> bool:
    """Return whether some member already has this cost, and so is probably the same plan."""
    for member in range(len(fitness)):  # noqa: SIM110 (numba compiles no generator expressions)
        if abs(fitness[member] - cost) < 1e-7:
            return True
    return False


@inner
def _mutate(data: InstanceData, space: Workspace, child: Rows[Gene], vessel: int) -> None:
    """Change one vessel's priority, berth or length of stay at random."""
    gene = child[vessel]
    random = space.random
    chance = uniform(space.random)
    shortest = cheapest_option(data, vessel).shortest
    if chance < 0.5:
        gene.priority = data.vessels[vessel].first_start + shortest * (6 * uniform(random) - 2)
    elif chance < 0.85:
        gene.berth = some_berth(data, space, vessel) if uniform(random) < 0.6 else ANY_BERTH
    else:
        gene.longer = 0 if gene.longer else some_more_periods(data, space, vessel)


@inline
def _decode(
    data: InstanceData, states: States, space: Workspace, risk: Clusters, child: Rows[Gene]
) -> float:
    """Build the child's plan as the trial, keep it if it is the best, and return its objective."""
    trial, space.listed[0] = states.trial, 0
    copy_into(data, trial, states.current, False)  # the current state always stays empty
    for vessel in range(len(child)):
        enlist(space, vessel, NOWHERE, child[vessel].priority, len(child))
    for row in range(len(child)):
        vessel = space.unplaced[row].vessel
        berth, longer = child[vessel].berth, child[vessel].longer
        if not insert_for(data, trial, space, vessel, berth, longer):
            insert_for(data, trial, space, vessel, ANY_BERTH, 0)
    trim_orders(data, trial, space, trial, True)
    totals, best = trial.totals[0], states.best.totals[0]
    totals.risk = worst_cases(data, trial, risk) if len(risk.clusters) else totals.buffers
    if (totals.left_out, objective(trial)) < (best.left_out, objective(states.best) - 1e-7):
        copy_into(data, states.best, trial, False)
    return objective(trial)
