"""`import`: from a terminal's own file of calls to weekly windows, or to a line-up."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from bacap_ray.api.import_request import Request
from bacap_ray.api.import_weeks import import_weeks
from bacap_ray.api.imported import Imported, notes_taken
from bacap_ray.api.line_up import import_line_up
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.instances.folder import write_new_folder
from bacap_ray.model import limits
from bacap_ray.model.calls import ImportSettings
from bacap_ray.support.errors import FieldError, check_positive, check_whole
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect

__all__ = ["Imported", "import_log"]

_LONGEST_QUAY_M = 50_000


def import_log(
    path: PathLike,
    *,
    out: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    cranes: int | None = None,
    line_up: bool = False,
    quay_length: float | None = None,
    terminal: PathLike | None = None,
    dialect: Dialect | None = None,
) -> Imported:
    """Find the weekly services in a log of calls, or make a line-up of the calls themselves.

    Args:
        path: A CSV, Excel, JSON or Parquet file with a row for each call.
        out: A new folder for the instance.
        columns: Headers by role, such as `{"arrival": "ATA"}`, where they are not found unaided.
        where: By header, the value that a row must have to be used.
        since: The first day of arrival to use. A line-up begins then, and it may have an hour.
        until: The last.
        cranes: The terminal's number of quay cranes. By default it is assumed.
        line_up: Whether to make a vessel of each dated call, in place of weekly windows.
        quay_length: In metres, to make the terminal one continuous berth.
        terminal: Your own `terminal.toml`, which describes the quay.
        dialect: Settles what the file leaves ambiguous.
    """
    dialect = dialect or Dialect()
    _check(cranes, quay_length, terminal)
    with notes_taken() as notes:
        request = Request(
            path=Path(path),
            how=ImportSettings(columns=columns or {}, where=where or {}),
            dialect=dialect,
            since=None if since is None else str(since),
            until=None if until is None else str(until),
            cranes=cranes,
            quay_length=quay_length,
            terminal=None if terminal is None else TerminalFile(Path(terminal), dialect),
        )
        draft = (import_line_up if line_up else import_weeks)(request)
    imported = draft.imported(notes)
    if out is not None:
        write_new_folder(out, draft.files(imported.rows))
    return imported


def _check(cranes: int | None, quay_length: float | None, terminal: PathLike | None) -> None:
    if cranes is not None:
        check_whole("cranes", cranes, 1, limits.CRANES)
    if quay_length is not None:
        check_positive("quay_length", quay_length, _LONGEST_QUAY_M)
        if terminal is not None:
            raise FieldError("quay_length", "cannot go with `terminal`, which has its own berths")
