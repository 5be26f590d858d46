"""Marks and fixed gangs in the MILP, modelled by the order of each two vessels that may meet.

A vessel's mark is a continuous variable. Once the orders and windows are chosen, the remaining
constraints limit differences between marks by whole numbers, and the costs bend only at whole
marks. So the best marks are whole numbers too.
"""

from typing import Any, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.places import NO_ZONE
from bacap_ray.engine.exact.milp import Builder
from bacap_ray.engine.exact.windows import (
    Cells,
    Choices,
    crane_needs,
    held_cells,
    refuse_large,
    worked_cells,
)
from bacap_ray.model.arrays import Floats, Ints


class Extent(NamedTuple):
    """The stretch that each vessel takes, in marks of the quay or in cranes of the rail.

    Attributes:
        low: The column of each vessel's lower end.
        high: The column of its upper end.
        least: The lowest value that its lower end can have.
        most: The highest value that its upper end can have.
    """

    low: Ints
    high: Ints
    least: Floats
    most: Floats


class Orders(NamedTuple):
    """Binaries that say that vessel `left` lies below vessel `right`, two for each pair."""

    left: Ints
    right: Ints
    column: Ints


def add_positions(model: Builder, data: InstanceData, choices: Choices) -> Ints:
    """Keep vessels and fixed gangs from overlapping. Return the column of each vessel's mark."""
    marks, cost = _marks(model, data, choices)
    held, worked = held_cells(data, choices), worked_cells(data, choices)
    is_fixed, all_orders = data.places.has_fixed_gangs, []
    if is_fixed:
        all_orders.append(_orders(model, choices, worked, worked.slot))
        _keep_apart(model, all_orders[0], _gangs(model, data, choices, worked))
    if data.places.has_metres and not (is_fixed and len(held.slot) == len(worked.slot)):
        berth = choices.pieces["berth"][held.piece]
        shared = Cells(*(part[np.diff(data.places.first_mark)[berth] > 1] for part in held))
        key = choices.pieces["berth"][shared.piece] * len(data.calendar.cranes) + shared.slot
        all_orders.append(_orders(model, choices, shared, key))
    for orders in all_orders:
        _keep_apart(model, orders, marks)
        _price_orders(model, data, orders, cost)
    return marks.low


def _sums(model: Builder, choices: Choices, values: Any, most: Any) -> tuple[Ints, Ints]:
    """Add a column for each vessel that equals the value of its chosen window.

    Return the columns, and the rows that define them, to which more terms can be added.
    """
    vessel = choices.windows["vessel"]
    count = int(choices.pieces["vessel"].max()) + 1
    columns, rows = model.columns(np.zeros(count), most), model.rows(count, 0, 0)
    model.add(rows, columns, -1)
    model.add(rows[vessel], choices.window_columns, values)
    return columns, rows


def _extreme(choices: Choices, pick: np.ufunc, values: Any) -> Floats:
    """Return each vessel's least or greatest value over its windows, as `pick` decides."""
    count = int(choices.pieces["vessel"].max()) + 1
    found = np.full(count, np.nan)
    pick.at(found, choices.windows["vessel"], values)
    return np.nan_to_num(found)


