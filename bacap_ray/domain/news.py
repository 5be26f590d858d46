"""What is known of this week that the baseline plan did not know."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bacap_ray.domain.errors import FieldError, suggestion
from bacap_ray.domain.terminal import Maintenance, check_pair
from bacap_ray.domain.vessel import BerthOption, Vessel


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

    def __post_init__(self) -> None:
        if isinstance(self.skipped, str):
            raise FieldError("skipped", f"must be a list of names, not {self.skipped!r}")
        for spans in self.closures.values():
            for span in spans:
                _check_forward("closures", span)
        for outage in self.outages:
            _check_forward("outages", (outage.start, outage.end))


def _check_forward(name: str, span: tuple[float, float]) -> None:
    """This week's clock does not wrap."""
    check_pair(name, span)
    if span[1] < span[0]:
        raise FieldError(name, f"[{span[0]:g}, {span[1]:g}] ends before it starts")


def updated(vessel: Vessel, values: Mapping[str, Any]) -> Vessel:
    """The vessel as the news has it. Its due time stands, however late it comes."""
    for name in sorted(values.keys() - vars(vessel).keys()):
        raise FieldError(name, f"a vessel has no such field{suggestion(name, vars(vessel))}")
    fields = vars(vessel) | dict(values)
    fields["earliest_start"] = fields["earliest_start"] or 0
    ship = Vessel(**fields)
    if "fixed_start" not in values and ship.arrival > (vessel.fixed_start or 0):
        ship = replace(ship, fixed_start=None)
    if "moves" in values and vessel.moves:
        options = [_scaled(option, ship.moves / vessel.moves) for option in vessel.berth_options]
        ship = replace(ship, berth_options=options)
    return ship


def _scaled(option: BerthOption, share: float) -> BerthOption:
    return replace(option, crane_hours=option.crane_hours and max(1e-6, option.crane_hours * share))
