"""The columns of a run's tables. Released ones never change, but more may be added."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

_TEXT = pa.string()
_WHOLE = pa.int64()
_NUMBER = pa.float64()


def _typed(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


_WINDOW = [*_typed(_TEXT, "vessel berth"), *_typed(_WHOLE, "start_period end_period")]
SCHEMAS = {
    "plan": pa.schema([*_WINDOW, *_typed(_NUMBER, "start_h end_h buffer_h position_m")]),
    "crane_work": pa.schema([("crane", _TEXT), ("period", _WHOLE), ("vessel", _TEXT)]),
    "cranes": pa.schema([("vessel", _TEXT), *_typed(_WHOLE, "period cranes")]),
    "deviations": pa.schema(
        [
            *_typed(_TEXT, "scenario vessel"),
            *_typed(_NUMBER, "arrival_delay_h extra_handling_h"),
            ("skipped", pa.bool_()),
        ]
    ),
    "scenarios": pa.schema(
        [
            ("scenario", _TEXT),
            ("cluster", _WHOLE),
            *_typed(_NUMBER, "cost conflict_cost"),
            ("node", _TEXT),
            ("seconds", _NUMBER),
        ]
    ),
    "scenario_plans": pa.schema([("scenario", _TEXT), *_WINDOW, ("position_m", _NUMBER)]),
    "clusters": pa.schema(
        [*_typed(_WHOLE, "cluster size"), ("weight", _NUMBER), ("worst_scenario", _TEXT)]
    ),
}
OPTIONAL_TABLES = (
    "convergence",
    "operators",
    "cluster_choice",
    "changes",
    "baseline",
    "comparison",
    "evaluation",
    "evaluation_weeks",
    "evaluation_vessels",
)
SUMMARY_TYPES = dict(
    [
        *_typed(_TEXT, "status model policy algorithm exact_solver exact_status"),
        *_typed(_WHOLE, "scenarios clusters seed chains iterations workers nodes moved"),
        *_typed(_NUMBER, "objective position_cost wait_cost late_cost risk_cost"),
        *_typed(_NUMBER, "total_change_cost start_objective"),
        *_typed(_NUMBER, "scenario_seconds baseline_seconds exact_seconds total_seconds"),
        *_typed(_NUMBER, "heuristic_objective exact_objective lower_bound gap proven_gap"),
    ]
)
# The columns without which a summary is damaged.
SUMMARY_NEEDS = (
    "status", "model", "policy", "objective", "position_cost", "wait_cost", "late_cost",
    "risk_cost",
)  # fmt: skip


def table_of(name: str, rows: Iterable[Sequence[Any]]) -> pa.Table:
    schema = SCHEMAS[name]
    return pa.Table.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)
