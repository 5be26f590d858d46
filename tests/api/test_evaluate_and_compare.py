from dataclasses import replace

import numpy as np
import pytest

import bacap_ray as bacap
from tests.builders import QUICK, quay, quick_solve, ship, stay, weeks


@pytest.fixture(scope="module")
def history(small):
    no_ranges = dict.fromkeys(["delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h"])
    return replace(small, vessels=[replace(vessel, **no_ranges) for vessel in small.vessels])


def test_fresh_weeks_are_unseen_even_with_the_same_seed(small, run_folder, caplog):
    found = bacap.evaluate(quick_solve(small, scenarios=60, seed=1), seed=1)
    notes = [record.msg for record in caplog.records if record.msg.kind != "compiling"]
    assert (found.scenarios, found.seen_scenarios, notes) == (1000, 0, [])
    assert found.expected_cost_low < found.expected_cost < found.expected_cost_high < found.p95_cost
    bacap.evaluate(run_folder, scenarios=20)
    tables = bacap.read_run(run_folder).tables
    assert (tables["evaluation_weeks"].num_rows, tables["evaluation_vessels"].num_rows) == (20, 15)


def test_weeks_that_the_plan_was_made_on_are_called_that(solved, history, folder, caplog):
    assert bacap.evaluate(solved, scenarios=folder / "scenarios.csv").seen_scenarios == 60
    assert bacap.evaluate(quick_solve(history, model="det")).seen_scenarios == 1000
    assert caplog.text.count("not unseen") == 2


def test_a_growing_backlog_is_called_that(caplog):
    overloaded = weeks(np.zeros((100, 1)), np.full((100, 1), 5))
    assert bacap.evaluate(
        quay(ship("A", 0, 20)), plan={"A": stay(0, *[1] * 20)}, scenarios=overloaded
    ).backlog_grows
    assert "no meaning" in caplog.text


@pytest.mark.slow
def test_compare_keeps_each_run_and_solves_phase_1_once(small, solved, tmp_path):
    found = bacap.compare(small, unseen=200, out=tmp_path, **QUICK)
    rows = {row["model"]: row for row in found.table.to_pylist()}
    assert found.results["kro"].plan == solved.plan
    assert (
        len(
            {
                tuple(found.results[m].tables["scenarios"]["seconds"].to_pylist())
                for m in rows
                if m != "det"
            }
        )
        == 1
    )
    sim = rows["sim"]
    assert sim["saving_on_det"] == pytest.approx(
        1 - sim["expected_cost"] / rows["det"]["expected_cost"]
    )
    assert 0 < sim["saving_on_det_low"] < sim["saving_on_det"] < sim["saving_on_det_high"]
    assert all(bacap.check(tmp_path / model).ok for model in rows)
    assert "The models compared" in (tmp_path / "sim/report.html").read_text()


def test_with_only_a_history_the_latest_weeks_are_held_out(history):
    found = bacap.compare(history, **QUICK | {"iterations": 50})
    assert found.results["kro"].scenarios.labels == history.scenarios.labels[:40]
    assert (
        tuple(found.evaluations["kro"].weeks["scenario"].to_pylist())
        == history.scenarios.labels[40:]
    )


def test_another_plan_is_replayed_under_the_runs_policy(small, solved, run_folder, folder):
    run = quick_solve(small, model="det", policy="first-ready")
    assert bacap.evaluate(run, plan=solved.plan, scenarios=5).policy == "first-ready"
    again = bacap.evaluate(folder, plan=run_folder, scenarios=folder / "scenarios.csv")
    assert again.seen_scenarios == 60


def test_weeks_that_differ_only_in_their_failures_are_unseen():
    instance = quay(ship("A"), periods=168, crane_failures_per_week=20, crane_repair_hours=4)
    result = quick_solve(instance, model="sim", iterations=10)
    assert bacap.evaluate(result, scenarios=50).seen_scenarios == 0
    assert bacap.evaluate(result, scenarios=result.scenarios).seen_scenarios == 60
