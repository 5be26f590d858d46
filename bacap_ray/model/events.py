"""What else a week may bring: cranes that fail, and ships that are not on the schedule."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError
from bacap_ray.model.vessel import Vessel

Events = NDArray[Any]  # a record array of FAILURE or UNSCHEDULED, in order of scenario


class CraneFailure(NamedTuple):
    """Cranes that fail in one scenario.

    Attributes:
        scenario: The scenario's row, counted from 0.
        start: Hours from that week's Monday 00:00.
        end: When they work again, in the same hours.
        cranes_out: How many fail.
    """

    scenario: int
    start: float
    end: float
    cranes_out: int = 1


class NamedCraneFailure(NamedTuple):
    """One particular crane that fails in one scenario.

    Attributes:
        scenario: The scenario's row, counted from 0.
        start: Hours from that week's Monday 00:00.
        end: When it works again, in the same hours.
        crane: Its name.
    """

    scenario: int
    start: float
    end: float
    crane: str


class UnscheduledCall(NamedTuple):
    """A ship with no window, in one scenario. It may use any berth that is long and deep enough.

    Attributes:
        scenario: The scenario's row, counted from 0.
        vessel: Its name.
        arrival: Hours from that week's Monday 00:00.
        due: When it should leave, in the same hours.
        moves: Containers to lift, at the terminal's rate.
        min_cranes: The fewest cranes that work it.
        max_cranes: The most cranes that work it.
        late_cost: The cost per hour that it leaves after `due`.
        conflict_cost: The cost per hour that it waits for a berth.
        length_m: Its length in metres; 0 if unknown.
        draft_m: Its draft in metres; 0 if unknown.
    """

    scenario: int
    vessel: str
    arrival: float
    due: float
    moves: float
    min_cranes: int
    max_cranes: int
    late_cost: float
    conflict_cost: float
    length_m: float = 0.0
    draft_m: float = 0.0


def _record_type(kind: type) -> np.dtype[Any]:
    codes = {int: "i8", float: "f8", str: "O"}
    return np.dtype([(name, codes[field]) for name, field in kind.__annotations__.items()])


FAILURE, UNSCHEDULED = _record_type(CraneFailure), _record_type(UnscheduledCall)
EVENT_TYPES = {"crane_failures": FAILURE, "unscheduled_calls": UNSCHEDULED}

# Failures have this type only if one names its crane, so that others keep their four fields.
NAMED_FAILURE = np.dtype([*FAILURE.descr, ("crane", "O")])

_TIMES = ("start", "end", "arrival", "due")
_CRANES = ("cranes_out", "min_cranes", "max_cranes")
_ORDERED = (("start", "end"), ("arrival", "due"), ("min_cranes", "max_cranes"))


def as_events(kind: str, rows: Any, scenarios: int) -> Events | None:
    """Check the rows of one of EVENT_TYPES, and put them in order of scenario."""
    if rows is None:
        return None
    try:
        events = _as_array(kind, rows)
    except (TypeError, ValueError, OverflowError) as error:
        raise FieldError(kind, f"cannot be read: {error}") from None
    if events.ndim != 1 or ((events["scenario"] < 0) | (events["scenario"] >= scenarios)).any():
        raise FieldError(kind, f"each must name a scenario from 0 to {scenarios - 1}")
    for field, wrong, problem in event_faults({f: events[f] for f in events.dtype.fields or ()}):
        if wrong.any():
            raise FieldError(kind, f"number {wrong.argmax() + 1}: {field} {problem}")
    return events[np.argsort(events["scenario"], kind="stable")]


def _as_array(kind: str, rows: Any) -> Events:
    if isinstance(rows, np.ndarray):
        return np.array(rows, NAMED_FAILURE if rows.dtype == NAMED_FAILURE else EVENT_TYPES[kind])
    rows = list(rows)
    if not any(isinstance(row, NamedCraneFailure) for row in rows):
        return np.array(rows, EVENT_TYPES[kind])
    return np.array(
        [(*r[:3], 1, r.crane) if isinstance(r, NamedCraneFailure) else (*r, "") for r in rows],
        NAMED_FAILURE,
    )


def failed_cranes(failures: Events) -> list[str]:
    """Return the name of each failure's crane, or "" where it names none."""
    return failures["crane"].tolist() if failures.dtype == NAMED_FAILURE else [""] * len(failures)


def event_faults(columns: dict[str, NDArray[Any]]) -> Iterator[tuple[str, NDArray[np.bool_], str]]:
    """Yield, for each rule, its field, the rows that break it, and what the rule demands."""
    for field, values in columns.items():
        if field in _CRANES:
            sound = (values >= 1) & (values <= limits.CRANES) & (values % 1 == 0)
            yield field, ~sound, f"must be a whole number from 1 to {limits.CRANES:,}"
        elif field not in ("scenario", "vessel", "crane"):
            most = limits.DEVIATION_HOURS if field in _TIMES else limits.AMOUNT
            yield field, ~((values >= 0) & (values <= most)), f"must be from 0 to {most:,.0f}"
    if "crane" in columns:
        is_several = (columns["crane"] != "") & (columns["cranes_out"] > 1)
        yield "cranes_out", is_several, "cannot go with crane, which names one crane"
    for low, high in _ORDERED:
        if low in columns:
            yield high, columns[high] < columns[low], f"must not be less than {low}"


def events_of(events: Events | None, rows: NDArray[np.int64]) -> Events | None:
    """Return the events of the scenarios in `rows`, renumbered. A row may be listed twice."""
    if events is None:
        return None
    first = np.searchsorted(events["scenario"], rows)
    counts = np.searchsorted(events["scenario"], rows, side="right") - first
    taken = events[np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())]
    taken["scenario"] = np.repeat(np.arange(len(rows)), counts)
    return taken


def unscheduled_vessel(row: Sequence[Any]) -> Vessel:
    """Return the Vessel for one row of UNSCHEDULED."""
    fields = UnscheduledCall(*row)._asdict()
    del fields["scenario"]
    fields |= {size: fields[size] or None for size in ("length_m", "draft_m")}
    return Vessel(name=fields.pop("vessel") or "unscheduled", **fields)
