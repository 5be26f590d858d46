import csv

import openpyxl
import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, stay, windows

TWO = quay(ship("A", 0, 8, (1, 4), due=6), ship("B", 0, 4, (1, 4), due=1), berths=2)


def table(tmp_path, *rows):
    (tmp_path / "plan.csv").write_text("\n".join(["Vessel,Berth,From,To", *rows]))
    return tmp_path / "plan.csv"


def test_cranes_are_found_for_a_planners_table(tmp_path):
    plan = table(tmp_path, "A,b1,Mon 00:00,Mon 03:00", "B,B2,0,2")
    assert bacap.check(TWO, plan=plan) == bacap.Verdict(broken=[], planned_cost=1)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (
            ["A,B1,0,2", "B,B2,0,2"],
            "in the period from Mon 00:00, 4 cranes are too few for A and B",
        ),
        (["A,B1,0,3", "B,B1,2,4"], "taken by A"),
        (["A,B1,0,1", "B,B1,2,4"], "needs 2 h"),
        (["A,B1,0,3"], "B has no window"),
    ],
)
def test_a_table_that_cannot_work_is_told_why(rows, fault, tmp_path):
    (broken,) = bacap.check(TWO, plan=table(tmp_path, *rows)).broken
    assert fault in broken
    assert bacap.check(quick_solve(TWO, model="det", from_plan=tmp_path / "plan.csv")).ok


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("change_cost", "objective", "moved"), [(1, 0, 1), (9, 5, 0)])
def test_a_window_moves_only_if_that_saves_more_than_it_costs(
    change_cost, objective, moved, exact, tmp_path
):
    plan = table(tmp_path, "A,B1,2,5", "B,B1,5,6")
    summary = quick_solve(
        TWO, model="det", from_plan=plan, change_cost=change_cost, exact=exact
    ).summary
    assert (summary["start_objective"], summary["objective"], summary["moved"]) == (
        5,
        objective,
        moved,
    )


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"model": "sim"}, {"model": "kro"}, {"algorithm": "aga"}])
def test_the_result_is_never_worse_than_the_start(settings, small):
    good = quick_solve(small, model=settings.get("model", "kro"))
    again = quick_solve(small, from_plan=good, iterations=10, **settings)
    assert again.objective <= again.summary["start_objective"] == pytest.approx(good.objective)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_export_keeps_names_as_text_and_reads_back(suffix, tmp_path):
    names = ["=1+1", "+A", "-B", "@C", "007"]
    instance = quay(*(ship(name, 167 - 5 * n, 5) for n, name in enumerate(names)), periods=168)
    result, path = quick_solve(instance, model="det"), tmp_path / f"plan{suffix}"
    bacap.export(result, path)
    if suffix == ".csv":
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        assert (rows[-1]["vessel"], rows[-1]["start"], rows[-1]["cranes_by_period"]) == (
            "'=1+1",
            "Sun 23:00",
            "1 1 1 1 1",
        )
    else:
        book = openpyxl.load_workbook(path)
        cells = [cell for sheet in book for row in sheet for cell in row if cell.value in names]
        assert [cell.data_type for cell in cells] == ["s"] * (
            10 + 25
        )  # the last in the sheet by crane
        assert sum(cell.value for cell in book["Cranes"]["C"][1:]) == 25
    assert windows(
        quick_solve(instance, model="det", from_plan=path, iterations=0).plan
    ) == windows(result.plan)
    with pytest.raises(bacap.InputError, match="already exists"):
        bacap.export(result, path)


def test_windows_keep_their_ends_where_shorter_ones_gain_nothing(tmp_path):
    plan = table(tmp_path, "A,B1,0,6", "B,B2,1,5")
    instance = quay(TWO.vessels[0], ship("B", 0, 4, (1, 4), due=4), berths=2)
    assert windows(quick_solve(instance, model="det", from_plan=plan, change_cost=9).plan)["A"] == (
        "B1",
        0,
        6,
    )


@pytest.mark.parametrize("start", [30, 10**8])
def test_a_start_weeks_after_the_arrival_is_named(start):
    instance, plan = quay(ship("A", 0, 1)), {"A": stay(start, 1)}
    assert "a week or more" in bacap.check(instance, plan=plan).broken[0]
    assert quick_solve(instance, model="det", from_plan=plan).objective == 0
