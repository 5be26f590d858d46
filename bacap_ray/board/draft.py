"""What is on the board, and each change that a planner can make to it. A draft may break rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bacap_ray.board.forms import Action, as_number, call_values, span_in
from bacap_ray.checks.costs import position_cost
from bacap_ray.checks.places import place_at, places_for
from bacap_ray.checks.rules import usual_periods
from bacap_ray.model import limits
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.news import updated
from bacap_ray.model.plan import Window
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import periods_up
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import FieldError, InputError, check_choice, check_member, check_whole


@dataclass(frozen=True)
class BoardDraft:
    instance: Instance
    windows: Mapping[str, Window] = field(default_factory=dict)  # none before the first solve
    locked: frozenset[str] = frozenset()
    last_moved: str | None = None  # it gets the blame if cranes run short


def changed(draft: BoardDraft, action: Action) -> BoardDraft:
    check_choice("action", action.get("kind"), list(_ACTIONS))
    return _ACTIONS[action["kind"]](draft, action)


def _vessel(draft: BoardDraft, action: Action) -> Vessel:
    names = draft.instance.vessel_names
    check_member("vessel", "vessel", str(action.get("vessel")), names)
    return draft.instance.vessels[names.index(action["vessel"])]


def _move(draft: BoardDraft, action: Action) -> BoardDraft:
    terminal, name = draft.instance.terminal, _vessel(draft, action).name
    check_member("berth", "berth", str(action.get("berth")), terminal.berth_names)
    start, end = action.get("start", -1), action.get("end", -1)
    check_whole("start", start, 0, 20 * limits.PERIODS)
    check_whole("end", end, start + 1, start + terminal.periods)
    window = Window(
        berth=action["berth"], position_m=action.get("position_m"), start=start, end=end
    )
    if name in draft.locked:
        raise InputError(f"{name} is locked.")
    if not draft.windows:
        raise InputError("There is no plan yet; solve first.")
    return replace(draft, windows={**draft.windows, name: window}, last_moved=name)


def _lock(draft: BoardDraft, action: Action) -> BoardDraft:
    return replace(draft, locked=draft.locked ^ {_vessel(draft, action).name})


def _edit(draft: BoardDraft, action: Action) -> BoardDraft:
    name = _vessel(draft, action).name
    instance = with_corrections(
        draft.instance, {name: call_values(draft.instance.terminal, action)}
    )
    return replace(draft, instance=instance, last_moved=name)


def with_corrections(instance: Instance, values: Mapping[str, Mapping[str, Any]]) -> Instance:
    def corrected(old: Vessel) -> Vessel:
        """As in a replan, its due time stands however late it comes."""
        new = updated(old, values[old.name])
        if new.due < new.arrival and "due" in values[old.name]:
            arrival = clock_of(instance.terminal, new.arrival)
            raise FieldError("due", f"must not be before the arrival, {arrival}")
        is_needless = new.due >= new.arrival and not new.earliest_start
        return replace(new, earliest_start=None) if is_needless else new

    vessels = [corrected(v) if v.name in values else v for v in instance.vessels]
    return replace(instance, vessels=vessels)


def _add(draft: BoardDraft, action: Action) -> BoardDraft:
    """The new call is as punctual as the one that is nearest in moves."""
    instance, terminal = draft.instance, draft.instance.terminal
    texts = action["values"] if isinstance(action.get("values"), dict) else {}
    values = call_values(terminal, {"values": {n: t for n, t in texts.items() if str(t).strip()}})
    for name in ("arrival", "due", "moves"):
        if values.get(name) is None:
            raise FieldError(name, "is needed")
    columns = list(range(len(instance.vessels)))
    like = min(columns, key=lambda column: abs(instance.vessels[column].moves - values["moves"]))
    copied = {
        name: value for name, value in vars(instance.vessels[like]).items() if name in _COPIED
    }
    vessel = Vessel(name=action.get("vessel", ""), **(copied | values))
    instance = _with_vessels(instance, [*instance.vessels, vessel], [*columns, like])
    windows = draft.windows and {**draft.windows, vessel.name: _first_window(terminal, vessel)}
    return replace(draft, instance=instance, windows=windows, last_moved=vessel.name)


_COPIED = (
    "min_cranes", "max_cranes", "wait_cost", "late_cost", "conflict_cost", "delay_min_h",
    "delay_max_h", "extra_min_h", "extra_max_h",
)  # fmt: skip


def _first_window(terminal: Terminal, vessel: Vessel) -> Window:
    """As it arrives and where it likes, whoever lies there."""
    places = [place for berth in terminal.berths for place in places_for(vessel, berth)]
    fallback = place_at(terminal.berths[0], vessel, 0)
    place = min(places, key=lambda p: position_cost(terminal, vessel, p), default=fallback)
    start = periods_up(
        terminal, vessel.fixed_start or max(vessel.arrival, vessel.earliest_start or 0)
    )
    periods = max(1, min(usual_periods(terminal, vessel), terminal.periods))
    return Window(
        berth=place.berth.name, position_m=place.position_m, start=start, end=start + periods
    )


def _drop(draft: BoardDraft, action: Action) -> BoardDraft:
    instance, gone = draft.instance, _vessel(draft, action).name
    columns = [column for column, name in enumerate(instance.vessel_names) if name != gone]
    instance = _with_vessels(instance, [instance.vessels[column] for column in columns], columns)
    windows = {name: window for name, window in draft.windows.items() if name != gone}
    return BoardDraft(instance, windows, draft.locked - {gone})


def _with_vessels(instance: Instance, vessels: list[Vessel], columns: list[int]) -> Instance:
    """`columns` says whose scenarios each gets. A copy has them a week later, and not at once."""
    scenarios = instance.scenarios
    if scenarios and columns:
        tables = {name: getattr(scenarios, name)[:, columns] for name in _BY_VESSEL}
        for table in tables.values() if columns[-1] in columns[:-1] else ():
            table[:, -1] = np.roll(table[:, -1], 1)
        scenarios = scenarios.replace(**tables)
    return replace(instance, vessels=vessels, scenarios=scenarios)


_BY_VESSEL = ("arrival_delay_h", "extra_handling_h", "skipped")


def _with_terminal(draft: BoardDraft, **changes: Any) -> BoardDraft:
    instance = replace(draft.instance, terminal=replace(draft.instance.terminal, **changes))
    return replace(draft, instance=instance, last_moved=None)


def _close(draft: BoardDraft, action: Action) -> BoardDraft:
    terminal = draft.instance.terminal
    check_member("berth", "berth", str(action.get("berth")), terminal.berth_names)
    old, ends = berth_named(terminal, action["berth"]), ("from_m", "to_m")
    is_stretch = any(str(action.get(end, "")).strip() for end in ends)
    metres = [as_number(end, action.get(end, "")) for end in ends] if is_stretch else []
    new = replace(old, closed=[*old.closed, (*span_in(terminal, action), *metres)])
    return _with_terminal(
        draft, berths=[new if berth is old else berth for berth in terminal.berths]
    )


def _outage(draft: BoardDraft, action: Action) -> BoardDraft:
    terminal = draft.instance.terminal
    start, end = span_in(terminal, action)
    outage = Maintenance(start=start, end=end, crane=str(action.get("crane")))
    return _with_terminal(draft, maintenance=[*terminal.maintenance, outage])


def _lift(draft: BoardDraft, action: Action) -> BoardDraft:
    """Take away a berth's closure or, with no berth, a crane's outage."""
    terminal, number = draft.instance.terminal, action.get("number", -1)

    def without(spans: Sequence[Any]) -> list[Any]:
        check_whole("number", number, 0, len(spans) - 1)
        return [*spans[:number], *spans[number + 1 :]]

    if action.get("berth") is None:
        return _with_terminal(draft, maintenance=without(terminal.maintenance))
    check_member("berth", "berth", str(action["berth"]), terminal.berth_names)
    berths = [
        replace(berth, closed=without(berth.closed)) if berth.name == action["berth"] else berth
        for berth in terminal.berths
    ]
    return _with_terminal(draft, berths=berths)


_ACTIONS: dict[str, Callable[[BoardDraft, Action], BoardDraft]] = {
    "move": _move, "lock": _lock, "edit": _edit, "add": _add, "drop": _drop, "close": _close,
    "outage": _outage, "lift": _lift,
}  # fmt: skip
