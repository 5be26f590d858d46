"""What a planner decides. Each decision is a record, so that it can be made again after an undo.

A record has a `kind` and that kind's values. It names a call by its id, and has times in ISO 8601.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from bacap_ray.calls.reading import read_moment
from bacap_ray.calls.times import LONGEST_STAY_HOURS
from bacap_ray.desk.orders import check_order
from bacap_ray.desk.showing import is_locked, moment, outage_words
from bacap_ray.desk.step import Step, is_a_place
from bacap_ray.line_up.corrections import (
    LOCKS,
    OF_THE_EXPORT,
    OF_THE_SHIP,
    TIMES,
    is_same,
    ship_with_corrections,
    told_value,
    with_corrections,
)
from bacap_ray.line_up.importing import clock_at
from bacap_ray.line_up.matching import is_same_ship, ship_key, ship_keys
from bacap_ray.line_up.records import Record
from bacap_ray.line_up.tracking import known_ship, new_call
from bacap_ray.line_up.vessels import whole_call
from bacap_ray.model import limits
from bacap_ray.model.berth import step_of
from bacap_ray.model.calls import Call, Status, hours_of, shown_time
from bacap_ray.model.errors import (
    FieldError,
    InputError,
    check_member,
    check_name,
    check_number,
    check_positive,
    check_whole,
    suggestion,
)
from bacap_ray.model.line_up import Outage, Placement, TrackedCall
from bacap_ray.model.spans import check_stretch
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.vessel import tidy_name
from bacap_ray.tables.spelling import loosely

CORRECTABLE = tuple(dict.fromkeys((*OF_THE_EXPORT, *OF_THE_SHIP, "latest_departure")))
_TIMES = (*TIMES, "start", "end", "shift")
_MOST = {"length_m": 500, "draft_m": 30, "departure_draft_m": 30}
_FURTHEST_HOURS = 366 * 24


def _find_call(step: Step, name: str | int, *, dropped: bool = False) -> TrackedCall:
    """Return the open call with an id, or of a ship. With `dropped`, it is one that was dropped."""
    name = str(name)
    if dropped:
        calls = [t for t in step.store.closed_calls(step.latest) if "status" in t.corrections]
    else:
        calls = [tracked for tracked in step.calls.values() if tracked.status.is_open]
    found = [t for t in calls if t.id == name] or [
        t for t in calls if loosely(name) in (loosely(step.label(t)), ship_key(t.call))
    ]
    if len(found) > 1:
        options = ", ".join(f"{tracked.id} for {step.label(tracked)}" for tracked in found)
        raise FieldError("call", f"{name} has several calls; give the id: {options}")
    if not found:
        hint = suggestion(name.upper(), [tracked.call.name.upper() for tracked in calls])
        raise FieldError(
            "call", f"there is no {'dropped' if dropped else 'open'} call {name!r}{hint}"
        )
    return found[0]


def present_values(tracked: TrackedCall, time_zone: str | None) -> dict[str, Any]:
    """Return each value that can be corrected, as the planner or else the export has given it."""
    values = {field: told_value(tracked.call, field) for field in CORRECTABLE}
    values |= {f: own.value for f, own in tracked.corrections.items() if f not in OF_THE_EXPORT}
    return {
        field: moment(values[field], time_zone)
        if field in TIMES and values[field]
        else values[field]
        for field in CORRECTABLE
    }


def refuse_unknown(fields: Iterable[str]) -> None:
    for field in fields:
        if field not in CORRECTABLE:
            hint = suggestion(field, CORRECTABLE)
            raise InputError(
                f"a call has no value {field!r}{hint}; it has {', '.join(CORRECTABLE)}"
            )


def decision_of(step: Step, kind: str, call: str | int | None, values: Mapping[str, Any]) -> Record:
    """Return the record of a decision, from the values that the user has given."""
    records, order = step.store.records, step.state.dialect.get("dates") or step.state.how.dates
    record = {f: value.item() if hasattr(value, "item") else value for f, value in values.items()}
    for field in record.keys() & _TIMES:
        if record[field] is not None or kind in ("close", "take-out", "order"):
            moment = read_moment(field, str(record[field]), order)
            record[field] = records.of_time(hours_of(moment, step.time_zone))
    if call is not None:
        _now(step)
        tracked = _find_call(step, call, dropped=kind == "restore")
        if kind == "lock" and all(value is None for value in record.values()):
            if (window := records.of_placement(tracked.placement)) is None:
                raise InputError(
                    f"{step.label(tracked)} has no window yet; give it a place or a start"
                )
            record = {field: window[field] for field in record}
        record["call"] = tracked.id
    if kind in ("add", "close", "take-out"):
        record["call" if kind == "add" else "id"] = step.new_id()
    return record | {"kind": kind}


def decision_to_move(step: Step, call: str, window: Placement, is_free: bool) -> Record:
    """Return the lock that keeps a move.

    If the new window `is_free`, only what has changed is fixed. Otherwise all of it is, so that it
    is the other ships that make way.
    """
    tracked = _open_call(step, call)
    old = tracked.placement if is_free else None
    record: Record = {
        "kind": "lock",
        "call": call,
        "berth": None,
        "position_m": None,
        "start": None,
    }
    if old is None or old[:2] != window[:2]:
        record |= {"berth": window.berth, "position_m": window.position_m}
    if old is None or not is_same(old.start, window.start):
        record["start"] = step.store.records.of_time(window.start)
    return record


def decide(step: Step, decision: Record) -> str:
    """Apply a decision to a step, and return it in words. Raise InputError if it cannot be."""
    values = {key: value for key, value in decision.items() if key != "kind"}
    for field in values.keys() & _TIMES:
        values[field] = step.store.records.time(values[field])
    return _KINDS[decision["kind"]](step, **values)


def _now(step: Step) -> float:
    if step.state.now is None:
        raise InputError("the desk has had no export yet; give it one with `bacap desk update`")
    return step.state.now


def _open_call(step: Step, call: str) -> TrackedCall:
    _now(step)
    if call not in step.calls or not step.calls[call].status.is_open:
        raise FieldError("call", f"there is no open call {call!r}")
    return step.calls[call]


def _correct(step: Step, call: str, **values: Any) -> str:
    tracked = _open_call(step, call)
    if not values:
        raise InputError(f"name a value to correct: {', '.join(CORRECTABLE)}")
    is_berth_given, values = "berth" in values, _checked(step, values)
    if not is_berth_given and values.get("berth") == tracked.call.berth:
        del values["berth"]  # it was filled in only to check the position
    if tracked.status is Status.ALONGSIDE and (values.get("arrival") or 0) > tracked.call.start:
        raise FieldError(
            "arrival",
            f"cannot be after its berthing, at {shown_time(tracked.call.start, step.time_zone)}",
        )
    step.calls[call] = corrected = with_corrections(tracked, values, _now(step))
    _refuse_impossible(step, corrected, values)
    correct_ship(step, tracked.told, values)
    return f"{step.label(corrected)}: {', '.join(values)} corrected"


def correct_ship(step: Step, told: Call, values: Mapping[str, Any]) -> None:
    """Remember the values that outlast a call, and give them to all open calls of that ship."""
    if not (values := {field: value for field, value in values.items() if field in OF_THE_SHIP}):
        return
    ship = ship_with_corrections(known_ship(told, step.known_ships([told])), told, values)
    step.ships |= dict.fromkeys(ship_keys(told), ship)
    for key, other in step.calls.items():
        if other.status.is_open and told.ship and is_same_ship(other.told, told):
            step.calls[key] = with_corrections(other, values, _now(step))


def check_amounts(values: Mapping[str, Any]) -> None:
    """Refuse the sizes, cranes and costs that no ship can have."""
    for field, value in values.items():
        if value is None or field in (*TIMES, "berth"):
            continue
        if field.endswith("_cranes"):
            check_whole(field, value, 1, limits.CRANES)
        elif field.endswith("_cost") or field == "position_m":
            check_number(field, value, 0, limits.AMOUNT)
        else:
            check_positive(field, value, _MOST.get(field, limits.MOVES_PER_CALL))
    if (values.get("min_cranes") or 0) > (values.get("max_cranes") or limits.CRANES):
        raise FieldError("max_cranes", "is less than min_cranes")


def _checked(step: Step, values: Mapping[str, Any]) -> dict[str, Any]:
    check_amounts(values)
    checked, terminal = dict(values), step.quay().terminal
    if checked.get("berth") is not None or checked.get("position_m") is not None:
        checked["berth"] = _berth(terminal, checked.get("berth"))
    if checked.get("position_m") is not None:
        berth = berth_named(terminal, checked["berth"])
        if not berth.continuous:
            raise FieldError("position_m", f"cannot go with {berth.name}, which is not continuous")
        check_number("position_m", checked["position_m"], 0, berth.length_m or 0)
    for field in checked.keys() & TIMES:
        if checked[field] is not None and abs(checked[field] - _now(step)) > _FURTHEST_HOURS:
            raise FieldError(field, "is over a year from now")
        if checked[field] is not None and checked[field] < _now(step) - 2 * LONGEST_STAY_HOURS:
            raise FieldError(field, "is over four weeks ago")
    return checked


def _berth(terminal: Terminal, name: str | None) -> str:
    """Return a berth's own name. A terminal with one berth needs none to be given."""
    if name is None and len(terminal.berths) > 1:
        raise FieldError("berth", f"is needed: one of {', '.join(terminal.berth_names)}")
    names = {loosely(own): own for own in terminal.berth_names}
    found = terminal.berth_names[0] if name is None else names.get(loosely(str(name)), str(name))
    check_member("berth", "berth", found, terminal.berth_names)
    return found


