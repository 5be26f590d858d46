"""What is on the board, and each change that a planner can make to it. A draft may break rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bacap_ray.checks.costs import position_cost
from bacap_ray.checks.places import place_at, places_for
from bacap_ray.checks.rules import usual_periods
from bacap_ray.files.tables.times import hours_in
from bacap_ray.model import limits
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Window
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import periods_up
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import FieldError, InputError, check_choice, check_member, check_whole

Action = Mapping[str, Any]  # as the page sends it

TIMES = ("arrival", "due", "fixed_start", "earliest_start", "latest_departure")
_TEXTS = ("preferred_berth", "fixed_berth")
EDITABLE = (
    "arrival", "due", "moves", "min_cranes", "max_cranes", "length_m", "draft_m",
    "departure_draft_m", "preferred_berth", "preferred_position_m", "wait_cost", "late_cost",
    "conflict_cost", "position_cost", "position_cost_per_m", "fixed_berth", "fixed_position_m",
    "fixed_start", "earliest_start", "latest_departure",
)  # fmt: skip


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


def _values(terminal: Terminal, action: Action) -> dict[str, Any]:
    """A form's texts as a Vessel's fields. An empty one gets the field's default."""
    texts, values = action.get("values"), {}
    if not isinstance(texts, dict):
        raise FieldError("values", "must name the fields of a call")
    for name, given in texts.items():
        check_choice("field", name, EDITABLE)
        if not (text := str(given).strip()):
            values[name] = getattr(Vessel, name, None)
        elif name in _TEXTS or (name in TIMES and terminal.starts is None):
            values[name] = text  # a Vessel knows in which week a weekday lies
        else:
            values[name] = (
                hours_in(name, text, terminal) if name in TIMES else as_number(name, text)
            )
    return values


def as_number(name: str, text: object) -> Any:
    try:
        number = float(str(text))
    except ValueError:
        raise FieldError(name, f"{text!r} is not a number") from None
    return int(number) if number.is_integer() else number


def _edit(draft: BoardDraft, action: Action) -> BoardDraft:
    instance, old = draft.instance, _vessel(draft, action)
    new = replace(old, **_values(instance.terminal, action))
    vessels = [new if vessel is old else vessel for vessel in instance.vessels]
    return replace(draft, instance=replace(instance, vessels=vessels), last_moved=old.name)


def _add(draft: BoardDraft, action: Action) -> BoardDraft:
    """The new call is as punctual as the one that is nearest in moves."""
    instance, terminal = draft.instance, draft.instance.terminal
    values = _values(terminal, action)
    for name in ("arrival", "due", "moves"):
        if values.get(name) is None:
            raise FieldError(name, "is needed")
    columns = list(range(len(instance.vessels)))
    like = min(columns, key=lambda column: abs(instance.vessels[column].moves - values["moves"]))
    copied = {
        name: value for name, value in vars(instance.vessels[like]).items() if name in _COPIED
    }
    given = {name: value for name, value in values.items() if str(action["values"][name]).strip()}
    vessel = Vessel(name=action.get("vessel", ""), **(copied | given))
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
        tables = {name: getattr(scenarios, name)[:, columns] for name in BY_VESSEL}
        for table in tables.values() if columns[-1] in columns[:-1] else ():
            table[:, -1] = np.roll(table[:, -1], 1)
        scenarios = scenarios.replace(**tables)
    return replace(instance, vessels=vessels, scenarios=scenarios)


BY_VESSEL = ("arrival_delay_h", "extra_handling_h", "skipped")


def _span(terminal: Terminal, action: Action) -> tuple[float, float]:
    start, end = (hours_in(name, str(action.get(name, "")), terminal) for name in ("start", "end"))
    return start, end


def _with_terminal(draft: BoardDraft, **changes: Any) -> BoardDraft:
    instance = replace(draft.instance, terminal=replace(draft.instance.terminal, **changes))
    return replace(draft, instance=instance, last_moved=None)


def _close(draft: BoardDraft, action: Action) -> BoardDraft:
    terminal = draft.instance.terminal
    check_member("berth", "berth", str(action.get("berth")), terminal.berth_names)
    old, ends = berth_named(terminal, action["berth"]), ("from_m", "to_m")
    is_stretch = any(str(action.get(end, "")).strip() for end in ends)
    metres = [as_number(end, action.get(end, "")) for end in ends] if is_stretch else []
    new = replace(old, closed=[*old.closed, (*_span(terminal, action), *metres)])
    return _with_terminal(
        draft, berths=[new if berth is old else berth for berth in terminal.berths]
    )


def _outage(draft: BoardDraft, action: Action) -> BoardDraft:
    terminal = draft.instance.terminal
    start, end = _span(terminal, action)
    outage = Maintenance(start=start, end=end, crane=str(action.get("crane")))
    return _with_terminal(draft, maintenance=[*terminal.maintenance, outage])


_ACTIONS: dict[str, Callable[[BoardDraft, Action], BoardDraft]] = {
    "move": _move, "lock": _lock, "edit": _edit, "add": _add, "drop": _drop, "close": _close,
    "outage": _outage,
}  # fmt: skip
