"""Dates, tides, and a replan from the terminal's next export."""

import datetime
import re

import pytest

import bacap_ray as bacap
import season
from tests.builders import quick_solve, weeks
from tests.logs import write_log

TERMINAL = """
name = "Estuary"
period_hours = 1
periods = 48
cyclic = false
starts = 2027-03-27T00:00:00
cranes = 2
moves_per_crane_hour = 1
{keys}
[[berths]]
name = "B1"
{berth}
"""
HEADER = "vessel,arrival,due,moves,min_cranes,max_cranes,late_cost,conflict_cost,draft_m\n"
TIDAL = "channel_depth_m = 10\nunder_keel_m = 1"
# Low water of 0 m at midnight and noon, and high water of 4 m between: 11 m pass from 3 to 9.
TURNS = [
    (datetime.datetime(2027, 3, 27) + datetime.timedelta(hours=6 * n), 4 * (n % 2))
    for n in range(10)
]


def line_up(folder, rows, keys="", berth="", tide=None):
    (folder / "terminal.toml").write_text(TERMINAL.format(keys=keys, berth=berth))
    (folder / "vessels.csv").write_text(HEADER + "\n".join(rows), encoding="utf-8")
    if tide:
        (folder / "tide.csv").write_text(tide, encoding="utf-8")
    return bacap.read_instance(folder)


def table(header, row):
    return "\n".join([header, *(row.format(at, height, height / 0.3048) for at, height in TURNS)])


@pytest.mark.parametrize(
    ("arrival", "hours"),
    [
        ("2027-03-28 05:00", 28),  # the clocks went forward at 02:00
        ("28/03/2027 05:00", 28),
        ("28 Mar 2027 5:00 am", 28),
        ("2027-03-28T03:00:00Z", 28),
        ("2027-03-27 07:30-01:00", 9.5),
        ("12.5", 12.5),
    ],
)
def test_hours_are_hours_that_pass(arrival, hours, tmp_path):
    instance = line_up(tmp_path, [f"A,{arrival},40,2,1,1,1,1,"], 'time_zone = "Europe/Madrid"')
    assert instance.vessels[0].arrival == hours
    bacap.write_instance(instance, tmp_path / "again")
    assert bacap.read_instance(tmp_path / "again") == instance


def test_dates_are_shown_and_read_back(cli, tmp_path):
    closed = 'closed = [["2027-03-27 04:00", "07:00"]]'
    line_up(tmp_path, ["A,2027-03-27 03:10,2027-03-27 08:00,2,1,1,1,1,"], berth=closed)
    shown = cli("solve", tmp_path, "--out", tmp_path / "run", "--model=det", "--workers=0").out
    assert "2027-03-27 07:00" in shown
    row = bacap.read_run(tmp_path / "run").tables["plan"].to_pylist()[0]
    assert row["end_time"] == datetime.datetime(2027, 3, 27, 9)
    assert ">Sat 27 Mar<" in (tmp_path / "run/report.html").read_text()
    bacap.export(tmp_path / "run", tmp_path / "plan.csv")
    assert bacap.check(tmp_path, plan=tmp_path / "plan.csv").planned_cost == 1


@pytest.mark.parametrize(
    "tide",
    [
        table("time,height_m", "{0:%Y-%m-%d %H:%M},{1}"),
        table(
            "# Station 7\n# Predictions\nDate Time, Prediction (ft), Type",
            "{0:%Y-%m-%d %H:%M}, {2}, H",
        ),
        table("Fecha;Hora;Altura (m)", "{0:%d/%m/%Y};{0:%H:%M};{1},0"),
        table("Date,Day,Time,Height (cm)", "{0:%Y/%m/%d},{0:%a},{0:%I:%M %p},{1}00"),
    ],
)
def test_a_ship_waits_for_water_to_berth_and_to_leave(tide, tmp_path):
    instance = line_up(tmp_path, ["A,0,8,14,2,2,1,1,11"], TIDAL, tide=tide)
    result = quick_solve(instance, model="det", exact=True)
    assert (result.objective, result.gaps.proven_gap) == (7, 0)
    assert (result.plan["A"].end, result.plan["A"].cranes[-1]) == (15, 0)
    assert bacap.check(result).ok
    assert ">Channel<" in result._repr_svg_()
    # It comes at 10, berths with the next tide at 15, is done at 22, and leaves at 27.
    assert bacap.evaluate(result, scenarios=weeks([[10]])).delay_h == 27 - 15


