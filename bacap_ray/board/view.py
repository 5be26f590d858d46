"""The board as the page draws it. Every time, rule and cost is worked out here."""

from collections.abc import Iterator
from typing import Any

from bacap_ray.api.workbench import Assessment, Assessor
from bacap_ray.board.actions import EDITABLE, TIMES
from bacap_ray.board.session import Session
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.dates import clock_of, days_of
from bacap_ray.model.plan import crane_range, gang_names, place_name
from bacap_ray.model.scenarios import ORIGINS
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import clock_at, runs_of, to_hours, touched_slots
from bacap_ray.model.vessel import Vessel

_TIDE_POINTS = 1_500


def board_view(session: Session) -> dict[str, Any]:
    """Return all that the page needs to draw the board, as `types.d.ts` describes it."""
    bench = session.bench
    history, sketch = bench.history, bench.history.current
    view = {
        "canUndo": history.can_go(-1),
        "canRedo": history.can_go(1),
        "isSaved": history.is_saved,
        "policy": history.policy,
        "folder": str(bench.folder),
        "savedName": history.name,
        "message": session.message,
        "job": job_view(session),
    }
    if not sketch:
        return view | {"terminal": None, "vessels": [], "price": None}
    assessor, found = bench.assessor(sketch.instance), bench.assess(sketch)
    saved = bench.saved_price()
    return view | {
        "terminal": _terminal(sketch, assessor, found),
        "vessels": [_vessel(sketch, vessel, found) for vessel in sketch.instance.vessels],
        "price": {
            "now": found.price._asdict() if found.price else None,
            "saved": saved._asdict() if saved else None,
            "hasWeeks": assessor.sample is not None,
            "origin": _origin(assessor),
            "holdUps": [hold_up._asdict() for hold_up in found.hold_ups],
        },
    }


def _origin(assessor: Assessor) -> str:
    """Return a sentence that says where the weeks behind the expected cost came from."""
    if not assessor.sample:
        return ""
    words = f"The expected cost is of weeks {ORIGINS[assessor.sample.origin]}."
    if assessor.is_unlike_own_weeks:
        words += " The instance's own scenarios do not look like them."
    return words


def job_view(session: Session) -> dict[str, Any] | None:
    """Return how far the running search is, or None if none is running."""
    return vars(session.job.step) if session.job else None


def _terminal(sketch: Sketch, assessor: Assessor, found: Assessment) -> dict[str, Any]:
    """Return the chart's frame: its days, berths, cranes, tide, closures and outages."""
    terminal = sketch.instance.terminal
    ends = [window.end for window in sketch.windows.values()]
    shown = terminal.periods if terminal.cyclic else max([terminal.periods, *ends])
    hours = to_hours(terminal, shown)
    return {
        "name": terminal.name,
        "periodHours": terminal.period_hours,
        "periods": shown,
        "usedPeriods": shown if terminal.cyclic else max(ends, default=shown),
        "cyclic": terminal.cyclic,
        "example": clock_of(terminal, 32),
        "days": [
            {"name": name, "hours": list(times.values())}
            for name, times in days_of(terminal, hours)
        ],
        "berths": [_berth(terminal, berth, shown) for berth in terminal.berths],
        "cranes": terminal.crane_names,
        "used": found.cranes_used,
        "available": found.cranes_available,
        "tide": assessor.channel_depths(hours, _TIDE_POINTS),
        "blocks": list(_blocks(terminal)),
    }


def _blocks(terminal: Terminal) -> Iterator[dict[str, Any]]:
    """Yield each closure and outage, with the berth and number that an action lifts it by."""

    def words(what: str, start: float, end: float) -> str:
        return f"{what}, {clock_of(terminal, start)} to {clock_of(terminal, end)}"

    for berth in terminal.berths:
        for number, (start, end, *metres) in enumerate(berth.closed):
            what = berth.name + (" {:g}–{:g} m".format(*metres) if metres else "")
            yield {"berth": berth.name, "number": number, "words": words(what, start, end)}
    for number, work in enumerate(terminal.maintenance):
        what = work.crane or f"{work.cranes_out} of the cranes"
        yield {"berth": None, "number": number, "words": words(what, work.start, work.end)}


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
        "closed": closed,
    }


def _vessel(sketch: Sketch, vessel: Vessel, found: Assessment) -> dict[str, Any]:
    """Return a vessel with its window, its cranes, its faults and the texts of its form."""
    terminal, name, window = sketch.instance.terminal, vessel.name, sketch.windows.get(vessel.name)
    (plan, faults), gangs = found.judged, found.gangs
    cranes, placed, words = "", None, None
    if name in plan:
        cranes = f"{crane_range(plan[name])} × {gang_names(terminal.crane_names, gangs[name])}"
    if window:
        placed = {key: getattr(window, key) for key in ("berth", "position_m", "start", "end")}
        words = (
            f"{place_name(window.berth, window.position_m)}, "
            f"{clock_at(terminal, window.start)} to {clock_at(terminal, window.end)}"
        )
    return {
        "name": name,
        "length": vessel.length_m,
        "arrival": vessel.arrival,
        "due": vessel.due,
        "fields": {field: _text(terminal, field, getattr(vessel, field)) for field in EDITABLE},
        "isLocked": name in sketch.locked,
        "faults": faults.get(name, []),
        "cranes": cranes,
        "window": placed,
        "words": words,
    }


def _text(terminal: Terminal, field: str, value: Any) -> str:
    """Return a field's value as the form shows it."""
    if value is None or isinstance(value, str):
        return value or ""
    return clock_of(terminal, value) if field in TIMES else f"{value:.10g}"


def week_view(session: Session, number: int) -> dict[str, Any]:
    """Return how the sketch would play out in one of the weeks that it is priced on."""
    instance = session.bench.sketch.instance
    terminal = instance.terminal
    cost, visits = session.bench.assessor(instance).play(session.bench.valid_plan(), number)
    return {
        "cost": cost,
        "visits": [
            {
                "name": visit.vessel,
                "berth": visit.place.berth.name,
                "position_m": visit.place.position_m,
                "length": visit.place.high - visit.place.low
                if visit.place.berth.continuous
                else None,
                "start": visit.start,
                "end": visit.end,
                "waited": visit.start - visit.ready,
                "words": f"{clock_of(terminal, visit.start)} to {clock_of(terminal, visit.end)}",
            }
            for visit in visits
        ],
    }
