import math

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, weeks


def own_plans(instance):
    tables = quick_solve(instance, model="saa").tables
    states = {
        (row["scenario"], row["vessel"]): (row["start_period"], row["end_period"])
        for row in tables["scenario_plans"].to_pylist()
    }
    return tables["scenarios"]["cost"].to_pylist(), states


def test_each_scenario_is_planned_with_hindsight():
    scenarios = weeks(
        [[2, 0], [-9, 0], [0, 0]], [[1, 0], [-9, 0], [0, 0]], skipped=[[0, 0], [0, 0], [1, 1]]
    )
    costs, states = own_plans(quay(ship("A", 1, 4), ship("B", 10, 2), scenarios=scenarios))
    assert costs == [3, 0, 0]
    assert (states["1", "A"], states["2", "A"]) == ((3, 8), (0, 1))
    assert ("3", "A") not in states


def test_weekly_closures_repeat_on_the_open_horizon():
    berths = [bacap.Berth(name="B1", closed=[(0, 6)])]
    assert own_plans(quay(ship("A", 20, 4), berths=berths, scenarios=weeks([[2]])))[1] == {
        ("1", "A"): (30, 34)
    }


def test_failures_and_unscheduled_calls_are_planned_too():
    extra = bacap.UnscheduledCall(1, "X", 0, 2, 2, 1, 1, late_cost=9, conflict_cost=0)
    scenarios = weeks(
        [[0], [0]], crane_failures=[bacap.CraneFailure(0, 0, 2.5, 4)], unscheduled_calls=[extra]
    )
    costs, states = own_plans(quay(ship("A", 0, 4), scenarios=scenarios))
    assert costs == [3, 2]
    assert states == {("1", "A"): (3, 7), ("2", "A"): (2, 6), ("2", "X"): (0, 2)}


def test_a_deadline_that_the_delay_breaks_is_lifted():
    assert own_plans(
        quay(ship("A", 0, 4, fixed_start=0, latest_departure=5), scenarios=weeks([[3]]))
    )[0] == [3]


def test_a_scenario_with_no_plan_costs_infinity(caplog):
    berths = [bacap.Berth(name="B1", closed=[(0, 16)])]
    assert own_plans(quay(ship("A", 16, 4), berths=berths, scenarios=weeks([[0]], [[9]])))[0] == [
        math.inf
    ]
    assert "fits no open window" in caplog.text


def test_the_horizon_is_long_enough_for_any_queue():
    ships = [ship(name, 0, 1) for name in "ABC"]
    assert own_plans(quay(*ships, scenarios=weeks([[0] * 3], [[2000] * 3])))[0] == [6 * 2001 - 3]
