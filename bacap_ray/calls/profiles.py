"""Vessels from a log. What a log cannot show is assumed, and named as that."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bacap_ray.calls.berths import room_for, typical_length
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call, in_use
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.vessel import Vessel, usual_cranes

MOVES_PER_CRANE_HOUR = 28
BERTH_M = 300  # along a continuous berth, this far off costs as much as a berth away
_STAY_HOURS = 16.0  # where a log has no stay at all
_LATE_COSTS = ((700, 1), (1960, 2), (math.inf, 3))  # by moves, as in the paper's classes
MOST_USUAL_CRANES = 7
_POSITION_COST = 0.004  # a move and berth
_BUSIEST = 0.65  # the share of assumed berths and cranes that the usual week takes, at most


class Profile(NamedTuple):
    vessel: Vessel
    stay_h: float
    assumed: list[str]

    def extra_handling_h(self, call: Call) -> float:
        """From the moves where the log has them: a stay also depends on the cranes it was given."""
        if call.moves and "moves" not in self.assumed:
            return self.stay_h * (call.moves / self.vessel.moves - 1)
        return (call.stay_h or self.stay_h) - self.stay_h


class Usual(NamedTuple):
    """What stands in for the values that a call lacks."""

    stay_h: float
    length_m: float | None  # only where a continuous berth needs one
    cranes: float  # that the terminal has
    rate: float


def usual_of(
    calls: Sequence[Call], berths: Sequence[Berth], cranes: int | None, rate: float
) -> Usual:
    longest = max((berth.length_m or 0 for berth in berths if berth.continuous), default=0)
    length = min(longest, typical_length(calls)) or None
    return Usual(typical_stay(calls), length, cranes or math.inf, rate)


def typical_stay(calls: Iterable[Call]) -> float:
    return _median(call.stay_h for call in calls) or _STAY_HOURS


def stay_for_moves(moves: float, rate: float = MOVES_PER_CRANE_HOUR) -> float:
    """Return the hours that moves take, with two cranes on a small call and three on a large."""
    return moves / (rate * (2 if moves < 1000 else 3))


def moves_for_stay(stay_h: float, rate: float, cranes: float) -> float:
    """Return the moves that fill a stay, with two cranes on a short call and three on a long."""
    return stay_h * rate * min(cranes, 2 if stay_h < 12 else 3)


def late_cost_for(moves: float) -> int:
    """Return the assumed cost of an hour's lateness, which grows with the size of the call."""
    return next(cost for up_to, cost in _LATE_COSTS if moves < up_to)


def stay_of(call: Call) -> float:
    """Return a call's hours at the quay: as the file has them, by its moves, or the usual ones."""
    if call.stay_h:
        return call.stay_h
    return stay_for_moves(call.moves) if call.moves else call.usual_stay_h or _STAY_HOURS


def departure_of(call: Call) -> float:
    """Return when a call has left, or is expected to."""
    return call.start + stay_of(call)


def with_usual_values(calls: Sequence[Call]) -> list[Call]:
    """Give the calls that lack a stay or a length those of their ship, service or file."""
    alike: dict[tuple[str, str], list[Call]] = defaultdict(list)
    for call in in_use(calls):
        for key in (("ship", call.ship), ("service", call.service), ("file", "all")):
            if key[1]:
                alike[key].append(call)

    @cache
    def usual(field: str, ship: str, service: str) -> float | None:
        keys = ("ship", ship), ("service", service), ("file", "all")
        return next(filter(None, (median_of(field, key) for key in keys)), None)

    @cache
    def median_of(field: str, key: tuple[str, str]) -> float | None:
        return _median(getattr(call, field) for call in alike.get(key, ()))

    return [
        call._replace(
            usual_stay_h=usual("stay_h", call.ship, call.service),
            usual_length_m=usual("length_m", call.ship, call.service),
        )
        for call in calls
    ]


def usual_berth(calls: Iterable[Call]) -> str | None:
    berths = Counter(call.berth for call in calls if call.berth)
    return min(berths, key=lambda berth: (-berths[berth], berth), default=None)


def profile(name: str, arrival: float, calls: Sequence[Call], usual: Usual) -> Profile:
    """A vessel that takes its usual stay with the middle of its range of cranes."""
    stay, moves = _median(c.stay_h for c in calls), _median(c.moves for c in calls)
    length = max(filter(None, (call.length_m for call in calls)), default=None)
    berth = usual_berth(calls)
    positions = [c.position_m for c in calls if c.berth == berth and c.position_m is not None]
    assumed = ["min_cranes", "max_cranes", "moves_per_crane_hour"]
    assumed += ["late_cost", "conflict_cost", "position_cost"]
    is_assumed = {
        "moves": moves is None,
        "due": stay is None,
        "length_m": usual.length_m and not length,
        "position_cost_per_m": positions,
    }
    assumed += [field for field, holds in is_assumed.items() if holds]
    stay = stay or (stay_for_moves(moves, usual.rate) if moves else usual.stay_h)
    moves = max(1, round(moves or moves_for_stay(stay, usual.rate, usual.cranes)))
    fewest, most = _crane_range(moves / stay / usual.rate, usual.cranes)
    late_cost = late_cost_for(moves)
    vessel = Vessel(
        name=name,
        arrival=arrival,
        due=arrival + math.ceil(stay - 1e-6),
        moves=moves,
        min_cranes=fewest,
        max_cranes=most,
        late_cost=late_cost,
        conflict_cost=2 * late_cost,
        preferred_berth=berth,
        position_cost=round(_POSITION_COST * moves, 2),
        length_m=length or usual.length_m,
        draft_m=max(filter(None, (call.draft_m for call in calls)), default=None),
        preferred_position_m=statistics.median(positions) if positions else None,
        position_cost_per_m=round(_POSITION_COST * moves / BERTH_M, 4) if positions else 0.0,
    )
    rate = math.ceil(100 * moves / stay / usual_cranes(vessel)) / 100
    return Profile(replace(vessel, moves_per_crane_hour=rate), stay, assumed)


def _crane_range(usual: float, there: float) -> tuple[int, int]:
    """One crane less and one more than the usual number."""
    middle = min(MOST_USUAL_CRANES, round(usual))
    fewest, most = (1, 2) if usual < 1.5 else (middle - 1, middle + 1)
    return int(min(fewest, there)), int(min(most, there))


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value]
    return statistics.median(known) if known else None


def berths_for_week(profiles: Sequence[Profile]) -> int:
    return math.ceil(sum(usual.stay_h for usual in profiles) / WEEK_HOURS / _BUSIEST)


def with_more_berths(berths: Sequence[Berth], ships: int, length_m: float | None) -> list[Berth]:
    """With room for so many ships at once."""
    more = range(ships - room_for(berths, length_m or 0))
    return [*berths, *(Berth(name=f"assumed berth {number + 1}") for number in more)]


def cranes_for_week(profiles: Sequence[Profile], berths: Sequence[Berth]) -> int:
    at_berth = sum(usual.stay_h for usual in profiles) / WEEK_HOURS
    at_work = sum(usual_cranes(usual.vessel) * usual.stay_h for usual in profiles) / WEEK_HOURS
    most = max(usual.vessel.max_cranes for usual in profiles)
    ships = room_for(berths, _median(usual.vessel.length_m for usual in profiles) or 0)
    return math.ceil(max(most, at_work / _BUSIEST, ships * at_work / at_berth))
