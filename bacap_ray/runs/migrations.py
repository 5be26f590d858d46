"""Runs of an earlier format, brought up to the present one as they are read."""

import pyarrow as pa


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
