"""What it costs, for now, to leave a vessel out.

On a full quay, few plans lie one move apart. So the search may pass through plans that leave a
vessel out, at a price. That rises while the vessel is out, and falls while all are in.
"""

from bacap_ray.engine.jit.decorators import inline
from bacap_ray.engine.search.state import State, is_placed
from bacap_ray.engine.search.workspace import Workspace

_PRICE_ITERATIONS = 20  # between changes to the prices of leaving vessels out
_RISE, _FALL = 1.05, 0.997  # the factors on a price at each change
_MOST_RISE = 1e6  # the highest price, as a multiple of the least


@inline
def prices_due(state: State, space: Workspace) -> float:
    """Return the sum of the prices of the vessels that a state leaves out."""
    due = 0.0
    if state.totals[0].left_out:
        for vessel in range(len(state.stays)):
            if not is_placed(state, vessel):
                due += space.prices[vessel]
    return due


@inline
def adapt_prices(state: State, space: Workspace, least: float) -> None:
    """Raise the price of each vessel that is left out, or lower all prices if none is.

    On a full quay, few plans lie one move apart. So the search may pass through plans that leave a
    vessel out, at this price.
    """
    is_whole = not state.totals[0].left_out
    for vessel in range(len(state.stays)):
        factor = 1.0
        if not is_placed(state, vessel):
            factor = _RISE
        elif is_whole:
            factor = _FALL
        space.prices[vessel] = max(least, min(space.prices[vessel] * factor, least * _MOST_RISE))
