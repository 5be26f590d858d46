"""JSON as a table: a row for each record, with the values of the objects that enclose it."""

import json
import re
from collections import defaultdict
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from bacap_ray.support.errors import InputError
from bacap_ray.support.notes import log
from bacap_ray.tables.sheets import Rows, cell_text
from bacap_ray.tables.spelling import plain

_Keys = tuple[str, ...]
_Record = dict[_Keys, str]

_START = re.compile(r'\s*(\[\s*)*(\{\s*["}]|\[\s*["\]])')
# DCSA's vessel schedules list a call's times as events, which become a column each.
_EVENTS = {"ARRI": "arrival", "DEPA": "departure"}
_CLASSIFIERS = {"PLN": "planned", "EST": "estimated", "ACT": "actual"}
# Each export has all of these columns, whichever events have been announced so far.
_NO_TIMES = {f"{kind} {what}": None for kind in _CLASSIFIERS.values() for what in _EVENTS.values()}


def is_json(path: Path, text: str) -> bool:
    return bool(_START.match(text)) or path.suffix.lower() in (".json", ".jsonl")


def json_rows(path: Path, text: str, known: Container[str]) -> Rows:
    """The header and rows of the list whose keys are best known."""
    lists: dict[_Keys, list[_Record]] = defaultdict(list)
    try:
        for keys, record in _records(_parsed(path, text), (), {}):
            lists[keys].append(record)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    tables = {keys: _rows(records) for keys, records in lists.items()}
    scores = {keys: sum(plain(h) in known for h in rows[0]) for keys, rows in tables.items()}
    # A list within the records knows all that they do, so of equals the outer one is the table.
    best = max(tables, key=lambda keys: (scores[keys], -len(keys)), default=None)
    if best is None or not tables[best][0]:
        raise InputError(f"{path}: has no list of records")
    for keys in tables:
        if keys[: len(best)] != best and scores[keys] == scores[best]:
            log.warning(f"{path.name}: only {'.'.join(best)!r} was read, not {'.'.join(keys)!r}.")
    return tables[best]


def _parsed(path: Path, text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except ValueError:
            raise InputError(f"{path}: is not valid JSON: {error}") from None


def _records(node: Any, keys: _Keys, outer: _Record) -> Iterator[tuple[_Keys, _Record]]:
    if isinstance(node, list):
        for item in node:
            yield from _records(item, keys, outer)
    elif isinstance(node, dict):
        values = dict(_flat(node, keys))
        lists = {key: value for key, value in values.items() if _holds_records(value)}
        record = outer | {key: _text(value) for key, value in values.items() if key not in lists}
        yield keys, record
        for key, items in lists.items():
            yield from _records(items, key, record)


def _flat(node: dict[str, Any], keys: _Keys) -> Iterator[tuple[_Keys, Any]]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flat(value, (*keys, key))
        elif _holds_records(value) and all(map(_is_event, value)):
            times = _NO_TIMES | {_event_name(e): e.get("eventDateTime") for e in value}
            yield from (((*keys, name), time) for name, time in times.items())
        else:
            yield (*keys, key), value


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _is_event(item: Any) -> bool:
    return isinstance(item, dict) and {"eventTypeCode", "eventClassifierCode"} <= item.keys()


def _event_name(event: dict[str, Any]) -> str:
    kind, what = str(event["eventClassifierCode"]), str(event["eventTypeCode"])
    return f"{_CLASSIFIERS.get(kind, kind)} {_EVENTS.get(what, what)}"


def _text(value: Any) -> str:
    text = ", ".join(map(_text, value)) if isinstance(value, list) else cell_text(value, "")
    return text.encode(errors="replace").decode()  # JSON can spell half of a character


def _rows(records: list[_Record]) -> Rows:
    columns = list(dict.fromkeys(keys for record in records for keys in record))
    last = [keys[-1] for keys in columns]
    # A key such as "name" says too little without the one above it.
    header = [
        _text(".".join(keys[-2:]) if last.count(keys[-1]) > 1 or _is_vague(keys[-1]) else keys[-1])
        for keys in columns
    ]
    return [header, *([record.get(keys, "") for keys in columns] for record in records)]


def _is_vague(key: str) -> bool:
    return plain(key) in ("name", "code", "id", "date", "time", "actual", "estimated", "planned")
