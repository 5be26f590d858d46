"""Joining the good parts of several plans into one.

In a long line-up, each chain gets other days right. Where two plans differ, the vessels fall into
groups whose windows can be exchanged without the others, so one plan can take the other's group.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bacap_ray.engine.compiled.calendar import HORIZON
from bacap_ray.engine.compiled.data import InstanceData, PlanData, Stays, change_cost, time_cost
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import allocate
from bacap_ray.engine.search.problem import Problem
from bacap_ray.engine.search.state import State, score_of
from bacap_ray.model.arrays import Flags, Floats, Ints

_WINDOW = ["mark", "start", "done"]
_MOST_TRIES = 40


def can_graft(problem: Problem) -> bool:
    """Return whether grafting is worth its time.

    It is not in a cyclic week, whose days all hang together, nor where a try takes a replay or
    needs other crews.
    """
    is_open = (problem.data.calendar.blocked == HORIZON).any()
    return bool(is_open and not (problem.is_replayed or problem.data.crews))


def grafted(problem: Problem, host: PlanData, donors: Iterable[PlanData]) -> State:
    """Return a whole plan with each group of the donors' windows that makes it cheaper."""
    data, best, tries = problem.data, scored(problem, host), 0
    for donor in donors:
        if (donor.stays["berth"] == NOWHERE).any() or tries >= _MOST_TRIES:
            continue
        saving = _costs(problem, best.stays) - _costs(problem, donor.stays)
        for group in _groups(data, best.stays, donor.stays):
            is_new = (best.stays[_WINDOW][group] != donor.stays[_WINDOW][group]).any()
            if is_new and saving[group].sum() > 1e-9 and tries < _MOST_TRIES:
                stays, tries = best.stays.copy(), tries + 1
                stays[group] = donor.stays[group]
                best = min(best, scored(problem, allocate(data, stays)), key=score_of)
    return best


def _costs(problem: Problem, stays: Stays) -> Floats:
    """Return what each stay costs with its buffer, which shows whether a group is worth a try."""
    data, vessel = problem.data, np.arange(len(stays))
    position = data.places.cost if data.places else data.options["position_cost"]
    costs = position[vessel, stays["mark"]] + problem.buffer_cost[vessel, stays["buffer"]]
    costs += time_cost(data, data.vessels, stays["start"], stays["end"])
    return np.asarray(costs + change_cost(data.vessels, stays["mark"], stays["start"]))


def _groups(data: InstanceData, host: Stays, donor: Stays) -> Iterator[Ints]:
    """Yield the groups that take each other's times, and then those that take each other's places.

    A group of the first kind more often finds its cranes, and those of the second are smaller.
    """
    differing = np.flatnonzero(host[_WINDOW] != donor[_WINDOW])
    host, donor, ring = host[differing], donor[differing], len(data.calendar.cranes)
    later = (donor["start"] - host["start"][:, None]) % ring
    lengths = [stays["end"] - stays["start"] + data.turnaround for stays in (host, donor)]
    is_then = (later < lengths[0][:, None]) | (ring - later < lengths[1])
    widths = [_widths(data, differing, stays["mark"]) for stays in (host, donor)]
    higher = donor["mark"] - host["mark"][:, None]
    is_there = (higher < widths[0][:, None]) & (-higher < widths[1])
    for meets in (is_then, is_then & is_there):
        yield from (differing[group] for group in _connected(meets))


def _widths(data: InstanceData, vessels: Ints, marks: Ints) -> Ints:
    if not data.places:
        return np.ones(len(vessels), np.int64)
    return np.asarray(data.places.zones["width"][vessels, data.places.zone_of[vessels, marks]])


def _connected(meets: Flags) -> Iterator[Flags]:
    """Yield the sets of rows that are joined to each other through a matrix, either way round."""
    meets, is_left = meets | meets.T, np.ones(len(meets), bool)
    while is_left.any():
        group = new = np.arange(len(meets)) == is_left.argmax()
        while new.any():
            new = meets[new].any(axis=0) & ~group
            group = group | new
        is_left &= ~group
        yield group
