"""A sample of a log's rows shows what kind of values each column holds."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import hours_of
from bacap_ray.model.errors import InputError
from bacap_ray.model.settings import DATE_ORDERS
from bacap_ray.tables.arrays import as_text, trimmed
from bacap_ray.tables.cells import Cells
from bacap_ray.tables.dates import date_order, read_moment
from bacap_ray.tables.moments import NOTHING, spellings
from bacap_ray.tables.numbers import number_with
from bacap_ray.tables.spelling import as_name

_ROWS = 200  # from each end: the oldest calls have the outcomes, and the newest the estimates
UNIT = re.compile(r"\s*(m|mts?|metres|meters|ft)\.?$", re.IGNORECASE)
PAIR = re.compile(r"(\d\d?[.,]\d\d?)\s*m?\s*/\s*(\d\d?[.,]\d\d?)")  # drafts fore and aft
STRETCH = re.compile(r"(\d[\d.,]*)\s*m?\s*(?:[-–~/]|to|a|à|bis)\s*(\d[\d.,]*)")


class Sample:
    """The first and last rows of a log. `texts` holds each column's cells, by its header."""

    def __init__(self, cells: Cells) -> None:
        count = len(cells.rows)
        rows = np.unique(np.r_[: min(count, _ROWS), max(0, count - _ROWS) : count])
        self.texts: dict[str, list[str]] = {}
        self._times: dict[tuple[str, ...], Floats] = {}
        self._numbers: dict[str, Floats] = {}
        for header, array in zip(cells.header, cells.columns, strict=True):
            with contextlib.suppress(pa.ArrowException):  # such a column can have no role
                texts = map(as_name, as_text(trimmed(array).take(rows)).to_pylist())
                self.texts.setdefault(header, ["" if NOTHING.fullmatch(t) else t for t in texts])

    def filled(self, header: str) -> list[str]:
        """Return a column's texts without the empty ones."""
        return list(filter(None, self.texts[header]))

    def times(self, source: Sequence[str]) -> Floats:
        """Return each row's hours, or NaN, from one column or from a date's and a time's."""
        if tuple(source) not in self._times:
            rows = zip(*(self.texts[header] for header in source), strict=True)
            self._times[tuple(source)] = _hours([(*spellings(row), "")[0] for row in rows])
        return self._times[tuple(source)]

    def holds_times(self, source: Sequence[str], share: float = 0.5) -> bool:
        """Return whether more than a share of the filled cells can be read as times."""
        return bool(np.isfinite(self.times(source)).sum() > share * len(self.filled(source[0])))

    def has_time_of_day(self, source: Sequence[str]) -> bool:
        """Return whether any time is other than midnight."""
        return bool(np.nan_to_num(self.times(source) % 24).any())

    def numbers(self, header: str) -> Floats:
        """Return each row's number, or NaN. This is rough: what 1,234 means is settled later."""
        if header not in self._numbers:
            texts = (UNIT.sub("", text) for text in self.texts[header])
            self._numbers[header] = np.array([_number(text) for text in texts], float)
        return self._numbers[header]

    def holds_numbers(self, header: str) -> bool:
        """Return whether at least half of the filled cells are numbers, as in an empty column."""
        return bool(np.isfinite(self.numbers(header)).sum() >= len(self.filled(header)) / 2)

    def holds_stretches(self, header: str) -> bool:
        """Return whether more than half of the filled cells are stretches, such as 12-17."""
        texts = self.filled(header)
        return sum(bool(STRETCH.fullmatch(UNIT.sub("", t))) for t in texts) > len(texts) / 2


def _number(text: str) -> float | None:
    if pair := PAIR.fullmatch(text):
        text = pair[1]
    value = number_with(text, "point")
    return number_with(text, "comma") if value is None else value


def _hours(texts: list[str]) -> Floats:
    """Return each text's hours, or NaN. Unclear dates are read in the order that fits best."""
    try:
        return _in_order(texts, date_order(texts))
    except InputError:  # the user is asked later, if the column is used
        readings = [_in_order(texts, order) for order in DATE_ORDERS]
        return min(readings, key=lambda h: (np.isnan(h).sum(), np.ptp(np.nan_to_num(h))))


def _in_order(texts: list[str], order: str) -> Floats:
    """Return each text's hours, or NaN, for one order of day, month and year."""
    hours = {}
    for text in set(texts):
        with contextlib.suppress(ValueError):
            hours[text] = hours_of(read_moment(text, order))
    return np.array([hours.get(text, np.nan) for text in texts])
