"""Compiling the kernels once per machine, and loading them before any clock starts."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from filelock import FileLock

from bacap_ray.compiled.grid import build_grid
from bacap_ray.compiled.kernel import cache_folder
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.notices import log
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.domain.terminal import Berth, Terminal
from bacap_ray.domain.vessel import Vessel
from bacap_ray.replay.quay import new_quay
from bacap_ray.replay.simulator import play
from bacap_ray.replay.weeks import lay_out_weeks
from bacap_ray.search.annealing import run_leg
from bacap_ray.search.chain import Leg, new_chain
from bacap_ray.search.genetic import run_genetic_leg
from bacap_ray.search.problem import robust_problem
from bacap_ray.search.schedule import timetable_of
from bacap_ray.search.starts import greedy
from bacap_ray.search.timetables import allocate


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
    terminal = Terminal(
        name="quay",
        period_hours=1,
        periods=2,
        cranes=1,
        moves_per_crane_hour=1,
        berths=[Berth(name="berth")],
    )
    vessel = Vessel(
        name="vessel",
        arrival=0,
        due=1,
        moves=1,
        min_cranes=1,
        max_cranes=1,
        late_cost=1,
        conflict_cost=1,
    )
    instance = Instance(terminal=terminal, vessels=[vessel])
    scenarios = Scenarios(arrival_delay_h=[[1], [2]], extra_handling_h=[[0], [0]])
    grid = build_grid(instance)
    random = new_random(0, Stream.INSTANCE)
    problem = robust_problem(grid, scenarios.deviation_h, np.zeros(2, np.int64))
    start = allocate(grid, timetable_of(greedy(problem, random)).stays)
    leg = Leg(chain=new_chain(0, random, start, (0, math.inf)), until=1, iterations=1)
    if algorithm == "aga":
        run_genetic_leg(problem, leg)
        return
    weeks = lay_out_weeks(instance, scenarios, "right-shift")
    play(grid, weeks, new_quay(weeks), start, 0, 1)
    run_leg(problem, leg)
    run_leg(replace(robust_problem(grid, scenarios.deviation_h, None), weeks=weeks), leg)
