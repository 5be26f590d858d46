"""A run's figures in words and rows, the same on the screen and on the page."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from bacap_ray.model.costs import COST_TERMS
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import Stay, crane_range, place_name
from bacap_ray.model.scenarios import ORIGINS
from bacap_ray.model.settings import MODELS, REFERENCE_MODELS
from bacap_ray.model.summary import Summary, costs_in
from bacap_ray.model.terminal import Terminal
from bacap_ray.runs.migrations import DOUBTFUL_BOUND, has_doubtful_bound

Row = tuple[str, ...]
Record = Mapping[str, Any]  # one row of a table

AT_RISK = 8  # vessels in a list of the worst
CHANGE_HEADER = ("Vessel", "Change", "Was", "Is now", "Cost")
PUNCTUALITY_HEADER = (
    "Least punctual",
    "Berthed on time",
    "Mean wait",
    "Mean delay",
    "Recovery cost",
)
MODEL_HEADER = (
    "Model",
    "Cost (Z)",
    "95% interval",
    "Delay (VD)",
    "Wait",
    "Berths (UB)",
    "Cranes (UQ)",
)
SAVING_HEADER = ("Model", *(f"Saving on {model}" for model in REFERENCE_MODELS))


def hours(value: float | None) -> str:
    """Return hours as text, or a dash if they are unknown or infinite."""
    return "–" if value is None or math.isinf(value) else f"{round(value, 1):,g} h"


def window_row(stay: Stay, row: Record, times: str = "start end") -> Row:
    """Return the cells that show one of `workbook.window_rows`.

    `times` names the columns of times to include, with spaces between them.
    """
    named = (row[name] for name in ("vessel", *times.split()))
    return (
        place_name(stay.berth, stay.position_m),
        *named,
        crane_range(stay),
        hours(row["buffer_h"]),
    )


def cost_parts(summary: Summary) -> dict[str, float]:
    """Return the terms of the objective that this run has, by their labels."""
    costs, risk, parts = costs_in(summary), MODELS[summary["model"]].risk, {}
    if "tail" in summary:
        risk += f" of the worst {summary['tail'] * 100:g}%"
    for term in COST_TERMS:
        cost = getattr(costs, term.name)
        if term.is_planned and (cost or not term.is_optional):
            parts[term.label] = cost
        elif not term.is_planned and risk:
            parts[f"{term.label}: {risk}"] = cost
    return parts


def cost_rows(summary: Summary) -> list[Row]:
    """Return a row for each term of the objective, for their sum, and for any moved windows."""
    parts = cost_parts(summary) | {f"Objective ({summary['model']})": summary["objective"]}
    if summary.get("total_change_cost"):
        parts["Charge for moved windows"] = summary["total_change_cost"]
    return [(name, f"{cost:,.2f}") for name, cost in parts.items()]


def remarks(summary: Summary, terminal: Terminal) -> Iterator[str]:
    """Yield the sentences that go under the costs: on interruption, savings and proven gaps."""
    if summary["status"] != "complete":
        yield "The search was interrupted, and this is its best plan so far. It can be resumed."
    if (before := summary.get("start_objective")) is not None:
        saved = before - summary["objective"]
        share = f" ({saved / before:.1%})" if before else ""
        yield (
            f"The plan that it started from costs {before:,.2f}. This one saves "
            f"{saved:,.2f}{share}."
        )
    if summary.get("moved") is not None:
        yield f"Windows moved: {summary['moved']}."
    if has_doubtful_bound(summary, terminal):
        yield f"{DOUBTFUL_BOUND} The bound was given as {summary['lower_bound']:,.2f}."
    elif summary.get("lower_bound") is not None:
        solver = "Gurobi" if summary["exact_solver"] == "gurobi" else "HiGHS"
        endings = {"optimal": "proved the plan optimal", "interrupted": "was interrupted"}
        ending = endings.get(summary["exact_status"], "reached its time limit")
        yield (
            f"Proven gap: {summary['proven_gap']:.2%}. {solver} {ending}, with a lower bound of "
            f"{summary['lower_bound']:,.2f}."
        )
        if summary["gap"] is not None:
            yield (
                f"The search's own plan is {summary['gap']:.2%} above the best found (the paper's "
                "gap)."
            )


def change_rows(terminal: Terminal, changes: pa.Table) -> list[Row]:
    """Return a replan's changes, in rows that go under CHANGE_HEADER."""

    def window(row: Record, prefix: str) -> str:
        if row[f"{prefix}berth"] is None:
            return "–"
        start, end = (clock_of(terminal, row[f"{prefix}{side}_h"]) for side in ("start", "end"))
        return f"{place_name(row[f'{prefix}berth'], row[f'{prefix}position_m'])}, {start} – {end}"

    return [
        (row["vessel"], row["change"], window(row, "old_"), window(row, ""), f"{row['cost']:+,.2f}")
        for row in changes.to_pylist()
    ]


