"""All that the board shows of a sketch: its faults, its cranes and what it would cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bacap_ray.checks.costs import buffers, planned_costs
from bacap_ray.checks.cranes import cranes_available, cranes_in_use
from bacap_ray.checks.crews import Order, orders_of
from bacap_ray.checks.dealing import deal_cranes
from bacap_ray.checks.replay import Visit, play_week
from bacap_ray.engine.compiled.data import InstanceData, instance_data
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.replay.quay import new_quay
from bacap_ray.engine.replay.simulator import replay_weeks
from bacap_ray.engine.replay.weeks import Weeks, lay_out_weeks
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.uncertainty.draw import drawn_by_name, has_ranges, has_rates
from bacap_ray.model.arrays import Floats
from bacap_ray.model.errors import InputError, check_whole
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.sketch import Sketch
from bacap_ray.planning.judge import Judged, judge
from bacap_ray.planning.weeks import Sample, are_unlike, unseen_weeks

WEEKS = 200
_HOLD_UPS = 5


class Price(NamedTuple):
    """What a valid plan costs.

    Attributes:
        planned: Its cost if nothing deviates.
        expected: Its mean cost in the replay, or None if there are no weeks to replay.
        by_week: Its cost in each of those weeks.
        weeks: The numbers of those weeks, from the cheapest to the dearest.
    """

    planned: float
    expected: float | None
    by_week: Floats | None
    weeks: list[int]


class HoldUp(NamedTuple):
    """A vessel that runs past its buffer: in what share of the weeks, and by how many hours."""

    vessel: str
    share: float
    hours: float


class Assessment(NamedTuple):
    """A sketch, judged and priced.

    Attributes:
        judged: The stays that keep the rules, and the faults of the others.
        gangs: The named cranes of those stays.
        cranes_used: How many cranes work in each period.
        cranes_available: How many could.
        orders: The crews of each shift.
        price: What the sketch costs, or None unless it is a valid plan.
        hold_ups: The vessels that most often keep others waiting, if it is a valid plan.
    """

    judged: Judged
    gangs: Gangs
    cranes_used: list[int]
    cranes_available: list[int]
    orders: list[Order]
    price: Price | None
    hold_ups: list[HoldUp]


@dataclass(frozen=True, eq=False)
class Assessor:
    """Judges and prices the sketches of one instance, always on the same weeks.

    So the difference between two prices is that of the move, and not of the draw.
    """

    instance: Instance
    policy: str

    @cached_property
    def data(self) -> InstanceData:
        return instance_data(self.instance)

    @cached_property
    def sample(self) -> Sample | None:
        """The weeks that sketches are priced on, or None if the instance knows of no deviations."""
        instance = self.instance
        if not (instance.scenarios or has_ranges(instance) or has_rates(instance)):
            return None
        weeks, origin = unseen_weeks(WEEKS, instance, 1)
        return Sample(drawn_by_name(instance, weeks, Stream.UNSEEN_WEEKS), origin)

    @cached_property
    def is_unlike_own_weeks(self) -> bool:
        """Whether the instance's own scenarios do not look like the weeks that it is priced on."""
        return bool(self.sample and are_unlike(self.instance, self.instance.scenarios, self.sample))

    @cached_property
    def _weeks(self) -> Weeks | None:
        if not self.sample:
            return None
        load_kernels(kernels_for(self.instance.terminal, "replay"))
        return lay_out_weeks(self.instance, self.sample.weeks, self.policy)

    def judge(self, sketch: Sketch, saved: Plan) -> Judged:
        """Judge a sketch. Windows that are as in the saved plan keep the cranes that they had."""
        if not sketch.windows:
            return Judged({}, {})
        windows, last_moved = sketch.windows, sketch.last_moved
        return judge(self.instance, windows, self.data, earlier=saved, last_moved=last_moved)

    def assess(self, sketch: Sketch, saved: Plan) -> Assessment:
        terminal, judged = self.instance.terminal, self.judge(sketch, saved)
        plan = judged.plan
        gangs: Gangs = {}
        if served := [vessel for vessel in self.instance.vessels if vessel.name in plan]:
            gangs = deal_cranes(Instance(terminal=terminal, vessels=served), plan)
        used, available = cranes_in_use(terminal, plan), cranes_available(terminal)
        is_valid = bool(plan) and not judged.faults
        return Assessment(
            judged=judged,
            gangs=gangs,
            cranes_used=[used[period] for period in range(terminal.periods)],
            cranes_available=[available[period] for period in range(terminal.periods)],
            orders=orders_of(terminal, plan),
            price=self.price(plan) if is_valid else None,
            hold_ups=self._hold_ups(plan) if is_valid else [],
        )

    def price(self, plan: Plan) -> Price:
        """Return what a valid plan costs."""
        planned = planned_costs(self.instance, plan).planned
        if not self._weeks:
            return Price(planned, None, None, [])
        quay = new_quay(self.data, self._weeks)
        plan_data = to_plan_data(self.instance, self.data, plan)
        replay_weeks(self.data, self._weeks, quay, plan_data, 0, WEEKS)
        recovery = quay.by_week["recovery_cost"]
        order = np.argsort(recovery, kind="stable").tolist()
        return Price(planned, planned + float(recovery.mean()), planned + recovery, order)

    def _hold_ups(self, plan: Plan) -> list[HoldUp]:
        if not self.sample:
            return []
        names, buffer = self.instance.vessel_names, buffers(self.instance, plan)
        overrun = np.maximum(0, self.sample.weeks.deviation_h - [buffer[name] for name in names])
        shares, hours = (overrun > 0).mean(axis=0), overrun.mean(axis=0)
        worst = np.lexsort((-hours, -shares))[:_HOLD_UPS].tolist()
        return [HoldUp(names[row], shares[row], hours[row]) for row in worst if shares[row]]

    def play(self, plan: Plan, week: int) -> tuple[float, list[Visit]]:
        """Return what a valid plan costs in one of the weeks, and how each call then goes."""
        if not self.sample:
            raise InputError(
                "The calls have no delays and no scenarios, so every week is as planned."
            )
        check_whole("week", week, 0, WEEKS - 1)
        recovery, visits = play_week(
            self.instance, plan, self.sample.weeks.take([week]), self.policy
        )
        return planned_costs(self.instance, plan).planned + recovery, visits
