"""Reading and writing `terminal.toml`."""

import datetime
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from bacap_ray.instances.tide import read_tide
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import ImportSettings
from bacap_ray.model.clock import weekday_hours
from bacap_ray.model.cranes import Maintenance, QuayCrane
from bacap_ray.model.dates import hours_at, moment_at
from bacap_ray.model.errors import FieldError, InputError, Problems, suggestion
from bacap_ray.model.notes import note
from bacap_ray.model.shifts import Shift
from bacap_ray.model.terminal import Terminal
from bacap_ray.tables.dates import date_order, read_zoned_moment
from bacap_ray.tables.decoding import read_text
from bacap_ray.tables.dialect import Dialect
from bacap_ray.tables.numbers import duration_hours
from bacap_ray.tables.spelling import plain
from bacap_ray.tables.times import hours_in, written_times

# The keys that hold lists of tables, such as [[berths]], and what each table becomes.
_PARTS = {"berths": Berth, "quay_cranes": QuayCrane, "maintenance": Maintenance, "shifts": Shift}
_TIDE_KEYS = ("channel_depth_m", "under_keel_m")
_DEEPEST = 50  # lists and tables within each other
# A key such as a.b.c nests tables too, and the parser's time grows with the square of its parts.
_DEEP_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"' -]++\.){{{_DEEPEST}}}""", re.MULTILINE)
_MOST_DIGITS = 18  # of a whole number, which then fits in the 64 bits that TOML allows


def read_terminal(
    path: Path, dialect: Dialect, tide: Path | None = None, *, is_stored: bool = False
) -> Terminal:
    """Read a terminal, with its `tide` table if it has one.

    A period such as 0.333 h is rounded to whole minutes, unless the file `is_stored` with a run:
    that plan was made with the very number that was written.
    """
    document = read_document(path, dialect)
    if "period_hours" in document and not is_stored:
        document["period_hours"] = _in_whole_minutes(document["period_hours"])
    return terminal_from(document, path, dialect, tide)


