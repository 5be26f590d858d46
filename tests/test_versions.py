"""What the project says that it runs on, and how run.py sets it up there."""

import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import time
import tomllib

import pytest

from tests.builders import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize("name", ["ray", "numba"])
def test_libraries_whose_insides_are_used_go_no_further_than_the_tested_minor_version(name):
    pins = dict(
        line.split("==") for line in (ROOT / "constraints.txt").read_text().split() if "==" in line
    )
    major, minor, _ = pins[name].split(".")
    needs = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"]]
    bounds = {need.partition(",")[2] for need in needs if need.startswith(name)}
    assert bounds == {f"<{major}.{int(minor) + 1}"}


@pytest.mark.parametrize(("minor", "runs"), [(10, False), (11, True), (14, True), (15, False)])
def test_run_py_refuses_a_python_that_pip_would(minor, runs):
    assert PROJECT["requires-python"] == ">=3.11,<3.15"
    code = f"import run, sys; sys.version_info = (3, {minor}, 2); run.main()"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert ("Run a command" if runs else "3.11 to 3.14, the last that") in done.stderr


def platform_advice(monkeypatch, build, machine, bits=64, has_runtime=True):
    """Return what run.py says on such a platform, which is nothing if it goes on."""

    def load_library(name):
        if not (has_runtime and build.startswith("win")):
            raise FileNotFoundError(name)

    check = runpy.run_path(str(ROOT / "run.py"))["check_platform"]
    system = {"win": "win32", "mac": "darwin", "lin": "linux"}[build[:3]]
    with monkeypatch.context() as patch:
        patch.setitem(check.__globals__, "IS_WINDOWS", system == "win32")
        patch.setattr("sysconfig.get_platform", lambda: build)
        patch.setattr("platform.machine", lambda: machine)
        patch.setattr("ctypes.CDLL", load_library)
        patch.setattr("sys.maxsize", 2 ** (bits - 1) - 1)
        patch.setattr("sys.platform", system)
        try:
            check()
        except SystemExit as refusal:
            return refusal.code
    return ""


@pytest.mark.parametrize(
    ("build", "machine", "bits", "advice"),
    [
        ("macosx-10.9-universal2", "x86_64", 64, "Intel Macs.*use an arm64 Python"),
        ("win-arm64", "ARM64", 64, "Windows on ARM.*x64"),
        ("win32", "AMD64", 32, "32-bit.*Install a 64-bit"),
        ("linux-armv7l", "armv7l", 32, "32-bit.*Install a 64-bit"),
        ("macosx-10.9-universal2", "arm64", 64, "^$"),
        ("win-amd64", "AMD64", 64, "^$"),
        ("win-amd64", "ARM64", 64, "^$"),
        ("linux-x86_64", "x86_64", 64, "^$"),
        ("linux-aarch64", "aarch64", 64, "^$"),
    ],
)
def test_run_py_names_a_platform_with_no_wheels(monkeypatch, build, machine, bits, advice):
    assert re.search(advice, platform_advice(monkeypatch, build, machine, bits))


def test_run_py_names_a_missing_visual_cpp_runtime(monkeypatch):
    advice = platform_advice(monkeypatch, "win-amd64", "AMD64", has_runtime=False)
    assert re.search(r"Visual C\+\+ runtime is missing.*vc_redist", advice)


# `python -m` finds these two in the checkout before the real ones, so nothing is downloaded.
FAKE_VENV = """
import pathlib, sys
folder = pathlib.Path(sys.argv[1])
for name in ("bin", "lib"):
    (folder / name).mkdir(parents=True, exist_ok=True)
for name in ("python", "bacap"):
    (folder / "bin" / name).write_text(f'#!/bin/sh\\nexec "{sys.executable}" "$@"\\n')
    (folder / "bin" / name).chmod(0o755)
"""
FAKE_PIP = """
import os, pathlib, sys, time
with open("installs", "a") as log:
    print(sys.argv[-1], file=log)
if os.environ["FAKE_PIP"] == "fails":
    sys.exit("No network.")
if os.environ["FAKE_PIP"] == "hangs":
    pathlib.Path(".venv/lib/half-unpacked").touch()
    pathlib.Path("ready").touch()
    time.sleep(60)
"""
SAVES_SLOWLY = """
import pathlib, sys, time
try:
    pathlib.Path("ready").touch()
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.6)
    pathlib.Path("saved").touch()
    sys.exit(7)
"""
posix_only = pytest.mark.skipif(os.name == "nt", reason=".ci/windows tries run.py on Windows")


