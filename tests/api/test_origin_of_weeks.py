"""An evaluation says where its weeks came from, and whether the plan's own are like them."""

import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.model.notes import collected_notes
from tests.builders import QUICK, quay, quick_solve, ship, weeks

RANGE = {"delay_min_h": 0, "delay_max_h": 4}


def delays(seed, count=60, most=4):
    return np.random.default_rng(seed).uniform(0, most, (count, 2))


def planned_on(own, first=RANGE, second=RANGE):
    return quick_solve(quay(ship("A", **first), ship("B", 6, **second), scenarios=own))


@pytest.mark.parametrize(
    ("first", "second", "origin"),
    [(RANGE, RANGE, "ranges"), ({}, {}, "scenarios"), (RANGE, {}, "ranges and scenarios")],
)
def test_drawn_weeks_name_their_origin(first, second, origin):
    found = bacap.evaluate(planned_on(weeks(delays(1)), first, second))
    assert (found.weeks_from, found.unlike_own_weeks) == (origin, False)


def with_a_storm():
    own = delays(1)
    own[7] += 30
    return own


@pytest.mark.slow
@pytest.mark.parametrize(
    "own",
    [delays(1, most=12), with_a_storm(), delays(1, most=1), delays(1) / 8 + 3.5],
    ids=["later", "one storm", "calmer", "always near the most"],
)
def test_weeks_from_the_ranges_are_unlike_the_users_own(own, cli, tmp_path):
    planned_on(weeks(own)).write(tmp_path / "run")
    outcome = cli("evaluate", tmp_path / "run")
    assert "The weeks were drawn from the vessels' ranges" in outcome.out
    assert "own scenarios do not look like them" in outcome.err
    assert "--scenarios" in outcome.err
    assert "own scenarios do not look like them" in (tmp_path / "run/report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("count", [8, 60, 1_000])
def test_weeks_of_one_kind_raise_no_alarm(count):
    result = planned_on(weeks(delays(0, count)))
    for seed in range(1, 6):
        assert not bacap.evaluate(result, scenarios=weeks(delays(seed, 200))).unlike_own_weeks
    assert bacap.evaluate(result, scenarios=weeks(delays(1, 200) + 5)).unlike_own_weeks


def test_solve_and_compare_say_so_too():
    instance = planned_on(weeks(delays(1, most=12))).instance
    with collected_notes() as notes:
        quick_solve(instance, scenarios=20)
        table = bacap.compare(instance, unseen=20, **QUICK | {"iterations": 20}).table
    kinds = {note.kind for note in notes}
    assert {"planned-on-unlike-weeks", "replayed-on-unlike-weeks"} <= kinds
    assert set(table["weeks_from"].to_pylist()) == {"ranges"}
