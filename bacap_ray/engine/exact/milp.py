"""A mixed-integer program as arrays, and what a solver says about one."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.errors import BacapError

OPTIMAL, TIME_LIMIT, INFEASIBLE = "optimal", "time_limit", "infeasible"
INTERRUPTED = "interrupted"


class UnusableError(BacapError):
    """This solver cannot take this model. The message says what to do."""


class Milp(NamedTuple):
    """Minimise `cost · x` with `lower <= matrix x <= upper` and `0 <= x <= most`.

    The first `binaries` columns are the windows and buffers of Choices. `is_whole` marks every
    column that must be a whole number: all of those, and perhaps some others.
    """

    cost: Floats
    most: Floats
    matrix: Any  # scipy's csc_array
    lower: Floats
    upper: Floats
    binaries: int
    is_whole: Flags

    def with_columns(self, columns: Ints) -> "Milp":
        """Return the model with only these columns, which must be in rising order."""
        binaries = int((columns < self.binaries).sum())
        cost, most, matrix = self.cost[columns], self.most[columns], self.matrix[:, columns]
        return Milp(cost, most, matrix, self.lower, self.upper, binaries, self.is_whole[columns])


class Start(NamedTuple):
    """A known plan, as far as it settles the columns. A solver works out the others.

    Attributes:
        chosen: The columns of its windows and buffers, which are 1. All other such columns are 0.
        mark_columns: The columns that hold the vessels' marks, if the model has any.
        marks: The values of those columns.
    """

    chosen: Ints
    mark_columns: Ints
    marks: Ints


class Answer(NamedTuple):
    """What a solver has found when it stops.

    Attributes:
        status: OPTIMAL, TIME_LIMIT, INFEASIBLE or INTERRUPTED.
        bound: No solution costs less than this.
        values: The value of each column in the best solution, or None if it has found none.
    """

    status: str
    bound: float
    values: Floats | None


class Builder:
    """A MILP under construction. Its columns, rows and coefficients are added in blocks."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[Any]] = []

    def columns(self, cost: Floats, most: ArrayLike = 1.0, *, is_whole: ArrayLike = False) -> Ints:
        """Add a column from 0 to `most` for each cost, and return their numbers."""
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(np.array(np.broadcast_arrays(cost, most, is_whole), np.float64))
        return first + np.arange(len(cost))

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add `count` empty rows with these limits, and return their numbers."""
        first = sum(block.shape[1] for block in self._rows)
        self._rows.append(np.array([np.broadcast_to(b, count) for b in (lower, upper)], np.float64))
        return first + np.arange(count)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients to the matrix. The three arguments are broadcast together."""
        rows, columns, values = (
            array.ravel() for array in np.broadcast_arrays(rows, columns, values)
        )
        used = values != 0
        places = rows[used].astype(np.int32), columns[used].astype(np.int32)
        self._entries.append([*places, values[used].astype(np.float64)])

    def build(self, binaries: int) -> Milp:
        """Return the finished model, whose first `binaries` columns are made whole."""
        (cost, most, is_whole), (lower, upper) = np.hstack(self._columns), np.hstack(self._rows)
        is_whole[:binaries] = True
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        self._entries.clear()
        matrix = sparse.csc_array((values, (rows, columns)), shape=(len(lower), len(cost)))
        return Milp(cost, most, matrix, lower, upper, binaries, is_whole > 0)
