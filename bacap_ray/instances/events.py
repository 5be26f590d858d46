"""`crane_failures.csv` and `unscheduled_calls.csv`: the events of each scenario."""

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
_BLANK = {"cranes_out": 1, "length_m": 0, "draft_m": 0}
_FOLLOWS = {"end": "start", "due": "arrival"}


def add_events(
    scenarios: Scenarios, paths: Mapping[str, Path | None], terminal: Terminal, dialect: Dialect
) -> Scenarios:
    found = {kind: path for kind in EVENT_TYPES if (path := paths[kind])}
    events = {kind: _read(path, kind, scenarios, terminal, dialect) for kind, path in found.items()}
    return scenarios.replace(**events) if events else scenarios


def _read(
    path: Path, kind: str, scenarios: Scenarios, terminal: Terminal, dialect: Dialect
) -> Events:
    table = Table(path, _COLUMNS[kind], dialect)
    columns = {"scenario": table.members("scenario", scenarios.labels, "scenario")}
    values: dict[str, np.ndarray] = {}
    for name in (column.name for column in _COLUMNS[kind][1:]):
        if name == "vessel":
            columns[name] = np.array(table.texts(name), object)
        elif name == "crane":
            if (cranes := table.members(name, terminal.crane_names, "crane")).max(initial=-1) >= 0:
                columns[name] = np.array([*terminal.crane_names, ""], object)[cranes]
        elif name in _FOLLOWS:
            values[name] = times_after(table, name, values[_FOLLOWS[name]], terminal)
        elif name in _FOLLOWS.values():
            values[name] = read_times(table, name, terminal)[0]
        else:
            values[name] = np.where(
                table.blanks(name), _BLANK.get(name, np.nan), table.numbers(name)
            )
    for name, wrong, problem in event_faults(values | columns):
        table.refuse_all(wrong & ~np.isnan(values[name]), name, problem)
    table.problems.raise_any()
    events = np.zeros(len(table), NAMED_FAILURE if "crane" in columns else EVENT_TYPES[kind])
    for name, column in (columns | values).items():
        events[name] = column
    return events


def event_tables(scenarios: Scenarios) -> dict[str, pa.Table]:
    """A table for each kind of event that the scenarios have, even if it has no rows."""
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
