"""From a dated call to a Vessel. All that is assumed is derived afresh from what is known."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.calls.berths import LENGTH_M, peak, room_for
from bacap_ray.calls.profiles import (
    BERTH_M,
    MOST_USUAL_CRANES,
    Profile,
    late_cost_for,
    moves_for_stay,
    stay_for_moves,
    stay_of,
)
from bacap_ray.line_up.corrections import OF_THE_EXPORT, TIMES
from bacap_ray.line_up.drift import Drift
from bacap_ray.line_up.quay import to_the_second
from bacap_ray.model.berth import Berth, step_of
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.errors import FieldError
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import BerthOption, Vessel, usual_cranes

_LEAST_HOURS = 0.25  # of work that a ship has left for as long as it is alongside
_SPARE_HOURS = 48
_IN_USE = 0.6  # the share of berths and cranes that a queue of ships keeps busy, at worst
_ALWAYS_ASSUMED = (
    "min_cranes", "max_cranes", "moves_per_crane_hour", "late_cost", "conflict_cost",
    "position_cost", "wait_cost",
)  # fmt: skip


class Clock(NamedTuple):
    """The two times that a plan is made for, in hours from FIRST_MONDAY.

    Attributes:
        zero: The plan's hour 0.
        now: No ship berths before this. It lies within a period of `zero`.
    """

    zero: float
    now: float

    def hours(self, time: float) -> float:
        """Return a time as the plan counts it. What lies before hour 0 is at hour 0."""
        return max(0.0, to_the_second(time - self.zero))


def whole_call(name: str, tracked: TrackedCall, terminal: Terminal, clock: Clock) -> Profile:
    """Return a call as a vessel with all of its work, and with no uncertainty.

    Its most cranes and its rate are such that it takes the file's own stay at its very fastest.
    """
    call, rate = tracked.call, terminal.moves_per_crane_hour
    stay = stay_of(call)
    if call.moves and not call.stay_h:
        stay = max(stay_for_moves(call.moves, rate), call.moves / rate / terminal.cranes)
    moves = max(1, round(call.moves or moves_for_stay(stay, rate, terminal.cranes)))
    late_cost, length = late_cost_for(moves), _length_of(call, terminal.berths)
    berth = next((berth for berth in terminal.berths if berth.name == call.berth), None)
    position = wanted_position(call, berth, length)
    vessel = Vessel(
        name=name,
        arrival=clock.hours(call.time),
        due=clock.hours(max(call.time, call.start + stay)),
        moves=moves,
        **assumed_cranes(moves, stay, terminal),
        late_cost=late_cost,
        conflict_cost=2 * late_cost,
        wait_cost=late_cost,
        preferred_berth=berth.name if berth else None,
        position_cost=late_cost,  # no ship waits over an hour to lie one berth nearer
        preferred_position_m=position,
        position_cost_per_m=0.0 if position is None else round(late_cost / BERTH_M, 4),
        length_m=length,
        draft_m=call.draft_m,
        departure_draft_m=call.departure_draft_m,
    )
    is_assumed = {
        "moves": not call.moves,
        "due": not call.stay_h,
        "length_m": length and not call.length_m,
        "position_cost_per_m": position is not None,
    }
    assumed = [*_ALWAYS_ASSUMED, *(field for field, holds in is_assumed.items() if holds)]
    assumed = [field for field in assumed if field not in tracked.corrections]
    return Profile(_corrected(vessel, tracked, clock), stay, assumed)


def assumed_cranes(moves: float, stay_h: float, terminal: Terminal) -> dict[str, Any]:
    """Return the range of cranes and the rate with which so many moves take this stay at least."""
    usual = round(moves / stay_h / terminal.moves_per_crane_hour)
    most = max(1, min(usual, MOST_USUAL_CRANES, terminal.cranes))
    rate = math.ceil(1e4 * moves / stay_h / most) / 1e4
    return {"min_cranes": math.ceil(most / 2), "max_cranes": most, "moves_per_crane_hour": rate}


def _length_of(call: Call, berths: Sequence[Berth]) -> float | None:
    """Return a ship's length. One is assumed only where a continuous berth needs it."""
    longest = max((berth.length_m or 0 for berth in berths if berth.continuous), default=0)
    return call.length_m or min(longest, call.usual_length_m or LENGTH_M) or None


def wanted_position(call: Call, berth: Berth | None, length_m: float | None) -> float | None:
    """Return the position that the file gives, or else the middle of the stretch that it names."""
    if berth is None or not berth.continuous:
        return None
    if call.position_m is not None or call.section_m is None:
        return call.position_m
    middle = (sum(call.section_m) - (length_m or 0)) / 2
    on_the_quay = max(0.0, min(middle, (berth.length_m or 0) - (length_m or 0)))
    return on_the_quay // step_of(berth) * step_of(berth)


