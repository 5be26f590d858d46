"""A desk's versions and its review, as lines and tables for a person."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from bacap_ray.cli.options import with_flags
from bacap_ray.cli.screen import table
from bacap_ray.cli.views import View
from bacap_ray.model.desk import DeskCall, DeskOrder, DeskVersion
from bacap_ray.model.plan import place_name

_FIGURES = {
    "calls": ("Calls", "{:,}"),
    "wait_h": ("Wait, h", "{:.1f}"),
    "promises_kept": ("Promises kept", "{:.0%}"),
    "places_kept": ("Places kept", "{:.0%}"),
    "punctual": ("Punctual", "{:.0%}"),
    "delay_h": ("Delay, h", "{:+.1f}"),
    "moves_per_hour": ("Moves an hour", "{:.0f}"),
}


def changed(version: DeskVersion) -> View:
    """Yield what an update or a decision has changed or, if all is new, the whole plan."""
    yield _heading(version)
    if (
        version.changes
        and all(change.what == "new" for change in version.changes)
        and len(version.changes) == len(version.calls)
    ):
        yield from _calls(version)
    else:
        yield from _changes(version)


def whole(version: DeskVersion) -> View:
    """Yield a version with its calls, its outages, its changes and its notes."""
    yield _heading(version)
    yield from _calls(version)
    if version.orders:
        header = ("Shift", "Ships and cranes", "Crews", "Ordered", "Idle, h", "More needed")
        yield ""
        yield table(header, map(_order_row, version.orders), texts=2)
    yield from (f"Outage {key}: {words}." for key, words in version.outages.items())
    if any(change.what != "new" for change in version.changes):
        yield ""
        yield from _changes(version)
    yield from (f"Note: {with_flags(words)}" for words in version.notes)


def _heading(version: DeskVersion) -> str:
    as_of = f", as of {version.now:%Y-%m-%d %H:%M}" if version.now else ""
    return f"Version {version.version}{as_of}: {version.cause}."


def _calls(version: DeskVersion) -> View:
    header = (
        "Id",
        "Ship",
        "Status",
        "Arrival",
        "Likely until",
        "Place",
        "From",
        "To",
        "Place free",
    )
    yield (
        table(header, map(_call_row, version.calls), texts=8)
        if version.calls
        else "There are no open calls."
    )


def _call_row(call: DeskCall) -> tuple[str, ...]:
    return (
        call.id,
        call.name,
        f"{call.status}, locked" if call.is_locked else call.status,
        _time(call.arrival),
        _time(call.arrival_p90) if call.status == "expected" else "",
        place_name(call.berth, call.position_m) if call.berth else "",
        _time(call.start),
        _time(call.end),
        "" if call.chance_free is None else f"{call.chance_free:.0%}",
    )


def _order_row(order: DeskOrder) -> tuple[str, ...]:
    counts = (order.crews, order.ordered, order.idle_h)
    figures = ("" if count is None else f"{count:g}" for count in counts)
    return _time(order.start), order.crane_words, *figures, f"{order.chance_more:.0%}"


def _time(moment: datetime.datetime | None) -> str:
    return f"{moment:%a %d %b %H:%M}" if moment else ""


def _changes(version: DeskVersion) -> View:
    rows = [
        (
            own.id,
            own.call,
            own.what,
            _window(own.old, own.what),
            _window(own.new, own.what),
            own.reason,
        )
        for own in version.changes
    ]
    header = ("Id", "Call", "Change", "Before", "Now", "Why")
    yield table(header, rows, texts=len(header)) if rows else "No window changes."


def _window(window: Mapping[str, Any] | None, what: str) -> str:
    """Return the part of a window that a change is about."""
    if window is None:
        return ""
    place, start = place_name(window["berth"], window["position_m"]), _time(window["start"])
    parts = {"place": place, "time": start, "stay": f"until {_time(window['end'])}"}
    return parts.get(what, f"{place}, {start}")


def versions(rows: Sequence[Mapping[str, Any]]) -> View:
    cells = [
        (
            row["version"],
            (row["now"] or "")[:16].replace("T", " "),
            row["cause"],
            "taken back" if row["is_taken_back"] else "",
        )
        for row in rows
    ]
    yield table(("Version", "As of", "Cause", ""), cells, texts=4)


def review(figures: Mapping[str, Any]) -> View:
    if not figures["calls"]:
        yield "No call has left in that time."
        return

    def cells(own: Mapping[str, Any]) -> list[str]:
        return [
            "" if own[key] is None else form.format(own[key]) for key, (_, form) in _FIGURES.items()
        ]

    rows = [[own["service"], *cells(own)] for own in figures["services"]]
    yield table(
        ("Service", *(title for title, _ in _FIGURES.values())), [*rows, ["All", *cells(figures)]]
    )
    if figures["estimates"]:
        yield "\nReal arrival minus estimate, in hours"
        header = ("Days ahead", "Calls", "10th percentile", "Median", "90th percentile")
        yield table(header, [list(own.values()) for own in figures["estimates"]], texts=0)