def _marks(model: Builder, data: InstanceData, choices: Choices) -> tuple[Extent, Ints]:
    """Add each vessel's stretch of quay. Return them, and the columns of the position costs."""
    windows, window, mark_count = choices.windows, choices.window_columns, data.places.cost.shape[1]
    first, last, width = (choices.of_piece(field) for field in ("first", "last", "width"))
    # A vessel has a mark at each berth, which is 0 at the berths that it does not use.
    spots, spot = np.unique(windows[["vessel", "berth"]], return_inverse=True)
    mark = model.columns(np.zeros(len(spots)), mark_count)
    for rows, edge in (
        (model.rows(len(mark), lower=0), first),
        (model.rows(len(mark), upper=0), last),
    ):
        model.add(rows, mark)
        model.add(rows[spot], window, -edge)
    (low, low_sums), (high, high_sums) = (_sums(model, choices, w, mark_count) for w in (0, width))
    for sums in (low_sums, high_sums):
        model.add(sums[spots["vessel"]], mark)
    dearest = np.nan_to_num(data.places.cost, posinf=0).max(axis=1)
    cost, cost_sums = _sums(model, choices, least := choices.of_piece("position_cost"), dearest)
    for number, (vessel, berth) in enumerate(spots.tolist()):
        if lines := _cost_lines(data, vessel, berth):
            (intercept, slope), own = np.transpose(lines), np.flatnonzero(spot == number)
            extra_cost = model.columns(np.ones(1), dearest[vessel])  # on top of the window's cost
            rows = model.rows(len(lines), lower=0)
            model.add(cost_sums[vessel], extra_cost)
            model.add(rows, extra_cost)
            model.add(rows, mark[number], -slope)
            model.add(rows[:, None], own, least[own] - intercept[:, None])
    bounds = _extreme(choices, np.fmin, first), _extreme(choices, np.fmax, last + width)
    return Extent(low, high, *bounds), cost


def _cost_lines(data: InstanceData, vessel: int, berth: int) -> list[tuple[float, float]]:
    """Return the intercept and slope of each straight part of a vessel's cost along a berth.

    The list is empty if the cost is the same everywhere.
    """
    first, until = data.places.first_mark[berth : berth + 2]
    cost = data.places.cost[vessel, first:until]
    slope = np.diff(cost)
    if not slope.any():
        return []
    bends = np.flatnonzero(np.abs(np.diff(slope, prepend=np.inf)) > 1e-9 * np.abs(slope).max())
    return [(cost[mark] - slope[mark] * (first + mark), slope[mark]) for mark in bends]


def _orders(model: Builder, choices: Choices, cells: Cells, key: Ints) -> Orders:
    """Add an order for each two vessels, one of which must hold if their cells share a key."""
    vessel, count = choices.pieces["vessel"][cells.piece], choices.pieces["vessel"].max() + 1
    presences, presence = np.unique(key * count + vessel, return_inverse=True)
    is_there, sums = model.columns(np.zeros(len(presences))), model.rows(len(presences), 0, 0)
    model.add(sums, is_there, -1)
    model.add(sums[presence], cells.column)
    key, vessel = np.divmod(presences, count)
    later = np.searchsorted(key, key, "right") - np.arange(len(key)) - 1
    refuse_large(4 * later.sum())
    one = np.repeat(np.arange(len(key)), later)
    other = one + 1 + np.arange(len(one)) - np.repeat(later.cumsum() - later, later)
    pairs, pair = np.unique(vessel[one] * count + vessel[other], return_inverse=True)
    both_ways = model.columns(np.zeros(2 * len(pairs)), is_whole=True).reshape(2, -1)
    model.add(model.rows(len(pairs), upper=1), both_ways)
    meetings = model.rows(len(one), upper=1)
    model.add(meetings, [is_there[one], is_there[other]])
    model.add(meetings, both_ways[:, pair], -1)
    first, second = np.divmod(pairs, count)
    return Orders(np.append(first, second), np.append(second, first), both_ways.ravel())


def _keep_apart(model: Builder, orders: Orders, extent: Extent) -> None:
    """Make the lower vessel of each chosen order end where the upper one begins, or before."""
    overlap = np.maximum(0, extent.most[orders.left] - extent.least[orders.right])
    rows = model.rows(len(overlap), upper=overlap)
    model.add(rows, extent.high[orders.left])
    model.add(rows, extent.low[orders.right], -1)
    model.add(rows, orders.column, overlap)


