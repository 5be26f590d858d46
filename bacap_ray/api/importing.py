"""`import`: from a terminal's own file of calls to weekly windows, or to a line-up."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

from bacap_ray.api.imported import Imported, imported, imported_files
from bacap_ray.calls.importing import Import, Request, check_quay
from bacap_ray.calls.settings import read_settings, with_given
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.instances.folder import write_new_folder
from bacap_ray.model.calls import ImportSettings
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.notes import collected_notes
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect
from bacap_ray.weekly.importing import import_weeks, weekly_windows

__all__ = ["Imported", "import_log"]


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
    now: str | datetime.date | None = None,
    sheet: str | None = None,
    accept: Sequence[str] = (),
    settings: PathLike | None = None,
    dialect: Dialect | None = None,
) -> Imported:
    """Find the weekly services in a log of calls, or make a line-up of the calls themselves.

    Args:
        path: A CSV, Excel, JSON or Parquet file with a row for each call; or a desk, whose history
            then gives the weekly windows.
        out: A new folder for the instance.
        columns: Headers by role, such as `{"arrival": "ATA"}`, where they are not found unaided.
            "A+B" joins two columns, and an empty header switches a role off.
        where: By header, the value that a row must have to be used. "newest" keeps the rows with
            that column's latest time stamp.
        since: The first day of arrival to use. A line-up begins then, and it may have an hour.
        until: The last day of arrival to use.
        cranes: The terminal's number of quay cranes. By default it is assumed.
        line_up: Whether to make a vessel of each dated call, in place of weekly windows.
        quay_length: A length in metres, which makes the terminal one continuous berth.
        terminal: Your own `terminal.toml`, which describes the quay.
        now: For weekly windows, the time after which a call is a forecast. By default the present.
        sheet: The sheet of a workbook, or the list of a JSON file. By default it is the likeliest.
        accept: The kinds of doubt, such as "rate", that are not to stop the import.
        settings: The `reading.toml` of an earlier import or of a desk, to read this file likewise.
        dialect: Settles what the file leaves ambiguous.
    """
    remembered, stored = (None, Dialect()) if settings is None else read_settings(Path(settings))
    dialect = with_given(stored, dialect or Dialect())
    check_quay(cranes, quay_length, terminal)
    if line_up and now is not None:
        raise FieldError("now", "is for weekly windows; a line-up is read for the time `since`")
    with collected_notes() as notes:
        request = Request(
            path=Path(path),
            how=ImportSettings(
                columns=columns or {}, where=where or {}, sheet=sheet, accept=accept
            ),
            remembered=remembered,
            dialect=dialect,
            since=None if since is None else str(since),
            until=None if until is None else str(until),
            cranes=cranes,
            quay_length=quay_length,
            terminal=None if terminal is None else TerminalFile(Path(terminal), dialect),
        )
        # A desk and a line-up need the engine, which is slow to import, and a log does not.
        if request.path.is_dir():
            found = _from_desk(request, line_up, now)
        elif line_up:
            from bacap_ray.line_up.importing import import_line_up

            found = import_line_up(request)
        else:
            found = import_weeks(request, str(now or datetime.datetime.now()))
    result = imported(found, notes)
    if out is not None:
        write_new_folder(out, imported_files(found, result.rows, dialect))
    return result


def _from_desk(request: Request, line_up: bool, now: object) -> Import:
    """Find weekly windows in a desk's calls, at its own terminal unless another is described."""
    from bacap_ray.desk.folder import is_desk, opened
    from bacap_ray.desk.history import history_of
    from bacap_ray.desk.terminal import TERMINAL

    if not is_desk(request.path):
        raise InputError(f"{request.path}: is a folder, and neither a file of calls nor a desk")
    if line_up:
        raise FieldError(
            "line_up", "cannot go with a desk; `bacap desk update --out` writes its line-up"
        )
    given = {
        "columns": request.how.columns,
        "where": request.how.where,
        "sheet": request.how.sheet,
        "settings": request.remembered,
        "now": now,
    }
    for name, value in given.items():
        if value:
            raise FieldError(name, "cannot go with a desk, whose exports are read already")
    with opened(request.path, writes=False) as store:
        history = history_of(store)
    if request.terminal is None and request.quay_length is None:
        request = request._replace(terminal=TerminalFile(request.path / TERMINAL, request.dialect))
    return weekly_windows(request, history)
