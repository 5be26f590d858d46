"""Running a whole replay from Python."""

from typing import NamedTuple

from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.compiled.records import Rows
from bacap_ray.engine.replay.quay import Tally, new_quay
from bacap_ray.engine.replay.simulator import replay_weeks
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.model.arrays import Floats
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios

_WEEKS_PER_CALL = 10_000  # between chances for Ctrl-C


class Replayed(NamedTuple):
    """The outcome of a replay."""

    by_week: Rows[Tally]
    by_vessel: Rows[Tally]
    berth_utilisation: float
    crane_utilisation: float
    call_in_shares: Floats  # by shift: the share of the weeks in which crews are called in

    @property
    def recovery_cost(self) -> float:
        """The mean recovery cost of a week."""
        return float(self.by_week["recovery_cost"].mean())


def replay(
    instance: Instance, data: InstanceData, plan: PlanData, scenarios: Scenarios, policy: str
) -> Replayed:
    """Play a plan through the scenarios under a policy."""
    weeks = lay_out_weeks(instance, scenarios, policy)
    quay, terminal = new_quay(data, weeks), instance.terminal
    for first in range(0, len(scenarios), _WEEKS_PER_CALL):
        replay_weeks(data, weeks, quay, plan, first, min(len(scenarios), first + _WEEKS_PER_CALL))
    clock = {name: quay.clock[name][0] for name in ("span", "berth_hours", "crane_hours")}
    span = clock["span"] or float("inf")
    return Replayed(
        quay.by_week,
        quay.by_vessel,
        float(clock["berth_hours"] / (span * len(terminal.berths))),
        float(clock["crane_hours"] / (span * terminal.cranes)),
        quay.call_ins / len(scenarios),
    )
