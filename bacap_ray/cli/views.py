"""Each command's result, as lines and tables for a person."""

import textwrap
from collections.abc import Iterator
from typing import Any

from rich.table import Table

import bacap_ray as bacap
from bacap_ray.checks.places import tide_height
from bacap_ray.cli.screen import table
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import place_name
from bacap_ray.report import summaries
from bacap_ray.report.study import result_rows, varied_keys
from bacap_ray.report.workbook import window_rows
from bacap_ray.support.storage import without_secrets

_MOST_RESULTS = 60

View = Iterator[str | Table]
_TIDE_HOURS = 72
_LEVELS = "_.-~^"  # any console can show these
_MOST_ROWS = 60


def result(run: "bacap.Result", out: str) -> View:
    """Show a solve's windows, its costs and where its files are."""
    windows = list(window_rows(run))
    rows = [summaries.window_row(run.plan[row["vessel"]], row) for row in windows[:_MOST_ROWS]]
    yield table(("Berth", "Vessel", "From", "To", "Cranes", "Buffer"), rows, texts=4)
    if len(windows) > _MOST_ROWS:
        yield f"... and {len(windows) - _MOST_ROWS} more in the report."
    yield from _costs_and_files(run, out)


def _costs_and_files(run: "bacap.Result", out: str) -> View:
    yield ""
    yield table(
        ("Cost" if run.instance.terminal.starts else "Cost a week", ""),
        summaries.cost_rows(run.summary),
    )
    yield ""
    yield from summaries.remarks(run.summary, run.instance.terminal)
    folder = without_secrets(out).rstrip("/")
    yield f"The run is in {folder}, and its berth chart in {folder}/report.html"


def replanned(run: "bacap.Result", out: str) -> View:
    """Show what a replan changed, its costs and where its files are."""
    changes = summaries.change_rows(run.instance.terminal, run.tables["changes"])
    yield table(summaries.CHANGE_HEADER, changes, texts=4) if changes else "Nothing changes."
    yield from _costs_and_files(run, out)


def verdict(found: "bacap.Verdict") -> View:
    """Show a check's faults, or the plan's cost if it has none."""
    if found.broken:
        yield "The check failed:"
        yield from (f"  {rule}" for rule in found.broken)
    elif found.objective is None:
        yield (
            "The plan keeps every rule, and its cranes suffice. Its planned cost is "
            f"{found.planned_cost:,.2f}."
        )
    else:
        yield f"The plan keeps every rule. Its objective is {found.objective:,.2f}, as reported."


def evaluation(found: "bacap.Evaluation", folder: str | None) -> View:
    """Show a replay's figures. `folder` is the run that they were added to, if any."""
    yield table(
        (summaries.replay_title(found.summary), ""), summaries.evaluation_rows(found.summary)
    )
    yield summaries.origin_remark(found.summary)
    yield ""
    yield table(summaries.PUNCTUALITY_HEADER, summaries.punctuality_rows(found.vessels))
    if folder:
        name = without_secrets(folder).rstrip("/")
        yield f"\nEvery week and vessel is in {name}/evaluation_*.parquet, and in the report."


def comparison(models: Any, out: str) -> View:
    """Show each model's figures and savings, from the table of a comparison."""
    yield summaries.replay_title(models.to_pylist()[0])
    yield table(summaries.MODEL_HEADER, summaries.model_rows(models))
    yield summaries.origin_remark(models.to_pylist()[0])
    yield summaries.floor_remark(models)
    yield "\nSavings, with their 95% intervals"
    yield table(summaries.SAVING_HEADER, summaries.saving_rows(models))
    yield "Where an interval includes 0, these weeks cannot tell the two models apart."
    yield f"\nEach model's run is in {without_secrets(out)}"


