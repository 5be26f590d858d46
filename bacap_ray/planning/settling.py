"""The default search: ever longer ones from the same start, until two in a row end at one cost.

An annealing that is cut short has not cooled, so a stall within one would show nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bacap_ray.engine.search.chain import Chain
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import State
from bacap_ray.planning.chains import Budget, Runner, Search, run_chains
from bacap_ray.support.progress import Progress, Step

_SHARES = (3 / 260, 12 / 260, 45 / 260, 200 / 260)  # of the iterations


def run_until_settled(
    stage: str, problem: Problem, starts: Sequence[State], budget: Budget, runner: Runner
) -> Search:
    whole, last, done = Search([], seconds=budget.spent), (-1, 0.0), 0.0
    for number, share in enumerate(_SHARES, 1):
        part = budget._replace(iterations=round(share * budget.iterations), spent=whole.seconds)
        progress = partial(_report, runner.progress, stage, whole, done, share)
        search = run_chains(
            f"{stage} {number}", problem, starts, part, replace(runner, progress=progress)
        )
        whole, (left_out, cost), done = _joined(whole, search), search.winner.score, done + share
        agree = left_out == last[0] == 0 and math.isclose(cost, last[1], abs_tol=1e-6)
        if search.is_interrupted or (agree and cost <= whole.winner.score[1] + 1e-6):
            break
        last = left_out, cost
    if not whole.is_interrupted:
        _report(runner.progress, stage, whole, 1.0, 0.0, Step(stage, 1.0))
    return whole


def _report(
    progress: Progress, stage: str, before: Search, done: float, share: float, step: Step
) -> None:
    costs = [chain.score[1] for chain in before.chains if chain.is_whole]
    best = min(costs if step.best is None else [*costs, step.best], default=None)
    progress(Step(stage.capitalize(), min(1.0, done + share * step.done), best))


def _joined(before: Search, search: Search) -> Search:
    """As if each chain had gone on."""
    if not before.chains:
        return search
    chains = [_carried_on(*pair) for pair in zip(before.chains, search.chains, strict=True)]
    points = []
    for point in search.points:
        old = before.chains[point.chain]
        best = min(point.best, old.score[1]) if old.is_whole else point.best
        points.append(point._replace(iteration=old.iterations + point.iteration, best=best))
    return replace(search, chains=chains, points=before.points + points)


def _carried_on(old: Chain, new: Chain) -> Chain:
    if not len(new.destroyers):  # it was interrupted before its first leg
        return old
    chain = min(old, new, key=lambda chain: chain.score)
    standing, records = chain.standing.copy(), {}
    standing["iterations"] = old.iterations + new.iterations
    for kind in ("destroyers", "repairers"):
        records[kind] = getattr(new, kind).copy()
        for count in ("uses", "improvements", "new_bests"):
            records[kind][count] += getattr(old, kind)[count]
    return replace(chain, standing=standing, **records)
