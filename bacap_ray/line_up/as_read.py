"""What a line-up remembers of its exports, so that a replan can take the next one.

It is kept as JSON in `Instance.as_read`, with the vessels that were made of the calls. Wherever
the instance's vessels have come to differ from those, the planner has corrected them.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from bacap_ray.line_up.corrections import (
    OF_THE_SHIP,
    TIMES,
    is_same,
    ship_with_corrections,
    with_corrections,
)
from bacap_ray.line_up.matching import is_same_ship, ship_keys
from bacap_ray.line_up.quay import Quay, outages_of, quay_of, zero_of
from bacap_ray.line_up.records import Records, weekly_outage
from bacap_ray.line_up.tracking import known_ship
from bacap_ray.model.calls import Call, Status, ship_name
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.line_up import Outage, Ship, TrackedCall
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel, is_alongside

_FORMAT = 1
_RENAMED = {"preferred_berth": "berth", "preferred_position_m": "position_m"}
_RANGES = (("delay_min_h", "delay_max_h"), ("extra_min_h", "extra_max_h"))
# What stays the planner's own in a line-up that no file was read for.
_OWN_TERMS = (
    "late_cost", "conflict_cost", "wait_cost", "position_cost", "position_cost_per_m",
    "berth_options", "earliest_start", "latest_departure",
)  # fmt: skip
_OWN_CRANES = ("min_cranes", "max_cranes", "moves_per_crane_hour")
_OWN_PINS = ("fixed_start", "fixed_berth", "fixed_position_m")


class Memory(NamedTuple):
    """What a line-up knows beyond its instance.

    Attributes:
        calls: All its calls, by the names of their vessels.
        ships: What outlasts a call, by the ships' keys.
        quay: Its terminal in real time.
        look_ahead_h: How far ahead a replan takes new calls.
    """

    calls: dict[str, TrackedCall]
    ships: dict[str, Ship]
    quay: Quay
    look_ahead_h: float


def look_ahead_of(vessels: Sequence[Vessel]) -> float:
    """Return the whole days that a first plan looks ahead, in hours."""
    return 24 * (max(vessel.arrival for vessel in vessels) // 24 + 1)


def with_memory(instance: Instance, memory: Memory) -> Instance:
    """Return the instance, with a record of its calls and of what its terminal does not show."""
    terminal, records = instance.terminal, Records(instance.terminal.time_zone)
    zero = zero_of(terminal)
    shown = set(outages_of(terminal, zero))
    meant = outages_of(memory.quay.on_clock(zero, terminal.periods), zero)
    record = {
        "format": _FORMAT,
        "look_ahead_h": memory.look_ahead_h,
        "gangs": [memory.quay.terminal.gangs, terminal.gangs],
        "weekly": [outage._asdict() for outage in memory.quay.weekly],
        "weekly_from": records.of_time(max(zero + terminal.hours, memory.quay.weekly_from)),
        "waiting_closures": [records.of_outage(o) for o in meant if o.berth and o not in shown],
        "ships": {key: records.of_ship(ship) for key, ship in memory.ships.items()},
        "calls": [records.of_tracked(tracked) for tracked in memory.calls.values()],
        "vessels": {vessel.name: _values_of(vessel, zero) for vessel in instance.vessels},
    }
    return replace(instance, as_read=json.dumps(record, ensure_ascii=False))


def memory_of(
    terminal: Terminal, vessels: Sequence[Vessel], as_read: str | None, now: float
) -> Memory:
    """Return what a line-up remembers, with the planner's changes to its vessels as corrections."""
    memory = Memory({}, {}, quay_of(terminal, terminal.time_zone), look_ahead_of(vessels))
    made: dict[str, dict[str, Any]] = {}
    if as_read is not None:
        try:
            memory, made = _stored(json.loads(as_read), memory.quay)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the line-up's as_read.json cannot be read: {error}") from None
    calls, ships, zero = memory.calls, memory.ships, zero_of(terminal)
    for vessel in vessels:
        name, values = vessel.name, _values_of(vessel, zero)
        if name in made and name in calls:
            values = _edits(calls[name], made[name], values)
        else:
            calls[name] = _call_of(vessel, zero, is_added=as_read is not None)
            values = _own_values(vessel, values, terminal, is_added=as_read is not None)
        if values:
            calls[name] = with_corrections(calls[name], values, now)
            _remember_for_ship(calls[name], values, memory, now)
    for name in made.keys() - {vessel.name for vessel in vessels}:
        calls[name] = with_corrections(calls[name], {"status": Status.CANCELLED}, now)
    return memory._replace(calls=calls, ships=ships)


