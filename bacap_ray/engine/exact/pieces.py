"""Pieces of quay: the stretches within which a vessel's windows differ only in position."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.calendar import CLOSED
from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.places import Zone, highest_before
from bacap_ray.engine.compiled.records import Rows, new_rows


class Piece:
    """A part of a vessel's Zone, with the same fields.

    A zone is cut into pieces wherever a closure or the vessel's former place makes a difference.
    """

    vessel: int
    berth: int
    first: int
    last: int
    width: int
    first_crane: int
    last_crane: int
    work: int
    shortest: int
    position_cost: float  # at its cheapest mark
    lane: int  # its row in `Pieces.blocked`


class Pieces(NamedTuple):
    """The pieces of all vessels, and when each is blocked.

    Pieces that are at the same berth and under the same closures share a lane.
    """

    rows: Rows[Piece]  # in order of vessel
    blocked: NDArray[np.int16]  # FREE, CLOSED or HORIZON, by lane and slot


def pieces_of(data: InstanceData) -> Pieces:
    """Return the pieces of quay that each vessel may use. A discrete berth is one piece."""
    if not data.places:
        vessel, berth = np.nonzero(np.isfinite(data.options["position_cost"]))
        copied = {f: data.options[f][vessel, berth] for f in ("work", "shortest", "position_cost")}
        at = dict.fromkeys(("berth", "first", "last", "lane"), berth)
        rows = new_rows(Piece, len(vessel), vessel=vessel, width=1, **at, **copied)
        return Pieces(rows, data.calendar.blocked)
    lanes: dict[tuple[int, ...], int] = {}  # the key is a berth and its closed stretches
    found = [
        (*piece, lanes.setdefault(lane, len(lanes)))
        for vessel in range(len(data.vessels))
        for zone in data.places.zones[vessel][: data.places.first_zone[vessel, -1]]  # type: ignore[index]
        for piece, lane in _cut(data, vessel, zone)
    ]
    blocked = data.calendar.blocked[[berth for berth, *_ in lanes]]
    for row, (_, *stretches) in enumerate(lanes):
        blocked[row, data.calendar.shut[stretches].any(axis=0)] = CLOSED
    rows = new_rows(Piece, len(found))
    rows[:] = found
    return Pieces(rows, blocked)


def _cut(data: InstanceData, vessel: int, zone: Any) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """Yield each piece of a zone, as the fields of its row and the key of its lane."""
    stretches, former = data.calendar.stretches, data.vessels["former_mark"][vessel]
    shape = cast(Zone, zone.view((np.record, zone.dtype)))
    begins = np.array([highest_before(shape, low, False) + 1 for low in stretches["low"]], np.int64)
    cuts = {*begins, *stretches["until"]}
    if data.vessels["change_cost"][vessel]:
        cuts |= {former, former + 1}
    inside = sorted(int(cut) for cut in cuts if shape.first < cut <= shape.last)
    for first, until in itertools.pairwise([shape.first, *inside, shape.last + 1]):
        closed = np.flatnonzero((begins <= first) & (first < stretches["until"])).tolist()
        copied = zone[["width", "first_crane", "last_crane", "work", "shortest"]].tolist()
        cost = data.places.cost[vessel, first:until].min()
        yield (vessel, shape.berth, first, until - 1, *copied, cost), (shape.berth, *closed)
