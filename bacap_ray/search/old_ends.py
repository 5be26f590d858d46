"""Giving windows their old ends back, where a search has changed them to no gain."""

import numpy as np

from bacap_ray.compiled.kernel import Records
from bacap_ray.search.annealing import judged, score_of
from bacap_ray.search.problem import Problem
from bacap_ray.search.timetables import allocate


def with_old_ends(problem: Problem, stays: Records, old: Records) -> Records:
    def score(stays: Records) -> tuple[int, float]:
        return score_of(judged(problem, allocate(problem.grid, stays)))

    left_out, cost = score(stays)
    is_unmoved = (stays["berth"] == old["berth"]) & (stays["start"] == old["start"])
    # Those that get shorter go first, since they leave cranes for the others.
    changed = np.flatnonzero(is_unmoved & (stays["end"] != old["end"]))
    for vessel in changed[np.argsort((old["end"] - stays["end"])[changed], kind="stable")]:
        trial = stays.copy()
        trial["end"][vessel] = old["end"][vessel]
        if score(trial) <= (left_out, cost + 1e-9):
            stays = trial
    return stays
