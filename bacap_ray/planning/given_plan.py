"""A plan from outside, fitted to an instance: what of it keeps the rules, and with which cranes."""

from collections.abc import Mapping
from typing import NamedTuple

from bacap_ray.checks.rules import berth_clashes, broken_rules, window_faults, work_fault
from bacap_ray.compiled.data import InstanceData, PlanData
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Stay, Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.search.loading import kernels_for, load_kernels
from bacap_ray.search.plans import allocate, crane_shortages, to_plan_data, to_stays


class Fitted(NamedTuple):
    """The windows that keep every rule, with cranes, and what is wrong with the others."""

    plan_data: PlanData
    broken: list[str]


def fit_windows(instance: Instance, data: InstanceData, windows: Mapping[str, Window]) -> Fitted:
    """Keep a valid plan's own cranes, and otherwise find an allocation."""
    stays = {name: stay for name, stay in windows.items() if isinstance(stay, Stay)}
    too_late = _a_week_late(instance, data, windows)
    if len(stays) == len(windows) and not too_late and not broken_rules(instance, stays):
        return Fitted(to_plan_data(instance, data, stays), [])
    load_kernels(kernels_for(instance.terminal, "cranes"))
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
    plan_data = allocate(data, wanted)
    clashes = [*berth_clashes(instance, sound)] or crane_shortages(
        instance, data, wanted, plan_data
    )
    return Fitted(plan_data, broken + clashes)


def _faults(terminal: Terminal, vessel: Vessel, window: Window) -> list[str]:
    return [*window_faults(terminal, vessel, window)] or [*work_fault(terminal, vessel, window)]


def _a_week_late(instance: Instance, data: InstanceData, windows: Mapping[str, Window]) -> set[str]:
    """The grid ends where a start takes the same periods of the week as an earlier one."""
    ends = zip(instance.vessel_names, data.vessels["first_start"].tolist(), strict=True)
    return {
        name
        for name, first in ends
        if name in windows and windows[name].start >= first + len(data.calendar.cranes)
    }
