"""Vessels and a terminal from a log. What a log cannot show is assumed, and named as that."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bacap_ray.checks.rules import usual_cranes
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.vessel import Vessel
from bacap_ray.support.notices import log

MOVES_PER_CRANE_HOUR = 28
_PERIOD_HOURS = 2
_STAY_HOURS = 16.0  # where a log has no stay at all
_LATE_COSTS = ((700, 1), (1960, 2), (math.inf, 3))  # by moves, as in the paper's classes
_MOST_USUAL_CRANES = 7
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


def typical_stay(calls: Iterable[Call]) -> float:
    return _median(call.stay_h for call in calls) or _STAY_HOURS


def profile(
    name: str, arrival: float, calls: Sequence[Call], other_stay: float, most_cranes: float
) -> Profile:
    """A vessel that takes its usual stay with the middle of its range of cranes."""
    stay, moves = _median(c.stay_h for c in calls), _median(c.moves for c in calls)
    assumed = ["min_cranes", "max_cranes", "moves_per_crane_hour"]
    assumed += ["late_cost", "conflict_cost", "position_cost"]
    assumed += ["moves"] * (moves is None) + ["due"] * (stay is None)
    stay = stay or (
        moves / (MOVES_PER_CRANE_HOUR * (2 if moves < 1000 else 3)) if moves else other_stay
    )
    moves = max(1, round(moves or stay * MOVES_PER_CRANE_HOUR * (2 if stay < 12 else 3)))
    fewest, most = _crane_range(moves / stay / MOVES_PER_CRANE_HOUR, most_cranes)
    late_cost = next(cost for up_to, cost in _LATE_COSTS if moves < up_to)
    berths = Counter(call.berth for call in calls if call.berth)
    vessel = Vessel(
        name=name,
        arrival=arrival,
        due=arrival + math.ceil(stay - 1e-6),
        moves=moves,
        min_cranes=fewest,
        max_cranes=most,
        late_cost=late_cost,
        conflict_cost=2 * late_cost,
        preferred_berth=min(berths, key=lambda berth: (-berths[berth], berth), default=None),
        position_cost=round(_POSITION_COST * moves, 2),
        length_m=max(filter(None, (call.length_m for call in calls)), default=None),
    )
    rate = math.ceil(100 * moves / stay / usual_cranes(vessel)) / 100
    return Profile(replace(vessel, moves_per_crane_hour=rate), stay, assumed)


def _crane_range(usual: float, there: float) -> tuple[int, int]:
    """One crane less and one more than the usual number."""
    middle = min(_MOST_USUAL_CRANES, round(usual))
    fewest, most = (1, 2) if usual < 1.5 else (middle - 1, middle + 1)
    return int(min(fewest, there)), int(min(most, there))


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value]
    return statistics.median(known) if known else None


def terminal_for(
    name: str, calls: Sequence[Call], profiles: Sequence[Profile], cranes: int | None
) -> tuple[Terminal, dict[str, str]]:
    """The terminal, and a comment for each of its keys that is assumed."""
    assumed = {
        "period_hours": f"assumed: change periods with it, so that they make {WEEK_HOURS:g} h",
        "moves_per_crane_hour": "assumed: only for calls with no rate of their own in vessels.csv",
    }
    berths = _berths(calls, profiles)
    at_berth = sum(usual.stay_h for usual in profiles) / WEEK_HOURS
    if sum(not call.berth for call in calls) > len(calls) / 2:
        unnamed = math.ceil(at_berth / _BUSIEST) - len(berths)
        berths += [f"assumed berth {number + 1}" for number in range(unnamed)]
    if cranes is None:
        at_work = sum(usual_cranes(usual.vessel) * usual.stay_h for usual in profiles) / WEEK_HOURS
        most = max(usual.vessel.max_cranes for usual in profiles)
        cranes = math.ceil(max(most, at_work / _BUSIEST, len(berths) * at_work / at_berth))
        assumed["cranes"] = "assumed: enough to work all berths at once"
    terminal = Terminal(
        name=name,
        period_hours=_PERIOD_HOURS,
        periods=int(WEEK_HOURS / _PERIOD_HOURS),
        cranes=cranes,
        moves_per_crane_hour=MOVES_PER_CRANE_HOUR,
        berths=[Berth(name=berth) for berth in berths],
    )
    return terminal, assumed


def _berths(calls: Sequence[Call], profiles: Sequence[Profile]) -> list[str]:
    """A berth that hardly any call used is a slip, or no berth to plan with."""
    used = Counter(call.berth for call in calls if call.berth)
    preferred = {usual.vessel.preferred_berth for usual in profiles}
    rare = {b for b, count in used.items() if count * len(used) < used.total() / 20} - preferred
    if rare:
        log.warning(f"These berths are hardly used, and are left out: {', '.join(sorted(rare))}.")
    return sorted(used.keys() - rare, key=_natural)


def _natural(name: str) -> list[tuple[str, int]]:
    """B2 before B10: the likeliest order along the quay."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name.casefold())]
