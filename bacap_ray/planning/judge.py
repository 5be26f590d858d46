"""Judging windows from outside: which of them keep the rules, and with which cranes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bacap_ray.checks.rules import broken_rules, clashes_with_names, window_faults, work_fault
from bacap_ray.engine.compiled.data import InstanceData, instance_data
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import (
    allocate,
    allocate_like,
    crane_shortages,
    to_plan,
    to_plan_data,
    to_stays,
)
from bacap_ray.engine.search.steadying import steadied
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window, is_moved
from bacap_ray.model.terminal import Terminal, berth_named


class Judged(NamedTuple):
    """The windows that keep every rule, with their cranes, and what is wrong with the others.

    Attributes:
        plan: A stay for each vessel that has no fault.
        faults: The sentences about each other vessel. A clash is listed under both of its vessels.
    """

    plan: Plan
    faults: dict[str, list[str]]

    @property
    def broken(self) -> list[str]:
        """All faults, each of them once."""
        return list(dict.fromkeys(fault for own in self.faults.values() for fault in own))


def judge(
    instance: Instance,
    windows: Mapping[str, Window],
    data: InstanceData | None = None,
    *,
    earlier: Plan | None = None,
    last_moved: str | None = None,
) -> Judged:
    """Check windows against the rules, and find cranes for those that have none.

    Args:
        instance: What the windows are for.
        windows: The windows by vessel. A Stay keeps its cranes unless another vessel needs them.
        data: The instance as arrays, if the caller has them already.
        earlier: A plan whose cranes are kept likewise, for the windows that are as they were in it.
        last_moved: The vessel that gets the blame if cranes are short and would suffice without it.
    """
    data = data or instance_data(instance)
    faults = _faults_before_cranes(instance, data, windows)
    sound = {name: window for name, window in windows.items() if name not in faults}
    plan = with_cranes(instance, data, sound, earlier or {})
    if len(plan) < len(sound) and last_moved in sound:
        others = {name: window for name, window in sound.items() if name != last_moved}
        if len(without := with_cranes(instance, data, others, earlier or {})) == len(others):
            plan = without
    if short := [name for name in instance.vessel_names if name in sound and name not in plan]:
        served = to_plan_data(instance, data, plan)
        sentences = crane_shortages(instance, data, to_stays(instance, sound), served)
        faults |= {name: [sentence] for name, sentence in zip(short, sentences, strict=True)}
    return Judged(plan, faults)


def _faults_before_cranes(
    instance: Instance, data: InstanceData, windows: Mapping[str, Window]
) -> dict[str, list[str]]:
    faults, names = defaultdict(list), set(instance.vessel_names)
    for name in windows:
        if name not in names:
            faults[name].append(f"{name} is not a vessel of the instance")
    for name, sentence in _own_faults(instance, data, windows):
        faults[name].append(sentence)
    # A window that is wrong by itself is still in the way of others.
    placed = {n: w for n, w in windows.items() if n in names and _takes_room(instance.terminal, w)}
    for concerned, sentence in clashes_with_names(instance, placed):
        for name in concerned:
            faults[name].append(sentence)
    return dict(faults)


def _own_faults(
    instance: Instance, data: InstanceData, windows: Mapping[str, Window]
) -> Iterator[tuple[str, str]]:
    """Yield a vessel's name and a sentence for each rule that its window breaks by itself."""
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


def _takes_room(terminal: Terminal, window: Window) -> bool:
    """Return whether a window lies at a place of the terminal, for a time that it could."""
    if window.berth not in terminal.berth_names or window.end - window.start > terminal.periods:
        return False
    return berth_named(terminal, window.berth).continuous == (window.position_m is not None)


def with_cranes(
    instance: Instance, data: InstanceData, windows: Mapping[str, Window], earlier: Plan
) -> Plan:
    """Give cranes to windows that do not clash, and leave out those that can get none."""
    familiar = {name: _as_earlier(window, earlier.get(name)) for name, window in windows.items()}
    stays = {name: stay for name, stay in familiar.items() if isinstance(stay, Stay)}
    if len(stays) == len(windows) and _is_valid(instance, stays):
        return stays
    load_kernels(kernels_for(instance.terminal, "cranes"))
    wanted = to_stays(instance, familiar)
    if stays:
        plan = to_plan(instance, data, allocate_like(instance, data, wanted, stays))
        # Where reach is limited, the old cranes may be enough in number and not in place.
        if len(plan) == len(windows) and _is_valid(instance, plan):
            return plan
    return to_plan(instance, data, steadied(data, allocate(data, wanted)))


def _as_earlier(window: Window, earlier: Stay | None) -> Window:
    if earlier is None or isinstance(window, Stay):
        return window
    return earlier if not is_moved(window, earlier) and window.end == earlier.end else window


def _is_valid(instance: Instance, plan: Plan) -> bool:
    """Return whether the stays keep every rule, leaving aside the vessels that have none."""
    vessels = [vessel for vessel in instance.vessels if vessel.name in plan]
    return not vessels or not broken_rules(
        Instance(terminal=instance.terminal, vessels=vessels), plan
    )
