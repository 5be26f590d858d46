"""The checks of a terminal's tide table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bacap_ray.model import limits
from bacap_ray.model.arrays import Floats
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import FieldError, check_number
from bacap_ray.model.time_grid import TOLERANCE

if TYPE_CHECKING:
    from bacap_ray.model.terminal import Terminal

# The height is a straight line between rows this close, and half a cosine between others.
STRAIGHT_HOURS = 2.0
MOST_HEIGHT_M = 20.0  # the highest tides on earth reach 17 m


def checked_tide(terminal: "Terminal") -> tuple[tuple[float, float], ...]:
    """Return a terminal's tide as (hours, metres) pairs, or refuse it with a FieldError."""
    if not len(terminal.tide):
        for field in ("channel_depth_m", "under_keel_m"):
            if getattr(terminal, field) is not None:
                raise FieldError(field, "is used only with a tide table, and there is none")
        return ()
    if terminal.cyclic:
        raise FieldError(
            "tide", "needs cyclic = false: it comes round every 12.4 h, so no two weeks are alike"
        )
    if terminal.channel_depth_m is None:
        raise FieldError("channel_depth_m", "is needed with a tide table")
    check_number("channel_depth_m", terminal.channel_depth_m, 0, limits.AMOUNT)
    check_number("under_keel_m", terminal.under_keel_m or 0, 0, limits.AMOUNT)
    rows = _checked_rows(terminal.tide)
    if fault := coverage_fault(terminal, rows[0, 0], rows[-1, 0]):
        raise FieldError("tide", fault)
    # A table that begins a rounding error after hour 0 must still give a height at hour 0.
    rows[0, 0] = min(rows[0, 0], 0)
    return tuple(map(tuple, rows.tolist()))


def coverage_fault(terminal: "Terminal", first: float, last: float) -> str | None:
    """Say why a tide table from hour `first` to hour `last` is too short, or return None."""
    if first > TOLERANCE or (last < terminal.hours - TOLERANCE and not terminal.tide_may_end):
        return (
            f"runs from {clock_of(terminal, first)} to {clock_of(terminal, last)}, and must cover "
            f"the horizon, {clock_of(terminal, 0)} to {clock_of(terminal, terminal.hours)}"
        )
    return None


def _checked_rows(tide: Any) -> Floats:
    """Return the tide as an array. Refuse a wrong shape, wild values or times out of order."""
    try:
        rows = np.array(tide, np.float64)
    except (TypeError, ValueError, OverflowError):
        rows = np.zeros(0)
    if rows.shape[1:] != (2,) or not 2 <= len(rows) <= limits.TIDE_ROWS:
        raise FieldError("tide", f"must be from 2 to {limits.TIDE_ROWS:,} (hours, metres) pairs")
    if not (np.abs(rows) <= [limits.HOURS, MOST_HEIGHT_M]).all():
        raise FieldError("tide", f"must have finite times, and heights within ±{MOST_HEIGHT_M:g} m")
    if (np.diff(rows[:, 0]) <= 0).any():
        raise FieldError("tide", "must be in order of time, with no time twice")
    return rows
