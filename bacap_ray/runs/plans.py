"""A plan as it is stored: in a run's tables, or as records inside a JSON document."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import pyarrow as pa

from bacap_ray.checks.costs import buffers
from bacap_ray.checks.crews import orders_of
from bacap_ray.model.dates import moment_at
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan, Stay, Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours
from bacap_ray.runs.schemas import SCHEMAS, table_of


def window_records(windows: Mapping[str, Window]) -> dict[str, dict[str, Any]]:
    """Return windows in a form that JSON can hold. A stay keeps its cranes."""
    return {name: dict(vars(window)) for name, window in windows.items()}


def windows_from_records(records: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return a Stay for each record that has cranes, and a Window for each other one."""
    return {
        name: Stay(**{**record, "cranes": tuple(record["cranes"])})
        if "cranes" in record
        else Window(**record)
        for name, record in records.items()
    }


def plan_tables(instance: Instance, plan: Plan, gangs: Gangs) -> dict[str, pa.Table]:
    """Return the tables that store a plan: its windows, its crane counts and its named cranes."""
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    buffer = buffers(instance, plan)
    stays = [(name, plan[name]) for name in instance.vessel_names]
    rows = [
        (name, s.berth, s.start, s.end, hours(s.start), hours(s.end), buffer[name], s.position_m)
        for name, s in stays
    ]
    windows = table_of("plan", rows)
    if terminal.starts:
        for side in ("start", "end"):
            moments = [moment_at(terminal, time) for time in windows[f"{side}_h"].to_pylist()]
            windows = windows.append_column(f"{side}_time", pa.array(moments, pa.timestamp("ms")))
    cranes = [(name, *pair) for name, stay in stays for pair in enumerate(stay.cranes, stay.start)]
    work = crane_work_table(terminal, plan, gangs)
    tables = {"plan": windows, "cranes": table_of("cranes", cranes), "crane_work": work}
    return tables | {"crews": crews_table(terminal, plan)} if terminal.shifts else tables


def crews_table(terminal: Terminal, plan: Plan) -> pa.Table:
    """Return a table with a row for each shift."""
    return pa.Table.from_pylist(
        [
            {
                "start_period": order.shift.start,
                "end_period": order.shift.end,
                "crews": order.crews,
                "cost": order.cost,
                "idle_h": float(order.idle_h),
            }
            for order in orders_of(terminal, plan)
        ]
    )


def crane_work_table(terminal: Terminal, plan: Plan, gangs: Gangs) -> pa.Table:
    """Return a table with a row for each period in which a named crane works a vessel."""
    work = sorted(
        (crane, period, name)
        for name, stay in plan.items()
        for period, gang in enumerate(gangs[name], stay.start)
        for crane in gang
    )
    names = terminal.crane_names
    return table_of("crane_work", ((names[crane], *rest) for crane, *rest in work))


def gangs_from_table(terminal: Terminal, plan: Plan, table: pa.Table) -> Gangs:
    """Read the named cranes. Rows that fit no stay or no crane are left for `check` to report."""
    number = {name: index for index, name in enumerate(terminal.crane_names)}
    columns = table.select(SCHEMAS["crane_work"].names).to_pydict()
    work: dict[tuple[str, int], list[int]] = defaultdict(list)
    for crane, period, name in zip(*columns.values(), strict=True):
        if crane in number:
            work[name, period].append(number[crane])
    return {
        name: [tuple(sorted(work[name, period])) for period in range(stay.start, stay.end)]
        for name, stay in plan.items()
    }


def plan_from_tables(tables: Mapping[str, pa.Table]) -> Plan:
    """Return the plan that a run's tables hold.

    If a stay's rows of cranes do not match its periods, it gets no cranes, which `check` reports.
    """
    cranes = defaultdict(list)
    for row in tables["cranes"].sort_by("period").to_pylist():
        cranes[row["vessel"]].append((row["period"], row["cranes"]))
    plan = {}
    for row in tables["plan"].to_pylist():
        rows, start = cranes[row["vessel"]], row["start_period"]
        in_step = all(period == expected for expected, (period, _) in enumerate(rows, start))
        counts = tuple(count for _, count in rows) if in_step else ()
        plan[row["vessel"]] = Stay(
            berth=row["berth"],
            position_m=row["position_m"],
            start=start,
            end=row["end_period"],
            cranes=counts,
        )
    return plan
