"""Where each vessel may lie at a terminal that is not plain, and which cranes reach it there."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from bacap_ray.engine.compiled.marks import first_marks, marks_of
from bacap_ray.engine.compiled.records import Int32, Rows, new_rows
from bacap_ray.engine.jit.decorators import also_compiled, bundle, inline, inner
from bacap_ray.model.arrays import Flags, Floats, Ints
from bacap_ray.model.berth import Berth, count_marks, step_of
from bacap_ray.model.spans import METRES_TOLERANCE
from bacap_ray.model.terminal import Terminal, has_metres, has_reach
from bacap_ray.model.vessel import Vessel, drafts_of

NO_ZONE = -1


class Zone:
    """A run of marks at one berth, at all of which the same cranes reach a vessel."""

    position_cost: float  # at `best`
    length: float  # the vessel's, in marks
    share: float  # of the berth's length
    berth: Int32
    first: Int32
    last: Int32
    best: Int32  # the cheapest mark; the cost does not fall away from it
    width: Int32  # the whole marks that the vessel and its clearance take
    first_crane: Int32
    last_crane: Int32  # the one after the last that reaches
    # These four mean the same as in an Option, with zones in place of berths.
    work: Int32
    most: Int32
    shortest: Int32
    alike: Int32


@bundle
class Places(NamedTuple):
    """The zones and costs of each vessel, and the features that the terminal has."""

    zones: Rows[Zone]  # by vessel: berth by berth, and at each the cheapest first
    first_zone: Ints  # by vessel and berth, and then the number of its zones
    zone_of: NDArray[np.int16]  # by vessel and mark, or NO_ZONE
    cost: Floats  # by vessel and mark, also where it may not lie
    first_mark: Ints  # by berth, and then the number of all marks
    has_metres: bool
    has_reach: bool
    has_fixed_gangs: bool
    has_tide: bool

    def take(self, rows: Ints) -> "Places":
        """Return the places of the vessels in some rows."""
        return self._replace(**{name: getattr(self, name)[rows] for name in _BY_VESSEL})


_BY_VESSEL = Places._fields[:4]


def joined_places(one: Places, other: Places) -> Places:
    """Return the places of one fleet followed by those of another."""
    count = max(one.zones.shape[1], other.zones.shape[1])
    zones = new_rows(Zone, (len(one.zones) + len(other.zones), count))
    zones[: len(one.zones), : one.zones.shape[1]] = one.zones
    zones[len(one.zones) :, : other.zones.shape[1]] = other.zones
    tables = {n: np.concatenate([getattr(one, n), getattr(other, n)]) for n in _BY_VESSEL[1:]}
    return one._replace(zones=zones, **cast(Any, tables))


@also_compiled
def highest_before(zone: Zone, low: float, is_vessel: int) -> int:
    """Return the highest mark that keeps a vessel clear of a block that begins at `low`."""
    return math.floor(low - (zone.width if is_vessel else zone.length) + 1e-9)


def lay_out_places(terminal: Terminal, vessels: Sequence[Vessel], berth_cost: Floats) -> Places:
    """Work out where each vessel may lie, and at what cost.

    `berth_cost` is by vessel and berth, and is infinite where the vessel may not berth.
    """
    berths = [_cells(terminal, berth, vessels) for berth in terminal.berths]
    cells = cast(Any, np.concatenate(berths, axis=1, dtype=berths[0].dtype))
    berth = marks_of(terminal)["berth"]
    cost = cells["position_cost"] + berth_cost[:, berth]
    cells["berth"], cells["position_cost"] = berth, cost
    fewest = np.array([max(1, vessel.min_cranes) for vessel in vessels])[:, None]
    is_allowed = (cells["width"] > 0) & np.isfinite(cost)
    is_allowed &= cells["last_crane"] - cells["first_crane"] >= fewest
    features = has_metres(terminal), has_reach(terminal), terminal.gangs == "fixed"
    tables = _zones(cells, is_allowed, len(berths))
    return Places(*tables, cost, first_marks(terminal), *features, bool(terminal.tide))


def _cells(terminal: Terminal, berth: Berth, vessels: Sequence[Vessel]) -> Rows[Zone]:
    """Return a zone for each vessel and mark, with a width of 0 where it may not lie."""

    def column(field: str) -> Floats:
        return np.array([getattr(vessel, field) for vessel in vessels], np.float64)[:, None]

    cells = new_rows(Zone, (len(vessels), count_marks(berth)), length=1, share=1, width=1)
    if not berth.continuous:
        cells["width"] = np.where(np.isnan(column("fixed_position_m")), 1, 0)
        cells["first_crane"], cells["last_crane"] = _reach(terminal, berth, -np.inf, np.inf)
        return cells
    step, length = step_of(berth), np.nan_to_num(column("length_m"))
    low = np.arange(count_marks(berth)) * step
    high, draft = low + length, np.array([max(drafts_of(vessel)) for vessel in vessels])[:, None]
    fits = (length > 0) & (high <= (berth.length_m or 0) + METRES_TOLERANCE)
    fits &= ~(np.abs(low - column("fixed_position_m")) > 1e-6)
    for from_m, to_m, depth in berth.shallows:
        touches = (low < to_m - METRES_TOLERANCE) & (from_m < high - METRES_TOLERANCE)
        fits &= ~(touches & (draft > depth))
    width = np.ceil((length + (berth.clearance_m or 0) - METRES_TOLERANCE) / step)
    cells["width"] = np.where(fits, width, 0)
    cells["length"], cells["share"] = length / step, length / (berth.length_m or 1)
    cells["first_crane"], cells["last_crane"] = _reach(terminal, berth, low, high)
    is_measured = np.array([v.preferred_berth in (None, berth.name) for v in vessels])[:, None]
    metres = np.nan_to_num(np.abs(low - column("preferred_position_m")))
    cells["position_cost"] = np.where(is_measured, metres, 0.0) * column("position_cost_per_m")
    return cells


def _reach(terminal: Terminal, berth: Berth, low: Any, high: Any) -> tuple[Any, Any]:
    """Return the first crane that reaches each stretch, and the one after the last."""
    rail = terminal.quay_cranes
    if not rail:
        return 0, terminal.cranes
    serving = [n for n, crane in enumerate(rail) if berth.name in (crane.berths or [berth.name])]
    end = (berth.continuous and berth.length_m) or np.inf
    from_m = [rail[number].from_m or -np.inf for number in serving]
    to_m = [min(end, rail[number].to_m or end) for number in serving]
    first = np.searchsorted(to_m, low + METRES_TOLERANCE, "right")
    last = np.searchsorted(from_m, high - METRES_TOLERANCE, "left")
    return min(serving, default=0) + first, min(serving, default=0) + last


def _zones(
    cells: Any, is_allowed: Flags, berths: int
) -> tuple[Rows[Zone], Ints, NDArray[np.int16]]:
    """Join neighbouring cells that the same cranes reach.

    Return the `zones`, `first_zone` and `zone_of` of a Places.
    """
    vessel, mark = np.nonzero(is_allowed)
    cells = cells[is_allowed]
    parts = vessel, mark - np.arange(len(mark)), cells["berth"], cells["first_crane"]
    is_first = np.diff([*parts, cells["last_crane"]], prepend=-1).any(axis=0)
    first, zone = np.flatnonzero(is_first), is_first.cumsum() - 1
    best = np.lexsort((cells["position_cost"], zone))[first]
    found, owner = cells[best], vessel[first]
    found["first"], found["best"] = mark[first], mark[best]
    found["last"] = found["first"] + np.bincount(zone, minlength=len(first)) - 1
    order = np.lexsort((found["position_cost"], found["berth"], owner))
    found["alike"][order] = np.arange(len(order)) - np.searchsorted(owner, owner)
    zones = new_rows(Zone, (len(is_allowed), found["alike"].max(initial=0) + 1))
    zones[owner, found["alike"]] = found
    counts = np.zeros((len(is_allowed), berths + 1), np.int64)
    np.add.at(counts, (owner, found["berth"] + 1), 1)
    zone_of = np.full(is_allowed.shape, NO_ZONE, np.int16)
    zone_of[vessel, mark] = found["alike"][zone]
    return zones, counts.cumsum(axis=1), zone_of


def cheapest_at_berths(places: Places) -> Floats:
    """Return each vessel's least cost at each berth, or infinity where it has no zone."""
    first = np.minimum(places.first_zone[:, :-1], places.zones.shape[1] - 1)
    cost = np.take_along_axis(places.zones["position_cost"], first, axis=1)
    return np.where(np.diff(places.first_zone) > 0, cost, np.inf)


