"""A hopeful bound on when the cranes let a vessel's work end.

Reserving cranes is slow, so windows are first priced by `soonest_end`, which `rule_out` tightens
after each failure.
"""

from typing import Any

from bacap_ray.engine.compiled.crews import has_shifts
from bacap_ray.engine.compiled.data import InstanceData, WindowData, zone_at
from bacap_ray.engine.compiled.fleet import Option
from bacap_ray.engine.compiled.places import Zone
from bacap_ray.engine.jit.decorators import by_terminal, inline
from bacap_ray.engine.search.crane_flow import spare_in_reach
from bacap_ray.engine.search.quay import holders as on_quay
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import End, Workspace

NEVER = 1 << 40  # a period that no stay reaches


@inline
def _spare_in_zone(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Any, slot: int
) -> int:
    """Return the cranes that a vessel could have in a zone at once, in one slot.

    The answer is remembered until the next window search.
    """
    if not data.places.has_reach:
        return state.load[slot].idle
    known = space.spares[zone.alike, slot]
    if known.search != space.search[0].number:
        on_quay.set_holding(data, state, vessel, zone.first)
        known.search = space.search[0].number
        known.cranes = spare_in_reach(data, state, space, vessel, vessel, slot)[0]
    return known.cranes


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


_cranes_at_once = by_terminal(_idle, _spare_in_zone)


@inline
def _first_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> int:
    """Others can give up no more than what they might do without, and no more than their slack."""
    ship, shortest = data.vessels[vessel], zone.shortest + space.search[0].longer
    reachable = spare = lacking = 0
    slack = state.load[data.slot[start]].slack - state.load[data.slot[start]].new_slack
    for period in range(start, min(ship.last_end, start + len(state.load))):
        load = state.load[data.slot[period]]
        slack += load.new_slack
        if load.reachable >= ship.fewest:
            cranes = _cranes_at_once(data, state, space, vessel, zone, data.slot[period])
            cranes = min(zone.most, cranes)
            lacking += max(0, ship.fewest - cranes)
            reachable, spare = reachable + min(load.reachable, zone.most), spare + cranes
        if not has_shifts(data) and (load.reachable < ship.fewest or lacking > slack):
            break
        if period + 1 - start >= shortest and min(reachable, spare + slack) >= zone.work:
            return period + 1
    return NEVER


@inline
def soonest_end(
    data: InstanceData, state: State, space: Workspace, vessel: int, zone: Zone | Option, start: int
) -> int:
    """Return a period before which there are too few cranes to finish work begun at `start`.

    It is NEVER if the work cannot be finished at all.
    """
    search = space.search[0]
    known = known_end(data, space, vessel, zone, start)
    if known.search != search.number:
        known.search = search.number
        known.period = _first_end(data, state, space, vessel, zone, start)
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
    later = done + more
    if has_shifts(data):  # the next periods may have no crews at all
        later = done
        while missing > 0 and later <= ship.last_end:
            missing -= min(zone.most, state.load[data.slot[later]].reachable)
            later += 1
    for other in range(max(ship.first_start, start - more + 1), min(done, ship.last_start + 1)):
        soonest = done + more - (start - other) if other < start else later
        if soonest_end(data, state, space, vessel, zone, other) < soonest:
            known = known_end(data, space, vessel, zone, other)
            known.period = soonest if soonest <= ship.last_end else NEVER
