import numpy as np
import pytest
from hypothesis import assume, given, settings

import bacap_ray as bacap
from tests.builders import quay, quick_solve, random_instance, seeds, ship, windows
from tests.processes import Program


@pytest.fixture(scope="module")
def baseline():
    """At B1: A from 2 to 6, B from 6 to 9, and C from 22 into the next week until 2."""
    ships = (
        ship(name, arrival, moves, preferred_berth="B1", position_cost=5)
        for name, arrival, moves in (("A", 2, 4), ("B", 6, 3), ("C", 22, 4))
    )
    return quick_solve(quay(*ships, berths=2, cranes=2), model="det")


@pytest.fixture
def replanned(baseline, tmp_path):
    def call(*lines, **options):
        (tmp_path / "news.csv").write_text("\n".join(lines))
        result = bacap.replan(baseline, tmp_path / "news.csv", **({"change_cost": 1} | options))
        assert bacap.check(result).ok
        changes = {
            row["vessel"]: (row["change"], row["cost"])
            for row in result.tables["changes"].to_pylist()
        }
        return {
            name: window for name, window in windows(result.plan).items() if name in changes
        }, changes

    return call


def test_a_delay_pushes_the_next_vessel_or_sends_it_to_another_berth(replanned):
    assert replanned("vessel,arrival", "A,3") == (
        {"A": ("B1", 3, 7), "B": ("B1", 7, 10)},
        {"A": ("moved", 2), "B": ("moved", 2)},
    )
    assert replanned("vessel,arrival", "A,3", change_cost=9)[0] == {"A": ("B2", 3, 7)}


def test_last_weeks_vessel_and_next_weeks_windows_are_allowed_for(replanned):
    assert replanned("vessel,arrival,moves,fixed_berth", "X,0,2,B1")[0]["X"][1] >= 2
    assert replanned("vessel,moves", "C,5")[0] == {"C": ("B2", 22, 27)}


def test_a_closure_an_outage_and_a_skipped_call(replanned):
    header = "vessel,skipped,berth,cranes_out,start,end"
    assert replanned(header, ",,B1,,Mon 06:00,Mon 20:00")[0] == {"B": ("B2", 6, 9)}
    assert replanned(header, ",,,2,6,8")[0] == {"B": ("B1", 8, 11)}
    assert replanned(header, "A,yes,,,,") == ({}, {"A": ("skipped", 0)})


def test_a_vessel_at_berth_stays_there_and_the_past_is_left_alone(replanned):
    assert replanned("vessel,moves", "A,5", now="Mon 04:00")[0] == {
        "A": ("B1", 2, 7),
        "B": ("B1", 7, 10),
    }
    assert replanned("vessel,arrival,moves", "X,1,2", now=12)[0]["X"][1] == 12


def test_a_misspelt_vessel_is_not_taken_for_a_new_one(replanned):
    with pytest.raises(bacap.InputError, match="row 2, column vessel: there is no vessel 'Z'"):
        replanned("vessel,arrival", "Z,3")


@pytest.mark.parametrize("now", [None, 50])
def test_with_no_news_nothing_changes(now, solved):
    result = bacap.replan(solved, bacap.News(), now=now)
    assert (result.plan, result.tables["changes"].num_rows) == (solved.plan, 0)


@pytest.mark.slow
@settings(max_examples=25)
@given(seed=seeds)
def test_any_news_gives_a_valid_plan_that_leaves_the_past_and_moves_nothing_earlier(seed):
    instance, chance = random_instance(seed, vessels=5, periods=14), np.random.default_rng(seed)
    step, now = instance.terminal.period_hours, int(chance.integers(10))
    changed = {
        v.name: {
            "arrival": v.arrival + chance.uniform(0, 4 * step),
            "moves": v.moves * chance.uniform(0.5, 1.5),
        }
        for v in instance.vessels[:2]
    }
    try:
        before = quick_solve(instance, model="saa", iterations=200)
        after = bacap.replan(before, bacap.News(changed=changed), now=now * step)
    except bacap.NoPlanError:
        assume(False)
    assert bacap.check(after).ok
    for name, stay in after.plan.items():
        old = before.plan[name]
        assert stay.start >= old.start
        if stay.start < now or (old.start < now and name not in changed):
            assert (stay.berth, stay.start, stay.cranes[: now - old.start]) == (
                old.berth,
                old.start,
                old.cranes[: now - old.start],
            )
    listed = sum(after.tables["changes"]["cost"].to_pylist())
    assert listed == pytest.approx(
        after.objective
        + after.summary["total_change_cost"]
        - before.summary["position_cost"]
        - before.summary["late_cost"]
    )


