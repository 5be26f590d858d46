"""Reading the news for a replan, from a table with a row for each vessel, closure or outage."""

import itertools
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bacap_ray.instances.vessels import VESSEL_COLUMNS, refuse_repeats, vessel_values
from bacap_ray.model.arrays import Floats
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.errors import FieldError, InputError, suggestion
from bacap_ray.model.instance import Instance, check_vessel
from bacap_ray.model.new_calls import new_call
from bacap_ray.model.news import News, updated
from bacap_ray.model.notes import note
from bacap_ray.model.spans import Closure
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.spelling import loosely, plain
from bacap_ray.tables.times import read_times, times_after, weekdays_after

_HEADERS = {"vessel": ("vessel", "service"), "arrival": ("arrival", "eta")}
_COLUMNS = (
    *(
        replace(column, required=False, headers=_HEADERS.get(column.name, ()))
        for column in VESSEL_COLUMNS
        if not column.name.endswith("_h")
    ),
    Column("skipped"),
    Column("berth"),
    Column("from_m", "number"),
    Column("to_m", "number"),
    Column("cranes_out", "count"),
    Column("crane"),
    Column("start", "hours", headers=("start", "from")),
    Column("end", "hours", headers=("end", "to")),
)


def read_news(path: Path, instance: Instance, now_h: float, dialect: Dialect) -> News:
    """Read a table of news about an instance.

    A weekday that lies more than half a week before `now_h` is taken to be next week's.
    """
    table = Table(path, _COLUMNS, dialect)
    by_name = {loosely(v.name): v for v in instance.vessels}
    if len(table) and not any(column.name in table for column in _COLUMNS[1:]):
        raise InputError(f"{path}: has no column of news, such as arrival, moves or skipped")
    exact = {vessel.name: vessel for vessel in instance.vessels}
    known = [exact.get(name) or by_name.get(loosely(name)) for name in table.texts("vessel")]
    arrival = _arrivals(table, known, now_h, instance.terminal)
    usual = np.array(
        [vessel.arrival if vessel else arrival[row] for row, vessel in enumerate(known)]
    )
    rows = vessel_values(table, instance.terminal, arrival, usual)
    is_skipped = table.flags("skipped")
    refuse_repeats(
        table, "vessel", [v.name if v else row["name"] for v, row in zip(known, rows, strict=True)]
    )
    changed, skipped, added = {}, [], []
    for index, (vessel, values) in enumerate(zip(known, rows, strict=True)):
        name = values.pop("name")
        try:
            if not table.is_sound(index) or not (name or values or is_skipped[index]):
                continue
            if vessel and is_skipped[index]:
                skipped.append(vessel.name)
            elif vessel:
                check_vessel(instance.terminal, updated(vessel, values))
                changed[vessel.name] = values
            else:
                added.append(_new_vessel(instance, name, {} if is_skipped[index] else values))
        except FieldError as error:
            table.refuse(index, error.field, error.problem)
    closed, out = _disruptions(table, instance, now_h)
    table.problems.raise_any()
    return News(changed=changed, skipped=skipped, new_vessels=added, closures=closed, outages=out)


def has_only_news(path: Path, dialect: Dialect) -> tuple[bool, set[str]]:
    """Return whether a table has only the columns of news, and its headers in plain spelling.

    A header that looks like a slip for one of those columns counts as that column.
    """
    headers = {plain(text) for text in Table(path, _COLUMNS, dialect, strict=False).header if text}
    known = {plain(h) for column in _COLUMNS for h in column.headers or [column.name]}
    known |= {"note", "notes", "comment", "comments"}
    return all(header in known or suggestion(header, known) for header in headers), headers


