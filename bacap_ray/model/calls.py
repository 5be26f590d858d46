"""A row of a terminal's call log."""

import datetime
from dataclasses import dataclass

# Times in a log are hours from this Monday, so that a time modulo 168 is its hour of the week.
FIRST_MONDAY = datetime.datetime(2001, 1, 1)


def hours_of(moment: datetime.datetime) -> float:
    return (moment - FIRST_MONDAY).total_seconds() / 3600


def moment_of(hours: float) -> datetime.datetime:
    return FIRST_MONDAY + datetime.timedelta(seconds=round(hours * 3600))


@dataclass(kw_only=True, eq=False)
class Call:
    """`arrival` is the expected one in a forecast. The last two fields account for the row."""

    row: int
    service: str = ""
    berth: str = ""
    arrival: float | None = None
    planned_arrival: float | None = None
    stay_h: float | None = None
    moves: float | None = None
    length_m: float | None = None
    is_forecast: bool = False
    set_aside: str = ""  # the reason
    used_as: str = ""

    @property
    def time(self) -> float:
        """When it came, or will. Only a row that is set aside can lack that."""
        assert self.arrival is not None
        return self.arrival

    @property
    def scheduled(self) -> float:
        """The best evidence of its place in the weekly schedule."""
        return self.time if self.planned_arrival is None else self.planned_arrival
