"""The default search: ever longer ones from the same start, until two in a row end at one cost.

One long search cannot simply be stopped when it stalls: until it has cooled, that shows nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bacap_ray.engine.search.chain import Chain
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import State
from bacap_ray.model.progress import Progress, Step
from bacap_ray.planning.chains import Budget, Runner, Search, run_chains

_SHARES = (3 / 260, 12 / 260, 45 / 260, 200 / 260)  # of the iterations


def run_until_settled(
    stage: str, problem: Problem, starts: Sequence[State], budget: Budget, runner: Runner
) -> Search:
    """Run ever longer searches until two in a row agree, and return them joined as one."""
    so_far, last_score, done = Search([], seconds=budget.spent), (-1, 0.0), 0.0
    for number, share in enumerate(_SHARES, 1):
        own_budget = budget._replace(
            iterations=round(share * budget.iterations), spent=so_far.seconds
        )
        progress = partial(_report, runner.progress, stage, so_far, done, share)
        search = run_chains(
            f"{stage} {number}", problem, starts, own_budget, replace(runner, progress=progress)
        )
        so_far, (left_out, cost), done = _joined(so_far, search), search.winner.score, done + share
        agree = left_out == last_score[0] == 0 and math.isclose(cost, last_score[1], abs_tol=1e-6)
        if search.is_interrupted or (agree and cost <= so_far.winner.score[1] + 1e-6):
            break
        last_score = left_out, cost
    if not so_far.is_interrupted:
        _report(runner.progress, stage, so_far, 1.0, 0.0, Step(stage, 1.0))
    return so_far


def _report(
    progress: Progress, stage: str, before: Search, done: float, share: float, step: Step
) -> None:
    """Report a step of one search as progress of them all, of which it takes `share`."""
    costs = [chain.score[1] for chain in before.chains if chain.is_whole]
    best = min(costs if step.best is None else [*costs, step.best], default=None)
    progress(Step(stage.capitalize(), min(1.0, done + share * step.done), best))


def _joined(before: Search, search: Search) -> Search:
    """Return two searches as one, as if each chain of the first had gone on in the second."""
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
    """Return the better of two chains, with the iterations and operator counts of both."""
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
