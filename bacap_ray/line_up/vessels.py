"""A vessel for each dated call, and a terminal and horizon that hold them all."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bacap_ray.calls.berths import peak, room_for, typical_length
from bacap_ray.calls.profiles import BERTH_M, Profile, Usual, profile, typical_stay
from bacap_ray.checks.rules import usual_cranes
from bacap_ray.line_up.delays import Spread
from bacap_ray.model import limits
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call, call_name
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel

LEAST_HOURS = 0.25  # of work left
_SPARE_HOURS = 48
_IN_USE = 0.6  # the share of berths and cranes that a queue of ships keeps busy, at worst
STALE_HOURS = 24


def ship_of(call: Call) -> str:
    return call.ship or call.service or f"row {call.row}"


def names_of(calls: Sequence[Call]) -> Iterator[str]:
    """`calls` are in order of time."""
    seen: Counter[str] = Counter()
    for ship in map(ship_of, calls):
        seen[ship] += 1
        yield call_name(ship, seen[ship])


class LineUp:
    """Turns calls into vessels. All of the file's calls fill in what one of them lacks."""

    def __init__(self, calls: Sequence[Call], zero: float, spread: Spread) -> None:
        self._zero, self._spread, self._stay = zero, spread, typical_stay(calls)
        self._alike: dict[tuple[str, str], list[Call]] = defaultdict(list)
        for call in calls:
            self._alike["ship", call.ship].append(call)
            self._alike["service", call.service].append(call)
        facts = (time for call in calls for time in (call.berthed, call.departed) if time)
        self._exported = max(facts, default=-math.inf)  # the file is no older than this

    def _like(self, call: Call) -> Iterator[list[Call]]:
        keys = ("ship", call.ship), ("service", call.service)
        return (self._alike[key] for key in keys if key[1])

    def _usual_stay(self, call: Call) -> float:
        alike = (calls for calls in self._like(call) if any(c.stay_h for c in calls))
        return next(map(typical_stay, alike), self._stay)

    def is_there(self, call: Call) -> bool:
        """Whether it has come before hour 0, and not left."""
        is_in_port = call.berthed is not None and call.departed is None
        # A ship may overrun its estimate. A row that was never closed is no ship, though.
        grace = STALE_HOURS if is_in_port and self._zero < self._exported + STALE_HOURS else 0
        leaves = call.start + (call.stay_h or self._usual_stay(call))
        return call.time < self._zero < leaves + grace

    def is_alongside(self, call: Call) -> bool:
        """The plan counts, unless the file knows of a later time, and the ship had not berthed."""
        is_overdue = call.berthed is None and call.start <= self._exported
        return call.start < self._zero and not is_overdue

    def vessel(self, name: str, call: Call, terminal: Usual) -> Profile:
        """With all of its work, and its arrival at hour 0 if that is past."""
        arrival = _to_the_second(max(0.0, call.time - self._zero))
        lengths = (calls for calls in self._like(call) if any(c.length_m for c in calls))
        length = terminal.length_m and next(map(typical_length, lengths), terminal.length_m)
        usual = terminal._replace(stay_h=self._usual_stay(call), length_m=length)
        vessel, stay, assumed = profile(name, arrival, [call], usual)
        has_position = vessel.preferred_position_m is not None
        vessel = replace(
            vessel,
            due=_to_the_second(max(arrival, call.start + stay - self._zero)),
            wait_cost=vessel.late_cost,
            position_cost=vessel.late_cost,  # no ship waits over an hour to lie one berth nearer
            position_cost_per_m=round(vessel.late_cost / BERTH_M, 4) * has_position,
            **self._spread.ranges(arrival, stay),  # type: ignore[arg-type]
        )
        return Profile(vessel, stay, [*assumed, "wait_cost", *self._spread.assumed])

    def rest_of(self, whole: Profile, call: Call) -> Profile:
        """Of a ship that is alongside, as if its work went evenly."""
        left = min(whole.stay_h, max(LEAST_HOURS, call.start + whole.stay_h - self._zero))
        moves = max(1, math.floor(whole.vessel.moves * left / whole.stay_h))
        ranges = self._spread.ranges(0, left)
        vessel = replace(whole.vessel, moves=moves, **ranges)  # type: ignore[arg-type]
        return Profile(vessel, left, list(dict.fromkeys([*whole.assumed, "moves"])))


def _to_the_second(hours: float) -> float:
    return round(hours * 3600) / 3600


def berths_needed(profiles: Sequence[Profile]) -> int:
    return max(1, round(peak((_start(p), p.stay_h, 1) for p in profiles)))


def cranes_needed(profiles: Sequence[Profile]) -> int:
    at_once = peak((_start(p), p.stay_h, usual_cranes(p.vessel)) for p in profiles)
    return math.ceil(max(at_once, *(p.vessel.max_cranes for p in profiles)))


def _start(usual: Profile) -> float:
    return max(usual.vessel.arrival, usual.vessel.due - usual.stay_h)


def horizon(profiles: Sequence[Profile], berths: Sequence[Berth], cranes: int) -> int:
    """Whole days in which all calls are served, even if they have to queue."""
    latest_first = sorted(profiles, key=lambda usual: -usual.vessel.arrival)
    vessels = [usual.vessel for usual in latest_first]
    hours = np.array([_crane_hours(vessel) for vessel in vessels])
    stays = hours / [min(cranes, usual_cranes(vessel)) for vessel in vessels]
    room = np.array([room_for(berths, vessel.length_m or 0) for vessel in vessels])
    queue = np.maximum(np.cumsum(hours) / cranes, np.cumsum(stays / room)) / _IN_USE
    ends = np.array([vessel.arrival for vessel in vessels]) + np.maximum(queue, stays)
    last = max(ends.max(), *(vessel.due for vessel in vessels))
    return 24 * math.ceil((last + _SPARE_HOURS) / 24)


def hours_with_closures(terminal: Terminal) -> int:
    """Its horizon, and as long again as its most hindered berth, or its cranes, are out in it."""
    spans = [[closure[:2] for closure in berth.closed] for berth in terminal.berths]
    spans.append([(work.start, work.end) for work in terminal.maintenance])
    hours = terminal.hours
    lost = max(sum(max(0, min(end, hours) - start) for start, end in own) for own in spans)
    return min(limits.PERIODS, terminal.periods + 24 * math.ceil(lost / 24))


def _crane_hours(vessel: Vessel) -> float:
    return vessel.moves / (vessel.moves_per_crane_hour or 1)
