"""A sketch is a plan that a planner is working on. Unlike a plan, it may break rules.

Each change returns a new sketch, so that undo only has to keep the old ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from bacap_ray.model.berth import Berth
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, InputError, check_member
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import most_alike
from bacap_ray.model.news import updated
from bacap_ray.model.plan import Window
from bacap_ray.model.shifts import Shift
from bacap_ray.model.spans import Closure
from bacap_ray.model.terminal import berth_named
from bacap_ray.model.time_grid import periods_up
from bacap_ray.model.vessel import Vessel

_BY_VESSEL = ("arrival_delay_h", "extra_handling_h", "skipped")  # the tables of Scenarios
Span = TypeVar("Span")


@dataclass(frozen=True)
class Origin:
    """The dropped file that a sketch's calls came from, so that it can be read in another way.

    A call's key outlasts such a reading: it is its row in a line-up, and else its name.

    Attributes:
        file_name: The file's name.
        content: Its bytes.
        form: The texts in the form with which it was read.
        findings: What the page says about that reading.
        as_read: The instance before the planner changed it.
        keys: The key of each of its vessels, by name.
        ships: The ship in each row of the file, by key.
        shelved: By key, the planner's values for the calls that this reading leaves out. For a
            call that was dropped they are None.
    """

    file_name: str
    content: bytes = field(repr=False)
    form: Mapping[str, str]
    findings: Mapping[str, Any]
    as_read: Instance
    keys: Mapping[str, str]
    ships: Mapping[str, str]
    shelved: Mapping[str, Mapping[str, Any] | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Sketch:
    """An instance with windows that may break rules.

    Attributes:
        instance: The terminal and its calls.
        windows: Each vessel's window. There are none before the first solve.
        locked: The names of the vessels that no search may move.
        last_moved: The vessel that was changed last, which gets the blame if cranes run short.
        origin: The dropped file that it came from, if it did.
    """

    instance: Instance
    windows: Mapping[str, Window] = field(default_factory=dict)
    locked: frozenset[str] = frozenset()
    last_moved: str | None = None
    origin: Origin | None = None

    def vessel(self, name: str) -> Vessel:
        """Return the vessel of this name, or refuse a name that none has."""
        names = self.instance.vessel_names
        check_member("vessel", "vessel", name, names)
        return self.instance.vessels[names.index(name)]

    def berth(self, name: str) -> Berth:
        """Return the berth of this name, or refuse a name that none has."""
        check_member("berth", "berth", name, self.instance.terminal.berth_names)
        return berth_named(self.instance.terminal, name)

    def with_window(self, name: str, window: Window) -> "Sketch":
        """Move a vessel to another window."""
        self.vessel(name)
        self.berth(window.berth)
        if name in self.locked:
            raise InputError(f"{name} is locked.")
        if not self.windows:
            raise InputError("There is no plan yet; solve first.")
        return replace(self, windows={**self.windows, name: window}, last_moved=name)

    def with_lock(self, name: str, is_locked: bool) -> "Sketch":
        """Lock a vessel, or unlock it."""
        own = {self.vessel(name).name}
        return replace(self, locked=self.locked | own if is_locked else self.locked - own)

    def with_correction(self, name: str, values: Mapping[str, Any]) -> "Sketch":
        """Give some of a vessel's fields new values."""
        instance = with_corrections(self.instance, {self.vessel(name).name: values})
        return replace(self, instance=instance, last_moved=name)

    def with_window_after_turn(self, name: str, turn_h: float) -> "Sketch":
        """Let a window follow its vessel, whose arrival has crossed the end of a cyclic week."""
        if not turn_h or not (old := self.windows.get(name)):
            return self
        terminal = self.instance.terminal
        first = periods_up(terminal, self.vessel(name).arrival)
        start = max(first, old.start + round(turn_h / terminal.period_hours))
        window = replace(old, start=start, end=start + old.end - old.start)
        return replace(self, windows={**self.windows, name: window})

    def with_call(self, vessel: Vessel, window: Window) -> "Sketch":
        """Add a call. In the scenarios it is as punctual as the vessel that is most like it."""
        vessels = self.instance.vessels
        columns = [*range(len(vessels)), vessels.index(most_alike(self.instance, vessel.moves))]
        instance = _with_vessels(self.instance, [*vessels, vessel], columns)
        windows = {**self.windows, vessel.name: window} if self.windows else {}
        return replace(self, instance=instance, windows=windows, last_moved=vessel.name)

    def without_call(self, name: str) -> "Sketch":
        """Return the sketch without a call, its window and its lock."""
        gone, vessels = self.vessel(name), self.instance.vessels
        columns = [column for column, vessel in enumerate(vessels) if vessel is not gone]
        instance = _with_vessels(self.instance, [vessels[column] for column in columns], columns)
        windows = {other: window for other, window in self.windows.items() if other != name}
        return Sketch(instance, windows, self.locked - {name}, origin=self.origin)

    def with_closure(self, berth: str, closure: Closure) -> "Sketch":
        """Close a berth, or a stretch of it, for a time."""
        return self._with_closures(berth, [*self.berth(berth).closed, closure])

    def without_closure(self, berth: str, closure: Closure) -> "Sketch":
        """Lift one of a berth's closures."""
        return self._with_closures(berth, _without(self.berth(berth).closed, closure))

    def with_outage(self, outage: Maintenance) -> "Sketch":
        """Take cranes out for a time."""
        return self._with_terminal(maintenance=[*self.instance.terminal.maintenance, outage])

    def without_outage(self, outage: Maintenance) -> "Sketch":
        """Lift one of the cranes' outages."""
        return self._with_terminal(maintenance=_without(self.instance.terminal.maintenance, outage))

    def with_shifts(self, shifts: Sequence[Shift], turnaround_h: float) -> "Sketch":
        """Give the terminal other shifts, and another turnaround."""
        return self._with_terminal(shifts=shifts, turnaround_h=turnaround_h)

    def _with_closures(self, name: str, closed: Sequence[Closure]) -> "Sketch":
        berths = [
            replace(berth, closed=closed) if berth.name == name else berth
            for berth in self.instance.terminal.berths
        ]
        return self._with_terminal(berths=berths)

    def _with_terminal(self, **changes: Any) -> "Sketch":
        instance = replace(self.instance, terminal=replace(self.instance.terminal, **changes))
        return replace(self, instance=instance, last_moved=None)


