"""A desk's plan for colleagues and agents: a page that stands alone, and a workbook. No costs."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bacap_ray.model.dates import short_time
from bacap_ray.model.desk import DeskCall, DeskChange, Picture
from bacap_ray.model.plan import place_name
from bacap_ray.model.terminal import berth_named
from bacap_ray.report import svg
from bacap_ray.report.berth_chart import fact_lines, now_line
from bacap_ray.report.frame import WIDTH, Frame, backdrop, label, legend
from bacap_ray.report.page import template
from bacap_ray.report.workbook import workbook_of

SIGNATURE = '<meta name="generator" content="bacap-ray schedule">'
_NEAR_HOURS, _CHART_HOURS = 72, 6 * 24
_LEAST_WAIT_HOURS = 1  # for less, no ship is told to come later
_QUAY_HEIGHT = 330
_MOST_OWN_COLUMNS = 4  # on the page, which must fit A4; the workbook has them all
_ORDER_HEADER = (
    "Shift",
    "Crews",
    "Ships, with all cranes used in the shift",
    "Chance that more are called in",
)
_KINDS = {"departed": "plain", "alongside": "alongside"}
_LEGEND = [
    ("plain", "Left"),
    ("alongside", "Alongside"),
    ("block", "Planned"),
    ("closed", "Closed"),
]


class Schedule(NamedTuple):
    """What is published.

    Attributes:
        picture: The version.
        changes: What differs from the publication before.
        before: The time of that one, or None if this is the first.
    """

    picture: Picture
    changes: Sequence[DeskChange]
    before: datetime.datetime | None


def schedule_page(schedule: Schedule, workbook: str, json: str) -> str:
    """Return the page, with links to the other two files of the publication."""
    picture, version = schedule.picture, schedule.picture.version
    calls = _open_calls(picture)
    near = [c for c in calls if c.start and picture.span(c)[0] < picture.now_h + _NEAR_HOURS]
    own = _own_headers(calls)[:_MOST_OWN_COLUMNS]
    rows = {call.id: _row(picture, call, own) for call in calls}
    header = [key for key in next(iter(rows.values()), {}) if any(r[key] for r in rows.values())]

    def cells(some: Sequence[DeskCall]) -> list[list[str]]:
        return [[_text(rows[call.id][key]) for key in header] for call in some]

    return template("schedule.html").render(
        signature=SIGNATURE,
        name=picture.terminal.name,
        now=f"{short_time(version.now)}, {version.now:%Y}",
        zone=picture.terminal.time_zone,
        version=version.version,
        chart=_chart(picture),
        header=header,
        near=cells(near),
        later=cells([call for call in calls if call not in near]),
        before=short_time(schedule.before),
        changes=list(_changes_by_ship(schedule.changes)),
        order_header=_ORDER_HEADER,
        orders=[list(map(_text, row)) for row in _order_rows(picture, _NEAR_HOURS)],
        outages=list(version.outages.values()),
        workbook=workbook,
        json=json,
    )


def schedule_workbook(schedule: Schedule) -> bytes:
    """Return an Excel file with a sheet for the open calls, the changes and any orders."""
    calls = _open_calls(schedule.picture)
    own = _own_headers(calls)
    rows = [_row(schedule.picture, call, own) | _more(call) for call in calls]
    windows = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [["Ship"]]
    changes = [["Call", "Change", "Before", "Now"], *_changes_by_ship(schedule.changes)]
    sheets = {"Windows": windows, "Changes": changes}
    if orders := list(_order_rows(schedule.picture, math.inf)):
        sheets["Orders"] = [list(_ORDER_HEADER), *orders]
    return workbook_of(sheets)


def _order_rows(picture: Picture, hours: float) -> Iterator[list[Any]]:
    """Yield the order list for the shifts that start within so many hours."""
    for order in picture.version.orders:
        if picture.terminal.hours_at(order.start) < picture.now_h + hours:
            yield [order.start, order.crews, order.crane_words, f"{order.chance_more:.0%}"]


def _open_calls(picture: Picture) -> list[DeskCall]:
    calls = (call for call in picture.version.calls if call.status != "departed")
    return sorted(calls, key=lambda call: picture.terminal.hours_at(call.start or call.arrival))


def _own_headers(calls: Sequence[DeskCall]) -> list[str]:
    """Return the headers of the export's columns that have no role."""
    return list(dict.fromkeys(header for call in calls for header in call.others))


