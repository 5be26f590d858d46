"""What a planner has typed, as numbers, times and a vessel's fields."""

import re
from collections.abc import Mapping
from typing import Any

from bacap_ray.model.dates import clock_of
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import FieldError, check_choice
from bacap_ray.tables.times import hours_in

Action = Mapping[str, Any]  # as the page sends it

TIMES = ("arrival", "due", "fixed_start", "earliest_start", "latest_departure")
_TEXTS = ("preferred_berth", "fixed_berth")
EDITABLE = (
    "arrival", "due", "moves", "min_cranes", "max_cranes", "length_m", "draft_m",
    "departure_draft_m", "preferred_berth", "preferred_position_m", "wait_cost", "late_cost",
    "conflict_cost", "position_cost", "position_cost_per_m", "fixed_berth", "fixed_position_m",
    "fixed_start", "earliest_start", "latest_departure",
)  # fmt: skip


def call_values(terminal: Terminal, action: Action) -> dict[str, Any]:
    """An empty text gets the field's default."""
    if not isinstance(texts := action.get("values"), dict):
        raise FieldError("values", "must name the fields of a call")
    return {name: _value(terminal, name, str(text).strip()) for name, text in texts.items()}


def _value(terminal: Terminal, name: str, text: str) -> Any:
    check_choice("field", name, EDITABLE)
    if not text:
        if not hasattr(Vessel, name):
            raise FieldError(name, "is needed")
        return getattr(Vessel, name)
    if name in ("arrival", "fixed_start"):
        return _start(terminal, name, text)
    if name in TIMES:  # a Vessel knows in which week a weekday lies
        return text if terminal.starts is None else hours_in(name, text, terminal)
    return text if name in _TEXTS else as_number(name, text)


def _start(terminal: Terminal, name: str, text: str) -> Any:
    hours = hours_in(name, text, terminal)
    if not (terminal.cyclic or 0 <= hours < terminal.hours):
        span = f"{clock_of(terminal, 0)} to {clock_of(terminal, terminal.hours)}"
        raise FieldError(name, f"{text} is outside the plan, which runs from {span}")
    return text if terminal.starts is None and name == "fixed_start" else hours


def as_number(name: str, given: object) -> Any:
    """With a decimal point or comma."""
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text := str(given).strip()):
        whole = re.sub(r"\D", "", text)
        raise FieldError(name, f"{text} is ambiguous; write {whole}, or {text}0 for a fraction")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise FieldError(name, f"{text!r} is not a number") from None
    return int(number) if number.is_integer() else number


def span_in(terminal: Terminal, action: Action) -> tuple[float, float]:
    start = _start(terminal, "start", str(action.get("start", "")))
    end = hours_in("end", str(action.get("end", "")), terminal)
    if end == start or (end < start and not terminal.cyclic):
        raise FieldError("end", f"must be after the start, {clock_of(terminal, start)}")
    return start, end
