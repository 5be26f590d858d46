"""Scratch arrays, allocated once so that the loop allocates nothing."""

from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.places import Claim
from bacap_ray.engine.compiled.random import Random
from bacap_ray.engine.compiled.records import Int32, Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, inline
from bacap_ray.model.arrays import Floats, Ints


class Terms:
    """What an iteration asks of its insertions, and what they have cost it."""

    noise: float  # the most that chance adds to the cost of a window
    stretch: float  # the chance that a vessel stays longer than it must
    limit: float  # the estimate above which an insertion gives up
    shoves: bool  # whether an insertion may move others along a continuous berth
    since: int  # the visit from which on `crane_flow` has marked slots as dead ends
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
    """The soonest end of work that starts in some period, as known to one window search."""

    search: int
    period: int


class Spare:
    """The cranes that a vessel could have at once, as known to one window search."""

    search: int
    cranes: int


class WindowSearch:
    """The terms of the search for one vessel's window, and the best that it has found."""

    number: int  # so that `ends` never needs clearing
    longer: int  # periods that it adds to the shortest stay
    allowed: float  # the most that a window may cost
    cuts_buffer: bool  # whether the latest start that was tried cuts a buffer short
    # The rest is for `quay.window_search`: the cheapest window yet.
    cost: float
    mark: int
    start: int
    done: int
    end: int
    split: float  # those who lie below this mark are shoved down, and the others up; or NO_SPLIT


NO_SPLIT = -1.0


class Gap:
    """The room between a window's neighbours along the quay."""

    next: Int32  # the holding above it
    low: Int32  # the marks at which the vessel fits
    high: Int32
    least: Int32  # the same, if the neighbours are shoved aside
    most: Int32
    first_crane: Int32  # the cranes that fixed gangs on both sides can leave
    last_crane: Int32


class Squeeze:
    """The marks at which a window would cut a buffer short."""

    low: Int32
    high: Int32
    is_own: Int32
    cost: float


@bundle
class Workspace(NamedTuple):
    """The scratch arrays of one search."""

    random: Random
    terms: Rows[Terms]  # one row
    prices: Floats  # by vessel: of leaving it out
    unplaced: Rows[Unplaced]
    listed: Ints  # one number: the rows of `unplaced` that are in use
    steps: Rows[PathStep]  # by slot; for `crane_flow`
    visits: Ints  # one number: counts the searches for a path, so that `steps` needs no clearing
    ends: Rows[End]  # by the `alike` berth and the periods since the first start
    search: Rows[WindowSearch]  # one row
    shift_keys: Floats  # by shift; for `orders`
    present: Ints  # the vessels of one slot
    # The rest is for `quay`.
    gaps: Rows[Gap]
    spares: Rows[Spare]  # by zone and slot
    in_the_way: Ints  # two sets: the holdings that leave no mark of a zone free, and all looked at
    squeezes: Rows[Squeeze]
    claims: Rows[Claim]
    shoved: Ints  # the set of vessels that have yet to pass a shove on
    targets: Ints  # by vessel: the mark that it is shoved to
    freed: Ints  # by slot: the visit in which a vessel that left then was lifted


def new_workspace(data: InstanceData, random: Random) -> Workspace:
    """Return a workspace whose insertions have no noise and no limit."""
    berths, ring = data.calendar.blocked.shape
    zones = data.places.zones.shape[1] if data.places else berths
    holdings = len(data.vessels) + len(data.calendar.stretches)
    zones_with_reach = zones if data.places and data.places.has_reach else 0
    return Workspace(
        random=random,
        terms=new_rows(Terms, limit=np.inf),
        prices=np.full(len(data.vessels), np.inf),
        unplaced=new_rows(Unplaced, 2 * len(data.vessels)),
        listed=np.zeros(1, np.int64),
        steps=new_rows(PathStep, max(ring, holdings)),
        visits=np.zeros(1, np.int64),
        ends=new_rows(End, (zones, ring)),
        search=new_rows(WindowSearch),
        shift_keys=np.zeros(len(data.crews.shifts) if data.crews else 0),
        present=np.zeros(holdings + 1, np.int64),
        spares=new_rows(Spare, (zones_with_reach, ring)),
        in_the_way=np.zeros((2, count_words(data)), np.int64),
        gaps=new_rows(Gap, holdings + 1),
        squeezes=new_rows(Squeeze, 2 * holdings + 2),
        claims=new_rows(Claim, holdings + 1),
        shoved=np.zeros(count_words(data), np.int64),
        targets=np.zeros(len(data.vessels), np.int64),
        freed=np.zeros(ring, np.int64),
    )


def count_words(data: InstanceData) -> int:
    """Return how many 64-bit words hold a bit for each vessel and closed stretch."""
    return (len(data.vessels) + len(data.calendar.stretches) + 63) // 64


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
