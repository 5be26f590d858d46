"""Runs of an earlier format, brought up to the present one as they are read."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from bacap_ray.model.terminal import Terminal, has_metres
from bacap_ray.support.notes import note


def migrated(name: str, table: pa.Table, version: int) -> pa.Table:
    """Version 1 had only discrete berths and no wait cost. `folder` names its cranes."""
    added: dict[str, dict[str, float | None]] = {
        "plan": {"position_m": None},
        "scenario_plans": {"position_m": None},
        "changes": {"old_position_m": None, "position_m": None},
        "summary": {"wait_cost": 0.0},
    }
    for column, value in added.get(name, {}).items() if version == 1 else ():
        if column not in table.column_names:
            table = table.append_column(column, pa.array([value] * len(table), pa.float64()))
    return table


DOUBTFUL_BOUND = (
    "This run's lower bound and proven gap may be false. Releases up to 1.1.0 could misread "
    "HiGHS's bound on a quay in metres or with fixed gangs. The plan and its cost are right. For a "
    "true bound, solve it again."
)


def has_doubtful_bound(summary: Mapping[str, Any], terminal: Terminal) -> bool:
    """Return whether a stored lower bound may be that of a smaller problem than the run's.

    Only the models with orders between vessels were affected. The summaries of the releases that
    had the fault name no release.
    """
    has_orders = has_metres(terminal) or terminal.gangs == "fixed"
    has_bound = summary.get("lower_bound") is not None and summary["exact_solver"] == "highs"
    return has_orders and has_bound and "release" not in summary


def note_doubtful_bound(summary: Mapping[str, Any], terminal: Terminal) -> None:
    if has_doubtful_bound(summary, terminal):
        note("doubtful-bound", DOUBTFUL_BOUND)
