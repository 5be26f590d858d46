"""Compiling the kernels once per machine, and loading them before any clock starts."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock

from bacap_ray.engine.compiled.data import PlanData, StayData, instance_data
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.jit.cache import cache_folder, write_to_cache
from bacap_ray.engine.jit.decorators import USES_STOCK_NUMBA
from bacap_ray.engine.replay.quay import new_quay
from bacap_ray.engine.replay.simulator import replay_weeks
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.alns import Risk, iterate, new_steering
from bacap_ray.engine.search.annealing import run_leg, scored
from bacap_ray.engine.search.chain import Leg, new_chain
from bacap_ray.engine.search.genetic import run_genetic_leg
from bacap_ray.engine.search.placing import empty_state
from bacap_ray.engine.search.plans import allocate
from bacap_ray.engine.search.problem import Problem, plain_problem, robust_problem
from bacap_ray.engine.search.sim import new_replays
from bacap_ray.engine.search.starts import greedy
from bacap_ray.engine.search.state import States
from bacap_ray.engine.search.workspace import new_workspace
from bacap_ray.engine.uncertainty.generator import generate
from bacap_ray.model.notes import note
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal, is_plain
from bacap_ray.support.process import usable_cores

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
        lacking = [use for use in kernels.uses if not _marker(kernels.kind, use).exists()]
        helper, aside = stack.enter_context(compiling_loop(kernels)), _lacking_loop(kernels)
        for use in lacking:
            if use == aside and helper:
                _run_all_but_loop(kernels.kind, use)
                helper.wait()  # if it has failed, the loop is compiled here
            _run_once(kernels.kind, use)
            write_to_cache(_marker(kernels.kind, use), b"")


def _lacking_loop(kernels: Kernels) -> str | None:
    """Return the use whose loop another process should compile, if one is not in the cache."""
    uses = (use for use in ("sim", "alns") if use in kernels.uses)
    return next((use for use in uses if not _marker(kernels.kind, use).exists()), None)


@contextmanager
def compiling_loop(kernels: Kernels) -> Iterator["subprocess.Popen[bytes] | None"]:
    """During the block, have another process compile the search's loop, if there is a core for it.

    The loop takes longer than all other kernels together.
    """
    if USES_STOCK_NUMBA or not (use := _lacking_loop(kernels)) or usable_cores() < 2:
        yield None
        return
    command = [sys.executable, "-m", __name__, use, *(str(int(flag)) for flag in kernels.kind)]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=variables
    ) as helper:
        try:
            yield helper
        finally:
            helper.kill()


def _marker(kind: Kind, use: str) -> Path:
    """Return the empty file which says that the kernels for one use are in the cache."""
    name = ("plain" if kind.is_plain else "quay") + ("-shifts" if kind.has_shifts else "")
    return cache_folder() / f"{name}-{use}.compiled"


def _tiny_problem(kind: Kind, use: str) -> Problem:
    """Return a problem of one vessel, whose arrays have the types of all problems of that use."""
    instance = generate(
        "S1", vessels=1, quay_length=None if kind.is_plain else 400, shifts=kind.has_shifts
    )
    data = instance_data(instance)
    if use == "cranes":
        return plain_problem(data)
    scenarios = Scenarios(arrival_delay_h=[[1], [2]], extra_handling_h=[[0], [0]])
    if use not in ("replay", "sim"):
        return robust_problem(data, scenarios.deviation_h, np.zeros(2, np.int64))
    weeks = lay_out_weeks(instance, scenarios, "right-shift")
    return replace(robust_problem(data, scenarios.deviation_h, None), weeks=weeks)


@cache
def _run_all_but_loop(kind: Kind, use: str) -> tuple[Problem, PlanData]:
    """Run the kernels that one use needs round its search, and return their problem and plan."""
    problem = _tiny_problem(kind, use)
    data, weeks = problem.data, problem.weeks
    stays = new_rows(StayData, start=data.vessels["first_start"])
    stays["done"] = stays["end"] = stays["start"] + data.options["shortest"].max()
    plan = allocate(data, stays)
    if weeks:
        replay_weeks(data, weeks, new_quay(data, weeks), plan, 0, 1)
    if use not in ("cranes", "replay"):
        scored(problem, plan)
    return problem, plan


@cache
def _run_once(kind: Kind, use: str) -> None:
    """Run the kernels for one use on a tiny instance, which makes numba compile or load them."""
    problem, plan = _run_all_but_loop(kind, use)
    if use not in ("cranes", "replay"):
        random = new_random(0, Stream.INSTANCE)
        greedy(problem, random)
        chain = new_chain(0, random, scored(problem, plan))
        LEGS.get(use, run_leg)(problem, Leg(chain, until=1, iterations=1))


def _compile_loop(kind: Kind, use: str) -> None:
    """Compile the search's loop for one use, and as little else as can be."""
    problem = _tiny_problem(kind, use)
    data, weeks = problem.data, problem.weeks
    state, space = (
        empty_state(data, problem.buffer_cost),
        new_workspace(data, new_random(0, Stream.INSTANCE)),
    )
    replays: Any = weeks and new_replays(data, weeks, 1.0)
    steering, risk = new_steering(data, problem.guides), Risk(problem.clusters, replays)
    with FileLock(cache_folder() / "loop.lock"):  # a second helper waits, and finds it compiled
        iterate(data, States(state, state, state), space, steering, risk, 0)


if __name__ == "__main__":
    gc.disable()  # the process is short-lived, and numba makes millions of objects
    _compile_loop(Kind(*(flag == "1" for flag in sys.argv[2:])), sys.argv[1])
