"""The switch to stock numba.

A whole search takes minutes to compile that way, so a small kernel with every decorator stands in.
"""

import os
import subprocess
import sys

import pytest

from tests.builders import ROOT

PROGRAM = """
import sys
from typing import Any, NamedTuple
import numpy as np
from bacap_ray.engine.compiled.data import StayData, new_window
from bacap_ray.engine.compiled.random import Stream, below, new_random
from bacap_ray.engine.compiled.records import new_rows
from bacap_ray.engine.jit.decorators import (
    also_compiled, bundle, by_terminal, copy_array, inline, inner, kernel, lowest_bit
)

@bundle
class Data(NamedTuple):
    stays: Any
    places: Any

@also_compiled
def doubled(number):
    return 2 * number

@inline
def at_berth(data, bits):
    return doubled(bits)

@inner
def on_quay(data, bits):
    return data.places[lowest_bit(bits)]

mark_of = by_terminal(at_berth, on_quay)

@kernel
def draw(data, copy, random):
    copy_array(copy, data.stays)
    window = new_window(0, 0, 0, 0, 0)
    if copy[1].start:
        window = new_window(copy[1].berth, mark_of(data, 8), copy[1].start, 0, below(random, 999))
    return window

stays = new_rows(StayData, 2, berth=1, start=5)
for places in (None, np.arange(10, 20)):
    print(*draw(Data(stays, places), new_rows(StayData, 2), new_random(1, Stream.INSTANCE)))
print([name for name in ("bundles", "compiler") if f"bacap_ray.engine.jit.{name}" in sys.modules])
"""


def run(switch, folder):
    variables = os.environ | {"BACAP_STOCK_NUMBA": switch, "BACAP_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, env=variables, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *windows, modules = done.stdout.splitlines()
    return windows, modules


@pytest.mark.slow
def test_stock_numba_gives_the_same_results_without_our_compiler_or_cache(tmp_path):
    windows, modules = run("1", tmp_path)
    assert [window.split()[:3] for window in windows] == [["1", "16", "5"], ["1", "13", "5"]]
    assert (modules, list(tmp_path.iterdir())) == ("[]", [])
    assert run("0", tmp_path) == (windows, "['bundles', 'compiler']")
