"""Shifts on the page: the form that sets them, and the row that they take under the chart."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from bacap_ray.board import messages
from bacap_ray.board.texts import as_number
from bacap_ray.model.errors import FieldError, check_choice
from bacap_ray.model.shifts import TimedShift
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import clock_at, to_hours

_KEYS = ("start", "days", "crews", "crew_cost", "extra_crew_cost", "ordered")


def shifts_form(entries: Iterable[Mapping[str, Any]], turnaround_h: Any) -> dict[str, Any]:
    """Return the form's texts, from the keys of each shift's entry."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(map(str, value))
        return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)

    rows = [{key: text(entry.get(key)) for key in _KEYS} for entry in entries]
    return {"shifts": rows, "turnaround_h": text(turnaround_h or None)}


def shifts_in(message: messages.Shifts) -> tuple[list[dict[str, Any]], float]:
    """Return the keys of each shift's entry, and the turnaround, as the form gives them."""
    entries = []
    for texts in message.shifts:
        entry = {key: _value(key, text.strip()) for key, text in texts.items() if text.strip()}
        if entry and "start" not in entry:
            raise FieldError("shifts", "each needs the time at which it starts")
        entries += [entry] if entry else []
    return entries, as_number("turnaround_h", message.turnaround_h.strip() or "0")


def _value(key: str, text: str) -> Any:
    check_choice("field", key, _KEYS)
    if key == "days":
        return re.findall(r"[^,;\s]+", text)
    return text if key == "start" else as_number(key, text)


def shift_view(
    terminal: Terminal,
    shift: TimedShift,
    crews: int = 0,
    at_work: int = 0,
    idle_h: float = 0,
    remark: str = "",
) -> dict[str, Any]:
    """Return one shift with its crews, as `Shift` in `types.d.ts` describes it."""
    return {
        "id": shift.id,
        "start": to_hours(terminal, shift.start),
        "end": to_hours(terminal, shift.end),
        "words": f"{clock_at(terminal, shift.start)} to {clock_at(terminal, shift.end)}",
        "most": shift.crews,
        "ordered": shift.ordered,
        "crews": crews,
        "atWork": at_work,
        "idleHours": idle_h,
        "remark": remark,
    }
