"""A run, and the files that hold it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from bacap_ray.checks.dealing import deal_cranes
from bacap_ray.checks.rules import broken_rules
from bacap_ray.instances.events import event_tables
from bacap_ray.instances.folder import (
    instance_files,
    read_folder,
    read_scenarios,
)
from bacap_ray.instances.scenarios import scenario_table
from bacap_ray.model.errors import InputError
from bacap_ray.model.events import EVENT_TYPES
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan, Window
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import POLICIES
from bacap_ray.model.summary import Summary
from bacap_ray.runs.migrations import migrated
from bacap_ray.runs.plans import crane_work_table, gangs_from_table, plan_from_tables
from bacap_ray.runs.replacing import current_files, current_name
from bacap_ray.runs.schemas import (
    OPTIONAL_TABLES,
    SCHEMAS,
    SUMMARY_NEEDS,
    SUMMARY_TYPES,
)
from bacap_ray.support.storage import Folder, PathLike, without_secrets
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import FORMAT_VERSION, VERSION_KEY, parquet_bytes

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
    """A plan, with all that is stored beside it.

    Attributes:
        instance: What was planned.
        plan: Each vessel's Stay, by name.
        summary: The run's settings and main figures.
        scenarios: The weeks that the plan was made on, if any.
        tables: The other results, named as their files are.
    """

    instance: Instance
    plan: Plan
    summary: Summary
    scenarios: Scenarios | None = None
    tables: dict[str, pa.Table] = field(default_factory=dict)


PlanSource = Run | Mapping[str, Window] | PathLike  # a path is a run, or a table of windows


def instance_with_weeks(run: Run) -> Instance:
    """Return a run's instance. If it has no delays of its own, it gets the run's scenarios."""
    vessels = run.instance.vessels
    if run.instance.scenarios or any(
        v.delay_max_h is not None or v.extra_max_h is not None for v in vessels
    ):
        return run.instance
    return replace(run.instance, scenarios=run.scenarios)


def gangs_of(run: Run) -> Gangs:
    """Return the named cranes of each stay, as the run has stored them."""
    if "crane_work" not in run.tables:
        return deal_cranes(run.instance, run.plan)
    return gangs_from_table(run.instance.terminal, run.plan, run.tables["crane_work"])


def run_files(run: Run) -> dict[str, bytes]:
    """Return the content of each of a run's files but the report, by its name in the folder."""
    tables = {name: schema.empty_table() for name, schema in SCHEMAS.items()} | run.tables
    if run.scenarios:
        tables["deviations"] = scenario_table(run.scenarios, run.instance.vessel_names)
        tables |= event_tables(run.scenarios)
    tables["summary"] = pa.table(
        {name: pa.array([value], SUMMARY_TYPES.get(name)) for name, value in run.summary.items()}
    )
    files = {f"instance/{name}": data for name, data in instance_files(run.instance).items()}
    return files | {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}


def has_summary(folder: Folder) -> bool:
    """Return whether a folder has a file with the name of a run's summary."""
    return not folder.is_file() and folder.has(current_name(folder, SUMMARY))


def is_run(folder: Folder) -> bool:
    """Return whether a folder has a summary that this package wrote, and not just its name."""
    if not has_summary(folder):
        return False
    try:
        schema = pyarrow.parquet.read_schema(
            pa.BufferReader(folder.read(current_name(folder, SUMMARY)))
        )
    except (pa.ArrowException, OSError):
        return False
    return VERSION_KEY in (schema.metadata or {})


def read_summary(folder: Folder) -> dict[str, Any]:
    return pyarrow.parquet.read_table(
        pa.BufferReader(folder.read(current_name(folder, SUMMARY)))
    ).to_pylist()[0]


