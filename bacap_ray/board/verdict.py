"""What is wrong with a draft, vessel by vessel; and its cranes, for those that can have them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from bacap_ray.board.draft import BoardDraft
from bacap_ray.checks.rules import broken_rules, clashes_with_names
from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.search.plans import (
    allocate,
    allocate_like,
    crane_shortages,
    to_plan,
    to_plan_data,
    to_stays,
)
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window, is_moved
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.planning.given_plan import window_problems


class Judged(NamedTuple):
    faults: dict[str, list[str]]  # by vessel
    plan: Plan  # with cranes; it lacks the vessels that could get none


def judge(draft: BoardDraft, data: InstanceData, known: Plan) -> Judged:
    """Stays that are as in the `known` plan keep their cranes, unless another needs them."""
    instance, faults = draft.instance, defaultdict(list)
    for name, sentence in window_problems(instance, data, draft.windows):
        faults[name].append(sentence)
    # One that is wrong by itself is still in the way of others.
    placed = {n: w for n, w in draft.windows.items() if _has_place(instance.terminal, w)}
    for names, sentence in clashes_with_names(instance, placed):
        for name in names:
            faults[name].append(sentence)
    sound = {name: window for name, window in draft.windows.items() if name not in faults}
    plan, stays = _with_cranes(instance, data, sound, known), to_stays(instance, sound)
    short = [name for name in sound if name not in plan]
    if short and (moved := draft.last_moved) in sound:
        others = {name: window for name, window in sound.items() if name != moved}
        if len(without := _with_cranes(instance, data, others, known)) == len(others):
            plan, short = without, [str(moved)]
    if short:
        fitted = to_plan_data(instance, data, plan)
        names = [name for name in instance.vessel_names if name in short]
        for name, sentence in zip(
            names, crane_shortages(instance, data, stays, fitted), strict=True
        ):
            faults[name].append(sentence)
    return Judged(dict(faults), plan)


def _has_place(terminal: Terminal, window: Window) -> bool:
    return berth_named(terminal, window.berth).continuous == (window.position_m is not None)


def _with_cranes(
    instance: Instance, data: InstanceData, windows: Mapping[str, Window], known: Plan
) -> Plan:
    def is_valid(plan: Plan) -> bool:
        vessels = [vessel for vessel in instance.vessels if vessel.name in windows]
        return not vessels or not broken_rules(
            Instance(terminal=instance.terminal, vessels=vessels), plan
        )

    own = {name: _as_known(window, known.get(name)) for name, window in windows.items()}
    stays = {name: stay for name, stay in own.items() if isinstance(stay, Stay)}
    if len(stays) == len(windows) and is_valid(stays):
        return stays
    wanted = to_stays(instance, own)
    plan = to_plan(instance, data, allocate_like(instance, data, wanted, stays))
    return plan if is_valid(plan) else to_plan(instance, data, allocate(data, wanted))


def _as_known(window: Window, known: Stay | None) -> Window:
    is_same = known and not is_moved(window, known) and window.end == known.end
    return known if known and is_same and not isinstance(window, Stay) else window
