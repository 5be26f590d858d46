"""What it costs, for now, to leave a vessel out.

On a full quay, few plans lie one move apart. So the search may pass through plans that leave a
vessel out, at a price. That rises while the vessel is out, and falls while all are in.
"""

from bacap_ray.engine.jit.decorators import inline
from bacap_ray.engine.search.state import State, is_placed
from bacap_ray.engine.search.workspace import Workspace

PRICE_ITERATIONS = 20  # between changes
_RISE, _FALL, _MOST_RISE = 1.05, 0.997, 1e6


@inline
def prices_due(state: State, space: Workspace) -> float:
    """Return the sum of the prices of the vessels that a state leaves out."""
    due = 0.0
    for vessel in range(len(state.stays) if state.totals[0].left_out else 0):
        due += 0.0 if is_placed(state, vessel) else space.prices[vessel]
    return due


@inline
def adapt_prices(state: State, space: Workspace, least: float) -> None:
    """Raise the price of each vessel that is left out, or lower all prices if none is.

    On a full quay, few plans lie one move apart. So the search may pass through plans that leave a
    vessel out, at this price.
    """
    is_whole = not state.totals[0].left_out
    for vessel in range(len(state.stays)):
        factor = (_FALL if is_whole else 1.0) if is_placed(state, vessel) else _RISE
        space.prices[vessel] = max(least, min(space.prices[vessel] * factor, least * _MOST_RISE))
