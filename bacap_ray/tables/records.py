"""Reading JSON as a table, with a row for each record and the values of the objects round it."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from bacap_ray.model.errors import InputError
from bacap_ray.tables.sheets import Rows, cell_text, check_width, chosen, note_unread
from bacap_ray.tables.spelling import plain

_Keys = tuple[str, ...]  # the keys that lead from the top of the document to a value
_Record = dict[_Keys, str]

_DEEPEST = 50  # keys within keys
_MOST_CELLS = 50_000_000  # records x keys, since each record gets a cell for every key
_JSON_START = re.compile(r'\s*(\[\s*)*(\{\s*["}]|\[\s*["\]])')
# DCSA's vessel schedules list a call's times as events, which become a column each.
_EVENTS = {"ARRI": "arrival", "DEPA": "departure"}
_CLASSIFIERS = {"PLN": "planned", "EST": "estimated", "ACT": "actual"}
# Each export has all of these columns, whichever events have been announced so far.
_NO_TIMES = {f"{kind} {what}": None for kind in _CLASSIFIERS.values() for what in _EVENTS.values()}


def is_json(path: Path, text: str) -> bool:
    """Return whether a file is JSON, going by how it begins or by its suffix."""
    return bool(_JSON_START.match(text)) or path.suffix.lower() in (".json", ".jsonl")


def json_rows(
    path: Path, text: str, known: Container[str], wanted: str | None
) -> tuple[Rows, list[str]]:
    """Return the header and the rows of a list of records, and the names of all lists.

    Unless one is `wanted`, it is the list with the most `known` keys, together with any lists of
    like records beside it.
    """
    lists: dict[_Keys, list[_Record]] = defaultdict(list)
    try:
        for keys, record in _records(_parse(path, text), (), {}):
            check_width(path, len(record), "different keys")
            lists[keys].append(record)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    columns = {keys: _columns(records) for keys, records in lists.items()}
    headers = {keys: _header(columns[keys]) for keys in lists}
    scores = {keys: sum(plain(text) in known for text in headers[keys]) for keys in lists}
    # An inner list inherits all columns of the outer one, so the outer one wins a tie.
    best = max(lists, key=lambda keys: (scores[keys], -len(keys)), default=None)
    if best is None or not headers[best]:
        raise InputError(f"{path}: has no list of records")
    names = {keys: ".".join(keys) for keys in lists if keys and headers[keys]}
    if wanted:
        name = chosen(path, "list", wanted, list(names.values()))
        read = [keys for keys in names if names[keys] == name]
    else:
        own = {header for header in map(plain, headers[best]) if header in known}
        read = [
            keys
            for keys in lists
            if keys == best
            or (
                best
                and len(keys) == len(best)
                and scores[keys] > 1
                and own & set(map(plain, headers[keys]))
            )
        ]
        # The lists round those that are read have given them their values.
        others = [names[keys] for keys in names if not any(k[: len(keys)] == keys for k in read)]
        note_unread(path, "list", [names.get(keys, "at the top") for keys in read], others)
    header = list(dict.fromkeys(text for keys in read for text in headers[keys]))
    header = headers[read[0]] if len(read) == 1 else header
    check_width(path, len(header), "different keys")
    if (cells := sum(len(lists[keys]) for keys in read) * len(header)) > _MOST_CELLS:
        raise InputError(f"{path}: records × keys is {cells:,}, and the limit is {_MOST_CELLS:,}")
    if len(read) == 1:
        rows = [[record.get(keys, "") for keys in columns[read[0]]] for record in lists[read[0]]]
        return [header, *rows], list(names.values())
    # The list's name becomes a column, since it often says what the ships are doing.
    rows = [[*header, "list"]]
    for keys in read:
        by_header = dict(zip(headers[keys], columns[keys], strict=True))
        rows += [
            [*(r.get(by_header.get(h, ()), "") for h in header), keys[-1]] for r in lists[keys]
        ]
    return rows, list(names.values())


def _parse(path: Path, text: str) -> Any:
    """Parse a JSON document or, failing that, a document on each line."""
    try:
        return json.loads(text)
    except ValueError as error:
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except ValueError:
            raise InputError(f"{path}: is not valid JSON: {error}") from None


def _records(node: Any, keys: _Keys, outer: _Record) -> Iterator[tuple[_Keys, _Record]]:
    """Yield each object in a node as a record, with the keys of the list that it is in.

    A record also gets the values of `outer`, the record that encloses it.
    """
    if isinstance(node, list):
        for item in node:
            yield from _records(item, keys, outer)
    elif isinstance(node, dict):
        values = dict(_flattened(node, keys))
        lists = {key: value for key, value in values.items() if _holds_records(value)}
        record = outer | {key: _text(value) for key, value in values.items() if key not in lists}
        yield keys, record
        for key, items in lists.items():
            yield from _records(items, key, record)


def _flattened(node: dict[str, Any], keys: _Keys) -> Iterator[tuple[_Keys, Any]]:
    """Yield the values in an object and in the objects within it, each with its keys."""
    if len(keys) > _DEEPEST:
        raise RecursionError
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*keys, key))
        elif _holds_records(value) and all(map(_is_event, value)):
            times = _NO_TIMES | {_event_name(e): e.get("eventDateTime") for e in value}
            yield from (((*keys, name), time) for name, time in times.items())
        else:
            yield (*keys, key), value


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _is_event(item: Any) -> bool:
    """Return whether an item is an event of a DCSA schedule, such as an estimated arrival."""
    return isinstance(item, dict) and {"eventTypeCode", "eventClassifierCode"} <= item.keys()


def _event_name(event: dict[str, Any]) -> str:
    kind, what = str(event["eventClassifierCode"]), str(event["eventTypeCode"])
    return f"{_CLASSIFIERS.get(kind, kind)} {_EVENTS.get(what, what)}"


def _text(value: Any) -> str:
    """Return a value as the text of a cell. The items of a list are joined by commas."""
    text = ", ".join(map(_text, value)) if isinstance(value, list) else cell_text(value, "")
    return text.encode(errors="replace").decode()  # JSON can spell half of a character


def _columns(records: list[_Record]) -> list[_Keys]:
    """Return the keys of all records, in order of first appearance."""
    return list(dict.fromkeys(keys for record in records for keys in record))


def _header(columns: list[_Keys]) -> list[str]:
    """Return a name for each column: its last key or, where that is not enough, its last two."""
    uses = Counter(keys[-1] for keys in columns)
    # A key such as "name" says too little without the one above it.
    return [
        _text(".".join(keys[-2:]) if uses[keys[-1]] > 1 or _is_vague(keys[-1]) else keys[-1])
        for keys in columns
    ]


def _is_vague(key: str) -> bool:
    return plain(key) in ("name", "code", "id", "date", "time", "actual", "estimated", "planned")
