"""What a planner does to a plan on the board is understood, and is not lost."""

import re
import shutil
from dataclasses import replace

import pytest

import bacap_ray as bacap
from tests.board.conftest import call as vessel, harbour
from tests.builders import ROOT, quick_solve

CALLS = """Ship,ETA,ETD,LOA,Moves
Ada,2027-03-01 02:00,2027-03-01 20:00,200,130
Bea,2027-03-02 08:00,2027-03-02 20:00,300,900
Ada,2027-03-08 02:00,2027-03-08 12:00,200,500
"""
FORM = {"kind": "line-up", "quay_length": "600", "cranes": "6"}


@pytest.fixture(scope="module")
def river():
    return quick_solve(ROOT / "examples/river-quay", model="det")


@pytest.fixture
def week(river, connect, tmp_path):
    river.write(tmp_path / "river")
    return connect("river")


@pytest.fixture
def dropped(connect):
    client = connect()
    client.send("read", ("calls.csv", CALLS), form=FORM)
    return client


def edit(client, name, **values):
    return client.send("edit", call=name, values=values, confirmed=True)


def move(client, name, **changes):
    return client.send("move", call=name, **client.ships[name]["window"] | changes)


def test_an_arrival_before_monday_stays_in_its_week(week):
    due = week.ships["Baltic Feeder"]["due"]
    view = week.send("edit", call="Baltic Feeder", values={"arrival": "Sun 22:00"})
    assert (week.ships["Baltic Feeder"]["arrival"], week.ships["Baltic Feeder"]["due"]) == (
        166,
        due + 168,
    )
    assert view["price"]["now"]["planned"] < view["price"]["saved"]["planned"] + 20


def test_an_arrival_past_the_due_time_takes_it_along_after_a_question(week):
    name = next(name for name, ship in week.ships.items() if 120 <= ship["arrival"] < 144)
    stay = week.ships[name]["due"] - week.ships[name]["arrival"]
    assert "Make it due at" in week.refused("edit", call=name, values={"arrival": "Mon 02:00"})
    edit(week, name, arrival="Mon 02:00")
    ship = week.ships[name]
    assert (ship["arrival"], ship["due"], ship["window"]["start"]) == (2, 2 + stay, 1)


def test_a_closure_that_ends_before_it_starts_gets_a_question(week):
    closure = {"berth": "River Quay", "start": "Wed 08:00", "end": "Tue 08:00"}
    assert "for 144 h" in week.refused("close", **closure)
    assert len(week.send("close", **closure, confirmed=True)["blocks"]) == len(week.get()["blocks"])


def test_cranes_follow_corrected_moves(dropped):
    assert "stays as long as before" in edit(dropped, "Ada", moves="1,300")["message"]
    dropped.search("solve")
    window = dropped.ships["Ada"]["window"]
    assert window["end"] - window["start"] == 18


def test_a_date_is_taken_as_the_chart_shows_it(dropped):
    edit(dropped, "Bea", arrival="Tue 2 Mar 10:00")
    assert dropped.ships["Bea"]["fields"]["arrival"] == "2027-03-02 10:00"


def test_a_correction_stays_with_its_call_whatever_the_days(dropped):
    edit(dropped, "Ada (call 2)", length_m="222")
    edit(dropped, "Bea", arrival="2027-03-02 09:00")
    for days in ({"since": "2027-03-05"}, {"since": "0202-03-05"}, {"until": "2027-03-01"}):
        dropped.send("read", form=FORM | days)
        if days == {"since": "2027-03-05"}:
            assert {name: ship["length"] for name, ship in dropped.ships.items()} == {"Ada": 222}
    assert dropped.ships["Ada"]["length"] == 200
    dropped.send("read", form=FORM)
    assert dropped.ships["Ada (call 2)"]["length"] == 222
    assert dropped.ships["Bea"]["fields"]["arrival"] == "2027-03-02 09:00"


def test_other_cranes_keep_the_plan_its_locks_and_its_closures(dropped, connect):
    dropped.search("solve")
    dropped.send("lock", call="Bea", locked=True)
    dropped.send(
        "add", name="Cyd", values={"arrival": "2027-03-04 08:00", "moves": "300", "length_m": "100"}
    )
    before = dropped.send("close", berth="Quay", start="5 Mar 08:00", end="5 Mar 20:00", to_m="100")
    again = connect()  # the server has the file, even after a restart
    after = again.send("read", form=FORM | {"cranes": "8"})
    assert len(after["terminal"]["cranes"]) == 8
    assert after["blocks"] == before["blocks"]
    kept = [
        [(s["name"], s["window"], s["isLocked"]) for s in v["vessels"]] for v in (before, after)
    ]
    assert kept[0] == kept[1]


