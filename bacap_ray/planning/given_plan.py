"""A plan from outside, fitted to an instance: what of it keeps the rules, and with which cranes."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bacap_ray.checks.rules import berth_clashes, broken_rules, window_faults, work_fault
from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import allocate, crane_shortages, to_plan_data, to_stays
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Stay, Window


class Fitted(NamedTuple):
    """The windows that keep every rule, with cranes, and what is wrong with the others."""

    plan_data: PlanData
    broken: list[str]


def fit_windows(instance: Instance, data: InstanceData, windows: Mapping[str, Window]) -> Fitted:
    """Keep a valid plan's own cranes, and otherwise find an allocation."""
    stays = {name: stay for name, stay in windows.items() if isinstance(stay, Stay)}
    problems = list(window_problems(instance, data, windows))
    if len(stays) == len(windows) and not problems and not broken_rules(instance, stays):
        return Fitted(to_plan_data(instance, data, stays), [])
    load_kernels(kernels_for(instance.terminal, "cranes"))
    names, faulty = instance.vessel_names, dict(problems)
    broken = [f"{name} is not a vessel of the instance" for name in windows if name not in names]
    broken += [sentence for _, sentence in problems]
    sound = {name: windows[name] for name in names if name not in faulty}
    wanted = to_stays(instance, sound)
    plan_data = allocate(data, wanted)
    clashes = [*berth_clashes(instance, sound)] or crane_shortages(
        instance, data, wanted, plan_data
    )
    return Fitted(plan_data, broken + clashes)


def window_problems(
    instance: Instance, data: InstanceData, windows: Mapping[str, Window]
) -> Iterator[tuple[str, str]]:
    """What is wrong with each vessel's window by itself, after its name."""
    terminal, ring = instance.terminal, len(data.calendar.cranes)
    for vessel, first in zip(instance.vessels, data.vessels["first_start"].tolist(), strict=True):
        if (window := windows.get(vessel.name)) is None:
            faults = ["has no window"]
        else:
            faults = [*window_faults(terminal, vessel, window)] or [
                *work_fault(terminal, vessel, window)
            ]
            # The grid ends where a start takes the same periods of the week as an earlier one.
            if not faults and window.start >= first + ring:
                faults = [
                    "berths a week or more after it could; its window a week before is the same"
                ]
        yield from ((vessel.name, f"{vessel.name} {fault}") for fault in faults)
