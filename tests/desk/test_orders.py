"""A desk's crews, and its turnaround."""

import openpyxl
import pytest

import bacap_ray as bacap
from tests.exports import METRES, at, by_ship, call, hours, noted, span, write_export

pytestmark = pytest.mark.slow
SHIFTS = "".join(f'[[shifts]]\nstart = "{hour}:00"\ncrew_cost = 2\n' for hour in ("07", 15, 23))
CALLS = [call("ALDER", 8, 20, Moves=900), call("BIRCH", 40, 52, Moves=900)]


def ordered(version):
    return {hours(own.start): own.ordered for own in version.orders if own.ordered is not None}


@pytest.fixture
def desk(new_desk):
    return new_desk(METRES + SHIFTS)


def test_publishing_orders_a_day_of_crews_which_are_paid_whether_the_ship_comes_or_not(
    desk, update
):
    first = update(desk, 6, *CALLS, model="sim")
    crews = {hours(own.start): own.crews for own in first.orders}
    assert (ordered(first), crews[7] > 0) == ({}, True)
    assert any(0 < own.chance_more < 1 for own in first.orders)
    assert any(f"paid in any case: {crews[7]} for" in own for own in desk.publish()["notes"])
    rows = list(openpyxl.load_workbook(desk.folder / "published/schedule.xlsx")["Orders"].values)
    morning = next(row for row in rows if row[0] == at(7))
    assert (morning[1], morning[2].count("QC") >= crews[7], "ALDER" in morning[2]) == (
        crews[7],
        True,
        True,
    )
    assert "Crews for the next 72 hours" in (desk.folder / "published/index.html").read_text()

    later = update(desk, 6.5, call("ALDER", 30, 42, Moves=900), CALLS[1])
    assert ordered(later) == {hour: crews[hour] for hour in (7, 15, 23)}
    idle = next(own for own in later.orders if own.start == at(7))
    assert (idle.crews, idle.at_work, idle.idle_h) == (crews[7], 0, 8 * crews[7])
    desk.undo()
    assert ordered(update(desk, 8, *CALLS)) == ordered(later)


def test_an_order_by_hand_survives_updates_and_can_be_taken_back(desk, update, cli):
    update(desk, 6, *CALLS)
    assert ordered(desk.order(at(39), 6)) == {39: 6}
    assert ordered(update(desk, 30, CALLS[1], force=True)) == {39: 6}
    assert "Ships and cranes" in cli("desk", "show", desk.folder).out
    assert cli("desk", "order", desk.folder, at(39), "--forget").status == 0
    assert ordered(desk.show()) == {}
    assert ordered(desk.undo(last=True)) == {39: 6}
    (desk.folder / "terminal.toml").write_text(METRES + SHIFTS.replace("15:00", "14:00"))
    assert noted(update(desk, 31, CALLS[1]), "order of 6 crews")


@pytest.mark.parametrize(
    ("hour", "crews", "words"),
    [(8, 1, "they start at 07:00, 15:00"), (7, 9, "crews"), (-41, 1, "present")],
)
def test_an_impossible_order_is_refused(desk, update, hour, crews, words):
    update(desk, 6, *CALLS)
    with pytest.raises(bacap.InputError, match=words):
        desk.order(at(hour), crews)


def test_a_ship_alongside_waits_through_a_shift_without_crews(new_desk, update, tmp_path):
    desk = new_desk(
        METRES + SHIFTS + '[[shifts]]\nstart = "07:00"\ndays = [2027-05-03]\ncrews = 0\n'
    )
    version = update(desk, 8, call("ALDER", 1, 12, ATB=1, Moves=900), out=tmp_path / "run")
    assert span(by_ship(version)["ALDER"])[1] > 15
    assert bacap.check(tmp_path / "run").ok


@pytest.mark.parametrize("left", [{"ATD": 9.5}, {}])
def test_the_turnaround_follows_a_ship_that_has_just_left_or_is_alongside(new_desk, update, left):
    desk = new_desk('turnaround_h = 3\ncranes = 8\n[[berths]]\nname = "B1"\n')
    there, next_one = call("ALDER", 1, 12, ATB=1, Berth="B1"), call("BIRCH", 9, 20, Berth="B1")
    update(desk, 8, there)
    for now in (10, 11):
        ships = by_ship(update(desk, now, there | left, next_one))
        leaves = left["ATD"] if left else span(ships["ALDER"])[1]
        assert leaves + 3 <= span(ships["BIRCH"])[0] < leaves + 4


def test_a_run_with_shifts_sends_its_next_export_to_a_desk(tmp_path):
    (tmp_path / "terminal.toml").write_text(METRES + SHIFTS)
    export = write_export(tmp_path / "export.csv", CALLS)
    found = bacap.import_log(export, line_up=True, since=at(6), terminal=tmp_path / "terminal.toml")
    run = bacap.solve(found.instance, model="det", workers=0, iterations=200)
    assert run.costs.labour > 0
    with pytest.raises(bacap.InputError, match="Keep a desk"):
        bacap.replan(run, export, now=at(7))
