"""The news in a file: a table of news, or a terminal's next export of its line-up."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.api.at_the_quay import Quay, State, states_of, work_from
from bacap_ray.api.line_up import LineUpCall, line_up_vessels
from bacap_ray.instances.news_table import has_only_news, read_news
from bacap_ray.model.baseline import Baseline
from bacap_ray.model.calls import call_name, ship_name
from bacap_ray.model.news import News, updated
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.planning.replanning.this_week import Latest
from bacap_ray.support.errors import first_few
from bacap_ray.support.notes import log
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import loosely, plain

_SAME_CALL_HOURS = 84  # half a week: further off, it is nearer to a weekly ship's next call
_OF_THE_SHIP = ("length_m", "draft_m", "preferred_berth", "preferred_position_m")
_GONE = (State.LEFT, State.OVER)


def with_news_from(
    path: Path, baseline: Baseline, latest: Latest, now_h: float, dialect: Dialect
) -> Latest:
    """An export also corrects what the latest plan takes to be at the quay."""
    terminal = baseline.instance.terminal
    if terminal.starts is None or not _is_export(path, terminal, dialect):
        return latest._replace(news=read_news(path, baseline.known, now_h, dialect))
    calls = line_up_vessels(path, terminal, None, dialect)
    calls = [call for call in calls if call.departed_h is None or call.departed_h > 0]
    return _Export(baseline, latest, calls, periods_up(terminal, now_h)).read()


def _is_export(path: Path, terminal: Terminal, dialect: Dialect) -> bool:
    is_news, headers = has_only_news(path, dialect)
    used = terminal.imported_with.columns.values() if terminal.imported_with else ()
    is_like_first = used and {plain(part) for h in used for part in h.split("+")} <= headers
    return bool(is_like_first or not is_news)


class _Export:
    def __init__(
        self, baseline: Baseline, latest: Latest, calls: Sequence[LineUpCall], now: int
    ) -> None:
        self.baseline, self.plan, self.calls = baseline, latest.plan, calls
        self.terminal = baseline.instance.terminal
        self.quay, self.now_h = Quay(self.terminal, latest, now), to_hours(self.terminal, now)
        self.states = states_of(calls, self.now_h)
        self.first = {vessel.name: vessel for vessel in baseline.known.vessels}
        changes = baseline.news.changed
        self.current = {name: updated(v, changes.get(name, {})) for name, v in self.first.items()}
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.changed: dict[str, dict[str, Any]] = {}
        self.skipped: list[str] = []

    def read(self) -> Latest:
        names = self._matches()
        self._take_missing([name for name in self.plan if name not in names.values()])
        for row, name in names.items():
            self._take(self.calls[row], self.states[row], name)
        new = dict(self._new([row for row in range(len(self.calls)) if row not in names], names))
        for name, values in self.quay.pins().items():
            if name in new:
                new[name] = updated(new[name], values)
            else:
                self.changed[name] |= values
        for why, listed in self.notes.items():
            log.warning(f"{why}: {', '.join(first_few(listed))}.")
        skipped = [name for name in self.skipped if name in self.plan]
        news = News(changed=self.changed, skipped=skipped, new_vessels=list(new.values()))
        return self.quay.corrected()._replace(news=news)

    def _matches(self) -> dict[int, str]:
        """By a call's index, its vessel: the nearest in time of those with its ship's name."""
        by_ship = defaultdict(list)
        for vessel in self.current.values():
            by_ship[loosely(ship_name(vessel.name))].append(vessel)
        pairs = sorted(
            (call.is_cancelled, abs(call.arrival_h - vessel.arrival), row, vessel.name)
            for row, call in enumerate(self.calls)
            for vessel in by_ship[loosely(call.ship)]
            if abs(call.vessel.arrival - vessel.arrival) <= _SAME_CALL_HOURS
            or (self.states[row] is State.ALONGSIDE and self.quay.has_at_berth(vessel.name))
        )
        names: dict[int, str] = {}
        for *_, row, name in pairs:
            if row not in names and name not in names.values():
                names[row] = name
        return names

    def _take_missing(self, missing: Sequence[str]) -> None:
        last = max((call.arrival_h for call in self.calls), default=-1)
        coming = [n for n in self.plan if not self.quay.has_begun(n)]
        covered = {name for name in coming if self.current[name].arrival <= last}
        is_part = len(covered.intersection(missing)) > max(1, len(covered) / 2)
        for name in missing:
            if name in covered and is_part:
                self.notes["The file lacks most of the coming calls, so these are kept"].append(
                    name
                )
            elif name in covered:
                self._skip(name, "No longer in the export, and so dropped")
            elif name in coming:
                self.notes["After the export's last call, and so kept as they were"].append(name)
            elif State.ALONGSIDE in self.states and not is_part and self.quay.has_at_berth(name):
                self._let_go(name, self.now_h, "No longer among the ships alongside, and so gone")

    def _skip(self, name: str, why: str) -> None:
        self.notes[why].append(name)
        self.skipped.append(name)

    def _let_go(self, name: str, hours: float, why: str) -> None:
        self.notes[why].append(name)
        self.changed[name] = self.quay.cut_short(name, hours)

    def _take(self, call: LineUpCall, state: State, name: str) -> None:
        has_begun = self.quay.has_begun(name)
        if state is State.CANCELLED:
            self._skip(name, "Cancelled")
        elif state in _GONE and not has_begun:
            self._skip(name, "Gone before their windows, and so dropped")
        elif state is State.LEFT and self.quay.has_at_berth(name):
            self._let_go(name, call.departed_h or 0, "Left sooner than planned")
        elif state in _GONE:
            return
        elif state is State.ALONGSIDE and not self.quay.agrees_with(call, name):
            self.notes["Alongside otherwise than planned, and so held from now"].append(name)
            self._change(name, self._told(call, name, self.now_h), is_news=True)
            self.quay.hold(updated(self.current[name], self.changed[name]), call)
        elif state is State.WAITING and has_begun:
            self.notes["Not berthed as planned, and so still waiting"].append(name)
            self.quay.forget(name)
            self._change(name, self._told(call, name, call.arrival_h), is_news=True)
        elif has_begun and (state is State.ALONGSIDE or call.arrival_h <= self._start(name)):
            self._keep_stay(call, name)
        else:
            self._change(name, self._told(call, name, call.arrival_h), name not in self.plan)

    def _keep_stay(self, call: LineUpCall, name: str) -> None:
        if self.plan[name].end >= self.quay.now:
            is_held = self.current[name].fixed_start == self.current[name].arrival
            since = self._start(name) if is_held else min(call.arrival_h, self._start(name))
            told = self._told(call, name, since) | {"arrival": max(0, since)}
            self._change(name, {f: told[f] for f in ("arrival", "due", "moves") if f in told})

    def _told(self, call: LineUpCall, name: str, since: float) -> dict[str, Any]:
        """What the file gives, with the work from `since` on."""
        values = {field: getattr(call.vessel, field) for field in sorted(call.given)}
        moves, known = work_from(call, self.first[name], since), self.current[name].moves
        return values | {"moves": known if abs(moves - known) < 1 else moves}

    def _change(self, name: str, values: dict[str, Any], is_news: bool = False) -> None:
        values = {
            f: value for f, value in values.items() if value != getattr(self.current[name], f)
        }
        if fields := [field for field in _OF_THE_SHIP if field in values]:
            self.notes[f"With another {' and '.join(fields)} in the export"].append(name)
        if values or is_news:
            self.changed[name] = values

    def _start(self, name: str) -> float:
        return to_hours(self.terminal, self.plan[name].start)

    def _new(self, rows: Sequence[int], names: dict[int, str]) -> Iterator[tuple[str, Vessel]]:
        """The horizon moves on, and looks as many days ahead as the baseline did."""
        days = max(vessel.arrival for vessel in self.baseline.instance.vessels) // 24 + 1
        taken = set(self.first)
        for call, state in ((self.calls[row], self.states[row]) for row in rows):
            if state in (State.CANCELLED, *_GONE):
                self.notes["Not in the plan, and cancelled or gone"].append(call.ship)
            elif call.arrival_h >= self.now_h + 24 * days:
                self.notes[f"Over {days:g} days off, and left for a later replan"].append(call.ship)
            else:
                free = (call_name(call.ship, number) for number in itertools.count(1))
                taken.add(name := next(name for name in free if name not in taken))
                self._tell_if_slipped(name, set(names.values()))
                vessel = replace(call.vessel, name=name)
                if state is State.ALONGSIDE:
                    vessel = replace(vessel, moves=work_from(call, vessel, self.now_h))
                    self.quay.hold(vessel, call)
                yield name, vessel

    def _tell_if_slipped(self, name: str, listed: set[str]) -> None:
        if any(ship_name(n) == ship_name(name) and n not in listed for n in self.plan):
            why = f"Over {_SAME_CALL_HOURS} h from the ship's planned call, and so taken as another"
            self.notes[why].append(name)