def _price_orders(model: Builder, data: InstanceData, orders: Orders, cost: Ints) -> None:
    """Charge an order at least what it would cost its two vessels if they were alone.

    This rules out no plan. It only makes the relaxation tighter.
    """
    places, half = data.places, len(orders.column) // 2
    is_allowed, marks = places.zone_of != NO_ZONE, np.arange(places.cost.shape[1])
    cost_at = np.where(is_allowed, places.cost, np.inf)
    until = marks + np.take_along_axis(places.zones["width"], places.zone_of * is_allowed, axis=1)
    cheapest_from = np.minimum.accumulate(
        np.pad(cost_at, ((0, 0), (0, 1)), constant_values=np.inf)[:, ::-1], 1
    )
    cheapest_from, until = cheapest_from[:, ::-1], np.minimum(until, len(marks))
    pairs = zip(orders.left, orders.right, strict=True)
    together = np.array(
        [(cost_at[left] + cheapest_from[right, until[left]]).min() for left, right in pairs]
    )
    alone = cheapest_from[orders.left, 0] + cheapest_from[orders.right, 0]
    is_impossible = np.isinf(together)
    model.add(model.rows(int(is_impossible.sum()), upper=0), orders.column[is_impossible])
    rows = model.rows(half, lower=alone[:half])
    model.add(rows, [cost[orders.left[:half]], cost[orders.right[:half]]])
    model.add(np.tile(rows, 2), orders.column, np.where(is_impossible, 0, alone - together))


def _gangs(model: Builder, data: InstanceData, choices: Choices, worked: Cells) -> Extent:
    """Add each fixed gang's stretch of rail, from its first crane to the one after its last."""
    count, cranes = len(data.vessels), data.calendar.working.shape[1] - 1
    vessel, window, size = (
        choices.windows["vessel"],
        choices.window_columns,
        crane_needs(data, choices)[1],
    )
    first, last = choices.of_piece("first_crane"), choices.of_piece("last_crane")
    low, high = model.columns(np.zeros(2 * count), cranes).reshape(2, -1)
    from_first, to_last, wide_enough = model.rows(3 * count, lower=0).reshape(3, -1)
    model.add([from_first, wide_enough], [low, high])
    model.add([to_last, wide_enough], [high, low], -1)
    model.add(
        [from_first[vessel], to_last[vessel], wide_enough[vessel]], window, [-first, last, -size]
    )
    gangs = Extent(low, high, _extreme(choices, np.fmin, first), _extreme(choices, np.fmax, last))
    if (data.calendar.working[:, -1] < cranes).any():
        _avoid_outages(model, data, choices, worked, gangs, size)
    return gangs


def _avoid_outages(
    model: Builder, data: InstanceData, choices: Choices, worked: Cells, gangs: Extent, size: Ints
) -> None:
    """Give each gang enough cranes that work throughout its stay.

    This takes a binary for each vessel and crane, since a gang may pass over a crane in its midst
    that is out.
    """
    vessel, calendar = choices.windows["vessel"], data.calendar
    count, cranes = len(data.vessels), calendar.working.shape[1] - 1
    refuse_large(len(worked.slot) * cranes)
    has_crane = model.columns(np.zeros(count * cranes), is_whole=True).reshape(count, cranes)
    enough = model.rows(count, lower=0)
    model.add(enough[:, None], has_crane)
    model.add(enough[vessel], choices.window_columns, -size)
    above_low = model.rows(has_crane.size, upper=cranes).reshape(has_crane.shape)
    model.add(above_low, gangs.low[:, None])
    model.add(above_low, has_crane, cranes - np.arange(cranes))
    below_high = model.rows(has_crane.size, lower=0).reshape(has_crane.shape)
    model.add(below_high, gangs.high[:, None])
    model.add(below_high, has_crane, -1 - np.arange(cranes))
    is_out = np.zeros((len(vessel), cranes), bool)
    np.logical_or.at(
        is_out, worked.column, np.diff(calendar.working)[calendar.roster[worked.slot]] == 0
    )
    window, crane = np.nonzero(is_out)
    working = model.rows(has_crane.size, upper=1).reshape(has_crane.shape)
    model.add(working, has_crane)
    model.add(working[vessel[window], crane], window)
