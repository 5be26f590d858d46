"""What the project says that it runs on."""

import re
import subprocess
import sys
import tomllib

import pytest

from tests.builders import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize("name", ["ray", "numba"])
def test_libraries_whose_insides_are_used_keep_to_the_tested_minor_version(name):
    pins = dict(
        line.split("==") for line in (ROOT / "constraints.txt").read_text().split() if "==" in line
    )
    major, minor, _ = pins[name].split(".")
    needs = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"]]
    bounds = {need.partition(">=")[2] for need in needs if need.startswith(name)}
    assert bounds == {f"{major}.{minor},<{major}.{int(minor) + 1}"}


@pytest.mark.parametrize(("minor", "runs"), [(10, False), (11, True), (14, True), (15, False)])
def test_run_py_refuses_a_python_that_pip_would(minor, runs):
    assert PROJECT["requires-python"] == ">=3.11,<3.15"
    code = f"import run, sys; sys.version_info = (3, {minor}, 2); run.main()"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert ("Run a command" if runs else "3.11 to 3.14, the last that") in done.stderr


def test_no_advice_installs_this_package_by_name():
    """It is not published, so pip would fail, or fetch somebody else's."""
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("bacap_ray/**/*.py")]
    by_name = re.compile(r"pip install\W+bacap.ray")
    assert [path.name for path in files if by_name.search(path.read_text("utf-8"))] == []