class Claim:
    """The cranes that a vessel has at one moment, and the run of cranes that reach it.

    Reaches are ordered along the quay, so claims can be met if they can be met in that order.
    """

    vessel: Int32
    first: Int32  # its reach, counted over the cranes that work
    last: Int32  # the crane after the last that reaches
    cranes: Int32


@inline
def add_claim(
    claims: Rows[Claim], count: int, vessel: int, first: int, last: int, cranes: int
) -> int:
    """Insert a claim among `count` others, in order of reach, and return its row."""
    row = count
    while row > 0 and claims[row - 1].first + claims[row - 1].last > first + last:
        claims[row] = claims[row - 1]
        row -= 1
    claim = claims[row]
    claim.vessel, claim.first, claim.last, claim.cranes = vessel, first, last, cranes
    return row


@inner
def spare_cranes(claims: Rows[Claim], count: int, own: int) -> tuple[int, int, int]:
    """Return how many cranes the claim in row `own` could add.

    The number is negative if the claims cannot all be met. The other two numbers are the first and
    the last row of the claims that hem it in.
    """
    low, left = 0, 0
    for row in range(own + 1):
        if claims[row].first >= low:
            low, left = claims[row].first, row
        low += claims[row].cranes
        if low > claims[row].last:
            return -1, 0, 0
    high, right = 1 << 30, own
    for row in range(count - 1, own - 1, -1):
        if claims[row].last <= high:
            high, right = claims[row].last, row
        high -= claims[row].cranes
        if high < claims[row].first:
            return -1, 0, 0
    return high - low + claims[own].cranes, left, right
