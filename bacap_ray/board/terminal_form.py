"""The form that describes a desk's terminal: from its keys to texts, and from texts to keys."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from bacap_ray.api.desk_bench import TerminalEdit
from bacap_ray.api.sources import Dialect
from bacap_ray.board import messages
from bacap_ray.board.shifts import shifts_form
from bacap_ray.board.texts import as_number
from bacap_ray.board.uploads import SentFile
from bacap_ray.model.errors import FieldError, check_choice

_KEYS = (
    "name", "time_zone", "cranes", "moves_per_crane_hour", "frozen_h", "channel_depth_m",
    "under_keel_m",
)  # fmt: skip
_BERTH_KEYS = (
    "name", "continuous", "length_m", "depth_m", "clearance_m", "step_m", "sections", "shallows",
)  # fmt: skip
_CRANE_KEYS = ("name", "berths", "from_m", "to_m")
_OF_THE_TIDE = ("tide_station", "tide_height", "tide_unit", "tide_zone", "dates")
_METRES = r"(\d[\d.]*)\s*[-–]\s*(\d[\d.]*)\s*m?"
_SECTION = re.compile(rf"(.+?):?\s+{_METRES}")
_SHALLOW = re.compile(rf"{_METRES}\s*:\s*(\d[\d.]*)\s*m?")
_TIDE_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".parquet")  # any other is text, and is kept as .csv


def form_of(text: str, keys: Mapping[str, Any] | None, tide: str) -> dict[str, Any]:
    """Return the form's texts. If the file's keys cannot fill it, only its text is offered."""
    try:
        assert keys is not None
        form = {
            "values": _texts(keys, _KEYS),
            "berths": [_texts(berth, _BERTH_KEYS) for berth in keys.get("berths", ())],
            "cranes": [_texts(crane, _CRANE_KEYS) for crane in keys.get("quay_cranes", ())],
            "shifts": shifts_form(keys.get("shifts", ()), keys.get("turnaround_h")),
        }
    except (AssertionError, AttributeError, TypeError, ValueError):
        return {"text": text, "tide": tide, "form": None}
    return {"text": text, "tide": tide, "form": form}


def _texts(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, str]:
    known = {re.sub(r"[ -]", "_", key.lower()): value for key, value in table.items()}
    return {key: _text(key, known.get(key)) for key in keys}


def _text(key: str, value: Any) -> str:
    if value is None or value is False:
        return ""
    if key == "sections":
        return ", ".join(f"{name} {low:g}-{high:g}" for name, (low, high) in value.items())
    if key == "shallows":
        return ", ".join(f"{low:g}-{high:g}: {depth:g}" for low, high, depth in value)
    if key == "berths":
        return ", ".join(map(str, value))
    return "yes" if value is True else str(value)


def tide_dialect(values: Mapping[str, str]) -> Dialect:
    """Return what a form says about how its tide table is to be read."""
    return Dialect(**{key: values.get(key, "").strip() or None for key in _OF_THE_TIDE})


def edit_of(message: messages.Describe, tide: SentFile | None) -> TerminalEdit:
    """Return the changes that a filled-in form asks for."""
    values = _values(
        {k: text for k, text in message.values.items() if k not in _OF_THE_TIDE}, _KEYS
    )
    if message.berths is not None:
        values["berths"] = [_row(row, _BERTH_KEYS) for row in message.berths]
    if message.cranes is not None:
        values["quay_cranes"] = [_row(row, _CRANE_KEYS) for row in message.cranes]
    if message.cranes:
        values["cranes"] = None  # their names say how many there are
    if tide is None:
        return TerminalEdit(values, message.text)
    suffix = PurePath(tide.name).suffix.lower()
    suffix = suffix if suffix in _TIDE_SUFFIXES else ".csv"
    return TerminalEdit(values, message.text, (suffix, tide.content), tide_dialect(message.values))


def _row(texts: Mapping[str, str], keys: tuple[str, ...]) -> dict[str, Any]:
    values = _values({key: text for key, text in texts.items() if key != "was"}, keys)
    if not values.get("name"):
        raise FieldError("name", "is needed for each berth and each named crane")
    return values | {"was": texts.get("was") or None}


def _values(texts: Mapping[str, str], keys: tuple[str, ...]) -> dict[str, Any]:
    for key in texts:
        check_choice("field", key, keys)
    return {key: _value(key, text.strip()) if text.strip() else None for key, text in texts.items()}


def _value(key: str, text: str) -> Any:
    parts = [part.strip() for part in re.split(r"[,;]", text) if part.strip()]
    if key == "sections":
        found = _matches(key, _SECTION, parts, "West 0-400, East 400-750")
        return {name: [as_number("from_m", end) for end in ends] for name, *ends in found}
    if key == "shallows":
        found = _matches(key, _SHALLOW, parts, "0-200: 11.5, where 11.5 is the depth")
        return [list(map(as_number, ("from_m", "to_m", "depth_m"), own)) for own in found]
    if key == "berths":
        return parts
    if key == "continuous":
        return True
    return text if key in ("name", "time_zone") else as_number(key, text)


def _matches(key: str, pattern: re.Pattern[str], parts: list[str], example: str) -> list[Any]:
    matches = [match.groups() for part in parts if (match := pattern.fullmatch(part))]
    if len(matches) < len(parts):
        raise FieldError(key, f"must be written like {example}")
    return matches
