"""Running `bacap` as a user would, with its time and memory."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil


class Measured(NamedTuple):
    answer: dict[str, Any]  # what --json printed
    seconds: float
    driver_mb: float
    all_mb: float  # with Ray's processes, and shared pages counted once


def bacap(*arguments: object, environment: dict[str, str] | None = None) -> Measured:
    command = [sys.executable, "-m", "bacap_ray", *map(str, arguments)]
    begun, driver, everything = time.perf_counter(), 0, 0
    with (
        tempfile.TemporaryFile() as output,
        psutil.Popen(command, stdout=output, env=environment) as process,
    ):
        while _is_running(process):
            with contextlib.suppress(psutil.Error):
                driver = max(driver, _peak(process))
                family = [process, *process.children(recursive=True)]
                everything = max(everything, sum(map(_share, family)))
        seconds = time.perf_counter() - begun
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measured(
            json.load(output) if "--json" in command else {},
            seconds,
            driver / 1e6,
            everything / 1e6,
        )


def _is_running(process: Any) -> bool:
    try:
        process.wait(1.0)
    except psutil.TimeoutExpired:
        return True
    return False


def _peak(process: Any) -> int:
    """Linux keeps the true peak. Elsewhere the samples must do."""
    with contextlib.suppress(OSError, StopIteration):
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        return 1024 * int(next(line for line in lines if line.startswith("VmHWM")).split()[1])
    return int(process.memory_info().rss)


def _share(process: Any) -> int:
    memory = process.memory_full_info()
    return int(getattr(memory, "pss", memory.rss))
