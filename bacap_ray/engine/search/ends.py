"""How soon a vessel's work can be done, on a hopeful count of cranes and by what has failed."""

from typing import Any

from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.fleet import Option
from bacap_ray.engine.compiled.places import Zone
from bacap_ray.engine.jit.decorators import by_terminal, inline
from bacap_ray.engine.search.quay.reach import spare_in_zone
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import End, Workspace

NEVER = 1 << 40


@inline
def known_end(
    data: InstanceData, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> End:
    """Return the row that remembers the soonest end of work from `start` in a zone."""
    return space.ends[zone.alike, start - data.vessels[vessel].first_start]


@inline
def _idle(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Any, slot: int
) -> int:
    return state.load[slot].idle


_spare = by_terminal(_idle, spare_in_zone)


@inline
def soonest_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> int:
    """Return a period before which there are too few cranes to finish work begun at `start`.

    It is NEVER if the work cannot be finished at all.

    Others can give up no more than what they might do without, and no more than their slack.
    """
    ship, search = data.vessels[vessel], space.search[0]
    known = known_end(data, space, vessel, zone, start)
    if known.search != search.number:
        known.search, known.period = search.number, NEVER
        reachable = spare = lacking = 0
        slack = state.load[data.slot[start]].slack - state.load[data.slot[start]].new_slack
        for period in range(start, min(ship.last_end, start + len(state.load))):
            load = state.load[data.slot[period]]
            cranes = min(zone.most, _spare(data, state, space, vessel, zone, data.slot[period]))
            slack, lacking = slack + load.new_slack, lacking + max(0, ship.min_cranes - cranes)
            if load.reachable < ship.min_cranes or lacking > slack:
                break
            reachable, spare = reachable + min(load.reachable, zone.most), spare + cranes
            is_long_enough = period + 1 - start >= zone.shortest + search.longer
            if is_long_enough and min(reachable, spare + slack) >= zone.work:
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
