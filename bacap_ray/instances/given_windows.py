"""Reading a planner's own table of berth windows."""

from pathlib import Path

import numpy as np

from bacap_ray.instances.vessels import refuse_repeats
from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.clock import WEEK_HOURS, weekday_hours
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, clock_at, periods_up, to_hours
from bacap_ray.model.vessel import EARLY_HOURS
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.times import times_after

_COLUMNS = (
    Column("vessel", required=True, headers=("vessel", "service")),
    Column("berth", required=True),
    Column("position_m", "number", headers=("position_m", "position", "from_m")),
    Column("start", "hours", headers=("start", "start_time", "from", "berthing", "etb", "eta")),
    Column("end", "hours", headers=("end", "end_time", "to", "until", "departure", "etd")),
    *(Column(name, "hours") for name in ("start_h", "end_h")),
    *(Column(name, "count") for name in ("start_period", "end_period")),
)


def read_windows(
    path: Path, instance: Instance, dialect: Dialect, *, others: bool = False
) -> dict[str, Window]:
    """Read each vessel's window from a table.

    With `others`, the row of a vessel that the instance does not have is passed over with a note,
    rather than refused, and a line-up's windows may begin before its hour 0.
    """
    terminal, names = instance.terminal, instance.vessel_names
    table = Table(path, _COLUMNS, dialect, strict=False)
    vessel = table.members("vessel", names, "vessel", lenient=others)
    berth = table.members("berth", terminal.berth_names, "berth")
    refuse_repeats(table, "vessel", [names[row] if row >= 0 else "" for row in vessel])
    arrival = np.array([call.arrival for call in instance.vessels])[vessel]
    earliest = -limits.HOURS if others and terminal.starts else 0
    start = _read_hours(table, "start", arrival - EARLY_HOURS, terminal, earliest)
    end = _read_hours(table, "end", start + TOLERANCE, terminal, earliest)
    # An end before its start runs over the week's end. But after a start with a weekday, an end
    # such as 22:00 is more likely a slip than an hour of next Monday.
    if terminal.cyclic and not _starts_have_weekdays(table):
        end = np.where(end < start, end + terminal.hours, end)
    table.refuse_all(end <= start, "end", "is not after the start")
    position = table.numbers("position_m")
    table.refuse_all(np.abs(position) > limits.AMOUNT, "position_m", "is beyond any quay")
    table.problems.raise_any()
    for row in np.flatnonzero((vessel >= 0) & (start - arrival > WEEK_HOURS - 24)):
        note(
            "start-long-after-arrival",
            "{file}, row {row}: the start is read as {hours:g} h after the arrival.",
            calls=[names[vessel[row]]],
            file=path.name,
            row=int(table.rows[row]),
            hours=float(start[row] - arrival[row]),
        )
    first, last = (_to_periods(table, hours, terminal) for hours in (start, end))
    return {
        names[vessel[row]]: Window(
            berth=terminal.berths[berth[row]].name,
            position_m=None if np.isnan(position[row]) else float(position[row]),
            start=first[row],
            end=max(last[row], first[row] + 1),
        )
        for row in np.flatnonzero(vessel >= 0)
    }


def _starts_have_weekdays(table: Table) -> bool:
    """Return whether any start is written like Tue 08:00."""
    return any(weekday_hours(text) is not None for text in table.distinct("start")[0])


def _read_hours(
    table: Table, name: str, since: Floats, terminal: Terminal, earliest: float
) -> Floats:
    """Return the hours of "start" or "end", which may have any of three columns.

    For the start they are start, start_h and start_period. Where several are given, they must
    agree.
    """
    columns = {w: times_after(table, w, since, terminal) for w in (name, f"{name}_h") if w in table}
    if f"{name}_period" in table:
        columns[f"{name}_period"] = to_hours(terminal, table.numbers(f"{name}_period"))
    if not columns:
        table.problems.add(f"has no column {name!r}")
        return np.full(len(table), np.nan)
    (first, hours), *others = columns.items()
    table.refuse_all(table.blanks(first), first, "is empty, and needs a value")
    most = min(limits.HOURS, to_hours(terminal, 20 * limits.PERIODS))
    table.refuse_all(
        (hours < earliest) | (hours > most), first, f"must be from 0 to {most:,.0f} hours"
    )
    if earliest < 0 and first == name:  # the hours of an earlier day's plan count from another day
        others = []
    for column, values in others:
        table.refuse_all(np.abs(values - hours) > 1 / 60, column, f"disagrees with {first}")
    return hours


def _to_periods(table: Table, hours: Floats, terminal: Terminal) -> list[int]:
    """Round hours up to periods, with a note if any lies between two.

    Starts and ends are both rounded up, so that windows that touch do not come to overlap.
    """
    periods = periods_up(terminal, hours - 1e-6)  # a spreadsheet rounds a third of an hour
    if (between := np.flatnonzero(to_hours(terminal, periods) - hours > 1e-6)).size:
        row = between[0]
        note(
            "times-rounded",
            "{file}: times between the {period_hours:g} h periods are rounded up before any "
            "check, such as {given} in row {row} to {rounded}.",
            file=table.path.name,
            period_hours=terminal.period_hours,
            given=clock_of(terminal, hours[row]),
            row=int(table.rows[row]),
            rounded=clock_at(terminal, periods[row]),
        )
    return periods.tolist()