def study(found: "bacap.Study", out: str) -> View:
    """Show a study's first results."""
    header, rows = result_rows(found.results)
    yield table(header, rows[:_MOST_RESULTS], len(varied_keys(found.results)))
    if len(rows) > _MOST_RESULTS:
        yield f"and {len(rows) - _MOST_RESULTS:,} more"
    yield "Margins are those of 95% intervals, over the seeds and the unseen weeks."
    yield f"\nThe tables and report.html are in {without_secrets(out)}"


def imported(found: "bacap.Imported", out: str) -> View:
    """Show the vessels that an import found, what it used and assumed, and the next command."""
    summary, is_line_up = found.summary, found.instance.terminal.starts is not None
    if found.uses:
        yield from _columns(found)
    yield from _vessels(found.instance, "Ship" if is_line_up else "Service")
    yield from _tide_curve(found.instance.terminal)
    if is_line_up:
        yield (
            f"\nCalls: {summary['calls']}, of which {summary['alongside']} are already alongside. "
            f"Berths: {summary['berths']}. Cranes: {summary['cranes']}. Horizon: "
            f"{summary['hours'] / 24:g} days from {clock_of(found.instance.terminal, 0)}."
        )
    else:
        yield (
            f"\nWeekly services: {summary['services']}. Berths: {summary['berths']}. Whole weeks: "
            f"{summary['weeks']}. Unscheduled calls in them: {summary['unscheduled_calls']}."
        )
    columns = ", ".join(f"{role}={header}" for role, header in found.columns.items())
    yield f"Columns used: {columns}. To read another file so, add --settings {out}/reading.toml"
    aside = "".join(
        f"; {count:,} set aside: {reason}" for reason, count in summary["set_aside"].items()
    )
    yield f"Of {summary['rows']:,} rows, {summary['used']:,} used{aside}. See {out}/log_rows.csv"
    yield (
        "Assumed, and marked for you to correct in terminal.toml and vessels.csv: "
        f"{', '.join(found.assumed)}."
    )
    yield f"Next: bacap solve {out} --out RUN --model {'sim' if summary['weeks'] else 'det'}"


def _columns(found: "bacap.Imported") -> View:
    """Show each column of the file with its first values, and with its role if it has one."""
    rows = (
        (
            own["header"],
            ", ".join(own["roles"]) or "not used",
            textwrap.shorten(" · ".join(own["samples"]), 60, placeholder=" …"),
        )
        for own in found.uses
    )
    yield table(("Column", "Role", "Its first values"), rows, texts=3)
    yield ""


def _tide_curve(terminal: "bacap.Terminal") -> View:
    """Show the first days of the tide as a curve, one sign for each hour."""
    if not terminal.tide:
        return
    hours = range(int(min(_TIDE_HOURS, terminal.tide[-1][0])) + 1)
    heights = [tide_height(terminal, hour) for hour in hours]
    low, high = min(heights), max(heights)
    signs = (
        _LEVELS[round((len(_LEVELS) - 1) * (own - low) / (high - low or 1))] for own in heights
    )
    yield f"\nThe tide from {clock_of(terminal, 0)}, by the hour, from {low:.1f} to {high:.1f} m:"
    yield "".join(signs)


def _vessels(instance: "bacap.Instance", noun: str) -> View:
    rows = (
        (
            v.name,
            clock_of(instance.terminal, v.arrival),
            place_name(v.preferred_berth, v.preferred_position_m) if v.preferred_berth else "",
            summaries.hours(v.due - v.arrival),
            f"{v.moves:,.0f}",
            f"{v.min_cranes}–{v.max_cranes}",
        )
        for v in sorted(instance.vessels, key=lambda vessel: vessel.arrival)[:_MOST_ROWS]
    )
    yield table((noun, "Arrives", "Berth", "Stay", "Moves", "Cranes"), rows, texts=3)
    if len(instance.vessels) > _MOST_ROWS:
        yield f"... and {len(instance.vessels) - _MOST_ROWS:,} more in vessels.csv."