def read_document(path: Path, dialect: Dialect) -> dict[str, Any]:
    """Return the keys and values of a TOML file. Refuse one that cannot be parsed."""
    text = read_text(path, dialect)
    if _DEEP_KEY.search(text):
        raise InputError(f"{path}: is nested too deeply")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_syntax_hint(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except ValueError:  # Python refuses to convert thousands of digits
        raise InputError(f"{path}: has a number of more than {_MOST_DIGITS} digits") from None
    _refuse_extremes(path, document)
    return document


def _refuse_extremes(path: Path, value: Any, key: str = "", depth: int = 0) -> None:
    """Refuse nesting and whole numbers that later checks could neither compare nor print."""
    if depth > _DEEPEST:
        raise InputError(f"{path}: is nested too deeply")
    if isinstance(value, dict):
        for inner_key, item in value.items():
            _refuse_extremes(path, item, inner_key, depth + 1)
    elif isinstance(value, list):
        for item in value:
            _refuse_extremes(path, item, key, depth + 1)
    elif isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS:
        raise InputError(f"{path}, key {key}: has a number of more than {_MOST_DIGITS} digits")


def terminal_from(
    document: dict[str, Any],
    path: Path,
    dialect: Dialect,
    tide: Path | Sequence[tuple[float, float]] | None = None,
) -> Terminal:
    """Build a Terminal from the document in `path`, or raise all its problems at once.

    `tide` is a tide table, or the hours and heights that have been read from one.
    """
    problems = Problems(path)
    document = {"imported_with" if key == "import" else key: v for key, v in document.items()}
    values = _match_keys(Terminal, document, problems, "") or {}
    if values and not {"cranes", "quay_cranes"} & values.keys():
        problems.add("has no key 'cranes'")
    # The times of closures, maintenance and the tide are read against the terminal's dates and
    # horizon. So a stand-in is built first, which has those and only a dummy berth and crane.
    stand_in = None
    if values:
        grid = {k: v for k, v in values.items() if k not in (*_PARTS, *_TIDE_KEYS, "cranes")}
        dummies = {"berths": [Berth(name="any")], "cranes": 1}
        stand_in = _build(Terminal, grid | dummies, problems, "", _TimeReader(None, dialect))
    times = _TimeReader(stand_in, dialect)
    if stand_in:
        for key, kind in _PARTS.items():
            values[key] = _build_parts(kind, key, values.get(key, []), problems, times)
    problems.raise_any()
    if tide and stand_in:
        values["tide"] = read_tide(tide, stand_in, dialect) if isinstance(tide, Path) else tide
    terminal: Terminal = _build(Terminal, values, problems, "", times)
    problems.raise_any()
    return terminal


def _in_whole_minutes(hours: Any) -> Any:
    """Round a period that is very nearly a whole number of minutes, with a note.

    Nobody can write a third of an hour exactly, and the error would add up over the week.
    """
    if not isinstance(hours, float) or not 0.01 <= hours <= 1_000:
        return hours
    minutes = round(hours * 60)
    if 1e-12 < abs(hours - minutes / 60) < 5e-4:
        note(
            "period-rounded",
            "terminal.toml: period_hours = {hours} is taken as {minutes} minutes.",
            hours=hours,
            minutes=minutes,
        )
        return minutes / 60
    return hours


class _TimeReader(NamedTuple):
    """Reads the times in the file, by date if the terminal has dates and else by weekday."""

    terminal: Terminal | None
    dialect: Dialect

    def span(self, keys: tuple[str, str], start: Any, end: Any) -> tuple[Any, Any]:
        """Return the hours of a start and an end, whose `keys` are named in any error."""
        first, last = self._unclipped_span(keys, start, end)
        if isinstance(start, str | datetime.date) and self.terminal and self.terminal.starts:
            first = max(0.0, first)  # what began before the horizon goes on into it
        return first, last

    def _unclipped_span(self, keys: tuple[str, str], start: Any, end: Any) -> tuple[Any, Any]:
        """Read a span. An end such as "16:00" is the next such time, and not an hour of Monday."""
        first = self._hours(keys[0], start)
        hour = duration_hours(end) if isinstance(end, str) else None
        if hour is None or not 0 <= hour <= 24 or not isinstance(first, int | float):
            return first, self._hours(keys[1], end)
        if self.terminal and self.terminal.starts:
            begun = moment_at(self.terminal, first)
            ends = begun.replace(hour=0, minute=0, second=0) + datetime.timedelta(hours=hour)
            if ends <= begun:
                ends += datetime.timedelta(days=1)
            return first, hours_at(self.terminal, ends)
        return first, hour if hour >= first else first + ((hour - first) % 24 or 24)

    def is_past(self, key: str, start: Any, end: Any) -> bool:
        """Return whether a dated span is over before the terminal's hour 0."""
        is_dated = bool(self.terminal and self.terminal.starts) and not isinstance(end, int | float)
        return is_dated and self._unclipped_span((key, key), start, end)[1] <= 0

    def _hours(self, key: str, value: Any) -> Any:
        """Return the hours of a text or a date. Other values are left for the model to check."""
        if not isinstance(value, str | datetime.date):
            return value
        if self.terminal and self.terminal.starts:
            return hours_in(key, str(value), self.terminal, self.dialect.dates)
        for hours in (weekday_hours(str(value)), duration_hours(str(value))):
            if hours is not None:
                return hours
        raise FieldError(
            key,
            f'{str(value)!r} is not a time such as "Tue 08:00"; hours take no quotes, and dates '
            "need the key starts",
        )


def terminal_text(terminal: Terminal, comments: Mapping[str, str] | None = None) -> str:
    """Return a terminal as TOML. `comments` has a remark to put behind any top-level key."""
    values = _fields_to_write(terminal, terminal)
    parts = [(key, part) for key in _PARTS for part in values.pop(key, ())]
    settings = values.pop("imported_with", None)
    lines = []
    for key, value in values.items():
        comment = f"  # {comments[key]}" if comments and key in comments else ""
        lines.append(tomli_w.dumps({key: value}).rstrip("\n") + comment + "\n")
    lines += [_part_text(key, part, terminal) for key, part in parts]
    if settings:
        lines.append(
            "\n" + tomli_w.dumps({"import": {k: v for k, v in vars(settings).items() if v}})
        )
    return "".join(lines)


def berths_text(berths: Sequence[Berth]) -> str:
    """Return berths that have no closures as TOML."""
    return "".join(_part_text("berths", berth, None) for berth in berths)


def _part_text(key: str, part: Any, terminal: Terminal | None) -> str:
    """Return one of the tables under a key, such as [[berths]]."""
    values = _fields_to_write(part, terminal)
    sections = values.pop("sections", None)
    text = f"\n[[{key}]]\n{tomli_w.dumps(values)}"
    if sections:
        text += f"\n{tomli_w.dumps({key: {'sections': sections}})}"
    return text


def _fields_to_write(part: Any, terminal: Terminal | None) -> dict[str, Any]:
    """Return the fields of a terminal, or of a part of one, that need to be written."""
    values = {f.name: _native(getattr(part, f.name)) for f in fields(part) if f.name != "tide"}
    if terminal and isinstance(part, Maintenance):
        values["start"], values["end"] = written_times(terminal, [values["start"], values["end"]])
        if part.crane:
            del values["cranes_out"]
    if terminal and isinstance(part, Berth):
        values["closed"] = [[*written_times(terminal, c[:2]), *c[2:]] for c in values["closed"]]
    defaults = {"continuous": False, "gangs": "free", "tide_may_end": False, "turnaround_h": 0}
    return {
        key: value
        for key, value in values.items()
        if value not in (None, [], {}, defaults.get(key))
    }


def _native(value: Any) -> Any:
    """Return a value in Python's own types, because TOML knows neither tuples nor numpy's."""
    if isinstance(value, tuple):
        return [_native(item) for item in value]
    if isinstance(value, dict):
        return {key: _native(item) for key, item in value.items()}
    return value.item() if hasattr(value, "item") else value


def _syntax_hint(text: str, error: Exception) -> str:
    """Return advice on the line that the parser stopped at, to append to its message."""
    match = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(match[1]) - 1] if match else ""
    if re.search("[“”‘’„]", line):
        return '. Use straight quotation marks (").'
    if re.search(r"=\s*\d+,\d", line):
        return ". Write numbers with a decimal point and no thousands separator."
    return f". The line is: {line.strip()}" if line.strip() else ""


