"""How a desk knows its calls, and how calm and robust its plan is."""

import pytest

import bacap_ray as bacap
from tests.exports import BERTHS, METRES, at, by_ship, call, hours, noted, span, write_export


def ids(version):
    return [own.id for own in version.calls]


def test_an_id_goes_before_ship_and_voyage(desk, update):
    first = update(desk, 0, call("Ada", 30, 40, Visit="V1", Voyage="1N"))
    second = update(desk, 1, call("Bea", 200, 210, Visit="V1", Voyage="9S"))
    assert (ids(second), second.calls[0].ship) == (ids(first), "Bea")


def test_a_renamed_ship_is_known_by_its_imo_number(desk, update):
    first = update(desk, 0, call("Ada", 30, 40, IMO=9074729, Voyage="01N/01S"))
    assert ids(update(desk, 1, call("Ada II", 150, 160, IMO=9074729, Voyage="1N/2S"))) == ids(first)


def test_with_no_voyage_rows_take_a_ships_calls_in_order(desk, update):
    first = update(desk, 0, call("Ada", 30, 40), call("Ada", 200, 210))
    second = update(desk, 1, call("Ada", 150, 160), call("Ada", 320, 330))
    assert ids(second) == ids(first)
    assert noted(second, "moved by over a day: Ada (9 May), Ada (16 May)")


def test_a_cancelled_call_that_returns_has_its_id(desk, update):
    ada, bea = call("Ada", 30, 40, Voyage="1N", Status="Expected"), call("Bea", 50, 60)
    first = update(desk, 0, ada, bea)
    gone = update(desk, 1, ada | {"Status": "Cancelled"}, bea)
    assert [(change.call, change.what) for change in gone.changes] == [("Ada 1N", "dropped")]
    assert ids(update(desk, 2, ada, bea)) == ids(first)


def test_facts_that_clash_are_kept_as_given(desk, update):
    rows = [
        call(ship, -5, 9, ATB=-4.5, Position=position) for ship, position in (("A", 3), ("B", 150))
    ]
    version = update(desk, 0, *rows, call("C", 1, 9, Position=100))
    assert [(own.position_m, hours(own.start)) for own in version.calls[:2]] == [
        (3, -4.5),
        (150, -4.5),
    ]
    assert noted(version, "closer together")
    assert by_ship(version)["C"].position_m >= 370 or span(by_ship(version)["C"])[0] >= 9


def test_with_no_status_a_ship_is_alongside_between_its_times(desk, update):
    version = update(desk, 10, call("A", 0, 9), call("B", 5, 20), call("C", 12, 20))
    assert [own.status for own in desk.show(all=True).calls] == [
        "departed",
        "alongside",
        "expected",
    ]
    assert span(version.calls[0]) == (5, 20)


def test_restows_count_and_other_columns_stay(desk, update):
    (ada,) = update(desk, 0, call("Ada", 5, 20, Moves=700, Restows=40, Agent="=Dune")).calls
    assert (ada.moves, ada.others) == (740, {"Agent": "=Dune"})


def test_nothing_berths_before_now(desk, update):
    (ada,) = update(desk, 6.25, call("Ada", 2, 20, Status="Anchored")).calls
    assert (ada.status, hours(ada.start)) == ("waiting", 7)


def test_a_call_over_a_fortnight_off_has_no_window_yet(desk, update):
    rows = call("Ada", 50, 60), call("Bea", 350, 360)
    assert update(desk, 0, *rows).calls[1].start is None
    assert span(update(desk, 24, *rows).calls[1]) == (350, 360)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["sim", "saa", "det"])
def test_the_same_export_again_changes_nothing(model, desk, update):
    rows = [call(f"S{n}", 8 + 7 * n, 30 + 7 * n, LOA=170 + 40 * (n % 4)) for n in range(12)]
    first = update(desk, 0, *rows, model=model)
    second = update(desk, 2, *rows, model=model)
    assert not second.changes
    assert list(map(span, second.calls)) == list(map(span, first.calls))


def test_the_first_plan_starts_from_the_terminals_own(desk, update):
    version = update(desk, 0, call("A", 5, 25, ETB=8, Position=410), model="sim")
    assert (version.calls[0].position_m, *span(version.calls[0])) == (410, 8, 25)


@pytest.mark.parametrize(("frozen_h", "start"), [("", 10), ("frozen_h = 0\n", 3)])
def test_a_near_window_is_frozen(frozen_h, start, new_desk, update):
    desk = new_desk(frozen_h + 'cranes = 4\n[[berths]]\nname = "B1"\n')
    ada, bea, cyd = call("Ada", 1, 10, Status="Expected"), call("Bea", 3, 23), call("Cyd", 90, 99)
    assert span(by_ship(update(desk, 0, ada, bea, cyd))["Bea"])[0] == 10
    later = update(desk, 0.5, ada | {"Status": "Cancelled"}, bea, cyd)
    assert span(by_ship(later)["Bea"])[0] == start


