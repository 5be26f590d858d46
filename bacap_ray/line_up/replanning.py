"""Replanning a line-up from the terminal's next export."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls.places import on_berths
from bacap_ray.calls.profiles import departure_of
from bacap_ray.calls.reading import read_calls
from bacap_ray.calls.times import CLOCK_SLACK_HOURS, latest_berthing
from bacap_ray.instances.news_table import has_only_news
from bacap_ray.line_up.as_read import Memory, memory_of, with_memory
from bacap_ray.line_up.drift import drift_in_file
from bacap_ray.line_up.importing import namer
from bacap_ray.line_up.next_plan import earlier_windows, next_plan
from bacap_ray.line_up.outlook import Outlook, Situation
from bacap_ray.line_up.past import with_past
from bacap_ray.line_up.quay import zero_of
from bacap_ray.line_up.tracking import Export, has_news, learnt_ships
from bacap_ray.line_up.vessels import Clock
from bacap_ray.model.calls import Call, ImportSettings, Status, in_use, iso_time, shown_time
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.line_up import Outage, Placement, TrackedCall
from bacap_ray.model.news import Baseline, updated
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.planning.calm import CalmPlan, Charges, plan_calmly
from bacap_ray.planning.chains import Search
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import plain

_ITERATIONS = 12_000


class Morning(NamedTuple):
    """The arguments of a replan from an export. `now_h` is on the run's clock."""

    path: Path
    now_h: float
    is_now_given: bool
    dialect: Dialect
    settings: Settings


class Replanned(NamedTuple):
    """A line-up after an export.

    Attributes:
        instance: All its calls, on the clock of the first plan.
        plan: Their stays.
        search: The search for those that lie ahead.
        terminal: The instance's terminal before any closure had to wait for a ship.
    """

    instance: Instance
    plan: Plan
    search: Search
    terminal: Terminal


def is_export(path: Path, terminal: Terminal, dialect: Dialect) -> bool:
    """Return whether a file of updates is a terminal's export, and not a table of news."""
    if terminal.starts is None:
        return False
    is_news, headers = has_only_news(path, dialect)
    used = terminal.imported_with.columns.values() if terminal.imported_with else ()
    is_like_first = used and {plain(part) for h in used for part in h.split("+")} <= headers
    return bool(is_like_first or not is_news)


def replan_line_up(
    baseline: Baseline, latest: Plan, before_h: float, morning: Morning
) -> Replanned:
    """Take an export, and plan from now on with a charge for each change to the latest plan."""
    terminal = baseline.instance.terminal
    if terminal.shifts or terminal.turnaround_h:
        raise InputError(
            f"{morning.path}: a run with shifts or a turnaround cannot follow an export, since "
            "what has happened need not keep their rules. Keep a desk, with `bacap desk new`."
        )
    zero, zone, period = zero_of(terminal), terminal.time_zone, periods_up(terminal, morning.now_h)
    clock = Clock(zero + to_hours(terminal, period), zero + morning.now_h)
    memory = _memory(baseline, latest, zero + before_h)
    file = read_calls(
        morning.path, iso_time(clock.now, zone), ImportSettings(), morning.dialect,
        line_up=True, remembered=terminal.imported_with, time_zone=zone,
    )  # fmt: skip
    rows, how = on_berths(file.calls, terminal.berths, file.how)
    export = Export(list(memory.calls.values()), rows, clock.now)
    if not morning.is_now_given:
        _refuse_if_later(export, clock.now, zone)
    calls = _calls_after(export, memory, clock.now, zero)
    quay = memory.quay._replace(terminal=replace(memory.quay.terminal, imported_with=how))
    is_quiet = not has_news(memory.calls, calls)

    def planner(situation: Situation, view: Outlook) -> CalmPlan:
        charge = Charges(move=morning.settings.change_cost, is_frozen=is_quiet)
        settings = replace(morning.settings, iterations=_ITERATIONS)
        earlier = earlier_windows(situation, view)
        return plan_calmly(view.instance(), earlier, dict.fromkeys(view.profiles, charge), settings)

    still_open = {name: tracked for name, tracked in calls.items() if tracked.status.is_open}
    situation = Situation(quay, still_open, clock, drift_in_file(in_use(rows)))
    ahead = next_plan(situation, planner, may_leave_out=False)
    calls |= ahead.calls
    instance, plan = with_past(quay, calls, ahead, period)
    ships = memory.ships | learnt_ships(rows, memory.ships)
    instance = with_memory(instance, memory._replace(calls=calls, ships=ships, quay=quay))
    return Replanned(instance, plan, ahead.search, quay.on_clock(zero, instance.terminal.periods))


def _memory(baseline: Baseline, latest: Plan, before: float) -> Memory:
    """Return what the line-up knows, with the news since its last export and its latest windows."""
    terminal, news = baseline.instance.terminal, baseline.news
    vessels = [
        updated(vessel, news.changed.get(vessel.name, {}))
        for vessel in baseline.known.vessels
        if vessel.name not in news.skipped
    ]
    memory, zero = (
        memory_of(terminal, vessels, baseline.instance.as_read, before),
        zero_of(terminal),
    )
    for name in latest.keys() & memory.calls.keys():
        stay, tracked = latest[name], memory.calls[name]
        start, end = (zero + to_hours(terminal, period) for period in (stay.start, stay.end))
        placement = Placement(stay.berth, stay.position_m, start, end, stay.cranes)
        memory.calls[name] = replace(tracked, placement=placement)
    outages = [
        Outage(zero + closure[0], zero + closure[1], berth, tuple(closure[2:]))
        for berth, closures in news.closures.items()
        for closure in closures
    ]
    outages += [
        Outage(zero + out.start, zero + out.end, crane=out.crane, cranes_out=out.cranes_out)
        for out in news.outages
    ]
    return memory._replace(quay=memory.quay.with_outages(outages))


def _refuse_if_later(export: Export, now: float, time_zone: str | None) -> None:
    """Refuse an export that was plainly made after the time that the replan would take for now."""
    first = min((row.time for row in in_use(export.rows)), default=now)
    has_moved_on = any(departure_of(t.call) < first and t.call.time > now for t in export.missing)
    if latest_berthing(export.rows) > now + CLOCK_SLACK_HOURS or has_moved_on:
        raise FieldError(
            "now",
            f"is needed, because the export is of a later time than {shown_time(now, time_zone)}",
        )


def _calls_after(export: Export, memory: Memory, now: float, zero: float) -> dict[str, TrackedCall]:
    """Return the calls after the export. New ones count as far ahead as the first plan looked."""
    name_of, later = namer(memory.calls), []

    def new_name(row: Call) -> str | None:
        if row.time >= now + memory.look_ahead_h and row.status.is_open:
            later.append(row.name)
            return None
        has_left_before = row.status is Status.DEPARTED and departure_of(row) <= zero
        return None if has_left_before else name_of(row)

    calls = export.calls_after(memory.ships, new_name, lambda tracked: tracked.id, lists_all=False)
    if later:
        words = "Over {days:g} days off, and left for a later replan: {calls}."
        note("calls-left-for-later", words, calls=later, days=memory.look_ahead_h / 24)
    return {tracked.id: tracked for tracked in calls}
