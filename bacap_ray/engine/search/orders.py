"""The crews that the search orders for each shift.

An order sets the cranes that a shift's periods have, so that the flow stays a test of whether they
suffice. An iteration varies a few orders once its vessels are lifted. When they are back in, it
lowers orders as far as the flow allows. Without shifts, nothing here does anything.
"""

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import below, uniform
from bacap_ray.engine.jit.decorators import by_shifts, copy_array, inline, inner, kernel
from bacap_ray.engine.search.crane_flow import forget_dead_ends, shed
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import Workspace

# The shares of the iterations that keep the orders, move crews, give up one, or add a few. The
# others open a row of shifts wide.
_KEEP, _MOVE, _GIVE_UP, _ADD = 0.2, 0.55, 0.7, 0.9
_HOPED_FOR = 1.0  # the crews that an iteration may hope to save, beyond those that it gives up
_JITTER = 0.3  # by this share, chance changes the order in which shifts are lowered


@inner
def _set_order(data: InstanceData, state: State, shift: int, order: int) -> None:
    for period in range(data.crews.shifts[shift].start, data.crews.shifts[shift].end):
        load, most = state.load[data.slot[period]], data.calendar.cranes[data.slot[period]]
        change = min(order, most) - min(state.orders[shift], most)
        load.idle += change
        load.reachable += change
    state.orders[shift] = order


@inline
def _raise(data: InstanceData, state: State, shift: int, crews: int) -> None:
    _set_order(data, state, shift, min(state.orders[shift] + crews, data.crews.shifts[shift].crews))


@inner
def _lower(data: InstanceData, state: State, space: Workspace, shift: int) -> bool:
    """Order one crew less, if other periods can take its work. Return whether they could."""
    row, order = data.crews.shifts[shift], state.orders[shift]
    if order <= row.ordered:
        return False
    _set_order(data, state, shift, order - 1)
    is_possible = True
    for period in range(row.start, row.end):
        is_possible &= state.load[data.slot[period]].reachable >= 0
    forget_dead_ends(space)
    for period in range(row.start, row.end):
        if is_possible and state.load[data.slot[period]].idle < 0:
            is_possible = shed(data, state, space, data.slot[period])
    if not is_possible:
        _set_order(data, state, shift, order)
    return is_possible


@inline
def _near(data: InstanceData, state: State, space: Workspace, vessel: int) -> int:
    """Draw a period in or near the stay that a vessel had, or near its arrival if it had none."""
    stay, ship = state.stays[vessel], data.vessels[vessel]
    shortest = data.options[vessel, data.options[vessel, 0].ranked].shortest
    first = max(ship.first_start, stay.start - shortest)
    last = min(ship.last_end, max(stay.end, first + shortest) + shortest)
    return first + below(space.random, max(1, last - first))


@inline
def _shift_at(data: InstanceData, period: int) -> int:
    return data.crews.shift_of[data.slot[period]]


@inner
def _vary(data: InstanceData, state: State, space: Workspace) -> None:
    random, terms = space.random, space.terms[0]
    if not space.listed[0]:
        return
    entry = space.unplaced[below(random, space.listed[0])]
    vessel, chance, saved = entry.vessel, uniform(random), 0.0
    most = data.vessels[vessel].max_cranes
    crews = 1 + int(uniform(random) ** 2 * most)
    if entry.berth == NOWHERE or chance >= _ADD:
        one, other = _near(data, state, space, vessel), _near(data, state, space, vessel)
        if entry.berth == NOWHERE:  # it was left out, so it needs room for all its work
            one, other, crews = (
                data.vessels[vessel].first_start,
                _near(data, state, space, vessel),
                most,
            )
            other = min(
                data.vessels[vessel].last_end,
                one + int((other - one + 1) / (uniform(random) + 0.1)),
            )
        last = -1
        for period in range(min(one, other), max(one, other) + 1):
            if _shift_at(data, period) != last:
                last = _shift_at(data, period)
                _raise(data, state, last, crews)
    elif chance >= _KEEP:
        for _ in range(1 + below(random, 2)):
            if chance < _GIVE_UP:
                shift = _shift_at(data, _near(data, state, space, vessel))
                for _ in range(crews if chance < _MOVE else 1):
                    if _lower(data, state, space, shift):
                        saved += data.crews.shifts[shift].price
            if chance < _MOVE or chance >= _GIVE_UP:
                shift = _shift_at(data, _near(data, state, space, vessel))
                saved -= crews * data.crews.shifts[shift].price
                _raise(data, state, shift, crews)
            vessel = space.unplaced[below(random, space.listed[0])].vessel
    price = data.crews.shifts[_shift_at(data, _near(data, state, space, vessel))].price
    terms.limit += max(0.0, saved) + _HOPED_FOR * price * 2 * uniform(random)


