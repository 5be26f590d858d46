"""The terms of a plan's cost. The summary, the check, the report and the workbook follow them."""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple


def _term(
    label: str, *, is_planned: bool = True, is_optional: bool = False, is_shared: bool = False
) -> Any:
    """Declare a field of Costs. An optional term is 0 in the runs that were made without it."""
    default = MISSING if is_planned and not is_optional else 0.0
    about = {
        "label": label,
        "is_planned": is_planned,
        "is_optional": is_optional,
        "is_shared": is_shared,
    }
    return field(default=default, metadata=about)


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A plan's objective for one week, term by term, in the unit of the vessels' costs.

    Attributes:
        position: The cost of lying away from preferred berths and positions.
        wait: The cost of planned starts after the arrivals.
        late: The cost of planned departures after the due times.
        labour: The cost of the crews that are ordered, at a terminal with shifts.
        risk: What the model adds for the scenarios.
    """

    position: float = _term("Away from preferred berths")
    wait: float = _term("Waiting to berth", is_optional=True)
    late: float = _term("Leaving late")
    labour: float = _term("Crews", is_optional=True, is_shared=True)
    risk: float = _term("Risk", is_planned=False)

    @property
    def planned(self) -> float:
        """What the plan costs if nothing deviates."""
        return sum(getattr(self, term.name) for term in PLANNED_TERMS)

    @property
    def total(self) -> float:
        """The objective, which is the sum of all terms."""
        return sum(getattr(self, term.name) for term in COST_TERMS)


class CostTerm(NamedTuple):
    """One term of the cost.

    Attributes:
        name: Its field in Costs.
        label: What the screen and the report call it.
        is_planned: Whether it is paid also when nothing deviates.
        is_optional: Whether a stored run may lack it. It is shown only where it is not 0.
        is_shared: Whether it belongs to the plan as a whole, and to no one vessel.
    """

    name: str
    label: str
    is_planned: bool
    is_optional: bool
    is_shared: bool

    @property
    def column(self) -> str:
        """Its column in a run's summary and in the workbook."""
        return f"{self.name}_cost"


COST_TERMS = tuple(CostTerm(term.name, **term.metadata) for term in fields(Costs))
PLANNED_TERMS = tuple(term for term in COST_TERMS if term.is_planned)
VESSEL_TERMS = tuple(term for term in PLANNED_TERMS if not term.is_shared)
