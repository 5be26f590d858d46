"""Reading `tide.csv`, in the forms in which tide tables are published."""

import re
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from bacap_ray.instances.tide_columns import (
    KnownHeaders,
    Series,
    find_series,
    names_stations,
    unit_in,
)
from bacap_ray.instances.tide_zones import LOCAL, Zone, in_zone, zone_in
from bacap_ray.model import limits
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.dates import hours_at, moment_at
from bacap_ray.model.errors import FieldError, InputError, first_few, suggestion
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.tide import MOST_HEIGHT_M, coverage_fault
from bacap_ray.tables.cells import Cells, read_cells
from bacap_ray.tables.dates import read_zoned_moment
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.moments import spellings
from bacap_ray.tables.reader import Column, Table
from bacap_ray.tables.samples import UNIT, Sample
from bacap_ray.tables.spelling import loosely, plain
from bacap_ray.tables.times import order_near, read_times

_FOOT_M = 0.3048
_LONGEST_EBB_HOURS = 15  # from high to low water, even where there is one tide a day
_USUAL_EBB_HOURS = 10  # the most where there are two tides a day
_SLIGHT_M = 0.5  # a change of less is more likely from one high water to the next
_SHORTEST_EBB_HOURS = 2.5  # of the median rise or fall, even where tides come double
_RIPPLE_M = 0.3  # measured heights waver by less


def read_tide(
    path: Path, terminal: Terminal, dialect: Dialect, *, must_cover: bool = True
) -> list[tuple[float, float]]:
    """Return a tide table as (hours, metres) pairs in order of time, with no time twice."""
    cells = _with_own_headers(read_cells(path, KnownHeaders(), dialect))
    if not len(cells.rows):
        raise InputError(f"{path}: has no heights under its header")
    sample = Sample(cells)
    series = find_series(path, sample, dialect)
    columns = [Column(h, "hours") for own in series for h in own.time]
    columns += [Column(own.height, "number") for own in series]
    table = Table(
        path,
        list(dict.fromkeys(columns)),
        dialect,
        strict=False,
        cells=cells,
        most_rows=limits.TIDE_ROWS,
    )
    others = [header for header in sample.texts if header not in table]
    is_chosen = _rows_of_station(table, others)
    zones = _zones(table, cells.title, series[0], others, terminal)
    parts = [
        _read_series(table, own, cells.title, zones, terminal, len(series) > 1) for own in series
    ]
    table.problems.raise_any()
    hours, height = (np.concatenate(own) for own in zip(*parts, strict=True))
    rows, is_chosen = np.tile(np.arange(len(table)), len(series)), np.tile(is_chosen, len(series))
    is_blank = is_chosen & np.isnan(height) & ~np.isnan(hours)
    kept = np.flatnonzero(is_chosen & ~np.isnan(hours + height))
    kept = kept[np.argsort(hours[kept], kind="stable")]
    _refuse_mixed(table, others, rows[kept], hours[kept], height[kept])
    kept = kept[np.diff(hours[kept], prepend=-np.inf) != 0]
    if len(kept) < 2:
        raise InputError(f"{path}: needs heights at two or more times")
    if is_blank.any():
        note(
            "tide-heights-blank",
            "{file}: {count:,} rows have no height, such as row {row}.",
            file=path.name,
            count=int(is_blank.sum()),
            row=int(table.rows[rows[is_blank.argmax()]]),
        )
    _note_first_gap(table, rows[kept], hours[kept], height[kept], terminal)
    # A cyclic terminal can have no tide at all, which is said of terminal.toml.
    if (
        must_cover
        and not terminal.cyclic
        and (fault := coverage_fault(terminal, *hours[kept[[0, -1]]]))
    ):
        raise InputError(f"{path}: {fault}")
    return list(zip(hours[kept].tolist(), height[kept].tolist(), strict=True))


def _with_own_headers(cells: Cells) -> Cells:
    """Number the headers that repeat, as they do in a table with several tides to a row."""
    seen, header = Counter[str](), []
    for place, text in enumerate(cells.header, 1):
        text = text.strip() or f"column {place}"
        seen[plain(text)] += 1
        header.append(text if seen[plain(text)] == 1 else f"{text} #{seen[plain(text)]}")
    return cells._replace(header=header)