@inner
def _trim(data: InstanceData, state: State, space: Workspace, before: State, in_all: bool) -> None:
    shifts, keys = data.crews.shifts, space.shift_keys
    for shift in range(len(shifts)):
        row = shifts[shift]
        has_changed = in_all or state.orders[shift] != before.orders[shift]
        for period in range(row.start, row.end):
            slot = data.slot[period]
            has_changed |= state.load[slot].idle != before.load[slot].idle
        keys[shift] = 0.0
        if has_changed:
            keys[shift] = row.price / (row.end - row.start) * (1 + _JITTER * uniform(space.random))
    while True:  # the dearest crews go first
        dearest = 0
        for shift in range(len(shifts)):
            if keys[shift] > keys[dearest]:
                dearest = shift
        if not keys[dearest]:
            break
        space.terms[0].effort += 1
        if not _lower(data, state, space, dearest):
            keys[dearest] = 0.0
    _drop_idle_crews(data, state)
    _count_labour(data, state)


@inline
def _drop_idle_crews(data: InstanceData, state: State) -> None:
    """Order just the crews that are at work. Those that cost nothing stay, since they may help."""
    for shift in range(len(state.orders)):
        row, order = data.crews.shifts[shift], state.orders[shift]
        needed = row.ordered if row.price else row.crews
        for period in range(row.start, row.end):
            slot = data.slot[period]
            needed = max(needed, min(order, data.calendar.cranes[slot]) - state.load[slot].idle)
        if needed != order:
            _set_order(data, state, shift, needed)


@inner
def _count_labour(data: InstanceData, state: State) -> None:
    totals, labour = state.totals[0], 0.0
    for shift in range(len(state.orders)):
        row = data.crews.shifts[shift]
        labour += row.paid + row.price * (state.orders[shift] - row.ordered)
    totals.planned += labour - totals.labour
    totals.labour = labour


@inline
def _copy(data: InstanceData, target: State, source: State) -> None:
    copy_array(target.orders, source.orders)


@inline
def _vary_none(data: InstanceData, state: State, space: Workspace) -> None:
    pass


@inline
def _trim_none(
    data: InstanceData, state: State, space: Workspace, before: State, in_all: bool
) -> None:
    pass


@inline
def _count_none(data: InstanceData, state: State) -> None:
    pass


@inline
def _copy_none(data: InstanceData, target: State, source: State) -> None:
    pass


# Change a few orders near the vessels that are unplaced, and raise the limit by what that may save.
vary_orders = by_shifts(_vary_none, _vary)
# Lower the orders of the shifts that differ from those `before`, or `in_all`, and count the labour.
trim_orders = by_shifts(_trim_none, _trim)
# Bring the labour in a state's totals up to date with its orders.
count_labour = by_shifts(_count_none, _count_labour)
copy_orders = by_shifts(_copy_none, _copy)


@kernel
def trim_all_orders(data: InstanceData, state: State, space: Workspace) -> None:
    """Lower all orders of a state as far as its windows allow."""
    trim_orders(data, state, space, state, True)