@pytest.fixture
def checkout(tmp_path):
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "venv.py").write_text(FAKE_VENV)
    (tmp_path / "pip.py").write_text(FAKE_PIP)
    return tmp_path


def run_py(checkout, *command, pip="works", send=None, as_windows=False):
    """Return the status and the errors. The signal `send` goes to all that run.py has started."""
    code = "import run, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
    if as_windows:
        code += "run.IS_WINDOWS = True; run.ctypes.CDLL = str; "
    with subprocess.Popen(
        [sys.executable, "-c", code + "sys.exit(run.main())", *command],
        cwd=checkout,
        env=os.environ | {"FAKE_PIP": pip},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        if send:
            while not (checkout / "ready").exists():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.01)
            os.killpg(process.pid, send)
        errors = process.communicate()[1]
    return process.returncode, errors


def installs(checkout):
    return (checkout / "installs").read_text().split()


@posix_only
@pytest.mark.slow
def test_run_py_sets_up_once_for_the_package_and_once_for_the_tools(checkout):
    for name in ("bacap", "bacap", "python", "python", "bacap"):
        assert run_py(checkout, name, "-c", "exit(5)")[0] == 5
    assert installs(checkout) == [".", ".[test]"]


@posix_only
@pytest.mark.slow
def test_run_py_sets_up_again_on_going_back_to_earlier_versions(checkout):
    for version in (1, 2, 1):
        (checkout / "constraints.txt").write_text(f"ray=={version}")
        run_py(checkout, "bacap", "-c", "")
    assert len(installs(checkout)) == 3


@posix_only
def test_ctrl_c_during_the_set_up_gives_no_traceback(checkout):
    status, errors = run_py(checkout, "bacap", pip="hangs", send=signal.SIGINT)
    assert status == 130
    assert "will be repeated" in errors and "Traceback" not in errors


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_set_up_is_repeated_from_nothing(checkout, name):
    run_py(checkout, "bacap", "-c", "")
    run_py(checkout, "python", pip="hangs", send=signal.Signals[name])
    for _ in range(2):
        assert run_py(checkout, "bacap", "-c", "")[0] == 0
    assert installs(checkout) == [".", ".[test]", "."]
    assert not (checkout / ".venv/lib/half-unpacked").exists()


@posix_only
@pytest.mark.slow
def test_a_failure_to_fetch_the_tools_leaves_the_package_usable(checkout):
    run_py(checkout, "bacap", "-c", "")
    status, errors = run_py(checkout, "python", pip="fails")
    assert status == 1
    assert errors.endswith("No network.\nThe set-up failed, for the reason above.\n")
    assert run_py(checkout, "bacap", "-c", "", pip="fails") == (0, "")


@posix_only
@pytest.mark.slow
def test_on_windows_ctrl_c_waits_for_the_command_to_save(checkout):
    command = ("bacap", "-c", SAVES_SLOWLY)
    status, errors = run_py(checkout, *command, send=signal.SIGINT, as_windows=True)
    assert status == 7 and "Traceback" not in errors
    assert (checkout / "saved").exists()


@posix_only
def test_on_windows_the_environments_own_program_is_started(checkout):
    program = checkout / ".venv/bin/python.exe"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\nexit 9\n")
    program.chmod(0o755)
    assert run_py(checkout, "python", "-c", "", as_windows=True)[0] == 9


def test_no_advice_installs_this_package_by_name():
    """It is not published, so pip would fail, or fetch somebody else's."""
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("bacap_ray/**/*.py")]
    by_name = re.compile(r"pip install\W+bacap.ray")
    assert [path.name for path in files if by_name.search(path.read_text("utf-8"))] == []
