"""Destroy operators. Each gives the placed vessels a key, and the lowest keys are removed.

A stay's `start` and `end` are periods, like `first_start`; `arrival` and `due` are hours.
"""

from typing import NamedTuple

from bacap_ray.engine.compiled.data import InstanceData, zone_at
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import inline, inner
from bacap_ray.engine.search.insertion import some_mark
from bacap_ray.engine.search.state import State, is_placed
from bacap_ray.engine.search.workspace import Workspace, enlist

DESTROY_NAMES = ("random", "related", "strings")
RANDOM, RELATED, STRINGS = range(len(DESTROY_NAMES))


class Focus(NamedTuple):
    """The place and the period around which an iteration makes room."""

    mark: int
    other_mark: int  # another that this vessel may use
    width: int  # of the vessel, in marks
    period: int
    length: int  # of the stay, in periods
    count_out: int  # how many vessels to take out


@inner
def destroy(data: InstanceData, state: State, space: Workspace, operator: int, count: int) -> None:
    """Fill the list of unplaced vessels with `count` placed vessels, or as many as there are."""
    focus = _focus(data, state, space, count)
    space.listed[0] = 0
    if operator == RANDOM:
        _random(state, space, focus)
    elif operator == RELATED:
        _related(data, state, space, focus)
    elif operator == STRINGS:
        _strings(data, state, space, focus)
    else:
        raise ValueError("a destroy operator has a name and no branch")


@inline
def _random(state: State, space: Workspace, focus: Focus) -> None:
    """Choose vessels at random."""
    for vessel in range(len(state.stays)):
        if is_placed(state, vessel):
            _rank(state, space, focus, vessel, uniform(space.random))


@inline
def _related(data: InstanceData, state: State, space: Workspace, focus: Focus) -> None:
    """Choose vessels that are near the focus, in time and along the quay."""
    for vessel in range(len(state.stays)):
        if is_placed(state, vessel):
            apart = _periods_apart(data, state, vessel, focus.period) / focus.length
            apart += 0.4 * abs(state.stays[vessel].mark - focus.mark) / focus.width
            _rank(state, space, focus, vessel, apart + uniform(space.random))


@inline
def _strings(data: InstanceData, state: State, space: Workspace, focus: Focus) -> None:
    """Choose vessels that follow each other at two places, so that they can change over."""
    for vessel in range(len(state.stays)):
        if is_placed(state, vessel):
            key = _periods_apart(data, state, vessel, focus.period) / focus.length
            mark = state.stays[vessel].mark
            is_there = min(abs(mark - focus.mark), abs(mark - focus.other_mark)) < focus.width
            key += uniform(space.random)
            if not is_there:
                key += 1e3  # so that it is taken only if too few vessels are at the two places
            _rank(state, space, focus, vessel, key)


@inline
def _rank(state: State, space: Workspace, focus: Focus, vessel: int, key: float) -> None:
    """Offer a vessel for removal. Only those with the lowest keys stay listed."""
    enlist(space, vessel, state.stays[vessel].berth, key, focus.count_out)


@inline
def _focus(data: InstanceData, state: State, space: Workspace, count: int) -> Focus:
    """Draw a focus within one vessel's stay or, if it is left out, where it might stay."""
    centre = _centre(state, space)
    ship, stay = data.vessels[centre], state.stays[centre]
    if stay.berth == NOWHERE:
        mark = some_mark(data, space, centre)
        length = zone_at(data, centre, mark).shortest
        later = uniform(space.random) ** 3 * (ship.last_start - ship.first_start + length)
        period = ship.first_start + int(later)
    else:
        mark, length = stay.mark, stay.end - stay.start
        period = stay.start + below(space.random, length)
    width = zone_at(data, centre, mark).width
    return Focus(mark, some_mark(data, space, centre), width, period, length, count)


@inline
def _centre(state: State, space: Workspace) -> int:
    """Draw the vessel around which to make room, by preference one that is left out."""
    count = len(state.stays)
    first = below(space.random, count)
    if state.totals[0].left_out and uniform(space.random) < 0.5:
        for vessel in range(first - count, first):
            if state.stays[vessel].berth == NOWHERE:
                return vessel % count
    return first


@inline
def _periods_apart(data: InstanceData, state: State, vessel: int, period: int) -> int:
    """Return how far a stay is from a period, the shorter way round the week."""
    stay, ring = state.stays[vessel], len(state.load)
    since = data.slot[period] - data.slot[stay.start]
    if since < 0:
        since += ring
    return int(max(0, min(since - (stay.end - stay.start) + 1, ring - since)))
