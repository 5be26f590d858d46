"""What each message about a call, a closure or a crane does to a plan's sketch."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple, assert_never

from bacap_ray.api.workbench import Workbench
from bacap_ray.board import messages
from bacap_ray.board.shifts import shifts_in
from bacap_ray.board.texts import as_hours, as_number
from bacap_ray.model import limits
from bacap_ray.model.clock import WEEK_HOURS, next_weekday, weekday_hours
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import (
    FieldError,
    InputError,
    Question,
    check_choice,
    check_member,
    check_whole,
)
from bacap_ray.model.plan import Window
from bacap_ray.model.shifts import Shift, shifts_of, with_order
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.spans import Closure
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel

TIMES = ("arrival", "due", "fixed_start", "earliest_start", "latest_departure")
_TEXTS = ("preferred_berth", "fixed_berth")
EDITABLE = (
    "arrival", "due", "moves", "min_cranes", "max_cranes", "moves_per_crane_hour", "length_m",
    "draft_m", "departure_draft_m", "preferred_berth", "preferred_position_m", "wait_cost",
    "late_cost", "conflict_cost", "position_cost", "position_cost_per_m", "fixed_berth",
    "fixed_position_m", "fixed_start", "earliest_start", "latest_departure",
)  # fmt: skip


class Block(NamedTuple):
    """A closure of a berth or, if `berth` is None, an outage of cranes."""

    berth: str | None
    span: Closure | Maintenance

    @property
    def id(self) -> str:
        return hashlib.sha256(repr(tuple(self)).encode()).hexdigest()[:12]


def blocks_of(terminal: Terminal) -> Iterator[Block]:
    """Yield a terminal's closures, and then its outages."""
    for berth in terminal.berths:
        yield from (Block(berth.name, closure) for closure in berth.closed)
    yield from (Block(None, work) for work in terminal.maintenance)


def changed(
    bench: Workbench, message: messages.CallMessage | messages.CrewMessage | messages.Move
) -> Sketch:
    """Return the sketch as a message leaves it."""
    sketch, terminal = bench.sketch, bench.sketch.instance.terminal
    match message:
        case messages.Move(call=name, start=start, end=end):
            check_whole("start", start, 0, 20 * limits.PERIODS)
            check_whole("end", end, start + 1, start + terminal.periods)
            window = Window(
                berth=message.berth, position_m=message.position_m, start=start, end=end
            )
            return sketch.with_window(name, window)
        case messages.Lock():
            return sketch.with_lock(message.call, message.locked)
        case messages.Edit():
            return _edited(bench, message)
        case messages.Add():
            filled = {field: text for field, text in message.values.items() if text.strip()}
            return bench.with_new_call(message.name, _call_values(terminal, filled))
        case messages.Drop():
            return sketch.without_call(message.call)
        case messages.Close():
            closure: tuple[float, ...] = _span(terminal, message)
            if message.from_m.strip() or message.to_m.strip():
                length = sketch.berth(message.berth).length_m or 0
                closure += (
                    as_number("from_m", message.from_m.strip() or "0"),
                    as_number("to_m", message.to_m.strip() or f"{length:f}"),
                )
            return sketch.with_closure(message.berth, closure)
        case messages.Outage():
            first, last = _span(terminal, message)
            return sketch.with_outage(Maintenance(start=first, end=last, crane=message.crane))
        case messages.Lift():
            return _lifted(sketch, message.id)
        case messages.Shifts():
            entries, turnaround_h = shifts_in(message)
            return sketch.with_shifts([Shift(**entry) for entry in entries], turnaround_h)
        case messages.Order():
            shifts = {shift.id: shift for shift in shifts_of(terminal)}
            check_member("shift", "shift", message.shift, list(shifts))
            ordered = with_order(terminal, shifts[message.shift], as_number("crews", message.crews))
            return sketch.with_shifts(ordered.shifts, terminal.turnaround_h)
    assert_never(message)


