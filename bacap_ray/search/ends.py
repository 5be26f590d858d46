"""How soon a vessel's work can be done, on a hopeful count of cranes and by what has failed."""

from bacap_ray.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.compiled.fleet import Option
from bacap_ray.compiled.kernel import inline
from bacap_ray.compiled.places import Zone
from bacap_ray.search.state import State
from bacap_ray.search.workspace import End, Workspace

NEVER = 1 << 40


@inline
def known_end(
    data: InstanceData, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> End:
    return space.ends[zone.alike, start - data.vessels[vessel].first_start]


@inline
def soonest_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> int:
    """No work from `start` can end before this, for want of cranes. NEVER if none can."""
    ship, search = data.vessels[vessel], space.search[0]
    known = known_end(data, space, vessel, zone, start)
    if known.search != search.number:
        known.search, known.period = search.number, NEVER
        work = zone.work
        last = min(ship.last_end, start + len(state.load))
        for period in range(start, last):
            cranes = state.load[data.slot[period]].reachable
            if cranes < ship.min_cranes:
                break
            work -= min(cranes, zone.most)
            if work <= 0 and period + 1 - start >= zone.shortest + search.longer:
                known.period = period + 1
                break
    return known.period


@inline
def rule_out(
    data: InstanceData,
    state: State,
    space: Workspace,
    vessel: int,
    window: WindowData,
    missing: int,
) -> None:
    """Rule out the windows that must fail as this one did, by `missing` crane-periods."""
    ship, zone = data.vessels[vessel], zone_at(data, vessel, window.mark)
    start, done = window.start, window.done
    # Each period more, before or after the window, brings its most cranes at best.
    more = (missing - 1) // zone.most + 1
    for other in range(max(ship.first_start, start - more + 1), min(done, ship.last_start + 1)):
        soonest = done + more - max(0, start - other)
        if soonest_end(data, state, space, vessel, zone, other) < soonest:
            known = known_end(data, space, vessel, zone, other)
            known.period = soonest if soonest <= ship.last_end else NEVER
