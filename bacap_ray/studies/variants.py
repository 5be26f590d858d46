"""Variants of an instance, as a study describes them: what if it were otherwise?"""

import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from pathlib import Path
from typing import Any

from bacap_ray.instances.terminal import terminal_from, terminal_text
from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError, InputError, check_member, check_name, check_number
from bacap_ray.model.instance import Instance
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import TIMES_AFTER_ARRIVAL, BerthOption, Vessel
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.times import hours_in

BASE = "base"
_KEYS = ("name", "terminal", "berths", "quay_cranes", "drop", "add", "vessels", "scale")
_FIELDS = [field.name for field in fields(Vessel)]
_NEEDED = [field.name for field in fields(Vessel) if field.default is MISSING]
_TIMES = ("arrival", *TIMES_AFTER_ARRIVAL)
_SCALED = (
    "moves", "moves_per_crane_hour", "length_m", "draft_m", "departure_draft_m", "late_cost",
    "wait_cost", "conflict_cost", "position_cost", "position_cost_per_m", "delay_min_h",
    "delay_max_h", "extra_min_h", "extra_max_h",
)  # fmt: skip

Table = Mapping[str, Any]


@dataclass(frozen=True)
class Variant:
    """An instance as a study changes it.

    Attributes:
        name: What the tables call it.
        instance: The changed instance, without scenarios.
        twins: For each added vessel that was made `like` another, the other's name.
    """

    name: str
    instance: Instance
    twins: Mapping[str, str]


def variant_of(base: Instance, changes: Table) -> Variant:
    """Apply one of a study's variants. Vessels are dropped, changed, added and scaled, in turn."""
    for key in changes:
        check_member("variants", "key", key, _KEYS)
    terminal = _terminal(base.terminal, changes)
    vessels = {vessel.name: vessel for vessel in base.vessels}
    for name in as_list(changes.get("drop", [])):
        check_member("drop", "vessel", str(name), list(vessels))
        del vessels[str(name)]
    for name, values in _by_name("vessels", changes.get("vessels", [])).items():
        check_member("vessels", "vessel", name, list(vessels))
        vessels[name] = _vessel(terminal, name, vessels[name], values)
    twins = {}
    for name, values in _by_name("add", changes.get("add", [])).items():
        if name in base.vessel_names:
            raise FieldError("add", f"there is a vessel {name!r} already; change it in vessels")
        like = None
        if "like" in values:
            twins[name] = str(values.pop("like"))
            check_member("add", "vessel", twins[name], base.vessel_names)
            like = base.vessels[base.vessel_names.index(twins[name])]
        vessels[name] = _vessel(terminal, name, like, values)
    factors = _table("scale", changes.get("scale", {}))
    scaled = [_scaled(vessel, factors) for vessel in vessels.values()]
    return Variant(changes["name"], Instance(terminal=terminal, vessels=scaled), twins)


def as_list(value: Any) -> list[Any]:
    """Return the values of a key that may hold one value or several."""
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise FieldError(key, f"must be a table, as in {{ key = value }}, not {value!r}")
    return dict(value)


def _by_name(key: str, value: Any) -> dict[str, dict[str, Any]]:
    """Return tables by name. They are given so, or as a list in which each has its name."""
    if isinstance(value, Mapping) and all(isinstance(own, Mapping) for own in value.values()):
        return {str(name): dict(own) for name, own in value.items()}
    found = {}
    for entry in as_list(value):
        values = dict(vars(entry)) if isinstance(entry, Vessel) else _table(key, entry)
        name = values.pop("vessel", None) or values.pop("name", None)
        check_name(f"{key}, name", name := str(name) if isinstance(name, int) else name)
        if name in found:
            raise FieldError(key, f"{name!r} is listed twice")
        found[name] = values
    return found


def _terminal(base: Terminal, changes: Table) -> Terminal:
    """Change the terminal as its file would be changed, so that the same reader checks it."""
    given = _table("terminal", changes.get("terminal", {}))
    if "quay_cranes" in changes:
        given["quay_cranes"] = changes["quay_cranes"]
    berths = _by_name("berths", changes.get("berths", []))
    if not given and not berths:
        return base
    if "starts" in given:
        raise FieldError("terminal", "starts cannot change, since all times count from it")
    document = tomllib.loads(terminal_text(base))
    if "quay_cranes" in given:
        del document["cranes"]
    if "period_hours" in given:
        check_number("terminal, period_hours", given["period_hours"], 0.01, 1_000)
        document["periods"] = round(base.hours / given["period_hours"], 6)
    document |= given
    for name, values in berths.items():
        known = {str(own.get("name")): own for own in document["berths"] if isinstance(own, dict)}
        check_member("berths", "berth", name, list(known))
        known[name].update(values)
    return terminal_from(document, Path("terminal"), Dialect(), base.tide)


def _vessel(terminal: Terminal, name: str, old: Vessel | None, values: dict[str, Any]) -> Vessel:
    """Return a changed or new vessel. If only its arrival moves, its due time moves along."""
    for key in values:
        check_member(f"vessel {name}", "key", key, _FIELDS)
    if not old and (missing := [key for key in _NEEDED if key not in {*values, "name"}]):
        raise InputError(f"vessel {name}: needs {', '.join(missing)}, or like = another vessel")
    try:
        for key in values.keys() & _TIMES:
            if terminal.starts and values[key] is not None:
                values[key] = hours_in(key, values[key], terminal)
        if "berth_options" in values:
            values["berth_options"] = list(map(_berth_option, as_list(values["berth_options"])))
        if old and "arrival" in values and "due" not in values:
            values["arrival"] = replace(old, arrival=values["arrival"], due=limits.HOURS).arrival
            values["due"] = old.due + values["arrival"] - old.arrival
        return Vessel(**{**(vars(old) if old else {}), **values, "name": name})
    except FieldError as error:
        raise FieldError(f"vessel {name}, {error.field}", error.problem) from None


def _berth_option(value: Any) -> BerthOption:
    if isinstance(value, BerthOption):
        return value
    values = {"berth": value} if isinstance(value, str) else _table("berth_options", value)
    for key in values:
        check_member("berth_options", "key", key, [field.name for field in fields(BerthOption)])
    return BerthOption(**{"berth": "", **values})


def _scaled(vessel: Vessel, factors: Table) -> Vessel:
    changes: dict[str, Any] = {}
    for key, factor in factors.items():
        check_member("scale", "amount", key, _SCALED)
        check_number(f"scale, {key}", factor, 0, 1_000)
        if getattr(vessel, key) is not None:
            changes[key] = getattr(vessel, key) * factor
    if "moves" in factors:  # its hours at a berth stand for its moves there
        changes["berth_options"] = [
            replace(own, crane_hours=own.crane_hours and own.crane_hours * factors["moves"])
            for own in vessel.berth_options
        ]
    return replace(vessel, **changes)
