"""What a planner decides lasts, and can be taken back."""

import re

import pytest

import bacap_ray as bacap
from tests.exports import at, by_ship, call, noted, span

ADA = call("Ada", 30, 40, Voyage="1N", Moves=500, Position=0)
BEA = call("Bea", 50, 70, Voyage="2N", Moves=1000, Position=400)
CYD = call("Cyd", -3, 12, Voyage="3N", ATB=-3, Position=500)


@pytest.fixture
def desk(desk, update):
    update(desk, 0, ADA, BEA, CYD)
    return desk


def test_a_correction_stands_until_the_export_changes_that_value(desk, update):
    desk.correct("Ada", arrival=at(35), moves=650)
    ada = by_ship(update(desk, 1, ADA, BEA, CYD))["Ada 1N"]
    assert (ada.arrival, ada.moves, set(ada.corrected)) == (at(35), 650, {"arrival", "moves"})
    version = update(desk, 2, ADA | {"ETA": 33, "ETD": 43}, BEA, CYD)
    assert (by_ship(version)["Ada 1N"].arrival, by_ship(version)["Ada 1N"].moves) == (at(33), 650)
    assert noted(version, "replaces your correction")
    assert by_ship(desk.correct("ada", moves=None))["Ada 1N"].moves == 500


def test_a_corrected_ship_keeps_its_length_at_its_next_call(desk, update):
    desk.correct("Ada", length_m=366)
    rows = ADA | {"ATB": 30, "ATD": 40}, BEA, ADA | {"Voyage": "2N", "ETA": 200, "ETD": 210}
    assert by_ship(update(desk, 45, *rows))["Ada 2N"].length_m == 366


def test_particulars_fill_what_exports_lack(new_desk, update, tmp_path):
    (tmp_path / "ships.csv").write_text("Vessel;IMO;LOA;max_cranes\nADA;;301,5;1\n;9074729;150;\n")
    desk = new_desk(ships=tmp_path / "ships.csv")
    rows = call("Ada", 5, None, LOA=None, Moves=560), call("Bea", 6, 9, LOA=None, IMO=9074729)
    ada, bea = update(desk, 0, *rows).calls
    assert (ada.length_m, bea.length_m) == (301.5, 150)
    (tmp_path / "ships.csv").write_text("ship,length_m\nBea,155\n")
    assert desk.give_ships(tmp_path / "ships.csv").calls[1].length_m == 155


def test_an_added_call_lasts_and_is_taken_over_by_its_row(desk, update):
    added = by_ship(desk.add("Dot", at(80), moves=300, length_m=150))["Dot"]
    assert by_ship(update(desk, 1, ADA, BEA, CYD))["Dot"].id == added.id
    version = update(desk, 2, ADA, BEA, CYD, call("DOT", 84, 90, Voyage="4N"))
    assert (by_ship(version)["DOT 4N"].id, len(version.calls)) == (added.id, 4)


def test_a_dropped_call_stays_dropped_until_it_is_restored(desk, update):
    assert [change.reason for change in desk.drop("Bea").changes] == ["dropped by the planner"]
    assert "Bea 2N" not in by_ship(update(desk, 1, ADA, BEA, CYD))
    assert span(by_ship(desk.restore("Bea"))["Bea 2N"]) == (50, 70)


def test_a_lock_holds_until_it_cannot(desk, update):
    desk.lock("Ada", position_m=300, start=at(34))
    ada = by_ship(update(desk, 1, ADA, BEA, CYD))["Ada 1N"]
    assert (ada.position_m, ada.start, ada.is_locked) == (300, at(34), True)
    version = update(desk, 2, ADA | {"ETA": 38, "ETD": 48}, BEA, CYD)
    assert (by_ship(version)["Ada 1N"].position_m, by_ship(version)["Ada 1N"].start) == (
        300,
        at(38),
    )
    assert noted(version, "can no longer hold")
    assert not by_ship(desk.unlock("Ada"))["Ada 1N"].is_locked


def test_closures_and_cranes_out_last_until_they_end(desk, update):
    (closure,) = desk.close(at(20), at(35)).outages
    desk.take_out(8, at(50), at(60))
    plan = by_ship(update(desk, 1, ADA, BEA, CYD))
    assert (plan["Ada 1N"].start, plan["Bea 2N"].start) == (at(35), at(60))
    assert by_ship(desk.reopen(closure))["Ada 1N"].start == at(30)
    assert not update(desk, 61, BEA | {"ATB": 60}).outages


def test_an_update_is_taken_back_and_later_decisions_stay(desk, update):
    before = desk.show()
    wrong = update(desk, 5, ADA | {"ETA": 90, "ETD": 99}, BEA, CYD, call("Dot", 9, 19))
    desk.correct("Bea", length_m=222)
    desk.correct("Dot", moves=100)
    undone = desk.undo()
    assert (undone.now, list(map(span, undone.calls))) == (at(0), list(map(span, before.calls)))
    assert by_ship(undone)["Bea 2N"].length_m == 222
    assert noted(undone, "is taken back with the update")
    assert desk.show(wrong.version) == wrong
    assert not desk.undo().calls
    with pytest.raises(bacap.InputError, match="no update to take back"):
        desk.undo()


