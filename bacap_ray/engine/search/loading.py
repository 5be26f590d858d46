"""Compiling the kernels once per machine, and loading them before any clock starts."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from bacap_ray.engine.compiled.data import StayData, instance_data
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.jit.cache import cache_folder, write_to_cache
from bacap_ray.engine.jit.decorators import USES_STOCK_NUMBA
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
from bacap_ray.model.notes import note
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal, is_plain

LEGS = {"alns": run_leg, "aga": run_genetic_leg}  # the function that runs a leg, by algorithm


class Kind(NamedTuple):
    """What sets one compiled form of the kernels apart from another."""

    is_plain: bool = True
    has_shifts: bool = False


class Kernels(NamedTuple):
    """The kernels that a command needs. No others are compiled."""

    kind: Kind = Kind()
    uses: tuple[str, ...] = ("alns",)  # any of "cranes", "replay", "sim" and the algorithms


def kernels_for(terminal: Terminal, *uses: str) -> Kernels:
    """Return the kernels for some uses at a terminal."""
    return Kernels(Kind(is_plain(terminal), bool(terminal.shifts)), uses)


def kernels_of_solve(terminal: Terminal, settings: Settings) -> Kernels:
    """Return the kernels that a solve with these settings needs."""
    uses = []
    if settings.kind.risk or settings.algorithm == "alns":
        uses.append("alns")
    if settings.algorithm == "aga":
        uses.append("aga")
    if settings.kind.is_replayed or settings.clusters == "auto":
        uses.append("replay")
    if settings.kind.is_replayed:
        uses.append("sim")
    return kernels_for(terminal, *uses)


def are_compiled(kernels: Kernels) -> bool:
    """Return whether the kernels can be loaded from the cache. Stock numba has no cache."""
    if USES_STOCK_NUMBA:
        return False
    return all(_marker(kernels.kind, use).exists() for use in kernels.uses)


@cache
def load_kernels(kernels: Kernels) -> None:
    """Load the kernels into this process, and first compile those that the cache lacks."""
    if USES_STOCK_NUMBA:
        note("compiling", "Compiling the search with stock numba, which takes many minutes.")
    elif not are_compiled(kernels):
        note("compiling", "Compiling the search. This takes under a minute, and happens only once.")
        _fill_cache(kernels)
    for use in kernels.uses:
        _run_once(kernels.kind, use)


def _fill_cache(kernels: Kernels) -> None:
    """Compile the kernels under a lock, so that other processes wait and then read the cache."""
    with ExitStack() as stack:
        with suppress(OSError):  # where nothing can be written, each process compiles for itself
            stack.enter_context(FileLock(cache_folder() / "compiling.lock"))
        for use in kernels.uses:
            marker = _marker(kernels.kind, use)
            if not marker.exists():
                _run_once(kernels.kind, use)
                write_to_cache(marker, b"")


def _marker(kind: Kind, use: str) -> Path:
    """Return the empty file which says that the kernels for one use are in the cache."""
    name = ("plain" if kind.is_plain else "quay") + ("-shifts" if kind.has_shifts else "")
    return cache_folder() / f"{name}-{use}.compiled"


@cache
def _run_once(kind: Kind, use: str) -> None:
    """Run the kernels for one use on a tiny instance, which makes numba compile or load them."""
    instance = generate(
        "S1", vessels=1, quay_length=None if kind.is_plain else 400, shifts=kind.has_shifts
    )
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
