"""The options with which a user says how a file was saved."""

from dataclasses import dataclass

from bacap_ray.model.errors import FieldError, check_choice
from bacap_ray.model.settings import DATE_ORDERS, DECIMAL_MARKS, TIDE_UNITS


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Settles what a file leaves ambiguous. Whatever is None is worked out from the file.

    Attributes:
        encoding: The code page of files that are not Unicode, such as "cp1250".
        decimal: "point" or "comma": the decimal mark, for numbers like 1,234.
        dates: "day-first", "month-first" or "year-first", for dates like 03/04/2026.
        tide_unit: "m" or "ft", for a tide table whose header does not say; by default metres.
    """

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    tide_unit: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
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
