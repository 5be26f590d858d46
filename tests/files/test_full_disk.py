"""A limit on the size of files fails a write as a full disk does: with no name in the error."""

import contextlib
import re
import tempfile
import traceback

import pytest

import bacap_ray as bacap
from tests.builders import quick_solve

resource = pytest.importorskip("resource")


@contextlib.contextmanager
def failing_at(path, room):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(bacap.BacapError) as raised:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert re.match(rf"{re.escape(str(path))}\S*: cannot be written: \w", str(raised.value))
    # Left to the collector, a half-written archive may be closed after its file, and complain.
    traceback.clear_frames(raised.value.__context__.__traceback__)


def test_an_instance(small, tmp_path):
    with failing_at(tmp_path / "new/scenarios.csv", 2_000):
        bacap.write_instance(small, tmp_path / "new")
    bacap.write_instance(small, tmp_path / "new")


@pytest.mark.parametrize("room", [10, 2_000])
def test_a_run(room, small, tmp_path):
    with failing_at(tmp_path / "run/unfinished", room):
        quick_solve(small, out=tmp_path / "run")


def test_a_report(solved, tmp_path):
    with failing_at(tmp_path / "plan.html", 10):
        bacap.write_report(solved, tmp_path / "plan.html")
    assert list(tmp_path.iterdir()) == []


def test_a_workbook_names_the_folder_of_its_drafts(solved, tmp_path):
    with failing_at(tempfile.gettempdir(), 10):
        bacap.export(solved, tmp_path / "plan.xlsx")