def test_a_change_has_its_reason(new_desk, update):
    desk = new_desk('cranes = 4\n[[berths]]\nname = "B1"\n')
    ada, bea = call("Ada", -2, 10, ATB=-2, Voyage="1N"), call("Bea", 11, 20, Voyage="2N")
    update(desk, 0, ada, bea)
    changes = update(desk, 1, ada | {"ETD": 14}, bea).changes
    assert [(own.call, own.what, own.reason) for own in changes] == [
        ("Ada 1N", "stay", "its departure changed"),
        ("Bea 2N", "time", "it makes way for Ada 1N"),
    ]
    assert (changes[1].old["start"], changes[1].new["start"]) == (at(11), at(14))


def test_sim_keeps_ships_apart_that_may_meet(desk, update):
    ada, bea = update(desk, 0, call("Ada", 70, 90), call("Bea", 90, 110), model="sim").calls
    assert abs(ada.position_m - bea.position_m) >= 220
    assert ada.chance_free == bea.chance_free == 1
    assert ada.arrival_p10 < ada.arrival < ada.arrival_p90


def test_the_chance_of_a_free_place_falls_behind_a_ship_that_may_be_late(new_desk, update):
    desk = new_desk('cranes = 4\n[[berths]]\nname = "B1"\n')
    ada, bea = update(desk, 0, call("Ada", -5, 6, ATB=-5), call("Bea", 6, 20)).calls
    assert ada.chance_free is None
    assert ada.arrival_p10 == ada.arrival_p90
    assert 0.2 < bea.chance_free < 0.8


@pytest.mark.slow
def test_delays_are_learnt_from_the_desks_own_exports(desk, update):
    def rows(day):
        came = [call(f"S{day}-{n}", 24 * day - 9, 24 * day - 8, ATA=24 * day - 9) for n in range(6)]
        return [*came, *(call(f"S{day + 1}-{n}", 24 * day + 20, 24 * day + 21) for n in range(6))]

    first = update(desk, 0, *rows(0))
    for day in range(1, 9):
        last = update(desk, 24 * day, *rows(day))
    early = [hours(v.calls[-1].arrival) - hours(v.calls[-1].arrival_p10) for v in (first, last)]
    assert early[0] < 2
    assert early[1] > 4


def test_an_edit_of_the_terminal_shows_in_the_next_update(new_desk, update):
    desk, rows = new_desk(BERTHS.format("")), [call("Ada", 30, 40, Berth="B1")]
    update(desk, 0, *rows)
    path = desk.folder / "terminal.toml"
    path.write_text(BERTHS.format('closed = [["2027-05-04 00:00", "2027-05-09 00:00"]]'))
    (change,) = update(desk, 1, *rows).changes
    assert (change.new["berth"], change.reason) == ("B2", "its place is closed")


def test_what_is_not_described_is_assumed_once(tmp_path, update):
    desk = bacap.Desk.new(tmp_path / "desk")
    first = update(desk, 0, call("Ada", 5, 20, Berth="North"), call("Bea", 6, 20, Berth="South"))
    assert noted(first, "berths and cranes are assumed")
    text = (desk.folder / "terminal.toml").read_text()
    assert not noted(update(desk, 1, call("Ada", 5, 20, Berth="North")), "are assumed")
    assert (desk.folder / "terminal.toml").read_text() == text


def test_columns_and_filters_are_remembered(desk, update):
    rows = [{"Skip": s, "Inn": at(30), "Ut": at(40), "Kai": kai} for s, kai in ("AX", "BY")]
    columns = {"vessel": "Skip", "arrival": "Inn", "departure": "Ut"}
    update(desk, 0, *rows, columns=columns, where={"Kai": "X"})
    assert [own.ship for own in update(desk, 1, *rows).calls] == ["A"]


def test_the_clocks_change(new_desk, tmp_path):
    desk = new_desk('time_zone = "Europe/Oslo"\n' + METRES)
    export = write_export(tmp_path / "a.csv", [call("Ada", "2027-10-30 22:00", "2027-10-31 08:00")])
    (ada,) = desk.update(export, now="2027-10-30 06:00", out=tmp_path / "run").summary["calls"]
    assert (ada["start"], ada["end"]) == ("2027-10-30T22:00:00", "2027-10-31T08:00:00")
    (stay,) = bacap.read_run(tmp_path / "run").plan.values()
    assert stay.end - stay.start == 11