def _row(picture: Picture, call: DeskCall, own: Sequence[str]) -> dict[str, Any]:
    is_placed = call in picture.placed
    is_early = (
        is_placed
        and call.status == "expected"
        and picture.span(call)[0] - picture.terminal.hours_at(call.arrival) >= _LEAST_WAIT_HOURS
    )
    metres = bollards = ""
    berth = (call.berth or "") if len(picture.terminal.berths) > 1 else ""
    if is_placed and call.position_m is not None:
        low, high = call.position_m, call.position_m + (call.length_m or 0)
        apart = picture.bollard_m[call.berth or ""]
        metres, bollards = f"{low:.0f}–{high:.0f}", f"{low // apart:.0f}–{math.ceil(high / apart)}"
        sections = berth_named(picture.terminal, call.berth or "").sections
        middle = (low + high) / 2
        berth = next((name for name, (a, b) in sections.items() if a <= middle <= b), berth)
    row = {
        "Ship": call.ship,
        "Voyage": call.voyage,
        "Service": call.service,
        "Status": call.status,
        "ETA": call.arrival,
        "Arrive at": call.start if is_early else None,
        "Berths": call.start,
        "Leaves": call.end,
        "Berth": berth,
        "Metres": metres,
        "Bollards": bollards,
        "Cranes": picture.crane_words(call),
    }
    # A column of the export may have one of our own headers.
    return row | {f"{h} (export)" if h in row else h: call.others.get(h, "") for h in own}


def _more(call: DeskCall) -> dict[str, Any]:
    """Return what only the workbook has room for. Assumed values are left out."""
    length = None if "length_m" in call.assumed else call.length_m
    moves = None if "moves" in call.assumed else call.moves
    return {"IMO number": call.imo, "Length, m": length, "All moves": moves, "Call id": call.id}


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return short_time(value)
    return "" if value is None else str(value)


def _changes_by_ship(changes: Sequence[DeskChange]) -> Iterator[list[Any]]:
    """Yield one row for each call that has changed, in the order of the ships' names."""
    by_call: dict[str, list[DeskChange]] = {}
    for change in sorted(changes, key=lambda change: change.call):
        by_call.setdefault(change.id, []).append(change)
    words = {"dropped": "cancelled", "stay": "departure", "time": "berthing"}
    for own in by_call.values():
        what = ", ".join(words.get(change.what, change.what) for change in own)
        yield [own[0].call, what, window_words(own[0].old), window_words(own[0].new)]


def window_words(window: Mapping[str, Any] | None) -> str:
    """Return a change's old or new window for a person to read."""
    if window is None:
        return ""
    place = place_name(window["berth"], window["position_m"])
    return f"{place}, {short_time(window['start'])} to {short_time(window['end'])}"


def _chart(picture: Picture) -> str:
    terminal = picture.terminal
    metres = sum(berth.length_m or 0 for berth in terminal.berths if berth.continuous)
    discrete = sum(not berth.continuous for berth in terminal.berths)
    per_metre = _QUAY_HEIGHT / (metres + 300 * discrete)
    row_height = max(24, min(70, 300 * per_metre))
    hours = 24 * math.ceil((picture.now_h + _CHART_HOURS) / 24) - 24
    frame = Frame(terminal, hours, False, row_height, 40, per_metre)
    parts = backdrop(frame, frame.bottom)
    for call in picture.placed:
        parts += _block(frame, picture, call)
    parts += now_line(frame, picture.now_h, frame.bottom)
    parts += legend(WIDTH - 420, frame.bottom + 24, _LEGEND)
    return svg.picture(WIDTH, frame.bottom + 32, f"Berth plan of {terminal.name}", parts)


def _block(frame: Frame, picture: Picture, call: DeskCall) -> Iterator[str]:
    start, end = picture.span(call)
    low = call.position_m or 0
    berth = berth_named(frame.terminal, call.berth or "")
    top, height = frame.band(berth, low, low + (call.length_m or 0))
    if not berth.continuous:
        top, height = top + 3, height - 6
    for left, right in frame.pieces(max(0, start), end):
        yield svg.rect(_KINDS.get(call.status, "block"), left, top, right - left, height)
        yield svg.rect("edge", left, top, right - left, height)
        words, is_upright = label(call.ship, left, right, top, height, top + 14)
        yield words
        if not is_upright:
            form = "%H:%M" if end - start < 24 else "%a %H:%M"
            facts = [call.voyage, f"{call.start:{form}}–{call.end:{form}}"]
            yield from fact_lines(list(filter(None, facts)), left, right, top + 14, top + height)
