"""What an import returns, and the files that it writes."""

import contextlib
import logging
import threading
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from bacap_ray.calls.calls import Log
from bacap_ray.instances.folder import instance_files
from bacap_ray.instances.terminal import terminal_text
from bacap_ray.instances.vessels import vessel_tables
from bacap_ray.model.calls import Call, moment_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import events_in
from bacap_ray.model.vessel import is_alongside
from bacap_ray.support.notes import log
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
        headers: All that the file has.
        notes: What was guessed, changed or left out, as it was also logged.
    """

    instance: Instance
    rows: pa.Table
    assumed: list[str]
    columns: dict[str, str]
    headers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> dict[str, Any]:
        """The counts that `bacap import` prints."""
        reasons = Counter(reason.split(":")[0] for reason in self.rows["reason"].to_pylist())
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
        }


class Draft(NamedTuple):
    """An instance, with what its files say to the person who is to correct them."""

    log: Log
    instance: Instance
    comments: Mapping[str, str]  # on the terminal's assumed keys
    of_berths: list[str]  # what is assumed of them
    assumed: Sequence[Sequence[str]]  # for each vessel
    remarks: Sequence[str]  # likewise

    def imported(self, notes: list[str]) -> Imported:
        of_vessels = (name for names in self.assumed for name in names)
        return Imported(
            instance=self.instance,
            rows=_account(self.log.rows, self.instance.terminal.time_zone),
            assumed=list(dict.fromkeys([*self.comments, *self.of_berths, *of_vessels])),
            columns=self.log.columns,
            headers=self.log.headers,
            notes=list(dict.fromkeys(notes)),
        )

    def files(self, account: pa.Table) -> dict[str, bytes]:
        vessels = dict(vessel_tables(self.instance))["vessels"]
        vessels = vessels.append_column("assumed", [[" ".join(own) for own in self.assumed]])
        heading = _HEADING + "".join(f"# assumed: {what}\n" for what in self.of_berths)
        terminal = heading + terminal_text(self.instance.terminal, self.comments)
        return instance_files(self.instance) | {
            "terminal.toml": terminal.encode(),
            "vessels.csv": csv_bytes(vessels.append_column("note", [self.remarks])),
            _ACCOUNT: csv_bytes(account),
        }


def _account(rows: Sequence[Call], time_zone: str | None) -> pa.Table:
    def use(call: Call) -> str:
        why = "a forecast" if call.is_forecast else "the log covers its week only in part"
        return call.used_as or ("" if call.set_aside else f"the schedule only: {why}")

    def shown(hours: float | None) -> str:
        return "" if hours is None else f"{moment_of(hours, time_zone):%Y-%m-%d %H:%M}"

    reasons = ["" if call.used_as else call.set_aside for call in rows]
    return pa.table(
        {
            "row": [call.row for call in rows],
            "service": [call.service for call in rows],
            "arrival": [shown(call.arrival) for call in rows],
            "outcome": ["set aside" if reason else "used" for reason in reasons],
            "reason": reasons,
            "used_as": [use(call) for call in rows],
            "vessel": [call.ship for call in rows],
        }
    )


@contextlib.contextmanager
def notes_taken() -> Iterator[list[str]]:
    """The warnings of this thread, which still reach whoever else listens."""
    notes: list[str] = []
    thread = threading.get_ident()

    def take(record: logging.LogRecord) -> bool:
        if threading.get_ident() == thread:
            notes.append(record.getMessage())
        return True

    log.addFilter(take)
    try:
        yield notes
    finally:
        log.removeFilter(take)
