"""Runs of an earlier format, brought up to the present one as they are read."""

import pyarrow as pa

from bacap_ray.model.costs import COST_TERMS
from bacap_ray.model.notes import note
from bacap_ray.model.summary import Summary
from bacap_ray.model.terminal import Terminal, has_metres

# Version 1 had only discrete berths, so its tables lack these columns.
_POSITIONS = {
    "plan": ["position_m"],
    "scenario_plans": ["position_m"],
    "changes": ["old_position_m", "position_m"],
}


def migrated(name: str, table: pa.Table, version: int) -> pa.Table:
    """Return a stored table with the columns that have been added since it was written.

    The cranes of a version 1 run get their names in `load_run`, which has the instance.
    """
    added: dict[str, float | None] = {}
    if name == "summary":
        added = {term.column: 0.0 for term in COST_TERMS if term.is_optional}
    elif version == 1:
        added = dict.fromkeys(_POSITIONS.get(name, []))
    for column, value in added.items():
        if column not in table.column_names:
            table = table.append_column(column, pa.array([value] * len(table), pa.float64()))
    return table


DOUBTFUL_BOUND = (
    "This run's lower bound and proven gap may be false. Releases up to 1.1.0 could misread "
    "HiGHS's bound on a quay in metres or with fixed gangs. The plan and its cost are right. For a "
    "true bound, solve it again."
)


def has_doubtful_bound(summary: Summary, terminal: Terminal) -> bool:
    """Return whether a stored lower bound may be that of a smaller problem than the run's.

    Only the models with orders between vessels were affected. The summaries of the releases that
    had the fault name no release.
    """
    has_orders = has_metres(terminal) or terminal.gangs == "fixed"
    has_bound = summary.get("lower_bound") is not None and summary["exact_solver"] == "highs"
    return has_orders and has_bound and "release" not in summary


def note_doubtful_bound(summary: Summary, terminal: Terminal) -> None:
    """Say so if a run's stored lower bound may be false."""
    if has_doubtful_bound(summary, terminal):
        note("doubtful-bound", DOUBTFUL_BOUND)
