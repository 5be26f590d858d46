"""The crews that a plan needs in each shift, and what they cost."""

import bisect
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bacap_ray.checks.cranes import cranes_in_use
from bacap_ray.model.plan import Plan
from bacap_ray.model.shifts import TimedShift, shifts_of, shifts_until
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import slot, to_hours


class Order(NamedTuple):
    """The crews of one shift.

    Attributes:
        shift: The shift.
        crews: How many are paid for: the most at work in any period, or more if so many were
            ordered already.
        at_work: The most that are at work in any period.
        cost: What they cost.
        idle_h: The crew-hours that are paid for and not worked.
    """

    shift: TimedShift
    crews: int
    at_work: int
    cost: float
    idle_h: float


def orders_of(terminal: Terminal, plan: Plan) -> list[Order]:
    """Return the order for each shift. A terminal without shifts has none."""
    if not terminal.shifts:
        return []
    used, orders = cranes_in_use(terminal, plan), []
    for shift in shifts_of(terminal):
        loads = [used[slot(terminal, period)] for period in range(shift.start, shift.end)]
        crews = max(*loads, shift.ordered or 0)
        in_time = crews if shift.ordered is None else shift.ordered
        cost = in_time * shift.crew_cost + (crews - in_time) * shift.extra_crew_cost
        idle_h = to_hours(terminal, crews * len(loads) - sum(loads))
        orders.append(Order(shift, crews, max(loads), float(cost), idle_h))
    return orders


class ReplayedCrews:
    """The crews of a replay: those that the plan has ordered, and those called in since."""

    def __init__(self, terminal: Terminal, plan: Plan) -> None:
        self._terminal, self._shifts = terminal, list[TimedShift]()
        self._ordered = {
            slot(terminal, period): order.crews
            for order in orders_of(terminal, plan)
            for period in range(order.shift.start, order.shift.end)
        }
        self._called_in = Counter[int]()  # by the first period of a shift

    def _shift(self, period: int) -> TimedShift:
        if not self._shifts or period >= self._shifts[-1].end:
            self._shifts = shifts_until(self._terminal, 2 * max(period, self._terminal.periods))
        return self._shifts[bisect.bisect(self._shifts, period, key=lambda own: own.start) - 1]

    def _paid(self, period: int) -> int:
        shift = self._shift(period)
        ordered = self._ordered.get(slot(self._terminal, shift.start), shift.ordered or 0)
        return ordered + self._called_in[shift.start]

    def share(
        self,
        period: int,
        wishes: Sequence[tuple[int, int, int]],
        cranes: int,
        are_dealt: Callable[[list[int]], bool],
    ) -> list[int]:
        """Return the cranes of each call, from arguments like those of `share_cranes`.

        Each rises to its planned number within the crews that can be had, and then to its most
        within those that are paid for. It has none, or at least its fewest.
        """
        given = [0] * len(wishes)
        for level, crews in ((1, self._shift(period).crews), (2, self._paid(period))):
            for call, wish in enumerate(wishes):
                for count in range(wish[level], max(given[call], wish[0] - 1), -1):
                    trial = [*given[:call], count, *given[call + 1 :]]
                    if sum(trial) <= min(crews, cranes) and are_dealt(trial):
                        given = trial
                        break
        return given

    def call_in(self, period: int, at_work: int) -> float:
        """Call in the crews at work beyond those that are paid for, and return their cost."""
        shift, more = self._shift(period), max(0, at_work - self._paid(period))
        self._called_in[shift.start] += more
        return more * shift.extra_crew_cost
