"""The report: one HTML file that needs no network."""

from typing import Any

import jinja2
import numpy as np

from bacap_ray.checks.costs import buffers
from bacap_ray.model.costs import VESSEL_TERMS
from bacap_ray.model.plan import place_name
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import MODELS
from bacap_ray.model.time_grid import clock_at, to_hours
from bacap_ray.report import plots, summaries
from bacap_ray.report.berth_chart import berth_chart
from bacap_ray.report.summaries import Row
from bacap_ray.report.workbook import crew_rows, window_rows
from bacap_ray.report.worst_weeks import worst_weeks
from bacap_ray.runs.folder import Run
from bacap_ray.runs.migrations import has_doubtful_bound


def template(name: str) -> jinja2.Template:
    """Return one of this package's pages. All text that goes into it is escaped."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template(name)


def report_page(run: Run) -> str:
    """Return a run's report as an HTML page."""
    tables = {
        name: table for name, table in run.tables.items() if table.num_rows or name == "changes"
    }
    purpose = f"planned {MODELS[run.summary['model']].purpose}"
    if "tail" in run.summary:
        purpose = f"planned for the worst {run.summary['tail'] * 100:g}% of weeks"
    known = run.scenarios or run.instance.scenarios
    return template("page.html").render(
        terminal=run.instance.terminal,
        summary=run.summary,
        tables=tables,
        summaries=summaries,
        plots=plots,
        purpose="adapted to this week's news" if "changes" in tables else purpose,
        figures=_figures(run),
        chart=berth_chart(run),
        at_risk=_at_risk(run, known) if known else None,
        worst_weeks=list(worst_weeks(run, run.scenarios)) if run.scenarios else [],
        windows=[_window_row(run, row) for row in window_rows(run)],
        crews=[[_figure(value) for value in row.values()] for row in crew_rows(run)],
    )


def _figure(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}"


def _figures(run: Run) -> list[Row]:
    """Return the figures at the head of the page, each with its caption."""
    terminal = run.instance.terminal
    stays = [(v, run.plan[v.name]) for v in run.instance.vessels]
    in_time = sum(to_hours(terminal, stay.end) <= vessel.due + 1e-9 for vessel, stay in stays)
    figures: list[Row] = [
        (
            f"{run.summary['objective']:,.1f}",
            "objective" if terminal.starts else "objective, a week",
        ),
        (f"{in_time} of {len(stays)}", "planned to leave by their due time"),
    ]
    if at_preferred := [stay.berth == v.preferred_berth for v, stay in stays if v.preferred_berth]:
        figures.append((f"{sum(at_preferred)} of {len(at_preferred)}", "at their preferred berth"))
    is_doubtful = has_doubtful_bound(run.summary, terminal)
    if run.summary.get("proven_gap") is not None and not is_doubtful:
        figures.append((f"{run.summary['proven_gap']:.2%}", "proven gap to the optimum"))
    evaluation = run.tables["evaluation"].to_pylist()[0] if "evaluation" in run.tables else None
    if evaluation and not evaluation["backlog_grows"]:
        figures.append((f"{evaluation['expected_cost']:,.1f}", "expected cost in the replay"))
        if (unavoidable := evaluation.get("unavoidable_cost")) is not None:
            figures.append((f"{unavoidable:,.1f}", "of that, what no plan can save"))
    return figures


def _at_risk(run: Run, scenarios: Scenarios) -> list[Row]:
    """Return a row for each of the vessels with the highest mean conflict cost."""
    buffer = buffers(run.instance, run.plan)
    deviation = scenarios.deviation_h
    rows = []
    for column, vessel in enumerate(run.instance.vessels):
        overrun = np.maximum(0, deviation[:, column] - buffer[vessel.name])
        stay = run.plan[vessel.name]
        cost = vessel.conflict_cost * overrun.mean()
        leaves = clock_at(run.instance.terminal, stay.end)
        risk = summaries.hours(buffer[vessel.name]), f"{(overrun > 0).mean():.0%}", f"{cost:,.1f}"
        if cost:
            rows.append(
                (cost, (vessel.name, place_name(stay.berth, stay.position_m), leaves, *risk))
            )
    return [row for _, row in sorted(rows, reverse=True)[: summaries.AT_RISK]]


def _window_row(run: Run, row: dict[str, Any]) -> Row:
    window = summaries.window_row(run.plan[row["vessel"]], row, "arrival start end due")
    return *window, f"{sum(row[term.column] for term in VESSEL_TERMS):,.2f}"
