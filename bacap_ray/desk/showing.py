"""A stored version as the user sees it, with dates in place of hours."""

import datetime
from collections.abc import Sequence
from typing import Any

from bacap_ray.calls.berths import LENGTH_M
from bacap_ray.calls.profiles import departure_of
from bacap_ray.desk.state import CrewOrder, Forecast, Version, label_of
from bacap_ray.line_up.corrections import LOCKS
from bacap_ray.model.calls import Status, iso_time, shown_time
from bacap_ray.model.desk import DeskCall, DeskChange, DeskOrder, DeskVersion
from bacap_ray.model.line_up import Outage, Placement, TrackedCall


def shown(
    version: Version, time_zone: str | None, closed: Sequence[TrackedCall] = ()
) -> DeskVersion:
    """Return a version with its open calls, and with these closed ones."""
    calls = sorted([*version.calls.values(), *closed], key=lambda t: (t.call.time, int(t.id)))
    changes = [
        DeskChange(
            id=change.id,
            call=change.call,
            what=change.what,
            old=change.old and _window(change.old, time_zone),
            new=change.new and _window(change.new, time_zone),
            reason=change.reason,
        )
        for change in version.changes
    ]
    return DeskVersion(
        version=version.number,
        now=None if version.now is None else moment(version.now, time_zone),
        cause=version.cause.words,
        calls=[_call(t, version.forecasts.get(t.id, Forecast()), time_zone) for t in calls],
        changes=changes,
        outages={key: outage_words(outage, time_zone) for key, outage in version.outages.items()},
        orders=[_order(order, version, time_zone) for order in version.orders],
        notes=list(version.notes),
    )


def _order(order: CrewOrder, version: Version, time_zone: str | None) -> DeskOrder:
    return DeskOrder(
        start=datetime.datetime.fromisoformat(order.shift),
        crews=order.crews,
        at_work=order.at_work,
        ordered=order.ordered,
        idle_h=order.idle_h,
        cranes={label_of(version.calls[key], time_zone): own for key, own in order.cranes.items()},
        chance_more=order.chance_more,
    )


def moment(hours: float, time_zone: str | None) -> datetime.datetime:
    """Return a time on the terminal's clock. It has an offset only in an hour that comes twice."""
    return datetime.datetime.fromisoformat(iso_time(hours, time_zone))


def _window(window: Placement, time_zone: str | None) -> dict[str, Any]:
    return {
        "berth": window.berth or None,
        "position_m": window.position_m,
        "start": moment(window.start, time_zone),
        "end": moment(window.end, time_zone),
    }


def real_window(tracked: TrackedCall) -> Placement | None:
    """Return a call's window. For a call that has left, it is what the export said."""
    call, planned = tracked.call, tracked.placement
    if tracked.status is Status.CANCELLED:
        return None
    if tracked.status is not Status.DEPARTED:
        return planned
    berth, position = call.berth, call.position_m
    if planned and position is None and berth in ("", planned.berth):
        berth, position = planned.berth, planned.position_m
    return Placement(berth, position, call.start, departure_of(call))


def _call(tracked: TrackedCall, forecast: Forecast, time_zone: str | None) -> DeskCall:
    call, window = tracked.call, real_window(tracked)
    place = (
        _window(window, time_zone)
        if window
        else dict.fromkeys(("berth", "position_m", "start", "end"))
    )
    earliest, latest = (moment(call.time + hours, time_zone) for hours in forecast.delay_h)
    if earliest != latest:  # a range is not known to the minute
        earliest = earliest.replace(minute=0, second=0)
        latest = (latest + datetime.timedelta(seconds=3599)).replace(minute=0, second=0)
    length_m = call.length_m or forecast.length_m
    if not length_m and place["position_m"] is not None:  # it has left, and so has no forecast
        length_m = call.usual_length_m or LENGTH_M
    is_assumed = {
        "length_m": length_m and not call.length_m,
        "moves": forecast.moves and not call.moves,
        "departure": not call.stay_h,
        "status": tracked.is_assumed,
    }
    return DeskCall(
        id=tracked.id,
        ship=call.name,
        voyage=call.voyage,
        status=str(tracked.status),
        arrival=moment(call.time, time_zone),
        arrival_p10=earliest,
        arrival_p90=latest,
        length_m=length_m,
        moves=call.moves or forecast.moves,
        **place,
        chance_free=forecast.chance_free,
        service=call.service,
        imo=call.imo,
        is_locked=tracked.status.is_coming and is_locked(tracked),
        corrected=[field for field in tracked.corrections if field not in LOCKS],
        assumed=[field for field, holds in is_assumed.items() if holds],
        others=dict(call.others),
    )


def is_locked(tracked: TrackedCall) -> bool:
    return any(pin in tracked.corrections for pin in LOCKS)


def outage_words(outage: Outage, time_zone: str | None) -> str:
    """Return an outage for a person to read."""
    span = f"from {shown_time(outage.start, time_zone)} to {shown_time(outage.end, time_zone)}"
    if outage.berth is None:
        cranes = "1 crane" if outage.cranes_out == 1 else f"{outage.cranes_out} cranes"
        return f"{outage.crane or cranes} out {span}"
    metres = " between {:g} and {:g} m".format(*outage.stretch) if outage.stretch else ""
    return f"{outage.berth} closed{metres} {span}"
