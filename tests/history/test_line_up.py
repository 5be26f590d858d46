import datetime

import pytest

import bacap_ray as bacap
from bacap_ray.calls.reading import read_calls
from bacap_ray.model.calls import call_name, hours_of, in_use, ship_name
from tests.builders import quick_solve
from tests.logs import LINE_UP, LINE_UP_HEADER, MONDAY, by_name, dated, moment, noted, write_log

BERTHS = '[[berths]]\nname = "B1"\n{}\n[[berths]]\nname = "B2"\n'


def solves(found):
    return bacap.check(quick_solve(found.instance, model="det")).ok


def test_a_vessel_for_each_call(line_up, tmp_path):
    found = line_up(dated(), until="2024-01-14", out=tmp_path / "week")
    terminal = found.instance.terminal
    assert (terminal.starts, terminal.cyclic, terminal.period_hours) == (MONDAY, False, 1)
    assert [(v.name, v.arrival, v.due) for v in found.instance.vessels] == [
        ("HERON", 0, 10),
        ("PLOVER", 6.25, 20),
        ("CURLEW", 30, 54),
        ("PLOVER (call 2)", 150, 162),
    ]
    assert {"moves", "wait_cost", "delay_max_h"} <= set(found.assumed)
    assert found.summary["set_aside"] == {"outside the dates": 1}
    quick_solve(tmp_path / "week", model="saa", scenarios=5, out=tmp_path / "run")
    saved = bacap.read_instance(tmp_path / "run/instance")
    assert (saved.terminal, saved.vessels) == (terminal, found.instance.vessels)
    assert saved.terminal.imported_with.columns["planned_arrival"] == "ETA"


def test_the_command_needs_only_a_ship_and_an_arrival(cli, tmp_path):
    log = write_log(tmp_path / "log.csv", [row[:2] for row in dated()], ["Ship", "ETA"])
    said = cli("import", log, "--line-up", "--out", tmp_path / "a").out
    assert "Calls: 5, of which 0 are already alongside" in said
    assert "2024-01-08 06:15" in said
    assert bacap.check(quick_solve(tmp_path / "a", model="det")).ok


@pytest.mark.parametrize("ship", ["TERN", "TERN (2)", "TERN (call 2)"])
def test_a_ship_is_known_from_any_of_its_calls(ship):
    assert {ship_name(call_name(ship, number)) for number in (1, 2, 12)} == {ship}


def test_a_ship_alongside_keeps_its_berth_and_the_work_that_is_left(line_up):
    heron = by_name(line_up([[*row, 1000] for row in dated()], [*LINE_UP_HEADER, "Moves"]))["HERON"]
    assert (heron.fixed_start, heron.fixed_berth, heron.moves) == (0, "B1", 500)
    assert (heron.delay_min_h, heron.delay_max_h) == (0, 0)


def test_a_ship_at_anchor_is_not_held(line_up):
    rows = [["HERON", moment(-9), moment(4), moment(20)], ["TERN", *map(moment, (-30, -20, -1))]]
    (heron,) = line_up(rows, ["Vessel", "ATA", "ETB", "ETD"]).instance.vessels
    assert (heron.arrival, heron.due, heron.fixed_start) == (0, 20, None)


@pytest.mark.parametrize("marks", [("0-6", "6-12", "12-18"), ("", "", ""), ("600", "600", "600")])
def test_pins_never_clash(marks, line_up):
    calls = [(f"SHIP {n}", -5, 9, "Q", 300, own) for n, own in enumerate(marks)]
    found = line_up(dated(calls), [*LINE_UP_HEADER, "Bollards"], quay_length=940)
    assert [v.fixed_position_m for v in found.instance.vessels] == [0, 320, 640]
    assert noted(found, "SHIP 1 is already alongside")
    assert solves(found)


def test_ships_alongside_ask_for_no_more_cranes_than_there_are(line_up):
    found = line_up(dated([(name, -5, 9, name, 200) for name in ("A", "B", "C")]), cranes=4)
    assert sum(v.min_cranes for v in found.instance.vessels) == 4
    assert noted(found, "min_cranes is lowered")


def test_a_call_with_no_ship_goes_by_its_service(line_up):
    found = line_up([["", "AX1", moment(5)], ["", "", moment(9)]], ["Vessel", "Service", "ETA"])
    assert list(by_name(found)) == ["AX1", "row 3"]
    assert noted(found, "name no ship")


def test_more_ships_alongside_than_berths(line_up, tmp_path):
    (tmp_path / "quay.toml").write_text(BERTHS.format(""))
    calls = [(name, -5, 9, "B1", 200) for name in ("A", "B", "C")]
    found = line_up(dated(calls), terminal=tmp_path / "quay.toml")
    assert [v.fixed_berth for v in found.instance.vessels] == ["B1", "B2", None]
    assert noted(found, "as if it were waiting")
    assert solves(found)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Position"], [[100], [700]]),
        (["Modules"], [["4-12"], ["28-36"]]),
        (["Berth from (m)", "Berth to (m)"], [[90, 310], [910, 690]]),
    ],
)
def test_positions_become_the_preferred_ones(header, cells, line_up):
    calls = [(f"SHIP {n}", 5, 20, "Q", 200, *own) for n, own in enumerate(cells)]
    found = line_up(dated(calls), LINE_UP_HEADER + header)
    assert [v.preferred_position_m for v in found.instance.vessels] == [100, 700]
    assert found.instance.terminal.berths[0].length_m >= 900


def test_the_horizon_holds_a_long_queue(line_up):
    found = line_up(dated([(f"S{n}", n, n + 30, "Q", 300) for n in range(12)]), quay_length=320)
    assert found.instance.terminal.hours > 12 * 30
    assert solves(found)


