"""Compiling the kernels once per machine, and loading them before any clock starts."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from bacap_ray.engine.compiled.cache import cache_folder, keep
from bacap_ray.engine.compiled.data import StayData, instance_data
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.replay.quay import new_quay
from bacap_ray.engine.replay.simulator import replay_weeks
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.annealing import run_leg, scored
from bacap_ray.engine.search.chain import Leg, new_chain
from bacap_ray.engine.search.genetic import run_genetic_leg
from bacap_ray.engine.search.plans import allocate
from bacap_ray.engine.search.problem import robust_problem
from bacap_ray.engine.search.starts import greedy
from bacap_ray.engine.uncertainty.generator import generate
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal, is_plain
from bacap_ray.support.notes import log

LEGS = {"alns": run_leg, "aga": run_genetic_leg}  # by algorithm


class Kernels(NamedTuple):
    """Those that a command needs. Only they are compiled."""

    is_plain: bool = True
    uses: tuple[str, ...] = ("alns",)  # of "cranes", "replay", "sim" and the algorithms


def kernels_for(terminal: Terminal, *uses: str) -> Kernels:
    return Kernels(is_plain(terminal), uses)


def kernels_of_solve(terminal: Terminal, settings: Settings) -> Kernels:
    uses = ["alns"] * bool(settings.kind.risk or settings.algorithm == "alns")
    uses += ["aga"] * (settings.algorithm == "aga")
    uses += ["replay"] * (settings.kind.is_replayed or settings.clusters == "auto")
    return kernels_for(terminal, *uses, *["sim"] * settings.kind.is_replayed)


def _marker(is_plain: bool, use: str) -> Path:
    return cache_folder() / f"{'plain' if is_plain else 'quay'}-{use}.compiled"


def are_compiled(kernels: Kernels) -> bool:
    return all(_marker(kernels.is_plain, use).exists() for use in kernels.uses)


@cache
def load_kernels(kernels: Kernels) -> None:
    """One process compiles while the others on its machine wait, and then all read the cache."""
    if not are_compiled(kernels):
        log.warning("Compiling the search. This takes under a minute, and happens only once.")
        with ExitStack() as stack:
            with suppress(OSError):  # where nothing can be written, each compiles for itself
                stack.enter_context(FileLock(cache_folder() / "compiling.lock"))
            for use in kernels.uses:
                if not _marker(kernels.is_plain, use).exists():
                    _use(kernels.is_plain, use)
                    keep(_marker(kernels.is_plain, use), b"")
    for use in kernels.uses:
        _use(kernels.is_plain, use)


@cache
def _use(is_plain: bool, use: str) -> None:
    instance = generate("S1", vessels=1, quay_length=None if is_plain else 400)
    scenarios = Scenarios(arrival_delay_h=[[1], [2]], extra_handling_h=[[0], [0]])
    data, random = instance_data(instance), new_random(0, Stream.INSTANCE)
    stays = new_rows(StayData, start=data.vessels["first_start"])
    stays["done"] = stays["end"] = stays["start"] + data.options["shortest"].max()
    plan = allocate(data, stays)
    if use == "cranes":
        return
    problem = robust_problem(data, scenarios.deviation_h, np.zeros(2, np.int64))
    if use in ("replay", "sim"):
        weeks = lay_out_weeks(instance, scenarios, "right-shift")
        replay_weeks(data, weeks, new_quay(data, weeks), plan, 0, 1)
        problem = replace(robust_problem(data, scenarios.deviation_h, None), weeks=weeks)
    start = scored(problem, plan)
    if use != "replay":
        greedy(problem, random)
        LEGS.get(use, run_leg)(problem, Leg(new_chain(0, random, start), until=1, iterations=1))
