"""Rows of sums or averages, which spreadsheets put under a table and between its groups."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from bacap_ray.support.arrays import Floats, Ints
from bacap_ray.support.errors import first_few

_SUM = re.compile(
    r"\b((sub|sous|grand)?tota+l(s|e|es|i|t)?|sum|sums|summa|suma|soma|somme|\w*summe|gesamt\w*"
    r"|ergebnis|toplam|razem|jumlah|tổng( cộng)?|итого|всего)\b"
    r"|[합총소] ?계|[合总總小] ?[计計]|^[Σ∑]$",
    re.IGNORECASE,
)
_AVERAGE = re.compile(
    r"\b(averages?|avg|mean|mittelwert|durchschnitt|moyenne|m[eé]dia|promedio)\b|평균|平均",
    re.IGNORECASE,
)
_ROUNDING = 0.005  # a CSV file holds the numbers as they were shown
_TELLING = 6  # sums in one row, which are hardly chance whatever the row is called


class Totals(NamedTuple):
    rows: list[int]
    doubt: str  # why the last row may be one too, though it is not among them

    def notes(self, numbers: Ints) -> Iterator[str]:
        """Each follows the file's name. `numbers` are the rows' own."""
        listed = ", ".join(first_few([str(numbers[row]) for row in self.rows]))
        if len(self.rows) == 1:
            yield f": row {listed} sums up the rows above it, so it is not used."
        elif self.rows:
            yield f": rows {listed} sum up the rows above them, so they are not used."
        if self.doubt:
            yield f": row {numbers[-1]} {self.doubt}. It is used; if it is a total, delete it."


def find_totals(
    labels: Sequence[str], numbers: Callable[[], Floats], *, is_nameless: bool, width: int
) -> Totals:
    """A row needs both the label and the arithmetic, for a vessel may well be called Total.

    Args:
        labels: Each row's first text, or none if it is plainly a record.
        numbers: Gives the numbers of all rows, with NaN for other cells. It is slow.
        is_nameless: Whether the last row lacks its name, which counts as such a label.
        width: How many columns it gives.
    """
    counts, last, numbers = Counter(labels), len(labels) - 1, cache(numbers)
    # Bare numbers and dates are set aside first, because a long table has a million of them.
    words = (label for label in counts if label.strip("0123456789-/:. "))
    telling = {label for label in words if _SUM.search(label) or _AVERAGE.search(label)}
    suspects = [row for row, label in enumerate(labels) if label in telling]
    if is_nameless and labels[last] not in telling:
        suspects.append(last)
    rows = list(_confirmed(suspects, labels, numbers())) if suspects else []
    if last in rows or counts[labels[last]] > 1:
        return Totals(rows, "")
    if labels[last] in telling:
        return Totals(rows, f"is called {labels[last]!r}, but does not sum up the rows above it")
    is_alike = width >= _TELLING and _ends_in_sums(numbers())
    return Totals(rows, "holds the sums of the rows above it" if is_alike else "")


def _ends_in_sums(numbers: Floats) -> bool:
    given = np.nan_to_num(numbers[-1]) != 0
    agree = np.isclose(numbers[-1], np.nansum(numbers[:-1], axis=0))
    return len(numbers) > 2 and given.sum() >= _TELLING and bool(agree[given].all())


def _confirmed(suspects: list[int], labels: Sequence[str], numbers: Floats) -> Iterator[int]:
    """A row may sum up its own group, which begins after the last such row, or all above it."""
    cells = np.stack([np.nan_to_num(numbers), ~np.isnan(numbers)], axis=1)  # to sum, and to count
    group, whole, done = np.zeros(cells.shape[1:]), np.zeros(cells.shape[1:]), 0
    for row in suspects:
        added = cells[done:row].sum(axis=0)
        group, whole, done = group + added, whole + added, row
        is_average = bool(_AVERAGE.search(labels[row]))
        if any(_sums_up(cells[row, 0], part, is_average) for part in (group, whole)):
            group, done = np.zeros_like(group), row + 1
            yield row


def _sums_up(row: Floats, above: Floats, is_average: bool) -> bool:
    """Half of its numbers will do: the others may be counts, or the largest."""
    sums, counts = above
    given = row != 0
    agree = np.isclose(row, sums / counts.clip(1) if is_average else sums, rtol=_ROUNDING)[given]
    # Vessels share their costs and cranes, so agreeing in part with one of them proves nothing.
    share = 1.0 if counts.max(initial=0) < 2 else 0.5
    return bool(given.any() and agree.mean() >= share)
