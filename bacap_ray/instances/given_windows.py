"""A planner's own table of berth windows."""

from pathlib import Path

import numpy as np

from bacap_ray.instances.vessels import refuse_repeats
from bacap_ray.model import limits
from bacap_ray.model.clock import WEEK_HOURS, weekday_hours
from bacap_ray.model.dates import clock_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import TOLERANCE, clock_at, periods_up, to_hours
from bacap_ray.model.vessel import EARLY_HOURS
from bacap_ray.support.arrays import Floats
from bacap_ray.support.notes import log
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
    """With `others`, rows of vessels that the instance no longer has are passed over."""
    terminal, names = instance.terminal, instance.vessel_names
    table = Table(path, _COLUMNS, dialect, strict=False)
    vessel = table.members("vessel", names, "vessel", lenient=others)
    berth = table.members("berth", terminal.berth_names, "berth")
    refuse_repeats(table, "vessel", [names[row] if row >= 0 else "" for row in vessel])
    arrival = np.array([call.arrival for call in instance.vessels])[vessel]
    start = _hours(table, "start", arrival - EARLY_HOURS, terminal)
    end = _hours(table, "end", start + TOLERANCE, terminal)
    end = np.where((end < start) & terminal.cyclic & _is_in_hours(table), end + terminal.hours, end)
    table.refuse_all(end <= start, "end", "is not after the start")
    position = table.numbers("position_m")
    table.refuse_all(np.abs(position) > limits.AMOUNT, "position_m", "is beyond any quay")
    table.problems.raise_any()
    for row in np.flatnonzero((vessel >= 0) & (start - arrival > WEEK_HOURS - 24)):
        log.warning(
            f"{path.name}, row {table.rows[row]}: the start is read as "
            f"{start[row] - arrival[row]:g} h after the arrival."
        )
    first, last = (_periods(table, hours, terminal) for hours in (start, end))
    return {
        names[vessel[row]]: Window(
            berth=terminal.berths[berth[row]].name,
            position_m=None if np.isnan(position[row]) else float(position[row]),
            start=first[row],
            end=max(last[row], first[row] + 1),
        )
        for row in np.flatnonzero(vessel >= 0)
    }


def _is_in_hours(table: Table) -> bool:
    """After a start with a weekday, an end such as 22:00 is no hour of Monday."""
    return not any(weekday_hours(text) is not None for text in table.distinct("start")[0])


def _hours(table: Table, name: str, since: Floats, terminal: Terminal) -> Floats:
    """A time may be given in any of three ways. Where it is given twice, both must agree."""
    ways = {w: times_after(table, w, since, terminal) for w in (name, f"{name}_h") if w in table}
    if f"{name}_period" in table:
        ways[f"{name}_period"] = to_hours(terminal, table.numbers(f"{name}_period"))
    if not ways:
        table.problems.add(f"has no column {name!r}")
        return np.full(len(table), np.nan)
    (first, hours), *others = ways.items()
    table.refuse_all(table.blanks(first), first, "is empty, and needs a value")
    most = min(limits.HOURS, to_hours(terminal, 20 * limits.PERIODS))
    table.refuse_all((hours < 0) | (hours > most), first, f"must be from 0 to {most:,.0f} hours")
    for way, values in others:
        table.refuse_all(np.abs(values - hours) > 1 / 60, way, f"disagrees with {first}")
    return hours


def _periods(table: Table, hours: Floats, terminal: Terminal) -> list[int]:
    """Rounding both ends up keeps windows that touch from overlapping."""
    periods = periods_up(terminal, hours - 1e-6)  # a spreadsheet rounds a third of an hour
    step = terminal.period_hours
    if (between := np.flatnonzero(to_hours(terminal, periods) - hours > 1e-6)).size:
        row = between[0]
        log.warning(
            f"{table.path.name}: times between the {step:g} h periods are rounded up before any "
            f"check, such as {clock_of(terminal, hours[row])} in row {table.rows[row]} to "
            f"{clock_at(terminal, periods[row])}."
        )
    return periods.tolist()
