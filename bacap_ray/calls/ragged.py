"""A row has more cells than the header if one of its values holds the delimiter unquoted."""

import re
from pathlib import Path

from bacap_ray.model.errors import first_few
from bacap_ray.model.notes import note
from bacap_ray.tables.cells import Cells


def shifted_rows(path: Path, cells: Cells, last_used: int) -> set[int]:
    """Return the numbers of the rows whose cells may stand under the wrong headers.

    A row with too many cells is harmless if the value that was split clearly lies behind
    `last_used`, which is the index of the last column in use.
    """
    width = len(cells.header)
    if len(cells.columns) == width:
        return set()
    columns = ([text.strip() for text in column.to_pylist()] for column in cells.columns)
    rows = dict(zip(cells.rows.tolist(), zip(*columns, strict=True), strict=True))
    long = {number: row for number, row in rows.items() if any(row[width:])}
    regular = [row for number, row in rows.items() if number not in long]
    usual = [_ColumnValues({row[place] for row in regular}) for place in range(width)]
    shifted = {n for n, row in long.items() if _split_at(row, usual, cells.delimiter) <= last_used}
    if harmless := long.keys() - shifted:
        note(
            "long-rows-read",
            "{file}: these rows have more cells than the header: {rows}. The extra cells lie "
            "behind those that are used, so they are read. A value that holds {delimiter!r} needs "
            "quotation marks round it.",
            file=path.name,
            rows=_listed(harmless),
            delimiter=cells.delimiter,
        )
    if shifted:
        note(
            "long-rows-set-aside",
            "{file}: these rows have more cells than the header: {rows}. Their cells may have "
            "shifted, so they are set aside. A value that holds {delimiter!r} needs quotation "
            "marks round it.",
            file=path.name,
            rows=_listed(shifted),
            delimiter=cells.delimiter,
        )
    return shifted


def _listed(rows: set[int]) -> str:
    return ", ".join(first_few([str(number) for number in sorted(rows)]))


def _shape(text: str) -> str:
    """Return a text with "9" for each run of digits, and "a" for each run of words."""
    return re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", re.sub(r"\d+", "9", text))


class _ColumnValues:
    """The texts that a column holds in the rows of the right length, and their shapes."""

    def __init__(self, texts: set[str]) -> None:
        self._texts, self._shapes = texts, set(map(_shape, texts))
        self._is_wordy = texts <= {""} or any("a" in shape for shape in self._shapes)

    def fit(self, text: str) -> int:
        """Return how well a text suits the column, from 0 to 2."""
        return (text in self._texts) + (_shape(text) in self._shapes)

    def fit_of_split(self, text: str) -> int:
        """Return how well a text with the delimiter in it suits the column, from 0 to 2.

        Words may hold a comma, and so may a number.
        """
        if re.fullmatch(r"\d+(,\d+)+", text) and self._shapes & {"9", "9.9"}:
            return 2
        return int(self._is_wordy)


def _split_at(row: tuple[str, ...], usual: list[_ColumnValues], delimiter: str) -> int:
    """Return the index of the column whose value was most likely split. The first wins a tie."""
    extra = max(place for place, text in enumerate(row) if text) + 1 - len(usual)

    def fit(split: int) -> int:
        before = sum(usual[place].fit(row[place]) for place in range(split))
        after = sum(usual[place].fit(row[place + extra]) for place in range(split + 1, len(usual)))
        whole = delimiter.join(row[split : split + extra + 1])
        return before + usual[split].fit_of_split(whole) + after

    return max(range(len(usual)), key=fit)
