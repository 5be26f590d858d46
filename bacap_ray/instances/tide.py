"""`tide.csv`, as tide tables are published."""

import itertools
import re
from pathlib import Path

import numpy as np

from bacap_ray.model import limits
from bacap_ray.model.dates import moment_at
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.tide import MOST_HEIGHT_M, coverage_fault
from bacap_ray.support.arrays import Floats, Ints
from bacap_ray.support.errors import InputError
from bacap_ray.support.notes import log
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.spelling import plain
from bacap_ray.tables.times import date_hours, order_near, read_times

_FOOT_M = 0.3048
_WORDS = (
    "height", "tide", "tide height", "prediction", "pred", "predicted", "water level", "level",
    "altura", "marea", "maré", "hauteur", "höhe", "wasserstand", "조위", "潮高",
)  # fmt: skip
_METRES = [f"{word} {unit}" for word in _WORDS for unit in ("m", "metres", "meters")]
_FEET = [f"{word} {unit}" for word in _WORDS for unit in ("ft", "feet")]
_CENTIMETRES = [f"{word} cm" for word in _WORDS]
_UNITS = {
    plain(h): m for hs, m in ((_METRES, 1), (_FEET, _FOOT_M), (_CENTIMETRES, 0.01)) for h in hs
}
_CLOCKS = ("", " gmt", " utc", " lst", " lst/ldt", " local")
_TIMES = ("time", "date time", "timestamp", "t", "hora", "heure", "zeit", "uhrzeit", "시각", "时间")
_COLUMNS = (
    Column("time", "hours", headers=tuple(word + clock for word in _TIMES for clock in _CLOCKS)),
    Column("date", headers=("date", "fecha", "data", "datum", "날짜", "日期", "day")),
    Column(
        "height_m", "number", True, True, ("height_m", *_METRES, *_FEET, *_CENTIMETRES, *_WORDS)
    ),
)
_LONGEST_EBB_HOURS = 15  # even where there is one tide a day
_USUAL_EBB_HOURS = 10  # where there are two
_SLIGHT_M = 0.5  # a change of less is more likely from one high water to the next
_UTC = re.compile(r"\b(gmt|utc)\b(?!\s*[+-]\s*0*[1-9])", re.IGNORECASE)


def read_tide(path: Path, terminal: Terminal, dialect: Dialect) -> list[tuple[float, float]]:
    table = Table(path, _COLUMNS, dialect, strict=False, most_rows=limits.TIDE_ROWS)
    if "time" not in table and "date" not in table:
        raise InputError(f"{path}: has no column 'time'")
    if not len(table):
        raise InputError(f"{path}: has no heights under its header")
    hours, height = _times(table, terminal), table.numbers("height_m") * _unit(table)
    table.refuse_all(
        np.abs(height) > MOST_HEIGHT_M,
        "height_m",
        lambda row: f"{height[row]:g} m is no tide; if it is feet or cm, say so in the header",
    )
    table.refuse_all(
        np.abs(hours) > limits.HOURS,
        "time" if "time" in table else "date",
        f"is more than {limits.HOURS:,.0f} hours from the horizon's start",
    )
    table.problems.raise_any()
    is_blank = np.isnan(height)
    kept = np.flatnonzero(~is_blank)[np.argsort(hours[~is_blank], kind="stable")]
    is_repeat = np.diff(hours[kept], prepend=-np.inf) == 0
    for row in kept[is_repeat & (np.diff(height[kept], prepend=0) != 0)][:1]:
        raise InputError(f"{path}, row {table.rows[row]}: its time has another height already")
    kept = kept[~is_repeat]
    if len(kept) < 2:
        raise InputError(f"{path}: needs heights at two or more times")
    if is_blank.any():
        row = table.rows[is_blank.argmax()]
        log.warning(f"{path.name}: {is_blank.sum():,} rows have no height, such as row {row}.")
    _warn_of_gaps(table, kept, hours[kept], height[kept], terminal)
    # A cyclic terminal can have no tide at all, which is said of terminal.toml.
    if not terminal.cyclic and (fault := coverage_fault(terminal, *hours[kept[[0, -1]]])):
        raise InputError(f"{path}: {fault}")
    return list(zip(hours[kept].tolist(), height[kept].tolist(), strict=True))


