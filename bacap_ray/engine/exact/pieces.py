"""The stretches of marks within which a vessel's windows are all alike, but for position."""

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
    """As a Zone, cut wherever a closure or the vessel's former place makes a difference."""

    vessel: int
    berth: int
    first: int
    last: int
    width: int
    first_crane: int
    last_crane: int
    work: int
    shortest: int
    position_cost: float  # the least
    lane: int  # its row among the calendars


class Pieces(NamedTuple):
    rows: Rows[Piece]  # in order of vessel
    blocked: NDArray[np.int16]  # FREE, CLOSED or HORIZON, by lane and slot


def pieces_of(data: InstanceData) -> Pieces:
    if not data.places:
        vessel, berth = np.nonzero(np.isfinite(data.options["position_cost"]))
        copied = {f: data.options[f][vessel, berth] for f in ("work", "shortest", "position_cost")}
        at = dict.fromkeys(("berth", "first", "last", "lane"), berth)
        rows = new_rows(Piece, len(vessel), vessel=vessel, width=1, **at, **copied)
        return Pieces(rows, data.calendar.blocked)
    lanes: dict[tuple[int, ...], int] = {}  # by berth, and then the closed stretches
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
    stretches, former = data.calendar.stretches, data.vessels["former_mark"][vessel]
    shape = cast(Zone, zone.view((np.record, zone.dtype)))
    begins = np.array([highest_before(shape, low, False) + 1 for low in stretches["low"]], np.int64)
    cuts = {*begins, *stretches["until"]}
    cuts |= {former, former + 1} if data.vessels["change_cost"][vessel] else set()
    inside = sorted(int(cut) for cut in cuts if shape.first < cut <= shape.last)
    for first, until in itertools.pairwise([shape.first, *inside, shape.last + 1]):
        closed = np.flatnonzero((begins <= first) & (first < stretches["until"])).tolist()
        copied = zone[["width", "first_crane", "last_crane", "work", "shortest"]].tolist()
        cost = data.places.cost[vessel, first:until].min()
        yield (vessel, shape.berth, first, until - 1, *copied, cost), (shape.berth, *closed)
