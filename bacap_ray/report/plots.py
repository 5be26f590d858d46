"""The report's small plots."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bacap_ray.model.arrays import Floats
from bacap_ray.report import svg

_WIDTH, _RIGHT = 600, 24
_ROW = 30
_MOST_CLUSTERS, _MOST_DOTS, _MOST_CHAINS, _MOST_POINTS = 24, 60, 16, 200
_FEWEST_POINTS = 4
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


class Estimate(NamedTuple):
    """A figure, and the ends of its interval."""

    value: float
    low: float
    high: float


class _Scale:
    """An axis, which maps a range of values, widened to round numbers, to coordinates."""

    def __init__(self, low: float, high: float, first: float, last: float) -> None:
        self.steps = svg.round_steps(low, high)
        self._first, self._last = first, last

    def __call__(self, value: float) -> float:
        share = (value - self.steps[0]) / (self.steps[-1] - self.steps[0])
        return self._first + (self._last - self._first) * share


def _x_axis(x: _Scale, top: float, bottom: float, name: str) -> Iterator[str]:
    for value in x.steps:
        yield svg.line("rule", x(value), top, x(value), bottom)
        yield svg.text(f"{value:,.10g}", x(value), bottom + 15, "soft", "middle")
    yield svg.text(name, (x(x.steps[0]) + x(x.steps[-1])) / 2, bottom + 33, "soft", "middle")


def _y_axis(y: _Scale) -> Iterator[str]:
    for value in y.steps:
        yield svg.line("rule", 70, y(value), _WIDTH - 40, y(value))
        yield svg.text(f"{value:,.10g}", 62, y(value) + 4, "soft", "end")


def costs_by_cluster(scenarios: pa.Table, clusters: pa.Table, column: str, name: str) -> str:
    """Draw a row of dots for each cluster. With many scenarios, the dots are quantiles."""
    rows = clusters.sort_by([("weight", "descending")]).slice(0, _MOST_CLUSTERS).to_pylist()
    costs = scenarios[column].to_numpy()
    cluster = scenarios["cluster"].to_numpy()
    x = _Scale(0, costs[np.isfinite(costs)].max(initial=1.0), 170, _WIDTH - _RIGHT)
    bottom = 6 + _ROW * len(rows)
    parts = list(_x_axis(x, 6, bottom, name))
    for number, row in enumerate(rows):
        y = 6 + _ROW * (number + 0.5)
        series = np.sort(costs[(cluster == row["cluster"]) & np.isfinite(costs)])
        parts += [
            svg.text(f"Cluster {row['cluster']}", 0, y + 4, "bold"),
            svg.text(f"weight {row['weight']:.0%}", 158, y + 4, "soft", "end"),
        ]
        shown = series[np.linspace(0, len(series) - 1, min(len(series), _MOST_DOTS)).astype(int)]
        parts += [
            svg.dot(x(cost), y + (i * 7 % 5 - 2) * 2.5, 3, fill=svg.BLUE, fill_opacity=0.55)
            for i, cost in enumerate(shown[:-1])
        ]
        parts += [svg.rect("due", x(cost) - 2, y - 9, 4, 18) for cost in shown[-1:]]
    return svg.picture(_WIDTH, bottom + 40, name, parts)


def convergence(points: pa.Table) -> str | None:
    """Draw each chain's best cost against its iterations, or return None if none has run."""
    chain, iteration, best = (points[name].to_numpy() for name in ("chain", "iteration", "best"))
    shown = chain < _MOST_CHAINS
    later = shown & (iteration > 0)
    if not later.any():
        return None
    # The starting cost would flatten the rest, so it is left out if there are enough other points.
    if np.bincount(chain[later]).max() >= _FEWEST_POINTS:
        shown = later
    x = _Scale(0, iteration.max(), 70, _WIDTH - 40)
    y = _Scale(best[shown].min(), best[shown].max(), 230, 24)
    parts = [
        *_x_axis(x, 24, 230, "Iterations of each chain"),
        svg.text("Best cost", 62, 12, "soft", "end"),
    ]
    parts += _y_axis(y)
    winner = chain[shown][best[shown].argmin()]
    for number in sorted(np.unique(chain[shown]), key=lambda number: number == winner):
        series = _thinned(np.column_stack([iteration, best])[shown & (chain == number)])
        colour, width = (svg.BLUE, 2.5) if number == winner else ("#9aa4ae", 1.0)
        line = [(x(done), y(cost)) for done, cost in series]
        parts.append(svg.path("", line, fill="none", stroke=colour, stroke_width=width))
        parts.append(svg.dot(x(series[-1][0]), y(series[-1][1]), width + 1, fill=colour))
    return svg.picture(_WIDTH, 270, "Convergence", parts)


