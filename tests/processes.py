"""Real `bacap` processes, for the tests that interrupt or kill them."""

import contextlib
import os
import subprocess
import sys
import time
import uuid

import psutil

from tests.builders import ROOT, Outcome


class Program:
    """A Python process whose descendants can be found by a mark in their environment."""

    def __init__(self, *arguments, variables=None, prefix=()):
        self.mark, self.seen = uuid.uuid4().hex, set()
        self.process = subprocess.Popen(
            [*prefix, sys.executable, *map(str, arguments)],
            env=os.environ | {"TEST_MARK": self.mark, "PYTHONPATH": str(ROOT)} | (variables or {}),
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True,
        )  # fmt: skip

    def wait_for(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert self.process.poll() is None, self.finish()
            assert time.monotonic() < deadline
            time.sleep(0.02)
        self.seen |= set(self.children())

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def signal_group(self, number):
        """As a terminal does on Ctrl-C."""
        os.killpg(self.process.pid, number)

    def finish(self):
        out, err = self.process.communicate(timeout=240)
        return Outcome(self.process.returncode, out, err)

    def left_behind(self, seconds=10):
        found = set(self.seen)
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process.environ().get("TEST_MARK") == self.mark:
                    found.add(process)
        deadline = time.monotonic() + seconds
        while (alive := list(filter(_is_alive, found))) and time.monotonic() < deadline:
            time.sleep(0.2)
        return alive


def _is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def command(*arguments, **more):
    return Program("-m", "bacap_ray", *arguments, **more)


def actors_under(pid):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith("ray::Worker"):
                found.append(process)
    return found


def has_saved(run, prefix):
    return lambda: any((run / "unfinished").glob(f"{prefix}*.npz"))