def _rows_of_station(table: Table, others: list[str]) -> Flags:
    """Return which rows are of the wanted station. Refuse several stations if none is wanted."""
    wanted, stations = table.dialect.tide_station, list[str]()
    for header in others:
        if not (wanted or names_stations(header)):
            continue
        texts = _filled_down(table.under(header) or [])
        is_its = {text: loosely(text) == loosely(wanted or "") for text in texts}
        if wanted and any(is_its.values()):
            return np.array([is_its[text] for text in texts])
        if names_stations(header) and len(is_its) > max(1, len(stations)):
            stations = list(is_its)
    if stations and wanted:
        hint = suggestion(wanted, stations)
        raise InputError(
            f"{table.path}: has no station {wanted!r}{hint}; it has {_listed(stations)}"
        )
    if stations:
        raise _several_stations(table, stations)
    return np.ones(len(table), bool)


def _listed(names: list[str]) -> str:
    return ", ".join(first_few(names))


def _several_stations(table: Table, stations: list[str]) -> InputError:
    return InputError(
        f"{table.path}: has the tides of {len(stations)} stations: {_listed(stations)}. Choose "
        f"one, as with `Dialect(tide_station={stations[0]!r})`"
    )


def _refuse_mixed(
    table: Table, others: list[str], rows: Ints, hours: Floats, heights: Floats
) -> None:
    """Refuse a curve that no single station has, and name a column that would part it."""
    is_contradicted = (np.diff(hours) == 0) & (np.diff(heights) != 0)
    if not is_contradicted.any() and not _turns_too_often(hours, heights):
        return
    for header in others:
        names = np.array(_filled_down(table.under(header) or []))[rows]
        if 1 < len(stations := list(dict.fromkeys(names.tolist()))) <= len(rows) / 4:
            parts = [(hours[names == name], heights[names == name]) for name in stations]
            # The high waters alone are no station: they lie twelve hours apart.
            if all(
                0 < np.median(np.diff(at, append=at[-1] + 1)) < 9 and not _turns_too_often(at, own)
                for at, own in parts
            ):
                raise _several_stations(table, stations)
    if is_contradicted.any():
        row = table.rows[rows[is_contradicted.argmax() + 1]]
        raise InputError(f"{table.path}, row {row}: its time has another height already")
    raise InputError(
        f"{table.path}: its water rises and falls more often than at any one station. Keep the "
        "rows of one station, or name the heights with `Dialect.tide_height`."
    )


def _turns_too_often(hours: Floats, heights: Floats) -> bool:
    """Return whether the usual time from a high water to the next low water is too short."""
    turns, extreme, direction = [], 0, 0
    for index, height in enumerate(values := heights.tolist()):
        change = height - values[extreme]
        if change * direction > 0:
            extreme = index
        elif abs(change) > _RIPPLE_M:
            turns.append(hours[extreme])
            extreme, direction = index, 1 if change > 0 else -1
    return len(turns) > 8 and bool(np.quantile(np.diff(turns), 0.3) < _SHORTEST_EBB_HOURS)


def _zones(
    table: Table, title: str, series: Series, others: list[str], terminal: Terminal
) -> list[Zone]:
    """Return each row's zone: as the user says, or else a column, the header or the title."""
    if given := table.dialect.tide_zone:
        if (zone := zone_in(given, terminal)) is None:
            raise FieldError("tide_zone", f"{given!r} is not one such as UTC, UTC+9, LST or local")
    else:
        for header in (h for h in others if re.search("zone|zona|fuso|^tz$", plain(h))):
            own = list(map(cache(lambda text: zone_in(text, terminal)), table.under(header) or []))
            if None not in own:
                return own  # type: ignore[return-value]
        lines = [
            line for line in title.splitlines() if re.search("(?i)time|zone|hora|heure|zeit", line)
        ]
        stated = (zone_in(text, terminal) for text in (" ".join(series.time), " ".join(lines)))
        zone = next((own for own in stated if own is not None), LOCAL)
        if {"eventtype", "datetime"} <= set(map(plain, table.header)) and zone == LOCAL:
            zone = 0.0  # the UK Hydrographic Office gives UTC, and does not say so
    if zone != LOCAL and terminal.starts and not terminal.time_zone:
        note(
            "tide-not-converted",
            "{file}: its times are in {zone}, and are taken as the terminal's own. To convert "
            "them, give terminal.toml a time_zone.",
            file=table.path.name,
            zone="standard time" if isinstance(zone, str) else f"UTC{zone:+g}".removesuffix("+0"),
        )
    return [zone] * len(table)


