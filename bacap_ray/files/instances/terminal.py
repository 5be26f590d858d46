"""`terminal.toml`."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import tomli_w

from bacap_ray.files.tables.decoding import read_text
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.numbers import duration_hours
from bacap_ray.files.tables.problems import Problems
from bacap_ray.files.tables.spelling import plain
from bacap_ray.model.clock import weekday_hours
from bacap_ray.model.terminal import Berth, Maintenance, Terminal
from bacap_ray.support.errors import FieldError, InputError, suggestion

_PARTS = {"berths": Berth, "maintenance": Maintenance}


def read_terminal(path: Path, dialect: Dialect) -> Terminal:
    text = read_text(path, dialect)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_hint(text, error)}") from None
    problems = Problems(path)
    values = _keys(Terminal, document, problems, "")
    if values is not None:
        for key, kind in _PARTS.items():
            values[key] = _parts(kind, key, values.get(key, []), problems)
    problems.raise_any()
    terminal: Terminal = _build(Terminal, values, problems, "")
    problems.raise_any()
    return terminal


def terminal_text(terminal: Terminal, comments: Mapping[str, str] | None = None) -> str:
    """The file's text. `comments` go behind the terminal's own keys."""
    values = _given(terminal)
    parts = [(key, part) for key in _PARTS for part in values.pop(key, ())]
    lines = []
    for key, value in values.items():
        comment = f"  # {comments[key]}" if comments and key in comments else ""
        lines.append(tomli_w.dumps({key: value}).rstrip("\n") + comment + "\n")
    lines += [f"\n[[{key}]]\n{tomli_w.dumps(_given(part))}" for key, part in parts]
    return "".join(lines)


def _given(part: Any) -> dict[str, Any]:
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    return {
        key: _native(value) for key, value in values.items() if _native(value) not in (None, [])
    }


def _native(value: Any) -> Any:
    """An instance that was built in code may hold numpy's numbers, which TOML does not know."""
    if isinstance(value, tuple):
        return [_native(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def _hint(text: str, error: Exception) -> str:
    match = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(match[1]) - 1] if match else ""
    if re.search("[“”‘’„]", line):
        return '. Use straight quotation marks (").'
    if re.search(r"=\s*\d+,\d", line):
        return ". Write numbers with a decimal point and no thousands separator."
    return f". The line is: {line.strip()}" if line.strip() else ""


def _keys(
    kind: Any, table: dict[str, Any], problems: Problems, where: str
) -> dict[str, Any] | None:
    """The table under the names of `kind`'s fields; None if one that is needed is missing."""
    known = {plain(field.name): field.name for field in fields(kind)}
    values = {known[plain(key)]: value for key, value in table.items() if plain(key) in known}
    unknown = [key for key in table if plain(key) not in known]
    if len(values) + len(unknown) < len(table):
        problems.add("has the same key in two spellings", where)
    for key in unknown:
        problems.add(f"has an unknown key {key!r}{suggestion(key.lower(), known.values())}", where)
    missing = [f.name for f in fields(kind) if f.default is MISSING and f.name not in values]
    for name in missing:
        if not any(suggestion(key.lower(), [name]) for key in unknown):
            problems.add(f"has no key {name!r}", where)
    return None if missing else values


def _parts(kind: Any, key: str, tables: Any, problems: Problems) -> list[Any]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        problems.add(f"must be written as [[{key}]] tables", f"key {key}")
        return []
    places = [f"[[{key}]] number {number}" for number in range(1, len(tables) + 1)]
    return [
        _build(kind, _keys(kind, table, problems, where), problems, where)
        for table, where in zip(tables, places, strict=True)
    ]


def _build(kind: Any, values: dict[str, Any] | None, problems: Problems, where: str) -> Any:
    if values is None:
        return None
    try:
        if kind is Maintenance:
            start, end = _span(("start", "end"), values["start"], values["end"])
            values = values | {"start": start, "end": end}
        return kind(**{key: _value(key, value) for key, value in values.items()})
    except FieldError as error:
        problems.add(error.problem, f"{where}{', ' if where else ''}key {error.field}")
        return None


def _value(key: str, value: Any) -> Any:
    if key == "name" and type(value) in (int, str):
        return str(value).strip()
    is_whole = isinstance(value, float) and value.is_integer()
    if is_whole and key in ("periods", "cranes", "cranes_out"):
        return int(value)
    if key == "closed":
        if not isinstance(value, list):
            raise FieldError(key, 'must be a list of pairs, as in [["Tue 08:00", "Tue 16:00"]]')
        return [
            _span((key, key), *pair) if isinstance(pair, list) and len(pair) == 2 else pair
            for pair in value
        ]
    return value


def _span(keys: tuple[str, str], start: Any, end: Any) -> tuple[Any, Any]:
    """An end such as "16:00" is the next such time. As an hour of Monday it would shut the week."""
    first, last = _hours(keys[0], start), _hours(keys[1], end)
    is_time_of_day = isinstance(end, str) and weekday_hours(end) is None and 0 <= last <= 24
    if is_time_of_day and isinstance(first, int | float) and last < first:
        last = first + ((last - first) % 24 or 24)
    return first, last


def _hours(key: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    for hours in (weekday_hours(value), duration_hours(value)):
        if hours is not None:
            return hours
    raise FieldError(key, f'{value!r} is not a time such as "Tue 08:00"; hours take no quotes')
