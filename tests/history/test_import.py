import csv
import datetime

import numpy as np
import pytest

import bacap_ray as bacap
from tests.builders import quick_solve
from tests.logs import HEADER, SCHEDULE, by_name, calls_of, moment, planted, write_log


def skips(found):
    scenarios, names = found.instance.scenarios, found.instance.vessel_names
    return {
        (scenarios.labels[row], names[column]) for row, column in np.argwhere(scenarios.skipped)
    }


def test_the_planted_schedule_is_recovered_and_solves(imported, tmp_path):
    rows = planted()
    del rows[23]  # BRAVO's fourth call
    found = imported(rows[::-1], out=tmp_path / "harbour")
    assert by_name(found).keys() == SCHEDULE.keys()
    for vessel in found.instance.vessels:
        hour, stay, moves, berth = SCHEDULE[vessel.name]
        assert abs((vessel.arrival - hour + 84) % 168 - 84) < 2.5
        assert (vessel.due - vessel.arrival, vessel.moves) == (
            pytest.approx(stay, abs=2),
            pytest.approx(moves, rel=0.05),
        )
        assert vessel.preferred_berth == berth
        assert vessel.min_cranes <= moves / stay / vessel.moves_per_crane_hour <= vessel.max_cranes
    assert skips(found) == {("2024-01-29", "BRAVO")}
    assert len(found.instance.scenarios) >= 19
    assert np.abs(found.instance.scenarios.arrival_delay_h).max() < 12
    assert "# assumed" in (tmp_path / "harbour/terminal.toml").read_text()
    with (tmp_path / "harbour/vessels.csv").open(encoding="utf-8-sig") as file:
        assert all("moves_per_crane_hour" in row["assumed"] for row in csv.DictReader(file))
    assert bacap.check(quick_solve(tmp_path / "harbour")).ok


def test_every_row_is_accounted_for(imported, tmp_path):
    rows = planted()
    odd = [
        rows[0],
        ["ALPHA", moment(500), moment(490), "B1", 9],
        ["TRAMP", moment(700), moment(710), "B1", 300],
        ["ALPHA", "soon", "", "B1", 1],
    ]
    found = imported(rows + odd, out=tmp_path / "harbour")
    with (tmp_path / "harbour/log_rows.csv").open() as file:
        account = list(csv.DictReader(file))
    assert [int(row["row"]) for row in account] == list(range(2, 106))
    assert [row["reason"].split(":")[0] for row in account if row["outcome"] != "used"] == [
        "repeat",
        "departs before it arrives",
        "unreadable",
    ]
    assert bacap.read_instance(tmp_path / "harbour").scenarios.unscheduled_calls[
        ["scenario", "vessel", "arrival"]
    ].tolist() == [(4, "TRAMP", 28)]
    assert found.summary["used"] == 101


def test_services_that_start_stop_or_call_twice(imported, caplog):
    more = [
        *calls_of("NEW", 60, 9, 400, "B2", range(12, 20)),
        *calls_of("OLD", 130, 9, 400, "B2", range(8)),
        *calls_of("TWICE", 25, 8, 300, "B2", range(20)),
        *calls_of("TWICE", 97, 8, 300, "B2", range(20)),
        *calls_of("FORTNIGHT", 140, 8, 300, "B1", range(0, 20, 2)),
    ]
    found = imported(planted() + more)
    extra = sorted(
        (name.split()[0], vessel.arrival)
        for name, vessel in by_name(found).items()
        if name not in SCHEDULE
    )
    assert extra == [
        (name, pytest.approx(hour, abs=3))
        for name, hour in (("NEW", 60), ("TWICE", 25), ("TWICE", 97))
    ]
    assert "left out: OLD" in caplog.text


def test_forecasts_shape_the_schedule_and_never_become_scenarios(imported, caplog):
    rows = [
        [*row, "Departed" if row[1] < moment(3 * 168 + 90) else "Planned"] for row in planted(8)
    ]
    rows += [[*row, "Planned"] for row in calls_of("SOON", 130, 9, 400, "B2", range(4, 8))]
    found = imported(rows, [*HEADER, "Zustand"])
    assert "SOON" in by_name(found)
    assert found.instance.scenarios.labels[-1] == "2024-01-22"
    assert "history is short" in caplog.text
    quick_solve(found.instance)
    assert "clusters is lowered" in caplog.text


def test_weeks_that_the_log_covers_in_part_have_no_skipped_calls(imported):
    rows = [row for row in planted() if moment(60) < row[1] < moment(19 * 168 + 60)]
    assert (
        skips(imported([row for row in rows if not moment(1400) < row[1] < moment(1900)])) == set()
    )


