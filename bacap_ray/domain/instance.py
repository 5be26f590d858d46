"""Everything that a plan is made from."""

from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.domain import limits
from bacap_ray.domain.clock import clock
from bacap_ray.domain.errors import FieldError, check_unique, suggestion
from bacap_ray.domain.scenarios import Scenarios, check_width
from bacap_ray.domain.terminal import Terminal, check_time
from bacap_ray.domain.vessel import Vessel


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A terminal, its weekly calls and, optionally, weeks that show how the calls deviate."""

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
    step, start = terminal.period_hours, vessel.fixed_start
    if start is not None and abs(start - round(start / step) * step) > 1e-9:
        before = start // step * step
        raise FieldError(
            "fixed_start",
            f"{clock(start)} is not the start of a {step:g} h period; "
            f"the nearest are {clock(before)} and {clock(before + step)}",
        )