@pytest.mark.parametrize(
    ("decision", "words"),
    [
        (lambda desk: desk.correct("Adda", moves=1), "did you mean 'ADA'"),
        (lambda desk: desk.correct("Ada", move=1), "did you mean 'moves'"),
        (lambda desk: desk.correct("Ada", moves=-1), "moves: must be more than 0"),
        (lambda desk: desk.correct("Ada", departure=at(20)), "departure: must be within"),
        (lambda desk: desk.correct("Ada", arrival="soon"), "is not a date"),
        (lambda desk: desk.add("Ada", at(31)), "is already a call"),
        (lambda desk: desk.drop("Cyd"), "shows that it has come"),
        (lambda desk: desk.lock("Cyd"), "is alongside"),
        (lambda desk: desk.lock("Ada", start=at(20)), "start: must be from"),
        (lambda desk: desk.lock("Ada", position_m=700), "cannot be locked so"),
        (lambda desk: desk.unlock("Ada"), "is not locked"),
        (lambda desk: desk.close(at(9), at(5)), "end: must be after"),
        (lambda desk: desk.close(at(5), at(9), from_m=850, to_m=900), "to_m"),
        (lambda desk: desk.take_out("C1", at(5), at(9)), "no crane 'C1'"),
        (lambda desk: desk.reopen(7), "there is none with the id"),
        (lambda desk: desk.show(9), "must be from 0 to 1"),
    ],
)
def test_a_wrong_decision_is_named_and_changes_nothing(decision, words, desk):
    before = desk.show()
    with pytest.raises(bacap.InputError, match=re.escape(words)):
        decision(desk)
    assert desk.show() == before


def test_every_decision_from_the_command_line(desk, cli, tmp_path):
    span = ["--from", at(20), "--to", at(24)]
    (tmp_path / "ships.csv").write_text("ship,length_m\nEve,155\n")
    commands = [
        ["correct", "Ada", "--moves", "700"],
        ["correct", "Ada", "--forget", "moves"],
        ["add", "Dot", "--arrival", at(80), "--length", "150"],
        ["drop", "Dot"],
        ["restore", "Dot"],
        ["lock", "Bea"],
        ["unlock", "Bea"],
        ["close", *span, "--to-m", "300"],
        ["take-out", "2", *span],
        ["reopen", "5"],
        ["give-ships", tmp_path / "ships.csv"],
        ["undo", "--last"],
        ["undo"],
    ]
    for version, (name, *arguments) in enumerate(commands, 2):
        outcome = cli("desk", name, desk.folder, *arguments)
        assert (outcome.status, outcome.out.split()[1].strip(",:")) == (0, str(version)), (
            outcome.err
        )
    assert "taken back" in cli("desk", "versions", desk.folder).out
    assert cli("desk", "show", desk.folder, "--version", 4, "--json").json == desk.show(4).summary
    assert "No call has left" in cli("desk", "review", desk.folder).out


def test_a_lock_that_would_break_another_is_refused(desk):
    desk.lock("Ada", position_m=0, start=at(60))
    with pytest.raises(bacap.InputError, match="Ada 1N is locked there"):
        desk.lock("Bea", position_m=0, start=at(60))


def test_a_second_lock_adds_to_the_first(desk, update):
    desk.lock("Ada", start=at(34))
    desk.lock("Ada", position_m=100)
    ada = by_ship(update(desk, 1, ADA, BEA | {"Moves": 900}, CYD))["Ada 1N"]
    assert (ada.position_m, ada.start) == (100, at(34))


def test_a_fact_replaces_a_correction_even_if_it_is_as_estimated(desk, update):
    desk.correct("Ada", position_m=200, departure=at(48))
    ada = by_ship(update(desk, 31, ADA | {"ATB": 30, "ATD": None}, BEA))["Ada 1N"]
    assert (ada.position_m, ada.end, ada.corrected) == (0, at(48), ["departure"])
    update(desk, 41, ADA | {"ATB": 30, "ATD": 40}, BEA)
    assert by_ship(desk.show(all=True))["Ada 1N"].end == at(40)


def test_a_substitute_does_not_inherit_the_ships_corrections(new_desk, update):
    desk = new_desk()
    update(desk, 0, ADA | {"Visit": "V1"})
    desk.correct("Ada", length_m=366, moves=600)
    (tiny,) = update(desk, 1, ADA | {"Visit": "V1", "Ship": "Tiny"}).calls
    assert (tiny.length_m, tiny.moves) == (200, 600)


def test_particulars_by_name_reach_a_ship_that_has_an_imo_number(desk, update, tmp_path):
    update(desk, 1, ADA | {"IMO": 9074729}, BEA, CYD)
    (tmp_path / "ships.csv").write_text("ship,max_cranes\nAda,1\n")
    desk.give_ships(tmp_path / "ships.csv")
    later = ADA | {"IMO": 9074729, "Voyage": "2N", "ETA": 200, "ETD": 210}
    assert by_ship(update(desk, 2, ADA, BEA, CYD, later))["Ada 2N"].corrected == ["max_cranes"]
    (tmp_path / "ships.csv").write_text("ship,min_cranes\nAda,2\n")
    with pytest.raises(bacap.InputError, match="with its earlier particulars"):
        desk.give_ships(tmp_path / "ships.csv")


def test_an_added_call_does_not_berth_unseen(desk, update):
    desk.add("Dot", at(2))
    version = update(desk, 6, ADA, BEA, CYD)
    assert by_ship(version)["Dot"].start == at(6)
    assert noted(version, "Added by you and due")


def test_more_cranes_out_than_the_terminal_now_has(desk, update):
    desk.take_out(8, at(30), at(35))
    path = desk.folder / "terminal.toml"
    path.write_text(path.read_text().replace("cranes = 8", "cranes = 6"))
    assert by_ship(update(desk, 1, ADA, BEA, CYD))["Ada 1N"].start == at(35)


def test_undoing_the_first_export_forgets_what_was_assumed_from_it(tmp_path, update):
    desk = bacap.Desk.new(tmp_path / "bare")
    before = (desk.folder / "terminal.toml").read_text()
    update(desk, 0, ADA)
    desk.undo()
    assert (desk.folder / "terminal.toml").read_text() == before
