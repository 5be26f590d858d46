"""A desk as its page draws it. `types.d.ts` describes each part."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from bacap_ray.api.desk_bench import (
    CORRECTABLE,
    DeskBench,
    Standing,
    cranes_available,
    window_words,
)
from bacap_ray.board.chart_view import costs_view, terminal_view
from bacap_ray.board.shifts import shift_view
from bacap_ray.board.terminal_form import form_of
from bacap_ray.board.words import FIELDS, error_words, plain_words
from bacap_ray.model.dates import short_time
from bacap_ray.model.desk import DeskCall, DeskChange, Picture, Quote
from bacap_ray.model.errors import InputError
from bacap_ray.model.plan import place_name
from bacap_ray.model.shifts import shifts_of

__all__ = ["CORRECTABLE", "desk_view", "quote_view"]

_FITTED_HOURS = 4 * 24  # after now; with more, a short stay has no room for its name on a laptop
_LISTED_VERSIONS = 200


def desk_view(bench: DeskBench, number: int | None = None) -> dict[str, Any]:
    """Return all that the page needs to show a version, by default the latest."""
    rows = bench.versions()[-_LISTED_VERSIONS:]
    view = {
        "revision": str(rows[-1]["version"]),
        "name": bench.folder.resolve().name,
        "labels": FIELDS,
        "message": "",
        "description": form_of(*bench.terminal()),
        "isLatest": True,
        "problem": "",
        "terminal": None,
        "calls": [],
        "changes": [],
        "versions": [],
    }
    try:
        standing = bench.standing(number)
    except InputError as error:  # most likely the terminal's file, which the page can mend
        return view | {"problem": error_words(error)}
    version, picture = standing.version, standing.picture
    view |= {
        "revision": str(standing.latest),
        "version": version.version,
        "isLatest": version.version == standing.latest,
        "kind": standing.kind,
        "cause": plain_words(version.cause),
        "now": short_time(version.now),
        "isPublished": version.version in standing.published,
        "isTerminalNewer": standing.is_terminal_newer,
        "notes": list(map(plain_words, version.notes)),
        "blocks": [{"id": key, "words": words} for key, words in version.outages.items()],
        "dropped": [{"id": call.id, "words": call.name} for call in standing.dropped],
        "versions": [_version(row, standing) for row in reversed(rows)],
        "filter": dict(standing.how.where),
    }
    if picture is None:
        return view
    return view | {
        "terminal": _terminal(picture),
        "nowHours": picture.now_h,
        "isCompiled": bench.is_compiled(picture),
        "calls": [_call(picture, call, standing) for call in version.calls],
        "changes": _changes(picture, standing),
    }


def _version(row: Mapping[str, Any], standing: Standing) -> dict[str, Any]:
    now = row["now"] and short_time(datetime.datetime.fromisoformat(row["now"]))
    marks = {"published": row["version"] in standing.published, "taken back": row["is_taken_back"]}
    words = ", ".join(filter(None, [now, plain_words(row["cause"]), *filter(marks.get, marks)]))
    return {"number": row["version"], "words": f"{row['version']}: {words}"}


def _terminal(picture: Picture) -> dict[str, Any]:
    terminal, used = picture.terminal, Counter[int]()
    for call in picture.placed:
        counts, end = picture.cranes.get(call.id, ()), math.ceil(picture.span(call)[1] - 1e-6)
        used.update(dict(enumerate(counts, end - len(counts))))
    periods, available = range(terminal.periods), cranes_available(terminal)
    return terminal_view(
        terminal,
        terminal.periods,
        picture.now_h + _FITTED_HOURS,
        [used[period] for period in periods],
        [available[period] for period in periods],
        picture.depths,
    ) | {"shifts": list(_shifts(picture))}


def _shifts(picture: Picture) -> Iterator[dict[str, Any]]:
    """Yield the present shift and the later ones, with the crews that the version has for them."""
    terminal = picture.terminal
    orders = {f"{order.start:%Y-%m-%dT%H:%M}": order for order in picture.version.orders}
    for shift in shifts_of(terminal):
        if order := orders.get(shift.id):
            chance = f"The chance that more are called in is {order.chance_more:.0%}."
            remark = f"{order.crane_words}. {chance}" if order.cranes else chance
            yield shift_view(terminal, shift, order.crews, order.at_work, order.idle_h, remark)
        elif shift.end > picture.now_h:
            yield shift_view(terminal, shift)


def _call(picture: Picture, call: DeskCall, standing: Standing) -> dict[str, Any]:
    hours, window, words = picture.terminal.hours_at, None, ""
    if call in picture.placed:
        start, end = picture.span(call)
        window = {"berth": call.berth, "position_m": call.position_m, "start": start, "end": end}
        words = window_words(vars(call))
    cranes = picture.crane_words(call)
    is_uncertain = call.arrival_p10 != call.arrival_p90
    return {
        "id": call.id,
        "name": call.name,
        "ship": call.ship,
        "voyage": call.voyage,
        "status": call.status,
        "length": call.length_m,
        "moves": call.moves,
        "window": window,
        "words": words,
        "place": place_name(call.berth, call.position_m) if call.berth else "",
        "times": {name: short_time(getattr(call, name)) for name in ("arrival", "start", "end")},
        "arrival": hours(call.arrival),
        "range": [hours(call.arrival_p10), hours(call.arrival_p90)] if is_uncertain else None,
        "rangeWords": f"{short_time(call.arrival_p10)} to {short_time(call.arrival_p90)}",
        "chanceFree": call.chance_free,
        "cranes": cranes and f"{cranes} {'crane' if cranes == '1' else 'cranes'}",
        "isLocked": call.is_locked,
        "faults": [],
        "corrected": [FIELDS.get(name, name).lower() for name in call.corrected],
        "assumed": [FIELDS.get(name, name).lower() for name in call.assumed],
        "columns": {
            key: text for key, text in {"Service": call.service, **call.others}.items() if text
        },
        "fields": {name: _text(value) for name, value in standing.values.get(call.id, {}).items()},
    }


def _text(value: Any) -> str:
    """Return a call's value as its form shows it."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "minutes")
    return f"{value:.10g}" if isinstance(value, int | float) else value or ""


