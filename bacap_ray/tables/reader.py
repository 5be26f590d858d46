"""The one table reader, which finds the columns, parses their values and lists faults by cell."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.errors import PROBLEMS_SHOWN, InputError, Problems, first_few, suggestion
from bacap_ray.model.notes import note
from bacap_ray.tables import numbers
from bacap_ray.tables.arrays import as_text, is_blank, seconds_in, trimmed
from bacap_ray.tables.cells import Cells, read_cells
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.spelling import as_name, loosely, plain
from bacap_ray.tables.totals import find_totals, row_labels

_MOST_FAULTS = 1_000  # a column is parsed no further, so that a wholly wrong file is refused soon
_SPREADSHEET_ROWS = 1_048_576  # a longer table was never in a spreadsheet, and so has no totals
_MOST_CANDIDATES = 2_000  # names to search for the one that a misspelling meant
_NOTE_COLUMNS = ("note", "notes", "comment", "comments", "assumed")
_YES = ("true", "yes", "y", "1", "x", "wahr", "vrai")
_NO = ("false", "no", "n", "0", "falsch", "faux")


@dataclass(frozen=True)
class Column:
    """A column that a table may have.

    Attributes:
        name: What the program calls it.
        kind: "text", "number", "count" or "hours". A count never has three decimals, so 1,234 is
            over a thousand. Hours may also be written as 7:30.
        required: Whether the table must have it, with a value in every row.
        may_be_blank: Whether a required column may have blank cells after all.
        headers: The headers that it goes by, best first; by default its name.
    """

    name: str
    kind: str = "text"
    required: bool = False
    may_be_blank: bool = False
    headers: tuple[str, ...] = ()


class Table:
    """A file's rows, without the empty ones and the totals.

    Reading a column records its faults in `problems`, which the caller raises once it has read all
    columns. An `index` counts these rows from 0, and `rows[index]` is the number that a spreadsheet
    shows. Each distinct text is parsed once, so millions of rows need no loop.
    """

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        dialect: Dialect,
        *,
        strict: bool = True,
        cells: Cells | None = None,
        most_rows: int | None = None,
        seek_totals_up_to: int = _SPREADSHEET_ROWS,
    ) -> None:
        """Read a file, find the columns in its header, and drop its empty rows and totals.

        Args:
            path: The file.
            columns: The columns to look for.
            dialect: Settles what the file leaves ambiguous.
            strict: Whether any other column gets a note, or an error if it looks misspelt.
            cells: The file's cells, if the caller has read them already to choose the columns.
            most_rows: A table with more rows is refused before any value is parsed.
            seek_totals_up_to: A table with more rows is not searched for totals, which is slow.
        """
        self.path = path
        self.dialect = dialect
        self.problems = Problems(path)
        self._columns = {column.name: column for column in columns}
        known = {plain(h) for column in columns for h in column.headers or [column.name]}
        if cells is None:
            cells = read_cells(path, known, dialect)
            if hidden := [str(row) for row in cells.rows.tolist() if row in cells.hidden]:
                words = "{file}: these rows are hidden in the spreadsheet, and are read: {rows}."
                note("hidden-rows-read", words, file=path.name, rows=", ".join(first_few(hidden)))
        self._delimiter = cells.delimiter
        arrays = [trimmed(array) for array in cells.columns]
        filled = [~is_blank(array) for array in arrays]
        keep = np.any(filled, axis=0) if filled else np.zeros(0, bool)
        self.rows: Ints = cells.rows[keep]
        if most_rows is not None and len(self) > most_rows:
            raise InputError(f"{path}: has {len(self):,} rows, and the limit is {most_rows:,}")
        self.header = [text.strip() for text in cells.header]
        self._arrays = arrays if keep.all() else [array.filter(keep) for array in arrays]
        self._column_index = self._find_columns()
        self._refuse_missing(strict)
        if strict:
            self._report_unknown_columns([bool(cells.any()) for cells in filled])
        self.problems.raise_any()
        if 1 < len(self) <= seek_totals_up_to:
            self._drop_totals()
        self._faulty = np.zeros(len(self.rows), bool)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._column_index

    def header_of(self, name: str) -> str:
        """Return a column's header as the file spells it."""
        return self.header[self._column_index[name]] if name in self else name

    def refuse(self, index: int, name: str, problem: str) -> None:
        """Record a problem with one cell."""
        row = int(self.rows[index])
        self._faulty[index] = True
        self.problems.add(problem, f"row {row}, column {self.header_of(name)}", row)

    def refuse_all(self, wrong: Flags, name: str, problem: str | Callable[[int], str]) -> None:
        """Record a problem in each `wrong` row. It is a text, or a function of the index."""
        indices = np.flatnonzero(wrong)
        for index in indices[:PROBLEMS_SHOWN].tolist():
            self.refuse(index, name, problem if isinstance(problem, str) else problem(index))
        self.problems.add_unlisted(len(indices[PROBLEMS_SHOWN:]))
        self._faulty |= wrong

    def is_sound(self, index: int) -> bool:
        """Return whether no problem has been found in a row so far."""
        return not self._faulty[index]

    def blanks(self, name: str) -> Flags:
        """Return which cells of a column are blank. In an absent column, all are."""
        if name not in self:
            return np.ones(len(self), bool)
        return is_blank(self._arrays[self._column_index[name]])

    def distinct(self, name: str) -> tuple[list[str], Ints]:
        """Return a column's texts in order of first appearance, and each row's index into them."""
        if name not in self:
            return [""], np.zeros(len(self), np.int64)
        coded = self._text(self._column_index[name]).dictionary_encode()
        cleaned = [as_name(text) for text in coded.dictionary.to_pylist()]
        number = {text: index for index, text in enumerate(dict.fromkeys(cleaned))}
        codes = np.array([number[text] for text in cleaned], np.int64)[coded.indices.to_numpy()]
        return list(number), codes

    def text_array(self, name: str) -> pa.Array:
        """Return a column's texts as they stand, for work on all rows at once."""
        return self._text(self._column_index[name])

    def count_distinct(self, name: str) -> int:
        """Count a column's different texts, which is far quicker than listing them."""
        return len(self._text(self._column_index[name]).unique())

    def under(self, header: str) -> list[str] | None:
        """Return the texts under any header, even one that was not asked for, or None."""
        for index, text in enumerate(self.header):
            if plain(text) == plain(header):
                return list(map(cache(as_name), self._text(index).to_pylist()))
        return None

    def texts(self, name: str) -> list[str]:
        """Return each row's text, and refuse blanks if the column needs values."""
        texts, codes = self.distinct(name)
        self._refuse_blanks(name)
        return [texts[code] for code in codes.tolist()]

    def labels(self, name: str) -> tuple[list[str], Ints]:
        """Return the same as `distinct`, and refuse blanks if the column needs values."""
        self._refuse_blanks(name)
        return self.distinct(name)

    def parse(self, name: str, parser: Callable[[str], float], *, once: bool = False) -> Floats:
        """Read a column with a parser that raises ValueError. Blank and refused cells are NaN.

        With `once`, a text that is wrong in many rows is listed only for the first.
        """
        texts, codes = self.labels(name)
        values, faults = np.full(len(texts), np.nan), {}
        for code, text in enumerate(texts):
            try:
                values[code] = parser(text) if text else np.nan
            except ValueError as error:
                faults[code] = str(error)
                if len(faults) > _MOST_FAULTS:
                    break
        wrong = np.isin(codes, list(faults))
        if once and faults:
            self._faulty |= wrong
            _, first, count = np.unique(codes, return_index=True, return_counts=True)
            wrong &= np.arange(len(codes)) == first[codes]
            for code in faults:
                if count[code] > 1:
                    faults[code] += f"; it is in {count[code]:,} rows"
        self.refuse_all(wrong, name, lambda index: faults[codes[index]])
        return values[codes]

    def numbers(self, name: str) -> Floats:
        """Return a column's numbers, with NaN for blank and refused cells."""
        values = self._read_with_arrow(name)
        return self.parse(name, self.number_parser(name)) if values is None else values

    def flags(self, name: str) -> Flags:
        """Return a column of yes or no, in which a blank means no."""
        return np.asarray(self.parse(name, _parse_flag) == 1)

    def members(self, name: str, known: Sequence[str], noun: str, *, lenient: bool = False) -> Ints:
        """Return each cell's index in `known`, or -1 if it is blank or unknown.

        Letter case and spacing do not matter. An unknown name is refused or, if `lenient`, only
        gets a note. `noun` is what the message calls it.
        """
        exact = {as_name(text): index for index, text in enumerate(known)}
        loose: dict[str, list[int]] = {}
        for index, text in enumerate(known):
            loose.setdefault(loosely(text), []).append(index)

        def find(text: str) -> float:
            matches = [exact[text]] if text in exact else loose.get(loosely(text), [])
            if len(matches) == 1:
                return matches[0]
            problem = f"there is no {noun} {text!r}{suggestion(text, known[:_MOST_CANDIDATES])}"
            if not lenient:
                raise ValueError(problem)
            note(
                "row-not-used",
                "{file}: {problem}, so its row is not used.",
                calls=[text] if noun == "vessel" else [],
                file=self.path.name,
                problem=problem,
            )
            return -1

        return np.nan_to_num(self.parse(name, find, once=True), nan=-1).astype(np.int64)

    def number_parser(self, name: str) -> Callable[[str], float]:
        """Return a function that reads one of a column's numbers, or raises ValueError."""
        kind = self._columns[name].kind
        mark = self.dialect.decimal or numbers.decimal_mark(self.distinct(name)[0])

        def parse(text: str) -> float:
            if numbers.is_ambiguous(text):
                value = numbers.number_with(text, mark or self._guess_decimal_mark(text, kind))
            else:
                readings = [numbers.number_with(text, "point"), numbers.number_with(text, "comma")]
                if kind == "hours":
                    readings.append(numbers.duration_hours(text))
                value = next((reading for reading in readings if reading is not None), None)
            if value is None or not math.isfinite(value):
                raise ValueError(f"{text!r} is not a finite number")
            return value

        return parse

    def _guess_decimal_mark(self, text: str, kind: str) -> str:
        """Return the decimal mark of a number like 1,234 whose own column does not show it."""
        if kind == "count":
            return "comma" if "." in text else "point"
        if self._decimal_mark:
            return self._decimal_mark
        if "." in text and self._delimiter != ";":
            return "point"
        raise ValueError(
            f"{text!r} may have a decimal mark or a thousands separator; "
            "say which with `Dialect(decimal='point')` or `Dialect(decimal='comma')`"
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Return the decimal mark that the numeric columns show together, if they do."""
        numeric = (name for name, column in self._columns.items() if column.kind != "text")
        return numbers.decimal_mark(text for name in numeric for text in self.distinct(name)[0])

    def _read_with_arrow(self, name: str) -> Floats | None:
        """Return a column's numbers the fast way, or None if any needs a closer look."""
        if name not in self or self._arrays[self._column_index[name]].null_count:
            return None
        array = self._arrays[self._column_index[name]]
        if pa.types.is_duration(array.type) and self._columns[name].kind == "hours":
            return seconds_in(array) / 3600
        if pa.types.is_string(array.type):
            doubtful = self._delimiter == ";" or self._columns[name].kind == "count"
            if doubtful or self.dialect.decimal == "comma":
                return None
        elif not (pa.types.is_floating(array.type) or pa.types.is_integer(array.type)):
            return None
        try:
            values = np.array(pc.cast(array, pa.float64()))
        except pa.ArrowInvalid:
            return None
        return values if np.isfinite(values).all() else None

    def _text(self, column_index: int) -> Any:
        """Return the column with an index in the header as an Arrow array of text."""
        array, name = self._arrays[column_index], self.header[column_index]
        try:
            return as_text(array)
        except pa.ArrowException:
            raise InputError(
                f"{self.path}, column {name}: cannot be read from {array.type}"
            ) from None

    def _refuse_blanks(self, name: str) -> None:
        if self._columns[name].required and not self._columns[name].may_be_blank:
            self.refuse_all(self.blanks(name), name, "is empty, and needs a value")

    def _drop_totals(self) -> None:
        """Remove the rows that sum up other rows, with a note."""
        present = [column for column in self._columns.values() if column.name in self]
        numeric = [column.name for column in present if column.kind != "text"]
        texts = [column.name for column in present if column.kind == "text"]
        names = [name for name in texts if self._columns[name].required]
        if not numeric:
            return
        totals = find_totals(
            row_labels(
                self._arrays, [self._text(self._column_index[name]) for name in names or texts]
            ),
            lambda: np.column_stack([self._numbers_or_nan(name) for name in numeric]),
            is_nameless=bool(names) and all(self.blanks(name)[-1] for name in names),
            width=len(numeric),
        )
        totals.give_notes(self.path.name, self.rows)
        if totals.rows:
            keep = ~np.isin(np.arange(len(self)), totals.rows)
            self.rows, self._arrays = self.rows[keep], [a.filter(keep) for a in self._arrays]

    def _numbers_or_nan(self, name: str) -> Floats:
        """Return a column's numbers, with NaN for other cells, and record no problem."""
        if (quickly_read := self._read_with_arrow(name)) is not None:
            return quickly_read
        parser, (texts, codes) = self.number_parser(name), self.distinct(name)
        values = np.full(len(texts), np.nan)
        for code, text in enumerate(texts):
            with contextlib.suppress(ValueError):
                values[code] = parser(text)
        return values[codes]

    def _find_columns(self) -> dict[str, int]:
        """Return where each column stands in the header, and refuse one that is there twice."""
        headers = [plain(text) for text in self.header]
        found = {}
        for column in self._columns.values():
            wanted = next(
                (plain(h) for h in column.headers or [column.name] if plain(h) in headers), None
            )
            if wanted is not None:
                found[column.name] = headers.index(wanted)
                if headers.count(wanted) > 1:
                    self.problems.add(
                        f"has {headers.count(wanted)} columns named "
                        f"{self.header[found[column.name]]!r}"
                    )
        return found

    def _refuse_missing(self, strict: bool) -> None:
        """Record a problem for each required column that the header lacks."""
        others = [
            t.lower() for i, t in enumerate(self.header) if i not in self._column_index.values()
        ]
        for name, column in self._columns.items():
            if not column.required or name in self:
                continue
            # A misspelt header gets its own, better message.
            misspelt = strict and any(
                suggestion(text, self._absent_names).endswith(f"{name!r}?)") for text in others
            )
            if not misspelt:
                self.problems.add(f"has no column {(column.headers or [name])[0]!r}")

    @property
    def _absent_names(self) -> list[str]:
        return [name for name in self._columns if name not in self]

    def _report_unknown_columns(self, has_values: Sequence[bool]) -> None:
        """Refuse an unknown column that looks misspelt, and note any other that has values."""
        for index, text in enumerate(self.header):
            if index in self._column_index.values() or plain(text) in _NOTE_COLUMNS:
                continue
            if hint := suggestion(text.lower(), self._absent_names):
                self.problems.add(f"has an unknown column {text!r}{hint}")
            elif has_values[index]:
                note(
                    "column-not-used",
                    "{file}: column {column!r} is not used.",
                    file=self.path.name,
                    column=text or index + 1,
                )


def _parse_flag(text: str) -> float:
    if text.casefold() not in _YES + _NO:
        raise ValueError(f"{text!r} is neither true nor false")
    return 1.0 if text.casefold() in _YES else 0.0
