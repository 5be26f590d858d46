"""Rows with named fields. Kernels read them as `row.field`, and numpy as `rows["field"]`."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar, cast, overload

import numpy as np

Int32 = Annotated[int, np.int32]
Row = TypeVar("Row")

if TYPE_CHECKING:

    class Rows(np.ndarray[Any, Any], Generic[Row]):
        """A structured array. `Row` is a class that only lists the fields, with their types."""

        @overload  # type: ignore[override]
        def __getitem__(self, key: int | tuple[int, int]) -> Row: ...
        @overload
        def __getitem__(self, key: Any) -> Any: ...
        def __getitem__(self, key: Any) -> Any: ...

else:
    Rows = np.ndarray


@cache
def dtype_of(row: type) -> np.dtype[Any]:
    """Return the numpy type for a class that lists the fields of a row."""
    fields = row.__annotations__.items()
    kinds = [(name, getattr(kind, "__metadata__", [kind])[0]) for name, kind in fields]
    return np.dtype(kinds, align=True)


def new_rows(row: type[Row], shape: int | tuple[int, ...] = 1, **values: Any) -> Rows[Row]:
    """Return rows that are zero, except in the fields that `values` name."""
    rows: Any = np.zeros(shape, dtype_of(row))  # type: ignore[arg-type]
    for name, value in values.items():
        rows[name] = value
    return rows


def joined(parts: Sequence[Rows[Row]]) -> Rows[Row]:
    """Return several arrays of rows as one."""
    return cast(Rows[Row], np.concatenate(parts, dtype=parts[0].dtype))


def fields_of(row: object) -> Any:
    """Return a row unchanged, typed so that Python code may read it as `row["field"]`."""
    return row
