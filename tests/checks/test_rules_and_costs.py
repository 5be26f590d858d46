"""The independent checks name each broken rule, and agree with costs worked out by hand."""

import math

import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.checks import costs
from bacap_ray.checks.rules import broken_rules
from bacap_ray.model.clock import clock, weekday_hours
from tests.builders import quay, ship, stay, weeks

CLOSED = [bacap.Berth(name="B1", closed=[(23.5, 0.5)], length_m=200, depth_m=10)]
MAINTAINED = [bacap.Maintenance(start=2.5, end=3, cranes_out=3)]


@pytest.mark.parametrize(
    ("instance", "plan", "fault"),
    [
        (quay(ship("A", 2.5, 1)), {"A": stay(2, 1)}, "before it arrives"),
        (quay(ship("A", 0, 2)), {"A": stay(0, 1)}, "gets 1 crane-hours, and needs 2"),
        (quay(ship("A", 0, 2)), {"A": stay(0, 2)}, "has 2 cranes in period 0"),
        (quay(ship("A", 0, 1), berths=CLOSED), {"A": stay(0, 1)}, "closed"),
        (quay(ship("A", 0, 1, length_m=201), berths=CLOSED), {"A": stay(5, 1)}, "200 m long"),
        (quay(ship("A", 0, 1, draft_m=11), berths=CLOSED), {"A": stay(5, 1)}, "10 m deep"),
        (quay(ship("A", 23, 2), cyclic=False), {"A": stay(23, 1, 1)}, "after the horizon"),
        (
            quay(ship("A", 23, 2), ship("B", 0, 1)),
            {"A": stay(23, 1, 1), "B": stay(0, 1)},
            "taken by A",
        ),
        (quay(ship("A", 0, 2, (2, 2)), maintenance=MAINTAINED), {"A": stay(2, 2)}, "there are 1"),
        (quay(ship("A", 0, 1, fixed_start=3)), {"A": stay(2, 1)}, "fixed start"),
        (quay(ship("A", 0, 1, earliest_start=3)), {"A": stay(2, 1)}, "earliest start"),
        (quay(ship("A", 0, 1, fixed_berth="B2"), berths=2), {"A": stay(0, 1)}, "fixed berth"),
        (quay(ship("A", 0, 1, latest_departure=2.5)), {"A": stay(2, 1)}, "latest departure"),
        (quay(ship("A")), {}, "has no stay"),
    ],
)
def test_each_broken_rule_is_named(instance, plan, fault):
    (broken,) = broken_rules(instance, plan)
    assert fault in broken


def test_costs_worked_out_by_hand():
    instance = quay(
        ship("A", 22, 4, due=25, late_cost=3),
        ship("B", 0, 2, preferred_berth="B3", position_cost=5),
        berths=3,
    )
    plan = {"A": stay(22, 1, 1, 1, 1), "B": stay(5, 1, 1)}
    assert broken_rules(instance, plan) == []
    assert costs.planned_costs(instance, plan) == costs.Costs(position=10, late=3 + 5)
    assert costs.buffers(instance, plan) == {"A": 3, "B": 15}
    scenarios = weeks(
        [[2, 0], [5, 16], [9, 0]], [[2, 0], [0, 0], [0, 0]], skipped=[[0, 0], [0, 0], [1, 0]]
    )
    conflict = costs.conflict_costs(instance, plan, scenarios)
    assert conflict.tolist() == [2, 6, 0]
    cluster = np.array([0, 1, 0])
    risks = [costs.RISK_COSTS[model](conflict, cluster) for model in ("saa", "tro", "kro")]
    assert risks == pytest.approx([8 / 3, 6, 2 * 2 / 3 + 6 / 3])


def test_a_lone_vessel_meets_itself_only_in_a_cyclic_week():
    plan = {"A": stay(0, 1, 1, 1, 1)}
    assert costs.buffers(quay(ship("A")), plan) == {"A": 20}
    assert costs.buffers(quay(ship("A"), cyclic=False), plan) == {"A": math.inf}


@pytest.mark.parametrize("hours", [0, 32, 167.5, 170])
def test_clock_times_read_back(hours):
    assert weekday_hours(clock(hours)) == hours


@pytest.mark.parametrize(
    "fields", [{"moves": math.nan}, {"late_cost": -1}, {"due": math.inf}, {"delay_max_h": 3}]
)
def test_a_vessel_checks_itself(fields):
    with pytest.raises(bacap.InputError, match=next(iter(fields))):
        ship("A", **({"due": 4} | fields))
