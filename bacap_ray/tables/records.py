"""JSON as a table: a row for each record, with the values of the objects that enclose it."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from bacap_ray.support.errors import PROBLEMS_SHOWN, InputError
from bacap_ray.support.notes import log
from bacap_ray.tables.sheets import Rows, cell_text, check_width
from bacap_ray.tables.spelling import plain

_Keys = tuple[str, ...]
_Record = dict[_Keys, str]

_DEEPEST = 50  # keys within keys
_MOST_CELLS = 50_000_000  # records x keys, since each record gets a cell for every key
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
            check_width(path, len(record), "different keys")
            lists[keys].append(record)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    columns = {keys: _columns(records) for keys, records in lists.items()}
    headers = {keys: _header(columns[keys]) for keys in lists}
    scores = {keys: sum(plain(text) in known for text in headers[keys]) for keys in lists}
    # A list within the records knows all that they do, so of equals the outer one is the table.
    best = max(lists, key=lambda keys: (scores[keys], -len(keys)), default=None)
    if best is None or not headers[best]:
        raise InputError(f"{path}: has no list of records")
    check_width(path, len(columns[best]), "different keys")
    if (cells := len(lists[best]) * len(columns[best])) > _MOST_CELLS:
        raise InputError(f"{path}: records × keys is {cells:,}, and the limit is {_MOST_CELLS:,}")
    rivals = [keys for keys in lists if keys[: len(best)] != best and scores[keys] == scores[best]]
    for keys in rivals[:PROBLEMS_SHOWN]:
        log.warning(f"{path.name}: only {'.'.join(best)!r} was read, not {'.'.join(keys)!r}.")
    rows = [[record.get(keys, "") for keys in columns[best]] for record in lists[best]]
    return [headers[best], *rows]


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
    if len(keys) > _DEEPEST:
        raise RecursionError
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


def _columns(records: list[_Record]) -> list[_Keys]:
    return list(dict.fromkeys(keys for record in records for keys in record))


def _header(columns: list[_Keys]) -> list[str]:
    uses = Counter(keys[-1] for keys in columns)
    # A key such as "name" says too little without the one above it.
    return [
        _text(".".join(keys[-2:]) if uses[keys[-1]] > 1 or _is_vague(keys[-1]) else keys[-1])
        for keys in columns
    ]


def _is_vague(key: str) -> bool:
    return plain(key) in ("name", "code", "id", "date", "time", "actual", "estimated", "planned")
