"""The board as the page draws it. Every time, rule and cost is worked out here."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bacap_ray.board.draft import BoardDraft
from bacap_ray.board.forms import EDITABLE, TIMES
from bacap_ray.board.session import Session
from bacap_ray.board.verdict import Judged
from bacap_ray.board.words import without_periods
from bacap_ray.checks.costs import planned_costs
from bacap_ray.checks.cranes import cranes_available, cranes_in_use
from bacap_ray.checks.dealing import deal_cranes
from bacap_ray.checks.places import tide_height
from bacap_ray.checks.replay import play_week
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.dates import clock_of, days_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan, place_name
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import clock_at, runs_of, to_hours, touched_slots
from bacap_ray.model.vessel import Vessel
from bacap_ray.report.summaries import crane_range
from bacap_ray.report.workbook import gang_names
from bacap_ray.support.errors import InputError, check_whole

_TIDE_POINTS = 1_500


def board_view(session: Session) -> dict[str, Any]:
    history, draft = session.history, session.history.current
    view = {
        "canUndo": history.can_go(-1),
        "canRedo": history.can_go(1),
        "isSaved": history.is_saved,
        "policy": history.policy,
        "folder": str(session.folder),
        "savedName": history.name,
        "message": session.message,
        "job": job_view(session),
    }
    if not draft:
        return view | {"terminal": None, "vessels": [], "price": None}
    instance, pricer = draft.instance, session.pricer(draft.instance)
    faults, plan = session.judged(draft) if draft.windows else Judged({}, {})
    served = [vessel for vessel in instance.vessels if vessel.name in plan]
    gangs = (
        deal_cranes(Instance(terminal=instance.terminal, vessels=served), plan) if served else {}
    )
    price: dict[str, Any] = {
        "saved": session.saved_costs(),
        "hasWeeks": pricer.scenarios is not None,
    }
    if draft.windows and not faults:
        price |= {"now": pricer.costs(plan), "holdUps": pricer.hold_ups(plan)}
    return view | {
        "terminal": _terminal(draft, plan),
        "vessels": [_vessel(draft, v, faults, plan, gangs) for v in instance.vessels],
        "price": {"now": None, "holdUps": []} | price,
    }


def job_view(session: Session) -> dict[str, Any] | None:
    return vars(session.job.step) if session.job else None


def _terminal(draft: BoardDraft, plan: Plan) -> dict[str, Any]:
    terminal = draft.instance.terminal
    periods = range(terminal.periods)
    used, available = cranes_in_use(terminal, plan), cranes_available(terminal)
    ends = [window.end for window in draft.windows.values()]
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
        "used": [used[period] for period in periods],
        "available": [available[period] for period in periods],
        "tide": _tide(terminal, hours),
        "blocks": list(_blocks(terminal)),
    }


def _blocks(terminal: Terminal) -> Iterator[dict[str, Any]]:
    """The closures and outages, as the action that lifts one names them."""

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


def _tide(terminal: Terminal, hours: float) -> list[tuple[float, float]]:
    if not terminal.tide:
        return []
    times = np.linspace(0, min(hours, terminal.tide[-1][0]), _TIDE_POINTS).tolist()
    return [
        (time, round((terminal.channel_depth_m or 0) + tide_height(terminal, time), 2))
        for time in times
    ]


def _vessel(
    draft: BoardDraft, vessel: Vessel, faults: dict[str, list[str]], plan: Plan, gangs: Gangs
) -> dict[str, Any]:
    terminal, name, window = draft.instance.terminal, vessel.name, draft.windows.get(vessel.name)
    return {
        "name": name,
        "length": vessel.length_m,
        "arrival": vessel.arrival,
        "due": vessel.due,
        "fields": {field: _text(terminal, field, getattr(vessel, field)) for field in EDITABLE},
        "isLocked": name in draft.locked,
        "faults": list(map(without_periods, faults.get(name, []))),
        "cranes": f"{crane_range(plan[name])} × {gang_names(terminal, gangs[name])}"
        if name in plan
        else "",
        "window": window
        and {field: getattr(window, field) for field in ("berth", "position_m", "start", "end")},
        "words": window
        and f"{place_name(window.berth, window.position_m)}, "
        f"{clock_at(terminal, window.start)} to {clock_at(terminal, window.end)}",
    }


def _text(terminal: Terminal, field: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return clock_of(terminal, value) if field in TIMES else f"{value:.10g}"


def week_view(session: Session, number: int) -> dict[str, Any]:
    """One of the weeks that the draft is priced on, as it would play out."""
    instance, plan = session.draft.instance, session.valid_plan()
    terminal, scenarios = instance.terminal, session.pricer(instance).scenarios
    if not scenarios:
        raise InputError("The calls have no delays and no scenarios, so every week is as planned.")
    check_whole("week", number, 0, len(scenarios) - 1)
    recovery, visits = play_week(instance, plan, scenarios.take([number]), session.history.policy)
    return {
        "cost": planned_costs(instance, plan).planned + recovery,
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