def replay_title(evaluation: Record) -> str:
    """Return a heading that says how many weeks were replayed, and under which policy."""
    kind = "weeks, not all unseen" if evaluation["seen_scenarios"] else "unseen weeks"
    return f"Replay of {evaluation['scenarios']:,} {kind}, {evaluation['policy']}"


def origin_remark(evaluation: Record) -> str:
    """Say where the replayed weeks came from. Releases up to 1.1.0 did not store that."""
    if "weeks_from" not in evaluation:
        return ""
    remark = f"The weeks were {ORIGINS[evaluation['weeks_from']]}."
    if evaluation["unlike_own_weeks"]:
        remark += " The plan's own scenarios do not look like them."
    return remark


def _interval(evaluation: Record) -> str:
    if evaluation["backlog_grows"]:
        return "backlog grows"
    low, high = evaluation["expected_cost_low"], evaluation["expected_cost_high"]
    return "–" if low is None else f"{low:,.1f} to {high:,.1f}"


def evaluation_rows(evaluation: Record) -> list[Row]:
    """Return a replay's figures, each with its label."""
    unavoidable = evaluation.get("unavoidable_cost")  # an evaluation of format 1 has none
    tail = evaluation.get("tail")  # nor has one of release 1.1.0 or before
    worst = (
        [(f"The worst {tail * 100:g}% of weeks", f"{evaluation['tail_cost']:,.1f}")] if tail else []
    )
    return [
        ("Expected cost a week (Z)", f"{evaluation['expected_cost']:,.1f}"),
        ("Its 95% interval", _interval(evaluation)),
        ("Of it, planned", f"{evaluation['planned_cost']:,.1f}"),
        ("What no plan can save", "–" if unavoidable is None else f"{unavoidable:,.1f}"),
        ("The 95th-percentile week", f"{evaluation['p95_cost']:,.1f}"),
        *worst,
        ("Delay a week (VD)", hours(evaluation["delay_h"])),
        ("Waiting a week", hours(evaluation["wait_h"])),
        ("Berth utilisation (UB)", f"{evaluation['berth_utilisation']:.1%}"),
        ("Crane utilisation (UQ)", f"{evaluation['crane_utilisation']:.1%}"),
    ]


def punctuality_rows(vessels: pa.Table) -> list[Row]:
    """Return the least punctual vessels, in rows that go under PUNCTUALITY_HEADER."""
    rows = sorted(
        (row for row in vessels.to_pylist() if row["calls"]), key=lambda row: row["on_time_share"]
    )
    return [
        (
            row["vessel"],
            f"{row['on_time_share']:.0%}",
            hours(row["mean_wait_h"]),
            hours(row["mean_delay_h"]),
            f"{row['mean_recovery_cost']:,.1f}",
        )
        for row in rows[:AT_RISK]
    ]


def model_rows(comparison: pa.Table) -> list[Row]:
    """Return each model's figures, in rows that go under MODEL_HEADER."""
    return [
        (
            row["model"],
            f"{row['expected_cost']:,.1f}",
            _interval(row),
            hours(row["delay_h"]),
            hours(row["wait_h"]),
            f"{row['berth_utilisation']:.1%}",
            f"{row['crane_utilisation']:.1%}",
        )
        for row in comparison.to_pylist()
    ]


def saving_rows(comparison: pa.Table) -> list[Row]:
    """Return the savings of each model but the first, in rows that go under SAVING_HEADER."""

    def saving(row: Record, other: str) -> str:
        share, low, high = (row[f"saving_on_{other}{end}"] for end in ("", "_low", "_high"))
        if other == row["model"] or share is None:
            return "–"
        return f"{share:+.1%}" + ("" if low is None else f" ({low:+.1%} to {high:+.1%})")

    return [
        (row["model"], *(saving(row, other) for other in REFERENCE_MODELS))
        for row in comparison.to_pylist()[1:]
    ]


def floor_remark(comparison: pa.Table) -> str:
    """Say how much of each model's cost no plan can save, if the comparison has stored that."""
    unavoidable = comparison.to_pylist()[0].get("unavoidable_cost")
    if unavoidable is None:
        return ""
    return (
        f"Of each cost, no plan can save {unavoidable:,.1f}: "
        "ships leave late even at an empty quay."
    )
