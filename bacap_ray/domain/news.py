"""What is known of this week that the baseline plan did not know."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bacap_ray.domain.errors import FieldError, suggestion
from bacap_ray.domain.terminal import Maintenance
from bacap_ray.domain.vessel import Vessel


@dataclass(frozen=True, kw_only=True)
class News:
    """Times are hours on the baseline's clock.

    `changed` maps a vessel's name to new values of its fields, such as `{"arrival": 40}`.
    `closures` maps a berth's name to (from, to) pairs.
    """

    changed: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    skipped: Sequence[str] = ()
    new_vessels: Sequence[Vessel] = ()
    closures: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    outages: Sequence[Maintenance] = ()


def updated(vessel: Vessel, values: Mapping[str, Any]) -> Vessel:
    """The vessel as the news has it. Its due time stands, however late it comes."""
    for name in sorted(values.keys() - vars(vessel).keys()):
        raise FieldError(name, f"a vessel has no such field{suggestion(name, vars(vessel))}")
    fields = vars(vessel) | dict(values)
    arrival = fields["arrival"]
    if arrival > fields["due"]:
        fields |= {"arrival": fields["due"], "earliest_start": arrival}
    if "fixed_start" not in values and arrival > (vessel.fixed_start or 0):
        fields["fixed_start"] = None
    if "moves" in values and vessel.moves:
        share = fields["moves"] / vessel.moves
        fields["berth_options"] = [
            replace(
                option, crane_hours=option.crane_hours and max(1e-6, option.crane_hours * share)
            )
            for option in vessel.berth_options
        ]
    return Vessel(**fields)