def load_run(place: PathLike) -> Run:
    """Read a run of any released format. Its plan is not checked against the rules."""
    folder = Folder(place)
    if not has_summary(folder):
        raise InputError(f"{folder.name}: {_why_no_run(folder)}")
    with current_files(folder, "", "instance") as path:
        version, summary = (
            _format_version(path, "summary"),
            _read_table(path, "summary").to_pylist(),
        )
        if len(summary) != 1:
            raise InputError(f"{folder.name}: {SUMMARY} has {len(summary)} rows, not one")
        if (policy := summary[0]["policy"]) not in POLICIES:
            raise InputError(f"{folder.name}: its policy {policy!r} is not one of this release")
        instance = read_folder(path / "instance", Dialect(), is_stored=True)
        names = [*SCHEMAS, *(n for n in OPTIONAL_TABLES if (path / f"{n}.parquet").exists())]
        tables = {
            name: _read_table(path, name) for name in names if (name, version) != ("crane_work", 1)
        }
        has_scenarios = tables.pop("deviations").num_rows > 0
        scenarios = read_scenarios(path / "deviations.parquet", instance) if has_scenarios else None
    plan, facts = plan_from_tables(tables), summary[0]
    if version == 1 and not broken_rules(instance, plan):
        tables["crane_work"] = crane_work_table(
            instance.terminal, plan, deal_cranes(instance, plan)
        )
    return Run(instance=instance, plan=plan, summary=facts, scenarios=scenarios, tables=tables)


def load_valid_run(place: PathLike) -> Run:
    """Read a run, and refuse it if its plan breaks a rule."""
    run = load_run(place)
    refuse_invalid(run, without_secrets(os.fspath(place)))
    return run


def refuse_invalid(run: Run, name: str) -> None:
    """Raise an InputError if a run's plan breaks a rule. The message calls the run `name`."""
    if broken := broken_rules(run.instance, run.plan):
        raise InputError(f"{name}: its plan breaks a rule ({broken[0]}); see `bacap check`")


def _why_no_run(folder: Folder) -> str:
    if not folder.has(""):
        return "there is no such run"
    if not folder.is_file() and folder.has(UNFINISHED):
        return "is an unfinished run; repeat its solve with `resume=True`"
    if not folder.is_file() and folder.has(COMPARISON) and folder.has("sim"):
        return f"is a comparison; name one of its runs, such as {folder.name_of('sim')}"
    return f"is not a run: it has no {SUMMARY}"


def _read_table(folder: Path, name: str) -> pa.Table:
    """Return one of a run's tables, brought up to the present format."""
    path = folder / f"{name}.parquet"
    table = migrated(name, _read_parquet(path), _format_version(folder, name))
    return _conformed(path, table, name)


def _read_parquet(path: Path, columns: list[str] | None = None) -> pa.Table:
    if not path.is_file():
        raise InputError(f"{path}: is missing from the run")
    try:
        with pyarrow.parquet.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(columns)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is damaged: {error}") from None


def _format_version(folder: Path, name: str) -> int:
    path = folder / f"{name}.parquet"
    version = (
        (_read_parquet(path, []).schema.metadata or {})
        .get(VERSION_KEY, b"1")
        .decode(errors="replace")
    )
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path}: has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade bacap-ray"
        )
    return int(version)


def _conformed(path: Path, table: pa.Table, name: str) -> pa.Table:
    """Return a table with its required columns in their types, or refuse it as damaged."""
    needed = SCHEMAS.get(name, [])
    if name == "summary":
        needed = [pa.field(key, SUMMARY_TYPES[key]) for key in SUMMARY_NEEDS]
    for column in needed:
        index = table.schema.get_field_index(column.name)
        if index < 0 or (table[index].null_count and column.name != "position_m"):
            raise InputError(f"{path}: is damaged: the column {column.name} is missing or has gaps")
        try:
            table = table.set_column(index, column, table[index].cast(column.type))
        except pa.ArrowException as error:
            raise InputError(f"{path}: is damaged in the column {column.name}: {error}") from None
    return table
