"""One step of a desk, from a version to the next: whatever has changed, and then a new plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.calls.settings import SETTINGS, settings_text
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.calls.times import LONGEST_STAY_HOURS
from bacap_ray.checks.places import place_at
from bacap_ray.desk.changes import Comparison, waiting_in_vain
from bacap_ray.desk.learning import drift_of
from bacap_ray.desk.orders import order_list, with_orders
from bacap_ray.desk.planning import PLANNED_HOURS, Planner, chances_in
from bacap_ray.desk.showing import real_window
from bacap_ray.desk.state import Cause, Forecast, Version, by_label, label_of
from bacap_ray.desk.store import Store
from bacap_ray.desk.terminal import TERMINAL, terminal_digest
from bacap_ray.line_up.corrections import LOCKS, PINS
from bacap_ray.line_up.drift import Drift
from bacap_ray.line_up.importing import clock_at
from bacap_ray.line_up.next_plan import NextPlan, next_plan
from bacap_ray.line_up.outlook import Situation
from bacap_ray.line_up.quay import Quay, described_quay, outages_of
from bacap_ray.line_up.tracking import has_news, own_news
from bacap_ray.line_up.vessels import Clock, likely_delay_h, whole_call
from bacap_ray.model.berth import is_on_bollard
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.line_up import Outage, Ship, TrackedCall
from bacap_ray.model.notes import Note, note
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.support.storage import naming, write_file
from bacap_ray.tables.dialect import Dialect


class Step:
    """The work of one transaction.

    An update or a decision changes its attributes, and then `plan` makes the new plan.

    Attributes:
        latest: The version that the changes are listed against.
        state: The version that the step starts from, with the settings that it has changed.
        calls: The open calls by id, and the closed ones that the step has looked at.
        ships: What the step has learnt of ships, by their keys.
        outages: The planner's closures and cranes out, by id.
        orders: By shift, the crews that the step orders by hand. None takes an order back.
        next_plan: The new plan, once it is made.
    """

    def __init__(self, folder: Path, store: Store, start: Version | None = None) -> None:
        self.folder, self.store = folder, store
        self.latest = store.version()
        self._start = start or self.latest  # it differs from the latest only in an undo
        self.state = replace(
            self._start, number=self.latest.number + 1, next_id=self.latest.next_id
        )
        self.calls, self.outages = dict(self.state.calls), dict(self.state.outages)
        self.ships: dict[str, Ship] = {}
        self.orders: dict[str, int | None] = {}
        self.next_plan: NextPlan | None = None
        self._untouched = dict(self.calls)  # each call as it was before this step touched it

    @property
    def time_zone(self) -> str | None:
        return self.store.records.time_zone

    @property
    def settings_text(self) -> str:
        """How the exports are read, as the desk's file of settings says it."""
        return settings_text(self.state.how, Dialect(**self.state.dialect))

    def change(self, **settings: Any) -> None:
        """Change fields of the version that is being made."""
        self.state = replace(self.state, **settings)

    def new_id(self) -> str:
        self.change(next_id=self.state.next_id + 1)
        return str(self.state.next_id - 1)

    def label(self, tracked: TrackedCall) -> str:
        return label_of(tracked, self.time_zone)

    def bring_in(self, closed: Sequence[TrackedCall]) -> None:
        """Add closed calls to those that the step can change."""
        for tracked in closed:
            if tracked.id not in self.calls:
                self.calls[tracked.id] = self._untouched[tracked.id] = tracked

    def restate(self, calls: Mapping[str, TrackedCall], outages: Mapping[str, Outage]) -> None:
        """Put the latest version's calls and outages in other words, which is no news of them."""
        self.calls, self._untouched, self.outages = dict(calls), dict(calls), dict(outages)
        self.latest = self._start = replace(self.latest, calls=calls, outages=outages)

    def known_ships(self, calls: Sequence[Call]) -> dict[str, Ship]:
        return self.store.ships(calls) | self.ships

    def terminal_file(self) -> TerminalFile:
        return TerminalFile(self.folder / TERMINAL, Dialect(**self.state.dialect))

    def quay(self) -> Quay:
        """Return the terminal as its files describe it now."""
        assert self.state.now is not None
        return described_quay(self.terminal_file(), clock_at(self.state.now, self.time_zone).zero)

    def situation(self, quay: Quay) -> Situation:
        """Return what a plan is made of: the terminal, and the calls that are to have windows."""
        now = self.state.now
        assert now is not None
        still_open = by_label((t for t in self.calls.values() if t.status.is_open), self.time_zone)
        due = {
            name: self._on_this_quay(t, quay) for name, t in still_open.items() if _is_due(t, now)
        }
        quay = quay.with_outages(self._usable_outages(quay))
        clock = clock_at(now, self.time_zone)
        orders = {**self.store.orders(self.state.number, now), **self.orders}
        quay = with_orders(quay, {s: n for s, n in orders.items() if n is not None}, clock.zero)
        clearing = self._clearing(quay.terminal, clock.zero) if quay.terminal.turnaround_h else []
        return Situation(quay, due, clock, drift_of(self.store), True, clearing=clearing)

    def _clearing(self, terminal: Terminal, zero: float) -> list[Outage]:
        """Return the places that ships have left so lately that their turnaround is not over."""
        stored = self.store.closed_calls(self.state, since=zero - 2 * LONGEST_STAY_HOURS)
        clearing = []
        for tracked in ({own.id: own for own in stored} | self.calls).values():
            window = real_window(tracked) if tracked.status is Status.DEPARTED else None
            if not window or window.berth not in terminal.berth_names:
                continue
            end = min(window.end, self.state.now or 0) + terminal.turnaround_h
            berth = berth_named(terminal, window.berth)
            if end > zero and (window.position_m is not None or not berth.continuous):
                vessel = whole_call("left", tracked, terminal, Clock(zero, zero)).vessel
                stretch = place_at(berth, vessel, window.position_m).with_clearance
                clearing.append(Outage(zero, end, berth.name, stretch))
        return clearing

    def plan(self, quay: Quay, *, keeps_windows: bool = False) -> None:
        """Give the open calls their new windows and forecasts.

        With `keeps_windows`, every window is frozen, whatever news the step has brought.
        """
        now = self.state.now
        assert now is not None
        self.outages = {key: outage for key, outage in self.outages.items() if outage.end > now}
        situation, digest = self.situation(quay), terminal_digest(self.folder)
        quay, _, clock, drift, *_ = situation
        planner = Planner(self.state.model, {}, True) if keeps_windows else self._planner(digest)
        self.next_plan = next_plan(situation, planner, may_leave_out=True)
        still_open = by_label((t for t in self.calls.values() if t.status.is_open), self.time_zone)
        (chances, call_ins), forecasts = chances_in(situation, self.next_plan), {}
        for name, tracked in still_open.items():
            tracked = self.next_plan.calls.get(name) or replace(tracked, placement=None)
            self.calls[tracked.id] = tracked
            chance = chances.get(name) if tracked.status.is_coming else None
            forecasts[tracked.id] = _forecast(situation, tracked, drift, chance)
        outages = outages_of(quay.on_clock(clock.zero, PLANNED_HOURS), clock.zero)
        changes = Comparison(
            self.latest.calls, self.calls, self.time_zone, now, quay.terminal, outages
        ).changes()
        orders = order_list(self.next_plan, call_ins)
        self.change(forecasts=forecasts, orders=orders, changes=changes, terminal_digest=digest)

    def _planner(self, digest: str) -> Planner:
        before, now = self._start, self.state.now or 0
        news = {key: own_news(old, self.calls[key]) for key, old in before.calls.items()}
        for key in waiting_in_vain(before.calls, self.calls):
            news[key].append("the ship ahead")
        standing = {key: outage for key, outage in before.outages.items() if outage.end > now}
        settings = (digest, self.state.model, self.outages)
        is_quiet = settings == (before.terminal_digest, before.model, standing) and not self.orders
        return Planner(
            self.state.model, news, is_quiet and not has_news(self._untouched, self.calls)
        )

    def _usable_outages(self, quay: Quay) -> list[Outage]:
        """Return the planner's outages, except those of a berth or crane that is gone."""
        terminal, usable = quay.terminal, []
        lengths = {
            b.name: (b.length_m or 0) if b.continuous else -math.inf for b in terminal.berths
        }
        for key, outage in self.outages.items():
            is_there = outage.berth in (None, *lengths) and outage.crane in (
                None,
                *terminal.crane_names,
            )
            if is_there and not (
                outage.stretch and outage.stretch[0] >= lengths[outage.berth or ""]
            ):
                # The terminal may since have fewer cranes than were taken out. Then all are out.
                usable.append(outage._replace(cranes_out=min(outage.cranes_out, terminal.cranes)))
            else:
                words = "The outage {id} is not used, since that part of {name} is gone."
                note("outage-unused", words, id=key, name=outage.berth or outage.crane)
        return usable

    def _on_this_quay(self, tracked: TrackedCall, quay: Quay) -> TrackedCall:
        """Return a call with no lock to a place that an edit of the terminal has done away with."""
        berth, position = (tracked.corrections.get(f) for f in ("fixed_berth", "fixed_position_m"))
        if berth is None or is_a_place(quay.terminal, berth.value, position and position.value):
            return tracked
        words = "{calls} was locked to a place that the terminal no longer has, and is free again."
        note("lock-lapsed", words, calls=[self.label(tracked)])
        return replace(tracked, corrections=_without(tracked.corrections, LOCKS))

    def finish(self, cause: Cause, notes: Sequence[Note]) -> Version:
        """Store the new version, and return it."""
        number = self.state.number
        closed = [t for t in self.calls.values() if not t.status.is_open and self.is_changed(t)]
        self.store.add_closed_calls(number, closed)
        self.store.add_ships(number, self.ships)
        self.store.add_orders(number, self.orders, is_published=False)
        self.change(
            cause=cause,
            calls={key: tracked for key, tracked in self.calls.items() if tracked.status.is_open},
            outages=self.outages,
            notes=[str(given) for given in notes if given.kind != "compiling"],
        )
        self.store.add_version(self.state)
        if (self.state.how, self.state.dialect) != (self.latest.how, self.latest.dialect):
            with naming(self.folder / SETTINGS):
                write_file(self.folder / SETTINGS, self.settings_text.encode())
        return self.state

    def is_changed(self, tracked: TrackedCall) -> bool:
        """Return whether the step has changed a call in more than the number of its row."""
        old = self._untouched.get(tracked.id)
        if old is None or (old.status, old.is_assumed) != (tracked.status, tracked.is_assumed):
            return True
        return bool(own_news(old, tracked))


def is_a_place(terminal: Terminal, berth: str, position_m: float | None) -> bool:
    """Return whether the terminal has a berth and, if a position is given, a bollard there."""
    if berth not in terminal.berth_names:
        return False
    own = berth_named(terminal, berth)
    return position_m is None or (own.continuous and is_on_bollard(own, position_m))


def _without(corrections: Mapping[str, Any], fields: Sequence[str]) -> dict[str, Any]:
    return {field: own for field, own in corrections.items() if field not in fields}


def _is_due(tracked: TrackedCall, now: float) -> bool:
    """Return whether a call is near enough to get a window, or has one by the planner's will."""
    return tracked.call.time < now + PLANNED_HOURS or "fixed_start" in tracked.corrections


def _forecast(
    situation: Situation, tracked: TrackedCall, drift: Drift, chance: float | None
) -> Forecast:
    unlocked = replace(tracked, corrections=_without(tracked.corrections, PINS))
    vessel = whole_call(
        tracked.call.name, unlocked, situation.quay.terminal, situation.clock
    ).vessel
    delay_h = likely_delay_h(tracked, situation.clock.now, drift)
    return Forecast(delay_h, chance, vessel.length_m, vessel.moves)
