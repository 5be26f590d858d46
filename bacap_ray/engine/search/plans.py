"""Plans to and from the arrays of the search, and cranes for windows that have none."""

from collections.abc import Mapping

import numpy as np

from bacap_ray.engine.compiled.data import (
    InstanceData,
    PlanData,
    StayData,
    Stays,
    instance_data,
    new_window,
)
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.marks import first_marks, marks_of
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.jit.decorators import kernel
from bacap_ray.engine.search.insertion import try_window
from bacap_ray.engine.search.orders import trim_all_orders
from bacap_ray.engine.search.placing import empty_state, no_cranes, state_of
from bacap_ray.engine.search.state import State, plan_of
from bacap_ray.engine.search.steadying import steadied
from bacap_ray.engine.search.workspace import Workspace, new_workspace
from bacap_ray.model.arrays import Ints
from bacap_ray.model.berth import Berth, count_marks, is_on_bollard, step_of
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, touched_slots, when


def _windows(stays: Stays) -> list[tuple[int, int, int, int]]:
    """Return the berth, mark, start and end of each stay."""
    return stays[["berth", "mark", "start", "end"]].tolist()


def to_plan(instance: Instance, data: InstanceData, plan_data: PlanData) -> dict[str, Stay]:
    """Return the stays of the vessels that are placed, by name."""
    berths, plan = instance.terminal.berths, {}
    positions = marks_of(instance.terminal)["position_m"].tolist()
    for vessel, (berth, mark, start, end) in enumerate(_windows(plan_data.stays)):
        if berth != NOWHERE:
            plan[instance.vessels[vessel].name] = Stay(
                berth=berths[berth].name,
                position_m=positions[mark] if berths[berth].continuous else None,
                start=start,
                end=end,
                cranes=tuple(plan_data.cranes[vessel, data.slot[start:end]].tolist()),
            )
    return plan


def data_near(instance: Instance, old: Mapping[str, Window], change_cost: float) -> InstanceData:
    """Return the instance's data, with a cost for each vessel that leaves its `old` window.

    Only a change of place or start counts.
    """
    data, stays = instance_data(instance), to_stays(instance, old)
    for part in ("mark", "start", "end"):
        data.vessels[f"former_{part}"] = stays[part]
    data.vessels["change_cost"] = [
        change_cost if name in old else 0.0 for name in instance.vessel_names
    ]
    return data


def to_stays(instance: Instance, windows: Mapping[str, Window]) -> Stays:
    """Return windows as rows. A window at no place of the terminal is left out."""
    terminal, first = instance.terminal, first_marks(instance.terminal)
    stays = new_rows(StayData, len(instance.vessels), berth=NOWHERE, mark=NOWHERE)
    for vessel, name in enumerate(instance.vessel_names):
        if name in windows and (window := windows[name]).berth in terminal.berth_names:
            berth = terminal.berth_names.index(window.berth)
            if (steps := _steps(terminal.berths[berth], window.position_m)) is not None:
                times = window.start, _done(terminal, window), window.end
                stays[vessel] = berth, first[berth] + steps, *times, 0, 0
    return stays


def _steps(berth: Berth, position_m: float | None) -> int | None:
    """Return how many marks along a berth a position is, or None if it is at none of them."""
    if position_m is None or not berth.continuous:
        return 0 if position_m is None and not berth.continuous else None
    steps = round(position_m / step_of(berth))
    return steps if is_on_bollard(berth, position_m) and 0 <= steps < count_marks(berth) else None


def _done(terminal: Terminal, window: Window) -> int:
    """Return the soonest that a window's work may be done.

    With a tide, `allocate` takes the first period from then on that will do.
    """
    if terminal.shifts or not terminal.tide:  # with shifts, its work may pause at any time
        return window.end
    cranes = window.cranes if isinstance(window, Stay) else ()
    return window.start + 1 + int(np.flatnonzero(cranes).max(initial=0))


def to_plan_data(instance: Instance, data: InstanceData, plan: Plan) -> PlanData:
    """Return a valid plan as arrays, with the cranes that it already has."""
    cranes = no_cranes(data)
    for vessel, name in enumerate(instance.vessel_names):
        if stay := plan.get(name):
            cranes[vessel, data.slot[stay.start : stay.end]] = stay.cranes
    return PlanData(to_stays(instance, plan), cranes)


def allocate(data: InstanceData, stays: Stays) -> PlanData:
    """Give cranes to windows in order of start, and leave out those that do not fit.

    The result depends on the windows alone, not on how a search came to them. With shifts, it is
    only a good guess at the cheapest crews.
    """
    return _complete(data, empty_state(data, np.zeros((len(stays), 1))), stays)


