import importlib
import inspect
import sys

import pyarrow.parquet
import pytest

pytestmark = pytest.mark.slow
STUDIES = [
    "benchmark",
    "board_speed",
    "crews",
    "disruptions",
    "season",
    "operator_study",
    "recombination",
    "speed",
]


@pytest.mark.parametrize("name", STUDIES)
def test_quick_mode_writes_results_and_a_second_run_repeats_nothing(
    name, tmp_path, monkeypatch, capsys, caplog
):
    script = importlib.import_module(name)
    jobs = ["--jobs=1"] if "harness.add_jobs" in inspect.getsource(script) else []
    monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path), *jobs])
    caplog.set_level("ERROR", "bacap_ray")  # as the scripts do; this way it is undone afterwards
    script.main()
    assert "done:" in capsys.readouterr().out
    assert all(
        pyarrow.parquet.read_table(path).num_rows for path in tmp_path.rglob("results.parquet")
    )
    assert list(tmp_path.rglob("table.md"))
    if name != "benchmark":  # which would start Ray again
        script.main()
        assert "done:" not in capsys.readouterr().out


def test_the_continuous_benchmark_is_converted_and_both_solvers_agree(
    tmp_path, monkeypatch, caplog
):
    # Both want mark 1 of a quay of 30. The shorter one moves by 12 marks, or waits for 3 hours.
    (tmp_path / "two.dat").write_text(
        "30 20 4 2\n12 0 2 10 50 99 1 1 2 6 3\n9 0 9 5 50 99 1 2 2 4\n"
    )
    (tmp_path / "best.csv").write_text("case,best,proven\ntwo,60,true\n")
    options = [tmp_path, "--quick", "--published", tmp_path / "best.csv", "--out", tmp_path / "out"]
    monkeypatch.setattr(sys, "argv", ["correcher", *map(str, options)])
    caplog.set_level("ERROR", "bacap_ray")
    importlib.import_module("correcher").main()
    rows = pyarrow.parquet.read_table(tmp_path / "out/results.parquet").to_pylist()
    assert {row["solver"]: row["cost"] for row in rows} == {"alns": 60, "cp-sat": 60}
