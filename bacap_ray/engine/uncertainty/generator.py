"""Generating the paper's random instances, at its three sizes or any other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.engine.uncertainty.draw import draw_scenarios
from bacap_ray.model import limits
from bacap_ray.model.berth import Berth
from bacap_ray.model.errors import FieldError, check_choice, check_number, check_whole
from bacap_ray.model.instance import Instance
from bacap_ray.model.new_calls import usual_periods
from bacap_ray.model.settings import SCENARIOS
from bacap_ray.model.shifts import Shift
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours
from bacap_ray.model.vessel import Vessel


class VesselClass(NamedTuple):
    """The cranes, moves, late cost and length of one of the three sizes of vessel."""

    min_cranes: int
    max_cranes: int
    min_moves: int
    max_moves: int
    late_cost: float
    lengths_m: tuple[int, int]


_FAMILIES = {"S1": (15, 2, 5), "S2": (30, 4, 11), "S3": (50, 7, 18)}  # vessels, berths, cranes
_CLASSES = (
    VesselClass(1, 3, 280, 700, 1.0, (140, 220)),
    VesselClass(2, 4, 700, 1960, 2.0, (220, 300)),
    VesselClass(3, 6, 1960, 2800, 3.0, (300, 400)),
)
_PERIOD_HOURS, _PERIODS = 4, 42
_LAST_ARRIVAL_PERIOD = 36
_MOVES_PER_CRANE_HOUR = 35
_BERTH_M = 300  # on a continuous quay, this distance costs as much as one berth
_CLEARANCE_M = 20
_SHIFTS = (
    Shift(start="00:00", crew_cost=4.5),
    Shift(start="08:00", crew_cost=3),
    Shift(start="16:00", crew_cost=3.5),
    *(Shift(start=start, days=["Sun"], crew_cost=6) for start in ("00:00", "08:00", "16:00")),
)


def generate(
    family: str,
    *,
    seed: int = 1,
    vessels: int | None = None,
    berths: int | None = None,
    cranes: int | None = None,
    quay_length: float | None = None,
    gangs: str = "free",
    shifts: bool = False,
    turnaround_h: float = 0.0,
) -> Instance:
    """Make one of the paper's random instances, with 60 scenarios.

    Args:
        family: "S1", "S2" or "S3".
        seed: The seed of all random numbers.
        vessels: The number of vessels, in place of the family's 15, 30 or 50.
        berths: The number of berths, in place of 2, 4 or 7.
        cranes: The number of cranes, in place of 5, 11 or 18.
        quay_length: In place of berths, the metres of one continuous quay. Ships are then from 140
            to 400 m long, and 300 m from their preferred position cost what one berth does.
        gangs: "free", or "fixed" if a vessel keeps the same cranes for all its work.
        shifts: Whether crews are ordered for three shifts a day, which cost more at night and on
            Sundays.
        turnaround_h: The hours between two ships at one place.
    """
    if quay_length is not None:
        check_number("quay_length", quay_length, _CLASSES[-1].lengths_m[1], limits.AMOUNT)
        if berths is not None:
            raise FieldError("berths", "cannot go with `quay_length`, which makes one berth")
    check_choice("family", family, list(_FAMILIES))
    check_whole("seed", seed, 0, limits.SEED)
    vessels, berths, cranes = (
        usual if given is None else given
        for given, usual in zip((vessels, berths, cranes), _FAMILIES[family], strict=True)
    )
    check_whole("vessels", vessels, 1, limits.VESSELS)
    check_whole("berths", berths, 1, limits.BERTHS)
    terminal = Terminal(
        name=f"{family}-{seed}",
        period_hours=_PERIOD_HOURS,
        periods=_PERIODS,
        cranes=cranes,
        moves_per_crane_hour=_MOVES_PER_CRANE_HOUR,
        berths=[Berth(name=f"B{number + 1}") for number in range(berths)],
        gangs=gangs,
        shifts=_SHIFTS if shifts else (),
        turnaround_h=turnaround_h,
    )
    generator = new_generator(seed, Stream.INSTANCE)
    classes = generator.permutation(np.arange(vessels) % len(_CLASSES))
    calls = [
        _draw_vessel(f"V{number:02}", _CLASSES[kind], terminal, generator)
        for number, kind in enumerate(classes, 1)
    ]
    if quay_length is not None:
        quay = Berth(name="Quay", continuous=True, length_m=quay_length, clearance_m=_CLEARANCE_M)
        terminal = replace(terminal, berths=[quay])
        pairs = zip(calls, classes, strict=True)
        calls = [
            _for_continuous_quay(call, _CLASSES[kind], quay_length, generator)
            for call, kind in pairs
        ]
    instance = Instance(terminal=terminal, vessels=calls)
    return replace(
        instance, scenarios=draw_scenarios(instance, SCENARIOS, seed, Stream.PLANNING_WEEKS)
    )


def _draw_vessel(
    name: str, kind: VesselClass, terminal: Terminal, generator: np.random.Generator
) -> Vessel:
    """Draw a vessel of a class. It is due when its usual cranes would be done with it."""
    arrival = int(generator.integers(0, _LAST_ARRIVAL_PERIOD, endpoint=True)) * _PERIOD_HOURS
    moves = int(generator.integers(kind.min_moves, kind.max_moves, endpoint=True))
    vessel = Vessel(
        name=name,
        arrival=arrival,
        due=arrival,
        moves=moves,
        min_cranes=kind.min_cranes,
        max_cranes=kind.max_cranes,
        late_cost=kind.late_cost,
        conflict_cost=2 * kind.late_cost,
        preferred_berth=terminal.berths[int(generator.integers(len(terminal.berths)))].name,
        position_cost=round(0.004 * moves, 3),
        delay_min_h=0,
        delay_max_h=int(generator.choice([4, 8, 12])),
        extra_min_h=0,
        extra_max_h=4,
    )
    return replace(vessel, due=arrival + to_hours(terminal, usual_periods(terminal, vessel)))


def _for_continuous_quay(
    vessel: Vessel, kind: VesselClass, quay_length: float, generator: np.random.Generator
) -> Vessel:
    """Return a vessel with a length, and a preferred position in place of its berth."""
    length = int(generator.integers(*kind.lengths_m, endpoint=True))
    return replace(
        vessel,
        length_m=length,
        preferred_berth=None,
        position_cost=0,
        preferred_position_m=10 * int(generator.integers(int(quay_length - length) // 10 + 1)),
        position_cost_per_m=round(vessel.position_cost / _BERTH_M, 6),
    )
