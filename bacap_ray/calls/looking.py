"""A first look at a file of calls, which shows a person its columns even if it cannot be read."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bacap_ray.calls.columns import ColumnUse, column_uses, find_roles, log_cells, with_years
from bacap_ray.calls.roles import UnclearColumnsError
from bacap_ray.calls.status import is_status
from bacap_ray.model.calls import ARRIVALS, ImportSettings, moment_of
from bacap_ray.model.errors import InputError
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.samples import Sample


class Look(NamedTuple):
    """What a file holds.

    Attributes:
        columns: All its columns, in order.
        covers: The days of its first and its last arrival, if they can be told.
        sheets: The sheets or lists that could be read.
        has_hidden_rows: Whether a spreadsheet hides any of its rows.
        suggested: The likeliest header for each role that is needed and unclear.
    """

    columns: list[ColumnUse]
    covers: tuple[str, str] | None
    sheets: Sequence[str]
    has_hidden_rows: bool
    suggested: dict[str, str]


def look_at(
    path: Path, how: ImportSettings, remembered: ImportSettings, dialect: Dialect, line_up: bool
) -> Look:
    """Return a file's columns, with as many of their roles as can be found."""
    cells = log_cells(path, how, remembered, dialect)[0]
    # Any year will do to find the columns, so long as it is not shown.
    dated = with_years(path, cells, datetime.datetime(2000, 6, 1))
    has_years = all(own is other for own, other in zip(cells.columns, dated.columns, strict=True))
    sample, suggested = Sample(dated), {}
    try:
        roles = find_roles(path, sample, how, remembered, line_up)
    except UnclearColumnsError as error:
        roles = error.found
        suggested = {role: text for role, text in error.suggested.items() if text != "HEADER"}
    except InputError:
        roles = {}
    times = [sample.times(source) for role in ARRIVALS for source in roles.get(role, [])]
    hours = np.concatenate([[], *times])
    days = [f"{moment_of(own):%Y-%m-%d}" for own in np.sort(hours[np.isfinite(hours)]).tolist()]
    covers = (days[0], days[-1]) if days and has_years else None
    uses = column_uses(sample if has_years else Sample(cells), roles)
    # A status is found by its words, unless the user has named it or switched it off.
    if "status" not in how.columns and remembered.columns.get("status") != "":
        for use in uses:
            if not use.roles and is_status(use.header, sample.filled(use.header)):
                use.roles.append("status")
    return Look(uses, covers, cells.sheets, bool(cells.hidden), suggested)
