"""The package's messages, with the page's labels in place of arguments and column names."""

import re
from collections.abc import Iterable

from bacap_ray.support.arguments import with_arguments
from bacap_ray.support.errors import FieldError
from bacap_ray.support.notes import Argument

_LABELS = {
    "since": "Calls from", "until": "Calls to", "where": "Only rows where", "dates": "Dates",
    "columns": "Which column is what", "quay_length": "Quay length", "cranes": "Quay cranes",
    "terminal": "terminal.toml", "line_up": "Plan: a line-up", "model": "Plan for",
}  # fmt: skip
_TOPICS = {
    r"per_crane_hour": "crane rates", r"(min|max)_cranes": "each call's fewest and most cranes",
    r"_cost": "costs", r"^delay_": "delays", r"^extra_": "extra handling",
    r"^fixed_": "places of ships already alongside", r"^cranes$": "the number of cranes",
    r"^due$": "due times",
}  # fmt: skip


def on_the_page(message: str) -> str:
    return with_arguments(message, _LABELS, _as_label)


def _as_label(argument: Argument) -> str:
    label, value = _LABELS.get(argument.name, argument.name), argument.value
    if isinstance(value, dict):
        value = ", ".join(f"{key} is {text}" for key, text in value.items())
    return f"“{label}”" if value is None or value is True else f"“{label}” {value}"


def error_words(error: Exception) -> str:
    if isinstance(error, FieldError) and error.field in _LABELS:
        return on_the_page(f"{_LABELS[error.field]}: {error.problem}")
    return on_the_page(str(error))


def topics(assumed: Iterable[str]) -> list[str]:
    def topic(name: str) -> str:
        known = (words for pattern, words in _TOPICS.items() if re.search(pattern, name))
        return next(known, re.sub(r"_m\b", "", name))

    return list(dict.fromkeys(map(topic, assumed)))


def without_periods(sentence: str) -> str:
    """The board shows times, and no period's number."""
    return re.sub(r"\bin period \d+ \(((?:\w{3} |[\d-]{10} )[^)]*)\)", r"on \1", sentence)
