"""How far the calls of a line-up may be off their estimates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bacap_ray.model.calls import Call

Range = tuple[float, float]

_DELAY_HOURS: Range = (-2, 6)
_EXTRA_SHARE: Range = (-0.1, 0.2)  # of the stay
# A file does not say how old its estimates were, so they count as this far ahead.
LEAD_HOURS = 72
_LONGEST_LEAD_HOURS = 14 * 24  # further off, an estimate is the pro forma, and gets no worse
_FEWEST = 8
_WORST_HOURS = 7 * 24


class Spread(NamedTuple):
    delay_h: Range
    extra_share: Range
    delays_seen: int  # 0 if the range is assumed
    stays_seen: int

    def ranges(self, lead_h: float, stay_h: float) -> dict[str, float]:
        """A voyage's errors add up day by day, so their spread grows with the root of the time."""
        widening = math.sqrt(min(lead_h, _LONGEST_LEAD_HOURS) / LEAD_HOURS)
        delays = [max(-lead_h, hours * widening) for hours in self.delay_h]
        hours = [*delays, *(share * stay_h for share in self.extra_share)]
        names = ("delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h")
        return {name: round(value, 2) + 0.0 for name, value in zip(names, hours, strict=True)}

    @property
    def assumed(self) -> list[str]:
        delays, extras = ["delay_min_h", "delay_max_h"], ["extra_min_h", "extra_max_h"]
        return delays * (not self.delays_seen) + extras * (not self.stays_seen)


def spread_of(calls: Sequence[Call]) -> Spread:
    delays = [
        c.time - c.scheduled for c in calls if c.has_outcome and c.planned_arrival is not None
    ]
    extras = [
        call.stay_h / call.planned_stay_h - 1
        for call in calls
        if call.stay_h and call.planned_stay_h and call.planned_stay_h > 0
    ]
    delay, extra = _middle(delays, _WORST_HOURS), _middle(extras, 0.9)
    return Spread(
        delay or _DELAY_HOURS,
        extra or _EXTRA_SHARE,
        len(delays) if delay else 0,
        len(extras) if extra else 0,
    )


def _middle(errors: list[float], most: float) -> Range | None:
    """The middle four fifths. Estimates that are never wrong were overwritten by the outcome."""
    if len(errors) < _FEWEST:
        return None
    low, high = np.quantile(errors, [0.1, 0.9]).clip(-most, most).tolist()
    return (low, high) if low or high else None
