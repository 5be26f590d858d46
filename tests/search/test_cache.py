"""The kernels' cache, in processes of their own. One small kernel stands for all."""

import os
import subprocess
import sys

import pytest

from tests.builders import ROOT

pytestmark = pytest.mark.slow

PROGRAM = """
import logging, sys
import numpy as np
from bacap_ray.engine.jit.decorators import kernel

logging.basicConfig()

@kernel
def doubled(numbers):
    return 2 * numbers[0]

assert doubled(np.ones(1)) == 2
print("compiled" if doubled.stats.cache_misses else "loaded")
"""


def start(folder, tmp_path, prefix=(), **variables):
    """Run the program, and return whether it compiled or loaded its kernel, and its notes."""
    (tmp_path / "scratch").mkdir(exist_ok=True)
    variables |= {"BACAP_CACHE_DIR": str(folder), "TMPDIR": str(tmp_path / "scratch")}
    command = [*prefix, sys.executable, "-c", PROGRAM]
    done = subprocess.run(
        command, env=os.environ | variables, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert not list((tmp_path / "scratch").iterdir())
    return done.stdout.strip(), done.stderr


def test_a_damaged_kernel_is_compiled_again_and_another_cpu_has_its_own(tmp_path):
    folder = tmp_path / "cache"
    assert start(folder, tmp_path) == ("compiled", "")
    (kernel,) = folder.glob("*/*.kernel")
    kernel.write_bytes(kernel.read_bytes()[:200])
    outcome, notes = start(folder, tmp_path)
    assert (outcome, f"{kernel} is damaged" in notes) == ("compiled", True)
    assert start(folder, tmp_path) == ("loaded", "")
    assert start(folder, tmp_path, NUMBA_CPU_NAME="generic")[0] == "compiled"
    assert len(list(folder.glob("*/*.kernel"))) == 2


def test_a_damaged_digest_is_worked_out_again_and_finds_the_same_kernels(tmp_path):
    folder = tmp_path / "cache"
    start(folder, tmp_path)
    (digest,) = folder.glob("digests/*")
    digest.write_text(digest.read_text()[:20])
    assert start(folder, tmp_path) == ("loaded", "")


def test_a_cache_that_cannot_be_made_leaves_nothing_behind(tmp_path):
    (tmp_path / "file").touch()
    outcome, notes = start(tmp_path / "file/cache", tmp_path)
    assert (outcome, "cannot be written, so each run compiles" in notes) == ("compiled", True)


def mounted(folder, mount):
    """Return a prefix that runs a command with a private mount on the folder."""
    prefix = ["unshare", "-rm", "sh", "-c", f'{mount} "$0" && exec "$@"', str(folder)]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("this system allows no private mount")
    return prefix


def test_a_warm_cache_is_used_although_it_is_read_only(tmp_path):
    folder = tmp_path / "cache"
    start(folder, tmp_path)
    assert start(folder, tmp_path, mounted(folder, 'mount --bind -o ro "$0"')) == ("loaded", "")


def test_a_full_disk_is_named_and_stops_nothing(tmp_path):
    (folder := tmp_path / "cache").mkdir()
    outcome, notes = start(folder, tmp_path, mounted(folder, "mount -t tmpfs -o size=4k none"))
    assert outcome == "compiled"
    assert str(folder) in notes and "No space left" in notes