def _changes(picture: Picture, standing: Standing) -> list[dict[str, Any]]:
    """Return one entry for each call that has changed, with its old window for the chart."""
    by_call: dict[str, list[DeskChange]] = {}
    for change in picture.version.changes:
        by_call.setdefault(change.id, []).append(change)
    return [
        {
            "id": key,
            "call": own[0].call,
            "kinds": [change.what for change in own],
            "words": ", ".join(_change_words(picture, change) for change in own),
            "why": plain_words("; ".join(dict.fromkeys(change.reason for change in own))),
            "old": _window(picture, own[0].old),
            "length": standing.lengths.get(key),
        }
        for key, own in by_call.items()
    ]


def _change_words(picture: Picture, change: DeskChange) -> str:
    old, new, hours = change.old, change.new, picture.terminal.hours_at
    if change.what == "dropped" or new is None:
        return "dropped" if change.what == "dropped" else "has no window"
    if change.what == "new" or old is None:
        return f"new, {short_time(new['start'])}"
    if change.what == "place":
        before, after = (place_name(own["berth"], own["position_m"]) for own in (old, new))
        if old["berth"] == new["berth"]:
            before, after = (f"{own['position_m']:g} m" for own in (old, new))
        return f"from {before} to {after}"
    verb, key = ("berths", "start") if change.what == "time" else ("leaves", "end")
    later = hours(new[key]) - hours(old[key])
    size = f"{abs(later) * 60:.0f} min" if abs(later) < 1 else f"{round(abs(later), 1):g} h"
    return f"{verb} {size} {'later' if later > 0 else 'sooner'}"


def _window(picture: Picture, window: Mapping[str, Any] | None) -> dict[str, Any] | None:
    if window is None or window["berth"] not in picture.terminal.berth_names:
        return None
    return {**window, **{end: picture.terminal.hours_at(window[end]) for end in ("start", "end")}}


def quote_view(kept: Quote, moved: Quote) -> dict[str, Any]:
    """Return what a desk's plan costs as it is and with the planner's moves."""
    return {
        "saved": costs_view(kept.planned, kept.expected),
        "now": costs_view(moved.planned, moved.expected, kept.expected),
        "faults": {key: list(map(plain_words, own)) for key, own in moved.faults.items()},
        "chances": moved.chances_free or {},
    }