def _refuse_impossible(step: Step, tracked: TrackedCall, values: Mapping[str, Any]) -> None:
    if (departure := values.get("departure")) is not None:
        start = shown_time(tracked.call.start, step.time_zone)
        if not 0 < departure - tracked.call.start <= LONGEST_STAY_HOURS:
            raise FieldError("departure", f"must be within two weeks after {start}")
    # Building the vessel refuses values that contradict each other.
    whole_call(
        step.label(tracked), tracked, step.quay().terminal, clock_at(_now(step), step.time_zone)
    )


def _add(step: Step, call: str, ship: str, voyage: str, **values: Any) -> str:
    check_name("ship", ship)
    now = _now(step)
    values = _checked(step, {field: value for field, value in values.items() if value is not None})
    if "arrival" not in values:
        raise FieldError("arrival", "is needed")
    arrival = values.pop("arrival")
    status = Status.WAITING if arrival < now else Status.EXPECTED
    row = Call(row=0, ship=tidy_name(ship), voyage=voyage, arrival=arrival, status=status)
    for other in step.calls.values():
        if (
            other.status.is_open
            and is_same_ship(other.told, row)
            and abs(other.call.time - arrival) < 12
        ):
            raise InputError(f"{step.label(other)} is already a call, with the id {other.id}")
    tracked = replace(new_call(call, row, step.known_ships([row]), now), is_added=True)
    step.calls[call] = tracked = with_corrections(tracked, values, now)
    _refuse_impossible(step, tracked, values)
    correct_ship(step, row, values)
    return f"{step.label(tracked)} added"


