"""What an export says is at the quay now goes before what the plan took to be there."""

import pytest

import bacap_ray as bacap
from tests.builders import quick_solve

HEADER = "Ship,Berth,ETA,ETD,ATB,ATD,Status,Moves"
FIRST = {
    "Ada": "B1,01 06,02 18,,,Expected,1000",
    "Bea": "B2,01 08,01 22,,,Expected,500",
    "Cyd": "B1,02 19,03 15,,,Expected,1000",
    "Dot": "B2,02 10,03 06,,,Expected,1000",
    "Fay": "B1,06 10,07 06,,,Expected,1000",
}
ON_TRACK = FIRST | {
    "Ada": "B1,01 06,02 18,01 06,,Working,1000",
    "Bea": "B2,01 08,01 22,01 08,01 22,Departed,500",
}
NOW = 30  # 06:00 on the second day, when the plan has Ada at B1 until 09:00 and Bea gone


def export(path, rows):
    def dated(cell):
        return f"2026-03-{cell}:00" if " " in cell else cell

    lines = (",".join([ship, *map(dated, row.split(","))]) for ship, row in rows.items() if row)
    path.write_text("\n".join([HEADER, *lines]))
    return path


@pytest.fixture
def morning(tmp_path):
    instance = bacap.import_log(export(tmp_path / "first.csv", FIRST), line_up=True).instance
    runs = [quick_solve(instance, model="det")]
    assert (runs[0].plan["Ada"].end, runs[0].plan["Dot"].berth) == (33, "B2")

    def replan(now=NOW, **rows):
        runs.append(bacap.replan(runs[-1], export(tmp_path / "next.csv", ON_TRACK | rows), now=now))
        assert bacap.check(runs[-1]).ok
        return runs[-1]

    return replan


def window(run, name):
    return run.plan[name].berth, run.plan[name].start


def moves(run, name):
    return next(vessel.moves for vessel in run.instance.vessels if vessel.name == name)


def test_an_export_that_agrees_with_the_plan_changes_nothing(morning):
    assert morning().tables["changes"].num_rows == 0


def test_a_ship_that_overruns_keeps_its_berth(morning, caplog):
    overrun = "B2,01 08,02 20,01 08,,Working,500"
    run = morning(Bea=overrun)
    assert window(run, "Bea") == ("B2", NOW)
    assert moves(run, "Bea") == pytest.approx(500 * 14 / 36, abs=0.01)
    assert "held from now: Bea" in caplog.text
    assert morning(NOW + 1, Bea=overrun).tables["changes"].num_rows == 0


def test_a_ship_at_anchor_has_neither_berthed_nor_left(morning, caplog):
    run = morning(Bea="B2,01 08,01 22,,,Anchored,500", Eve="B2,01 01,01 04,,,Anchored,100")
    assert min(run.plan["Bea"].start, run.plan["Eve"].start) >= NOW
    assert (moves(run, "Bea"), moves(run, "Eve")) == (500, 100)
    assert "still waiting: Bea" in caplog.text


def test_a_ship_lies_where_the_export_has_it(morning):
    run = morning(Ada="B2,01 06,02 18,01 23,,Working,1000")
    assert window(run, "Ada") == ("B2", NOW)


@pytest.mark.parametrize("name", ["Cyd", "Eve"])
@pytest.mark.parametrize(
    ("ada", "left"), [("B1,01 06,02 18,01 06,02 02,Departed,1000", 26), ("", 30)]
)
def test_a_ship_that_has_left_frees_its_berth(morning, name, ada, left):
    run = morning(Ada=ada, **{name: "B1,02 03,02 23,02 03,,Working,1000"})
    assert (run.plan["Ada"].start, run.plan["Ada"].end) == (6, left)
    assert (window(run, name), moves(run, name)) == (("B1", NOW), 850)


def test_a_late_berthing_adds_no_work(morning):
    run = morning(Ada="B1,01 06,02 18,02 05,,Working,1000")
    assert moves(run, "Ada") == pytest.approx(1000 * 12 / 13, abs=0.01)


def test_a_call_that_slips_by_days_is_named(morning, caplog):
    morning(Ada="B1,05 06,06 18,,,Expected,1000")
    assert "taken as another: Ada (call 2)" in caplog.text


def test_a_few_corrected_rows_drop_no_ship(morning, caplog):
    run = morning(now=0, Ada="", Bea="", Cyd="", Dot="")
    assert set(run.plan) == set(FIRST)
    assert "so these are kept" in caplog.text
