"""What an import returns, and the files that it writes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from bacap_ray.calls.importing import Import
from bacap_ray.calls.settings import SETTINGS, settings_text
from bacap_ray.instances.folder import instance_files
from bacap_ray.instances.terminal import terminal_text
from bacap_ray.instances.vessels import vessel_tables
from bacap_ray.model.calls import shown_time
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import Note
from bacap_ray.model.scenarios import events_in
from bacap_ray.model.vessel import is_alongside
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.writing import csv_bytes

_ACCOUNT = "log_rows.csv"
_HEADING = (
    "# Correct the values marked as assumed, and put the berths in their order along the quay.\n"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Imported:
    """An instance that was made from a log.

    Attributes:
        instance: A vessel for each weekly service, and the real weeks as scenarios; or, as a
            line-up, a vessel for each call.
        rows: An Arrow table that says of each row of the log how it was used, or why not.
        assumed: The names of the values that the log could not show, and that need correcting.
        columns: The header that was used for each role.
        headers: All the headers that the file has.
        notes: What was guessed, changed or left out, as it was also logged.
        uses: For each column of the file, its `header`, a few `samples` of its values, and the
            `roles` that it plays, if any.
        doubts: For each doubt among the notes, its `kind`, the `rows` that it is about, its
            `words`, and the `setting` that would settle it, as an argument's name and a value.
    """

    instance: Instance
    rows: pa.Table
    assumed: list[str]
    columns: dict[str, str]
    headers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: list[dict[str, Any]] = field(default_factory=list)
    doubts: list[dict[str, Any]] = field(default_factory=list)

    @property
    def summary(self) -> dict[str, Any]:
        """The counts that `bacap import` prints."""
        reasons = Counter(self.rows["kind_of_reason"].to_pylist())
        terminal, vessels = self.instance.terminal, self.instance.vessels
        scenarios = self.instance.scenarios
        extra = events_in(scenarios, "unscheduled_calls") if scenarios else ()
        line_up = terminal.starts and {
            "starts": terminal.starts.isoformat(),
            "hours": terminal.hours,
            "calls": len(vessels),
            "alongside": sum(map(is_alongside, vessels)),
        }
        return (line_up or {}) | {
            "services": 0 if line_up else len(vessels),
            "berths": len(terminal.berths),
            "cranes": terminal.cranes,
            "weeks": len(scenarios or ()),
            "unscheduled_calls": len(extra),
            "rows": self.rows.num_rows,
            "used": reasons.pop("", 0),
            "set_aside": dict(reasons.most_common()),
            "assumed": self.assumed,
            "columns": self.columns,
            "headers": self.headers,
            "notes": self.notes,
            "uses": self.uses,
            "doubts": self.doubts,
        }


def imported(found: Import, notes: Sequence[Note]) -> Imported:
    """Return what an import has found, as the public API has it."""
    of_vessels = (name for names in found.assumed for name in names)
    return Imported(
        instance=found.instance,
        rows=_account(found),
        assumed=list(dict.fromkeys([*found.comments, *found.of_berths, *of_vessels])),
        columns={role: text for role, text in found.file.how.columns.items() if text},
        headers=found.file.headers,
        notes=list(map(str, notes)),
        uses=[own._asdict() for own in found.file.uses],
        doubts=[
            {
                "kind": own.details["doubt"],
                "rows": own.details["rows"],
                "words": str(own),
                "setting": {own.details["remedy"].name: own.details["remedy"].value},
            }
            for own in notes
            if "doubt" in own.details
        ],
    )


def imported_files(found: Import, account: pa.Table, dialect: Dialect) -> dict[str, bytes]:
    """Return the instance's files, with what is assumed marked in them, and the account."""
    vessels = dict(vessel_tables(found.instance))["vessels"]
    vessels = vessels.append_column("assumed", [[" ".join(own) for own in found.assumed]])
    heading = _HEADING + "".join(f"# assumed: {what}\n" for what in found.of_berths)
    terminal = heading + terminal_text(found.instance.terminal, found.comments)
    return instance_files(found.instance) | {
        "terminal.toml": terminal.encode(),
        "vessels.csv": csv_bytes(vessels.append_column("note", [found.remarks])),
        _ACCOUNT: csv_bytes(account),
        SETTINGS: settings_text(
            replace(found.file.how, headers=found.file.headers), dialect
        ).encode(),
    }


def _account(found: Import) -> pa.Table:
    """Return a table that says of each row of the file how it was used, or why it was not."""
    calls, zone = found.file.calls, found.instance.terminal.time_zone
    kinds = ["" if call.row in found.used_as else str(call.set_aside or "") for call in calls]
    reasons = (
        f"{kind}: {call.detail}" if kind and call.detail else kind
        for kind, call in zip(kinds, calls, strict=True)
    )
    return pa.table(
        {
            "row": [call.row for call in calls],
            "service": [call.service for call in calls],
            "arrival": ["" if c.arrival is None else shown_time(c.arrival, zone) for c in calls],
            "outcome": ["set aside" if kind else "used" for kind in kinds],
            "reason": list(reasons),
            "used_as": [found.used_as.get(call.row, "") for call in calls],
            "vessel": [call.ship for call in calls],
            "kind_of_reason": kinds,
        }
    )
