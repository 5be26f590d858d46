"""Run a command in this project's own environment, which is set up on first use.

python3 run.py bacap --help
python3 run.py pytest
"""

import ctypes
import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

IS_WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if IS_WINDOWS else "bin")
INTERRUPTED = 130
WINDOWS_INTERRUPTED = 0xC000013A  # the status of a program that does not handle Ctrl-C


def check_platform() -> None:
    """Exit with advice if the dependencies cannot be installed or loaded with this Python.

    pip would fail too, but late, and with a list of versions in place of the reason.
    """
    if not (3, 11) <= sys.version_info[:2] <= (3, 14):
        sys.exit(
            "bacap-ray needs Python 3.11 to 3.14, the last that its Ray is built for, and this is "
            f"{sys.version_info[0]}.{sys.version_info[1]}. Use one of those, as in: "
            "python3.14 run.py bacap --help"
        )
    if sys.maxsize < 2**32:
        sys.exit(
            "This is a 32-bit Python, for which Ray and pyarrow are not built. Install a 64-bit "
            "Python, which needs a 64-bit system, and run this with it."
        )
    # This asks what Python was built for, since an x64 Python may be emulated on an ARM machine.
    if sysconfig.get_platform() == "win-arm64":
        sys.exit(
            "This is a Python for Windows on ARM, for which Ray and pyarrow are not built. Try the "
            "64-bit (x64) Python, which Windows 11 emulates, or use Linux under WSL."
        )
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        sys.exit(
            "This is a Python for Intel Macs, for which Ray and numba are not built. On Apple "
            "silicon, use an arm64 Python, without Rosetta. On an Intel Mac, use Linux in a "
            "virtual machine or a container."
        )
    if IS_WINDOWS:
        try:
            ctypes.CDLL("msvcp140.dll")
        except OSError:
            sys.exit(
                "The Microsoft Visual C++ runtime is missing, and numba needs it. Install it from "
                "https://aka.ms/vs/17/release/vc_redist.x64.exe, and run this again."
            )


def set_up(with_tools: bool) -> None:
    """Install the package in .venv, unless a mark there says that it is up to date."""
    sources = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(sources + bytes(ROOT)).hexdigest()[:16]
    tools_mark, package_mark = VENV / f"{digest}.tools", VENV / f"{digest}.package"
    unfinished = VENV / "unfinished"
    if unfinished.exists():
        # pip would take a package that it had half unpacked for an installed one.
        remove_marks()
        if (VENV / "lib").exists():
            shutil.rmtree(VENV / "lib")
    if tools_mark.exists() or (package_mark.exists() and not with_tools):
        return
    print("Setting up .venv. This takes a minute or two, and happens only once.", file=sys.stderr)
    VENV.mkdir(exist_ok=True)
    unfinished.touch()
    pip = [str(BIN / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for step in (
        [sys.executable, "-m", "venv", str(VENV)],
        [*pip, "-c", "constraints.txt", "-e", ".[test]" if with_tools else "."],
    ):
        # The output is held back, because on Ctrl-C it is a traceback.
        done = subprocess.run(step, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        sys.stderr.buffer.write(done.stdout)
        sys.stderr.flush()
        if done.returncode:
            if done.returncode > 0:  # it was not killed, so what was installed before still works
                unfinished.unlink()
            sys.exit("The set-up failed, for the reason above.")
    remove_marks()
    (tools_mark if with_tools else package_mark).touch()
    unfinished.unlink()


def remove_marks() -> None:
    """Remove the marks of earlier set-ups, which no longer say what is installed."""
    for mark in [*VENV.glob("*.tools"), *VENV.glob("*.package")]:
        mark.unlink()


def run_on_windows(name: str, arguments: list) -> int:
    """Run a command as a child, since Windows cannot replace a process, and return its status."""
    # Windows would look beside this Python before it looks in PATH.
    own = [path for path in (BIN / f"{name}.exe", BIN / name) if path.is_file()]
    # Ctrl-C reaches the child too, which may need a while to save its work.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    status = subprocess.call([str(own[0]) if own else name, *arguments])
    return INTERRUPTED if status == WINDOWS_INTERRUPTED else status


def main() -> int:
    """Set the environment up if need be, and hand over to the command."""
    check_platform()
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    name, *arguments = sys.argv[1:]
    try:
        set_up(with_tools=name != "bacap")
    except KeyboardInterrupt:
        print("The set-up was interrupted, and will be repeated next time.", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        sys.exit(f"The set-up failed: {error}")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        if IS_WINDOWS:
            return run_on_windows(name, arguments)
        os.execvp(name, [name, *arguments])
    except FileNotFoundError:
        sys.exit(f"There is no command {name!r}.")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
