"""A plan as its page draws it. Every time, rule and cost is worked out here."""

from typing import Any

from bacap_ray.api.workbench import Assessment, Assessor, channel_depths
from bacap_ray.board.actions import EDITABLE, TIMES, Block, blocks_of
from bacap_ray.board.chart_view import costs_view, terminal_view
from bacap_ray.board.session import Session
from bacap_ray.board.shifts import shift_view, shifts_form
from bacap_ray.board.words import FIELDS, plain_words
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import crane_range, gang_names, place_name
from bacap_ray.model.scenarios import ORIGINS
from bacap_ray.model.sketch import Sketch
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import clock_at, to_hours
from bacap_ray.model.vessel import Vessel

_FITTED_DAYS = 7  # of a longer line-up; with more, short stays would have no room for a name


def board_view(session: Session) -> dict[str, Any]:
    """Return all that the page needs to draw the board, as `types.d.ts` describes it."""
    bench = session.bench
    history, sketch = bench.history, bench.history.current
    view = {
        "revision": history.revision,
        "labels": FIELDS,
        "reading": _reading(session),
        "hasOtherWork": bench.has_other_work,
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
        return view | {"terminal": None, "vessels": [], "price": None, "blocks": []}
    assessor, found = bench.assessor(sketch.instance), bench.assess(sketch)
    terminal, now, saved = sketch.instance.terminal, found.price, bench.saved_price()
    return view | {
        "terminal": _terminal(sketch, found),
        "shiftsForm": shifts_form(map(vars, terminal.shifts), terminal.turnaround_h),
        "blocks": [_block(terminal, own) for own in blocks_of(terminal)],
        "vessels": [_vessel(sketch, vessel, found) for vessel in sketch.instance.vessels],
        "price": {
            "now": now and costs_view(now.planned, now.by_week, saved and saved.by_week),
            "saved": saved and costs_view(saved.planned, saved.by_week),
            "weeks": now.weeks if now else [],
            "hasWeeks": assessor.sample is not None,
            "origin": _origin(assessor),
            "holdUps": [hold_up._asdict() for hold_up in found.hold_ups],
        },
    }


def _reading(session: Session) -> dict[str, Any] | None:
    """Return the dropped file's name, its form and what was found, for the start form to show."""
    if attempt := session.failed_reading:
        return {"file": attempt.file.name, "form": attempt.form, "findings": attempt.findings}
    sketch = session.bench.history.current
    if not (sketch and (origin := sketch.origin)):
        return None
    return {"file": origin.file_name, "form": origin.form, "findings": origin.findings}


def _origin(assessor: Assessor) -> str:
    """Return a sentence that says where the weeks behind the expected cost came from."""
    if not assessor.sample:
        return ""
    noun = "weeks" if assessor.instance.terminal.cyclic else "scenarios"
    weeks, origin = assessor.sample
    words = f"Expected is the mean of {len(weeks)} {noun} {ORIGINS[origin]}."
    if assessor.is_unlike_own_weeks:
        words += " The instance's own scenarios do not look like them."
    return words


def job_view(session: Session) -> dict[str, Any] | None:
    """Return how far the running search is, or None if none is running."""
    return vars(session.job.step) if session.job else None


def _terminal(sketch: Sketch, found: Assessment) -> dict[str, Any]:
    terminal = sketch.instance.terminal
    ends = [window.end for window in sketch.windows.values()]
    periods = terminal.periods if terminal.cyclic else max([terminal.periods, *ends])
    fitted_h = hours = to_hours(terminal, periods)
    if not terminal.cyclic:
        last_h = to_hours(terminal, max(ends, default=periods) + 6)
        fitted_h = min(hours, last_h, 24 * _FITTED_DAYS)
    cranes = found.cranes_used, found.cranes_available
    view = terminal_view(terminal, periods, fitted_h, *cranes, channel_depths(terminal, hours))
    shifts = [shift_view(terminal, o.shift, o.crews, o.at_work, o.idle_h) for o in found.orders]
    return view | {"shifts": shifts}


def _block(terminal: Terminal, block: Block) -> dict[str, str]:
    """Return a closure or an outage in words, with the id that lifts it."""
    if isinstance(work := block.span, Maintenance):
        what, start, end = work.crane or f"{work.cranes_out} of the cranes", work.start, work.end
    else:
        start, end, *metres = work
        what = f"{block.berth} {metres[0]:g}–{metres[1]:g} m" if metres else f"{block.berth}"
    words = f"{what}, {clock_of(terminal, start)} to {clock_of(terminal, end)}"
    return {"id": block.id, "words": words}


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
        "id": name,
        "name": name,
        "length": vessel.length_m,
        "arrival": vessel.arrival,
        "due": vessel.due,
        "fields": {field: _text(terminal, field, getattr(vessel, field)) for field in EDITABLE},
        "isLocked": name in sketch.locked,
        "faults": list(map(plain_words, faults.get(name, []))),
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