def test_a_run_that_has_changed_is_shown_and_the_unsaved_work_is_offered(connect, run):
    connect(run).send("drop", call="Ada")
    quick_solve(harbour(vessel("Eve", 18, 0)), model="det", out=run, overwrite=True)
    client = connect(run)
    assert "has changed since you worked on it" in client.view["message"]
    assert client.view["hasOtherWork"]
    assert {"Ada", "Eve"} <= client.ships.keys()
    client.send("undo")
    assert not {"Ada", "Eve"} & client.ships.keys()
    assert "Replace it?" in client.refused("save", name="run")


def test_work_that_was_saved_under_another_name_comes_back(connect, run):
    client = connect(run)
    client.send("drop", call="Ada")
    client.send("save", name="fewer")
    client = connect(run)
    assert ("Ada" in client.ships, "saved as fewer" in client.view["message"]) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_text("")])
def test_damaged_work_is_set_aside_with_a_note(spoil, connect, run, tmp_path):
    connect(run).send("drop", call="Ada")
    connect(path="home")
    unsaved, whole = tmp_path / ".bacap-board", tmp_path / "whole"
    shutil.copytree(unsaved, whole)
    paths = [*unsaved.glob("*/*.json"), *unsaved.glob("*/*/vessels.csv")]
    assert len(paths) == 5
    for path in paths:
        connect(path="home")
        shutil.rmtree(unsaved)
        shutil.copytree(whole, unsaved)
        spoil(path)
        client = connect(run)
        assert "is set aside in" in client.view["message"]
        (aside,) = unsaved.glob("damaged-*")
        assert len([*aside.rglob("*.json")]) >= 2
        assert "Bea" in client.ships
        client.send("undo")


@pytest.mark.slow
def test_a_mend_keeps_a_stretched_stay_and_gives_each_moves_size(connect, run):
    client = connect(run)
    move(client, "Dot", end=19)
    move(client, "Cyd", position_m=100)
    assert re.fullmatch(r"1 of 5 ships moved.\nCyd: \d+ m along", client.search("mend"))
    assert client.ships["Dot"]["window"]["end"] == 19


@pytest.mark.slow
def test_a_mend_moves_two_ships_a_little_rather_than_one_for_long(connect, tmp_path):
    ships = [
        vessel(f"S{n}", 4 * n + 1, 0, wait_cost=10, preferred_berth=None, preferred_position_m=None)
        for n in range(5)
    ]
    terminal = replace(
        harbour().terminal, periods=240, cyclic=False, berths=[bacap.Berth(name="B")]
    )
    ships = [
        replace(ship, arrival=ship.arrival + (n > 1), due=ship.due + (n > 1))
        for n, ship in enumerate(ships)
    ]
    quick_solve(bacap.Instance(terminal=terminal, vessels=ships), model="det", out=tmp_path / "run")
    client = connect("run")
    client.send("close", berth="B", start="1", end="2")
    assert client.search("mend") == "2 of 5 ships moved.\nS0: 1 h later\nS1: 1 h later"


def test_locks_that_cannot_hold_are_named(connect, run):
    client = connect(run)
    move(client, "Cyd", position_m=100)
    for name in ("Ada", "Cyd", "Dot"):
        client.send("lock", call=name, locked=True)
    assert client.search("mend").endswith("Unlock Ada or Cyd.")


def test_a_shortage_names_the_crane_and_its_hours(connect, run):
    client = connect(run)
    client.send("outage", crane="QC2", start="Mon 04:00", end="Mon 05:00")
    (fault,) = (fault for ship in client.ships.values() for fault in ship["faults"])
    assert "from Mon 04:00," in fault
    assert "QC2: out from Mon 04:00 to Mon 05:00" in fault


def test_a_worse_solve_does_not_replace_a_better_plan(connect, run):
    client = connect(run)
    assert "nothing better" in client.search("solve")
    assert client.view["isSaved"]


def test_no_name_of_a_field_reaches_the_page(connect, run):
    error = connect(run).refused("edit", call="Ada", values={"min_cranes": "3"})
    assert error == "Most cranes: 2 is less than fewest cranes, 3"


@pytest.mark.slow
def test_a_saved_replan_keeps_its_baseline_and_its_news(connect, run, tmp_path):
    bacap.replan(run, bacap.News(skipped=["Cyd"]), now=1, out=tmp_path / "replan")
    client = connect("replan")
    edit(client, "Dot", moves="6")
    client.send("save", name="edited")
    later = bacap.replan(tmp_path / "edited", bacap.News(changed={"Bea": {"moves": 4}}))
    moves = {own.name: own.moves for own in later.instance.vessels}
    assert (moves["Dot"], moves["Bea"], "Cyd" in moves, later.summary["now_h"]) == (6, 4, False, 1)
