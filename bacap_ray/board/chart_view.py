"""What the charts of a plan and of a desk share, as the page draws it: the quay, and a price."""

import math
from collections.abc import Sequence
from typing import Any

from bacap_ray.model.arrays import Floats
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.dates import clock_of, days_of
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import runs_of, to_hours, touched_slots

_Z_95 = 1.96


def terminal_view(
    terminal: Terminal,
    periods: int,
    fitted_h: float,
    used: Sequence[int],
    available: Sequence[int],
    depths: Sequence[tuple[float, float]],
) -> dict[str, Any]:
    """Return a chart's frame, as `Terminal` in `types.d.ts` describes it.

    Args:
        terminal: The terminal.
        periods: How many periods the chart has.
        fitted_h: How many hours of them fit the screen at first.
        used: The cranes at work in each period.
        available: The cranes that could be.
        depths: The hours and the depths of the channel.
    """
    days = days_of(terminal, to_hours(terminal, periods))
    return {
        "name": terminal.name,
        "periodHours": terminal.period_hours,
        "periods": periods,
        "fittedHours": fitted_h,
        "cyclic": terminal.cyclic,
        "example": clock_of(terminal, 32),
        "days": [{"name": name, "hours": list(times.values())} for name, times in days],
        "berths": [_berth(terminal, berth, periods) for berth in terminal.berths],
        "cranes": terminal.crane_names,
        "used": used,
        "available": available,
        "tide": depths,
    }


def _berth(terminal: Terminal, berth: Berth, periods: int) -> dict[str, Any]:
    """Return a berth, with the spans in which it is closed during the periods that are shown."""
    closed = []
    for closure in berth.closed:
        slots, stretch = touched_slots(terminal, *closure[:2]), closure[2:] or (0, berth.length_m)
        spans = runs_of(terminal, (period in slots for period in range(periods)))
        closed += [
            {"start": start, "end": end, "low": stretch[0], "high": stretch[1]}
            for start, end, _ in spans
        ]
    return {
        "name": berth.name,
        "length": berth.length_m if berth.continuous else None,
        "step": step_of(berth),
        "shallows": berth.shallows,
        "sections": berth.sections,
        "closed": closed,
    }


def costs_view(
    planned: float | None, by_scenario: Floats | None, before: Floats | None = None
) -> dict[str, Any] | None:
    """Return a plan's costs with the 95% margins of the mean, and of its change from `before`."""
    if planned is None:
        return None
    if by_scenario is None:
        return {"planned": planned, "expected": None, "margin": None, "changeMargin": None}
    is_paired = before is not None and len(before) == len(by_scenario)
    return {
        "planned": planned,
        "expected": float(by_scenario.mean()),
        "margin": _margin(by_scenario),
        "changeMargin": _margin(by_scenario - before) if is_paired and before is not None else None,
    }


def _margin(values: Floats) -> float:
    return _Z_95 * float(values.std(ddof=1)) / math.sqrt(len(values))
