"""A whole replay, from Python."""

from typing import NamedTuple

from bacap_ray.compiled.grid import Grid, Timetable
from bacap_ray.compiled.kernel import Records
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.scenarios import Scenarios
from bacap_ray.replay.quay import new_quay
from bacap_ray.replay.simulator import play
from bacap_ray.replay.weeks import lay_out_weeks

_WEEKS_PER_CALL = 10_000  # between chances for Ctrl-C


class Replayed(NamedTuple):
    by_week: Records  # quay.WEEK
    by_vessel: Records  # quay.RECORD
    berth_utilisation: float
    crane_utilisation: float

    @property
    def recovery_cost(self) -> float:
        return float(self.by_week["recovery_cost"].mean())


def replay(
    instance: Instance, grid: Grid, plan: Timetable, scenarios: Scenarios, policy: str
) -> Replayed:
    weeks = lay_out_weeks(instance, scenarios, policy)
    quay, terminal = new_quay(weeks), instance.terminal
    for first in range(0, len(scenarios), _WEEKS_PER_CALL):
        play(grid, weeks, quay, plan, first, min(len(scenarios), first + _WEEKS_PER_CALL))
    clock = quay.clock[0]
    span = clock["span"] or float("inf")
    return Replayed(
        quay.by_week,
        quay.by_vessel,
        float(clock["berth_hours"] / (span * len(terminal.berths))),
        float(clock["crane_hours"] / (span * terminal.cranes)),
    )
