"""Which edits change the key of the kernels' cache, tried on a small package and on ours."""

import shutil

import pytest

from bacap_ray.engine.jit.cache_key import compiled_source_digest
from bacap_ray.support.process import PACKAGE_FOLDER

FILES = {
    "engine/jit/decorators.py": '''
"""The decorators."""
def kernel(function):
    return compile_with(function, fast=True)
''',
    "model/grid.py": """
BASE = 2
LIMITS = {"cranes": 4}
LIMITS["berths"] = 5
UNUSED = 6

def halved(number):
    return number / 2

TOLERANCE = halved(BASE)

def to_hours(periods):
    return periods * 3

def describe():
    return "a grid"
""",
    "model/sizes.py": "WIDTH = 7\nHEIGHT = 8\n",
    "model/other.py": "TOLERANCE = 9\n",
    "engine/search.py": '''
from port.engine.jit.decorators import also_compiled, bundle, by_terminal, kernel
from port.model import sizes
from port.model.grid import LIMITS, to_hours
from port.model.grid import TOLERANCE

MOST = LIMITS["berths"]
also_compiled(to_hours)

class Stay:
    start: Int32

@bundle
class State(NamedTuple):
    stays: Rows[Stay]

    def copy(self):
        return "a copy"

@kernel
def cost(state: State):
    """Return the cost."""
    # It is small.
    return to_hours(state.stays[0].start) + TOLERANCE + sizes.WIDTH + MOST

either_cost = by_terminal(cost, None)

def report():
    return "a report"
''',
}


def is_seen(package, file, old, new):
    """Make an edit, and return whether it changes the digest."""
    before, text = compiled_source_digest(package), (package / file).read_text("utf-8")
    assert old in text
    (package / file).write_text(text.replace(old, new), "utf-8")
    return compiled_source_digest(package) != before


@pytest.fixture
def package(tmp_path):
    for name, text in FILES.items():
        (path := tmp_path / "port" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "port"


@pytest.mark.parametrize(
    "edit",
    [
        ("engine/search.py", "+ TOLERANCE", "- TOLERANCE"),
        ("engine/search.py", "@kernel\n", ""),
        ("engine/search.py", "Int32", "int"),
        ("engine/search.py", "(cost, None)", "(None, cost)"),
        ("engine/search.py", "grid import TOLERANCE", "other import TOLERANCE"),
        ("model/grid.py", "BASE = 2", "BASE = 2.0"),
        ("model/grid.py", "number / 2", "number / 4"),
        ("model/grid.py", "periods * 3", "periods * 4"),
        ("model/grid.py", "] = 5", "] = 6"),
        ("model/grid.py", "UNUSED = 6", "BASE += 1"),
        ("model/sizes.py", "7", "70"),
        ("engine/jit/decorators.py", "True", "False"),
    ],
)
def test_an_edit_that_a_kernel_sees_changes_the_key(package, edit):
    assert is_seen(package, *edit)


@pytest.mark.parametrize(
    "edit",
    [
        ("engine/search.py", "Return the cost.", "Return\n    the price."),
        ("engine/search.py", "# It is small.", "\n\n"),
        ("engine/search.py", "a report", "a table"),
        ("engine/search.py", "a copy", "a twin"),
        ("engine/search.py", "LIMITS, to_hours", "LIMITS, describe, to_hours"),
        ("model/grid.py", "UNUSED = 6", "UNUSED = 7"),
        ("model/grid.py", "a grid", "a raster"),
        ("model/sizes.py", "8", "80"),
        ("engine/jit/decorators.py", "The decorators.", "Some decorators."),
    ],
)
def test_an_edit_that_no_kernel_sees_keeps_the_key(package, edit):
    assert not is_seen(package, *edit)


@pytest.mark.slow
def test_our_kernels_see_the_models_tolerance_and_not_its_other_functions(tmp_path):
    package = tmp_path / "bacap_ray"
    shutil.copytree(PACKAGE_FOLDER, package, ignore=shutil.ignore_patterns("__pycache__"))
    assert compiled_source_digest(package) == compiled_source_digest(PACKAGE_FOLDER)
    assert not is_seen(package, "model/time_grid.py", "math.floor", "math.ceil")
    assert is_seen(package, "model/time_grid.py", "\nTOLERANCE = ", "\nTOLERANCE = 2 * ")