def _stored(record: Mapping[str, Any], quay: Quay) -> tuple[Memory, dict[str, dict[str, Any]]]:
    if record["format"] != _FORMAT:
        raise ValueError("it is of a later release; upgrade bacap-ray")
    records, berths = Records(quay.time_zone), (None, *quay.terminal.berth_names)

    def of_this_quay(outages: Sequence[Outage]) -> list[Outage]:
        return [outage for outage in outages if outage.berth in berths]

    quay = quay.with_outages(of_this_quay(list(map(records.outage, record["waiting_closures"]))))
    meant, shown = record["gangs"]
    quay = quay._replace(
        terminal=replace(quay.terminal, gangs=meant)
        if quay.terminal.gangs == shown
        else quay.terminal,
        weekly=of_this_quay(list(map(weekly_outage, record["weekly"]))),
        weekly_from=records.time(record["weekly_from"]),
    )
    calls = {own["id"]: records.tracked(own) for own in record["calls"]}
    ships = {key: records.ship(own) for key, own in record["ships"].items()}
    return Memory(calls, ships, quay, record["look_ahead_h"]), record["vessels"]


def _values_of(vessel: Vessel, zero: float) -> dict[str, Any]:
    """Return the fields of a vessel that have a value, with times in hours from FIRST_MONDAY."""
    values: dict[str, Any] = asdict(vessel) | {"earliest_start": vessel.earliest_start or None}
    values["berth_options"] = list(values["berth_options"]) or None
    return {
        field: zero + value if field in TIMES else value.item() if hasattr(value, "item") else value
        for field, value in values.items()
        if value is not None and field != "name"
    }


def _edits(
    tracked: TrackedCall, made: Mapping[str, Any], edited: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the corrections that turn the vessel that was made into the one that there is now."""
    fields = {f for f in made.keys() | edited.keys() if not is_same(made.get(f), edited.get(f))}
    for pair in _RANGES:
        if fields.intersection(pair):
            fields.update(pair)
    edits = {_RENAMED.get(field, field): edited.get(field) for field in sorted(fields)}
    if not tracked.status.is_coming:
        edits.pop("arrival", None)
        if "moves" in edits and tracked.call.moves and made["moves"]:
            # The vessel of a ship alongside may have had only the share of its work that was left.
            edits["moves"] *= tracked.call.moves / made["moves"]
    return edits


def _call_of(vessel: Vessel, zero: float, is_added: bool) -> TrackedCall:
    """Return a call for a vessel that no export is known to have told of."""
    call = Call(
        row=0,
        ship=ship_name(vessel.name),
        berth=vessel.preferred_berth or "",
        arrival=zero + vessel.arrival,
        stay_h=vessel.due - vessel.arrival if vessel.due > vessel.arrival else None,
        moves=vessel.moves,
        length_m=vessel.length_m,
        draft_m=vessel.draft_m,
        departure_draft_m=vessel.departure_draft_m,
        position_m=vessel.preferred_position_m,
    )
    return TrackedCall(id=vessel.name, told=call, call=call, is_added=is_added)


def _own_values(
    vessel: Vessel, values: Mapping[str, Any], terminal: Terminal, is_added: bool
) -> dict[str, Any]:
    """Return the values that a planner must have chosen, for a vessel that has no record."""
    fields = list(_OWN_TERMS)
    if is_added or terminal.imported_with is None:
        fields += [*_OWN_CRANES, *(field for pair in _RANGES for field in pair)]
        values = {"moves_per_crane_hour": terminal.moves_per_crane_hour, **values}
        values["min_cranes"] = max(1, vessel.min_cranes)
    if not is_alongside(vessel):
        fields += _OWN_PINS
    return {field: values[field] for field in fields if field in values}


def _remember_for_ship(
    tracked: TrackedCall, values: Mapping[str, Any], memory: Memory, now: float
) -> None:
    """Carry a correction of a ship to its calls to come, unless they have one of their own."""
    values = {field: value for field, value in values.items() if field in OF_THE_SHIP}
    ship = ship_with_corrections(known_ship(tracked.told, memory.ships), tracked.told, values)
    memory.ships.update(dict.fromkeys(ship_keys(tracked.told), ship))
    for name, other in memory.calls.items():
        if other.told.time > tracked.told.time and is_same_ship(other.told, tracked.told):
            lacking = {f: value for f, value in values.items() if f not in other.corrections}
            memory.calls[name] = with_corrections(other, lacking, now)
