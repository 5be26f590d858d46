"""What a draft costs, on weeks that stay the same from one move to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bacap_ray.checks.costs import buffers, planned_costs
from bacap_ray.engine.compiled.data import InstanceData, instance_data
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.replay.quay import new_quay
from bacap_ray.engine.replay.simulator import replay_weeks
from bacap_ray.engine.replay.weeks import Weeks, lay_out_weeks
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.uncertainty.draw import drawn_by_name, has_ranges, has_rates
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.planning.weeks import Sample, unseen_weeks

WEEKS = 200
_HOLD_UPS = 5


@dataclass(frozen=True, eq=False)
class Pricer:
    instance: Instance
    policy: str

    @cached_property
    def data(self) -> InstanceData:
        return instance_data(self.instance)

    @cached_property
    def sample(self) -> Sample | None:
        instance = self.instance
        if not (instance.scenarios or has_ranges(instance) or has_rates(instance)):
            return None
        weeks, origin = unseen_weeks(WEEKS, instance, 1)
        return Sample(drawn_by_name(instance, weeks, Stream.UNSEEN_WEEKS), origin)

    @property
    def scenarios(self) -> Scenarios | None:
        return self.sample.weeks if self.sample else None

    @cached_property
    def _weeks(self) -> Weeks | None:
        return (
            self.scenarios and lay_out_weeks(self.instance, self.scenarios, self.policy)
        ) or None

    def costs(self, plan: Plan) -> dict[str, Any]:
        """Of a valid plan. `weeks` has the scenarios' numbers, from the cheapest to the dearest."""
        planned = planned_costs(self.instance, plan).planned
        if not self._weeks:
            return {"planned": planned, "expected": None, "weeks": []}
        quay, plan_data = (
            new_quay(self.data, self._weeks),
            to_plan_data(self.instance, self.data, plan),
        )
        replay_weeks(self.data, self._weeks, quay, plan_data, 0, WEEKS)
        recovery = quay.by_week["recovery_cost"]
        order = np.argsort(recovery, kind="stable").tolist()
        return {"planned": planned, "expected": planned + float(recovery.mean()), "weeks": order}

    def hold_ups(self, plan: Plan) -> list[dict[str, Any]]:
        """The vessels that most often run past their buffers."""
        if not self.scenarios:
            return []
        buffer, deviation = buffers(self.instance, plan), self.scenarios.deviation_h
        overrun = np.maximum(0, deviation - [buffer[name] for name in self.instance.vessel_names])
        shares, hours = (overrun > 0).mean(axis=0), overrun.mean(axis=0)
        return [
            {"vessel": self.instance.vessels[c].name, "share": shares[c], "hours": hours[c]}
            for c in np.lexsort((-hours, -shares))[:_HOLD_UPS].tolist()
            if shares[c]
        ]
