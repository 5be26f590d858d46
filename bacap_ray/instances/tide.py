"""Reading `tide.csv`, in the forms in which tide tables are published."""

import itertools
import re
from pathlib import Path

import numpy as np

from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats, Ints
from bacap_ray.model.dates import moment_at
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.tide import MOST_HEIGHT_M, coverage_fault
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.spelling import plain
from bacap_ray.tables.times import date_hours, order_near, read_times

_FOOT_M = 0.3048
_HEIGHT_WORDS = (
    "height", "tide", "tide height", "prediction", "pred", "predicted", "water level", "level",
    "altura", "marea", "maré", "hauteur", "höhe", "wasserstand", "조위", "潮高",
)  # fmt: skip
_METRES = [f"{word} {unit}" for word in _HEIGHT_WORDS for unit in ("m", "metres", "meters")]
_FEET = [f"{word} {unit}" for word in _HEIGHT_WORDS for unit in ("ft", "feet")]
_CENTIMETRES = [f"{word} cm" for word in _HEIGHT_WORDS]
_METRES_PER_UNIT = {
    plain(header): metres
    for headers, metres in ((_METRES, 1), (_FEET, _FOOT_M), (_CENTIMETRES, 0.01))
    for header in headers
}
_CLOCKS = ("", " gmt", " utc", " lst", " lst/ldt", " local")
_TIME_WORDS = (
    "time",
    "date time",
    "timestamp",
    "t",
    "hora",
    "heure",
    "zeit",
    "uhrzeit",
    "시각",
    "时间",
)
_COLUMNS = (
    Column(
        "time", "hours", headers=tuple(word + clock for word in _TIME_WORDS for clock in _CLOCKS)
    ),
    Column("date", headers=("date", "fecha", "data", "datum", "날짜", "日期", "day")),
    Column(
        "height_m",
        "number",
        required=True,
        may_be_blank=True,
        headers=("height_m", *_METRES, *_FEET, *_CENTIMETRES, *_HEIGHT_WORDS),
    ),
)
_LONGEST_EBB_HOURS = 15  # from high to low water, even where there is one tide a day
_USUAL_EBB_HOURS = 10  # the most where there are two tides a day
_SLIGHT_M = 0.5  # a change of less is more likely from one high water to the next
_UTC = re.compile(r"\b(gmt|utc)\b(?!\s*[+-]\s*0*[1-9])", re.IGNORECASE)


def read_tide(path: Path, terminal: Terminal, dialect: Dialect) -> list[tuple[float, float]]:
    """Return a tide table as (hours, metres) pairs in order of time, with no time twice."""
    table = Table(path, _COLUMNS, dialect, strict=False, most_rows=limits.TIDE_ROWS)
    if "time" not in table and "date" not in table:
        raise InputError(f"{path}: has no column 'time'")
    if not len(table):
        raise InputError(f"{path}: has no heights under its header")
    hours, height = (
        _read_hours(table, terminal),
        table.numbers("height_m") * _metres_per_unit(table),
    )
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
    contradicting = kept[is_repeat & (np.diff(height[kept], prepend=0) != 0)]
    if contradicting.size:
        row = table.rows[contradicting[0]]
        raise InputError(f"{path}, row {row}: its time has another height already")
    kept = kept[~is_repeat]
    if len(kept) < 2:
        raise InputError(f"{path}: needs heights at two or more times")
    if is_blank.any():
        note(
            "tide-heights-blank",
            "{file}: {count:,} rows have no height, such as row {row}.",
            file=path.name,
            count=int(is_blank.sum()),
            row=int(table.rows[is_blank.argmax()]),
        )
    _note_first_gap(table, kept, hours[kept], height[kept], terminal)
    # A cyclic terminal can have no tide at all, which is said of terminal.toml.
    if not terminal.cyclic and (fault := coverage_fault(terminal, *hours[kept[[0, -1]]])):
        raise InputError(f"{path}: {fault}")
    return list(zip(hours[kept].tolist(), height[kept].tolist(), strict=True))