def _drop(step: Step, call: str) -> str:
    tracked = _open_call(step, call)
    if tracked.told.berthed is not None or tracked.told.has_outcome:
        raise InputError(
            f"{step.label(tracked)} cannot be dropped, since the export shows that it has come"
        )
    step.calls[call] = with_corrections(tracked, {"status": Status.CANCELLED}, _now(step))
    return f"{step.label(tracked)} dropped"


def _restore(step: Step, call: str) -> str:
    if closed := step.store.closed_call(call):
        step.bring_in([closed])
    if call not in step.calls or "status" not in step.calls[call].corrections:
        raise FieldError("call", f"there is no dropped call {call!r}")
    tracked = with_corrections(
        replace(step.calls[call], placement=None), {"status": None}, _now(step)
    )
    if not tracked.status.is_open:
        raise InputError(f"{step.label(tracked)} is {tracked.status} in the export too")
    step.calls[call] = tracked
    return f"{step.label(tracked)} restored"


def _lock(
    step: Step, call: str, berth: str | None, position_m: float | None, start: float | None
) -> str:
    tracked, terminal, now = _open_call(step, call), step.quay().terminal, _now(step)
    if not tracked.status.is_coming:
        raise InputError(f"{step.label(tracked)} is alongside, and stays where it is anyway")
    if berth is not None or position_m is not None:
        berth = _berth(terminal, berth)
    if position_m is not None:
        check_number("position_m", position_m, 0, limits.AMOUNT)
        if not is_a_place(terminal, berth or "", position_m):
            own = berth_named(terminal, berth or "")
            rule = (
                f"must be a multiple of {step_of(own):g} m"
                if own.continuous
                else "needs a continuous berth"
            )
            raise FieldError("position_m", rule)
    if start is not None:
        first = max(now, tracked.call.time)
        if not first - 1e-6 <= start <= now + _FURTHEST_HOURS:
            raise FieldError(
                "start", f"must be from {shown_time(first, step.time_zone)} on, and within a year"
            )
        if abs(clock_at(start, step.time_zone).zero - start) > 1e-4:
            raise FieldError("start", "must be a whole hour")
    # A place or a start that is not given stays locked, if it was.
    pins: dict[str, Any] = {} if start is None else {"fixed_start": start}
    if berth is not None:
        pins |= {"fixed_berth": berth, "fixed_position_m": position_m}
    if window := tracked.placement:
        if start is not None:
            window = window._replace(start=start, end=start + window.end - window.start)
        if berth is not None and (position_m is not None or berth != window.berth):
            window = window._replace(berth=berth, position_m=position_m)
    step.calls[call] = with_corrections(replace(tracked, placement=window), pins, now)
    return f"{step.label(tracked)} locked"