def test_delays_widen_and_are_learnt_from_outcomes(line_up):
    spans = [v.delay_max_h - v.delay_min_h for v in line_up(dated()).instance.vessels]
    assert spans == sorted(set(spans))
    past = [[f"S{n}", moment(-30 * n), moment(-30 * n + 10 + n % 2 * 10)] for n in range(3, 15)]
    found = line_up([*past, ["TERN", moment(72), ""]], ["Vessel", "ETA", "ATA"])
    assert (by_name(found)["TERN"].delay_min_h, by_name(found)["TERN"].delay_max_h) == (10, 20)
    assert "delay_max_h" not in found.assumed


def test_no_ship_is_lost_in_silence(line_up):
    rows = [[*row, "Expected"] for row in dated()]
    rows[1][2], rows[2][-1], rows[3][1] = moment(2), "Cancelled", "TBA"
    found = line_up([*rows, rows[4]], [*LINE_UP_HEADER, "Status"])
    assert list(by_name(found)) == ["HERON", "PLOVER", "DUNLIN"]
    for words in ("PLOVER (row 3) departs", "cancelled: CURLEW", "arrival: PLOVER", "repeat: DUN"):
        assert noted(found, words)


def test_too_many_days_name_the_options(line_up):
    with pytest.raises(bacap.InputError, match="`since` and `until`"):
        line_up(dated([(f"S{n}", 400 * n, 400 * n + 9, "B1", 200) for n in range(30)]))


def test_offsets_are_converted_to_the_terminals_zone(line_up, tmp_path):
    (tmp_path / "quay.toml").write_text('time_zone = "Europe/Oslo"\n' + BERTHS.format(""))
    rows = [
        ["HERON", "2024-10-26T20:00:00Z", "2024-10-27 08:00"],
        ["TERN", "2024-10-27T02:30:00+01:00", "2024-10-27T12:00:00Z"],
    ]
    options = {"terminal": tmp_path / "quay.toml", "since": "2024-10-26"}
    found = line_up(rows, LINE_UP_HEADER[:3], **options)
    assert [(v.arrival, v.due) for v in found.instance.vessels] == [(22, 33), (27.5, 38)]


@pytest.mark.parametrize(
    ("keys", "closed", "first"),
    [
        ("", '["Thu 08:00", "Thu 12:00"]', [(56, 60), (224, 228)]),
        ("", '["2024-01-11 08:00", "2024-01-11 12:00"]', [(56, 60)]),
        ("starts = 2024-01-01T00:00:00\n", "[248, 252]", [(56, 60)]),
    ],
)
def test_closures_of_the_users_terminal_keep_their_times(keys, closed, first, line_up, tmp_path):
    (tmp_path / "quay.toml").write_text(keys + BERTHS.format(f"closed = [{closed}]"))
    found = line_up(dated(), terminal=tmp_path / "quay.toml", since=datetime.date(2024, 1, 9))
    assert list(found.instance.terminal.berths[0].closed[:2]) == first


def test_the_tide_beside_the_users_terminal_comes_along(line_up, tmp_path):
    (tmp_path / "quay.toml").write_text("channel_depth_m = 12\n" + BERTHS.format(""))
    tide = [[moment(6 * n), n % 2 * 3] for n in range(-4, 100)]
    write_log(tmp_path / "tide.csv", tide, ["time", "height_m"])
    line_up(dated(), terminal=tmp_path / "quay.toml", out=tmp_path / "a")
    assert (6, 3) in bacap.read_instance(tmp_path / "a").terminal.tide


def test_the_next_export_is_read_like_the_first(tmp_path):
    header = ["Skip", "ETA", "ETD", "Berth", "LOA", "Modules", "Sted", "ATB", "ATD", "Remark"]

    def export(name, calls):
        return write_log(tmp_path / name, dated(calls), header, "%d/%m/%Y %H:%M")

    first = export("first.csv", [(*call, "2-8", "East", "", "", "") for call in LINE_UP])
    options = {"columns": {"vessel": "Skip"}, "where": {"Sted": "East"}, "quay_length": 900}
    bacap.import_log(first, line_up=True, since=MONDAY, out=tmp_path / "a", **options)
    first_plan = quick_solve(tmp_path / "a", model="det")
    newer = [
        ("HERON", -10, 10, "B1", 300, "", "East", moment(-9), moment(11), ""),
        ("PLOVER", 8, 22, "B2", 100, "9-15", "East", moment(9), "", ""),
        ("CURLEW", 30, 54, "B1", "", "", "East", "", "", "Omit"),
        ("STRANGER", 40, 50, "B1", 200, "", "West", "", "", ""),
    ]
    run = bacap.replan(first_plan, export("next.csv", newer), now=12)
    assert not {"CURLEW", "STRANGER"} & set(run.plan)
    assert (run.plan["HERON"].end, run.plan["PLOVER"].start) == (11, 9)
    assert run.plan["PLOVER"].position_m == 350  # in the first file's modules of 33 m


def test_a_ship_that_left_before_it_came_has_left_all_the_same(tmp_path):
    path = write_log(tmp_path / "next.csv", dated([("HERON", 9, 2)]), ["Vessel", "ATB", "ATD"])
    file = read_calls(path, moment(12), bacap.ImportSettings(), bacap.Dialect(), line_up=True)
    (call,) = in_use(file.calls)
    assert (call.status, call.start - hours_of(MONDAY)) == ("departed", 9)


def test_a_spoilt_import_table_is_refused(line_up, tmp_path):
    line_up(dated(), out=tmp_path / "a")
    path = tmp_path / "a/terminal.toml"
    path.write_text(path.read_text().replace('"ETA"', "3"))
    with pytest.raises(bacap.InputError, match="must hold text"):
        bacap.read_instance(tmp_path / "a")
