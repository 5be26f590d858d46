"""The user's own `terminal.toml`, put on the clock of an import. It need only describe the quay."""

import datetime
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR
from bacap_ray.instances.folder import find_table
from bacap_ray.instances.terminal import read_document, terminal_from
from bacap_ray.model.clock import WEEK_HOURS, weekday_hours
from bacap_ray.model.dates import zone_named
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.notes import note
from bacap_ray.model.terminal import Terminal
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import plain

_OF_THE_TIDE = ("channel_depth_m", "under_keel_m")
_KEYS = (
    "name", "period_hours", "periods", "cyclic", "cranes", "moves_per_crane_hour", "starts",
    "time_zone", "tide_may_end", "frozen_h", "quay_cranes", "berths", "maintenance", *_OF_THE_TIDE,
    "turnaround_h", "shifts", "order_ahead_h",
)  # fmt: skip
_DATE = re.compile(r"datetime\.|\d+[-/.]\d+[-/.]\d+|\d{4}'|\d{4} \d\d?:")


class TerminalFile:
    """A terminal as the user has described it, perhaps without cranes, a rate or a horizon."""

    def __init__(self, path: Path, dialect: Dialect) -> None:
        self._path, self._dialect = path, dialect
        own = {plain(key): key for key in _KEYS}
        self._keys = {own.get(plain(k), k): v for k, v in read_document(path, dialect).items()}
        self.time_zone: str | None = self._keys.get("time_zone")
        try:
            if self.time_zone is not None:
                zone_named(self.time_zone)
        except FieldError as error:
            raise InputError(f"{path}, key time_zone: {error.problem}") from None

    def gives(self, key: str) -> bool:
        """Return whether the file has a value for this key."""
        return key in self._keys or (key == "cranes" and "quay_cranes" in self._keys)

    @property
    def has_tide(self) -> bool:
        """Whether a tide table lies beside the file, and the file gives the channel's depth."""
        return self.gives("channel_depth_m") and find_table(self._path.parent, "tide") is not None

    def stated_cranes(self) -> int | None:
        """Return the value of the key `cranes`, also where the file has no berths yet."""
        return self._keys.get("cranes")

    def read(self, starts: datetime.datetime, has_tide: bool) -> Terminal:
        """Return the terminal on its own clock. If it has dates and no hour 0, that is `starts`.

        A terminal with dates leaves out what is written by weekday, which `weekly_part` returns.
        """
        keys = self._with_defaults()
        tide = find_table(self._path.parent, "tide") if has_tide else None
        if tide and not self.gives("channel_depth_m"):
            raise InputError(
                f"{self._path}: needs channel_depth_m, the depth at a tide of 0, since {tide.name} "
                "lies beside it"
            )
        if not tide:
            keys = {k: v for k, v in keys.items() if k not in _OF_THE_TIDE}
            if self.gives("channel_depth_m"):
                why = "no tide.csv lies beside it" if has_tide else "weekly windows have no tide"
                words = "{file}: channel_depth_m is not used, since {why}."
                note("channel-depth-unused", words, file=self._path.name, why=why)
        times = repr([self._keys.get("berths"), self._keys.get("maintenance")])
        has_dated_shifts = self._keys.get("shifts") != _weekly_shifts(self._keys.get("shifts"))
        if self.gives("starts") or tide or _DATE.search(times) or has_dated_shifts:
            keys = {"starts": starts} | _with_spans(keys, by_weekday=False)
            keys |= {"cyclic": False, "tide_may_end": bool(tide)}
        else:
            keys.pop("time_zone", None)
        return terminal_from(keys, self._path, self._dialect, tide)

    def weekly_part(self) -> Terminal:
        """Return the terminal with only the closures and maintenance that name a weekday."""
        keys = _with_spans(self._with_defaults(), by_weekday=True)
        for key in ("starts", "time_zone", "tide_may_end", *_OF_THE_TIDE):
            keys.pop(key, None)
        if self.gives("shifts"):
            keys["shifts"] = _weekly_shifts(keys["shifts"])
        return terminal_from(keys | self._a_week(), self._path, self._dialect, None)

    def week(self, starts: datetime.datetime) -> Terminal:
        """Return the terminal as one cyclic week, which has no room for dated outages."""
        own = self.read(starts, has_tide=False)
        if own.starts is None and own.cyclic and math.isclose(own.hours, WEEK_HOURS):
            return replace(own, imported_with=None)
        week = self.weekly_part()
        if own.starts is None:
            has_lost = _count_outages(own) > _count_outages(week)
        else:
            has_lost = _count_outages(own) > 0
        if has_lost:
            words = "The terminal's closures and maintenance are not weekly, so they are left out."
            note("outages-not-weekly", words)
        if own.shifts != week.shifts:
            note("shifts-not-weekly", "The terminal's shifts for single dates are left out.")
        return replace(week, imported_with=None)

    def _a_week(self) -> dict[str, Any]:
        """Return the grid of a week. Shifts may start at odd hours, and so need a finer one."""
        hours = 1 if self.gives("shifts") else 2
        return {"period_hours": hours, "periods": int(WEEK_HOURS / hours), "cyclic": True}

    def _with_defaults(self) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "name": self._path.stem,
            "moves_per_crane_hour": MOVES_PER_CRANE_HOUR,
        }
        if not self.gives("cranes"):
            keys["cranes"] = 1_000  # until the calls show how many there are
        return keys | self._a_week() | self._keys


def _weekly_shifts(shifts: Any) -> Any:
    """Return the entries of shifts without their dates. Whatever has the wrong form is kept."""
    if not isinstance(shifts, list):
        return shifts
    weekly = []
    for entry in shifts:
        if not (isinstance(entry, dict) and isinstance(entry.get("days"), list) and entry["days"]):
            weekly.append(entry)
        elif days := [day for day in entry["days"] if not str(day)[:1].isdigit()]:
            weekly.append(entry | {"days": days})
    return weekly


def _count_outages(terminal: Terminal) -> int:
    return len(terminal.maintenance) + sum(len(berth.closed) for berth in terminal.berths)


def _with_spans(keys: dict[str, Any], by_weekday: bool) -> dict[str, Any]:
    """Return a terminal's keys with only the spans that start on a weekday, or only the others.

    Whatever has the wrong form is kept, for the reader of terminals to refuse.
    """

    def is_kept(span: Any) -> bool:
        start = span.get("start") if isinstance(span, dict) else span
        if isinstance(start, list) and start:
            start = start[0]
        return by_weekday == (isinstance(start, str) and weekday_hours(start) is not None)

    def with_kept(table: Any, key: str) -> Any:
        if not isinstance(table, dict):
            return table
        return {
            name: list(filter(is_kept, value))
            if plain(name) == key and isinstance(value, list)
            else value
            for name, value in table.items()
        }

    keys = with_kept(keys, "maintenance")
    if isinstance(keys.get("berths"), list):
        keys["berths"] = [with_kept(berth, "closed") for berth in keys["berths"]]
    return keys
