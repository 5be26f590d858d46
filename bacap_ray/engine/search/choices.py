"""Places and lengths of stay for a vessel, drawn at random."""

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import by_terminal, inline, inner
from bacap_ray.engine.search.state import cheapest_option
from bacap_ray.engine.search.workspace import Workspace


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
