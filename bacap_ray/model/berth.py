"""A berth is a place for one vessel, or a quay that vessels share by the metre."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field as data_field

from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError, check_name, check_number, check_positive
from bacap_ray.model.spans import Closure, check_closure, check_stretch

_DEFAULT_STEP_M = 10
_LEAST_STEP_M = 0.001  # a far shorter step makes the number of bollards overflow


@dataclass(frozen=True, kw_only=True)
class Berth:
    """A discrete berth holds one vessel at a time, and a continuous one as many as fit.

    Attributes:
        name: Unique in the terminal.
        length_m: In metres. A discrete berth with None takes a vessel of any length.
        depth_m: The deepest draft that it takes, in metres. None takes any.
        closed: (from, to) pairs in hours from Monday 00:00. Each shuts every period that it
            touches, and `to < from` runs over the end of the week. At a continuous berth,
            (from, to, from_m, to_m) shuts only that stretch.
        continuous: Whether vessels lie at positions along it. The next four need that.
        step_m: The metres between bollards, of which a position is a multiple; by default 10.
        clearance_m: The least metres between two vessels; by default 0.
        shallows: (from_m, to_m, depth_m) for each stretch that is less deep.
        sections: (from_m, to_m) for each stretch that files of calls name as if it were a berth.
    """

    name: str
    length_m: float | None = None
    depth_m: float | None = None
    closed: Sequence[Closure] = ()
    continuous: bool = False
    step_m: float | None = None
    clearance_m: float | None = None
    shallows: Sequence[tuple[float, float, float]] = ()
    sections: Mapping[str, tuple[float, float]] = data_field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_name("name", self.name)
        for field in ("length_m", "depth_m", "step_m"):
            if getattr(self, field) is not None:
                check_positive(field, getattr(self, field), limits.AMOUNT)
        if self.step_m is not None:
            check_number("step_m", self.step_m, _LEAST_STEP_M, limits.AMOUNT)
        if not isinstance(self.continuous, bool):
            raise FieldError("continuous", f"must be true or false, not {self.continuous!r}")
        for closure in self.closed:
            check_closure("closed", closure)
        if self.continuous:
            self._check_continuous()
        else:
            self._check_discrete()
        for field in ("closed", "shallows"):
            object.__setattr__(self, field, tuple(map(tuple, getattr(self, field))))
        sections = {name: tuple(ends) for name, ends in dict(self.sections or {}).items()}
        object.__setattr__(self, "sections", sections)

    def _check_discrete(self) -> None:
        """Refuse the fields that only a continuous berth may have."""
        for field in ("step_m", "clearance_m", "shallows", "sections"):
            if getattr(self, field):
                raise FieldError(field, "is for a continuous berth; add continuous = true")
        if any(len(closure) > 2 for closure in self.closed):
            raise FieldError("closed", "only a continuous berth can be closed by the metre")

    def _check_continuous(self) -> None:
        """Refuse a missing length, and a clearance or a stretch that does not fit in it."""
        if self.length_m is None:
            raise FieldError("length_m", "is needed for a continuous berth")
        if self.clearance_m is not None:
            check_number("clearance_m", self.clearance_m, 0, self.length_m)
        if not isinstance(self.shallows, list | tuple):
            raise FieldError("shallows", "must be a list, as in [[0, 240, 11.5]]")
        for shallow in self.shallows:
            if not isinstance(shallow, list | tuple) or len(shallow) != 3:
                raise FieldError("shallows", f"must list [from_m, to_m, depth_m], not {shallow!r}")
            check_stretch("shallows", shallow[0], shallow[1], self.length_m)
            check_positive("shallows", shallow[2], limits.AMOUNT)
        if not isinstance(self.sections, Mapping):
            raise FieldError("sections", "must be a table, as in { T1 = [0, 400] }")
        for name, ends in self.sections.items():
            check_name("sections", name)
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise FieldError("sections", f"{name} must be [from_m, to_m], not {ends!r}")
            check_stretch("sections", ends[0], ends[1], self.length_m)
        for closure in self.closed:
            if len(closure) > 2:
                check_stretch("closed", closure[2], closure[3], self.length_m)


def step_of(berth: Berth) -> float:
    """Return the metres between a berth's bollards."""
    return berth.step_m or _DEFAULT_STEP_M


def count_marks(berth: Berth) -> int:
    """Return how many steps vessels and their clearances can cover; 1 at a discrete berth."""
    if not berth.continuous:
        return 1
    return math.ceil(((berth.length_m or 0) + (berth.clearance_m or 0)) / step_of(berth))


def is_on_bollard(berth: Berth, position_m: float) -> bool:
    """Return whether a position is a whole number of steps along a berth."""
    steps = position_m / step_of(berth)
    return abs(steps - round(steps)) * step_of(berth) < 1e-6
