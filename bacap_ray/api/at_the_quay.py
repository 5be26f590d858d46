"""What an export says is at the quay now. Where that differs from the plan, the export is right."""

import enum
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bacap_ray.api.line_up import LineUpCall
from bacap_ray.checks.places import has_water, places_in
from bacap_ray.checks.rules import crane_hours
from bacap_ray.line_up.pins import pinned
from bacap_ray.line_up.vessels import LEAST_HOURS, STALE_HOURS
from bacap_ray.model.berth import step_of
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, drafts_of
from bacap_ray.planning.replanning.this_week import Latest

_ON_TIME_HOURS = 1  # berthing this much after the planned start still counts as the plan
_PINS = ("fixed_start", "fixed_berth", "fixed_position_m", "min_cranes")
_PLACE = ("preferred_berth", "preferred_position_m")


class State(enum.Enum):
    CANCELLED = enum.auto()
    LEFT = enum.auto()
    OVER = enum.auto()  # its expected departure is past, and the file says no more
    ALONGSIDE = enum.auto()
    WAITING = enum.auto()  # known not to have berthed
    UNKNOWN = enum.auto()


def states_of(calls: Sequence[LineUpCall], now_h: float) -> list[State]:
    """A file that shows some ships alongside would show the others so, if they were."""
    states = [_state(call, now_h, False) for call in calls]
    return [_state(call, now_h, State.ALONGSIDE in states) for call in calls]


def _state(call: LineUpCall, now_h: float, shows_berthings: bool) -> State:
    if call.is_cancelled:
        return State.CANCELLED
    if call.departed_h is not None and call.departed_h <= now_h:
        return State.LEFT
    is_berthed = call.berthed_h is not None and call.berthed_h <= now_h
    if call.is_at_anchor and not is_berthed:
        return State.WAITING
    # A ship may overrun its estimate. A row that was never closed is no ship, though.
    grace = STALE_HOURS if is_berthed or shows_berthings else 0
    if (call.vessel.due if "due" in call.given else math.inf) + grace <= now_h:
        return State.OVER
    return State.ALONGSIDE if is_berthed else State.WAITING if shows_berthings else State.UNKNOWN


def work_from(call: LineUpCall, first: Vessel, since: float) -> float:
    """The moves from a time until the ship is expected to leave, as if its work went evenly."""
    told, hours = call.vessel, max(LEAST_HOURS, call.vessel.due - max(0, since))
    if "moves" in call.given:
        begins = call.arrival_h if call.berthed_h is None else call.berthed_h
        is_whole = since <= begins or told.due <= begins
        return (
            told.moves if is_whole else round(told.moves * min(1, hours / (told.due - begins)), 2)
        )
    if first.due > first.arrival and ("due" in call.given or since > max(0, call.arrival_h)):
        return round(first.moves * hours / (first.due - first.arrival), 2)
    return first.moves


class Quay:
    """The latest plan, as the export corrects it."""

    def __init__(self, terminal: Terminal, latest: Latest, now: int) -> None:
        self.now, self._terminal, self._latest = now, terminal, latest
        self._plan = dict(latest.plan)
        self._vessels = {vessel.name: vessel for vessel in latest.instance.vessels}
        self._to_hold: list[Vessel] = []

    def has_begun(self, name: str) -> bool:
        return name in self._plan and self._plan[name].start < self.now

    def has_at_berth(self, name: str) -> bool:
        return self.has_begun(name) and self._plan[name].end > self.now

    def agrees_with(self, call: LineUpCall, name: str) -> bool:
        """Whether the plan has a ship that is alongside where, and since when, the export does."""
        if not self.has_at_berth(name):
            return False
        stay, berth, position = self._plan[name], *(getattr(call.vessel, f) for f in _PLACE)
        off_m = 0 if position is None or stay.position_m is None else position - stay.position_m
        return (
            berth in (None, stay.berth)
            and abs(off_m) <= step_of(berth_named(self._terminal, stay.berth))
            and (call.berthed_h or 0) <= to_hours(self._terminal, stay.start) + _ON_TIME_HOURS
        )

    def forget(self, name: str) -> None:
        self._plan.pop(name, None)

    def cut_short(self, name: str, left_h: float) -> dict[str, Any]:
        """End its stay by now. Returns what its vessel must say for that stay to be whole."""
        terminal, stay, vessel = self._terminal, self._plan[name], self._vessels[name]
        end = min(self.now, max(stay.start + 1, periods_up(terminal, left_h)))
        self._plan[name] = stay = replace(stay, end=end, cranes=stay.cranes[: end - stay.start])
        share = to_hours(terminal, sum(stay.cranes)) / crane_hours(terminal, vessel, stay.berth)
        values = {"moves": math.floor(100 * vessel.moves * min(1, share)) / 100}
        if not has_water(terminal, drafts_of(vessel)[1], end):
            values["departure_draft_m"] = _draft_afloat(terminal, vessel, end)
        self._vessels[name] = replace(vessel, **values)
        return values

    def hold(self, vessel: Vessel, call: LineUpCall) -> None:
        """Where the export does not say, a ship lies where the plan has it."""
        stay = self._plan.pop(vessel.name, None)
        berth, position = (getattr(call.vessel, field) for field in _PLACE)
        if stay and berth in (None, stay.berth) and position is None:
            berth, position = stay.berth, stay.position_m
        place: dict[str, Any] = dict(zip(_PLACE, (berth, position), strict=True))
        free: dict[str, Any] = {"fixed_berth": None, "fixed_position_m": None}
        self._to_hold.append(replace(vessel, **place, **free))

    def pins(self) -> dict[str, dict[str, Any]]:
        """For each ship that is held, the values that have it begin there now."""
        lying = {name: stay for name, stay in self._plan.items() if self.has_at_berth(name)}
        taken = places_in(self._latest.instance, lying)
        return {
            vessel.name: {field: getattr(vessel, field) for field in (*_PINS, *_PLACE)}
            | {"arrival": vessel.fixed_start, "earliest_start": 0}
            | {"draft_m": None, "departure_draft_m": drafts_of(vessel)[1] or None}  # it is in
            for vessel in pinned(self._terminal, self._to_hold, self.now, taken)
            if vessel.fixed_berth is not None
        }

    def corrected(self) -> Latest:
        instance = replace(self._latest.instance, vessels=list(self._vessels.values()))
        return self._latest._replace(instance=instance, plan=self._plan)


def _draft_afloat(terminal: Terminal, vessel: Vessel, period: int) -> float:
    """A ship that has left had water, whatever its draft was said to be."""
    decimetres = range(math.floor(10 * drafts_of(vessel)[1]), 0, -1)
    return next((d / 10 for d in decimetres if has_water(terminal, d / 10, period)), 0.1)
