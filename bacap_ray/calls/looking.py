"""A first look at a file of calls, which shows a person its columns even if it cannot be read."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bacap_ray.calls.columns import find_roles, log_cells
from bacap_ray.calls.roles import UnclearColumnsError, spelt
from bacap_ray.calls.samples import Sample
from bacap_ray.model.calls import ARRIVALS, ImportSettings, moment_of
from bacap_ray.model.errors import InputError
from bacap_ray.tables.dialect import Dialect

_SAMPLES = 3


class ColumnUse(NamedTuple):
    """A column of a file, with a few of its values and the roles that it plays, if any."""

    header: str
    samples: list[str]
    roles: list[str]


class Look(NamedTuple):
    """What a file holds.

    Attributes:
        columns: All its columns, in order.
        roles: The columns of each role, as `ImportSettings.columns` spells them.
        covers: The days of its first and its last arrival, if they can be told.
    """

    columns: list[ColumnUse]
    roles: dict[str, str]
    covers: tuple[str, str] | None


def look_at(
    path: Path, how: ImportSettings, remembered: Mapping[str, str], dialect: Dialect, line_up: bool
) -> Look:
    """Return a file's columns, with as many of their roles as can be found."""
    sample = Sample(log_cells(path, how, remembered, dialect)[0])
    try:
        roles = find_roles(path, sample, how, remembered, line_up)
    except UnclearColumnsError as error:
        roles = error.found
    except InputError:
        roles = {}
    columns = [
        ColumnUse(
            header,
            list(dict.fromkeys(sample.filled(header)))[:_SAMPLES],
            [role for role, sources in roles.items() if any(header in own for own in sources)],
        )
        for header in sample.texts
    ]
    times = [sample.times(source) for role in ARRIVALS for source in roles.get(role, [])]
    hours = np.concatenate([[], *times])
    days = [f"{moment_of(own):%Y-%m-%d}" for own in np.sort(hours[np.isfinite(hours)]).tolist()]
    covers = (days[0], days[-1]) if days else None
    return Look(columns, {role: spelt(own) for role, own in roles.items()}, covers)
