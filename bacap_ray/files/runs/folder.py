"""A run, and the files that hold it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from bacap_ray.checks.costs import buffers
from bacap_ray.checks.rules import broken_rules
from bacap_ray.files.instances.events import event_tables
from bacap_ray.files.instances.folder import instance_files, read_instance, read_scenarios
from bacap_ray.files.instances.scenarios import scenario_table
from bacap_ray.files.runs.schemas import (
    OPTIONAL_TABLES,
    SCHEMAS,
    SUMMARY_NEEDS,
    SUMMARY_TYPES,
    table_of,
)
from bacap_ray.files.storage import Folder, PathLike
from bacap_ray.files.tables.writing import FORMAT_VERSION, VERSION_KEY, parquet_bytes
from bacap_ray.model.events import EVENT_TYPES
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Stay, Window
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import POLICIES
from bacap_ray.model.time_grid import to_hours
from bacap_ray.support.errors import InputError

SUMMARY = "summary.parquet"
COMPARISON = "comparison.parquet"
REPORT = "report.html"
UNFINISHED = "unfinished"
RUN_FILES = (
    SUMMARY,
    REPORT,
    *(f"{name}.parquet" for name in (*SCHEMAS, *EVENT_TYPES, *OPTIONAL_TABLES)),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run:
    """`scenarios` are those that the plan was made on. `tables` are named as their files are."""

    instance: Instance
    plan: Plan
    summary: dict[str, Any]
    scenarios: Scenarios | None = None
    tables: dict[str, pa.Table] = field(default_factory=dict)


PlanSource = Run | Mapping[str, Window] | PathLike  # a path is a run, or a table of windows


def plan_tables(instance: Instance, plan: Plan) -> dict[str, pa.Table]:
    hours = partial(to_hours, instance.terminal)
    buffer = buffers(instance, plan)
    stays = [(name, plan[name]) for name in instance.vessel_names]
    windows = [
        (name, s.berth, s.start, s.end, hours(s.start), hours(s.end), buffer[name])
        for name, s in stays
    ]
    cranes = [(name, *pair) for name, stay in stays for pair in enumerate(stay.cranes, stay.start)]
    return {"plan": table_of("plan", windows), "cranes": table_of("cranes", cranes)}


def run_files(run: Run) -> dict[str, bytes]:
    tables = {name: schema.empty_table() for name, schema in SCHEMAS.items()} | run.tables
    if run.scenarios:
        tables["deviations"] = scenario_table(run.scenarios, run.instance.vessel_names)
        tables |= event_tables(run.scenarios)
    tables["summary"] = pa.table(
        {name: pa.array([value], SUMMARY_TYPES.get(name)) for name, value in run.summary.items()}
    )
    files = {f"instance/{name}": data for name, data in instance_files(run.instance).items()}
    return files | {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}


def is_run(folder: Folder) -> bool:
    """Whether it has a summary of ours, as against any file of that name."""
    if folder.is_file() or not folder.has(SUMMARY):
        return False
    try:
        schema = pyarrow.parquet.read_schema(pa.BufferReader(folder.read(SUMMARY)))
    except (pa.ArrowException, OSError):
        return False
    return VERSION_KEY in (schema.metadata or {})


def read_summary(folder: Folder) -> dict[str, Any]:
    return pyarrow.parquet.read_table(pa.BufferReader(folder.read(SUMMARY))).to_pylist()[0]


def load_run(place: PathLike) -> Run:
    folder = Folder(place)
    if folder.is_file() or not folder.has(SUMMARY):
        raise InputError(f"{folder.name}: {_why_no_run(folder)}")
    with folder.local("", "instance") as path:
        summary = _read(path, "summary").to_pylist()
        if len(summary) != 1:
            raise InputError(f"{folder.name}: {SUMMARY} has {len(summary)} rows, not one")
        if (policy := summary[0]["policy"]) not in POLICIES:
            raise InputError(f"{folder.name}: its policy {policy!r} is not one of this release")
        instance = read_instance(path / "instance")
        names = [*SCHEMAS, *(n for n in OPTIONAL_TABLES if (path / f"{n}.parquet").exists())]
        tables = {name: _read(path, name) for name in names}
        has_scenarios = tables.pop("deviations").num_rows > 0
        scenarios = read_scenarios(path / "deviations.parquet", instance) if has_scenarios else None
    plan, facts = _plan(tables), summary[0]
    return Run(instance=instance, plan=plan, summary=facts, scenarios=scenarios, tables=tables)


def load_valid_run(place: PathLike) -> Run:
    run = load_run(place)
    if broken := broken_rules(run.instance, run.plan):
        raise InputError(
            f"{Folder(place).name}: its plan breaks a rule ({broken[0]}); see `bacap check`"
        )
    return run


def _why_no_run(folder: Folder) -> str:
    if not folder.has(""):
        return "there is no such run"
    if not folder.is_file() and folder.has(UNFINISHED):
        return "is an unfinished run; repeat its solve with `resume=True`"
    if not folder.is_file() and folder.has(COMPARISON) and folder.has("sim"):
        return f"is a comparison; name one of its runs, such as {folder.name.rstrip('/')}/sim"
    return f"is not a run: it has no {SUMMARY}"


def _read(folder: Path, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    if not path.is_file():
        raise InputError(f"{path}: is missing from the run")
    try:
        with pyarrow.parquet.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is damaged: {error}") from None
    version = (table.schema.metadata or {}).get(VERSION_KEY, b"1").decode(errors="replace")
    if version != str(FORMAT_VERSION):
        raise InputError(
            f"{path}: has format version {version}, and this release reads {FORMAT_VERSION}; "
            "upgrade bacap-ray"
        )
    return _conformed(path, table, name)


def _conformed(path: Path, table: pa.Table, name: str) -> pa.Table:
    """The table with the columns that the rest of the package counts on, in their types."""
    needed = SCHEMAS.get(name, [])
    if name == "summary":
        needed = [pa.field(key, SUMMARY_TYPES[key]) for key in SUMMARY_NEEDS]
    for column in needed:
        index = table.schema.get_field_index(column.name)
        if index < 0 or table[index].null_count:
            raise InputError(f"{path}: is damaged: the column {column.name} is missing or has gaps")
        try:
            table = table.set_column(index, column, table[index].cast(column.type))
        except pa.ArrowException as error:
            raise InputError(f"{path}: is damaged in the column {column.name}: {error}") from None
    return table


def _plan(tables: dict[str, pa.Table]) -> Plan:
    """A stay whose rows of cranes do not match its periods gets none, which `check` reports."""
    cranes = defaultdict(list)
    for row in tables["cranes"].sort_by("period").to_pylist():
        cranes[row["vessel"]].append((row["period"], row["cranes"]))
    plan = {}
    for row in tables["plan"].to_pylist():
        rows, start = cranes[row["vessel"]], row["start_period"]
        in_step = all(period == expected for expected, (period, _) in enumerate(rows, start))
        counts = tuple(count for _, count in rows) if in_step else ()
        plan[row["vessel"]] = Stay(
            berth=row["berth"], start=start, end=row["end_period"], cranes=counts
        )
    return plan
