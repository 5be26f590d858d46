"""The options with which a user says how a file was saved."""

from dataclasses import dataclass

from bacap_ray.model.errors import FieldError, check_choice, check_name
from bacap_ray.model.settings import DATE_ORDERS, DECIMAL_MARKS, TIDE_UNITS


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Settles what a file leaves ambiguous. Whatever is None is worked out from the file.

    Attributes:
        encoding: The code page of files that are not Unicode, such as "cp1250".
        decimal: "point" or "comma": the decimal mark, for numbers like 1,234.
        dates: "day-first", "month-first" or "year-first", for dates like 03/04/2026.
        tide_unit: "m" or "ft", for a tide table whose header does not say; by default metres.
        tide_station: The station to take from a tide table that has several.
        tide_height: The header of a tide table's heights, if several columns may be those.
        tide_zone: The zone of a tide table's times, such as "UTC", "UTC+9" or "LST", if it does not
            say. By default they are on the terminal's clock.
    """

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    tide_unit: str | None = None
    tide_station: str | None = None
    tide_height: str | None = None
    tide_zone: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            check_name("encoding", self.encoding)
            try:
                "a".encode(self.encoding)
            except LookupError:
                raise FieldError("encoding", f"{self.encoding!r} is not an encoding") from None
        if self.decimal is not None:
            check_choice("decimal", self.decimal, DECIMAL_MARKS)
        if self.dates is not None:
            check_choice("dates", self.dates, DATE_ORDERS)
        if self.tide_unit is not None:
            check_choice("tide_unit", self.tide_unit, TIDE_UNITS)
        for name in ("tide_station", "tide_height", "tide_zone"):
            if getattr(self, name) is not None:
                check_name(name, getattr(self, name))

    @property
    def stated(self) -> dict[str, str]:
        """The options that are given, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}
