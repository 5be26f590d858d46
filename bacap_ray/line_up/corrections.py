"""The planner's own values for a call, which stand until the export itself changes them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bacap_ray.calls.profiles import departure_of
from bacap_ray.calls.times import status_by_times
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.line_up import Correction, Ship, TrackedCall

# The values that an export gives. All other corrections are of fields of a Vessel.
SIZES = ("moves", "length_m", "draft_m", "departure_draft_m")
OF_THE_EXPORT = ("arrival", "departure", *SIZES, "berth", "position_m")
# The corrections that carry to a ship's next call.
OF_THE_SHIP = (
    "length_m", "draft_m", "min_cranes", "max_cranes", "moves_per_crane_hour", "late_cost",
    "wait_cost", "conflict_cost",
)  # fmt: skip
# The pins, in the order in which they are lifted when they cannot hold.
PINS = ("latest_departure", "fixed_start", "fixed_position_m", "fixed_berth")
LOCKS = ("fixed_start", "fixed_position_m", "fixed_berth")
TIMES = ("arrival", "departure", "due", "earliest_start", "latest_departure", "fixed_start")


def told_value(call: Call, field: str) -> Any:
    """Return what an export says of a field, or None if it does not say."""
    if field in ("departure", "due"):
        return departure_of(call) if call.stay_h else None
    if field in OF_THE_EXPORT:
        return getattr(call, field) if getattr(call, field) != "" else None
    return None


def is_same(one: Any, other: Any) -> bool:
    """Return whether two values are equal, but for the noise of storing them."""
    if isinstance(one, int | float) and isinstance(other, int | float):
        return abs(one - other) < 1e-3
    return bool(one == other)


def changed_fields(before: Call, after: Call) -> list[str]:
    """Return the fields of an export in which two calls differ."""
    changed = [f for f in OF_THE_EXPORT if not is_same(told_value(before, f), told_value(after, f))]
    if before.section_m != after.section_m and "berth" not in changed:
        changed.append("berth")
    return changed


def with_corrections(tracked: TrackedCall, values: Mapping[str, Any], now: float) -> TrackedCall:
    """Return a call with more corrections. A value of None takes that field's correction back."""
    corrections = dict(tracked.corrections)
    for field, value in values.items():
        if value is None:
            corrections.pop(field, None)
        else:
            corrections[field] = Correction(value, told_value(tracked.told, field))
    return settled(replace(tracked, corrections=corrections), now)


def ship_with_corrections(ship: Ship, told: Call | None, values: Mapping[str, Any]) -> Ship:
    """Return a ship that remembers those of the values that outlast a call."""
    corrections = dict(ship.corrections)
    for field in values.keys() & OF_THE_SHIP:
        if values[field] is None:
            corrections.pop(field, None)
        else:
            corrections[field] = Correction(values[field], told and told_value(told, field))
    return ship._replace(corrections=corrections)


def still_standing(corrections: Mapping[str, Correction], told: Call) -> dict[str, Correction]:
    """Return the corrections that an export has not overtaken with a newer value."""

    def stands(field: str, correction: Correction) -> bool:
        if field == "status":  # a dropped call is back once the export shows that it has come
            return told.berthed is None and not told.has_outcome
        value = told_value(told, field)
        return value is None or is_same(value, correction.replaces)

    return {field: own for field, own in corrections.items() if stands(field, own)}


def settled(tracked: TrackedCall, now: float) -> TrackedCall:
    """Return a call whose `call` is what the exports told, with the corrections applied."""
    values = {field: correction.value for field, correction in tracked.corrections.items()}
    call = tracked.told._replace(**{field: values[field] for field in values.keys() & SIZES})
    if "berth" in values:
        call = call._replace(berth=values["berth"], position_m=None, section_m=None)
    if "position_m" in values:
        call = call._replace(position_m=values["position_m"])
    if "arrival" in values:
        call = _arriving(call, values["arrival"], now)
    if "departure" in values and values["departure"] > call.start:
        call = _departing(call, values["departure"], now)
    if "status" in values:
        call = call._replace(status=Status(values["status"]))
    elif call.status is not Status.CANCELLED and tracked.is_assumed:
        return as_planned(replace(tracked, call=call), now)
    return replace(tracked, call=call)


def _arriving(call: Call, arrival: float, now: float) -> Call:
    """Return a call that comes at another time, and stays as long as before."""
    if call.berthed is not None:
        return call._replace(arrival=min(arrival, call.start))
    moved = call._replace(arrival=arrival, berthing=arrival)
    if call.status.is_coming:
        return moved._replace(status=Status.WAITING if arrival < now else Status.EXPECTED)
    if call.status is Status.CANCELLED:
        return moved
    return moved._replace(status=status_by_times(moved, now))


def _departing(call: Call, departure: float, now: float) -> Call:
    call = call._replace(stay_h=departure - call.start)
    if call.status in (Status.ALONGSIDE, Status.DEPARTED) and call.departed is None:
        return call._replace(status=Status.ALONGSIDE if departure > now else Status.DEPARTED)
    return call


def as_planned(tracked: TrackedCall, now: float) -> TrackedCall:
    """Return a call that no export tells of any more, taking its window to have been kept."""
    window, call = tracked.placement, tracked.call
    if window is None:
        if departure_of(call) > now:
            return tracked
        return replace(tracked, call=call._replace(status=Status.DEPARTED), is_assumed=True)
    if window.start >= now and call.status.is_coming:
        return tracked
    if is_corrected := "departure" in tracked.corrections:
        end = max(tracked.corrections["departure"].value, window.start + 1 / 60)
        window = window._replace(end=end)
    has_left = window.end <= now
    call = call._replace(
        status=Status.DEPARTED if has_left else Status.ALONGSIDE,
        arrival=min(call.time, window.start),
        berthing=window.start,
        # Its work follows from its stay, and so must not grow with each longer window.
        stay_h=window.end - window.start if has_left or is_corrected else call.stay_h,
        berth=window.berth,
        position_m=window.position_m,
    )
    return replace(tracked, call=call, is_assumed=True)
