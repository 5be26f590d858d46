"""What the search asks of a terminal's geometry, and who answers for each kind of terminal."""

from typing import Any

from bacap_ray.engine.compiled.data import InstanceData, WindowData
from bacap_ray.engine.jit.decorators import by_terminal, inline
from bacap_ray.engine.search import cranes
from bacap_ray.engine.search.berths import holders as at_berths, windows as berth_windows
from bacap_ray.engine.search.quay import (
    gaps,
    holders as on_quay,
    reach,
    shoving,
    windows as quay_windows,
)
from bacap_ray.engine.search.state import State
from bacap_ray.engine.search.workspace import Workspace


def new_holder(data: InstanceData) -> Any:
    """Return a `State.holder` with no vessel in it."""
    return on_quay.no_holders(data) if data.places else data.calendar.blocked.copy()


@inline
def _needs_no_room(
    data: InstanceData, state: State, space: Workspace, vessel: int, window: WindowData
) -> None:
    """Do nothing, since no vessel can be shoved aside at a discrete berth."""


# Take the place of a vessel's stay, or give it back, and renew the buffers of those before it.
occupy = by_terminal(at_berths.occupy, on_quay.occupy)
vacate = by_terminal(at_berths.vacate, on_quay.vacate)
buffer_of = by_terminal(at_berths.buffer_of, on_quay.buffer_of)
copy_holders = by_terminal(at_berths.copy_holders, on_quay.copy_holders)
is_free = by_terminal(at_berths.is_free, gaps.is_free)
# The cost with noise of a vessel's best window at a berth, and that window, if it is below `best`.
cheapest_window = by_terminal(berth_windows.cheapest_window, quay_windows.cheapest_window)
make_room = by_terminal(_needs_no_room, shoving.make_room)
reserve = by_terminal(cranes.reserve, reach.reserve)
