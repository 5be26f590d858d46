"""A study's results in rows and plots, the same on the screen, in a notebook and on its page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from bacap_ray.report import plots
from bacap_ray.report.page import template
from bacap_ray.report.summaries import Record, Row

_AMOUNTS = {"scenarios": "Scenarios (S)", "iterations": "Iterations", "time_limit": "Seconds"}
_FIGURES = {
    "objective": "Objective",
    "expected_cost": "Expected cost",
    "saving": "Saving",
    "tail_cost": "Worst weeks",
    "hindsight_cost": "With hindsight",
    "true_gap": "True gap",
    "seconds": "Seconds",
}
_MOST_PLOTS, _MOST_SAVINGS, _MOST_ROWS = 24, 60, 2_000


def varied_keys(results: pa.Table) -> list[str]:
    """Return the columns that tell the results apart. The keys stand before `seeds`."""
    keys = results.column_names[: results.column_names.index("seeds")]
    return [key for key in keys if len(results[key].unique()) > 1] or ["instance"]


def result_rows(results: pa.Table) -> tuple[Row, list[Row]]:
    """Return a header, and a row of texts for each result."""
    keys, records = varied_keys(results), results.to_pylist()
    shown = [name for name in _FIGURES if any(row.get(name) is not None for row in records)]
    shown = [name for name in shown if name != "saving" or "variant" in keys]
    header = (
        *(key.replace("_", " ").capitalize() for key in keys),
        *map(_FIGURES.__getitem__, shown),
    )
    rows = [
        (*(_key(row[key]) for key in keys), *(_figure(row, n) for n in shown)) for row in records
    ]
    return header, rows


def _key(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,.10g}"
    return "–" if value is None else str(value)


def _figure(row: Record, name: str) -> str:
    """Return a figure with its margin, or why there is none."""
    if not row["plans"] and name != "seconds":
        return "no plan"
    if (value := row.get(name)) is None or (name == "saving" and row["variant"] == "base"):
        return "–"
    if row["backlog_grows"] and name in ("expected_cost", "saving", "tail_cost"):
        return "backlog grows"
    high = row.get(f"{name}_high")
    if name == "true_gap":
        return f"0 to {high:,.1f}"
    if name == "objective" and row["plans"] < row["seeds"]:
        return f"{value:,.1f} ({row['plans']} of {row['seeds']} seeds)"
    return f"{value:,.1f}" if high is None else f"{value:,.1f} ± {high - value:,.1f}"


def _label(row: Record, keys: Sequence[str]) -> str:
    named = ("instance", "variant", "model", "policy", "algorithm", "delays")
    return ", ".join(
        _key(row[key]) if key in named else f"{key.replace('_', ' ')} {_key(row[key])}"
        for key in keys
        if row[key] is not None
    )


def _estimate(row: Record, name: str) -> plots.Estimate:
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    if low is None:
        return plots.Estimate(row[name], row[name], row[name])
    return plots.Estimate(row[name], low, high or 0.0)


def _curves(results: pa.Table) -> Iterator[tuple[str, str]]:
    """Yield a title and a plot of cost against S, and against the other amounts that vary."""
    keys, records = varied_keys(results), results.to_pylist()
    records = [row for row in records if row["plans"] and not row["backlog_grows"]]
    is_replayed = any(row["expected_cost"] is not None for row in records)
    of_panel = [key for key in ("instance", "variant", "delays", "policy") if key in keys]
    for amount, axis in _AMOUNTS.items():
        if len({row[amount] for row in records} - {0, None}) < (1 if amount == "scenarios" else 2):
            continue
        of_line = [key for key in keys if key not in (*of_panel, amount)]
        for figure in ("expected_cost", "tail_cost") if is_replayed else ("objective",):
            panels: dict[str, dict[str, dict[float, plots.Estimate]]] = defaultdict(dict)
            for row in (row for row in records if row[figure] is not None):
                name = _label(row, of_line) or row["model"]
                line = panels[_label(row, of_panel)].setdefault(name, {})
                line[row[amount] or 0] = _estimate(row, figure)
            for title, lines in panels.items():
                if any(any(line) for line in lines.values()):
                    heading = ": ".join(filter(None, [_FIGURES[figure], title]))
                    yield heading, plots.against_amount(lines, axis)


def savings_plot(results: pa.Table) -> str | None:
    """Draw each variant's saving with its interval, or return None if there is none."""
    keys = ["variant", *(key for key in varied_keys(results) if key != "variant")]
    savings = [
        (_label(row, keys), _estimate(row, "saving"))
        for row in results.to_pylist()
        if row["variant"] != "base" and row["saving"] is not None and not row["backlog_grows"]
    ]
    return plots.intervals(savings[:_MOST_SAVINGS], "Saving on base") if savings else None


def study_page(name: str, trials: int, tail: float, results: pa.Table, notes: Sequence[str]) -> str:
    """Return a study's report as an HTML page."""
    header, rows = result_rows(results)
    curves = list(_curves(results))
    return template("study.html").render(
        name=name,
        trials=trials,
        tail=tail,
        notes=notes,
        header=header,
        texts=len(varied_keys(results)),
        rows=rows[:_MOST_ROWS],
        curves=curves[:_MOST_PLOTS],
        savings=savings_plot(results),
        is_cut=len(rows) > _MOST_SAVINGS or len(curves) > _MOST_PLOTS,
    )