def _lifted(sketch: Sketch, block_id: str) -> Sketch:
    for block in blocks_of(sketch.instance.terminal):
        if block.id == block_id and isinstance(block.span, Maintenance):
            return sketch.without_outage(block.span)
        if block.id == block_id and not isinstance(block.span, Maintenance):
            return sketch.without_closure(block.berth or "", block.span)
    raise InputError("That closure or outage is not there any more.")


def _edited(bench: Workbench, edit: messages.Edit) -> Sketch:
    """Correct a call. Its other times stay in its arrival's week, and its due time after it."""
    terminal, old = bench.sketch.instance.terminal, bench.sketch.vessel(edit.call)
    values, turn = _call_values(terminal, edit.values), 0.0
    if "arrival" in values and terminal.starts is None:
        values["arrival"], turn = _nearest(terminal, old, edit.values["arrival"], values["arrival"])
    kept = {field: getattr(old, field) for field in TIMES if field not in values}
    if turn:
        values |= {field: max(0, time + turn) for field, time in kept.items() if time is not None}
    if "arrival" in values and "due" in kept and old.arrival <= old.due < values["arrival"] - turn:
        values["due"] = values["arrival"] + old.due - old.arrival
        if not edit.confirmed:
            raise Question(
                f"That is after its due time, {clock_of(terminal, old.due)}. Make it due at "
                f"{clock_of(terminal, values['due'])}?"
            )
    return bench.with_correction(edit.call, values).with_window_after_turn(edit.call, turn)


def _nearest(terminal: Terminal, vessel: Vessel, text: str, hours: float) -> tuple[float, float]:
    """Return a new arrival, and by how many hours a cyclic week turns on the way to it.

    A weekday means the one that is nearest to the arrival so far.
    """
    if terminal.cyclic:
        week = terminal.hours
        return hours % week, week * round((hours % week - vessel.arrival) / week)
    if weekday_hours(text) is None or "+" in text:
        return hours, 0
    return float(next_weekday(hours, max(0, vessel.arrival - WEEK_HOURS / 2))), 0


def _call_values(terminal: Terminal, texts: messages.Texts) -> dict[str, Any]:
    """Return the fields of a call as a form gives them. An empty text gets the field's default."""
    return {name: _value(terminal, name, text.strip()) for name, text in texts.items()}


def _value(terminal: Terminal, name: str, text: str) -> Any:
    """Return the value that a planner has typed for one field of a call."""
    check_choice("field", name, EDITABLE)
    if not text:
        if not hasattr(Vessel, name):
            raise FieldError(name, "is needed")
        return getattr(Vessel, name)
    if name in ("arrival", "fixed_start"):
        hours = _start(terminal, name, text)
        return text if terminal.starts is None and name == "fixed_start" else hours
    if name in TIMES:  # a Vessel knows in which week a weekday lies
        return text if terminal.starts is None else as_hours(name, text, terminal)
    return text if name in _TEXTS else as_number(name, text)


def _start(terminal: Terminal, name: str, text: str) -> float:
    """Return a typed time at which something begins. Refuse one outside an open horizon."""
    hours = as_hours(name, text, terminal)
    if not (terminal.cyclic or 0 <= hours < terminal.hours):
        span = f"{clock_of(terminal, 0)} to {clock_of(terminal, terminal.hours)}"
        raise FieldError(name, f"{text} is outside the plan, which runs from {span}")
    return hours


def _span(terminal: Terminal, message: messages.Close | messages.Outage) -> tuple[float, float]:
    """Return the start and the end, in hours, of a closure or an outage."""
    start, end = _start(terminal, "start", message.start), as_hours("end", message.end, terminal)
    if end == start or (end < start and not terminal.cyclic):
        raise FieldError("end", f"must be after the start, {clock_of(terminal, start)}")
    if end < start and not message.confirmed:
        hours = end - start + terminal.hours
        raise Question(
            f"It ends before it starts. Shall it run over the week's end, for {hours:g} h?"
        )
    return start, end