def _arrivals(table: Table, known: list[Vessel | None], now_h: float, terminal: Terminal) -> Floats:
    """Return each row's arrival in hours. A weekday is the one nearest to the usual arrival.

    So a Sunday vessel that comes on Monday is late, and a Monday one on Sunday evening is early.
    """
    hours, by_weekday = read_times(table, "arrival", terminal)
    usual = np.array([vessel.arrival if vessel else np.nan for vessel in known])
    hours = weekdays_after(
        hours, by_weekday, np.where(np.isnan(usual), now_h, usual) - WEEK_HOURS / 2
    )
    is_last_week = (
        by_weekday & (hours < WEEK_HOURS) & (hours - WEEK_HOURS >= usual - 24) & (now_h == 0)
    )
    early = usual - hours + np.where(is_last_week, WEEK_HOURS, 0)
    for row in np.flatnonzero(is_last_week | (early > 24) & (terminal.starts is None)):
        note(
            "arrival-read-as-early",
            "{file}, row {row}: the arrival is read as {hours:g} h early. For next week's day, "
            "write it as in 'Mon 08:00 +1w'.",
            file=table.path.name,
            row=int(table.rows[row]),
            hours=float(early[row]),
        )
    return np.where(is_last_week, 0.0, hours)


def _new_vessel(instance: Instance, name: str, values: dict[str, Any]) -> Vessel:
    """Return the vessel of a row that names none of the instance's, or refuse the row.

    What the row leaves out is taken from the scheduled vessel that is nearest in moves.
    """
    hint = suggestion(name, instance.vessel_names)
    if not name:
        raise FieldError("vessel", "is empty, and the row has news of a vessel")
    if not {"arrival", "moves"} <= values.keys():
        raise FieldError(
            "vessel", f"there is no vessel {name!r}{hint}; a new one needs arrival and moves"
        )
    return new_call(instance, name, values)


def _disruptions(
    table: Table, instance: Instance, now_h: float
) -> tuple[dict[str, list[Closure]], list[Maintenance]]:
    """Return the table's closures by berth, and its crane outages. Faults go to its problems."""
    terminal = instance.terminal
    closures = defaultdict(list)
    outages = []
    berth = table.members("berth", terminal.berth_names, "berth")
    cranes = table.numbers("cranes_out")
    start = times_after(table, "start", np.full(len(table), now_h - WEEK_HOURS / 2), terminal)
    end = times_after(table, "end", start, terminal)
    crane = table.members("crane", terminal.crane_names, "crane")
    stretch = np.column_stack([table.numbers("from_m"), table.numbers("to_m")])
    for name, other in itertools.permutations(("from_m", "to_m")):
        is_alone = ~table.blanks(name) & (table.blanks(other) | table.blanks("berth"))
        table.refuse_all(is_alone, name, f"needs {other} and a berth")
    table.refuse_all((crane >= 0) & (cranes > 1), "cranes_out", "cannot go with crane")
    is_used = ~(table.blanks("berth") & table.blanks("cranes_out") & table.blanks("crane"))
    has_times = ~(table.blanks("start") & table.blanks("end"))
    table.refuse_all(
        has_times & ~is_used, "start", "needs a berth to close, a crane, or cranes_out"
    )
    for name in ("start", "end"):
        table.refuse_all(
            is_used & table.blanks(name),
            name,
            "is empty, and a closure or an outage needs it (to hold a vessel to a berth, use "
            "fixed_berth)",
        )
    table.refuse_all(end <= start, "end", "is not after the start")
    table.refuse_all(start < 0, "start", "must be at least 0")
    table.refuse_all(
        (cranes < 1) | (cranes > terminal.cranes) | (cranes % 1 > 0),
        "cranes_out",
        f"must be a whole number from 1 to {terminal.cranes}",
    )
    # Weekly news is about this week alone, whereas a line-up moves on and meets all of a closure.
    longest = 4 * terminal.hours if terminal.starts is None else np.inf
    for row in filter(table.is_sound, np.flatnonzero(is_used).tolist()):
        span = float(start[row]), float(min(end[row], start[row] + longest))
        if berth[row] >= 0:
            metres = stretch[row][~np.isnan(stretch[row])].tolist()
            closures[terminal.berths[berth[row]].name].append((*span, *metres))
        if crane[row] >= 0:
            name = terminal.crane_names[crane[row]]
            outages.append(Maintenance(start=span[0], end=span[1], crane=name))
        elif cranes[row] > 0:
            outages.append(Maintenance(start=span[0], end=span[1], cranes_out=int(cranes[row])))
    return dict(closures), outages
