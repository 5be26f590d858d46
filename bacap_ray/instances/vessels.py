"""Reading and writing `vessels.csv` and `berth_options.csv`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.clock import clock, weekday_hours
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.instance import Instance, check_vessel
from bacap_ray.model.notes import note
from bacap_ray.model.terminal import Terminal, has_metres
from bacap_ray.model.vessel import EARLY_HOURS, TIMES_AFTER_ARRIVAL, BerthOption, Vessel, by_weekday
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.times import read_times, written_times

# These columns are written only if some vessel differs from the default.
_QUAY_COLUMNS = (
    "wait_cost", "preferred_position_m", "position_cost_per_m", "fixed_position_m",
    "departure_draft_m",
)  # fmt: skip
VESSEL_COLUMNS = (
    Column("vessel", required=True),
    Column("arrival", "hours", required=True),
    Column("due", "hours", required=True),
    Column("moves", "count", required=True),
    Column("min_cranes", "count", required=True),
    Column("max_cranes", "count", required=True),
    Column("late_cost", "number", required=True),
    Column("conflict_cost", "number", required=True),
    Column("preferred_berth"),
    Column("position_cost", "number"),
    Column("length_m", "number", headers=("length_m", "LOA", "LOA (m)")),
    Column("draft_m", "number"),
    Column("moves_per_crane_hour", "number"),
    *(
        Column(name, "hours")
        for name in ("delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h")
    ),
    Column("fixed_berth"),
    *(Column(name, "hours") for name in ("fixed_start", "earliest_start", "latest_departure")),
    *(Column(name, "number") for name in _QUAY_COLUMNS),
)
_OPTION_COLUMNS = (
    Column("vessel", required=True),
    Column("berth", required=True),
    Column("position_cost", "number"),
    Column("crane_hours", "number"),
)
_BERTH_COLUMNS = ("preferred_berth", "fixed_berth")


def read_vessels(path: Path, terminal: Terminal, dialect: Dialect) -> list[Vessel]:
    """Read the vessels and check them against the terminal, or raise all problems at once."""
    # Totals do not count as vessels, but a far longer table is too long whatever it holds.
    table = Table(path, VESSEL_COLUMNS, dialect, seek_totals_up_to=3 * limits.VESSELS)
    if not 1 <= len(table) <= limits.VESSELS:
        raise InputError(
            f"{path}: has {len(table):,} vessels; it needs from 1 to {limits.VESSELS:,}"
        )
    vessels = []
    refuse_repeats(table, "vessel", table.texts("vessel"))
    arrival, _ = read_times(table, "arrival", terminal)
    if terminal.starts is not None:
        table.refuse_all(
            arrival < 0,
            "arrival",
            lambda row: (
                f"{clock_of(terminal, arrival[row])} is before the line-up starts, at "
                f"{clock_of(terminal, 0)}"
            ),
        )
    for index, values in enumerate(vessel_values(table, terminal, arrival, arrival)):
        if table.is_sound(index):
            try:
                vessels.append(Vessel(**values))
                check_vessel(terminal, vessels[-1])
            except FieldError as error:
                table.refuse(index, error.field, error.problem)
    table.problems.raise_any()
    _note_week_long_stays(table, vessels)
    _note_unused_positions(table, vessels, terminal)
    return vessels


def _note_week_long_stays(table: Table, vessels: Sequence[Vessel]) -> None:
    """Give a note for each due time that is written shortly before the arrival.

    By the rule it is next week's, but it is more likely a slip.
    """
    for vessel, text in zip(vessels, table.texts("due"), strict=True):
        written = weekday_hours(text)
        if written is not None and 0 < vessel.arrival - written <= EARLY_HOURS:
            note(
                "due-next-week",
                "{file}: {calls} arrives {arrival}, so its due time {due} is read as {hours:g} h "
                "later.",
                calls=[vessel.name],
                file=table.path.name,
                arrival=clock(vessel.arrival),
                due=text,
                hours=vessel.due - vessel.arrival,
            )


def _note_unused_positions(table: Table, vessels: Sequence[Vessel], terminal: Terminal) -> None:
    if not has_metres(terminal) and any(v.preferred_position_m is not None for v in vessels):
        note(
            "positions-not-used",
            "{file}: no berth is continuous, so preferred_position_m is not used.",
            file=table.path.name,
        )


def vessel_values(
    table: Table, terminal: Terminal, arrival: Floats, since: Floats
) -> list[dict[str, Any]]:
    """Return, for each row, the fields of a Vessel that it fills in.

    `arrival` holds the rows' arrivals in hours. A weekday in any other time counts on from `since`.
    """
    names, codes = table.distinct("vessel")
    columns: dict[str, Sequence[Any]] = {
        "name": [names[code] for code in codes],
        "arrival": _as_field_values(arrival),
    }
    for column in (column for column in VESSEL_COLUMNS[2:] if column.name in table):
        name = column.name
        if name in _BERTH_COLUMNS:
            berths = table.members(name, terminal.berth_names, "berth")
            columns[name] = [terminal.berths[b].name if b >= 0 else None for b in berths]
        elif name in TIMES_AFTER_ARRIVAL:
            hours, is_weekday = read_times(table, name, terminal)
            meant = by_weekday(name, hours, since - TIMES_AFTER_ARRIVAL[name])
            columns[name] = _as_field_values(np.where(is_weekday & ~np.isnan(since), meant, hours))
        else:
            columns[name] = _as_field_values(table.numbers(name))
    return [
        {name: values[index] for name, values in columns.items() if values[index] is not None}
        for index in range(len(table))
    ]


def refuse_repeats(table: Table, name: str, keys: Sequence[str]) -> None:
    """Refuse, in the column `name`, each row whose key is that of an earlier row.

    Empty keys are passed over.
    """
    first: dict[str, int] = {}
    for index, key in enumerate(keys):
        if key and first.setdefault(key, index) != index:
            table.refuse(index, name, f"{key} is already in row {table.rows[first[key]]}")


def add_berth_options(
    path: Path, vessels: Sequence[Vessel], terminal: Terminal, dialect: Dialect
) -> list[Vessel]:
    """Return the vessels with the berth options that a table lists for them."""
    table = Table(path, _OPTION_COLUMNS, dialect, most_rows=limits.VESSELS * limits.BERTHS)
    owners = table.members("vessel", [vessel.name for vessel in vessels], "vessel")
    berths = [
        terminal.berths[b].name for b in table.members("berth", terminal.berth_names, "berth")
    ]
    costs, hours = (
        _as_field_values(table.numbers(name)) for name in ("position_cost", "crane_hours")
    )
    pairs = [
        f"{vessels[owners[i]].name} at {berths[i]}" if table.is_sound(i) else ""
        for i in range(len(table))
    ]
    refuse_repeats(table, "berth", pairs)
    options: list[list[BerthOption]] = [[] for _ in vessels]
    for index in filter(table.is_sound, range(len(table))):
        try:
            option = BerthOption(
                berth=berths[index], position_cost=costs[index], crane_hours=hours[index]
            )
            options[owners[index]].append(option)
        except FieldError as error:
            table.refuse(index, error.field, error.problem)
    table.problems.raise_any()
    return [replace(v, berth_options=listed) for v, listed in zip(vessels, options, strict=True)]


def vessel_tables(instance: Instance) -> Iterator[tuple[str, pa.Table]]:
    """Yield the name and content of each table of the vessels, without the unused columns."""
    vessels = instance.vessels
    columns: dict[str, Sequence[Any]] = {"vessel": instance.vessel_names}
    for name in (column.name for column in VESSEL_COLUMNS[1:]):
        values = [getattr(vessel, name) for vessel in vessels]
        default = getattr(Vessel, name) if name in _QUAY_COLUMNS else None
        if any(value != default for value in values):
            is_time = name in ("arrival", *TIMES_AFTER_ARRIVAL)
            columns[name] = written_times(instance.terminal, values) if is_time else values
    yield "vessels", pa.table(columns)
    options = [{"vessel": v.name, **vars(option)} for v in vessels for option in v.berth_options]
    if options:
        yield "berth_options", pa.Table.from_pylist(options)


def _as_field_values(values: Floats) -> list[float | None]:
    """Return numbers with None for NaN, and whole ones as integers, as counts must be."""
    converted: list[float | None] = []
    for value in values.tolist():
        if math.isnan(value):
            converted.append(None)
        elif value.is_integer() and abs(value) < 1e15:
            converted.append(int(value))
        else:
            converted.append(value)
    return converted
