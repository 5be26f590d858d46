"""A table of ships' particulars, which fills in what the exports do not say."""

import math
import re
from pathlib import Path

from bacap_ray.desk.decisions import check_amounts
from bacap_ray.line_up.records import Record
from bacap_ray.model.errors import FieldError, InputError
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.spelling import loosely

_VALUES = (
    Column("length_m", "number", headers=("length_m", "length", "loa", "loa_m")),
    Column("draft_m", "number", headers=("draft_m", "draft", "draught", "draught_m")),
    Column("min_cranes", "count"),
    Column("max_cranes", "count"),
    *(
        Column(name, "number")
        for name in ("moves_per_crane_hour", "late_cost", "wait_cost", "conflict_cost")
    ),
)
_NAMES = (
    Column("ship", headers=("ship", "vessel", "name", "ship_name", "vessel_name")),
    Column("imo", headers=("imo", "imo_number", "imo_no")),
)


def read_particulars(path: Path, dialect: Dialect) -> list[Record]:
    """Return a record for each ship, with its name, its IMO number and the values that it has."""
    table = Table(path, [*_NAMES, *_VALUES], dialect)
    for kind, columns in (("names its ships", _NAMES), ("gives a value", _VALUES)):
        if not any(column.name in table for column in columns):
            names = ", ".join(column.name for column in columns)
            raise InputError(f"{path}: has no column that {kind}; it takes {names}")
    numbers = {column.name: table.numbers(column.name).tolist() for column in _VALUES}
    ships, seen = [], set[tuple[str, str]]()
    for index, (ship, imo) in enumerate(zip(table.texts("ship"), table.texts("imo"), strict=True)):
        values = {
            field: int(own[index])
            if field.endswith("_cranes") and own[index].is_integer()
            else own[index]
            for field, own in numbers.items()
            if not math.isnan(own[index])
        }
        number = "".join(re.findall(r"\d{7}", imo)[:1])
        try:
            check_amounts(values)
            if imo and not number:
                raise FieldError("imo", f"{imo!r} is not a number of seven digits")
            if not (ship or number):
                raise FieldError("ship" if "ship" in table else "imo", "is empty")
            if (key := (loosely(ship), number)) in seen:
                raise FieldError("ship" if ship else "imo", "is listed twice")
            seen.add(key)
        except FieldError as error:
            table.refuse(index, error.field, error.problem)
        ships.append({"ship": ship, "imo": number, **values})
    table.problems.raise_any()
    return ships
