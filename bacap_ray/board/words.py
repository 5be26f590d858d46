"""The package's errors and notes, with the page's labels in place of arguments and field names."""

import re
from collections.abc import Iterable, Mapping

from bacap_ray.model.errors import FieldError, first_few
from bacap_ray.model.notes import Argument, Note, with_arguments
from bacap_ray.model.plan import Plan, Window, is_moved, place_name
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours

# The label of the form's field that stands for each argument.
_LABELS = {
    "since": "Calls from", "until": "Calls to", "where": "Only rows where", "dates": "Dates",
    "columns": "Role", "quay_length": "Quay length", "cranes": "Quay cranes",
    "terminal": "terminal.toml", "line_up": "Plan: a line-up", "model": "Plan for",
    "now": "Time of the export", "time_limit": "Search for", "tide_unit": "Heights in",
    "tide_station": "Station", "tide_height": "Column of the heights", "tide_zone": "Its times are",
    "sheet": "Sheet or list", "accept": "Hidden rows",
}  # fmt: skip

# What the page calls each field of a call, of a closure and of the terminal.
FIELDS = {
    "arrival": "Arrives", "due": "Due to leave", "departure": "Leaves", "moves": "Moves",
    "min_cranes": "Fewest cranes", "max_cranes": "Most cranes",
    "moves_per_crane_hour": "Moves per crane hour", "length_m": "Length", "draft_m": "Draft",
    "departure_draft_m": "Departure draft", "preferred_berth": "Preferred berth",
    "preferred_position_m": "Preferred position", "position_m": "Position",
    "wait_cost": "Cost of an hour's wait", "late_cost": "Cost of an hour late",
    "conflict_cost": "Cost of an hour held up", "position_cost": "Cost of a berth away",
    "position_cost_per_m": "Cost of a metre away", "fixed_berth": "Fixed berth",
    "fixed_position_m": "Fixed position", "fixed_start": "Fixed start",
    "earliest_start": "Earliest start", "latest_departure": "Latest departure",
    "start": "From", "end": "To", "from_m": "From metre", "to_m": "To metre", "name": "Name",
    "berth": "Berth", "voyage": "Voyage", "time_zone": "Time zone", "frozen_h": "Frozen hours",
    "channel_depth_m": "Channel depth", "under_keel_m": "Under-keel clearance", "depth_m": "Depth",
    "clearance_m": "Clearance", "step_m": "Bollard spacing", "quay_cranes": "Named cranes",
    "sections": "Sections", "shallows": "Shallows", "cranes": "Quay cranes", "crane": "Crane",
    "turnaround_h": "Turnaround", "shifts": "Shifts", "days": "Days", "crews": "Crews",
    "crew_cost": "Cost of a crew", "extra_crew_cost": "Cost of one called in", "ordered": "Ordered",
}  # fmt: skip
# In a sentence, only a name with an underscore is sure to be a field's and not a plain word.
_FIELD_NAME = re.compile(rf"\b({'|'.join(name for name in FIELDS if '_' in name)})\b")
# Advice to add an argument that the page does not have, or has a button for.
_NOT_ON_THE_PAGE = re.compile(
    r", or settle it with `exact=True`| To (take|plan on) (it|this export) all .*"
)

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
        value = ", ".join(f"{key} is {text or 'not used'}" for key, text in value.items())
    if isinstance(value, list):
        value = None
    return f"“{label}”" if value is None or value is True else f"“{label}” {value}"


def note_words(note: Note) -> str:
    """Return a note as the page shows it."""
    return plain_words(note.words(_as_label))


def error_words(error: Exception) -> str:
    """Return an error as the page shows it."""
    if isinstance(error, FieldError) and (label := (FIELDS | _LABELS).get(error.field)):
        return f"{label}: {plain_words(error.problem)}"
    return plain_words(str(error))


def plain_words(text: str) -> str:
    """Return a sentence of the package's with labels for the arguments and fields that it names."""
    text = with_arguments(_NOT_ON_THE_PAGE.sub("", text), _LABELS, _as_label)
    return _FIELD_NAME.sub(lambda match: FIELDS[match[0]].lower(), text)


def moves_in_words(terminal: Terminal, before: Mapping[str, Window], after: Plan) -> str:
    """Return a message that says which ships a search has moved, and how far."""
    if not before:
        return ""
    moved = [name for name, old in before.items() if is_moved(after[name], old)]
    lines = [f"{name}: {_move(terminal, before[name], after[name])}" for name in moved]
    for name, old in before.items():
        if name not in moved and (hours := to_hours(terminal, after[name].end - old.end)):
            lines.append(f"{name}: leaves {_hours(hours)}")
    return "\n".join([f"{len(moved)} of {len(after)} ships moved.", *first_few(lines)])


def _move(terminal: Terminal, old: Window, new: Window) -> str:
    parts = []
    if new.berth != old.berth:
        parts.append(f"to {place_name(new.berth, new.position_m)}")
    elif metres := abs((new.position_m or 0) - (old.position_m or 0)):
        parts.append(f"{metres:g} m along")
    if hours := to_hours(terminal, new.start - old.start):
        parts.append(_hours(hours))
    return ", ".join(parts)


def _hours(hours: float) -> str:
    return f"{abs(hours):g} h {'later' if hours > 0 else 'sooner'}"


def topics(assumed: Iterable[str]) -> list[str]:
    """Return the assumed values of an import in a planner's words, each topic once."""
    return list(dict.fromkeys(_TOPIC_OF.get(name, name) for name in assumed))