def test_tides_named_cranes_and_fixed_gangs(tmp_path, update):
    cranes = (
        "".join(f'[[quay_cranes]]\nname = "C{n}"\nto_m = {300 * n}\n' for n in (1, 2))
        + '[[quay_cranes]]\nname = "C3"\n'
    )
    terminal = METRES.replace("cranes = 8", 'gangs = "fixed"\nchannel_depth_m = 10') + cranes
    (tmp_path / "terminal.toml").write_text(terminal)
    tide = "\n".join(f"{at(6 * n)},{4 * (n % 2)}" for n in range(-2, 100))
    (tmp_path / "tide.csv").write_text("time,height_m\n" + tide)
    desk = bacap.Desk.new(tmp_path / "desk", terminal=tmp_path / "terminal.toml")
    rows = [call("Ada", 11, 21, Draft=12, Moves=500, ATB=None), call("Bea", 30, 40, Moves=280)]
    assert span(update(desk, 0, *rows, model="sim").calls[0])[0] == 15
    rows[0] |= {"ATB": 15, "ETD": 25}
    desk.take_out("C3", at(20), at(50))
    ada = update(desk, 17, *rows, model="sim", out=tmp_path / "run").calls[0]
    assert span(ada) == (15, 27)  # it waits for water to leave
    assert bacap.check(tmp_path / "run").ok


def test_a_ship_that_fits_nowhere_gets_a_note_and_no_window(desk, update):
    desk.folder.joinpath("terminal.toml").write_text(METRES.replace("800", "300"))
    version = update(desk, 0, call("Ada", 5, 20, LOA=390), call("Bea", 5, 20))
    assert [own.start for own in version.calls] == [None, at(5)]
    assert noted(version, "Ada (3 May) gets no window")


def test_review_sets_plans_against_what_happened(desk, update):
    ada = call("Ada", 10, 20, Service="AX", Moves=600, Position=0, ATA=None, ATB=None, ATD=None)
    bea, far = call("Bea", 30, 40, Service="BX", Moves=500, Position=400), call("Cyd", 200, 210)
    update(desk, 0, ada, bea, far)
    ada |= {"ATA": 10, "ATB": 11, "ATD": 21}
    update(desk, 60, ada, bea | {"ATA": 44, "ATB": 49, "ATD": 59, "Position": 100}, far)
    review = desk.review()
    figures = ("calls", "wait_h", "promises_kept", "places_kept", "punctual", "moves_per_hour")
    assert [review[key] for key in figures] == [2, 3, 0.5, 0.5, 0.5, 55]
    assert [(own["service"], own["delay_h"]) for own in review["services"]] == [
        ("AX", 0),
        ("BX", 14),
    ]
    assert [(own["days_ahead"], own["median_h"]) for own in review["estimates"]] == [
        (1, 0),
        (2, 14),
    ]
    assert (
        desk.review(since=at(24).date())["calls"] == desk.review(until=at(0).date())["calls"] == 1
    )


def test_weekly_windows_come_from_the_desks_history(desk, update):
    for week in range(6):
        begin = 168 * week
        rows = [
            call(
                f"{name}{week}",
                begin + hour,
                begin + hour + 12,
                Service=name,
                ATA=begin + hour + week % 2,
            )
            for name, hour in (("AX", 10), ("BX", 80))
        ]
        update(desk, begin + 100, *rows)
    weekly = bacap.import_log(desk.folder).instance
    assert [vessel.name for vessel in weekly.vessels] == ["AX", "BX"]
    assert [vessel.arrival for vessel in weekly.vessels] == pytest.approx([10, 80], abs=1)
    assert (weekly.terminal.cyclic, weekly.terminal.berths[0].length_m) == (True, 800)


def test_a_ship_that_is_said_to_be_alongside_stays_days_past_its_estimate(desk, update):
    rows = call("Ada", 0, 10, ATB=0, Status="Alongside"), call("Bea", 3, 9, Status="Expected")
    version = update(desk, 50, *rows, call("Cyd", 40, 60, ATB=40, Status="Alongside"))
    assert [own.status for own in version.calls] == ["alongside", "alongside"]
    assert noted(version, "taken not to come: Bea")


def test_ships_alongside_have_berthed_even_if_there_seems_to_be_no_room(desk, update):
    rows = [call(ship, -5, 9, ATB=-5, LOA=None) for ship in "ABCD"]
    assert {own.start for own in update(desk, 0, *rows).calls} == {at(-5)}


def test_an_export_that_is_all_over_does_not_empty_the_plan_unasked(desk, update):
    rows = [call(ship, 5, 20, Status="Expected") for ship in "AB"]
    update(desk, 0, *rows)
    with pytest.raises(bacap.InputError, match="is all over by"):
        update(desk, 24 * 365, *rows)


def test_an_empty_value_takes_a_filter_back(desk, update):
    update(desk, 0, call("A", 5, 20, Kai="X"), where={"Kai": "X"})
    with pytest.raises(bacap.InputError, match="forgets that filter"):
        update(desk, 1, call("A", 5, 20))
    assert len(update(desk, 1, call("A", 5, 20), where={"Kai": ""}).calls) == 1