def _times(table: Table, terminal: Terminal) -> Floats:
    name = "time" if "time" in table else "date"
    table.refuse_all(table.blanks(name), name, "is empty, and needs a value")
    texts = table.texts(name)
    if terminal.starts is None or not any(
        re.search(r"\D", t.replace(".", "", 1).lstrip("-")) for t in texts
    ):
        return read_times(table, name, terminal)[0]
    if name == "time" and "date" in table:
        # A table of high and low water may give the date only in each day's first row.
        days = itertools.accumulate(table.texts("date"), _or_above)
        texts = [
            f"{day.removesuffix(' 00:00:00')} {text}" if len(text) < 12 else text
            for day, text in zip(days, texts, strict=True)
        ]
    if _UTC.search(table.header_of(name).replace("_", " ")):
        texts = _in_utc(table, texts, terminal)
    elif _UTC.search(_comments(table)):
        log.warning(
            f"{table.path.name}: a line above its header mentions UTC, yet times with no offset "
            "are taken as the terminal's own. If they are in UTC, add (UTC) to their header."
        )
    try:
        order = table.dialect.dates or order_near(texts, terminal)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    hours = np.full(len(texts), np.nan)
    for row in filter(table.is_sound, range(len(texts))):
        try:
            hours[row] = date_hours(texts[row], order, terminal)
        except ValueError as error:
            table.refuse(row, name, str(error))
    return _unfolded(hours, terminal)


def _or_above(above: str, text: str) -> str:
    return text or above


def _comments(table: Table) -> str:
    if table.path.suffix.lower() != ".csv":
        return ""
    with table.path.open(encoding="latin-1") as lines:
        return " ".join(itertools.islice(lines, max(0, table.rows[0] - 2)))


def _in_utc(table: Table, texts: list[str], terminal: Terminal) -> list[str]:
    if not terminal.time_zone:
        log.warning(
            f"{table.path.name}: its times are in UTC, and are taken as the terminal's own. To "
            "convert them, give terminal.toml a time_zone."
        )
    return [
        text if re.search(r":\d\d\s*(z|[+-][\d:]+)$", text.lower()) else f"{text}Z"
        for text in texts
    ]


def _unfolded(hours: Floats, terminal: Terminal) -> Floats:
    """A table on the local clock lists an hour twice as the clocks go back."""
    for row in range(1, len(hours)) if terminal.time_zone else ():
        if hours[row] <= hours[row - 1] and moment_at(terminal, hours[row] + 1).fold:
            hours[row] += 1
    return hours


def _unit(table: Table) -> float:
    header, given = table.header_of("height_m"), table.dialect.tide_unit
    if plain(header) in _UNITS:
        return _UNITS[plain(header)]
    if given is None:
        log.warning(
            f"{table.path.name}: the heights under {header!r} are taken as metres. For feet, add "
            "(ft) to that header, or use `Dialect(tide_unit='ft')`."
        )
    return _FOOT_M if given == "ft" else 1


def _warn_of_gaps(
    table: Table, kept: Ints, hours: Floats, heights: Floats, terminal: Terminal
) -> None:
    """Half a cosine across a missing turn of the tide would pass for a tide."""
    is_needed = (hours[1:] > 0) & (hours[:-1] < terminal.hours)
    gaps, rises = np.diff(hours), np.abs(np.diff(heights))
    # Where there is one tide a day, long gaps are the rule, and the heights rise and fall in turn.
    is_odd = (rises < _SLIGHT_M) | (np.median(gaps) <= _USUAL_EBB_HOURS if len(gaps) else False)
    is_missing = (gaps > _LONGEST_EBB_HOURS) | ((gaps > _USUAL_EBB_HOURS) & is_odd)
    for gap in np.flatnonzero(is_needed & is_missing)[:1]:
        log.warning(
            f"{table.path.name}: there is no height in the {gaps[gap]:.0f} h after row "
            f"{table.rows[kept[gap]]}, so the tide there is taken as one rise or fall. Is a high "
            "or low water missing?"
        )
