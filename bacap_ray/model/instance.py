"""Everything that a plan is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field as data_field

from bacap_ray.model import limits
from bacap_ray.model.berth import count_marks, is_on_bollard, step_of
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, check_member, check_unique
from bacap_ray.model.events import failed_cranes
from bacap_ray.model.notebook import html_table
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.shifts import most_crews
from bacap_ray.model.terminal import Terminal, check_time
from bacap_ray.model.time_grid import clock_at, periods_down, periods_up
from bacap_ray.model.vessel import Vessel, is_listed


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A terminal, its calls and, optionally, weeks that show how the calls deviate.

    Attributes:
        terminal: The berths, the cranes and the periods.
        vessels: A Vessel for each call, with unique names.
        scenarios: Past or drawn weeks. Without them, weeks are drawn from the vessels' ranges.
        as_read: In an imported line-up, a record of what its file said. A replan matches the next
            export with it, and takes any difference in `vessels` for a correction of yours.
    """

    terminal: Terminal
    vessels: Sequence[Vessel]
    scenarios: Scenarios | None = None
    as_read: str | None = data_field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "vessels", tuple(self.vessels))
        if not 1 <= len(self.vessels) <= limits.VESSELS:
            raise FieldError(
                "vessels", f"there must be from 1 to {limits.VESSELS:,}, not {len(self.vessels):,}"
            )
        check_unique("vessels", self.vessel_names)
        cells = len(self.vessels) * self.terminal.periods
        if cells > limits.GRID_CELLS:
            raise FieldError(
                "periods",
                f"vessels × periods is {cells:,}, and the limit is {limits.GRID_CELLS:,}; "
                "use longer periods",
            )
        cells = len(self.vessels) * sum(map(count_marks, self.terminal.berths))
        if cells > limits.MARK_CELLS:
            raise FieldError(
                "berths",
                f"vessels × bollards is {cells:,}, and the limit is {limits.MARK_CELLS:,}; "
                "use a longer step_m",
            )
        for vessel in self.vessels:
            try:
                check_vessel(self.terminal, vessel)
            except FieldError as error:
                raise FieldError(f"vessel {vessel.name}, {error.field}", error.problem) from None
        if self.scenarios:
            check_scenarios(self, self.scenarios)

    @property
    def vessel_names(self) -> list[str]:
        """The names of the vessels, in the order of the scenarios' columns."""
        return [vessel.name for vessel in self.vessels]

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={count}" for name, count in self._counts().items())
        return f"Instance({self.terminal.name!r}, {counts})"

    def _repr_html_(self) -> str:
        counts = ", ".join(f"{count:,} {name}" for name, count in self._counts().items())
        rows = [
            (
                vessel.name,
                *(clock_of(self.terminal, hours) for hours in (vessel.arrival, vessel.due)),
                float(vessel.moves),
                f"{vessel.min_cranes}–{vessel.max_cranes}",
            )
            for vessel in self.vessels
        ]
        header = "Vessel", "Arrives", "Due", "Moves", "Cranes"
        return html_table(f"{self.terminal.name}: {counts}", header, rows)

    def _counts(self) -> dict[str, int]:
        return {
            "vessels": len(self.vessels),
            "berths": len(self.terminal.berths),
            "cranes": self.terminal.cranes,
            "scenarios": len(self.scenarios or ()),
        }


def check_vessel(terminal: Terminal, vessel: Vessel) -> None:
    """Refuse a vessel whose berths or times this terminal does not have."""
    berths = terminal.berth_names
    named = [("preferred_berth", vessel.preferred_berth), ("fixed_berth", vessel.fixed_berth)]
    for field, berth in [*named, *(("berth_options", o.berth) for o in vessel.berth_options)]:
        if berth is not None:
            check_member(field, "berth", berth, berths)
    _check_metres(terminal, vessel)
    if terminal.gangs == "fixed" and not vessel.min_cranes:
        raise FieldError("min_cranes", "must be at least 1 with fixed gangs")
    if terminal.shifts and max(1, vessel.min_cranes) > (crews := most_crews(terminal)):
        problem = (
            f"no shift can work it with {max(1, vessel.min_cranes)}: the most crews are {crews}"
        )
        raise FieldError("min_cranes", problem)
    for field in ("arrival", "fixed_start", "earliest_start"):
        check_time(terminal, field, getattr(vessel, field) or 0)
    start = vessel.fixed_start or 0
    if (before := periods_down(terminal, start)) != periods_up(terminal, start):
        raise FieldError(
            "fixed_start",
            f"{clock_of(terminal, start)} is not the start of a {terminal.period_hours:g} h "
            f"period; the nearest are {clock_at(terminal, before)} and "
            f"{clock_at(terminal, before + 1)}",
        )


def _check_metres(terminal: Terminal, vessel: Vessel) -> None:
    quays = [b for b in terminal.berths if b.continuous and is_listed(vessel, b.name)]
    if quays and vessel.length_m is None:
        raise FieldError("length_m", f"is needed, because {quays[0].name} is a continuous berth")
    if (pin := vessel.fixed_position_m) is None:
        return
    if not quays:
        raise FieldError("fixed_position_m", "needs a continuous berth that the vessel may use")
    if not any(is_on_bollard(berth, pin) for berth in quays):
        step = step_of(quays[0])
        raise FieldError(
            "fixed_position_m",
            f"{pin:g} m is off the bollards of {quays[0].name}; the nearest are "
            f"{pin // step * step:g} and {(pin // step + 1) * step:g} m",
        )


def check_scenarios(instance: Instance, scenarios: Scenarios) -> None:
    """Refuse weeks that are not about this instance's vessels, cranes and quay."""
    terminal = instance.terminal
    if scenarios.skipped.shape[1] != (count := len(instance.vessels)):
        raise FieldError("scenarios", f"must have a column for each of {count} vessels")
    for name in set(failed_cranes(events_in(scenarios, "crane_failures"))) - {""}:
        check_member("crane_failures", "crane", name, terminal.crane_names)
    calls = events_in(scenarios, "unscheduled_calls")
    if all(berth.continuous for berth in terminal.berths):
        for call in calls[calls["length_m"] == 0][:1]:
            raise FieldError(
                "unscheduled_calls",
                f"{call['vessel']} in scenario {scenarios.labels[call['scenario']]} needs a "
                "length_m, because every berth is continuous",
            )
