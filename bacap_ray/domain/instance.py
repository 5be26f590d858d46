"""Everything that a plan is made from."""

from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.domain import limits
from bacap_ray.domain.errors import FieldError, check_unique, suggestion
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.domain.terminal import Terminal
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
        berths = self.terminal.berth_names
        for vessel in self.vessels:
            self.terminal.check_time(f"vessel {vessel.name}, arrival", vessel.arrival)
            for berth in (vessel.preferred_berth, *(o.berth for o in vessel.berth_options)):
                if berth is not None and berth not in berths:
                    raise FieldError(
                        f"vessel {vessel.name}",
                        f"there is no berth {berth!r}{suggestion(berth, berths)}",
                    )
        if self.scenarios and self.scenarios.skipped.shape[1] != len(self.vessels):
            raise FieldError(
                "scenarios", f"must have a column for each of {len(self.vessels)} vessels"
            )

    @property
    def vessel_names(self) -> list[str]:
        return [vessel.name for vessel in self.vessels]
