"""After any failure or kill, a run's folder opens as the earlier run or as the new one."""

import shutil
import socket
from pathlib import Path, PureWindowsPath

import pytest

import bacap_ray as bacap
from bacap_ray.runs.replacing import INCOMING
from bacap_ray.support import storage
from tests.builders import quay, quick_solve, ship, weeks


@pytest.fixture(scope="module")
def runs():
    """Two runs that differ in every file, and of which only the first has scenarios."""
    earlier = quick_solve(quay(ship("Ada"), ship("Bea", 8), scenarios=weeks([[1, 2], [3, 0]])))
    return earlier, quick_solve(quay(ship("Cyd", 3), berths=2), model="det")


def whole(run):
    tables = {name: table.to_pylist() for name, table in run.tables.items()}
    return run.summary, run.plan, run.instance.vessels, bool(run.instance.scenarios), tables


def moments(action, folder, monkeypatch):
    """Return a copy of the folder for each moment at which a kill could end the action."""
    copies = []

    def watched(step):
        def copy_first(*arguments):
            copies.append(shutil.copytree(folder, folder.with_name(f"killed-{len(copies)}")))
            return step(*arguments)

        return copy_first

    with monkeypatch.context() as patch:
        for name in ("write", "move", "delete"):
            patch.setattr(storage.Folder, name, watched(getattr(storage.Folder, name)))
        action()
    return copies


@pytest.mark.slow
def test_a_kill_while_a_run_is_replaced(runs, tmp_path, monkeypatch):
    (earlier, later), folder = runs, tmp_path / "run"
    earlier.write(folder)
    before = whole(bacap.read_run(folder))
    killed = moments(lambda: later.write(folder, overwrite=True), folder, monkeypatch)
    after, found = whole(bacap.read_run(folder)), []
    for copy in killed:
        found.append([before, after].index(whole(bacap.read_run(copy))))
        # Another program takes a folder with a summary to be whole.
        if (copy / "summary.parquet").exists():
            bare = shutil.copytree(copy, f"{copy}-bare", ignore=shutil.ignore_patterns(INCOMING))
            assert whole(bacap.read_run(bare)) in (before, after)
        earlier.write(copy, overwrite=True)
        assert whole(bacap.read_run(copy)) == before
        assert not (copy / INCOMING).exists()
    assert found == sorted(found)
    assert min(found.count(0), found.count(1)) > 10


def test_a_kill_while_an_evaluation_is_replaced(runs, tmp_path, monkeypatch):
    runs[0].write(folder := tmp_path / "run")
    bacap.evaluate(folder, scenarios=3)
    counts = set()
    for copy in moments(lambda: bacap.evaluate(folder, scenarios=5), folder, monkeypatch):
        tables = bacap.read_run(copy).tables
        counts.add((tables["evaluation"]["scenarios"][0].as_py(), len(tables["evaluation_weeks"])))
    assert counts == {(3, 3), (5, 5)}


@pytest.mark.slow
@pytest.mark.parametrize("tries_until_opened", [0, 1, 2])
def test_a_file_that_is_open_in_excel_is_named(tries_until_opened, runs, tmp_path, monkeypatch):
    """The planner opens it before the solve, during the solve, or while the files move."""
    (earlier, later), folder = runs, tmp_path / "run"
    earlier.write(folder)
    tries, rename = iter(range(tries_until_opened)), Path.replace

    def as_on_windows(path, target):
        if target == folder / "instance/vessels.csv" and next(tries, None) is None:
            raise PermissionError(13, "The file is being used by another process")
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.raises(
            bacap.BacapError, match=r"run/instance/vessels\.csv: cannot be replaced"
        ):
            later.write(folder, overwrite=True)
    assert bacap.read_run(folder).plan == (later if tries_until_opened == 2 else earlier).plan
    assert bacap.check(folder).ok
    later.write(folder, overwrite=True)
    assert bacap.read_run(folder).plan == later.plan


def test_a_run_from_elsewhere_cannot_remove_files_outside_itself(runs, tmp_path):
    runs[0].write(folder := tmp_path / "run")
    (tmp_path / "mine.txt").write_text("kept")
    (folder / INCOMING).mkdir()
    (folder / INCOMING / "files.json").write_text('{"written": [], "removed": ["../mine.txt"]}')
    with pytest.raises(bacap.InputError, match="outside the run"):
        runs[1].write(folder, overwrite=True)
    assert (tmp_path / "mine.txt").exists()


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini"])
def test_a_folder_that_a_file_browser_has_shown_is_still_empty(name, runs, tmp_path):
    for folder in ("run", "instance"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_bytes(b"\0")
    runs[1].write(tmp_path / "run")
    bacap.write_instance(runs[1].instance, tmp_path / "instance")
    assert bacap.read_instance(tmp_path / "instance") == bacap.read_run(tmp_path / "run").instance


def test_the_root_of_a_drive_is_not_its_current_folder(monkeypatch):
    class OnWindows(PureWindowsPath):
        def absolute(self):
            return PureWindowsPath("C:/planning") / self

    monkeypatch.setattr(storage, "Path", OnWindows)
    assert storage.Folder("C:\\").path / "plan.csv" == PureWindowsPath("C:/plan.csv")


@pytest.mark.slow
def test_a_bucket_that_does_not_answer_is_bad_input(cli):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        options = f"endpoint_override=127.0.0.1:{unheard.getsockname()[1]}&scheme=http"
        outcome = cli("check", f"gs://anonymous@plans/run?{options}")
    assert outcome.status == 2
    assert outcome.err.startswith("Error: gs://plans/run: cannot be opened")
    assert outcome.err.count("\n") == 1
