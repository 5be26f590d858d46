"""What a replan has changed, and what each change costs."""

from typing import Any

import pyarrow as pa

from bacap_ray.domain.costs import late_cost, position_cost
from bacap_ray.domain.plan import Window, is_moved
from bacap_ray.files.run_folder import Run

_CHANGES = pa.schema(
    [(name, pa.string()) for name in ("vessel", "change", "old_berth", "berth")]
    + [(name, pa.float64()) for name in ("old_start_h", "old_end_h", "start_h", "end_h", "cost")]
)


def changes_table(baseline: Run, result: Run, change_cost: float) -> pa.Table:
    """The costs add up to what this week costs more than the baseline's."""
    before = _windows(baseline)
    after = _windows(result)
    rows = []
    for name in before | after:
        old, new = before.get(name, {}), after.get(name, {})
        if old != new:
            change = _kind_of_change(baseline.plan.get(name), result.plan.get(name))
            cost = new.get("cost", 0.0) - old.get("cost", 0.0) + change_cost * (change == "moved")
            was = {f"old_{key}": value for key, value in old.items()}
            rows.append(new | was | {"vessel": name, "change": change, "cost": cost})
    return pa.Table.from_pylist(rows, _CHANGES)


def _kind_of_change(old: Window | None, new: Window | None) -> str:
    if old is None or new is None:
        return "skipped" if old else "new"
    if is_moved(new, old):
        return "moved"
    if new.end == old.end:
        return "other cost"
    return "longer" if new.end > old.end else "shorter"


def _windows(run: Run) -> dict[str, dict[str, Any]]:
    terminal, windows = run.instance.terminal, {}
    for vessel in run.instance.vessels:
        stay, step = run.plan[vessel.name], terminal.period_hours
        cost = position_cost(terminal, vessel, stay.berth) + late_cost(terminal, vessel, stay)
        windows[vessel.name] = {
            "berth": stay.berth,
            "start_h": stay.start * step,
            "end_h": stay.end * step,
            "cost": cost,
        }
    return windows
