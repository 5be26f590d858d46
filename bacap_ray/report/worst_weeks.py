"""Each cluster's worst week, as phase 1 planned it, beside the baseline."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow.compute as pc

from bacap_ray.checks.costs import buffers
from bacap_ray.checks.places import Place, place_of
from bacap_ray.model.events import unscheduled_vessel
from bacap_ray.model.plan import Window
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.time_grid import clock_at, to_hours
from bacap_ray.report import svg
from bacap_ray.report.frame import WIDTH, Frame, backdrop, hours_to_show, label, legend, metre_scale
from bacap_ray.runs.folder import Run

_MOST_BYTES = 2_500_000
_LANE = 21

_ROW = 2 * _LANE + 10
_LEGEND = [
    ("plain", "Baseline (upper lane)"),
    ("block", "That week, planned with hindsight (+ is unscheduled)"),
    ("late", "Overran its baseline buffer"),
]


class WorstWeek(NamedTuple):
    """A cluster's worst week, with its conflict cost under the baseline and its chart."""

    cluster: dict[str, Any]  # a row of clusters.parquet
    conflict_cost: float
    chart: str


def worst_weeks(run: Run, scenarios: Scenarios) -> Iterator[WorstWeek]:
    """Yield each cluster's worst week, heaviest cluster first, until the page is full."""
    written = 0
    row_of = {name: row for row, name in enumerate(scenarios.labels)}
    for cluster in run.tables["clusters"].sort_by([("weight", "descending")]).to_pylist():
        row = row_of[cluster["worst_scenario"]]
        chart = _chart(run, scenarios.take([row]))
        written += len(chart.encode())
        if written > _MOST_BYTES:
            return
        yield WorstWeek(cluster, run.tables["scenarios"]["conflict_cost"][row].as_py(), chart)


def _chart(run: Run, week: Scenarios) -> str:
    terminal, plans = run.instance.terminal, run.tables["scenario_plans"]
    rows = plans.filter(pc.equal(plans["scenario"], week.labels[0])).to_pylist()
    windows = [
        (
            row["vessel"],
            Window(
                berth=row["berth"],
                position_m=row["position_m"],
                start=row["start_period"],
                end=row["end_period"],
            ),
        )
        for row in rows
    ]
    last = max(window.end for _, window in [*windows, *run.plan.items()])
    frame = Frame(
        terminal, hours_to_show(terminal, last), False, _ROW, 40, metre_scale(run.instance, _ROW)
    )
    extra = map(unscheduled_vessel, events_in(week, "unscheduled_calls").tolist())
    ships = {vessel.name: vessel for vessel in (*extra, *run.instance.vessels)}
    column = {name: i for i, name in enumerate(run.instance.vessel_names)}
    buffer = buffers(run.instance, run.plan)
    parts = backdrop(frame, frame.bottom)
    parts += [
        _block(frame, name, stay, place_of(terminal, ships[name], stay), "plain", "baseline")
        for name, stay in run.plan.items()
    ]
    for name, window in windows:
        place = place_of(terminal, ships[name or "unscheduled"], window)
        if (index := column.get(name)) is None:
            name, kind, remark = f"+{name}", "block", "unscheduled"
        else:
            kind = "late" if week.deviation_h[0, index] > buffer[name] else "block"
            remark = (
                f"arrival {week.arrival_delay_h[0, index]:+.1f} h, handling "
                f"{week.extra_handling_h[0, index]:+.1f} h"
            )
        parts.append(_block(frame, name, window, place, kind, remark))
    parts += legend(frame.left, frame.bottom + 24, _LEGEND)
    return svg.picture(WIDTH, frame.bottom + 34, f"Scenario {week.labels[0]}", parts)


def _block(frame: Frame, name: str, window: Window, place: Place, kind: str, remark: str) -> str:
    """Draw one window: the baseline's in the upper half of its place, the week's in the lower."""
    terminal, (top, height) = frame.terminal, frame.band(*place)
    left, right = (frame.x(to_hours(terminal, period)) for period in (window.start, window.end))
    margin = 0 if place.berth.continuous else 4
    lane = height / 2 - margin - 1
    top += margin if kind == "plain" else height / 2 + 1
    box = svg.rect(kind, left, top, right - left, max(1, lane), stroke=svg.GREY, stroke_width=0.7)
    words, _ = label(name, left, right, top, lane, top + lane / 2 + 4.5)
    span = f"{clock_at(terminal, window.start)} to {clock_at(terminal, window.end)}"
    return f"<g>{svg.title(f'{name}: {span}; {remark}')}{box}{words}</g>"