def allocate_like(instance: Instance, data: InstanceData, stays: Stays, old: Plan) -> PlanData:
    """Allocate cranes, letting unchanged stays keep their old ones unless others need them."""
    kept, cranes, wanted = to_stays(instance, old), no_cranes(data), _windows(stays)
    for vessel, (berth, mark, start, end) in enumerate(_windows(kept)):
        done = kept["done"][vessel]
        is_kept = berth != NOWHERE and (berth, mark, start, end) == wanted[vessel]
        if is_kept and done == stays["done"][vessel]:
            counts = np.array(old[instance.vessels[vessel].name].cranes[: done - start])
            slots = data.slot[start:done]
            are_free = (cranes[:, slots].sum(axis=0) + counts <= data.calendar.cranes[slots]).all()
            if are_free and _still_suit(data, vessel, berth, counts):
                cranes[vessel, slots] = counts
                continue
        kept["berth"][vessel] = NOWHERE
    state = state_of(data, PlanData(kept, cranes), np.zeros((len(stays), 1)), has_all_crews=True)
    plan = _complete(data, state, stays)
    return steadied(data, plan, np.flatnonzero((plan.cranes != cranes).any(axis=1)).tolist())


def final_plan(data: InstanceData, plan: PlanData) -> PlanData:
    """Return a search's plan with the cranes that it is published with.

    With shifts, its own cranes set its labour cost, so they are only steadied.
    """
    return steadied(data, plan if data.crews else allocate(data, plan.stays))


def _still_suit(data: InstanceData, vessel: int, berth: int, cranes: Ints) -> bool:
    """Return whether cranes are in the vessel's range, and do its work."""
    fewest, most = data.vessels["min_cranes"][vessel], data.vessels["max_cranes"][vessel]
    worked = cranes[cranes > 0] if data.crews else cranes
    is_in_range = ((fewest <= worked) & (worked <= most)).all()
    return bool(is_in_range and cranes.sum() >= data.options["work"][vessel, berth])


def _complete(data: InstanceData, state: State, stays: Stays) -> PlanData:
    """Add the windows that a state still lacks, in order of start, and return its plan."""
    order = np.argsort(stays["start"], kind="stable")
    order = order[state.stays["berth"][order] == NOWHERE]
    space = new_workspace(data, new_random(0, Stream.INSTANCE))
    _fit(data, state, space, stays, order)
    if data.crews:
        trim_all_orders(data, state, space)
    return plan_of(state)


@kernel
def _fit(data: InstanceData, state: State, space: Workspace, stays: Stays, order: Ints) -> None:
    """Place each vessel of `order` in its window, with its work done as soon as cranes allow."""
    for vessel in order:
        stay = stays[vessel]
        if stay.berth == NOWHERE:
            continue
        for done in range(stay.done, stay.end + 1):
            window = new_window(stay.berth, stay.mark, stay.start, done, stay.end)
            if try_window(data, state, space, vessel, window):
                break


def crane_shortages(
    instance: Instance, data: InstanceData, stays: Stays, fitted: PlanData
) -> list[str]:
    """Return a sentence for each window that `allocate` left out, naming when cranes run short."""
    names = instance.vessel_names
    idle = data.calendar.cranes - fitted.cranes.sum(axis=0)
    shortages = []
    for vessel in np.flatnonzero((fitted.stays["berth"] == NOWHERE) & (stays["berth"] != NOWHERE)):
        start, end = int(stays["start"][vessel]), int(stays["end"][vessel])
        # Where cranes are out during the stay, that is the likeliest cause.
        slots = data.slot[start:end]
        is_out = data.calendar.cranes[slots] < instance.terminal.cranes
        period = start + int(np.lexsort((idle[slots], ~is_out))[0])
        present = [
            name
            for name, (berth, _, first, last) in zip(names, _windows(stays), strict=True)
            if berth != NOWHERE and data.slot[period] in data.slot[first:last]
        ]
        why = ", where they reach and without crossing" if data.places else ""
        there = "cranes with crews" if data.crews else "cranes"
        shortages.append(
            f"no allocation of cranes serves {names[vessel]}: in {when(instance.terminal, period)},"
            f" {data.calendar.cranes[data.slot[period]]} {there} are too few for "
            f"{' and '.join(present)}{why}{_cranes_out_in(instance.terminal, period)}"
        )
    return shortages


def _cranes_out_in(terminal: Terminal, period: int) -> str:
    """Return a clause for each outage of cranes that touches a period."""
    return "".join(
        f"; {work.crane or f'{work.cranes_out} of the cranes'}: out from "
        f"{clock_of(terminal, work.start)} to {clock_of(terminal, work.end)}"
        for work in terminal.maintenance
        if slot(terminal, period) in touched_slots(terminal, work.start, work.end)
    )
