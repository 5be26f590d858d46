"""A replan of a replan, and news that breaks a pin."""

import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, windows


def baseline(*ships):
    return quick_solve(quay(*ships, periods=168), model="det")


def arrives(time):
    return bacap.News(changed={"A": {"arrival": time}})


def test_a_weekday_is_read_against_the_baseline(tmp_path):
    (tmp_path / "sooner.csv").write_text("vessel,arrival\nA,Tue 02:00\n")
    bacap.replan(baseline(ship("A", 6, 10)), arrives("Sat 10:00"), out=tmp_path / "late")
    assert windows(bacap.replan(tmp_path / "late", tmp_path / "sooner.csv", now=3).plan) == {
        "A": ("B1", 26, 36)
    }


def test_news_that_is_taken_back_gives_the_baseline_again():
    first = baseline(ship("A", 6, 10), ship("Z", 16, 10))
    late = bacap.replan(first, arrives(12))
    assert late.plan["Z"].start == 22
    back = bacap.replan(late, arrives(6), now=2)
    assert (back.plan, back.objective) == (first.plan, 0)
    assert back.tables["changes"]["vessel"].to_pylist() == ["A", "Z"]


def test_two_replans_give_what_both_news_give_at_once():
    first, outage = (
        baseline(ship("A", 6, 20, (2, 2))),
        bacap.Maintenance(start=12, end=15, cranes_out=4),
    )
    paused = bacap.replan(first, bacap.News(outages=[outage]), now=10)
    both = bacap.News(changed=arrives(9).changed, outages=[outage])
    assert bacap.replan(paused, arrives(9), now=12).plan == bacap.replan(first, both, now=12).plan


def test_time_does_not_go_back():
    with pytest.raises(bacap.InputError, match="before the run was replanned, at Mon 09:00"):
        bacap.replan(bacap.replan(baseline(ship("A")), bacap.News(), now=9), bacap.News(), now=8)


def test_a_skipped_vessel_comes_back_and_a_skipped_past_is_named(tmp_path, caplog):
    first = baseline(ship("A", 6, 10), ship("Z", 30, 10))
    (tmp_path / "back.csv").write_text("vessel,skipped\nZ,false\n")
    without = bacap.replan(first, bacap.News(skipped=["Z"]))
    assert bacap.replan(without, tmp_path / "back.csv").plan == first.plan
    assert list(bacap.replan(first, bacap.News(skipped=["A"]), now=20).plan) == ["Z"]
    assert "A was to berth at Mon 06:00, which is past" in caplog.text


@pytest.mark.parametrize(
    ("news", "now", "pin", "cost"),
    [
        (bacap.News(changed={"A": {"moves": 14}}), 8, "latest_departure of A", 4),
        (bacap.News(outages=[bacap.Maintenance(start=8, end=12, cranes_out=4)]), 8, "of A", 4),
        (arrives(11), 0, "latest_departure of A", 5),
        (bacap.News(changed={"Z": {"arrival": 43}}), 0, "fixed_start of Z", 3),
    ],
)
def test_a_pin_that_can_no_longer_hold_is_lifted(news, now, pin, cost, caplog):
    first = baseline(ship("A", 6, 10, latest_departure=18), ship("Z", 40, 10, fixed_start=40))
    week = bacap.replan(first, news, now=now)
    assert (week.objective, bacap.check(week).ok) == (cost, True)
    assert caplog.text.count("is lifted") == 1
    assert pin in caplog.text


def test_the_pin_of_the_next_ship_gives_way_to_one_at_work(caplog):
    first = baseline(ship("A", 6, 10), ship("Z", 16, 10, fixed_start=16))
    week = bacap.replan(first, bacap.News(changed={"A": {"moves": 12}}), now=8)
    assert windows(week.plan) == {"A": ("B1", 6, 18), "Z": ("B1", 18, 28)}
    assert "The fixed_start of Z, Mon 16:00, can no longer hold" in caplog.text
