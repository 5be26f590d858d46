"""The checks that `.ci/windows` runs with a Windows Python.

They use only the command line, the public API and the board's HTTP interface. Each starts in an
empty working folder on Wine's drive C.
"""

import _winapi
import csv
import ctypes
import io
import json
import os
import re
import shutil
import subprocess
import sys
import time
import traceback
import winreg
from contextlib import contextmanager
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import openpyxl
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

import bacap_ray

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
NORTH_QUAY = EXAMPLES / "north-quay"
FIXTURES = Path("C:/fixtures")
WORK = Path("C:/planning")
BACAP = [sys.executable, "-m", "bacap_ray"]
QUICK = ["--model", "det", "--workers", "0", "--iterations", "500"]
PATIENCE_S = 600  # enough to compile the search
LINE_UP = """Vessel,ETA,ETD,Moves,LOA
Ægir Ø,2026-03-02 06:00,2026-03-02 22:00,900,210
Łódź Star,2026-03-02 10:00,2026-03-03 08:00,1500,300
海丰,2026-03-03 12:00,2026-03-04 02:00,700,180
"""
LINE_UP_WITH_A_DELAY = LINE_UP.replace("03 12:00,2026-03-04 02:00", "04 12:00,2026-03-05 02:00")
SHIPS = {"Ægir Ø", "Łódź Star", "海丰"}
CHECKS = []


def check(function):
    """Add a function to the checks, which run in the order of this file."""
    CHECKS.append(function)
    return function


def run(*command, status=0):
    """Run a command that must end with that status (None for any failure) and no traceback."""
    done = subprocess.run(
        [*map(str, command)], input="", capture_output=True, errors="replace", timeout=PATIENCE_S
    )
    is_expected = done.returncode != 0 if status is None else done.returncode == status
    assert is_expected and "Traceback" not in done.stderr, f"{done.returncode}: {done.stderr}"
    return done


def bacap(*arguments, status=0):
    """Run the `bacap` command."""
    return run(*BACAP, *arguments, status=status)


def wait_for(condition):
    """Return the first true value of a function."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "It took too long."
        time.sleep(0.1)
    return value


class Background:
    """A command in a console of its own, so that Ctrl-C reaches nothing else."""

    PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""

    def __init__(self, *command):
        self.log = FIXTURES / f"{time.time_ns()}.log"
        with self.log.open("wb") as file:
            self.process = subprocess.Popen(
                [*map(str, command)],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                creationflags=subprocess.CREATE_NO_WINDOW,
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()

    def output(self):
        """Return all that it has printed."""
        return self.log.read_text(errors="replace")

    def wait_for(self, condition):
        """Return the first true value of a function, or fail if the command ends first."""
        wait_for(lambda: condition() or self.process.poll() is not None)
        assert self.process.poll() is None, f"It ended early: {self.output()}"
        return condition()

    def interrupt(self):
        """Press Ctrl-C, which must give no traceback, and return the exit status."""
        run(sys.executable, "-c", self.PRESS_CTRL_C, self.process.pid)
        status = self.process.wait(60)
        assert "Traceback" not in self.output(), self.output()
        return status


class Board(Background):
    """A running `bacap serve`, and the requests that its page makes."""

    def __init__(self, *arguments):
        super().__init__(*BACAP, "serve", "--no-browser", "--json", *arguments)
        found = self.wait_for(lambda: re.search(r'"url": "(.+?)"', self.output()))
        self.url = urlsplit(found[1])

    def request(self, path, body=None, content_type="application/json"):
        """Return the response and its content."""
        connection = HTTPConnection(self.url.netloc, timeout=PATIENCE_S)
        method = "GET" if body is None else "POST"
        connection.request(method, self.url.path + path, body, {"Content-Type": content_type})
        response = connection.getresponse()
        return response, response.read()

    def ask(self, path="", sent=None, *, is_refused=False):
        """Return the answer of the plan's API, which must accept or refuse as expected."""
        response, content = self.request(f"api/plan/@{path}", sent and json.dumps(sent))
        expected = range(400, 500) if is_refused else [200]
        assert response.status in expected, f"{path} {sent}: {response.status} {content[:300]}"
        return json.loads(content)

    def send(self, kind, *, is_refused=False, **fields):
        """Send a message on the latest revision, and return the answer."""
        message = {"kind": kind, "revision": self.ask()["revision"], **fields}
        return self.ask("", message, is_refused=is_refused)

    def upload(self, name, content, **form):
        """Drop a file on the board, and return the error, which is empty if there is none."""
        message = json.dumps({"kind": "read", "revision": self.ask()["revision"], "form": form})
        file = FileStorage(io.BytesIO(content), name)
        boundary, body = encode_multipart({"message": message, "file": file})
        _, answer = self.request("api/plan/@", body, f"multipart/form-data; boundary={boundary}")
        return json.loads(answer)["reading"]["findings"]["error"]


