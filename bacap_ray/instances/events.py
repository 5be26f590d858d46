"""Reading and writing each scenario's events: `crane_failures.csv` and `unscheduled_calls.csv`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa

from bacap_ray.instances.vessels import VESSEL_COLUMNS
from bacap_ray.model.events import EVENT_TYPES, NAMED_FAILURE, Events, event_faults
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.terminal import Terminal
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.times import read_times, times_after

_SCENARIO = Column("scenario", required=True)
_COLUMNS = {
    "crane_failures": (
        _SCENARIO,
        Column("start", "hours", required=True),
        Column("end", "hours", required=True),
        Column("cranes_out", "count"),
        Column("crane"),
    ),
    "unscheduled_calls": (
        _SCENARIO,
        *(c for c in VESSEL_COLUMNS if c.name in (EVENT_TYPES["unscheduled_calls"].names or ())),
    ),
}
_DEFAULTS = {"cranes_out": 1, "length_m": 0, "draft_m": 0}
# A weekday in these columns means the next such day from the time in the other column on.
_COMES_AFTER = {"end": "start", "due": "arrival"}


def add_events(
    scenarios: Scenarios, paths: Mapping[str, Path | None], terminal: Terminal, dialect: Dialect
) -> Scenarios:
    """Return the scenarios with the events in `paths`, which has a file or None for each kind."""
    found = {kind: path for kind in EVENT_TYPES if (path := paths[kind])}
    events = {
        kind: _read_events(path, kind, scenarios, terminal, dialect) for kind, path in found.items()
    }
    return scenarios.replace(**events) if events else scenarios


def _read_events(
    path: Path, kind: str, scenarios: Scenarios, terminal: Terminal, dialect: Dialect
) -> Events:
    """Read the table of one kind of event into a record array."""
    table = Table(path, _COLUMNS[kind], dialect)
    columns = {"scenario": table.members("scenario", scenarios.labels, "scenario")}
    values: dict[str, np.ndarray] = {}
    for name in (column.name for column in _COLUMNS[kind][1:]):
        if name == "vessel":
            columns[name] = np.array(table.texts(name), object)
        elif name == "crane":
            cranes = table.members(name, terminal.crane_names, "crane")
            if (cranes >= 0).any():
                # A blank cell has the index -1, and so gets the empty name at the end.
                columns[name] = np.array([*terminal.crane_names, ""], object)[cranes]
        elif name in _COMES_AFTER:
            values[name] = times_after(table, name, values[_COMES_AFTER[name]], terminal)
        elif name in _COMES_AFTER.values():
            values[name] = read_times(table, name, terminal)[0]
        else:
            values[name] = np.where(
                table.blanks(name), _DEFAULTS.get(name, np.nan), table.numbers(name)
            )
    for name, wrong, problem in event_faults(values | columns):
        table.refuse_all(wrong & ~np.isnan(values[name]), name, problem)
    table.problems.raise_any()
    events = np.zeros(len(table), NAMED_FAILURE if "crane" in columns else EVENT_TYPES[kind])
    for name, column in (columns | values).items():
        events[name] = column
    return events


def event_tables(scenarios: Scenarios) -> dict[str, pa.Table]:
    """Return a table for each kind of event that the scenarios have, even one with no rows."""
    tables = {}
    for kind in EVENT_TYPES:
        if (events := getattr(scenarios, kind)) is not None:
            columns = {
                name: pa.array(events[name], pa.string() if name in ("vessel", "crane") else None)
                for name in events.dtype.names
            }
            tables[kind] = pa.table(
                columns | {"scenario": pa.array(scenarios.labels).take(columns["scenario"])}
            )
    return tables
