"""Finding the cheapest free window for a vessel, and inserting it there.

Windows are priced on a hopeful count of cranes. Only the cheapest is put to the exact test, and
what a failed test shows is used to price the windows again.
"""

import math

from bacap_ray.engine.compiled.data import (
    InstanceData,
    WindowData,
    leaving_at,
    may_berth,
    new_window,
    zone_at,
)
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.ends import NEVER, known_end, rule_out
from bacap_ray.engine.search.placing import cheapest_window, is_free, make_room, place
from bacap_ray.engine.search.reserving import reserve
from bacap_ray.engine.search.state import State, cheapest_option, estimate
from bacap_ray.engine.search.workspace import Workspace

ANY_BERTH = NOWHERE


@inline
def insert(data: InstanceData, state: State, space: Workspace, vessel: int, only: int) -> bool:
    """Place a vessel in its cheapest window, at the berth `only` or at ANY_BERTH.

    Return False if it has no window below its price that keeps the estimate under the limit.
    """
    longer = 0
    if uniform(space.random) < space.terms[0].stretch:
        longer = some_more_periods(data, space, vessel)
    return insert_for(data, state, space, vessel, only, longer)


@inline
def insert_near(
    data: InstanceData, state: State, space: Workspace, vessel: int, berth: int
) -> bool:
    """Insert at `berth` if that is possible, and else at any."""
    if berth != ANY_BERTH and insert(data, state, space, vessel, berth):
        return True
    return insert(data, state, space, vessel, ANY_BERTH)


@inner
def settle(data: InstanceData, state: State, space: Workspace, vessel: int, berth: int) -> bool:
    """Insert a vessel as `insert_near` does, or else leave it out at its price.

    Return False if that price takes the trial over its limit.
    """
    if insert_near(data, state, space, vessel, berth):
        return True
    space.terms[0].limit -= space.prices[vessel]
    return estimate(state) <= space.terms[0].limit


@inner
def insert_for(
    data: InstanceData, state: State, space: Workspace, vessel: int, only: int, longer: int
) -> bool:
    """Insert as `insert` does, for at least `longer` periods more than the shortest stay."""
    _begin_search(state, space, vessel, longer)
    while True:
        best, window = math.inf, new_window(NOWHERE, 0, 0, 0, 0)
        berths = data.vessels[vessel].berths if only == ANY_BERTH else 1
        for rank in range(berths):
            berth = data.options[vessel, rank].ranked if only == ANY_BERTH else only
            if data.options[vessel, berth].position_cost >= best:
                break
            cost, found = cheapest_window(data, state, space, vessel, berth, best)
            if cost < best:
                best, window = cost, found
        if window.berth == NOWHERE:
            return False
        has_fewest, missing = reserve(data, state, space, vessel, window)
        if missing == 0:
            make_room(data, state, space, vessel, window)
            place(data, state, vessel, window)
            return True
        if has_fewest:
            rule_out(data, state, space, vessel, window, missing)
        else:  # no longer stay from this start has them either
            zone = zone_at(data, vessel, window.mark)
            known_end(data, space, vessel, zone, window.start).period = NEVER


@inline
def _begin_search(state: State, space: Workspace, vessel: int, longer: int) -> None:
    """Forget what was known of ends: it holds for one vessel and one state."""
    space.search[0].number += 1
    space.search[0].longer = longer
    space.search[0].allowed = min(space.terms[0].limit - estimate(state), space.prices[vessel])
    space.terms[0].effort += 1


@inner
def try_window(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> bool:
    """Place a vessel in exactly this window, if that keeps every rule."""
    ship, option = data.vessels[vessel], data.options[vessel, window.berth]
    if (
        option.position_cost == math.inf
        or not ship.first_start <= window.start <= ship.last_start
        or not window.start + option.shortest <= window.done <= window.end <= ship.last_end
        or not may_berth(data, ship, window.start)
        or leaving_at(data, ship, window.done) != window.end
        or not is_free(data, state, space, vessel, window)
        or reserve(data, state, space, vessel, window)[1] > 0
    ):
        return False
    place(data, state, vessel, window)
    return True


@inline
def some_berth(data: InstanceData, space: Workspace, vessel: int) -> int:
    """Draw a berth that the vessel may use, more often a cheap one."""
    rank = int(uniform(space.random) ** 2 * data.vessels[vessel].berths)
    return data.options[vessel, rank].ranked


@inner
def _some_mark(data: InstanceData, space: Workspace, vessel: int) -> int:
    """Draw a mark at which the vessel may lie, more often a cheap one."""
    berth, random = some_berth(data, space, vessel), space.random
    first, last = data.places.first_zone[vessel, berth], data.places.first_zone[vessel, berth + 1]
    zone = data.places.zones[vessel, first + int(uniform(random) ** 2 * (last - first))]
    anywhere = zone.first + below(random, zone.last - zone.first + 1)
    return zone.best + round((anywhere - zone.best) * uniform(random))


some_mark = by_terminal(some_berth, _some_mark)


@inline
def some_more_periods(data: InstanceData, space: Workspace, vessel: int) -> int:
    """Draw how many periods a vessel stays beyond its shortest stay.

    It is mostly a few, and sometimes all that its fewest cranes would take.
    """
    option = cheapest_option(data, vessel)
    most = (option.work - 1) // max(1, data.vessels[vessel].min_cranes) + 1 - option.shortest
    return max(1, min(most, 1 + int(1.5 * most * uniform(space.random) ** 3)))