@contextmanager
def open_in_excel(path):
    """Hold a file as Excel does: others may read it, but not write, rename or delete it."""
    access, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
    handle = _winapi.CreateFile(str(path), access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def registered_as_plain_text(suffix):
    """Give a kind of file the wrong type in the registry, as some editors' installers do."""
    # Under Wine, Python finds Linux's /etc/mime.types, and prefers it to the registry.
    (WORK / "sitecustomize.py").write_text("import mimetypes; mimetypes.knownfiles.clear()")
    with (
        mock.patch.dict(os.environ, PYTHONPATH=f"{WORK};{os.environ['PYTHONPATH']}"),
        winreg.CreateKey(winreg.HKEY_CLASSES_ROOT, suffix) as key,
    ):
        winreg.SetValueEx(key, "Content Type", 0, winreg.REG_SZ, "text/plain")
        try:
            guess = f"import mimetypes; print(mimetypes.guess_type('a{suffix}')[0])"
            assert run(sys.executable, "-c", guess).stdout.strip() == "text/plain"
            yield
        finally:
            winreg.DeleteValue(key, "Content Type")


@cache
def solved_example():
    """Solve the example once for all checks."""
    bacap("solve", NORTH_QUAY, *QUICK, "--out", FIXTURES / "run")
    return FIXTURES / "run"


def copy_of_a_run():
    """Put a solved run in the working folder."""
    return shutil.copytree(solved_example(), WORK / "run")


def whole_run(folder):
    """Read a run that must pass `bacap check`."""
    bacap("check", folder)
    return bacap_ray.read_run(folder)


def contents(result):
    """Return what tells one run from another."""
    return result.instance.vessels, result.plan, result.objective


def cells(workbook):
    """Return every value in an Excel file."""
    sheets = openpyxl.load_workbook(workbook)
    return {value for sheet in sheets for row in sheet.values for value in row}


# The command line and the API


@check
def solve_and_check():
    result = whole_run(copy_of_a_run())
    assert set(result.plan) == set(bacap_ray.read_instance(NORTH_QUAY).vessel_names)
    assert "<svg" in Path("run/report.html").read_text("utf-8")


@check
def check_finds_a_fault():
    vessels = copy_of_a_run() / "instance/vessels.csv"
    rows = list(csv.DictReader(io.StringIO(vessels.read_text("utf-8-sig"))))
    rows[0]["moves"] = int(float(rows[0]["moves"])) * 2
    with vessels.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    assert "Asia 1" in bacap("check", "run", status=1).stdout


@check
def the_api_gives_the_plan_of_the_command():
    instance = bacap_ray.read_instance(NORTH_QUAY)
    result = bacap_ray.solve(instance, model="det", workers=0, iterations=500)
    result.write("from Python")
    assert whole_run("from Python").plan == bacap_ray.read_run(solved_example()).plan


@check
def import_weeks_solve_and_evaluate():
    bacap("import", EXAMPLES / "calls.csv", "--cranes", 9, "--out", r"Göteborg 港\weeks")
    bacap("solve", r"Göteborg 港\weeks", *QUICK, "--out", r"Göteborg 港\run")
    assert "Baltic" in whole_run(r"Göteborg 港\run").plan
    assert bacap_ray.evaluate(r"Göteborg 港\run").expected_cost > 0


@check
def import_a_line_up_and_replan_from_the_next_export():
    Path("monday.csv").write_text(LINE_UP, "utf-8-sig")
    bacap("import", "monday.csv", "--line-up", "--quay-length", 600, "--out", "line-up")
    bacap("solve", "line-up", *QUICK, "--out", "monday")
    before = whole_run("monday").plan
    assert set(before) == SHIPS
    Path("next.csv").write_text(LINE_UP_WITH_A_DELAY, "utf-8-sig")
    news = ["--updates", "next.csv", "--now", "2026-03-02 04:00"]
    bacap("replan", "monday", *news, "--out", "next")
    assert whole_run("next").plan["海丰"].start == before["海丰"].start + 24
    bacap("export", "next", "--out", "next.xlsx")
    assert cells("next.xlsx") >= SHIPS


@check
def desk_follows_two_exports():
    folder = r"Göteborg 港\desk"
    Path("first.csv").write_text(LINE_UP, "utf-8-sig")
    Path("second.csv").write_text(LINE_UP_WITH_A_DELAY, "utf-8-sig")
    bacap("desk", "new", folder, "--quay-length", 600, "--cranes", 8)
    bacap("desk", "update", folder, "first.csv", "--now", "2026-03-01 18:00")
    bacap("desk", "update", folder, "second.csv", "--now", "2026-03-02 04:00")
    shown = json.loads(bacap("desk", "show", folder, "--json").stdout)
    starts = {call["ship"]: call["start"] for call in shown["calls"]}
    assert shown["version"] == 2 and set(starts) == SHIPS, shown
    assert all(starts.values()) and starts["海丰"] >= "2026-03-04T12:00", starts


@check
def replan_a_week():
    news = ["--updates", EXAMPLES / "updates.csv", "--now", "Wed 06:00"]
    bacap("replan", copy_of_a_run(), *news, "--out", "this week")
    plan = whole_run("this week").plan
    assert "Gulf" in plan and "Celtic" not in plan


@check
def export_and_read_back():
    names = set(bacap_ray.read_run(copy_of_a_run()).plan)
    for name in ("plan.xlsx", "plan.csv"):
        bacap("export", "run", "--out", name)
        bacap("evaluate", NORTH_QUAY, "--plan", name, "--scenarios", 10)
    assert cells("plan.xlsx") >= names
    assert b"\r\r" not in Path("plan.csv").read_bytes()


@check
def export_over_an_open_workbook():
    Path("plan.xlsx").write_text("mine")
    command = ["export", copy_of_a_run(), "--out", "plan.xlsx", "--overwrite"]
    with open_in_excel("plan.xlsx"):
        assert "plan.xlsx" in bacap(*command, status=1).stderr
    assert {path.name for path in WORK.iterdir()} == {"plan.xlsx", "run"}
    bacap(*command)
    assert "Baltic" in cells("plan.xlsx")


@check
def export_to_the_root_of_a_drive():
    target = Path("C:/plan.csv")
    target.unlink(missing_ok=True)
    Path("plan.csv").write_text("mine")
    bacap("export", copy_of_a_run(), "--out", r"C:\plan.csv")
    assert Path("plan.csv").read_text() == "mine", "The working folder's plan.csv was replaced."
    assert "Baltic" in target.read_text("utf-8")


@check
def overwrite_only_when_asked():
    earlier = contents(bacap_ray.read_run(copy_of_a_run()))
    command = ["solve", EXAMPLES / "river-quay", *QUICK, "--out", "run"]
    assert "--overwrite" in bacap(*command, status=2).stderr
    assert contents(whole_run("run")) == earlier
    bacap(*command, "--overwrite")
    assert contents(whole_run("run")) != earlier


@check
def overwrite_with_a_file_open():
    earlier = contents(bacap_ray.read_run(copy_of_a_run()))
    command = ["solve", EXAMPLES / "river-quay", *QUICK, "--out", "run", "--overwrite"]
    with open_in_excel("run/instance/vessels.csv"):
        message = bacap(*command, status=None).stderr
        assert "vessels.csv" in message, message
        meanwhile = contents(whole_run("run"))
    bacap(*command)
    new = contents(whole_run("run"))
    assert new != earlier and meanwhile in (earlier, new)


# The board


@check
def board_imports_solves_and_saves():
    with Board() as board:
        error = board.upload("line up.csv", LINE_UP.encode(), kind="line-up", quay_length="600")
        assert not error, error
        board.send("search", search="solve", model="det", seconds=1)
        wait_for(lambda: not board.ask("/job")["job"])
        board.send("save", name="Måndag 1")
        assert cells(io.BytesIO(board.request("api/plan/@/download/plan.xlsx")[1])) >= SHIPS
    assert set(whole_run("Måndag 1").plan) == SHIPS


@check
def board_keeps_unsaved_work_over_ctrl_c():
    with Board(copy_of_a_run()) as board:
        board.send("edit", call="Baltic", values={"moves": "321"})
        assert board.interrupt() in (0, 130)
    with Board("run") as board:
        board.send("save", name="kept")
    assert 321 in [vessel.moves for vessel in whole_run("kept").instance.vessels]


@check
def board_replaces_with_a_file_open():
    earlier = contents(bacap_ray.read_run(copy_of_a_run()))
    replace = {"name": "run", "confirmed": True}
    with Board("run") as board:
        board.send("edit", call="Baltic", values={"moves": "321"})
        with open_in_excel("run/instance/vessels.csv"):
            message = board.send("save", **replace, is_refused=True)["error"]
            assert "vessels.csv" in message, message
            meanwhile = contents(whole_run("run"))
        board.send("save", **replace)
    new = contents(whole_run("run"))
    assert new != earlier and meanwhile in (earlier, new)


@check
def board_refuses_names_that_windows_cannot_keep():
    with Board(copy_of_a_run()) as board:
        before = set(WORK.iterdir())
        for name in ("NUL", "CON", "nul", "con.v2", "plan ", "plan."):
            message = board.send("save", name=name, is_refused=True)["error"]
            assert "name" in message.lower(), f"{name!r}: {message}"
        assert set(WORK.iterdir()) == before
        board.send("save", name="Control 1.2")


@check
def board_ignores_types_in_the_registry():
    types = {"board.css": "text/css", "plan.js": "text/javascript", "": "text/html"}
    with (
        registered_as_plain_text(".css"),
        registered_as_plain_text(".js"),
        registered_as_plain_text(".html"),
        Board() as board,
    ):
        served = {path: board.request(path)[0].headers.get_content_type() for path in types}
    assert served == types, served


@check
def board_shows_no_temporary_path():
    with Board() as board:
        errors = {
            "calls.csv": board.upload("calls.csv", b"Colour,Shape\nred,round\n"),
            "calls.xlsx": board.upload("calls.xlsx", b"PK\x03\x04 cut short"),
            "terminal.toml": board.upload(
                "calls.csv", LINE_UP.encode(), kind="line-up", terminal="[[berths"
            ),
        }
    for name, error in errors.items():
        assert name in error and not re.search(r"\b[A-Z]:[\\/]|\btmp|bacap-board", error), error


@check
def board_refuses_a_port_that_is_in_use():
    with Board() as board:
        port = board.url.port
        second = [*BACAP, "serve", copy_of_a_run(), "--no-browser", "--port", port]
        with Background(*second) as other:
            wait_for(lambda: other.process.poll() is not None or "http://" in other.output())
            assert f"{port} cannot be used" in other.output(), other.output()
            assert other.process.wait(60) == 2
        board.ask()


@check
def board_does_not_offer_its_port_for_reuse():
    """Windows lets two servers with SO_REUSEADDR bind one port. Wine does not, so this looks."""
    code = """
import gc, os, socket, bacap_ray

def ready(url):
    for one in gc.get_objects():
        if type(one) is socket.socket and one.fileno() >= 0:
            if one.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
                print(one.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR), flush=True)
    os._exit(0)

bacap_ray.serve(browser=False, ready=ready)
"""
    assert run(sys.executable, "-c", code).stdout.split() == ["0"]


# run.py, with the real venv and pip. Ray cannot be installed here, so the project is a stand-in
# that holds only the `bacap` command, and the package comes from PYTHONPATH.

CHECKOUT = FIXTURES / "check out"
STAND_IN = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""
BACKEND = r"""
import pathlib, time, zipfile

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    if pathlib.Path("hang").exists():
        pathlib.Path("hang").rename("hanging")
        time.sleep(60)
    files = {
        "METADATA": "Metadata-Version: 2.1\nName: standin\nVersion: 1\nProvides-Extra: test\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\nbacap = standin:main\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(f"{wheel_directory}/standin-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("standin.py", "def main():\n    import bacap_ray.__main__\n")
        for name, text in files.items():
            wheel.writestr(f"standin-1.dist-info/{name}", text)
    return "standin-1-py3-none-any.whl"

build_wheel = build_editable
"""


def checkout():
    """Make the checkout of the stand-in, and return the command that starts its run.py."""
    CHECKOUT.mkdir(exist_ok=True)
    shutil.copy(ROOT / "run.py", CHECKOUT)
    (CHECKOUT / "pyproject.toml").write_text(STAND_IN)
    (CHECKOUT / "backend.py").write_text(BACKEND)
    (CHECKOUT / "constraints.txt").touch()
    return [sys.executable, CHECKOUT / "run.py"]


@check
def run_py_repeats_a_set_up_after_ctrl_c():
    run_py = checkout()
    (CHECKOUT / "hang").touch()
    with Background(*run_py, "bacap", "--help") as command:
        command.wait_for((CHECKOUT / "hanging").exists)
        assert command.interrupt() == 130
    done = run(*run_py, "bacap", "--help")
    assert "Setting up" in done.stderr and "solve" in done.stdout


@check
def run_py_starts_the_python_of_its_environment():
    code = "import sys; print(sys.prefix); sys.exit(5)"
    done = run(*checkout(), "python", "-c", code, status=5)
    assert Path(done.stdout.strip()) == CHECKOUT / ".venv", done.stdout


@check
def run_py_waits_for_its_command_after_ctrl_c():
    code = """
import pathlib, sys, time
try:
    pathlib.Path("ready").touch()
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(3)
    sys.exit(7)
"""
    with Background(*checkout(), "python", "-c", code) as command:
        command.wait_for(Path("ready").exists)
        assert command.interrupt() == 7


@check
def run_py_lets_a_solve_save_after_ctrl_c():
    solve = ["solve", EXAMPLES / "river-quay", "--model", "det", "--workers", 0, "--out", "run"]
    run_py = checkout()
    with Background(*run_py, "bacap", *solve, "--time-limit", 120) as command:
        # The first file holds the settings, and the second the first round of the search.
        command.wait_for(lambda: len([*Path("run/unfinished").glob("[!.]*")]) > 1)
        assert command.interrupt() == 130
    assert whole_run("run").summary["status"] == "interrupted"


def empty(folder):
    """Make a folder, or remove all that it holds."""
    folder.mkdir(exist_ok=True)
    for path in folder.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def main(words):
    """Run the checks whose names hold one of the words, or all, and return the exit status."""
    if not hasattr(ctypes.windll.ntdll, "wine_get_version"):
        sys.exit("These checks empty folders on C: and edit the registry, so they need Wine.")
    sys.stdout.reconfigure(encoding="utf-8", newline="\n", line_buffering=True)
    chosen = [one for one in CHECKS if not words or any(word in one.__name__ for word in words)]
    empty(FIXTURES)
    empty(WORK)
    os.chdir(WORK)
    failed = 0
    for one in chosen:
        start, outcome, details = time.monotonic(), "ok", ""
        try:
            empty(WORK)
            one()
        except Exception:
            failed += 1
            outcome, details = "FAILED", traceback.format_exc()
        print(f"{outcome:6} {one.__name__} ({time.monotonic() - start:.0f} s)\n{details}", end="")
    print(f"{len(chosen) - failed} passed, {failed} failed")
    return 1 if failed or not chosen else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
