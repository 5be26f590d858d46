"""`import`: from a log of calls to an instance whose scenarios are the real weeks."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from bacap_ray.files.instances.folder import instance_files, write_new_folder
from bacap_ray.files.instances.terminal import terminal_text
from bacap_ray.files.instances.vessels import vessel_tables
from bacap_ray.files.logs.calls import read_calls
from bacap_ray.files.storage import PathLike
from bacap_ray.files.tables.dates import date_order, read_moment
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.writing import csv_bytes
from bacap_ray.history.doubts import doubts
from bacap_ray.history.profiles import Profile, profile, terminal_for, typical_stay
from bacap_ray.history.repeats import set_aside_no_shows, set_aside_repeats
from bacap_ray.history.services import Service, find_services
from bacap_ray.history.weeks import label, real_weeks, unscheduled_calls, whole_weeks
from bacap_ray.model import limits
from bacap_ray.model.calls import Call, hours_of, moment_of
from bacap_ray.model.clock import clock
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import events_in
from bacap_ray.support.errors import FieldError, InputError, check_whole
from bacap_ray.support.notices import log

_ACCOUNT = "log_rows.csv"


@dataclass(frozen=True, kw_only=True, eq=False)
class Imported:
    """An instance that was made from a log.

    Attributes:
        instance: A vessel for each weekly service, and the real weeks as scenarios.
        rows: An Arrow table that says of each row of the log how it was used, or why not.
        assumed: The names of the values that the log could not show, and that need correcting.
        columns: The header that was used for each role.
    """

    instance: Instance
    rows: pa.Table
    assumed: list[str]
    columns: dict[str, str]  # the header that was used for each role

    @property
    def summary(self) -> dict[str, Any]:
        """The counts that `bacap import` prints."""
        reasons = Counter(reason.split(":")[0] for reason in self.rows["reason"].to_pylist())
        scenarios = self.instance.scenarios
        extra = events_in(scenarios, "unscheduled_calls") if scenarios else ()
        return {
            "services": len(self.instance.vessels),
            "berths": len(self.instance.terminal.berths),
            "cranes": self.instance.terminal.cranes,
            "weeks": len(scenarios or ()),
            "unscheduled_calls": len(extra),
            "rows": self.rows.num_rows,
            "used": reasons.pop("", 0),
            "set_aside": dict(reasons.most_common()),
            "assumed": self.assumed,
            "columns": self.columns,
        }


def import_log(
    path: PathLike,
    *,
    out: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    cranes: int | None = None,
    dialect: Dialect | None = None,
) -> Imported:
    """Find the weekly services in a log of calls.

    Args:
        path: A CSV, Excel or Parquet file with a row for each call.
        out: A new folder for the instance.
        columns: Headers by role, such as `{"arrival": "ATA"}`, where they are not found unaided.
        where: By header, the value that a row must have to be used.
        since: The first day of arrival to use.
        until: The last.
        cranes: The terminal's number of quay cranes. By default it is assumed.
        dialect: Settles what the file leaves ambiguous.
    """
    path, dialect = Path(path), dialect or Dialect()
    if cranes is not None:
        check_whole("cranes", cranes, 1, limits.CRANES)
    first = _day("since", since, dialect, -math.inf)
    last = _day("until", until, dialect, math.inf) + 24
    rows, headers = read_calls(path, columns or {}, where or {}, dialect)
    calls = _usable(path, rows, first, last)
    services = find_services(calls) or find_services(calls, loosest_hours=math.inf)
    if not services:
        raise InputError(
            f"{path}: no service calls weekly up to the log's end. Check the columns for service "
            "and arrival, or choose other dates."
        )
    stay = typical_stay(calls)
    profiles = [profile(s.name, s.hour, _evidence(s), stay, cranes or math.inf) for s in services]
    terminal, comments = terminal_for(
        " ".join([path.stem, *(where or {}).values()]), calls, profiles, cranes
    )
    weeks = whole_weeks(services, calls)
    extra = unscheduled_calls(calls, weeks, terminal.cranes)
    scenarios = real_weeks(services, profiles, weeks, extra) if weeks else None
    instance = Instance(
        terminal=terminal, vessels=[usual.vessel for usual in profiles], scenarios=scenarios
    )
    of_vessels = (name for usual in profiles for name in usual.assumed)
    assumed = list(dict.fromkeys([*comments, "the berths' order", *of_vessels]))
    imported = Imported(instance=instance, rows=_account(rows), assumed=assumed, columns=headers)
    if out is not None:
        write_new_folder(out, _files(imported, services, profiles, comments))
    for doubt in doubts(calls, services, weeks):
        log.warning(doubt)
    return imported


def _day(field: str, day: str | datetime.date | None, dialect: Dialect, otherwise: float) -> float:
    if day is None:
        return otherwise
    try:
        return hours_of(read_moment(str(day), dialect.dates or date_order([str(day)]))) // 24 * 24
    except ValueError:
        raise FieldError(field, f"{day!r} is not a date such as 2026-01-31") from None


def _usable(path: Path, rows: list[Call], first: float, last: float) -> list[Call]:
    by_service: dict[object, list[Call]] = defaultdict(list)
    for call in rows:
        is_outside = call.arrival is not None and not first <= call.arrival < last
        if is_outside and not call.set_aside.startswith("filtered"):
            call.set_aside = "outside the dates"
        elif not call.set_aside:
            by_service[call.service or (call.berth, call.stay_h)].append(call)
    for calls in by_service.values():
        set_aside_repeats(calls)
    set_aside_no_shows([call for call in rows if not call.set_aside])
    if not by_service:
        reasons = Counter(call.set_aside.split(":")[0] for call in rows)
        raise InputError(
            f"{path}: no row is left to use "
            f"({', '.join(f'{n} {reason}' for reason, n in reasons.items())})"
        )
    return [call for call in rows if not call.set_aside]


def _evidence(service: Service) -> list[Call]:
    """Forecasts shape a vessel only where there is little else."""
    happened = [call for call in service.calls.values() if not call.is_forecast]
    return happened if len(happened) >= 4 else list(service.calls.values())


def _account(rows: Sequence[Call]) -> pa.Table:
    def use(call: Call) -> str:
        why = "a forecast" if call.is_forecast else "the log covers its week only in part"
        return call.used_as or ("" if call.set_aside else f"the schedule only: {why}")

    reasons = ["" if call.used_as else call.set_aside for call in rows]
    return pa.table(
        {
            "row": [call.row for call in rows],
            "service": [call.service for call in rows],
            "arrival": [
                "" if c.arrival is None else f"{moment_of(c.arrival):%Y-%m-%d %H:%M}" for c in rows
            ],
            "outcome": ["set aside" if reason else "used" for reason in reasons],
            "reason": reasons,
            "used_as": [use(call) for call in rows],
        }
    )


def _files(
    imported: Imported,
    services: Sequence[Service],
    profiles: Sequence[Profile],
    comments: Mapping[str, str],
) -> dict[str, bytes]:
    vessels = dict(vessel_tables(imported.instance))["vessels"]
    notes = [
        f"{clock(s.hour)} for {usual.vessel.due - usual.vessel.arrival:g} h; "
        f"{len(s.calls)} calls from the week of {label(min(s.calls))}"
        for s, usual in zip(services, profiles, strict=True)
    ]
    vessels = vessels.append_column("assumed", [[" ".join(usual.assumed) for usual in profiles]])
    heading = (
        "# Correct the values marked as assumed, and put the berths in their order along the "
        "quay.\n"
    )
    return instance_files(imported.instance) | {
        "terminal.toml": (heading + terminal_text(imported.instance.terminal, comments)).encode(),
        "vessels.csv": csv_bytes(vessels.append_column("note", [notes])),
        _ACCOUNT: csv_bytes(imported.rows),
    }