def _thinned(points: Floats) -> Floats:
    return points[np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).astype(int))]


def against_amount(lines: Mapping[str, Mapping[float, Estimate]], name: str) -> str:
    """Draw lines of estimates against an amount, on a logarithmic axis.

    A line whose only amount is 0 does not depend on it, and is drawn right across.
    """
    amounts = sorted({amount for line in lines.values() for amount in line} - {0})
    estimates = [estimate for line in lines.values() for estimate in line.values()]
    y = _Scale(min(own.low for own in estimates), max(own.high for own in estimates), 230, 12)
    span = math.log(amounts[-1] / amounts[0])

    def x(amount: float) -> float:
        return 100 + (_WIDTH - 180) * (math.log(amount / amounts[0]) / span if span else 0.5)

    parts = [*_y_axis(y), svg.text(name, _WIDTH / 2, 266, "soft", "middle")]
    parts += [svg.text(f"{own:,.10g}", x(own), 248, "soft", "middle") for own in amounts]
    for number, (label, line) in enumerate(lines.items()):
        colour, aside = _COLOURS[number % len(_COLOURS)], 4 * (number % 5)
        points = [(x(amount) + aside, own) for amount, own in sorted(line.items()) if amount]
        points = points or [(70 + aside, line[0]), (_WIDTH - 60 + aside, line[0])]
        dashes = "none" if number < len(_COLOURS) else "4 3"
        curve = [(at, y(own.value)) for at, own in points]
        parts.append(svg.path("", curve, fill="none", stroke=colour, stroke_dasharray=dashes))
        for at, own in points:
            parts.append(svg.path("", [(at, y(own.low)), (at, y(own.high))], stroke=colour))
            parts.append(svg.dot(at, y(own.value), 3, fill=colour))
        left, top = 70 + 250 * (number % 2), 286 + 17 * (number // 2)
        parts.append(svg.dot(left, top - 4, 4, fill=colour))
        parts.append(svg.text(svg.shortened(label, 19), left + 10, top))
    return svg.picture(_WIDTH, 280 + 17 * math.ceil(len(lines) / 2), name, parts)


def intervals(rows: Sequence[tuple[str, Estimate]], name: str) -> str:
    """Draw a labelled row for each estimate, on an axis that includes 0."""
    low, high = min(own.low for _, own in rows), max(own.high for _, own in rows)
    x, bottom = _Scale(min(0, low), max(0, high), 420, 900), 6 + 22 * len(rows)
    parts = [*_x_axis(x, 6, bottom, name), svg.line("limit", x(0), 6, x(0), bottom)]
    for number, (label, own) in enumerate(rows):
        y, colour = 17 + 22 * number, svg.BLUE if own.value >= 0 else svg.ORANGE
        parts += [
            svg.text(svg.shortened(label, 33), 0, y + 4),
            svg.path("", [(x(own.low), y), (x(own.high), y)], stroke=colour, stroke_width=2),
            svg.dot(x(own.value), y, 4, fill=colour),
        ]
    return svg.picture(930, bottom + 40, name, parts)
