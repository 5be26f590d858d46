"""Filling in a new call, of which a planner knows little more than its arrival and its moves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bacap_ray.model.errors import FieldError, suggestion
from bacap_ray.model.instance import Instance, check_vessel
from bacap_ray.model.notes import note
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, usual_cranes

_CRANES_AND_COSTS = ("min_cranes", "max_cranes", "late_cost", "conflict_cost", "wait_cost")
_RANGES = ("delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h")


def usual_periods(terminal: Terminal, vessel: Vessel) -> int:
    """Return the whole periods that a vessel's moves take with its usual cranes."""
    rate = (vessel.moves_per_crane_hour or terminal.moves_per_crane_hour) * usual_cranes(vessel)
    return periods_up(terminal, vessel.moves / rate)


def most_alike(instance: Instance, moves: float) -> Vessel:
    """Return the vessel that a new call takes after: the one that is nearest to it in moves."""
    return min(instance.vessels, key=lambda vessel: abs(vessel.moves - moves))


def new_call(instance: Instance, name: str, values: Mapping[str, Any]) -> Vessel:
    """Return a vessel with these values, and with a note that names those that were filled in.

    Cranes, costs and punctuality come from the most alike vessel. If the due time is left out, it
    is the end of the usual stay.
    """
    for field in ("arrival", "moves"):
        if values.get(field) is None:
            raise FieldError(field, "is needed")
    terminal, like = instance.terminal, most_alike(instance, values["moves"])
    fields = {field: getattr(like, field) for field in (*_CRANES_AND_COSTS, *_RANGES)} | dict(
        values
    )
    fields["max_cranes"] = values.get("max_cranes", max(fields["min_cranes"], like.max_cranes))
    # The alike vessel may be held at its berth, and so have no fewest cranes.
    fewest = min(fields["max_cranes"], max(1, like.min_cranes))
    fields["min_cranes"] = values.get("min_cranes", fewest)
    vessel = Vessel(name=name, **({"due": values["arrival"]} | fields))
    if "due" not in values:
        end = periods_up(terminal, vessel.arrival) + usual_periods(terminal, vessel)
        vessel = replace(vessel, due=to_hours(terminal, end))
    check_vessel(terminal, vessel)
    copied = [
        f for f in _CRANES_AND_COSTS if f not in values and (f != "wait_cost" or like.wait_cost)
    ]
    if copied:
        note(
            "new-call-filled-in",
            "{calls} is a new vessel{hint}. Its {fields} are taken from {like}.",
            calls=[name],
            hint=suggestion(name, instance.vessel_names),
            fields=", ".join(copied),
            like=like.name,
        )
    return vessel
