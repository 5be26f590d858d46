"""The one table reader: finds the columns, reads their values, and lists what is wrong by cell."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.support.arrays import Flags, Floats, Ints
from bacap_ray.support.errors import PROBLEMS_SHOWN, InputError, suggestion
from bacap_ray.support.notes import log
from bacap_ray.tables import numbers
from bacap_ray.tables.arrays import as_text, is_blank, row_labels, seconds_in, trimmed
from bacap_ray.tables.cells import Cells, read_cells
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.problems import Problems
from bacap_ray.tables.spelling import as_name, loosely, plain
from bacap_ray.tables.totals import find_totals

_FAULTS_SOUGHT = 1_000  # distinct ones in a column; a wholly wrong file is refused sooner
_TOTALS_SOUGHT = 1_048_576  # rows; a longer table has never been in a spreadsheet
_SUGGESTED = 2_000  # names searched for one that was meant
_NOTE_COLUMNS = ("note", "notes", "comment", "comments", "assumed")
_YES = ("true", "yes", "y", "1", "x", "wahr", "vrai")
_NO = ("false", "no", "n", "0", "falsch", "faux")


@dataclass(frozen=True)
class Column:
    """`kind` is "text", "number", "count" (never has three decimals) or "hours" (also 7:30)."""

    name: str
    kind: str = "text"
    required: bool = False
    may_be_blank: bool = False  # even though the column is required
    headers: tuple[str, ...] = ()  # the headers that it goes by, best first; by default its name


class Table:
    """A file's rows, without the empty ones. Reading a column notes its faults in `problems`.

    Text is parsed once per distinct value, so millions of rows need no loop over them.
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
    ) -> None:
        """Unless `strict`, other columns are expected, and draw no comment.

        `cells` are the file's, from a caller who had to see them to choose the columns. A table
        with more than `most_rows` is refused before any value is parsed.
        """
        self.path = path
        self.dialect = dialect
        self.problems = Problems(path)
        self._columns = {column.name: column for column in columns}
        known = {plain(h) for column in columns for h in column.headers or [column.name]}
        cells = cells or read_cells(path, known, dialect)
        self._delimiter = cells.delimiter
        arrays = [trimmed(array) for array in cells.columns]
        filled = [~is_blank(array) for array in arrays]
        keep = np.any(filled, axis=0) if filled else np.zeros(0, bool)
        self.rows: Ints = cells.rows[keep]
        if most_rows is not None and len(self) > most_rows:
            raise InputError(f"{path}: has {len(self):,} rows, and the limit is {most_rows:,}")
        self.header = [text.strip() for text in cells.header]
        self._arrays = arrays if keep.all() else [array.filter(keep) for array in arrays]
        self._place = self._find_columns()
        self._refuse_missing(strict)
        if strict:
            self._comment_on_others([bool(cells.any()) for cells in filled])
        self.problems.raise_any()
        if 1 < len(self) <= _TOTALS_SOUGHT:
            self._drop_totals()
        self._faulty = np.zeros(len(self.rows), bool)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._place

    def header_of(self, name: str) -> str:
        return self.header[self._place[name]] if name in self else name

    def refuse(self, index: int, name: str, problem: str) -> None:
        row = int(self.rows[index])
        self._faulty[index] = True
        self.problems.add(problem, f"row {row}, column {self.header_of(name)}", row)

    def refuse_all(self, wrong: Flags, name: str, problem: str | Callable[[int], str]) -> None:
        indices = np.flatnonzero(wrong)
        for index in indices[:PROBLEMS_SHOWN].tolist():
            self.refuse(index, name, problem if isinstance(problem, str) else problem(index))
        self.problems.add_unlisted(len(indices[PROBLEMS_SHOWN:]))
        self._faulty |= wrong

    def is_sound(self, index: int) -> bool:
        return not self._faulty[index]

    def blanks(self, name: str) -> Flags:
        return (
            is_blank(self._arrays[self._place[name]]) if name in self else np.ones(len(self), bool)
        )

    def distinct(self, name: str) -> tuple[list[str], Ints]:
        """The column's texts in order of first appearance, and which of them each row has."""
        if name not in self:
            return [""], np.zeros(len(self), np.int64)
        coded = self._text(self._place[name]).dictionary_encode()
        cleaned = [as_name(text) for text in coded.dictionary.to_pylist()]
        number = {text: index for index, text in enumerate(dict.fromkeys(cleaned))}
        codes = np.array([number[text] for text in cleaned], np.int64)[coded.indices.to_numpy()]
        return list(number), codes

    def count_distinct(self, name: str) -> int:
        """Count a column's different texts, which is far quicker than listing them."""
        return len(self._text(self._place[name]).unique())

    def under(self, header: str) -> list[str] | None:
        """The texts under any header, whether or not it was asked for."""
        place = next(
            (i for i, text in enumerate(self.header) if plain(text) == plain(header)), None
        )
        return None if place is None else [as_name(text) for text in self._text(place).to_pylist()]

    def texts(self, name: str) -> list[str]:
        texts, codes = self.distinct(name)
        self._require(name)
        return [texts[code] for code in codes]

    def labels(self, name: str) -> tuple[list[str], Ints]:
        self._require(name)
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
                if len(faults) > _FAULTS_SOUGHT:
                    break
        wrong = np.isin(codes, list(faults))
        if once and faults:
            self._faulty |= wrong
            _, first, count = np.unique(codes, return_index=True, return_counts=True)
            wrong &= np.arange(len(codes)) == first[codes]
            for code in (code for code in faults if count[code] > 1):
                faults[code] += f"; it is in {count[code]:,} rows"
        self.refuse_all(wrong, name, lambda index: faults[codes[index]])
        return values[codes]

    def numbers(self, name: str) -> Floats:
        values = self._plain_numbers(name)
        return self.parse(name, self.number_parser(name)) if values is None else values

    def flags(self, name: str) -> Flags:
        return np.asarray(self.parse(name, _flag) == 1)

    def members(self, name: str, known: Sequence[str], noun: str, *, lenient: bool = False) -> Ints:
        """Where each cell is in `known`, whatever its case and spacing; -1 if blank or unknown.

        An unknown one is refused or, if `lenient`, only warned of.
        """
        exact = {as_name(text): index for index, text in enumerate(known)}
        loose: dict[str, list[int]] = {}
        for index, text in enumerate(known):
            loose.setdefault(loosely(text), []).append(index)

        def find(text: str) -> float:
            matches = [exact[text]] if text in exact else loose.get(loosely(text), [])
            if len(matches) == 1:
                return matches[0]
            problem = f"there is no {noun} {text!r}{suggestion(text, known[:_SUGGESTED])}"
            if not lenient:
                raise ValueError(problem)
            log.warning(f"{self.path.name}: {problem}, so its row is not used.")
            return -1

        return np.nan_to_num(self.parse(name, find, once=True), nan=-1).astype(np.int64)

    def number_parser(self, name: str) -> Callable[[str], float]:
        kind = self._columns[name].kind
        mark = self.dialect.decimal or numbers.decimal_mark(self.distinct(name)[0])

        def parse(text: str) -> float:
            if numbers.is_ambiguous(text):
                value = numbers.number_with(text, mark or self._settle(text, kind))
            else:
                readings = [numbers.number_with(text, "point"), numbers.number_with(text, "comma")]
                readings.append(numbers.duration_hours(text) if kind == "hours" else None)
                value = next((reading for reading in readings if reading is not None), None)
            if value is None or not math.isfinite(value):
                raise ValueError(f"{text!r} is not a finite number")
            return value

        return parse

    def _settle(self, text: str, kind: str) -> str:
        """The decimal mark of a number like 1,234 whose own column does not show it."""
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
        numeric = (name for name, column in self._columns.items() if column.kind != "text")
        return numbers.decimal_mark(text for name in numeric for text in self.distinct(name)[0])

    def _plain_numbers(self, name: str) -> Floats | None:
        """The column, if Arrow can read it whole and it leaves nothing in doubt."""
        if name not in self or self._arrays[self._place[name]].null_count:
            return None
        array = self._arrays[self._place[name]]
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

    def _text(self, place: int) -> Any:
        array, name = self._arrays[place], self.header[place]
        try:
            return as_text(array)
        except pa.ArrowException:
            raise InputError(
                f"{self.path}, column {name}: cannot be read from {array.type}"
            ) from None

    def _require(self, name: str) -> None:
        if self._columns[name].required and not self._columns[name].may_be_blank:
            self.refuse_all(self.blanks(name), name, "is empty, and needs a value")

    def _drop_totals(self) -> None:
        present = [column for column in self._columns.values() if column.name in self]
        numeric = [column.name for column in present if column.kind != "text"]
        texts = [column.name for column in present if column.kind == "text"]
        names = [name for name in texts if self._columns[name].required]
        if not numeric:
            return
        totals = find_totals(
            row_labels(self._arrays, [self._text(self._place[name]) for name in names or texts]),
            lambda: np.column_stack([self._numbers_or_nan(name) for name in numeric]),
            is_nameless=bool(names) and all(self.blanks(name)[-1] for name in names),
            width=len(numeric),
        )
        for note in totals.notes(self.rows):
            log.warning(f"{self.path.name}{note}")
        if totals.rows:
            keep = ~np.isin(np.arange(len(self)), totals.rows)
            self.rows, self._arrays = self.rows[keep], [a.filter(keep) for a in self._arrays]

    def _numbers_or_nan(self, name: str) -> Floats:
        if (plain_numbers := self._plain_numbers(name)) is not None:
            return plain_numbers
        parser, (texts, codes) = self.number_parser(name), self.distinct(name)
        values = np.full(len(texts), np.nan)
        for code, text in enumerate(texts):
            with contextlib.suppress(ValueError):
                values[code] = parser(text)
        return values[codes]

    def _find_columns(self) -> dict[str, int]:
        headers, place = [plain(text) for text in self.header], {}
        for column in self._columns.values():
            wanted = next(
                (plain(h) for h in column.headers or [column.name] if plain(h) in headers), None
            )
            if wanted is not None:
                place[column.name] = headers.index(wanted)
                if headers.count(wanted) > 1:
                    self.problems.add(
                        f"has {headers.count(wanted)} columns named "
                        f"{self.header[place[column.name]]!r}"
                    )
        return place

    def _refuse_missing(self, strict: bool) -> None:
        others = [t.lower() for i, t in enumerate(self.header) if i not in self._place.values()]
        for name, column in self._columns.items():
            # A misspelt header gets its own, better message.
            misspelt = strict and any(
                suggestion(text, self._absent).endswith(f"{name!r}?)") for text in others
            )
            if column.required and name not in self and not misspelt:
                self.problems.add(f"has no column {(column.headers or [name])[0]!r}")

    @property
    def _absent(self) -> list[str]:
        return [name for name in self._columns if name not in self]

    def _comment_on_others(self, has_values: Sequence[bool]) -> None:
        for index, text in enumerate(self.header):
            if index in self._place.values() or plain(text) in _NOTE_COLUMNS:
                continue
            if hint := suggestion(text.lower(), self._absent):
                self.problems.add(f"has an unknown column {text!r}{hint}")
            elif has_values[index]:
                log.warning(f"{self.path.name}: column {text or index + 1!r} is not used.")


def _flag(text: str) -> float:
    if text.casefold() not in _YES + _NO:
        raise ValueError(f"{text!r} is neither true nor false")
    return text.casefold() in _YES
