"""Reading and writing an instance as a folder of files."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa

from bacap_ray.instances.events import add_events, event_tables
from bacap_ray.instances.scenarios import read_scenario_table, scenario_table
from bacap_ray.instances.terminal import read_terminal, terminal_text
from bacap_ray.instances.vessels import add_berth_options, read_vessels, vessel_tables
from bacap_ray.model.errors import BacapError, FieldError, InputError, suggestion
from bacap_ray.model.events import EVENT_TYPES
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.decoding import read_text
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.times import written_times
from bacap_ray.tables.writing import csv_bytes, parquet_bytes

AS_READ = "as_read.json"
TABLES = ("vessels", "berth_options", "scenarios", "tide", *EVENT_TYPES)
_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xls", ".parquet")
_UNREAD_SUFFIXES = (".xlsb", ".ods", ".numbers")  # the reader says how to save them instead
_MOST_CSV_ROWS = 200_000


def read_instance(folder: PathLike, *, dialect: Dialect | None = None) -> Instance:
    """Read an instance. Raises InputError, naming the file, row and column at fault.

    Args:
        folder: A folder with `terminal.toml` and `vessels.csv`.
        dialect: Settles what the files leave ambiguous.
    """
    return read_folder(Path(folder), dialect or Dialect(), is_stored=False)


def read_folder(folder: Path, dialect: Dialect, *, is_stored: bool) -> Instance:
    """Read an instance. `is_stored` says that the package wrote the folder as part of a run."""
    if not folder.is_dir():
        problem = "is not a folder" if folder.exists() else "there is no such folder"
        raise InputError(
            f"{folder}: {problem}. An instance is a folder with terminal.toml and vessels.csv; "
            "`bacap import` makes one from a log of calls."
        )
    paths = {stem: find_table(folder, stem) for stem in TABLES}
    terminal = read_terminal(folder / "terminal.toml", dialect, paths["tide"], is_stored=is_stored)
    _note_near_misses(folder, [stem for stem, path in paths.items() if path is None])
    vessels = read_vessels(paths["vessels"] or folder / "vessels.csv", terminal, dialect)
    if paths["berth_options"]:
        vessels = add_berth_options(paths["berth_options"], vessels, terminal, dialect)
    scenarios = None
    if paths["scenarios"]:
        scenarios = read_scenario_table(paths["scenarios"], [v.name for v in vessels], dialect)
        scenarios = add_events(scenarios, paths, terminal, dialect)
    elif stray := next(filter(None, map(paths.get, EVENT_TYPES)), None):
        raise InputError(f"{stray}: names scenarios, and the folder has no scenarios.csv")
    as_read = read_text(folder / AS_READ, Dialect()) if (folder / AS_READ).is_file() else None
    return Instance(terminal=terminal, vessels=vessels, scenarios=scenarios, as_read=as_read)


def read_scenarios(
    path: PathLike, instance: Instance, *, dialect: Dialect | None = None
) -> Scenarios:
    """Read a table in the form of `scenarios.csv`, with the tables of events that lie beside it.

    Args:
        path: The table. The events of `unseen.csv` are in `unseen_crane_failures.csv` and
            `unseen_unscheduled_calls.csv`.
        instance: The instance whose vessels it lists.
        dialect: Settles what the files leave ambiguous.
    """
    path, dialect = Path(path), dialect or Dialect()
    scenarios = read_scenario_table(path, instance.vessel_names, dialect)
    prefix = "" if path.stem.lower() in ("scenarios", "deviations") else f"{path.stem.lower()}_"
    paths = {kind: find_table(path.parent, prefix + kind) for kind in EVENT_TYPES}
    return add_events(scenarios, paths, instance.terminal, dialect)


def write_instance(instance: Instance, out: PathLike) -> None:
    """Write an instance as files.

    Args:
        instance: Any Instance.
        out: A folder that is new or empty.
    """
    write_new_folder(out, instance_files(instance))


def instance_files(instance: Instance) -> dict[str, bytes]:
    """Return the content of each of an instance's files, by its name in the folder."""
    files = {"terminal.toml": terminal_text(instance.terminal).encode()}
    if instance.as_read is not None:
        files[AS_READ] = instance.as_read.encode()
    tables = dict(vessel_tables(instance))
    if instance.terminal.tide:
        hours, heights = zip(*instance.terminal.tide, strict=True)
        times = written_times(instance.terminal, hours)
        tables["tide"] = pa.table({"time": times, "height_m": heights})
    if instance.scenarios:
        tables["scenarios"] = scenario_table(instance.scenarios, instance.vessel_names)
        tables |= event_tables(instance.scenarios)
    for stem, table in tables.items():
        if stem not in ("vessels", "berth_options") and table.num_rows > _MOST_CSV_ROWS:
            files[f"{stem}.parquet"] = parquet_bytes(table)
        else:
            files[f"{stem}.csv"] = csv_bytes(table)
    return files


def write_new_folder(out: PathLike, files: Mapping[str, bytes]) -> None:
    """Write files into a new or empty folder, and remove them again if that fails.

    `terminal.toml` comes last, so that a crash leaves nothing that looks like a whole instance.
    """
    if "://" in str(out):
        raise FieldError("out", "an instance must be a folder on this machine")
    folder = Folder(out)
    if folder.is_file() or folder.names():
        raise InputError(f"{out}: already exists and is not an empty folder; choose another")
    try:
        # Each is written in place. On Windows, a file that is moved out of a temporary folder
        # stays readable by its owner alone.
        for name in sorted(files, key=lambda name: name == "terminal.toml"):
            folder.write(name, files[name])
    except BaseException:
        for name in files:
            with contextlib.suppress(BacapError):
                folder.delete(name)
        raise


def _note_near_misses(folder: Path, absent: list[str]) -> None:
    """Give a note for each file whose name is nearly that of a table that the folder lacks."""
    for path in sorted(folder.iterdir()):
        if path.is_file() and (hint := suggestion(path.stem.lower(), absent)):
            note(
                "file-not-read",
                "{file} is not read{hint}. Tables end in {suffixes}.",
                file=path.name,
                hint=hint,
                suffixes=", ".join(_SUFFIXES),
            )


def find_table(folder: Path, stem: str) -> Path | None:
    """Return the folder's table with this name and any suffix, or None. Refuse two of them."""
    found = _named(folder, stem, _SUFFIXES) or _named(folder, stem, _UNREAD_SUFFIXES)[:1]
    if len(found) > 1:
        raise InputError(f"{folder}: has both {found[0].name} and {found[1].name}; keep one")
    return found[0] if found else None


def _named(folder: Path, stem: str, suffixes: tuple[str, ...]) -> list[Path]:
    """Return the folder's files with this name and one of the suffixes, in any letter case."""
    names = {f"{stem}{suffix}" for suffix in suffixes}
    return sorted(path for path in folder.iterdir() if path.name.lower() in names)
