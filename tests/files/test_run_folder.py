import errno
import os
import shutil
from dataclasses import replace

import pyarrow.parquet
import pytest

import bacap_ray as bacap
from bacap_ray.runs.store import claim
from bacap_ray.tables.writing import VERSION_KEY
from tests.builders import QUICK_FLAGS, ROOT, quay, quick_solve, ship, weeks


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_reads_back_whole(solved, run_folder):
    read = bacap.read_run(run_folder)
    assert (read.plan, read.summary, read.instance.vessels) == (
        solved.plan,
        solved.summary,
        solved.instance.vessels,
    )
    assert all(read.tables[name].equals(table) for name, table in solved.tables.items())
    assert all(
        pyarrow.parquet.read_schema(path).metadata[VERSION_KEY] == b"2"
        for path in run_folder.glob("*.parquet")
    )


@pytest.mark.parametrize("name", ["notes.txt", "summary.parquet", "unfinished/thesis.tex"])
def test_a_folder_that_is_not_a_run_is_never_touched(name, cli, folder, tmp_path):
    (tmp_path / "mine" / name).parent.mkdir(parents=True)
    (tmp_path / "mine" / name).write_text("mine")
    before = contents(tmp_path)
    for out in (tmp_path / "mine", tmp_path / "mine" / name, folder):
        assert cli("solve", folder, "--out", out, "--overwrite", *QUICK_FLAGS).status == 2
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_run_is_replaced_only_on_request_and_other_files_stay(cli, folder, run_folder):
    (run_folder / "notes.txt").write_text("mine")
    bacap.evaluate(run_folder, scenarios=5)
    arguments = ["solve", folder, "--out", run_folder, "--model", "det", *QUICK_FLAGS]
    assert "--overwrite" in cli(*arguments).err
    assert cli(*arguments, "--overwrite").status == 0
    assert bacap.read_run(run_folder).summary["model"] == "det"
    assert (run_folder / "notes.txt").read_text() == "mine"
    assert not (run_folder / "evaluation.parquet").exists()


def test_two_runs_cannot_share_a_folder(small, tmp_path):
    with (
        claim(tmp_path / "run", {}, overwrite=False),
        pytest.raises(bacap.InputError, match="in use"),
    ):
        quick_solve(small, out=tmp_path / "run", overwrite=True)


@pytest.mark.slow
@pytest.mark.parametrize("writes", [3, 12, 24])
def test_a_full_disk_spoils_no_earlier_run_and_can_be_resumed(
    writes, small, solved, run_folder, monkeypatch
):
    left = iter(range(writes))

    def sync_until_full(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(bacap.BacapError, match="No space left"):
        patch.setattr(os, "fsync", sync_until_full)
        quick_solve(small, seed=2, out=run_folder, overwrite=True)
    assert bacap.read_run(run_folder).summary == solved.summary
    assert (
        quick_solve(small, seed=2, out=run_folder, resume=True).plan
        == quick_solve(small, seed=2).plan
    )
    assert not (run_folder / "unfinished").exists()


def test_a_damaged_or_newer_run_is_named(run_folder):
    table = pyarrow.parquet.read_table(run_folder / "plan.parquet")
    pyarrow.parquet.write_table(
        table.replace_schema_metadata({VERSION_KEY: "99"}), run_folder / "plan.parquet"
    )
    with pytest.raises(bacap.InputError, match="format version 99"):
        bacap.read_run(run_folder)
    (run_folder / "plan.parquet").write_bytes(b"PAR1")
    with pytest.raises(bacap.InputError, match=r"plan\.parquet: is damaged"):
        bacap.read_run(run_folder)


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/files/released").iterdir()), ids=lambda path: path.name
)
def test_runs_of_every_released_format_open_whole(stored, tmp_path):
    run = shutil.copytree(stored, tmp_path / "run")
    result = bacap.read_run(run)
    assert bacap.check(run).ok
    assert {f"{name}.parquet" for name in result.tables} >= {
        "evaluation.parquet",
        "scenario_plans.parquet",
    }
    assert len(result.scenarios.crane_failures)
    stored_cost = result.tables["evaluation"]["expected_cost"][0].as_py()
    assert bacap.evaluate(run, scenarios=run / "deviations.parquet").expected_cost == pytest.approx(
        stored_cost
    )


def test_names_from_code_survive_the_folder(tmp_path):
    ships = ship(" A\u00a0B "), ship("Mu\u0308nster", 8)
    quick_solve(quay(*ships, scenarios=weeks([[0, 0]], labels=["week 1 "])), out=tmp_path)
    assert list(bacap.read_run(tmp_path).plan) == ["A B", "Münster"]
    assert bacap.check(tmp_path).ok


def test_a_run_with_an_unknown_policy_is_refused_by_name(solved, tmp_path):
    replace(solved, summary=solved.summary | {"policy": "last-ready"}).write(tmp_path / "run")
    for function in (bacap.check, bacap.evaluate):
        with pytest.raises(bacap.InputError, match="its policy 'last-ready' is not one"):
            function(tmp_path / "run")
