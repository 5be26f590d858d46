"""Carrying a planner's work over, when the file that a sketch came from is read in another way."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from bacap_ray.model.calls import hours_of, ship_name
from bacap_ray.model.errors import BacapError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Window
from bacap_ray.model.sketch import Origin, Sketch
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.vessel import TIMES_AFTER_ARRIVAL, Vessel
from bacap_ray.planning.repair import first_window

_TIMES = ("arrival", *TIMES_AFTER_ARRIVAL)

Values = Mapping[str, Any]


def reread(old: Sketch, origin: Origin) -> Sketch:
    """Return the sketch of a new reading, with the corrections, closures and windows of the old."""
    assert old.origin is not None
    new = Sketch(origin.as_read, origin=origin)
    if bool(old.instance.terminal.starts) != bool(new.instance.terminal.starts):
        if old.windows or old.instance != old.origin.as_read:
            note(
                "work-not-carried",
                "Weekly windows are no line-up, so this starts afresh. Undo goes back.",
            )
        return new
    carrier = _Carrier(old, new)
    carrier.carry_calls()
    carrier.carry_outages()
    carrier.carry_shifts()
    carrier.carry_windows()
    if carrier.lost:
        words = "Your changes to these no longer fit, and are left out; Undo has them: {calls}."
        note("work-not-carried", words, calls=carrier.lost)
    return carrier.new


class _Carrier:
    """Makes the planner's changes again, one by one, and remembers those that no longer fit."""

    def __init__(self, old: Sketch, new: Sketch) -> None:
        assert old.origin is not None and new.origin is not None
        self.old, self.new, self.lost = old, new, list[str]()
        self._before, self._after = old.origin, new.origin
        self._old_zero, self._zero = _zero(old.instance.terminal), _zero(new.instance.terminal)
        self._new_keys = _new_keys(old.origin, new.origin)
        self._name_of = {key: name for name, key in new.origin.keys.items()}
        self._old_names: dict[str, str] = {}  # by the new name

    def _attempt(self, what: str, change: Callable[..., Sketch], *arguments: Any) -> None:
        try:
            self.new = change(self.new, *arguments)
        except BacapError:
            self.lost.append(what)

    def carry_calls(self) -> None:
        """Correct, drop and add the same calls. What concerns a call out of view is shelved."""
        edits = {**self._before.shelved, **self._edits()}
        shelved = {}
        for old_key, values in edits.items():
            if (key := self._new_keys.get(old_key)) is None:
                self.lost.append(self._before.ships.get(old_key, old_key))
            elif (name := self._name_of.get(key)) is None:
                shelved[key] = values
            elif values is None:
                self._attempt(name, Sketch.without_call, name)
            else:
                self._attempt(name, Sketch.with_correction, name, _shifted(values, -self._zero))
        self.new = replace(self.new, origin=replace(self._after, shelved=shelved))
        for old_name, old_key in self._before.keys.items():
            if name := self._name_of.get(self._new_keys.get(old_key, "")):
                self._old_names[name] = old_name
        for vessel in self.old.instance.vessels:
            if vessel.name not in self._before.keys:
                self._old_names.setdefault(vessel.name, vessel.name)
                self._attempt(vessel.name, self._with_added, vessel)

    def _edits(self) -> dict[str, Values | None]:
        """Return what the planner has changed in each call, with times that need no hour 0."""
        now = {vessel.name: vars(vessel) for vessel in self.old.instance.vessels}
        edits: dict[str, Values | None] = {}
        for read in self._before.as_read.vessels:
            key = self._before.keys[read.name]
            if read.name not in now:
                edits[key] = None
            elif values := {f: v for f, v in now[read.name].items() if v != getattr(read, f)}:
                edits[key] = _shifted(values, self._old_zero)
        return edits

    def _with_added(self, sketch: Sketch, vessel: Vessel) -> Sketch:
        vessel = Vessel(**_shifted(vars(vessel), self._old_zero - self._zero))
        return sketch.with_call(vessel, first_window(sketch.instance.terminal, vessel))

    def carry_outages(self) -> None:
        """Close the same stretches, and take the same cranes out."""
        read, now, shift = self._before.as_read.terminal, self.old.instance.terminal, self._shift
        for berth in now.berths:
            before = berth_named(read, berth.name).closed
            for start, end, *stretch in (own for own in berth.closed if own not in before):
                closure = max(0.0, start + shift), end + shift, *stretch
                self._attempt(
                    f"the closure of {berth.name}", Sketch.with_closure, berth.name, closure
                )
        for work in (own for own in now.maintenance if own not in read.maintenance):
            self._attempt(
                f"the outage of {work.crane}",
                lambda sketch, own: sketch.with_outage(
                    replace(own, start=max(0.0, own.start + shift), end=own.end + shift)
                ),
                work,
            )
        has_lifted = any(work not in now.maintenance for work in read.maintenance) or any(
            closure not in berth_named(now, berth.name).closed
            for berth in read.berths
            for closure in berth.closed
        )
        if has_lifted:
            self.lost.append("the terminal's own closures that you removed")

    def carry_shifts(self) -> None:
        """Keep the shifts and the turnaround, if the planner has changed them."""
        read, now = self._before.as_read.terminal, self.old.instance.terminal
        if (now.shifts, now.turnaround_h) != (read.shifts, read.turnaround_h):
            self._attempt("the shifts", Sketch.with_shifts, now.shifts, now.turnaround_h)

    @property
    def _shift(self) -> float:
        return self._old_zero - self._zero

    def carry_windows(self) -> None:
        """Keep each window and lock whose berth is still there. Other calls lie where they like."""
        if not self.old.windows:
            return
        terminal, windows, locked = self.new.instance.terminal, {}, set()
        periods = round(self._shift / terminal.period_hours)
        for vessel in self.new.instance.vessels:
            old_name = self._old_names.get(vessel.name, "")
            old = self.old.windows.get(old_name)
            if old and old.start + periods >= 0 and _has_place(self.new.instance, old):
                windows[vessel.name] = replace(
                    old, start=old.start + periods, end=old.end + periods
                )
                if old_name in self.old.locked:
                    locked.add(vessel.name)
            else:
                windows[vessel.name] = first_window(terminal, vessel)
                if old_name in self.old.locked:
                    self.lost.append(f"the lock of {ship_name(old_name)}")
        self.new = replace(self.new, windows=windows, locked=frozenset(locked), last_moved=None)


def _has_place(instance: Instance, window: Window) -> bool:
    terminal = instance.terminal
    if window.berth not in terminal.berth_names:
        return False
    return berth_named(terminal, window.berth).continuous == (window.position_m is not None)


def _zero(terminal: Terminal) -> float:
    return hours_of(terminal.starts, terminal.time_zone) if terminal.starts else 0.0


def _shifted(values: Values, hours: float) -> dict[str, Any]:
    return {f: v + hours if f in _TIMES and v is not None else v for f, v in values.items()}


def _new_keys(before: Origin, after: Origin) -> dict[str, str]:
    """Return the key that each call has now. If the file was edited, its rows may have moved."""
    if before.content == after.content or not before.as_read.terminal.starts:
        return {key: key for key in (*before.ships, *before.keys.values(), *before.shelved)}
    old, new = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for rows, origin in ((old, before), (new, after)):
        for key, ship in origin.ships.items():
            rows[ship].append(key)
    return {
        old_key: key
        for ship, keys in old.items()
        if len(keys) == len(new[ship])
        for old_key, key in zip(keys, new[ship], strict=True)
    }
