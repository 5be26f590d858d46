"""The quay cranes by name, and when they are out."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from bacap_ray.model import limits
from bacap_ray.model.berth import Berth
from bacap_ray.model.errors import (
    FieldError,
    check_member,
    check_name,
    check_number,
    check_unique,
    check_whole,
)
from bacap_ray.model.spans import check_span, check_stretch

GANGS = ("free", "fixed")


@dataclass(frozen=True, kw_only=True)
class QuayCrane:
    """A crane on the rail. It cannot pass its neighbours.

    Attributes:
        name: Unique in the terminal.
        berths: The names of the neighbouring berths that it serves; by default all.
        from_m: Where its reach begins, if it serves one continuous berth; by default at 0.
        to_m: Where its reach ends; by default at the berth's end.
    """

    name: str
    berths: Sequence[str] | None = None
    from_m: float | None = None
    to_m: float | None = None

    def __post_init__(self) -> None:
        check_name("name", self.name)
        if self.berths is not None:
            if not isinstance(self.berths, list | tuple) or not self.berths:
                raise FieldError("berths", f"must be a list of names, not {self.berths!r}")
            for name in self.berths:
                check_name("berths", name)
            object.__setattr__(self, "berths", tuple(self.berths))
        for field in ("from_m", "to_m"):
            if getattr(self, field) is not None:
                check_number(field, getattr(self, field), 0, limits.AMOUNT)


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """Cranes that are out in every period that a span of hours touches.

    Attributes:
        start: Hours from Monday 00:00.
        end: Hours from Monday 00:00. An end before the start runs over the end of the week.
        cranes_out: How many fewer cranes can work at once.
        crane: The name of the one crane that is out, in place of `cranes_out`.
    """

    start: float
    end: float
    cranes_out: int = 1
    crane: str | None = None

    def __post_init__(self) -> None:
        check_span("end", self.start, self.end)
        check_whole("cranes_out", self.cranes_out, 1, limits.CRANES)
        if self.crane is not None:
            check_name("crane", self.crane)
            if self.cranes_out != 1:
                raise FieldError("cranes_out", "cannot go with crane, which names one crane")


def check_rail(cranes: Sequence[QuayCrane], berths: Sequence[Berth]) -> None:
    """Refuse cranes that share a name, or whose reaches are not in order along the quay."""
    check_unique("quay_cranes", (crane.name for crane in cranes))
    reaches = [(crane.name, _reach(crane, berths)) for crane in cranes]
    for (before, earlier), (name, reach) in itertools.pairwise(reaches):
        for verb, point, limit in zip(("begins", "ends"), reach, earlier, strict=True):
            if point < limit:
                raise FieldError(
                    "quay_cranes",
                    f"the reach of {name} {verb} before that of {before}, and cranes cannot "
                    "pass each other; list them in their order along the quay",
                )


def _reach(crane: QuayCrane, berths: Sequence[Berth]) -> tuple[tuple[int, float], ...]:
    """Return the two ends of a crane's reach, each as a berth's number and metres."""
    field, names = f"crane {crane.name}", [berth.name for berth in berths]
    for name in crane.berths or ():
        check_member(field, "berth", name, names)
    served = sorted({names.index(name) for name in crane.berths or names})
    first, last = served[0], served[-1]
    if len(served) <= last - first:
        raise FieldError(field, "its berths must be neighbours")
    end = (berths[last].continuous and berths[last].length_m) or math.inf
    from_m, to_m = crane.from_m or 0, end if crane.to_m is None else min(end, crane.to_m)
    if (crane.from_m, crane.to_m) != (None, None):
        if first != last or not berths[first].continuous:
            raise FieldError(field, "from_m and to_m need berths to name one continuous berth")
        check_stretch(field, from_m, to_m, end)
    return (first, from_m), (last, to_m)