def test_feet_only_where_something_says_so(tmp_path, caplog):
    instance = line_up(tmp_path, ["A,0,8,2,1,1,1,1,"], TIDAL, tide=table("time,tide", "{0},{1}"))
    assert instance.terminal.tide[1] == (6, 4)
    assert "are taken as metres" in caplog.text
    in_feet = bacap.read_instance(tmp_path, dialect=bacap.Dialect(tide_unit="ft"))
    assert in_feet.terminal.tide[1] == (6, 4 * 0.3048)


@pytest.mark.parametrize(
    ("row", "keys", "tide", "words"),
    [
        ("A,Tue 08:00,40,2,1,1,1,1,", "", None, "has no date"),
        ("A,0,8,2,1,1,1,1,", 'time_zone = "Europe/Madird"', None, "Europe/Madrid"),
        ("A,0,8,2,1,1,1,1,", TIDAL, None, "only with a tide table"),
        ("A,0,8,2,1,1,1,1,", TIDAL, "time,height_m\n", "tide.csv: has no heights"),
        ("A,2027-03-26 03:00,8,2,1,1,1,1,", "", None, "03:00 is before the line-up starts"),
        ("A,0,8,2,1,1,1,1,", "", table("time,height_m", "{0},{1}"), "channel_depth_m"),
        ("A,0,8,2,1,1,1,1,", TIDAL, "time,height_m\n0,1\n30,2", "must cover the horizon"),
        ("A,0,8,2,1,1,1,1,13.5", TIDAL, table("time,height_m", "{0},{1}"), "never has water"),
    ],
)
def test_bad_input_names_its_cause(row, keys, tide, words, tmp_path):
    with pytest.raises(bacap.BacapError, match=re.escape(words)):
        quick_solve(line_up(tmp_path, [row], keys, tide=tide), model="det")


def test_a_replan_past_the_tide_table_says_so(tmp_path, caplog):
    instance = line_up(
        tmp_path, ["A,3,9,4,1,1,1,1,11"], TIDAL, tide=table("time,height_m", "{0},{1}")
    )
    (tmp_path / "news.csv").write_text("vessel,arrival\nA,2027-03-29 12:00\n")
    week = bacap.replan(
        quick_solve(instance, model="det"), tmp_path / "news.csv", out=tmp_path / "run"
    )
    assert week.plan["A"].start == 60
    assert "taken to be water for A" in caplog.text
    assert bacap.check(tmp_path / "run").ok


@pytest.mark.parametrize(("draft", "leaves"), [(9, 11), (11, 15), (13, 18)])
def test_a_ship_that_waits_for_water_leaves_as_its_new_draft_allows(draft, leaves, tmp_path):
    tide = table("time,height_m", "{0},{1}")
    first = quick_solve(line_up(tmp_path, ["A,0,8,14,2,2,1,1,11"], TIDAL, tide=tide), model="det")
    week = bacap.replan(first, bacap.News(changed={"A": {"departure_draft_m": draft}}), now=11)
    assert (week.plan["A"].end, bacap.check(week).ok) == (leaves, True)


