import math
import subprocess
import sys
import time

import pytest

import bacap_ray as bacap
from bacap_ray.checks.costs import fraction
from tests.brute_force import optimum_of
from tests.builders import QUICK_FLAGS, quay, quick_solve, random_instance, ship
from tests.quays import random_quay


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["gurobi", "highs"])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("build", [random_instance, random_quay])
def test_both_solvers_prove_the_optimum_of_brute_force(seed, solver, build):
    model = ("det", "saa", "tro", "kro")[seed % 4]
    settings = {"model": model, "iterations": 0, "exact": True, "solver": solver}
    if optimum_of(seed, model, build) == math.inf:
        with pytest.raises(bacap.NoPlanError, match=r"\(proven\)"):
            quick_solve(build(seed), **settings)
        return
    result = quick_solve(build(seed), **settings)
    assert result.objective == pytest.approx(optimum_of(seed, model, build))
    assert (result.summary["exact_status"], result.summary["proven_gap"]) == ("optimal", 0)
    assert bacap.check(result).ok


@pytest.mark.slow
def test_the_time_limit_is_never_called_optimal(caplog):
    summary = quick_solve(
        bacap.generate("S3"), iterations=0, exact=True, exact_time_limit=1
    ).summary
    assert (summary["exact_solver"], summary["exact_status"]) == ("highs", "time_limit")
    assert 0 <= summary["lower_bound"] < summary["objective"] <= summary["heuristic_objective"]
    assert "size-limited licence" in caplog.text


@pytest.mark.parametrize("lack", ["size", "package", "licence"])
def test_an_unusable_gurobi_says_what_to_do_and_no_work_is_lost(
    lack, cli, folder, tmp_path, monkeypatch
):
    if lack == "package":
        monkeypatch.setitem(sys.modules, "gurobipy", None)
    if lack == "licence":
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "none.lic"))
    outcome = cli(
        "solve", folder, "--out", tmp_path / "run", "--exact", "--solver", "gurobi", *QUICK_FLAGS
    )
    assert outcome.status == 1
    assert {"size": "too large", "package": "pip install", "licence": "GRB_LICENSE_FILE"}[
        lack
    ] in outcome.err
    if lack == "size":
        assert bacap.check(tmp_path / "run").ok
    else:  # it is found before the search
        assert "Baseline" not in outcome.err
        assert not (tmp_path / "run").exists()


def test_a_model_too_large_to_build_is_refused():
    instance = quay(*(ship(f"V{n}", 0, 400, (1, 4)) for n in range(20)), berths=4, periods=5_000)
    with pytest.raises(bacap.ExactError, match="too large to build") as error:
        quick_solve(instance, model="det", iterations=0, exact=True)
    assert bacap.check(error.value.result).ok


def test_gaps_over_zero():
    assert (fraction(0, 0), fraction(1, 0), fraction(1, 4)) == (0, None, 0.25)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_a_signal_ends_a_solver_and_its_plan_is_kept_beside_the_complete_run(solver, tmp_path):
    # A crowded week that is small enough for Gurobi's licence, and far from proven.
    ships = [
        ship(
            f"V{n}",
            0,
            2,
            length_m=17 + 7 * n % 23,
            preferred_position_m=100,
            position_cost_per_m=1 + n % 5,
            fixed_start=0,
        )
        for n in range(22)
    ]
    berth = bacap.Berth(name="Quay", continuous=True, length_m=800, step_m=1)
    bacap.write_instance(quay(*ships, berths=[berth], cranes=30), tmp_path / "case")
    earlier = quick_solve(tmp_path / "case", model="det", iterations=0, out=tmp_path / "run")
    flags = ["--model=det", "--iterations=0", "--workers=0", "--exact", f"--solver={solver}"]
    command = ["solve", tmp_path / "case", "--out", tmp_path / "run", "--overwrite", *flags]
    command = [sys.executable, "-m", "bacap_ray", *command, "--exact-time-limit=590"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        assert any("Exact model" in line for line in process.stderr)
        time.sleep(5)
        process.terminate()
        assert process.wait(120) == 130
    assert bacap.read_run(tmp_path / "run").summary == earlier.summary
    so_far = bacap.read_run(tmp_path / "run/unfinished/so-far")
    assert so_far.gaps.exact_status == so_far.summary["status"] == "interrupted"
    assert so_far.objective <= so_far.gaps.heuristic_objective
    assert bacap.check(so_far).ok