@pytest.mark.slow
def test_it_does_not_start_ray(run_folder):
    code = (
        "import sys, bacap_ray as b; b.replan(sys.argv[1], b.News()); print('ray' in sys.modules)"
    )
    assert Program("-c", code, run_folder).finish().out == "False\n"


def test_a_vessel_at_work_stays_through_a_closure_and_pauses_in_an_outage(replanned, caplog):
    header = "berth,cranes_out,start,end"
    assert replanned(header, "B1,,4,7", now=3)[0] == {"B": ("B1", 7, 10)}
    assert "A is at work" in caplog.text
    assert replanned(header, ",2,4,6", now=3)[0]["A"] == ("B1", 2, 8)


def test_news_that_comes_too_late_is_named_and_not_used(replanned, caplog):
    assert replanned("vessel,fixed_berth", "A,B2", now=4) == ({}, {})
    assert "A is already at berth, so its fixed_berth cannot change" in caplog.text


def test_weekdays_are_read_from_now_and_a_later_replan_keeps_its_now(tmp_path, caplog):
    baseline = quick_solve(quay(ship("A", 8, 4), periods=168), model="det")
    (tmp_path / "news.csv").write_text("vessel,ETA,moves\nX,Mon 04:00,2\nA,Sun 12:00,\n")
    week = bacap.replan(baseline, tmp_path / "news.csv", now="Sun 10:00")
    assert (week.plan["X"].start, week.plan["A"].start) == (172, 156)
    assert bacap.replan(week, bacap.News()).summary["now_h"] == 154
    bacap.replan(baseline, tmp_path / "news.csv")
    assert "read as 20 h early" in caplog.text


def test_a_ship_that_comes_after_its_due_time_keeps_its_pin_and_shows_its_real_arrival(tmp_path):
    instance = quay(ship("A", 8, 12, earliest_start=40), periods=168)
    baseline = quick_solve(instance, model="det")
    bacap.replan(baseline, bacap.News(changed={"A": {"arrival": 24}}), out=tmp_path / "week")
    week = bacap.read_run(tmp_path / "week")
    (vessel,) = week.instance.vessels
    assert (week.plan["A"].start, vessel.arrival, vessel.due) == (40, 24, 20)


@pytest.mark.parametrize("arrival", [2, 12, 70])
def test_later_news_gives_the_same_on_the_replan_as_on_the_baseline(arrival):
    instance = quay(ship("A", 8, 12, due=14), periods=168)
    baseline = quick_solve(instance, model="det", policy="first-ready")
    first = bacap.replan(baseline, bacap.News(changed={"A": {"arrival": 60}}))
    for run in (baseline, first):
        week = bacap.replan(run, bacap.News(changed={"A": {"arrival": arrival}}), change_cost=0)
        assert (week.plan["A"].start, week.summary["policy"]) == (arrival, "first-ready")


@pytest.mark.parametrize(
    ("news", "message"),
    [
        ({"changed": {"V01": {"arrival": "soon"}}}, "arrival: 'soon' is neither hours"),
        ({"closures": {"B1": (8, 16)}}, "closures: must list"),
        ({"closures": {"B1": [(40, 30)]}}, "ends before it starts"),
        ({"outages": [bacap.Maintenance(start=40, end=30)]}, "ends before it starts"),
        ({"skipped": "V01"}, "must be a list of names"),
    ],
)
def test_news_in_code_is_checked(news, message, solved):
    with pytest.raises(bacap.InputError, match=message):
        bacap.replan(solved, bacap.News(**news))
