"""The package's errors and notes, with the page's labels in place of arguments and field names."""

from collections.abc import Iterable

from bacap_ray.model.errors import FieldError
from bacap_ray.model.notes import Argument, Note, with_arguments

# The label of the form's field that stands for each argument.
_LABELS = {
    "since": "Calls from", "until": "Calls to", "where": "Only rows where", "dates": "Dates",
    "columns": "Which column is what", "quay_length": "Quay length", "cranes": "Quay cranes",
    "terminal": "terminal.toml", "line_up": "Plan: a line-up", "model": "Plan for",
}  # fmt: skip

# What the page calls the values that an import may have had to assume.
_TOPICS = {
    "crane rates": ["moves_per_crane_hour"],
    "each call's fewest and most cranes": ["min_cranes", "max_cranes"],
    "costs": ["late_cost", "conflict_cost", "wait_cost", "position_cost", "position_cost_per_m"],
    "delays": ["delay_min_h", "delay_max_h"],
    "extra handling": ["extra_min_h", "extra_max_h"],
    "places of ships already alongside": ["fixed_berth", "fixed_position_m"],
    "the number of cranes": ["cranes"],
    "due times": ["due"],
    "length": ["length_m"],
    "the quay's clearance": ["the quay's clearance_m"],
    "the quay's length and clearance": ["the quay's length_m and clearance_m"],
}
_TOPIC_OF = {field: topic for topic, fields in _TOPICS.items() for field in fields}


def _as_label(argument: Argument) -> str:
    label, value = _LABELS.get(argument.name, argument.name), argument.value
    if isinstance(value, dict):
        value = ", ".join(f"{key} is {text}" for key, text in value.items())
    return f"“{label}”" if value is None or value is True else f"“{label}” {value}"


def note_words(note: Note) -> str:
    """Return a note as the page shows it."""
    return note.words(_as_label)


def error_words(error: Exception) -> str:
    """Return an error as the page shows it."""
    text = str(error)
    if isinstance(error, FieldError) and error.field in _LABELS:
        text = f"{_LABELS[error.field]}: {error.problem}"
    return with_arguments(text, _LABELS, _as_label)


def topics(assumed: Iterable[str]) -> list[str]:
    """Return the assumed values of an import in a planner's words, each topic once."""
    return list(dict.fromkeys(_TOPIC_OF.get(name, name) for name in assumed))
