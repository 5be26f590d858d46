"""Plans to and from the arrays of the search, and cranes for windows that have none."""

from collections.abc import Mapping

import numpy as np

from bacap_ray.compiled.grid import Grid, Timetable
from bacap_ray.compiled.kernel import Records, kernel
from bacap_ray.compiled.random import Stream, new_random
from bacap_ray.domain.arrays import Ints
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.plan import Plan, Stay, Window
from bacap_ray.domain.rules import when
from bacap_ray.search.schedule import (
    NOWHERE,
    STAY,
    Schedule,
    empty_schedule,
    schedule_of,
    timetable_of,
)
from bacap_ray.search.windows import try_window
from bacap_ray.search.workspace import Workspace, new_workspace


def to_plan(instance: Instance, grid: Grid, timetable: Timetable) -> dict[str, Stay]:
    """The stays of the vessels that are placed."""
    berths, plan = instance.terminal.berth_names, {}
    for name, (berth, start, end, _) in zip(
        instance.vessel_names, timetable.stays.tolist(), strict=True
    ):
        if berth != NOWHERE:
            cranes = tuple(timetable.cranes[berth, grid.slot[start:end]].tolist())
            plan[name] = Stay(berth=berths[berth], start=start, end=end, cranes=cranes)
    return plan


def to_stays(instance: Instance, windows: Mapping[str, Window]) -> Records:
    stays = np.zeros(len(instance.vessels), STAY)
    berths = instance.terminal.berth_names
    stays["berth"] = NOWHERE
    for vessel, name in enumerate(instance.vessel_names):
        if name in windows and (window := windows[name]).berth in berths:
            stays[vessel] = berths.index(window.berth), window.start, window.end, 0
    return stays


def to_timetable(instance: Instance, grid: Grid, plan: Plan) -> Timetable:
    """A valid plan, with its own cranes."""
    stays = to_stays(instance, plan)
    cranes = np.zeros_like(grid.blocked)
    for (berth, start, end, _), name in zip(stays.tolist(), instance.vessel_names, strict=True):
        cranes[berth, grid.slot[start:end]] = plan[name].cranes
    return Timetable(stays, cranes)


def allocate(grid: Grid, stays: Records) -> Timetable:
    """Give cranes to windows in order of start, and leave out those that do not fit.

    The result depends on the windows alone, not on how a search came to them.
    """
    return _complete(grid, empty_schedule(grid, np.zeros((len(stays), 1))), stays)


def allocate_like(instance: Instance, grid: Grid, stays: Records, old: Plan) -> Timetable:
    """Like `allocate`, but unchanged stays keep their old cranes unless another needs them."""
    kept = to_stays(instance, old)
    cranes = np.zeros_like(grid.blocked)
    for vessel, (berth, start, end, _) in enumerate(kept.tolist()):
        if (berth, start, end) == stays[vessel].tolist()[:3]:
            own = np.array(old[instance.vessels[vessel].name].cranes)
            slots = grid.slot[start:end]
            are_free = (cranes[:, slots].sum(axis=0) + own <= grid.cranes[slots]).all()
            if are_free and _still_suit(grid, vessel, berth, own):
                cranes[berth, slots] = own
                continue
        kept["berth"][vessel] = NOWHERE
    schedule = schedule_of(grid, Timetable(kept, cranes), np.zeros((len(stays), 1)))
    return _complete(grid, schedule, stays)


def _still_suit(grid: Grid, vessel: int, berth: int, cranes: Ints) -> bool:
    """Whether a stay's cranes are in the vessel's range, and do its work with none to spare."""
    fewest, most = grid.vessels["min_cranes"][vessel], grid.vessels["max_cranes"][vessel]
    work = max(grid.options["work"][vessel, berth], fewest * len(cranes))
    return bool(fewest <= cranes.min() and cranes.max() <= most and cranes.sum() == work)


def _complete(grid: Grid, schedule: Schedule, stays: Records) -> Timetable:
    order = np.argsort(stays["start"], kind="stable")
    order = order[schedule.stays["berth"][order] == NOWHERE]
    _fit(grid, schedule, new_workspace(grid, new_random(0, Stream.INSTANCE)), stays, order)
    return timetable_of(schedule)


@kernel
def _fit(grid: Grid, schedule: Schedule, space: Workspace, stays: Records, order: Ints) -> None:
    for vessel in order:
        stay = stays[vessel]
        if stay.berth != NOWHERE:
            try_window(grid, schedule, space, vessel, stay.berth, stay.start, stay.end)


def crane_shortages(instance: Instance, grid: Grid, stays: Records, fitted: Timetable) -> list[str]:
    """For each sound window that `allocate` left out, say in which period the cranes run short."""
    names = instance.vessel_names
    idle = grid.cranes - fitted.cranes.sum(axis=0)
    shortages = []
    for vessel in np.flatnonzero((fitted.stays["berth"] == NOWHERE) & (stays["berth"] != NOWHERE)):
        start, end = int(stays["start"][vessel]), int(stays["end"][vessel])
        period = start + int(idle[grid.slot[start:end]].argmin())
        present = [
            name
            for name, (berth, first, last, _) in zip(names, stays.tolist(), strict=True)
            if berth != NOWHERE and grid.slot[period] in grid.slot[first:last]
        ]
        shortages.append(
            f"no allocation of cranes serves {names[vessel]}: in {when(instance.terminal, period)},"
            f" {grid.cranes[grid.slot[period]]} cranes are too few for {' and '.join(present)}"
        )
    return shortages
