"""What a replan has changed, and what each change costs."""

from typing import Any, Protocol

import pyarrow as pa

from bacap_ray.checks.costs import stay_costs
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan, Window, is_moved
from bacap_ray.model.time_grid import to_hours

_CHANGES = pa.schema(
    [(name, pa.string()) for name in ("vessel", "change", "old_berth", "berth")]
    + [(name, pa.float64()) for name in ("old_start_h", "old_end_h", "start_h", "end_h", "cost")]
    + [(name, pa.float64()) for name in ("old_position_m", "position_m")]
)


class Planned(Protocol):
    """Anything that has an instance and a plan for it, such as a run."""

    @property
    def instance(self) -> Instance: ...

    @property
    def plan(self) -> Plan: ...


def changes_table(former: Planned, latest: Planned, change_cost: float) -> pa.Table:
    """Return a table with a row for each vessel whose window or cost has changed.

    Its costs add up to how much more the latest plan costs than the former, with the charge for
    moves.
    """
    before, after, rows = _windows(former), _windows(latest), []
    for name in before | after:
        old, new = before.get(name, {}), after.get(name, {})
        if old != new:
            change = _kind_of_change(former.plan.get(name), latest.plan.get(name))
            cost = new.get("cost", 0.0) - old.get("cost", 0.0)
            if change == "moved":
                cost += change_cost
            was = {f"old_{key}": value for key, value in old.items()}
            rows.append(new | was | {"vessel": name, "change": change, "cost": cost})
    return pa.Table.from_pylist(rows, _CHANGES)


def _kind_of_change(old: Window | None, new: Window | None) -> str:
    """Return the word for how a vessel's window has changed."""
    if old is None or new is None:
        return "skipped" if old else "new"
    if is_moved(new, old):
        return "moved"
    if new.end == old.end:
        return "other cost"
    return "longer" if new.end > old.end else "shorter"


def _windows(run: Planned) -> dict[str, dict[str, Any]]:
    """Return each vessel's place, hours and planned cost, by its name."""
    terminal, windows = run.instance.terminal, {}
    for vessel in run.instance.vessels:
        stay = run.plan[vessel.name]
        cost = stay_costs(terminal, vessel, stay).planned
        hours = {"start_h": to_hours(terminal, stay.start), "end_h": to_hours(terminal, stay.end)}
        windows[vessel.name] = {
            "berth": stay.berth,
            "position_m": stay.position_m,
            **hours,
            "cost": cost,
        }
    return windows
