"""The columns of a run's tables. Released columns never change, but more may be added."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

import pyarrow as pa

from bacap_ray.model.costs import COST_TERMS
from bacap_ray.model.summary import Summary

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
    "crews",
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


def _arrow_type(annotation: Any) -> Any:
    kinds = get_args(annotation) or [annotation]
    return _NUMBER if float in kinds else _WHOLE if int in kinds else _TEXT


SUMMARY_TYPES = {key: _arrow_type(kind) for key, kind in Summary.__annotations__.items()}
SUMMARY_TYPES |= {term.column: _NUMBER for term in COST_TERMS}
# A summary that lacks one of these columns is damaged.
SUMMARY_NEEDS = ("status", "model", "policy", "objective", *(term.column for term in COST_TERMS))


def table_of(name: str, rows: Iterable[Sequence[Any]]) -> pa.Table:
    """Return one of the tables in SCHEMAS, from rows whose values are in its columns' order."""
    schema = SCHEMAS[name]
    return pa.Table.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)
