"""The report: one HTML file that needs no network."""

from typing import Any

import jinja2
import numpy as np

from bacap_ray.domain.clock import clock
from bacap_ray.domain.costs import buffers
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.files.plan_sheets import window_rows
from bacap_ray.files.run_folder import Run
from bacap_ray.report import plots, summaries
from bacap_ray.report.berth_chart import berth_chart
from bacap_ray.report.summaries import Row
from bacap_ray.report.worst_weeks import worst_weeks

_MODELS = {
    "det": "planned for no delays",
    "tro": "planned for the worst week",
    "kro": "planned for each cluster's worst week",
    "saa": "planned for the mean week",
    "sim": "planned against the replay",
}


def report_page(run: Run) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tables = {
        name: table for name, table in run.tables.items() if table.num_rows or name == "changes"
    }
    purpose = (
        "adapted to this week's news"
        if "changes" in tables
        else _MODELS.get(run.summary["model"], "")
    )
    known = run.scenarios or run.instance.scenarios
    return pages.get_template("page.html").render(
        terminal=run.instance.terminal,
        summary=run.summary,
        tables=tables,
        summaries=summaries,
        plots=plots,
        purpose=purpose,
        figures=_figures(run),
        chart=berth_chart(run),
        at_risk=_at_risk(run, known) if known else None,
        worst_weeks=list(worst_weeks(run, run.scenarios)) if run.scenarios else [],
        windows=[_window(run, row) for row in window_rows(run)],
    )


def _figures(run: Run) -> list[Row]:
    terminal = run.instance.terminal
    stays = [(v, run.plan[v.name]) for v in run.instance.vessels]
    in_time = sum(stay.end * terminal.period_hours <= vessel.due + 1e-9 for vessel, stay in stays)
    figures: list[Row] = [
        (f"{run.summary['objective']:,.1f}", "objective, a week"),
        (f"{in_time} of {len(stays)}", "planned to leave by their due time"),
    ]
    if wishes := [stay.berth == v.preferred_berth for v, stay in stays if v.preferred_berth]:
        figures.append((f"{sum(wishes)} of {len(wishes)}", "at their preferred berth"))
    if run.summary.get("proven_gap") is not None:
        figures.append((f"{run.summary['proven_gap']:.2%}", "proven gap to the optimum"))
    found = run.tables["evaluation"].to_pylist()[0] if "evaluation" in run.tables else None
    if found and not found["backlog_grows"]:
        figures.append((f"{found['expected_cost']:,.1f}", "expected cost in the replay"))
    return figures


def _at_risk(run: Run, scenarios: Scenarios) -> list[Row]:
    buffer = buffers(run.instance, run.plan)
    deviation = scenarios.deviation_h
    rows = []
    for column, vessel in enumerate(run.instance.vessels):
        overrun = np.maximum(0, deviation[:, column] - buffer[vessel.name])
        stay = run.plan[vessel.name]
        cost = vessel.conflict_cost * overrun.mean()
        leaves = clock(stay.end * run.instance.terminal.period_hours)
        row = (
            vessel.name,
            stay.berth,
            leaves,
            summaries.hours(buffer[vessel.name]),
            f"{(overrun > 0).mean():.0%}",
            f"{cost:,.1f}",
        )
        if cost:
            rows.append((cost, row))
    return [row for _, row in sorted(rows, reverse=True)[: summaries.AT_RISK]]


def _window(run: Run, row: dict[str, Any]) -> Row:
    cranes = summaries.crane_range(run.plan[row["vessel"]])
    buffer = summaries.hours(row["buffer_h"])
    times = (row[name] for name in ("arrival", "start", "end", "due"))
    return (
        row["berth"],
        row["vessel"],
        *times,
        cranes,
        buffer,
        f"{row['position_cost'] + row['late_cost']:,.2f}",
    )
