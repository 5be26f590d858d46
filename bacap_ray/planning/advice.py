"""Advice for when there is no plan: whose pins clash, who would have to go, and what to try."""

import itertools
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from bacap_ray.checks.feasibility import refuse_impossible, why_not_alone
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.problem import plain_problem
from bacap_ray.engine.search.starts import best_start
from bacap_ray.engine.search.state import score_of
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import NoPlanError, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.planning.chains import Budget
from bacap_ray.planning.searching import find_plan

_ITERATIONS = 600  # for each vessel
_SECONDS = 6.0  # for the fewest vessels, and again for the pins


def refuse_with_advice(instance: Instance) -> None:
    """Raise a NoPlanError with advice if simple checks prove that there is no plan."""
    with advice(instance):
        refuse_impossible(instance)


@contextmanager
def advice(instance: Instance) -> Iterator[None]:
    """Add advice to any NoPlanError that is raised inside the block."""
    try:
        yield
    except NoPlanError as error:
        terminal = instance.terminal
        vessels = [vessel for vessel in instance.vessels if not why_not_alone(terminal, vessel)]
        if len(vessels) < len(instance.vessels):
            raise  # the error already names the vessels that fit nowhere, and says why
        lines = [error.cause, *_clashing_pins(terminal, vessels)]
        lines += [*_fewest_to_go(terminal, vessels), _next_steps(vessels, error.proven)]
        raise NoPlanError("\n  ".join(lines), error.proven) from None


def left_out(
    terminal: Terminal,
    vessels: Sequence[Vessel],
    seconds: float = _SECONDS,
    keep: Collection[str] = (),
) -> list[str]:
    """Return the fewest vessels that a search has to leave out, sparing those in `keep`.

    A vessel in `keep` is left out only if the search finds no other way.
    """
    load_kernels(kernels_for(terminal, "alns"))
    instance = Instance(terminal=terminal, vessels=vessels)
    data = instance_data(instance)
    data.vessels["size"] = [len(vessels) if vessel.name in keep else 1 for vessel in vessels]
    problem = plain_problem(data)
    if not score_of(best_start(problem, new_random(0, Stream.BASELINE_SEARCH), None))[0]:
        return []  # the greedy plan already has a place for all
    budget = Budget(seed=0, chains=1, iterations=_ITERATIONS * len(vessels), seconds=seconds)
    return find_plan(instance, problem, None, budget).left_out


def _fewest_to_go(terminal: Terminal, vessels: Sequence[Vessel]) -> Iterator[str]:
    """Say which vessels would have to go for the others to fit."""
    names = left_out(terminal, vessels)
    if names and len(vessels) > 1:
        sentence = f"Without {_listed(names)}, the other {len(vessels) - len(names)} fit."
        if len(names) > 1:
            sentence += " The search found no fewer that will do."
        yield sentence


def _is_pinned(vessel: Vessel) -> bool:
    return vessel.fixed_start is not None or vessel.latest_departure is not None


def _clashing_pins(terminal: Terminal, vessels: Sequence[Vessel]) -> Iterator[str]:
    """Say which vessels have pins that cannot all be kept, if there are any.

    The pinned vessels are dropped one by one, for as long as the others still do not fit.
    """
    clash, deadline = list(filter(_is_pinned, vessels)), time.monotonic() + _SECONDS
    if not clash or not left_out(terminal, clash, _SECONDS / 3):
        return
    for vessel in list(clash):
        others = [other for other in clash if other is not vessel]
        if others and time.monotonic() < deadline and left_out(terminal, others, _SECONDS / 20):
            clash = others
    loose = [
        replace(v, fixed_start=None, latest_departure=None, min_cranes=max(1, v.min_cranes))
        for v in clash
    ]
    if not left_out(terminal, loose, _SECONDS / 20):
        names = _listed([vessel.name for vessel in clash])
        verdict = "cannot all be kept" if len(clash) > 1 else "cannot be kept"
        if causes := " or ".join(_obstacles(terminal, clash)):
            verdict += f", because of {causes}"
        yield f"The fixed starts or latest departures of {names} {verdict}."


def _obstacles(terminal: Terminal, clash: Sequence[Vessel]) -> Iterator[str]:
    """Name each maintenance, closure or tide without which the clashing vessels would fit."""
    easier = itertools.islice(_easier_terminals(terminal), 50)
    return (name for name, other in easier if not left_out(other, clash, _SECONDS / 50))


def _easier_terminals(terminal: Terminal) -> Iterator[tuple[str, Terminal]]:
    """Yield the name of each obstacle, and the terminal without it."""

    def span(start: float, end: float) -> str:
        return f"from {clock_of(terminal, start)} to {clock_of(terminal, end)}"

    for work in terminal.maintenance:
        others = [other for other in terminal.maintenance if other is not work]
        yield f"the maintenance {span(work.start, work.end)}", replace(terminal, maintenance=others)
    for berth in terminal.berths:
        for closure in berth.closed:
            opened = replace(berth, closed=[other for other in berth.closed if other != closure])
            berths = [opened if other is berth else other for other in terminal.berths]
            yield (
                f"the closure of {berth.name} {span(*closure[:2])}",
                replace(terminal, berths=berths),
            )
    if terminal.tide:
        yield "the tide", replace(terminal, tide=(), channel_depth_m=None, under_keel_m=None)


def _next_steps(vessels: Sequence[Vessel], is_proven: bool) -> str:
    steps = ["drop a call", "allow more cranes a vessel", "use shorter periods"]
    if any(map(_is_pinned, vessels)):
        steps.insert(0, "loosen a fixed_start or a latest_departure")
    if not is_proven:
        steps.append("search for longer with `time_limit`, or settle it with `exact=True`")
    return f"What to try: {'; '.join(steps)}."


def _listed(names: Sequence[str]) -> str:
    """Return names as in "A, B and C", or as in "A, B and 5 more"."""
    *first, last = first_few(names)
    if not first:
        return last
    return f"{', '.join(first)} and {last.removeprefix('and ')}"
