"""Reading and writing `scenarios.csv`, which has a row for each scenario and vessel."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.errors import PROBLEMS_SHOWN, InputError
from bacap_ray.model.scenarios import Scenarios, check_size
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table

_COLUMNS = (
    Column("scenario", required=True),
    Column("vessel", required=True),
    Column("arrival_delay_h", "hours", required=True, may_be_blank=True),
    Column("extra_handling_h", "hours", required=True, may_be_blank=True),
    Column("skipped"),
    Column("cluster"),
)


def read_scenario_table(path: Path, vessels: Sequence[str], dialect: Dialect) -> Scenarios:
    """Read the deviations of all `vessels` in each scenario. Events have tables of their own."""
    table = Table(path, _COLUMNS, dialect)
    try:
        check_size(table.count_distinct("scenario"), len(vessels))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    labels, scenario = table.labels("scenario")
    vessel = table.members("vessel", vessels, "vessel")
    skipped = table.flags("skipped")
    delay, extra = (
        _deviations(table, name, skipped) for name in ("arrival_delay_h", "extra_handling_h")
    )
    cluster = _clusters(table, scenario)
    _refuse_repeats(table, scenario * len(vessels) + vessel, vessel >= 0)
    table.problems.raise_any()
    _refuse_gaps(table, labels, vessels, scenario, vessel)
    order = np.argsort(scenario * len(vessels) + vessel, kind="stable")
    shape = (len(labels), len(vessels))
    return Scenarios(
        arrival_delay_h=delay[order].reshape(shape),
        extra_handling_h=extra[order].reshape(shape),
        skipped=skipped[order].reshape(shape),
        labels=labels,
        cluster=cluster,
    )


def scenario_table(scenarios: Scenarios, vessels: Sequence[str]) -> pa.Table:
    """Return the scenarios' deviations as a table in the form of `scenarios.csv`."""
    scenario, vessel = np.divmod(np.arange(scenarios.skipped.size, dtype=np.int32), len(vessels))
    columns = {
        "scenario": pa.array(scenarios.labels).take(scenario),
        "vessel": pa.array(vessels).take(vessel),
        "arrival_delay_h": scenarios.arrival_delay_h.ravel(),
        "extra_handling_h": scenarios.extra_handling_h.ravel(),
        "skipped": scenarios.skipped.ravel(),
    }
    if scenarios.cluster is not None:
        columns["cluster"] = scenarios.cluster[scenario]
    return pa.table(columns)


def _deviations(table: Table, name: str, skipped: np.ndarray) -> Floats:
    """Return a column of hours. Only a skipped call may leave it blank, which counts as 0."""
    hours, most = table.numbers(name), limits.DEVIATION_HOURS
    table.refuse_all(table.blanks(name) & ~skipped, name, "is empty, and the call is not skipped")
    table.refuse_all(
        np.abs(hours) > most, name, lambda i: f"{hours[i]:g} is beyond ±{most:,.0f} hours"
    )
    return np.nan_to_num(hours)


def _clusters(table: Table, scenario: Ints) -> Ints | None:
    """Return each scenario's cluster, or None if the table gives none.

    Whole numbers are kept, and any other labels are numbered.
    """
    labels, codes = table.distinct("cluster")
    if labels == [""]:
        return None
    blank = table.blanks("cluster")
    table.refuse_all(blank, "cluster", "is empty, and other rows have a cluster")
    first = np.unique(scenario, return_index=True)[1][scenario]
    table.refuse_all(
        (codes != codes[first]) & ~blank & ~blank[first],
        "cluster",
        lambda i: (
            f"is {labels[codes[i]]}, and row {table.rows[first[i]]} of the same scenario has "
            f"{labels[codes[first[i]]]}"
        ),
    )
    are_numbers = all(label.isdecimal() and len(label) < 18 for label in labels)
    numbers = np.array(
        [int(label) for label in labels] if are_numbers else range(len(labels)), np.int64
    )
    return numbers[codes[np.unique(first)]]


def _refuse_repeats(table: Table, cell: Ints, known: np.ndarray) -> None:
    """Refuse a second row for a scenario and vessel. `cell` is a number for each such pair."""
    _, first, which = np.unique(np.where(known, cell, -1), return_index=True, return_inverse=True)
    table.refuse_all(
        known & (first[which] != np.arange(len(cell))),
        "vessel",
        lambda i: f"this scenario and vessel are already in row {table.rows[first[which[i]]]}",
    )


def _refuse_gaps(
    table: Table, labels: Sequence[str], vessels: Sequence[str], scenario: Ints, vessel: Ints
) -> None:
    """Raise InputError if any scenario lacks a row for any vessel."""
    listed = np.zeros((len(labels), len(vessels)), bool)
    listed[scenario, vessel] = True
    if len(labels) > 1:
        # A vessel that every scenario lacks gets one line, and not one for each scenario.
        for column in np.flatnonzero(~listed.any(axis=0)).tolist():
            table.problems.add(
                f"has no row for {vessels[column]} in any scenario (for a new service, copy the "
                "rows of a like one)"
            )
            listed[:, column] = True
    missing = np.argwhere(~listed)
    for row, column in missing[:PROBLEMS_SHOWN]:
        table.problems.add(
            f"scenario {labels[row]} has no row for {vessels[column]} "
            "(for a call that did not come, add a row with skipped = true)"
        )
    table.problems.add_unlisted(len(missing[PROBLEMS_SHOWN:]))
    table.problems.raise_any()
