import math

import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.search.problem import plain_problem
from bacap_ray.engine.search.starts import greedy
from bacap_ray.engine.search.state import score_of
from tests.brute_force import optimum_of
from tests.builders import quay, quick_solve, random_instance, ship, weeks, windows
from tests.quays import random_quay


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["alns", "aga"])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("build", [random_instance, random_quay])
def test_the_search_finds_the_optimum_of_brute_force(seed, algorithm, build):
    model = ("det", "saa", "tro", "kro")[seed % 4]
    best = optimum_of(seed, model, build)
    if best == math.inf:
        with pytest.raises(bacap.NoPlanError):
            quick_solve(build(seed), model=model, algorithm=algorithm)
        return
    result = quick_solve(build(seed), model=model, algorithm=algorithm, iterations=4_000)
    assert bacap.check(result).ok
    if algorithm == "alns" or (model, build) == ("det", random_instance):
        assert result.objective == pytest.approx(best)
    else:  # its decoder takes each vessel's cheapest window, and so cannot reach every plan
        assert result.objective >= best - 1e-9


def test_kro_is_tro_with_one_cluster_and_saa_with_one_for_each_scenario(small):
    for clusters, model in ((1, "tro"), (60, "saa")):
        kro, other = quick_solve(small, clusters=clusters), quick_solve(small, model=model)
        assert (kro.objective, kro.plan) == (pytest.approx(other.objective), other.plan)


def test_a_crowded_quay_that_the_greedy_start_cannot_fill():
    berths = [bacap.Berth(name="B1", closed=[(0, 1), (12, 13)])]
    instance = quay(
        *(ship(f"V{n}", n, hours) for n, hours in enumerate([4, 4, 7, 7])), berths=berths
    )
    start = greedy(plain_problem(instance_data(instance)), new_random(1, Stream.BASELINE_SEARCH))
    assert score_of(start)[0] > 0
    assert bacap.check(quick_solve(instance, model="det")).ok


def test_the_objective_is_exact_although_the_search_sees_only_a_working_set(small):
    result = quick_solve(small, scenarios=1_500, scenario_iterations=0)
    assert bacap.check(result).objective == pytest.approx(result.objective)
    assert np.min(result.tables["convergence"]["best"]) == pytest.approx(result.objective)


@pytest.mark.parametrize(
    "settings", [{"model": "det"}, {"model": "sim"}, {"algorithm": "aga"}, {"exact": True}]
)
def test_pins_and_maintenance_worked_out_by_hand(settings):
    # A is held at B1 from 2 to 6. With one crane until 2, B cannot finish before that, and it must
    # be gone by 5. So it pays for B2.
    a = ship("A", 0, 4, due=6, fixed_berth="B1", fixed_start=2)
    b = ship("B", 0, 3, (1, 2), due=5, latest_departure=5, preferred_berth="B1", position_cost=7)
    maintenance = [bacap.Maintenance(start=0, end=2, cranes_out=3)]
    result = quick_solve(
        quay(a, b, berths=2, maintenance=maintenance, scenarios=weeks([[0, 0]])), **settings
    )
    assert result.objective == 7
    assert windows(result.plan)["A"] == ("B1", 2, 6)
    assert result.plan["B"].end <= 5


@pytest.mark.parametrize("gangs", ["free", "fixed"])
def test_pinned_vessels_that_fit_only_with_their_fewest_cranes(gangs):
    ships = [ship(f"V{n}", 0, 48, (2, 4), fixed_start=0) for n in range(3)]
    result = quick_solve(quay(*ships, berths=3, cranes=6, periods=40, gangs=gangs), model="det")
    assert {stay.cranes for stay in result.plan.values()} == {(2,) * 24}