def test_the_planned_arrival_is_the_usual_one_and_the_stay_gives_the_work(imported):
    rows = [
        ["A", moment(168 * w + 30), moment(168 * w + 36), moment(168 * w + 46 + (w == 2))]
        for w in range(6)
    ]
    found = imported(rows, ["Route", "ETA", "ATA", "ATD"])
    assert by_name(found)["A"].arrival == 30
    assert found.instance.scenarios.deviation_h.ravel().tolist() == [6, 6, 7, 6, 6, 6]
    assert "moves" in found.assumed


def test_columns_and_filters(cli, tmp_path):
    rows = [[*row, 100, "East"] for row in planted()] + [
        [*row, 0, "West"] for row in calls_of("W", 5, 9, 400, "W1", range(20))
    ]
    log = write_log(
        tmp_path / "log.csv", rows, ["Rute", "Inn", "Ut", "Kaiplass", "A", "B", "Terminal"]
    )
    roles = ["service=Rute", "arrival=Inn", "departure=Ut", "berth=Kaiplass", "moves=A+B"]
    flags = [
        "--out",
        tmp_path / "a",
        *(f"--column={role}" for role in roles),
        "--cranes=7",
        "--json",
    ]
    answer = cli(
        "import", log, *flags, "--where=terminal=east", "--from=2024-02-05", "--to=2024-03-31"
    ).json
    assert (answer["services"], answer["berths"], answer["cranes"]) == (5, 2, 7)
    assert answer["weeks"] in (7, 8)
    assert bacap.read_instance(tmp_path / "a").vessels[0].moves == pytest.approx(1800, rel=0.05)


def test_a_log_with_no_weekly_pattern_is_warned_of(imported, caplog):
    hours = np.random.default_rng(1).uniform(0, 20 * 168, 120)
    imported(
        planted()
        + [[f"T{n % 40}", moment(at), moment(at + 9), "B1", 300] for n, at in enumerate(hours)]
    )
    assert "pattern is weak" in caplog.text


def test_berths_as_exports_and_slips_spell_them(imported, caplog):
    rows = [[*row[:3], f"{row[3][1]}.0", row[4]] for row in planted()]
    rows[0][3], rows[1][3] = "#REF!", "1 (S)"
    assert imported(rows).instance.terminal.berth_names == ["1", "2"]
    assert "left out: #REF!" in caplog.text


@pytest.mark.parametrize("status", ["Departed", "Planned"])
def test_rows_far_ahead_of_the_rest_end_no_service(status, imported):
    weeks = [26] if status == "Departed" else range(20, 27)
    ahead = [[*row, status] for row in calls_of("ALPHA", *SCHEDULE["ALPHA"], weeks)]
    assert (
        by_name(
            imported([[*row, "Departed"] for row in planted()] + ahead, [*HEADER, "Status"])
        ).keys()
        == SCHEDULE.keys()
    )


def test_rows_that_all_but_repeat_and_calls_that_shift_berth(imported):
    rows, later = planted(), datetime.timedelta(hours=2)
    found = imported(rows + [[row[0], row[1] + later, *row[2:]] for row in rows])
    assert (by_name(found).keys(), found.summary["set_aside"]) == (SCHEDULE.keys(), {"repeat": 100})
    shifted = imported(rows + [[*row[:3], "B1", 50] for row in rows if row[0] == "DELTA"])
    assert by_name(shifted)["DELTA"].moves == by_name(found)["DELTA"].moves + 50


def test_other_headers_and_a_column_that_only_looks_like_a_status(imported):
    rows = [
        [r[0], r[1].date(), r[1].time(), r[2], 300, 400, ("Due", "Void")[n % 2]]
        for n, r in enumerate(planted())
    ]
    found = imported(
        rows, ["Service", "ATA Date", "ATA Time", "ATD (LT)", "Discharged", "Loading", "Invoice"]
    )
    assert (found.summary["used"], found.instance.vessels[0].moves) == (100, 700)
    assert found.columns["arrival"] == "ATA Date+ATA Time"
    assert len(found.instance.scenarios) >= 19


def test_a_missing_week_is_a_hole_and_not_a_week_of_skipped_calls(imported, caplog):
    assert skips(imported([row for n, row in enumerate(planted()) if n % 20 != 8])) == set()
    assert "has a hole" in caplog.text


def test_a_planned_call_that_never_came_is_skipped(imported):
    rows = [[row[0], row[1], *row[1:]] for row in planted()]
    rows[23][2:4] = "", ""
    assert skips(imported(rows, ["Service", "ETB", *HEADER[1:]])) == {("2024-01-29", "BRAVO")}
