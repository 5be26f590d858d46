"""Weeks as they turn out: how late each vessel comes and how much longer it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bacap_ray.model import limits
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.errors import FieldError, InputError, check_unique
from bacap_ray.model.events import (
    EVENT_TYPES,
    CraneFailure,
    Events,
    NamedCraneFailure,
    UnscheduledCall,
    as_events,
    events_of,
)
from bacap_ray.model.vessel import tidy_name

# Where a set of weeks can come from, and the words that complete "The weeks were ...".
ORIGINS = {
    "ranges": "drawn from the vessels' ranges of delay and extra handling",
    "scenarios": "resampled from the instance's own scenarios",
    "ranges and scenarios": "drawn from the vessels' ranges, or resampled where they have none",
    "rates": "punctual, with events drawn at the terminal's rates",
    "held out": "the latest of the instance's own scenarios, held out from planning",
    "file": "read from the file that was given",
    "given": "given by the calling program",
}


@dataclass(frozen=True, init=False, eq=False)
class Scenarios:
    """Weeks as they turn out. Tables have a row per scenario and a column per vessel.

    Attributes:
        arrival_delay_h: A table of the hours by which each call is late; negative is early.
        extra_handling_h: A table of the hours that each takes longer with its usual cranes.
        skipped: A table that is True where a call does not come.
        labels: A unique text for each scenario; by default "1", "2" and so on.
        cluster: A whole number for each scenario, which fixes the clusters of `kro`.
        crane_failures: CraneFailures and NamedCraneFailures, kept as a structured array that is
            read as in `crane_failures["start"]`. With None they are drawn at the terminal's rate.
        unscheduled_calls: UnscheduledCalls, which are kept and drawn in the same way.
    """

    arrival_delay_h: Floats
    extra_handling_h: Floats
    skipped: Flags
    labels: tuple[str, ...]
    cluster: Ints | None
    crane_failures: Events | None
    unscheduled_calls: Events | None

    def __init__(
        self,
        *,
        arrival_delay_h: ArrayLike,
        extra_handling_h: ArrayLike,
        skipped: ArrayLike | None = None,
        labels: Sequence[str] | None = None,
        cluster: ArrayLike | None = None,
        crane_failures: Sequence[CraneFailure | NamedCraneFailure] | Events | None = None,
        unscheduled_calls: Sequence[UnscheduledCall] | Events | None = None,
    ) -> None:
        delay = _hours("arrival_delay_h", arrival_delay_h)
        count = len(delay)
        values = {
            "arrival_delay_h": delay,
            "extra_handling_h": _hours("extra_handling_h", extra_handling_h),
            "skipped": np.zeros(delay.shape, bool) if skipped is None else np.array(skipped, bool),
            "labels": tuple(
                tidy_name(str(label))
                for label in (range(1, count + 1) if labels is None else labels)
            ),
            "cluster": None if cluster is None else np.array(cluster, np.int64),
            "crane_failures": as_events("crane_failures", crane_failures, count),
            "unscheduled_calls": as_events("unscheduled_calls", unscheduled_calls, count),
        }
        for field, value in values.items():
            object.__setattr__(self, field, value)
        for field in ("extra_handling_h", "skipped"):
            if getattr(self, field).shape != delay.shape:
                raise FieldError(field, f"must have the shape of arrival_delay_h, {delay.shape}")
        for field in ("labels", "cluster"):
            if getattr(self, field) is not None and len(getattr(self, field)) != count:
                raise FieldError(field, f"must have one value for each of the {count} scenarios")
        if "" in self.labels:
            raise FieldError("labels", "must not be empty")
        check_unique("labels", self.labels)

    def __repr__(self) -> str:
        return "Scenarios({:,} weeks of {:,} vessels)".format(*self.skipped.shape)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def deviation_h(self) -> Floats:
        """Each call's delay plus its extra handling, or 0 if it is skipped."""
        return np.where(self.skipped, 0.0, self.arrival_delay_h + self.extra_handling_h)

    def replace(self, **changes: Any) -> "Scenarios":
        """Return a copy, with `changes` to the fields that they name."""
        return Scenarios(**(vars(self) | changes))

    def take(self, rows: ArrayLike) -> "Scenarios":
        """Return the scenarios in `rows`. If a row is listed twice, they are numbered afresh."""
        rows = np.asarray(rows, np.int64)
        labels = [self.labels[row] for row in rows.tolist()]
        return Scenarios(
            arrival_delay_h=self.arrival_delay_h[rows],
            extra_handling_h=self.extra_handling_h[rows],
            skipped=self.skipped[rows],
            labels=labels if len(set(labels)) == len(labels) else None,
            cluster=None if self.cluster is None else self.cluster[rows],
            crane_failures=events_of(self.crane_failures, rows),
            unscheduled_calls=events_of(self.unscheduled_calls, rows),
        )


def events_in(scenarios: Scenarios, kind: str) -> Events:
    """Return the events of one of EVENT_TYPES, or an empty array if the scenarios have none."""
    events = getattr(scenarios, kind)
    return np.zeros(0, EVENT_TYPES[kind]) if events is None else events


def has_events(scenarios: Scenarios) -> bool:
    """Return whether any scenario has a crane failure or an unscheduled call."""
    return any(len(events_in(scenarios, kind)) for kind in EVENT_TYPES)


def check_size(scenarios: int, vessels: int) -> None:
    """Refuse a number of scenarios that would not fit in memory. Call it before allocating."""
    if not 1 <= scenarios <= limits.SCENARIOS:
        raise InputError(
            f"there must be from 1 to {limits.SCENARIOS:,} scenarios, not {scenarios:,}"
        )
    if scenarios * vessels > limits.SCENARIO_ROWS:
        raise InputError(
            f"{scenarios:,} scenarios of {vessels:,} vessels are {scenarios * vessels:,} calls, "
            f"and the limit is {limits.SCENARIO_ROWS:,}"
        )


def _hours(field: str, values: ArrayLike) -> Floats:
    try:
        hours = np.array(values, np.float64, order="C")
    except (TypeError, ValueError):
        raise FieldError(field, "must be a table of numbers") from None
    if hours.ndim != 2:
        raise FieldError(field, "must have a row per scenario and a column per vessel")
    check_size(*hours.shape)
    if not (np.abs(hours) <= limits.DEVIATION_HOURS).all():
        raise FieldError(field, f"must be finite and within ±{limits.DEVIATION_HOURS:,.0f} hours")
    return hours