@pytest.mark.parametrize(
    ("tide", "words"),
    [
        ("time,height_m\n" + "\n".join(f"{at},{h}" for at, h in TURNS[::2]), "low water missing"),
        (table("time,height_m", "{0},{1}").replace("2027-03-27 18:00:00,4\n", ""), "water missing"),
        (table("# Times are UTC\ntime,height_m", "{0},{1}"), "its times are in UTC"),
    ],
)
def test_a_doubtful_tide_table_gets_a_note(tide, words, tmp_path, caplog):
    line_up(tmp_path, ["A,0,8,2,1,1,1,1,"], TIDAL, tide=tide)
    assert words in caplog.text


def export(path, *rows):
    lines = (
        f"{ship},2027-03-{eta}:00,2027-03-{etd}:00,200,{status}" for ship, eta, etd, status in rows
    )
    path.write_text("\n".join(["Ship,ETA,ETD,LOA,Status", *lines]))
    return path


def test_the_next_export_is_matched_call_by_call(cli, tmp_path, caplog):
    first = export(
        tmp_path / "first.csv",
        ("Ada", "01 02", "01 12", ""),
        ("Bea", "02 08", "02 20", ""),
        ("Cyd", "03 08", "03 18", ""),
        ("Dot", "04 08", "04 18", ""),
        ("Ada", "07 02", "07 12", ""),
    )
    instance = bacap.import_log(first, line_up=True, quay_length=500, cranes=8).instance
    baseline = quick_solve(instance, model="det", out=tmp_path / "run")
    second = export(
        tmp_path / "second.csv",
        ("BEA", "02 13", "03 01", ""),
        ("Dot", "04 08", "04 18", "Cancelled"),
        ("Ada", "07 09", "07 19", ""),
        ("Eve", "08 10", "08 20", ""),
        ("Fay", "28 10", "28 20", ""),
    )
    outcome = cli(
        "replan",
        tmp_path / "run",
        "--updates",
        second,
        "--now",
        "2027-03-02 06:00",
        "--out",
        tmp_path / "next",
    )
    week = bacap.read_run(tmp_path / "next")
    changes = dict(
        zip(*week.tables["changes"].select(["vessel", "change"]).to_pydict().values(), strict=True)
    )
    assert changes == {
        "Bea": "moved",
        "Cyd": "skipped",
        "Dot": "skipped",
        "Ada (call 2)": "moved",
        "Eve": "new",
    }
    assert (week.plan["Ada"], week.plan["Bea"].start) == (baseline.plan["Ada"], 37)
    assert "2027-03-02 13:00" in outcome.out
    assert all(
        words in caplog.text for words in ("so dropped: Cyd", "Cancelled: Dot", "later replan: Fay")
    )
    assert bacap.check(week).ok


@pytest.mark.slow
def test_mornings_in_a_row_keep_the_past(tmp_path):
    def export(now):
        # No ship of this terminal is said to berth, so the plan is taken to be followed.
        rows = [(v.ship, season.moment(v.eta(now)), v.length_m, v.moves) for v in visits]
        return write_log(tmp_path / "export.csv", rows, ["Ship", "ETA", "LOA", "Moves"])

    def past(run, now):
        stays = ((name, stay) for name, stay in run.plan.items() if stay.end <= now)
        return {name: (stay.position_m, stay.start, stay.cranes) for name, stay in stays}

    visits = [visit for visit in season.visits_of("steady", 1, 1) if visit.arrival < 120]
    quay = {"since": season.FIRST_MORNING, "quay_length": season.QUAY_M, "cranes": season.CRANES}
    last = quick_solve(bacap.import_log(export(0), line_up=True, **quay).instance, model="det")
    for now in range(24, 121, 24):
        run = bacap.replan(last, export(now), now=now)
        assert bacap.check(run).ok
        assert past(last, now - 24).items() <= past(run, now - 24).items()
        last = run
    assert bacap.replan(last, bacap.News(), now=122).plan == last.plan
    came = {vessel.name: vessel.arrival for vessel in last.instance.vessels}
    assert came == {visit.ship: visit.arrival for visit in visits}
