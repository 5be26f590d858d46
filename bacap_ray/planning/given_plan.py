"""A plan from outside: an earlier run, or a planner's own table of windows."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bacap_ray.compiled.grid import Grid, Timetable
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.plan import Stay, Window
from bacap_ray.domain.rules import berth_clashes, broken_rules, window_faults, work_fault
from bacap_ray.domain.terminal import Terminal
from bacap_ray.domain.vessel import Vessel
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.run_folder import PlanSource, Run, load_run
from bacap_ray.files.storage import Folder
from bacap_ray.files.window_table import read_windows
from bacap_ray.search.loading import load_kernels
from bacap_ray.search.timetables import allocate, crane_shortages, to_stays, to_timetable


class Fitted(NamedTuple):
    """The windows that keep every rule, with cranes, and what is wrong with the others."""

    timetable: Timetable
    broken: list[str]


def opened_plan(source: PlanSource) -> PlanSource:
    """The run, for the name of one. A table of windows can be read only with an instance."""
    if isinstance(source, Run | Mapping):
        return source
    path = Folder(source).path
    return source if path and not path.is_dir() else load_run(source)


def windows_from(
    source: PlanSource, instance: Instance, dialect: Dialect | None, *, others: bool = False
) -> Mapping[str, Window]:
    """With `others`, vessels that the instance does not have are left out instead of refused."""
    source = opened_plan(source)
    if not isinstance(source, Run | Mapping):
        return read_windows(Path(source), instance, dialect or Dialect(), others=others)
    windows = _on_this_grid(source, instance) if isinstance(source, Run) else source
    return {name: w for name, w in windows.items() if not others or name in instance.vessel_names}


def _on_this_grid(run: Run, instance: Instance) -> Mapping[str, Window]:
    ratio = run.instance.terminal.period_hours / instance.terminal.period_hours
    if ratio == 1:
        return run.plan
    return {
        name: Window(
            berth=stay.berth,
            start=math.ceil(stay.start * ratio - 1e-6),
            end=math.ceil(stay.end * ratio - 1e-6),
        )
        for name, stay in run.plan.items()
    }


def fit_windows(instance: Instance, grid: Grid, windows: Mapping[str, Window]) -> Fitted:
    """Keep a valid plan's own cranes, and otherwise find an allocation."""
    stays = {name: stay for name, stay in windows.items() if isinstance(stay, Stay)}
    too_late = _a_week_late(instance, grid, windows)
    if len(stays) == len(windows) and not too_late and not broken_rules(instance, stays):
        return Fitted(to_timetable(instance, grid, stays), [])
    load_kernels()
    terminal, sound = instance.terminal, {}
    broken = [
        f"{name} is not a vessel of the instance"
        for name in windows
        if name not in instance.vessel_names
    ]
    for vessel in instance.vessels:
        if (window := windows.get(vessel.name)) is None:
            broken.append(f"{vessel.name} has no window")
        elif faults := _faults(terminal, vessel, window):
            broken += [f"{vessel.name} {fault}" for fault in faults]
        elif vessel.name in too_late:
            broken.append(
                f"{vessel.name} berths a week or more after it could; its window of the week "
                "before is the same"
            )
        else:
            sound[vessel.name] = window
    wanted = to_stays(instance, sound)
    timetable = allocate(grid, wanted)
    clashes = [*berth_clashes(terminal, sound)] or crane_shortages(
        instance, grid, wanted, timetable
    )
    return Fitted(timetable, broken + clashes)


def _faults(terminal: Terminal, vessel: Vessel, window: Window) -> list[str]:
    return [*window_faults(terminal, vessel, window)] or [*work_fault(terminal, vessel, window)]


def _a_week_late(instance: Instance, grid: Grid, windows: Mapping[str, Window]) -> set[str]:
    """The grid ends where a start takes the same periods of the week as an earlier one."""
    ends = zip(instance.vessel_names, grid.vessels["first_start"].tolist(), strict=True)
    return {
        name
        for name, first in ends
        if name in windows and windows[name].start >= first + len(grid.cranes)
    }