def _read_series(
    table: Table, series: Series, title: str, zones: list[Zone], terminal: Terminal, has_gaps: bool
) -> tuple[Floats, Floats]:
    """Return each row's hours and height. If it `has_gaps`, a row may lack this tide."""
    name = series.time[-1]
    if not has_gaps:
        table.refuse_all(table.blanks(name), name, "is empty, and needs a value")
    hours, number = _read_hours(table, series, zones, terminal), table.number_parser(series.height)
    texts = table.distinct(series.height)[0]
    unit = _metres_per_unit(table, series.height, title, next(filter(None, texts), ""))
    height = unit * table.parse(series.height, lambda text: number(UNIT.sub("", text)))
    table.refuse_all(
        np.abs(height) > MOST_HEIGHT_M,
        series.height,
        lambda row: f"{height[row]:g} m is no tide; if it is feet or cm, say so in the header",
    )
    too_far = f"is more than {limits.HOURS:,.0f} hours from the horizon's start"
    table.refuse_all(np.abs(hours) > limits.HOURS, name, too_far)
    return hours, height


def _read_hours(table: Table, series: Series, zones: list[Zone], terminal: Terminal) -> Floats:
    """Return each row's hours from hour 0. Its date and time may be in one column or two."""
    name, texts = series.time[-1], table.texts(series.time[-1])
    if terminal.starts is None or (len(series.time) == 1 and all(map(_is_bare_number, texts))):
        return read_times(table, name, terminal)[0]
    if len(series.time) > 1:
        if any(len(text) > 2 for text in texts):  # a spreadsheet drops the zeros of 0012
            texts = [text.zfill(4) if text.isdigit() else text for text in texts]
        # A table of high and low water may give the date only in each day's first row.
        days = _filled_down(table.texts(series.time[0]))
        texts = [
            time and (*spellings((day, time)), "")[0] for day, time in zip(days, texts, strict=True)
        ]
    try:
        order = table.dialect.dates or order_near(texts, terminal)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    hours, zone_behind = np.full(len(texts), np.nan), cache(lambda word: zone_in(word, terminal))
    for row, text in enumerate(texts):
        zone, word = zones[row], text.rpartition(" ")[2].strip("()")
        if word.isalpha() and zone_behind(word) is not None:
            zone, text = zone_behind(word) or 0.0, text.rpartition(" ")[0]
        try:
            if text:
                hours[row] = hours_at(
                    terminal, in_zone(read_zoned_moment(text, order), zone, terminal)
                )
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


def _with_repeated_hour(hours: Floats, terminal: Terminal) -> Floats:
    """Tell apart the two passes of the hour that is repeated when the clocks go back.

    A table on the local clock lists that hour twice. The second time, it is an hour later.
    """
    if not terminal.time_zone:
        return hours
    for row in range(1, len(hours)):
        if (
            hours[row] <= hours[row - 1] < hours[row] + 1
            and moment_at(terminal, hours[row] + 1).fold
        ):
            hours[row] += 1
    return hours


def _metres_per_unit(table: Table, header: str, title: str, first: str) -> float:
    """Return the heights' unit in metres: by the header, a cell or the title, or the dialect."""
    lines = [line for line in title.splitlines() if re.search("(?i)unit|unid|einheit|height", line)]
    if unit := unit_in(header) or unit_in(first) or next(filter(None, map(unit_in, lines)), None):
        return unit
    if table.dialect.tide_unit is None:
        note(
            "tide-unit-assumed",
            "{file}: the heights under {header!r} are taken as metres. For feet, add (ft) to that "
            "header, or use {argument}.",
            file=table.path.name,
            header=header,
            argument=Argument("tide_unit", "ft"),
        )
    return _FOOT_M if table.dialect.tide_unit == "ft" else 1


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
