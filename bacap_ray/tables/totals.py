"""Finding the rows of sums or averages that spreadsheets put under a table or its groups."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.errors import first_few
from bacap_ray.model.notes import note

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
_ROUNDING = 0.005  # relative; a CSV file holds the numbers only as exactly as they were shown
_CONVINCING_SUMS = 6  # so many in one row are hardly chance, whatever the row is called


class Totals(NamedTuple):
    """The rows of totals that were found in a table."""

    rows: list[int]  # their indices
    doubt: str  # why the last row may be a total too, though it is not among them

    def give_notes(self, file: str, row_numbers: Ints) -> None:
        """Tell the user of them. `row_numbers` are those that a spreadsheet shows."""
        listed = ", ".join(first_few([str(row_numbers[row]) for row in self.rows]))
        if len(self.rows) == 1:
            note(
                "totals-dropped",
                "{file}: row {rows} sums up the rows above it, so it is not used.",
                file=file,
                rows=listed,
            )
        elif self.rows:
            note(
                "totals-dropped",
                "{file}: rows {rows} sum up the rows above them, so they are not used.",
                file=file,
                rows=listed,
            )
        if self.doubt:
            note(
                "possible-total",
                "{file}: row {row} {doubt}. It is used; if it is a total, delete it.",
                file=file,
                row=int(row_numbers[-1]),
                doubt=self.doubt,
            )


def find_totals(
    labels: Sequence[str], numbers: Callable[[], Floats], *, is_nameless: bool, width: int
) -> Totals:
    """Find the rows that are labelled like a total, and whose numbers sum up those above.

    A row needs both the label and the arithmetic, because a vessel may well be called Total.

    Args:
        labels: Each row's label, from `row_labels`.
        numbers: A slow function that returns the numbers of all rows, with NaN for other cells.
        is_nameless: Whether the last row lacks its name, which counts as such a label.
        width: How many columns `numbers` returns.
    """
    counts, last, numbers = Counter(labels), len(labels) - 1, cache(numbers)
    # Bare numbers and dates are set aside first, because a long table has a million of them.
    words = (label for label in counts if label.strip("0123456789-/:. "))
    total_labels = {label for label in words if _SUM.search(label) or _AVERAGE.search(label)}
    suspects = [row for row, label in enumerate(labels) if label in total_labels]
    if is_nameless and labels[last] not in total_labels:
        suspects.append(last)
    rows = list(_confirmed(suspects, labels, numbers())) if suspects else []
    if last in rows or counts[labels[last]] > 1:
        return Totals(rows, "")
    if labels[last] in total_labels:
        return Totals(rows, f"is called {labels[last]!r}, but does not sum up the rows above it")
    looks_like_total = width >= _CONVINCING_SUMS and _ends_in_sums(numbers())
    return Totals(rows, "holds the sums of the rows above it" if looks_like_total else "")


def _ends_in_sums(numbers: Floats) -> bool:
    """Return whether the last row holds many numbers, each the sum of its column."""
    given = np.nan_to_num(numbers[-1]) != 0
    agree = np.isclose(numbers[-1], np.nansum(numbers[:-1], axis=0))
    return len(numbers) > 2 and given.sum() >= _CONVINCING_SUMS and bool(agree[given].all())


def _confirmed(suspects: list[int], labels: Sequence[str], numbers: Floats) -> Iterator[int]:
    """Yield the suspected rows whose numbers bear the suspicion out.

    A row may sum up its own group, which begins after the previous total, or all rows above it.
    """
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
    """Return whether a row agrees with the sums, or the averages, of the rows above it.

    `above` holds each column's sum and count. It is enough that half of the row's numbers agree,
    since the others may be counts or maxima.
    """
    sums, counts = above
    given = row != 0
    agree = np.isclose(row, sums / counts.clip(1) if is_average else sums, rtol=_ROUNDING)[given]
    # Vessels share their costs and cranes, so agreeing in part with one of them proves nothing.
    share = 1.0 if counts.max(initial=0) < 2 else 0.5
    return bool(given.any() and agree.mean() >= share)


def row_labels(arrays: Sequence[Any], keys: Sequence[Any]) -> list[str]:
    """Return each row's first text, which in a row of totals is a word such as Total.

    A row with two different texts in the `keys` columns is a record, and gets an empty label.
    """
    labels = _first_texts(arrays)
    first_key = _first_texts(keys) if keys else None
    for key in keys[1:]:
        labels = pc.if_else(
            pc.and_(pc.not_equal(key, ""), pc.not_equal(key, first_key)), "", labels
        )
    return list(labels.to_pylist())


def _first_texts(arrays: Sequence[Any]) -> Any:
    """Return each row's first text that is not empty."""
    first = pa.repeat("", len(arrays[0]))
    for array in arrays:
        if pa.types.is_string(array.type):
            first = pc.if_else(pc.equal(first, ""), array.fill_null(""), first)
    return first
