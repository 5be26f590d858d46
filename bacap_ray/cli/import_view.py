"""What `import` found, as lines and tables for a person."""

import bacap_ray as bacap
from bacap_ray.cli.screen import table
from bacap_ray.cli.views import View
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import place_name
from bacap_ray.report import summaries

_MOST_ROWS = 60


def imported(found: "bacap.Imported", out: str) -> View:
    """Show the vessels that an import found, what it used and assumed, and the next command."""
    summary, is_line_up = found.summary, found.instance.terminal.starts is not None
    yield from _vessels(found.instance, "Ship" if is_line_up else "Service")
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
    yield f"Columns used: {columns}."
    aside = "".join(
        f"; {count:,} set aside: {reason}" for reason, count in summary["set_aside"].items()
    )
    yield f"Of {summary['rows']:,} rows, {summary['used']:,} used{aside}. See {out}/log_rows.csv"
    yield (
        "Assumed, and marked for you to correct in terminal.toml and vessels.csv: "
        f"{', '.join(found.assumed)}."
    )
    yield f"Next: bacap solve {out} --out RUN --model {'sim' if summary['weeks'] else 'det'}"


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