def _corrected(vessel: Vessel, tracked: TrackedCall, clock: Clock) -> Vessel:
    """Return the vessel with the planner's values for the fields that no export gives."""
    values: dict[str, Any] = {
        field: clock.hours(correction.value) if field in TIMES else correction.value
        for field, correction in tracked.corrections.items()
        if field not in (*OF_THE_EXPORT, "status")
    }
    if not tracked.status.is_coming:  # where and when it has berthed are facts
        values = {f: v for f, v in values.items() if not f.startswith(("fixed_", "earliest_"))}
    if "berth_options" in values:
        values["berth_options"] = [BerthOption(**option) for option in values["berth_options"]]
    if "due" in values:
        values["due"] = max(vessel.arrival, values["due"])
    # One end of the range of cranes that the planner gives moves the other, which is assumed.
    values.setdefault("max_cranes", max(vessel.max_cranes, values.get("min_cranes", 1)))
    values.setdefault("min_cranes", min(vessel.min_cranes, values["max_cranes"]))
    try:
        return replace(vessel, **values)
    except FieldError as error:
        raise FieldError(error.field, f"{error.problem}, for {vessel.name}") from None


def from_now(whole: Profile, tracked: TrackedCall, clock: Clock, drift: Drift) -> Profile:
    """Return what is still to do of an open call, with the ranges of what is still uncertain."""
    vessel, assumed, left = whole.vessel, list(whole.assumed), whole.stay_h
    if tracked.status is Status.ALONGSIDE:
        left = max(_LEAST_HOURS, to_the_second(tracked.call.start + whole.stay_h - clock.zero))
        vessel = _rest_of_work(vessel, whole.stay_h, left)
        assumed = list(dict.fromkeys([*assumed, "moves"]))
    else:
        arrival = max(vessel.arrival, clock.hours(clock.now))
        vessel = replace(vessel, arrival=arrival, due=max(arrival, vessel.due))
    ranges: dict[str, Any] = {}
    ranges["delay_min_h"], ranges["delay_max_h"] = likely_delay_h(tracked, clock.now, drift)
    ranges["extra_min_h"], ranges["extra_max_h"] = drift.likely_extra_h(
        uncertain_stay_h(whole.stay_h, left)
    )
    ranges = {field: hours for field, hours in ranges.items() if field not in tracked.corrections}
    seen = {"delay": drift.delays_seen, "extra": drift.stays_seen}
    assumed += [field for field in ranges if not seen[field.partition("_")[0]]]
    return Profile(replace(vessel, **ranges), left, assumed)


def likely_delay_h(tracked: TrackedCall, now: float, drift: Drift) -> tuple[float, float]:
    """Return the likely range of a call's delay. A ship that has come cannot be late any more."""
    if tracked.status is not Status.EXPECTED:
        return 0.0, 0.0
    return drift.likely_delay_h(tracked.call.time - now)


def uncertain_stay_h(whole_h: float, left_h: float) -> float:
    """Return the hours that a stay's error is a share of.

    A slow start shows in the estimate only late, so this is more than the hours that are left.
    """
    return math.sqrt(whole_h * left_h)


def _rest_of_work(vessel: Vessel, stay_h: float, left_h: float) -> Vessel:
    """Return a ship alongside with the work that is left, which lasts until it is due to leave."""
    moves = max(1, math.floor(vessel.moves * min(1, left_h / stay_h)))
    rate = math.ceil(1e4 * moves / left_h / vessel.max_cranes) / 1e4
    return replace(vessel, arrival=0, moves=moves, moves_per_crane_hour=rate, berth_options=())


def berths_needed(profiles: Sequence[Profile]) -> int:
    """Return how many ships lie at the quay at once, by their own times."""
    return max(1, round(peak((_start(p), p.stay_h, 1) for p in profiles)))


def cranes_needed(profiles: Sequence[Profile]) -> int:
    """Return how many cranes let every ship keep its own times."""
    return math.ceil(peak((_start(p), p.stay_h, p.vessel.max_cranes) for p in profiles))


def _start(profile: Profile) -> float:
    return max(profile.vessel.arrival, profile.vessel.due - profile.stay_h)


def horizon_hours(vessels: Sequence[Vessel], terminal: Terminal) -> int:
    """Return whole days in which all calls are served, even if they have to queue."""

    def ready(vessel: Vessel) -> float:
        return max(vessel.arrival, vessel.earliest_start or 0, vessel.fixed_start or 0)

    vessels = sorted(vessels, key=ready, reverse=True)
    work = np.array([v.moves / (v.moves_per_crane_hour or 1) for v in vessels])
    stays = work / [min(terminal.cranes, usual_cranes(vessel)) for vessel in vessels]
    room = np.array([room_for(terminal.berths, vessel.length_m or 0) for vessel in vessels])
    queue = np.maximum(np.cumsum(work) / terminal.cranes, np.cumsum(stays / room)) / _IN_USE
    ends = np.array(list(map(ready, vessels))) + np.maximum(queue, stays)
    last = max(ends.max(), *(vessel.due for vessel in vessels))
    return 24 * math.ceil((last + _SPARE_HOURS) / 24)
