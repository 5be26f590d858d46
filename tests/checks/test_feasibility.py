"""An instance that has no plan is refused with its cause."""

import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship

SHORT = [bacap.Berth(name="B1", length_m=100)]


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (quay(ship("A", length_m=200), berths=SHORT), "A fits no berth"),
        (quay(ship("A", cranes=(5, 6))), "needs at least 5 cranes"),
        (quay(*(ship(n, 0, 40, (1, 4)) for n in "ABC"), berths=3), "more work than crane-hours"),
        (quay(*(ship(n, 0, 10) for n in "ABC")), "need 30 berth-hours"),
        (quay(ship("A", 0, 4, latest_departure=3)), "latest departure"),
        (quay(ship("A", fixed_start=0), ship("B", fixed_start=2)), "A and B must be at berth"),
        (
            quay(*(ship(n, 0, 3, (3, 3), fixed_start=1) for n in "AB"), berths=2),
            "at least 6 cranes",
        ),
    ],
)
def test_a_proven_cause_is_named(instance, cause):
    with pytest.raises(bacap.NoPlanError, match=cause) as error:
        quick_solve(instance, model="det")
    assert error.value.proven


@pytest.mark.slow
def test_what_counting_cannot_show_is_not_found_by_the_search_and_proven_by_the_milp():
    berths = [bacap.Berth(name="B1", closed=[(0, 1), (12, 13)])]
    instance = quay(*(ship(name, 0, 7) for name in "ABC"), berths=berths)
    with pytest.raises(bacap.NoPlanError, match=r"not proven.*could not be placed"):
        quick_solve(instance, model="det")
    with pytest.raises(bacap.NoPlanError, match=r"\(proven\)"):
        quick_solve(instance, model="det", exact=True, solver="highs")
