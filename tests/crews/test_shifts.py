"""Crews by the shift, and the time between ships."""

import itertools
import math
from dataclasses import replace

import openpyxl
import pytest

import bacap_ray as bacap
from tests.brute_force import optimum, optimum_with_pauses
from tests.builders import QUICK_FLAGS, quay, quick_solve, ship, stay, weeks, windows
from tests.quays import random_crews

pytestmark = pytest.mark.slow
DAY = bacap.Shift(start="00:00", crew_cost=10)
NIGHT = bacap.Shift(start="12:00", crew_cost=30)
OFF = bacap.Shift(start="12:00", crews=0)


def changes(plan):
    return sum(a != b for own in plan.values() for a, b in itertools.pairwise(own.cranes))


def test_a_turnaround_is_whole_periods_in_a_plan_and_exact_in_the_replay():
    instance = quay(ship("A", 0, 4), ship("B", 4, 2), turnaround_h=1.5)
    plan = quick_solve(instance, model="det").plan
    assert windows(plan) == {"A": ("B1", 0, 4), "B": ("B1", 6, 8)}
    late = bacap.evaluate(instance, plan=plan, scenarios=weeks([[1, 0]]))
    assert late.wait_h == pytest.approx(0.5)
    with pytest.raises(bacap.InputError, match=r"no turnaround of 1\.5 h"):
        bacap.evaluate(instance, plan={**plan, "B": stay(5, 1, 1)}, scenarios=weeks([[0, 0]]))


def test_a_ship_is_worked_slowly_where_that_saves_a_crew():
    # A second crew would save 4 h of lateness, and costs 10.
    result = quick_solve(quay(ship("A", 0, 8, (1, 2)), shifts=[DAY, NIGHT]), model="det")
    assert (result.plan["A"].cranes, result.costs.labour, result.objective) == ((1,) * 8, 10, 14)
    assert result.tables["crews"].select(["start_period", "crews", "cost"]).to_pylist() == [
        {"start_period": 0, "crews": 1, "cost": 10},
        {"start_period": 12, "crews": 0, "cost": 0},
    ]


def test_a_ship_lies_unworked_through_a_shift_without_crews():
    instance = quay(ship("A", 10, 4, wait_cost=1), shifts=[DAY, OFF])
    assert quick_solve(instance, model="det").plan["A"].cranes == (1, 1, *[0] * 12, 1, 1)


def test_a_crew_that_is_called_in_costs_extra():
    instance = quay(ship("A", 8, 4, late_cost=0), shifts=[DAY, NIGHT])
    plan = {"A": stay(8, 1, 1, 1, 1)}
    found = bacap.evaluate(instance, plan=plan, scenarios=weeks([[1], [0]]))
    assert found.weeks["cost"].to_pylist() == [10 + 60, 10]


@pytest.mark.parametrize("seed", range(24))
def test_the_search_and_the_exact_model_agree_with_brute_force(seed):
    instance, model = random_crews(seed), ("det", "saa", "tro", "kro")[seed % 4]
    terminal = instance.terminal
    best = (optimum_with_pauses if terminal.shifts else optimum)(instance, model)
    exact = {"model": model, "iterations": 0, "exact": True, "solver": "highs"}
    if terminal.shifts and terminal.gangs == "fixed":
        with pytest.raises(bacap.InputError, match="fixed gangs that pause"):
            quick_solve(instance, **exact)
    elif best < math.inf:
        proven = quick_solve(instance, **exact)
        assert (proven.objective, proven.gaps.lower_bound) == pytest.approx((best, best))
    if best == math.inf:
        with pytest.raises(bacap.NoPlanError):
            quick_solve(instance, model=model)
    else:
        result = quick_solve(instance, model=model, iterations=6_000)
        assert bacap.check(result).ok
        assert result.objective == pytest.approx(best)


def test_gurobi_takes_whole_numbers_of_cranes():
    instance = quay(ship("A", 0, 8, (2, 4)), shifts=[DAY, NIGHT], periods=6, period_hours=4)
    result = quick_solve(instance, model="det", iterations=0, exact=True, solver="gurobi")
    assert (result.objective, result.gaps.lower_bound) == (22, 22)


@pytest.mark.parametrize("model", ["det", "tro", "kro", "saa", "sim"])
def test_every_model_plans_a_generated_week_and_the_run_is_whole(model, cli, tmp_path):
    folder, run = tmp_path / "week", tmp_path / "run"
    assert cli("generate", "S2", "--shifts", "--turnaround-h", 1, "--out", folder).status == 0
    flags = [*QUICK_FLAGS, "--iterations=200", "--scenarios=8"]
    summary = cli("solve", folder, "--model", model, "--out", run, *flags, "--json").json
    stored = bacap.read_run(run)
    assert summary["labour_cost"] == pytest.approx(sum(stored.tables["crews"]["cost"].to_pylist()))
    assert summary["labour_cost"] > 0
    assert cli("check", run).status == cli("report", run).status == 0
    assert "Crews by shift" in (run / "report.html").read_text()
    assert cli("export", run, "--out", tmp_path / "plan.xlsx").status == 0
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Crews"].max_row == 22


@pytest.mark.parametrize("gangs", ["free", "fixed"])
def test_a_replan_keeps_the_crews_and_the_turnaround_day_after_day(gangs):
    instance = bacap.generate("S2", vessels=18, gangs=gangs, shifts=True, turnaround_h=2)
    latest = first = quick_solve(instance, model="det")
    for day in (1, 3, 5):
        now = 24 * day
        coming = next(v for v in instance.vessels if v.arrival > now)
        news = bacap.News(changed={coming.name: {"arrival": coming.arrival + 7}})
        before, latest = latest, bacap.replan(latest, news, now=now)
        assert bacap.check(latest).ok
        for name, old in before.plan.items():
            past = max(0, now // int(first.instance.terminal.period_hours) - old.start)
            assert latest.plan[name].cranes[:past] == old.cranes[:past]


def test_gangs_are_steady_without_shifts_too():
    ships = ship("A", 0, 21, (1, 4), due=6), ship("B", 0, 7, (1, 2), due=4)
    assert changes(quick_solve(quay(*ships, berths=2, cranes=6), model="det").plan) == 0


@pytest.mark.parametrize(
    ("shifts", "words"),
    [
        ([bacap.Shift(start="06:30")], "06:30 is not the start of a 1 h period"),
        ([replace(DAY, days=["Mon", "Tue"])], "none starts on Wed, Thu, Fri, Sat, Sun"),
        ([DAY, replace(DAY, days=["2027-01-01"])], "needs the key starts"),
        ([replace(DAY, crews=1)], "crews"),
    ],
)
def test_shifts_that_cannot_be_are_refused(shifts, words):
    with pytest.raises(bacap.BacapError, match=words):
        quick_solve(quay(ship("A", 0, 4, (2, 2)), periods=168, shifts=shifts), model="det")
