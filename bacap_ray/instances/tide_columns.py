"""Finding the times and the heights in a tide table, by their headers and by their values."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bacap_ray.model.errors import InputError, suggestion
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.samples import Sample
from bacap_ray.tables.spelling import plain, unaccented

_HEIGHT = re.compile(
    r"height|pred|level|altura|nivel|hauteur|hohe|wasserstand|pegel|ketinggian|조위|潮高|潮位"
    r"|^(tide|marea|mare|v)(m|ft|feet|cm)?$"
)
_TIME = re.compile(
    r"time|date|^t$|^day$|fecha|hora|heure|zeit|datum|^data$|waktu|시각|날짜|时间|日期"
)
_STATION = re.compile(
    r"site|station|^port|location|estac|puerto|^lugar|^ort$|hafen|관측소|지점|站|港"
)
_CLOCK = re.compile(r"\d\d?\s*[:h]\s*\d\d.*|(1899-12-3.|1900-01-0.) .*")
_HHMM = re.compile(r"([01]?\d|2[0-3])?[0-5]?\d|2400")
_UNITS = {"ft": 0.3048, "feet": 0.3048, "pies": 0.3048, "cm": 0.01, "centimeters": 0.01}
_UNITS |= dict.fromkeys(("m", "mt", "metres", "meters", "metros", "metric", "meter"), 1.0)


class Series(NamedTuple):
    """The headers of one time, which may have a date and a time of day, and that of its height."""

    time: list[str]
    height: str


class KnownHeaders:
    """The headers by which a tide table's header row is found."""

    def __contains__(self, header: object) -> bool:
        text = _key(str(header))
        return len(text) < 30 and bool(_HEIGHT.search(text) or _TIME.search(text))


def _key(header: str) -> str:
    return unaccented(plain(header))


def names_stations(header: str) -> bool:
    return bool(_STATION.search(_key(header)))


def unit_in(text: str) -> float | None:
    """Return the metres in the unit that a header or a title's line names, or None."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    units = [_UNITS[word] for word in words if word in _UNITS]
    # A header may have no gap before its unit, as in "heightft".
    joined = re.search(r"(?:height|pred|level|tide)(ft|feet|cm|m)$", plain(text))
    return units[-1] if units else _UNITS[joined[1]] if joined else None


def find_series(path: Path, sample: Sample, dialect: Dialect) -> list[Series]:
    """Return the columns of the times and heights. A row may have several high and low waters."""
    headers = [header for header in sample.texts if sample.filled(header)]
    # An id or a height in millimetres may pass for a spreadsheet's number of a day.
    dates = [
        h for h in headers
        if sample.holds_times([h]) and (_TIME.search(_key(h)) or not sample.holds_numbers(h))
    ]  # fmt: skip
    if timed := [header for header in dates if sample.has_time_of_day([header])]:
        return [Series(timed[:1], _height(path, sample, dates, dialect))]
    clocks = [h for h in headers if h not in dates and _holds_clocks(sample, h, bool(dates))]
    if dates and clocks:
        after = dict(itertools.pairwise(headers))
        pairs = [Series([dates[0], h], after[h]) for h in clocks if after.get(h, h) not in clocks]
        if len(pairs) > 1 and all(sample.holds_numbers(pair.height) for pair in pairs):
            return pairs
        return [Series([dates[0], clocks[0]], _height(path, sample, [*dates, *clocks], dialect))]
    # What is left is a column of hours, of weekdays or of days.
    if not (times := dates or [header for header in sample.texts if _TIME.search(_key(header))]):
        raise InputError(f"{path}: has no column of times. Its headers are: {', '.join(headers)}")
    return [Series(times[:1], _height(path, sample, times, dialect))]


def _holds_clocks(sample: Sample, header: str, has_dates: bool) -> bool:
    texts = sample.filled(header)
    if sum(bool(_CLOCK.fullmatch(text)) for text in texts) > len(texts) / 2:
        return True
    is_named = has_dates and _TIME.search(_key(header))
    return bool(
        is_named and all(_HHMM.fullmatch(text) or re.fullmatch(r"0[.,]\d+", text) for text in texts)
    )


def _height(path: Path, sample: Sample, times: list[str], dialect: Dialect) -> str:
    """Return the column of the heights: the one that is named so, or the only one that may be."""
    headers = [header for header in sample.texts if header not in times]
    if wanted := dialect.tide_height:
        if own := [header for header in headers if plain(header) == plain(wanted)]:
            return own[0]
        raise InputError(f"{path}: has no column {wanted!r}{suggestion(wanted, headers)}")
    numeric = [h for h in headers if sample.filled(h) and sample.holds_numbers(h)]
    likely = [header for header in numeric if _rises_and_falls(sample, header)]
    named = [header for header in headers if _HEIGHT.search(_key(header))]
    found = (
        [h for h in named if h in likely]
        or [h for h in named if h in numeric]
        or likely
        or numeric
        or named
    )
    if len(found) > 1 and len({unit_in(header) for header in found} - {None}) == len(found):
        found = sorted(found, key=lambda header: unit_in(header) != 1)[
            :1
        ]  # one height in two units
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f"{path}: has no column of heights. Its headers are: {', '.join(sample.texts)}"
        )
    raise InputError(
        f"{path}: {' or '.join(found)} may hold the heights; say which, as with "
        f"`Dialect(tide_height={found[0]!r})`"
    )


def _rises_and_falls(sample: Sample, header: str) -> bool:
    """Return whether a column could be a tide in any unit, and is no id and no constant."""
    values = sample.numbers(header)
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).any() and (steps < 0).any() and np.nanmax(np.abs(values)) < 2_000)
