"""Everything that a plan is made from."""

from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.model import limits
from bacap_ray.model.clock import clock
from bacap_ray.model.scenarios import Scenarios, check_width
from bacap_ray.model.terminal import Terminal, check_time
from bacap_ray.model.time_grid import clock_at, periods_down, periods_up
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.errors import FieldError, check_unique, suggestion


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A terminal, its weekly calls and, optionally, weeks that show how the calls deviate.

    Attributes:
        terminal: The berths, the cranes and the periods.
        vessels: A Vessel for each call, with unique names.
        scenarios: Past or drawn weeks. Without them, weeks are drawn from the vessels' ranges.
    """

    terminal: Terminal
    vessels: Sequence[Vessel]
    scenarios: Scenarios | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "vessels", tuple(self.vessels))
        if not 1 <= len(self.vessels) <= limits.VESSELS:
            raise FieldError(
                "vessels", f"there must be from 1 to {limits.VESSELS:,}, not {len(self.vessels):,}"
            )
        check_unique("vessels", self.vessel_names)
        cells = len(self.vessels) * self.terminal.periods
        if cells > limits.GRID_CELLS:
            raise FieldError(
                "periods",
                f"vessels × periods is {cells:,}, and the limit is {limits.GRID_CELLS:,}; "
                "use longer periods",
            )
        for vessel in self.vessels:
            try:
                check_vessel(self.terminal, vessel)
            except FieldError as error:
                raise FieldError(f"vessel {vessel.name}, {error.field}", error.problem) from None
        if self.scenarios:
            check_width(self.scenarios, len(self.vessels))

    @property
    def vessel_names(self) -> list[str]:
        """In the order of the scenarios' columns."""
        return [vessel.name for vessel in self.vessels]


def check_vessel(terminal: Terminal, vessel: Vessel) -> None:
    """Refuse a vessel whose berths or times this terminal does not have."""
    berths = terminal.berth_names
    named = [("preferred_berth", vessel.preferred_berth), ("fixed_berth", vessel.fixed_berth)]
    for field, berth in [*named, *(("berth_options", o.berth) for o in vessel.berth_options)]:
        if berth is not None and berth not in berths:
            raise FieldError(field, f"there is no berth {berth!r}{suggestion(berth, berths)}")
    for field in ("arrival", "fixed_start", "earliest_start"):
        check_time(terminal, field, getattr(vessel, field) or 0)
    start = vessel.fixed_start or 0
    if (before := periods_down(terminal, start)) != periods_up(terminal, start):
        raise FieldError(
            "fixed_start",
            f"{clock(start)} is not the start of a {terminal.period_hours:g} h period; the nearest "
            f"are {clock_at(terminal, before)} and {clock_at(terminal, before + 1)}",
        )
