import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import bacap_ray as bacap
from bacap_ray.checks import replay as slow_replay
from bacap_ray.checks.costs import planned_costs, unavoidable_cost
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.model.settings import POLICIES
from tests.builders import quay, quick_solve, random_instance, seeds, ship, stay, weeks
from tests.quays import random_crews, random_quay

policies = st.sampled_from(POLICIES)

builders = st.sampled_from([random_instance, partial(random_quay, metres=70)])
QUEUE = quay(ship("A", 0, 4), ship("B", 4, 2, preferred_berth="B1", position_cost=1), berths=2)
QUEUED = {"A": stay(0, 1, 1, 1, 1), "B": stay(4, 1, 1)}


def played(instance, plan, scenarios, policy="right-shift"):
    found = bacap.evaluate(instance, plan=plan, scenarios=scenarios, policy=policy)
    assert slow_replay.recovery_cost(instance, plan, scenarios, policy) == pytest.approx(
        found.recovery_cost
    )
    return found


def test_right_shift_by_hand():
    # A works from 3 to 7, three hours late. B waits for three hours, and leaves three hours late.
    found = played(QUEUE, QUEUED, weeks([[3, 0]]))
    assert (found.expected_cost, found.delay_h, found.wait_h) == (3 + 2 * 3 + 3, 6, 3)
    assert (found.berth_utilisation, found.crane_utilisation) == (6 / 12, 6 / 24)
    assert found.vessels["on_time_share"].to_pylist() == [1, 0]


def test_first_ready_by_hand():
    found = played(QUEUE, QUEUED, weeks([[3, 0]]), "first-ready")
    assert (found.expected_cost, found.wait_h) == (3 + 1, 0)


def test_sundays_delay_reaches_monday():
    instance, plan = quay(ship("A", 22, 2), ship("B", 0, 1)), {"A": stay(22, 1, 1), "B": stay(0, 1)}
    assert played(instance, plan, weeks([[2, 0], [0, 0]])).weeks["wait_h"].to_pylist() == [0, 2]
    alone = replace(instance, terminal=replace(instance.terminal, cyclic=False))
    assert played(alone, plan, weeks([[2, 0], [0, 0]])).wait_h == 0


def test_a_failure_that_leaves_too_few_cranes_by_hand():
    # From 1 to 3 one crane is left. A, first in priority, keeps it and leaves at 3; B stands still.
    instance = quay(ship("A", 0, 4, (2, 2)), ship("B", 0, 6, (2, 2)), berths=2)
    plan = {"A": stay(0, 2, 2), "B": stay(0, 2, 2, 2, berth="B2")}
    found = played(instance, plan, weeks([[0, 0]], crane_failures=[bacap.CraneFailure(0, 1, 3, 3)]))
    assert found.vessels["mean_delay_h"].to_pylist() == [1, 2]


def test_an_unscheduled_call_by_hand():
    # X takes the berth from 1 to 4, so A waits for two hours, and leaves two hours late.
    extra = bacap.UnscheduledCall(0, "X", 1, 4, 3, 1, 1, 1, 1)
    found = played(
        quay(ship("A", 2, 1)), {"A": stay(2, 1)}, weeks([[0]], unscheduled_calls=[extra])
    )
    assert found.expected_cost == 2 * 2 + 2


def test_the_clock_still_moves_after_100_000_weeks():
    found = bacap.evaluate(QUEUE, plan=QUEUED, scenarios=weeks(np.tile([0.1, 0], (100_001, 1))))
    assert found.weeks["cost"][-1].as_py() == pytest.approx(0.4, abs=1e-9)


def some_plan(instance):
    try:
        return quick_solve(instance, model="det", chains=1, iterations=50).plan
    except bacap.NoPlanError:
        assume(False)


@pytest.mark.slow
@given(seed=seeds, policy=policies, build=builders)
def test_no_deviation_costs_nothing(seed, policy, build):
    instance = build(seed, vessels=6, periods=14)
    found = played(instance, some_plan(instance), weeks(np.zeros((3, 6))), policy)
    assert (found.recovery_cost, found.wait_h) == pytest.approx((0, 0), abs=1e-6)


class WatchedQuay(slow_replay._Quay):
    def _share_cranes(self):
        super()._share_cranes()
        assert not any(a.clashes(b) for a, b in itertools.combinations(self.alongside.values(), 2))
        assert sum(call.cranes for call in self.at_work) <= self._cranes()[0]
        assert all(call.cranes <= call.vessel.max_cranes for call in self.at_work)


@pytest.mark.slow
@settings(max_examples=600)
@given(seed=seeds, policy=policies, events=st.booleans(), build=builders)
def test_nothing_is_overdrawn_and_both_replays_agree(seed, policy, events, build):
    instance = build(seed, vessels=6, periods=14, events=events)
    plan, data = some_plan(instance), instance_data(instance)
    outcome = replay(instance, data, to_plan_data(instance, data, plan), instance.scenarios, policy)
    planned = planned_costs(instance, plan).planned
    assert unavoidable_cost(instance, instance.scenarios) <= planned + outcome.recovery_cost + 1e-6
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(slow_replay, "_Quay", WatchedQuay)
        slow = slow_replay.recovery_cost(instance, plan, instance.scenarios, policy)
    assert outcome.recovery_cost == pytest.approx(slow)
    assert outcome.by_vessel["calls"][:-1].sum() == (~instance.scenarios.skipped).sum()
    assert max(outcome.berth_utilisation, outcome.crane_utilisation) <= 1 + 1e-9


@pytest.mark.slow
@settings(max_examples=250)
@given(seed=seeds, policy=policies, events=st.booleans())
def test_both_replays_agree_with_shifts_and_a_turnaround(seed, policy, events):
    instance = random_crews(seed, vessels=6, periods=24, events=events, metres=70)
    plan = some_plan(instance)
    assert played(instance, plan, weeks(np.zeros((3, 6))), policy).recovery_cost < 1e-6
    played(instance, plan, instance.scenarios, policy)


@pytest.mark.slow
def test_the_clock_still_moves_in_a_vast_backlog_of_short_periods():
    instance = quay(
        ship("A", 0, 0.1), period_hours=0.1, berths=[bacap.Berth(name="B1", closed=[(2, 2.1)])]
    )
    assert bacap.evaluate(
        instance,
        plan={"A": stay(0, 1)},
        scenarios=weeks(np.zeros((1500, 1)), np.full((1500, 1), 2000)),
    ).backlog_grows