def _unlock(step: Step, call: str) -> str:
    tracked = _open_call(step, call)
    if not is_locked(tracked):
        raise InputError(f"{step.label(tracked)} is not locked")
    step.calls[call] = with_corrections(tracked, dict.fromkeys(LOCKS), _now(step))
    return f"{step.label(tracked)} unlocked"


def _close(
    step: Step,
    id: str,
    berth: str | None,
    start: float,
    end: float,
    from_m: float | None,
    to_m: float | None,
) -> str:
    _check_span(step, start, end)
    terminal = step.quay().terminal
    own, stretch = berth_named(terminal, _berth(terminal, berth)), tuple[float, ...]()
    if from_m is not None or to_m is not None:
        if not own.continuous:
            raise FieldError("from_m", f"cannot go with {own.name}, which is not continuous")
        stretch = from_m or 0, (own.length_m or 0) if to_m is None else to_m
        check_stretch("to_m", stretch[0], stretch[1], own.length_m or 0)
    return _with_outage(step, id, Outage(start, end, own.name, stretch))


def _take_out(step: Step, id: str, crane: str | int, start: float, end: float) -> str:
    _check_span(step, start, end)
    terminal = step.quay().terminal
    if isinstance(crane, str):
        check_member("crane", "crane", crane, terminal.crane_names)
        return _with_outage(step, id, Outage(start, end, crane=crane))
    check_whole("crane", crane, 1, terminal.cranes)
    return _with_outage(step, id, Outage(start, end, cranes_out=crane))


def _check_span(step: Step, start: float, end: float) -> None:
    if end <= max(start, _now(step)):
        first = shown_time(max(start, _now(step)), step.time_zone)
        raise FieldError("end", f"must be after {first}")


def _with_outage(step: Step, key: str, outage: Outage) -> str:
    words = outage_words(outage, step.time_zone)
    for other, own in step.outages.items():
        if own == outage:
            raise InputError(f"this is decided already, with the id {other}: {words}")
    step.outages[key] = outage
    return f"{words} (id {key})"


def _reopen(step: Step, id: str) -> str:
    if id not in step.outages:
        known = ", ".join(step.outages) or "none"
        raise FieldError("outage", f"there is none with the id {id!r}; the desk has {known}")
    return f"no longer: {outage_words(step.outages.pop(id), step.time_zone)}"


def _order(step: Step, shift: float, crews: int | None) -> str:
    if shift < _now(step) - 24 or shift > _now(step) + _FURTHEST_HOURS:
        raise FieldError("shift", "must be the present one or a later one, within a year")
    key, when = f"{moment(shift, step.time_zone):%Y-%m-%dT%H:%M}", shown_time(shift, step.time_zone)
    check_order(step.quay().terminal, key, crews)
    step.orders[key] = crews
    return (
        f"the order for {when} taken back" if crews is None else f"{crews} crews ordered for {when}"
    )


def _give_particulars(step: Step, ships: list[Record]) -> str:
    for ship in ships:
        values = {field: value for field, value in ship.items() if field in OF_THE_SHIP}
        give_particulars(step, Call(row=0, ship=ship["ship"], imo=ship["imo"]), values)
    return f"particulars of {len(ships):,} ships"


def give_particulars(step: Step, row: Call, values: Mapping[str, Any]) -> None:
    """Remember a ship's particulars. Where an export has its own value, that goes before them."""
    ship = ship_with_corrections(known_ship(row, step.known_ships([row])), None, values)
    try:
        check_amounts({field: own.value for field, own in ship.corrections.items()})
    except FieldError as error:
        raise InputError(f"{row.ship or row.imo}: with its earlier particulars, {error}") from None
    step.ships |= dict.fromkeys(ship_keys(row), ship)
    for key, other in step.calls.items():
        if other.status.is_open and not set(ship_keys(row)).isdisjoint(ship_keys(other.told)):
            lacking = {f: value for f, value in values.items() if told_value(other.told, f) is None}
            step.calls[key] = with_corrections(other, lacking, _now(step))


_KINDS: dict[str, Callable[..., str]] = {
    "correct": _correct,
    "add": _add,
    "drop": _drop,
    "restore": _restore,
    "lock": _lock,
    "unlock": _unlock,
    "close": _close,
    "take-out": _take_out,
    "reopen": _reopen,
    "order": _order,
    "particulars": _give_particulars,
}
