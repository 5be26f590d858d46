import importlib
import sys

import pyarrow.parquet
import pytest

STUDIES = [
    "benchmark",
    "disruptions",
    "operator_study",
    "paper_figure3",
    "paper_table3",
    "paper_table4",
    "plan_costs",
    "recombination",
    "scaling",
    "speed",
]


@pytest.mark.parametrize("name", STUDIES)
def test_quick_mode_writes_results_and_a_second_run_repeats_nothing(
    name, tmp_path, monkeypatch, capsys, caplog
):
    script = importlib.import_module(name)
    jobs = ["--jobs=1"] if name not in ("benchmark", "plan_costs", "scaling", "speed") else []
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
