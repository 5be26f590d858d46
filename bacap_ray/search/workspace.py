"""Scratch arrays, allocated once so that the loop allocates nothing."""

from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.bundles import bundle
from bacap_ray.compiled.data import InstanceData
from bacap_ray.compiled.kernel import inline
from bacap_ray.compiled.random import Random
from bacap_ray.compiled.records import Int32, Rows, new_rows
from bacap_ray.support.arrays import Ints


class Terms:
    """What an iteration asks of its insertions, and what they have cost it."""

    noise: float  # the most that chance adds to the cost of a window
    stretch: float  # the chance that a vessel stays longer than it must
    limit: float  # the estimate above which an insertion gives up
    is_patient: bool  # whether a repair goes on after a vessel that finds no place
    effort: int  # windows sought and cranes reserved: work, counted the same every time


class Unplaced:
    """A vessel that waits to be placed."""

    vessel: int
    berth: int  # the one that it had
    key: float


class PathStep:
    """A slot on an augmenting path. A crane of `vessel` would move here from slot `previous`."""

    visit: int
    previous: Int32
    vessel: Int32
    queue: int


class End:
    """The soonest end of a stay that starts in some period, known for one search for a window."""

    search: int
    period: int


class WindowSearch:
    number: int  # so that `ends` never needs clearing
    longer: int  # periods that it adds to the shortest stay


@bundle
class Workspace(NamedTuple):
    random: Random
    terms: Rows[Terms]  # one row
    unplaced: Rows[Unplaced]
    listed: Ints  # one number: the rows of `unplaced` that are in use
    steps: Rows[PathStep]  # by slot; for `cranes`
    visits: Ints  # one number: counts the searches for a path, so that `steps` needs no clearing
    ends: Rows[End]  # by the `alike` berth and the periods since the first start; for `windows`
    search: Rows[WindowSearch]  # one row


def new_workspace(data: InstanceData, random: Random) -> Workspace:
    """Its insertions have no noise and no limit."""
    return Workspace(
        random=random,
        terms=new_rows(Terms, limit=np.inf),
        unplaced=new_rows(Unplaced, 2 * len(data.vessels)),
        listed=np.zeros(1, np.int64),
        steps=new_rows(PathStep, len(data.cranes)),
        visits=np.zeros(1, np.int64),
        ends=new_rows(End, data.blocked.shape),
        search=new_rows(WindowSearch),
    )


@inline
def enlist(space: Workspace, vessel: int, berth: int, key: float, most: int) -> None:
    """Add a vessel to the list of unplaced vessels, which keeps the `most` lowest keys in order."""
    unplaced = space.unplaced
    if space.listed[0] < most:
        space.listed[0] += 1
    elif key >= unplaced[most - 1].key:
        return
    row = space.listed[0] - 1
    while row > 0 and unplaced[row - 1].key > key:
        unplaced[row] = unplaced[row - 1]
        row -= 1
    unplaced[row].vessel, unplaced[row].berth, unplaced[row].key = vessel, berth, key
