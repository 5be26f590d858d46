"""Compiling the kernels once per machine, and loading them before any clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np
from filelock import FileLock

from bacap_ray.compiled.data import instance_data
from bacap_ray.compiled.kernel import cache_folder
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.replay.quay import new_quay
from bacap_ray.replay.simulator import replay_weeks
from bacap_ray.replay.weeks import lay_out_weeks
from bacap_ray.search.annealing import run_leg, scored
from bacap_ray.search.chain import Leg, new_chain
from bacap_ray.search.genetic import run_genetic_leg
from bacap_ray.search.plans import allocate
from bacap_ray.search.problem import robust_problem
from bacap_ray.search.starts import greedy
from bacap_ray.support.notices import log
from bacap_ray.uncertainty.generator import generate

LEGS = {"alns": run_leg, "aga": run_genetic_leg}  # by algorithm


@cache
def load_kernels(algorithm: str = "alns") -> None:
    """One process compiles while the others on its machine wait, and then all read the cache."""
    if algorithm != "alns":
        load_kernels()
    folder = cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    compiled = folder / f"{algorithm}.compiled"
    if not compiled.exists():
        log.warning("Compiling the search. This takes under a minute, and happens only once.")
        with FileLock(folder / "compiling.lock"):
            if not compiled.exists():
                _use_each_kernel(algorithm)
                compiled.touch()
    _use_each_kernel(algorithm)


def _use_each_kernel(algorithm: str) -> None:
    instance = generate("S1", vessels=1)
    scenarios = Scenarios(arrival_delay_h=[[1], [2]], extra_handling_h=[[0], [0]])
    data, random = instance_data(instance), new_random(0, Stream.INSTANCE)
    problem = robust_problem(data, scenarios.deviation_h, np.zeros(2, np.int64))
    start = allocate(data, greedy(problem, random).stays)
    leg = Leg(chain=new_chain(0, random, scored(problem, start)), until=1, iterations=1)
    LEGS[algorithm](problem, leg)
    weeks = lay_out_weeks(instance, scenarios, "right-shift")
    replay_weeks(data, weeks, new_quay(weeks), start, 0, 1)
    run_leg(replace(robust_problem(data, scenarios.deviation_h, None), weeks=weeks), leg)