def _match_keys(
    kind: Any, table: dict[str, Any], problems: Problems, where: str
) -> dict[str, Any] | None:
    """Return a table's values under the names of the fields of the dataclass `kind`.

    Unknown and missing keys are added to `problems`. Return None if a needed one is missing.
    """
    known = {plain(field.name): field.name for field in fields(kind) if field.name != "tide"}
    values = {known[plain(key)]: value for key, value in table.items() if plain(key) in known}
    unknown = [key for key in table if plain(key) not in known]
    if len(values) + len(unknown) < len(table):
        problems.add("has the same key in two spellings", where)
    for key in unknown:
        problems.add(f"has an unknown key {key!r}{suggestion(key.lower(), known.values())}", where)
    needed = [f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING]
    missing = [name for name in needed if name not in values]
    for name in missing:
        if not any(suggestion(key.lower(), [name]) for key in unknown):
            problems.add(f"has no key {name!r}", where)
    return None if missing else values


def _build_parts(
    kind: Any, key: str, tables: Any, problems: Problems, times: _TimeReader
) -> list[Any]:
    """Build a `kind` from each table under a key, such as a Berth from each [[berths]]."""
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        problems.add(f"must be written as [[{key}]] tables", f"key {key}")
        return []
    parts = []
    for number, table in enumerate(tables, 1):
        where = f"[[{key}]] number {number}"
        parts.append(
            _build(kind, _match_keys(kind, table, problems, where), problems, where, times)
        )
    return [part for part in parts if part is not None]


def _build(
    kind: Any, values: dict[str, Any] | None, problems: Problems, where: str, times: _TimeReader
) -> Any:
    """Build the dataclass `kind` from its values. Return None if it is faulty, or long past."""
    if values is None:
        return None
    try:
        if kind is Maintenance:
            if times.is_past("end", values["start"], values["end"]):
                return None
            start, end = times.span(("start", "end"), values["start"], values["end"])
            values = values | {"start": start, "end": end}
        return kind(**{key: _field_value(key, value, times) for key, value in values.items()})
    except FieldError as error:
        key = f"key {error.field}"
        problems.add(error.problem, f"{where}, {key}" if where else key)
        return None


def _field_value(key: str, value: Any, times: _TimeReader) -> Any:
    """Convert a value from the form that TOML gives to the one that its field takes."""
    if key in ("name", "crane") and type(value) in (int, str):
        return str(value).strip()
    if key == "berths" and isinstance(value, list):
        return [_field_value("name", name, times) for name in value]
    is_whole = isinstance(value, float) and value.is_integer()
    if is_whole and key in ("periods", "cranes", "cranes_out", "crews", "ordered"):
        return int(value)
    if key == "starts" and isinstance(value, str | datetime.date):
        try:
            return read_zoned_moment(str(value), times.dialect.dates or date_order([str(value)]))
        except ValueError as error:
            raise FieldError(key, str(error)) from None
    if key == "imported_with":
        if not isinstance(value, dict) or value.keys() - {f.name for f in fields(ImportSettings)}:
            raise FieldError("import", "must be a table as `bacap import` writes it")
        return ImportSettings(**value)
    if key == "closed":
        if not isinstance(value, list):
            raise FieldError(key, 'must be a list of pairs, as in [["Tue 08:00", "Tue 16:00"]]')
        return [
            (*times.span((key, key), *c[:2]), *c[2:]) if isinstance(c, list) and len(c) > 1 else c
            for c in value
            if not (isinstance(c, list) and len(c) > 1 and times.is_past(key, *c[:2]))
        ]
    return value
