"""Writing a plan as a spreadsheet."""

import datetime
import io
import math
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from bacap_ray.checks.costs import buffers, stay_costs
from bacap_ray.checks.cranes import cranes_available, cranes_in_use, cranes_out
from bacap_ray.checks.crews import orders_of
from bacap_ray.model.costs import VESSEL_TERMS
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import gang_names
from bacap_ray.model.terminal import has_metres
from bacap_ray.model.time_grid import clock_at, slot, to_hours
from bacap_ray.runs.folder import Run, gangs_of
from bacap_ray.support.storage import naming
from bacap_ray.tables.writing import csv_bytes

# Optional terms come last, so that the columns that people's formulas point at keep their order.
_TERM_COLUMNS = sorted(VESSEL_TERMS, key=lambda term: term.is_optional)


def window_rows(run: Run) -> Iterator[dict[str, Any]]:
    """Yield a row for each stay, berth by berth and in order of time."""
    terminal = run.instance.terminal
    buffer, gangs, in_metres = buffers(run.instance, run.plan), gangs_of(run), has_metres(terminal)
    stays = [(vessel, run.plan[vessel.name]) for vessel in run.instance.vessels]
    for vessel, stay in sorted(
        stays, key=lambda pair: (terminal.berth_names.index(pair[1].berth), pair[1].start)
    ):
        costs = stay_costs(terminal, vessel, stay)
        yield {
            "vessel": vessel.name,
            "berth": stay.berth,
            **({"position_m": stay.position_m, "length_m": vessel.length_m} if in_metres else {}),
            "start": clock_at(terminal, stay.start),
            "end": clock_at(terminal, stay.end),
            "hours": to_hours(terminal, stay.end - stay.start),
            "cranes_by_period": " ".join(map(str, stay.cranes)),
            "buffer_h": buffer[vessel.name] if buffer[vessel.name] < math.inf else None,
            "arrival": clock_of(terminal, vessel.arrival),
            "due": clock_of(terminal, vessel.due),
            "moves": vessel.moves,
            **{term.column: round(getattr(costs, term.name), 2) for term in _TERM_COLUMNS},
            "crane_names": gang_names(terminal.crane_names, gangs[vessel.name]),
        }


def plan_csv(run: Run) -> bytes:
    """Return a CSV file with a row for each stay."""
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    return b"\xef\xbb\xbf" + csv_bytes(pa.Table.from_pylist([*window_rows(run)]))


def plan_workbook(run: Run) -> bytes:
    """Return an Excel file with sheets for the windows, the cranes, their work and any crews."""
    windows = [*window_rows(run)]
    sheets = {
        "Windows": [list(windows[0]), *(list(row.values()) for row in windows)],
        "Cranes": _crane_rows(run, [row["vessel"] for row in windows]),
        "By crane": _rows_by_crane(run),
    }
    if crews := list(crew_rows(run)):
        sheets["Crews"] = [list(crews[0]), *(list(row.values()) for row in crews)]
    return workbook_of(sheets)


def crew_rows(run: Run) -> Iterator[dict[str, Any]]:
    """Yield a row for each shift. On an open horizon, those after the last order are left out."""
    terminal = run.instance.terminal
    orders = orders_of(terminal, run.plan)
    while orders and not (terminal.cyclic or orders[-1].crews):
        orders.pop()
    for order in orders:
        yield {
            "start": clock_at(terminal, order.shift.start),
            "end": clock_at(terminal, order.shift.end),
            "available": order.shift.crews,
            "crews": order.crews,
            "most_at_work": order.at_work,
            "idle_h": order.idle_h,
            "cost": round(order.cost, 2),
        }


def workbook_of(sheets: Mapping[str, list[list[Any]]]) -> bytes:
    """Return an Excel file with these sheets, each of which has a header and rows."""
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        _fill(book.create_sheet(name), rows)
    with naming(tempfile.gettempdir()):  # openpyxl drafts each sheet there
        book.save(content)
    return content.getvalue()


def _crane_rows(run: Run, names: list[str]) -> list[list[Any]]:
    """Return the numbers of cranes, with a row for each period and a column for each vessel."""
    terminal = run.instance.terminal
    in_use = cranes_in_use(terminal, run.plan)
    available = cranes_available(terminal)
    by_vessel = [cranes_in_use(terminal, {name: run.plan[name]}) for name in names]
    rows: list[list[Any]] = [["period", "time", "in use", "available", *names]]
    for period in range(terminal.periods if terminal.cyclic else max(in_use) + 1):
        time = clock_at(terminal, period)
        counts = (cranes.get(period) for cranes in by_vessel)
        rows.append([period, time, in_use[period], available[period], *counts])
    return rows


def _rows_by_crane(run: Run) -> list[list[Any]]:
    """Return the vessel that each crane works, with a row for each period."""
    terminal = run.instance.terminal
    work = {
        (slot(terminal, period), crane): name
        for name, gangs in gangs_of(run).items()
        for period, gang in enumerate(gangs, run.plan[name].start)
        for crane in gang
    }
    for period, cranes in cranes_out(terminal).items():
        work |= {(period, crane): "(out)" for crane in cranes}
    rows: list[list[Any]] = [["period", "time", *terminal.crane_names]]
    last = max(stay.end for stay in run.plan.values())
    for period in range(terminal.periods if terminal.cyclic else last):
        vessels = (work.get((period, crane)) for crane in range(terminal.cranes))
        rows.append([period, clock_at(terminal, period), *vessels])
    return rows


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
                # A name that starts with "=" must not become a formula, even after an edit.
                cell.data_type, cell.number_format = "s", "@"
            elif isinstance(value, datetime.datetime):
                cell = sheet.cell(number, column, value.replace(tzinfo=None))
                cell.number_format = "yyyy-mm-dd hh:mm"
            elif value is not None:
                sheet.cell(number, column, value)
    for cell, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
        cell.font = Font(bold=True)
        width = max(len(str(value)) for value in values if value is not None)
        sheet.column_dimensions[cell.column_letter].width = min(40, width + 3)
    sheet.freeze_panes = "C2"
