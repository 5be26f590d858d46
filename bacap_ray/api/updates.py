"""The news in a file: a table of news, or a terminal's next export of its line-up."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.api.line_up import LineUpCall, line_up_vessels
from bacap_ray.files.plans.news import has_only_news, read_news
from bacap_ray.files.runs.folder import Run
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.spelling import loosely, plain
from bacap_ray.model.baseline import Baseline
from bacap_ray.model.calls import call_name, ship_name
from bacap_ray.model.news import News, updated
from bacap_ray.model.plan import Plan
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, is_alongside
from bacap_ray.support.errors import first_few
from bacap_ray.support.notices import log

_SAME_CALL_HOURS = 84  # half a week: further off, it is nearer to a weekly ship's next call
_OF_THE_SHIP = ("length_m", "draft_m", "preferred_berth", "preferred_position_m")


def news_from(path: Path, baseline: Baseline, run: Run, now_h: float, dialect: Dialect) -> News:
    terminal = baseline.instance.terminal
    if terminal.starts is None or not _is_export(path, terminal, dialect):
        return read_news(path, baseline.known, now_h, dialect)
    return _Export(baseline, run.plan, now_h).news(line_up_vessels(path, terminal, None, dialect))


def _is_export(path: Path, terminal: Terminal, dialect: Dialect) -> bool:
    is_news, headers = has_only_news(path, dialect)
    used = terminal.imported_with.columns.values() if terminal.imported_with else ()
    is_like_first = used and {plain(part) for h in used for part in h.split("+")} <= headers
    return bool(is_like_first or not is_news)


class _Export:
    def __init__(self, baseline: Baseline, plan: Plan, now_h: float) -> None:
        self.baseline, self.plan, self.terminal = baseline, plan, baseline.instance.terminal
        self.now = periods_up(self.terminal, now_h)
        self.now_h = to_hours(self.terminal, self.now)
        self.first = {vessel.name: vessel for vessel in baseline.known.vessels}
        changes = baseline.news.changed
        self.current = {name: updated(v, changes.get(name, {})) for name, v in self.first.items()}
        self.notes: dict[str, list[str]] = defaultdict(list)

    def news(self, calls: Sequence[LineUpCall]) -> News:
        calls = [call for call in calls if call.departed_h is None or call.departed_h > 0]
        names, changed = self._matches(calls), {}
        skipped = list(self._missing_from(calls, set(names.values())))
        for row, name in names.items():
            if why := self._why_gone(calls[row], name):
                self.notes[why].append(name)
                skipped.append(name)
            elif (values := self._changes(calls[row], name)) or name not in self.plan:
                changed[name] = values
        added = list(self._new([call for row, call in enumerate(calls) if row not in names]))
        for why, listed in self.notes.items():
            log.warning(f"{why}: {', '.join(first_few(listed))}.")
        skipped = [name for name in skipped if name in self.plan]
        return News(changed=changed, skipped=skipped, new_vessels=added)

    def _matches(self, calls: Sequence[LineUpCall]) -> dict[int, str]:
        """By a call's index, its vessel: the nearest in time of those with its ship's name."""
        by_ship = defaultdict(list)
        for vessel in self.current.values():
            by_ship[loosely(ship_name(vessel.name))].append(vessel)
        pairs = sorted(
            (call.is_cancelled, abs(call.arrival_h - vessel.arrival), row, vessel.name)
            for row, call in enumerate(calls)
            for vessel in by_ship[loosely(call.ship)]
            if abs(call.vessel.arrival - vessel.arrival) <= _SAME_CALL_HOURS
        )
        names: dict[int, str] = {}
        for *_, row, name in pairs:
            if row not in names and name not in names.values():
                names[row] = name
        return names

    def _has_begun(self, name: str) -> bool:
        return name in self.plan and self.plan[name].start < self.now

    def _missing_from(self, calls: Sequence[LineUpCall], listed: set[str]) -> Iterator[str]:
        last = max((call.arrival_h for call in calls), default=-1)
        for name in (n for n in self.plan if n not in listed and not self._has_begun(n)):
            if self.current[name].arrival <= last:
                self.notes["No longer in the export, and so dropped"].append(name)
                yield name
            else:
                self.notes["After the export's last call, and so kept as they were"].append(name)

    def _has_left(self, call: LineUpCall) -> bool:
        expected = call.vessel.due if "due" in call.given else math.inf
        return (expected if call.departed_h is None else call.departed_h) <= self.now_h

    def _is_or_was_there(self, call: LineUpCall) -> bool:
        return self._has_left(call) or (call.berthed_h is not None and call.berthed_h <= self.now_h)

    def _why_gone(self, call: LineUpCall, name: str) -> str | None:
        if call.is_cancelled:
            return "Cancelled"
        if self._has_left(call) and not self._has_begun(name):
            return "Gone before their windows, and so dropped"
        return None

    def _changes(self, call: LineUpCall, name: str) -> dict[str, Any]:
        first, told, current = self.first[name], call.vessel, self.current[name]
        values = {field: getattr(told, field) for field in sorted(call.given)}
        if self._has_begun(name) and (
            told.arrival <= self._start(name) or self._is_or_was_there(call)
        ):
            if self.plan[name].end < self.now or self._has_left(call):
                return {}
            # Its stay stands. If it came later than that began, it has that much longer to go.
            values = {field: values[field] for field in ("due", "moves") if field in values}
            values["arrival"] = since = min(told.arrival, self._start(name))
        elif self._is_or_was_there(call):
            self.notes["Alongside before their windows, and so planned from now"].append(name)
            values["fixed_start"] = since = self.now_h
        else:
            since = told.arrival
        if "due" in values:
            # Work that the file does not give, or not for this part of a stay, follows the stay.
            basis = told if "moves" in values and not is_alongside(first) else first
            if basis.due > basis.arrival:
                values["moves"] = round(
                    basis.moves * (told.due - since) / (basis.due - basis.arrival), 6
                )
        elif is_alongside(first):
            values.pop("moves", None)
        values = {
            field: value for field, value in values.items() if value != getattr(current, field)
        }
        if fields := [field for field in _OF_THE_SHIP if field in values]:
            self.notes[f"With another {' and '.join(fields)} in the export"].append(name)
        return values

    def _start(self, name: str) -> float:
        return to_hours(self.terminal, self.plan[name].start)

    def _new(self, calls: Sequence[LineUpCall]) -> Iterator[Vessel]:
        """The horizon moves on, and looks as many days ahead as the baseline did."""
        days = max(vessel.arrival for vessel in self.baseline.instance.vessels) // 24 + 1
        taken = set(self.first)
        for call in calls:
            if call.is_cancelled or self._has_left(call):
                self.notes["Not in the plan, and cancelled or gone"].append(call.ship)
            elif call.arrival_h >= self.now_h + 24 * days:
                self.notes[f"Over {days:g} days off, and left for a later replan"].append(call.ship)
            else:
                names = (call_name(call.ship, number) for number in itertools.count(1))
                taken.add(name := next(name for name in names if name not in taken))
                yield replace(call.vessel, name=name)