def with_corrections(instance: Instance, values: Mapping[str, Mapping[str, Any]]) -> Instance:
    """Return the instance with new values for some fields of the vessels that are named."""

    def corrected(old: Vessel) -> Vessel:
        new = updated(old, values[old.name])
        if new.due < new.arrival and "due" in values[old.name]:
            arrival = clock_of(instance.terminal, new.arrival)
            raise FieldError("due", f"must not be before the arrival, {arrival}")
        # A due time stands however late the ship comes. Only then does it need an earliest start.
        if new.due >= new.arrival and not new.earliest_start:
            return replace(new, earliest_start=None)
        return new

    vessels = [corrected(v) if v.name in values else v for v in instance.vessels]
    return replace(instance, vessels=vessels)


def _without(spans: Sequence[Span], lifted: Span) -> list[Span]:
    index = spans.index(lifted)
    return [*spans[:index], *spans[index + 1 :]]


def _with_vessels(instance: Instance, vessels: list[Vessel], columns: list[int]) -> Instance:
    """Return the instance with other vessels. `columns` says whose scenarios each of them gets."""
    scenarios = instance.scenarios
    if scenarios and columns:
        tables = {name: getattr(scenarios, name)[:, columns] for name in _BY_VESSEL}
        if columns[-1] in columns[:-1]:
            # A new call gets its copy a week later, so that the two are not always late together.
            for table in tables.values():
                table[:, -1] = np.roll(table[:, -1], 1)
        scenarios = scenarios.replace(**tables)
    return replace(instance, vessels=vessels, scenarios=scenarios)
