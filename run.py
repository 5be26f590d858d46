"""Run a command in this project's own environment, which is set up on first use.

python3 run.py bacap --help
python3 run.py pytest
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")


def set_up(with_tools: bool) -> None:
    sources = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(sources + bytes(ROOT)).hexdigest()[:16]
    marks = [VENV / f"{digest}.tools", VENV / f"{digest}.package"][: 1 if with_tools else 2]
    if any(mark.exists() for mark in marks):
        return
    print("Setting up .venv. This takes a minute or two, and happens only once.", file=sys.stderr)
    install = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt", "-e"]
    subprocess.check_call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr)
    pip = [str(BIN / "python"), "-m", "pip", *install, ".[test]" if with_tools else "."]
    subprocess.check_call(pip, cwd=ROOT, stdout=sys.stderr)
    marks[-1].touch()


def main() -> int:
    # pip would fail too, but late, and with a list of versions in place of the reason.
    if not (3, 11) <= sys.version_info[:2] <= (3, 14):
        sys.exit(
            "bacap-ray needs Python 3.11 to 3.14, the last that its Ray is built for, and this is "
            f"{sys.version_info[0]}.{sys.version_info[1]}. Use one of those, as in: "
            "python3.14 run.py bacap --help"
        )
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        set_up(with_tools=sys.argv[1] != "bacap")
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed, for the reason above.")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        if os.name != "nt":
            os.execvp(sys.argv[1], sys.argv[1:])
        return subprocess.call(sys.argv[1:])
    except FileNotFoundError:
        sys.exit(f"There is no command {sys.argv[1]!r}.")


if __name__ == "__main__":
    sys.exit(main())
