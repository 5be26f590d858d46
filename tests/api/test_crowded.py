"""Weeks that are full, or more than full."""

import pytest

import bacap_ray as bacap
from bacap_ray.checks.costs import planned_costs
from full_weeks import full_week
from tests.builders import quay, quick_solve, ship


@pytest.mark.slow
@pytest.mark.parametrize("full", ["berths", "cranes", "metres"])
def test_a_full_week_gets_a_plan_as_good_as_the_one_that_it_was_built_round(full):
    instance, known = full_week(1, 3, full)
    assert bacap.check(instance, plan=known).ok
    result = bacap.solve(instance, model="det", workers=0, chains=2)
    assert result.objective <= 1.05 * planned_costs(instance, known).planned


def refusal(instance, **settings):
    with pytest.raises(bacap.NoPlanError) as error:
        quick_solve(instance, model="det", **settings)
    return str(error.value)


def test_the_fewest_vessels_to_drop_are_named():
    # Three small ones would make the room that the large one does alone.
    words = refusal(quay(ship("Large", 0, 9), *(ship(f"S{n}", n, 3) for n in range(8))))
    assert "Without Large, the other 8 fit" in words
    assert "What to try" in words


@pytest.mark.parametrize("exact", [False, True])
def test_the_vessels_whose_pins_clash_are_named(exact):
    ships = [ship(name, 2, 3, latest_departure=10) for name in ("K", "L", "M")]
    others = ship("Free", 0, 2), ship("Later", 12, 2, latest_departure=20)
    words = refusal(quay(*ships, *others), exact=exact)
    assert "latest departures of K, L and M cannot all be kept" in words
    assert ("(proven)" in words) == exact


def test_the_maintenance_that_breaks_a_pin_is_named():
    work = [bacap.Maintenance(start=start, end=start + 2, cranes_out=3) for start in (4, 20)]
    words = refusal(
        quay(ship("A", 4, 4, (1, 2), fixed_start=4, latest_departure=6), maintenance=work)
    )
    assert "of A cannot be kept, because of the maintenance from Mon 04:00 to Mon 06:00." in words


@pytest.mark.slow
def test_the_default_search_ends_once_two_agree_whatever_the_workers():
    instance = bacap.generate("S1", vessels=8)
    here, on_ray = (bacap.solve(instance, workers=n, scenario_iterations=20) for n in (0, 1))
    assert here.summary["iterations"] == on_ray.summary["iterations"] == 15_000
    assert here.plan == on_ray.plan
    assert quick_solve(instance, iterations=16_000).summary["iterations"] == 16_000
