"""The user's own `terminal.toml`, put on the clock of an import. It need only describe the quay."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacap_ray.instances.folder import find_table
from bacap_ray.instances.terminal import read_document, terminal_from
from bacap_ray.model.calls import hours_of, moment_of
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.dates import zone_named
from bacap_ray.model.terminal import Terminal
from bacap_ray.support.errors import FieldError, InputError
from bacap_ray.support.notes import log
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import plain

_OF_THE_TIDE = ("channel_depth_m", "under_keel_m")
_KEYS = (
    "name", "period_hours", "periods", "cyclic", "cranes", "moves_per_crane_hour", "starts",
    "time_zone", "tide_may_end", "quay_cranes", "berths", "maintenance", *_OF_THE_TIDE,
)  # fmt: skip
_DATE = re.compile(r"datetime\.|\d+[-/.]\d+[-/.]\d+|\d{4}'|\d{4} \d\d?:")


class TerminalFile:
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
        return key in self._keys or (key == "cranes" and "quay_cranes" in self._keys)

    def read(self, starts: datetime.datetime, rate: float, has_tide: bool) -> Terminal:
        """On its own clock. The arguments stand in for what it leaves out."""
        keys: dict[str, Any] = {"name": self._path.stem, "moves_per_crane_hour": rate}
        keys |= {} if self.gives("cranes") else {"cranes": 1_000}  # until the calls show how many
        keys |= {"period_hours": 2, "periods": int(WEEK_HOURS / 2)} | self._keys
        tide = find_table(self._path.parent, "tide") if has_tide else None
        if not (tide and self.gives("channel_depth_m")):
            tide, keys = None, {k: v for k, v in keys.items() if k not in _OF_THE_TIDE}
            if self.gives("channel_depth_m"):
                why = "no tide.csv lies beside it" if has_tide else "weekly windows have no tide"
                log.warning(f"{self._path.name}: channel_depth_m is not used, since {why}.")
        times = repr([self._keys.get("berths"), self._keys.get("maintenance")])
        if self.gives("starts") or tide or _DATE.search(times):
            keys = {"starts": starts} | keys | {"cyclic": False, "tide_may_end": bool(tide)}
        else:
            keys.pop("time_zone", None)
        return terminal_from(keys, self._path, self._dialect, tide)


def as_week(terminal: Terminal) -> Terminal:
    if terminal.starts is None and terminal.cyclic and math.isclose(terminal.hours, WEEK_HOURS):
        return replace(terminal, imported_with=None)
    if terminal.maintenance or any(berth.closed for berth in terminal.berths):
        log.warning("The terminal's closures and maintenance are not weekly, so they are left out.")
    return replace(
        terminal,
        period_hours=2,
        periods=int(WEEK_HOURS / 2),
        cyclic=True,
        starts=None,
        time_zone=None,
        imported_with=None,
        berths=[replace(berth, closed=()) for berth in terminal.berths],
        maintenance=(),
    )


def as_line_up(
    terminal: Terminal, starts: datetime.datetime, hours: int, time_zone: str | None
) -> Terminal:
    """Dated closures keep their dates, and weekly ones come round in every week."""
    moved = _Clocks(terminal, starts, hours, time_zone)
    tide = [(moved.hours(time), height) for time, height in terminal.tide]
    return replace(
        terminal,
        period_hours=1,
        periods=hours,
        cyclic=False,
        starts=starts,
        time_zone=time_zone,
        tide=tide,
        tide_may_end=bool(tide and tide[-1][0] < hours),
        berths=[
            replace(b, closed=[(*span, *c[2:]) for c in b.closed for span in moved.spans(*c[:2])])
            for b in terminal.berths
        ],
        maintenance=[
            replace(work, start=start, end=end)
            for work in terminal.maintenance
            for start, end in moved.spans(work.start, work.end)
        ],
    )


class _Clocks:
    """From a terminal's own hours to those of a line-up."""

    def __init__(
        self, old: Terminal, starts: datetime.datetime, hours: int, time_zone: str | None
    ) -> None:
        self._old, self._hours, self._zone = old, hours, time_zone
        self._zero = hours_of(starts, time_zone)

    def hours(self, time: float) -> float:
        assert self._old.starts is not None
        return time + hours_of(self._old.starts, self._zone) - self._zero

    def spans(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """What lies ahead is kept, since a replan moves the horizon on."""
        is_dated = self._old.starts is not None
        spans = [(self.hours(start), self.hours(end))] if is_dated else self._weekly(start, end)
        return ((max(0.0, first), last) for first, last in spans if last > 0)

    def _weekly(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        end += WEEK_HOURS * (end < start)
        first, last = (int(h // WEEK_HOURS) for h in (self._zero, self._zero + self._hours))
        for week in range(first - 1, last + 1):
            begins, ends = (moment_of(week * WEEK_HOURS + hour) for hour in (start, end))
            yield hours_of(begins, self._zone) - self._zero, hours_of(ends, self._zone) - self._zero
