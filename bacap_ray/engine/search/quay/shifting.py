"""Moves for a crowded quay: let the waiting vessels move up, or put those in the way out."""

from bacap_ray.engine.compiled.data import InstanceData, zone_at
from bacap_ray.engine.compiled.random import below
from bacap_ray.engine.jit.decorators import inner
from bacap_ray.engine.search.choices import some_mark
from bacap_ray.engine.search.placing import lift
from bacap_ray.engine.search.quay.holders import clashes, next_member, only_in, words
from bacap_ray.engine.search.state import State, would_gain
from bacap_ray.engine.search.windows import ANY_BERTH, settle
from bacap_ray.engine.search.workspace import Unplaced, Workspace


@inner
def close_up(data: InstanceData, state: State, space: Workspace, entry: Unplaced) -> bool:
    """Let those who waited for a lifted vessel start sooner, and those who waited for them."""
    space.visits[0] += 1
    visit, first = space.visits[0], state.stays[entry.vessel].end
    period = last = first
    space.freed[data.slot[first]] = visit
    while period <= min(last, first + len(state.load)):
        for word in words(state):
            bits = only_in(data, state, word, period, period - 1)
            while bits and space.freed[data.slot[period]] == visit:
                vessel, bits = next_member(word, bits)
                if vessel < len(state.stays) and would_gain(data, state, vessel):
                    end = state.stays[vessel].end
                    freed = period + end - state.stays[vessel].start
                    lift(data, state, vessel)
                    if not settle(data, state, space, vessel, ANY_BERTH):
                        return False
                    if state.stays[vessel].end < end:
                        space.freed[data.slot[freed]], last = visit, max(last, freed)
        period += 1
    return True


@inner
def push_in(data: InstanceData, state: State, space: Workspace, vessel: int) -> bool:
    """Lift those who start at some place while the vessel could be there, and put it in first."""
    ship, mark = data.vessels[vessel], some_mark(data, space, vessel)
    zone = zone_at(data, vessel, mark)
    waited = max(0, state.stays[vessel].start - ship.first_start)
    start = ship.first_start + below(space.random, waited + 1)
    last = first = space.listed[0]
    for period in range(start, min(start + zone.shortest, ship.last_end)):
        for word in words(state):
            bits = only_in(data, state, word, period, period - 1)
            while bits:
                other, bits = next_member(word, bits)
                if other < len(state.stays) and clashes(zone, mark, state.holder.holdings[other]):
                    space.unplaced[last].vessel, last = other, last + 1
                    lift(data, state, other)
    for row in range(first - 1, last):
        other = vessel if row < first else space.unplaced[row].vessel
        if not settle(data, state, space, other, ANY_BERTH):
            return False
    return True
