"""The actions that the page sends, and the numbers and times that a planner has typed in them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from bacap_ray.api.workbench import Workbench, read_time
from bacap_ray.model import limits
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, check_choice, check_whole
from bacap_ray.model.plan import Window
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel

Action = Mapping[str, Any]  # as the page sends it

TIMES = ("arrival", "due", "fixed_start", "earliest_start", "latest_departure")
_TEXTS = ("preferred_berth", "fixed_berth")
EDITABLE = (
    "arrival", "due", "moves", "min_cranes", "max_cranes", "length_m", "draft_m",
    "departure_draft_m", "preferred_berth", "preferred_position_m", "wait_cost", "late_cost",
    "conflict_cost", "position_cost", "position_cost_per_m", "fixed_berth", "fixed_position_m",
    "fixed_start", "earliest_start", "latest_departure",
)  # fmt: skip


def changed(bench: Workbench, action: Action) -> Sketch:
    """Return the sketch as an action leaves it."""
    check_choice("action", action.get("kind"), list(_ACTIONS))
    return _ACTIONS[action["kind"]](bench, action)


def _move(bench: Workbench, action: Action) -> Sketch:
    start, end = action.get("start", -1), action.get("end", -1)
    check_whole("start", start, 0, 20 * limits.PERIODS)
    check_whole("end", end, start + 1, start + bench.sketch.instance.terminal.periods)
    berth, position_m = str(action.get("berth")), action.get("position_m")
    window = Window(berth=berth, position_m=position_m, start=start, end=end)
    return bench.sketch.with_window(str(action.get("vessel")), window)


def _lock(bench: Workbench, action: Action) -> Sketch:
    return bench.sketch.with_lock_toggled(str(action.get("vessel")))


def _edit(bench: Workbench, action: Action) -> Sketch:
    values = call_values(bench.sketch.instance.terminal, action)
    return bench.sketch.with_correction(str(action.get("vessel")), values)


def _add(bench: Workbench, action: Action) -> Sketch:
    texts = action["values"] if isinstance(action.get("values"), dict) else {}
    filled = {field: text for field, text in texts.items() if str(text).strip()}
    values = call_values(bench.sketch.instance.terminal, {"values": filled})
    return bench.with_new_call(str(action.get("vessel", "")), values)


def _drop(bench: Workbench, action: Action) -> Sketch:
    return bench.sketch.without_call(str(action.get("vessel")))


def _close(bench: Workbench, action: Action) -> Sketch:
    closure: tuple[float, ...] = span_in(bench.sketch.instance.terminal, action)
    if any(str(action.get(end, "")).strip() for end in ("from_m", "to_m")):
        closure += tuple(as_number(end, action.get(end, "")) for end in ("from_m", "to_m"))
    return bench.sketch.with_closure(str(action.get("berth")), closure)


def _outage(bench: Workbench, action: Action) -> Sketch:
    start, end = span_in(bench.sketch.instance.terminal, action)
    return bench.sketch.with_outage(
        Maintenance(start=start, end=end, crane=str(action.get("crane")))
    )


def _lift(bench: Workbench, action: Action) -> Sketch:
    """Take away a berth's closure or, if the action names no berth, a crane's outage."""
    if action.get("berth") is None:
        return bench.sketch.without_outage(action.get("number", -1))
    return bench.sketch.without_closure(str(action["berth"]), action.get("number", -1))


_ACTIONS: dict[str, Callable[[Workbench, Action], Sketch]] = {
    "move": _move,
    "lock": _lock,
    "edit": _edit,
    "add": _add,
    "drop": _drop,
    "close": _close,
    "outage": _outage,
    "lift": _lift,
}


def call_values(terminal: Terminal, action: Action) -> dict[str, Any]:
    """Return the fields of a call as a form gives them. An empty text gets the field's default."""
    if not isinstance(texts := action.get("values"), dict):
        raise FieldError("values", "must name the fields of a call")
    return {name: _value(terminal, name, str(text).strip()) for name, text in texts.items()}


def _value(terminal: Terminal, name: str, text: str) -> Any:
    """Return the value that a planner has typed for one field of a call."""
    check_choice("field", name, EDITABLE)
    if not text:
        if not hasattr(Vessel, name):
            raise FieldError(name, "is needed")
        return getattr(Vessel, name)
    if name in ("arrival", "fixed_start"):
        return _start(terminal, name, text)
    if name in TIMES:  # a Vessel knows in which week a weekday lies
        return text if terminal.starts is None else read_time(name, text, terminal)
    return text if name in _TEXTS else as_number(name, text)


def _start(terminal: Terminal, name: str, text: str) -> Any:
    """Return a typed time at which something begins. Refuse one outside an open horizon."""
    hours = read_time(name, text, terminal)
    if not (terminal.cyclic or 0 <= hours < terminal.hours):
        span = f"{clock_of(terminal, 0)} to {clock_of(terminal, terminal.hours)}"
        raise FieldError(name, f"{text} is outside the plan, which runs from {span}")
    return text if terminal.starts is None and name == "fixed_start" else hours


def as_number(name: str, given: object) -> Any:
    """Read a number with a decimal point or comma. Refuse one like 1,234, which may be either."""
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text := str(given).strip()):
        whole = re.sub(r"\D", "", text)
        raise FieldError(name, f"{text} is ambiguous; write {whole}, or {text}0 for a fraction")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise FieldError(name, f"{text!r} is not a number") from None
    return int(number) if number.is_integer() else number


def span_in(terminal: Terminal, action: Action) -> tuple[float, float]:
    """Return the start and the end, in hours, of the closure or outage in an action."""
    start = _start(terminal, "start", str(action.get("start", "")))
    end = read_time("end", str(action.get("end", "")), terminal)
    if end == start or (end < start and not terminal.cyclic):
        raise FieldError("end", f"must be after the start, {clock_of(terminal, start)}")
    return start, end
