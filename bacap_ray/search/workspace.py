"""Scratch arrays, allocated once so that the loop allocates nothing."""

from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import Records
from bacap_ray.compiled.random import Random

# A slot in the search for an augmenting path. A crane would move from slot `previous` to this one,
# within the stay at `berth`.
STEP = np.dtype([("visit", "i8"), ("previous", "i4"), ("berth", "i4"), ("queue", "i8")])
# The soonest end of a stay that starts in some period, known for one `search` for a window.
END = np.dtype([("search", "i8"), ("period", "i8")])
# A row of the list of vessels that wait to be placed, with the berth that each had.
WAITING = np.dtype([("vessel", "i8"), ("berth", "i8"), ("key", "f8")])
STATE = np.dtype(
    [
        ("visit", "i8"),  # numbers the path searches, so that `steps` never needs clearing
        ("search", "i8"),  # numbers the searches for a window, likewise for `ends`
        ("longer", "i8"),  # periods that this search adds to the shortest stay
        ("waiting", "i8"),  # rows in use
        ("noise", "f8"),  # the most that chance adds to the cost of a window
        ("stretch", "f8"),  # the chance that a vessel stays longer than it must
        ("threshold", "f8"),  # the objective above which this iteration's result is rejected
        ("limit", "f8"),  # the estimate above which a repair gives up
        ("effort", "i8"),  # windows sought and cranes reserved: work, counted the same every time
    ]
)


class Workspace(NamedTuple):
    steps: Records  # STEP, by slot
    ends: Records  # END, by the `alike` berth and the periods since the vessel's first start
    waiting: Records  # WAITING
    state: Records  # one row of STATE
    random: Random


def new_workspace(grid: Grid, random: Random) -> Workspace:
    berths, ring = grid.blocked.shape
    return Workspace(
        steps=np.zeros(ring, STEP),
        ends=np.zeros((berths, ring), END),
        waiting=np.zeros(2 * len(grid.vessels), WAITING),
        state=np.zeros(1, STATE),
        random=random,
    )