def _read_hours(table: Table, terminal: Terminal) -> Floats:
    """Return each row's hours from hour 0. Its date and time may be in one column or two."""
    name = "time" if "time" in table else "date"
    table.refuse_all(table.blanks(name), name, "is empty, and needs a value")
    texts = table.texts(name)
    if terminal.starts is None or all(map(_is_bare_number, texts)):
        return read_times(table, name, terminal)[0]
    if name == "time" and "date" in table:
        # A table of high and low water may give the date only in each day's first row.
        days = _filled_down(table.texts("date"))
        texts = [
            f"{day.removesuffix(' 00:00:00')} {text}" if len(text) < 12 else text
            for day, text in zip(days, texts, strict=True)
        ]
    if _UTC.search(table.header_of(name).replace("_", " ")):
        texts = _marked_as_utc(table, texts, terminal)
    elif _UTC.search(_lines_above_header(table)):
        note(
            "tide-may-be-utc",
            "{file}: a line above its header mentions UTC, yet times with no offset are taken as "
            "the terminal's own. If they are in UTC, add (UTC) to their header.",
            file=table.path.name,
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
    return _with_repeated_hour(hours, terminal)


def _filled_down(texts: list[str]) -> list[str]:
    """Return the texts with each blank replaced by the text above it."""
    filled: list[str] = []
    for text in texts:
        filled.append(filled[-1] if filled and not text else text)
    return filled


def _is_bare_number(text: str) -> bool:
    return not re.search(r"\D", text.replace(".", "", 1).lstrip("-"))


def _lines_above_header(table: Table) -> str:
    """Return the title lines of a CSV file, where a publisher may name the time zone."""
    if table.path.suffix.lower() != ".csv":
        return ""
    with table.path.open(encoding="latin-1") as lines:
        return " ".join(itertools.islice(lines, max(0, table.rows[0] - 2)))


def _marked_as_utc(table: Table, texts: list[str], terminal: Terminal) -> list[str]:
    """Return the times with a Z behind each that has no offset of its own."""
    if not terminal.time_zone:
        note(
            "tide-not-converted",
            "{file}: its times are in UTC, and are taken as the terminal's own. To convert them, "
            "give terminal.toml a time_zone.",
            file=table.path.name,
        )
    return [
        text if re.search(r":\d\d\s*(z|[+-][\d:]+)$", text.lower()) else f"{text}Z"
        for text in texts
    ]


def _with_repeated_hour(hours: Floats, terminal: Terminal) -> Floats:
    """Tell apart the two passes of the hour that is repeated when the clocks go back.

    A table on the local clock lists that hour twice. The second time, it is an hour later.
    """
    if not terminal.time_zone:
        return hours
    for row in range(1, len(hours)):
        if hours[row] <= hours[row - 1] and moment_at(terminal, hours[row] + 1).fold:
            hours[row] += 1
    return hours


def _metres_per_unit(table: Table) -> float:
    """Return the heights' unit in metres, by their header or else by the dialect."""
    header, given = table.header_of("height_m"), table.dialect.tide_unit
    if plain(header) in _METRES_PER_UNIT:
        return _METRES_PER_UNIT[plain(header)]
    if given is None:
        note(
            "tide-unit-assumed",
            "{file}: the heights under {header!r} are taken as metres. For feet, add (ft) to that "
            "header, or use {argument}.",
            file=table.path.name,
            header=header,
            argument=Argument("tide_unit", "ft"),
        )
    return _FOOT_M if given == "ft" else 1


def _note_first_gap(
    table: Table, kept: Ints, hours: Floats, heights: Floats, terminal: Terminal
) -> None:
    """Give a note if a high or low water seems to be missing within the horizon.

    The height between two rows is half a cosine, so such a gap would pass for one slow tide.
    """
    is_needed = (hours[1:] > 0) & (hours[:-1] < terminal.hours)
    gaps, rises = np.diff(hours), np.abs(np.diff(heights))
    # Where there is one tide a day, long gaps are the rule, and the heights rise and fall in turn.
    has_two_tides_a_day = np.median(gaps) <= _USUAL_EBB_HOURS
    is_suspect = (rises < _SLIGHT_M) | has_two_tides_a_day
    is_missing = (gaps > _LONGEST_EBB_HOURS) | ((gaps > _USUAL_EBB_HOURS) & is_suspect)
    found = np.flatnonzero(is_needed & is_missing)
    if found.size:
        note(
            "tide-gap",
            "{file}: there is no height in the {hours:.0f} h after row {row}, so the tide there is "
            "taken as one rise or fall. Is a high or low water missing?",
            file=table.path.name,
            hours=float(gaps[found[0]]),
            row=int(table.rows[kept[found[0]]]),
        )
