"""Making vessels from the calls of a log. What a log cannot show is assumed, and marked as such."""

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
STAY_HOURS = 16.0  # where a log has no stay at all
_LATE_COSTS = ((700, 1), (1960, 2), (math.inf, 3))  # by moves, as in the paper's classes
MOST_USUAL_CRANES = 7
_POSITION_COST = 0.004  # for each move, and each berth away from the preferred one
_BUSIEST = 0.65  # the share of assumed berths and cranes that the usual week takes, at most


class Profile(NamedTuple):
    """A vessel made from calls, with its usual stay and the names of its assumed fields."""

    vessel: Vessel
    stay_h: float
    assumed: list[str]

    def extra_handling_h(self, call: Call) -> float:
        """Return how many hours more than usual a call's work took.

        This goes by the moves where the log has them, since a stay also depends on its cranes.
        """
        if call.moves and "moves" not in self.assumed:
            return self.stay_h * (call.moves / self.vessel.moves - 1)
        return (call.stay_h or self.stay_h) - self.stay_h


class StandIns(NamedTuple):
    """The values that stand in for those that a call lacks.

    Attributes:
        stay_h: The median stay.
        length_m: The median length, or None if no continuous berth needs one.
        cranes: How many cranes the terminal has, which is infinite if that is unknown.
        rate: The moves of one crane in an hour.
    """

    stay_h: float
    length_m: float | None
    cranes: float
    rate: float


def stand_ins_for(
    calls: Sequence[Call], berths: Sequence[Berth], cranes: int | None, rate: float
) -> StandIns:
    """Return the values that stand in for whatever these calls lack."""
    longest = max((berth.length_m or 0 for berth in berths if berth.continuous), default=0)
    length = min(longest, typical_length(calls)) or None
    return StandIns(typical_stay(calls), length, cranes or math.inf, rate)


def typical_stay(calls: Iterable[Call]) -> float:
    """Return the median stay in hours, or an assumed one if no call has a stay."""
    return _median(call.stay_h for call in calls) or STAY_HOURS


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
    return stay_for_moves(call.moves) if call.moves else call.usual_stay_h or STAY_HOURS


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
    """Return the berth that the calls used most often, or None if they name none."""
    berths = Counter(call.berth for call in calls if call.berth)
    return min(berths, key=lambda berth: (-berths[berth], berth), default=None)


def profile(name: str, arrival: float, calls: Sequence[Call], usual: StandIns) -> Profile:
    """Make one vessel that stands for these calls.

    Its rate is set so that it takes their median stay with the middle of its range of cranes.
    """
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


def _crane_range(usual: float, available: float) -> tuple[int, int]:
    """Return one crane fewer and one more than the usual number, within those `available`."""
    middle = min(MOST_USUAL_CRANES, round(usual))
    fewest, most = (1, 2) if usual < 1.5 else (middle - 1, middle + 1)
    return int(min(fewest, available)), int(min(most, available))


def _median(values: Iterable[float | None]) -> float | None:
    """Return the median of the values that are neither None nor 0, or None if there are none."""
    known = [value for value in values if value]
    return statistics.median(known) if known else None


def berths_for_week(profiles: Sequence[Profile]) -> int:
    """Return how many berths to assume for a week with these vessels."""
    return math.ceil(sum(own.stay_h for own in profiles) / WEEK_HOURS / _BUSIEST)


def with_more_berths(berths: Sequence[Berth], ships: int, length_m: float | None) -> list[Berth]:
    """Return the berths, with assumed ones added until so many ships can lie there at once."""
    more = range(ships - room_for(berths, length_m or 0))
    return [*berths, *(Berth(name=f"assumed berth {number + 1}") for number in more)]


def cranes_for_week(profiles: Sequence[Profile], berths: Sequence[Berth]) -> int:
    """Return how many cranes to assume: enough for each vessel, the week and all berths at once."""
    at_berth = sum(own.stay_h for own in profiles) / WEEK_HOURS
    at_work = sum(usual_cranes(own.vessel) * own.stay_h for own in profiles) / WEEK_HOURS
    most = max(own.vessel.max_cranes for own in profiles)
    ships = room_for(berths, _median(own.vessel.length_m for own in profiles) or 0)
    return math.ceil(max(most, at_work / _BUSIEST, ships * at_work / at_berth))
