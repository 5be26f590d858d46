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
    """What a command printed, how long it took, and its peak memory."""

    answer: dict[str, Any]  # what --json printed
    seconds: float
    driver_mb: float
    all_mb: float  # with Ray's processes, and shared pages counted once


def bacap(*arguments: object, environment: dict[str, str] | None = None) -> Measured:
    """Run `bacap` with these arguments in a process of its own, and measure it."""
    command = [sys.executable, "-m", "bacap_ray", *map(str, arguments)]
    begun, driver, everything = time.perf_counter(), 0, 0
    with (
        tempfile.TemporaryFile() as output,
        psutil.Popen(command, stdout=output, env=environment) as process,
    ):
        while _is_running(process):
            with contextlib.suppress(psutil.Error):
                driver = max(driver, _peak_bytes(process))
                family = [process, *process.children(recursive=True)]
                everything = max(everything, sum(map(_own_bytes, family)))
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


def _peak_bytes(process: Any) -> int:
    """Return a process's peak memory on Linux, and elsewhere its present memory."""
    with contextlib.suppress(OSError, StopIteration):
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        return 1024 * int(next(line for line in lines if line.startswith("VmHWM")).split()[1])
    return int(process.memory_info().rss)


def _own_bytes(process: Any) -> int:
    """Return a process's memory, with only its share of the pages that others use too."""
    memory = process.memory_full_info()
    return int(getattr(memory, "pss", memory.rss))
