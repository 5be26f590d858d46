"""How far calls turn out from their estimates, by the time that is left until they are due.

Errors come in jumps and lean late, so they are kept as quantiles, and not as a mean and a spread.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import Call

LEVELS = (0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1)
# By the hours ahead, the real arrival minus the estimate at each level. The shape is that of
# successive exports of real terminals.
_DELAYS_H = {
    3: (-2, -1, -0.5, 0, 0, 0.5, 1.5, 5, 12),
    24: (-10, -4, -1, 0, 0.5, 2, 5, 18, 48),
    72: (-30, -16, -3, 0, 1.5, 8, 20, 55, 110),
    168: (-48, -24, -4, 0, 10, 28, 60, 130, 200),
    336: (-72, -45, -15, 2, 25, 60, 110, 180, 260),
}
LEADS_H = tuple(_DELAYS_H)
_EXTRA_SHARES = (-0.4, -0.25, -0.1, -0.04, 0.03, 0.1, 0.2, 0.45, 0.9)  # of the estimated stay
_DEFAULT_WEIGHT = 10  # the default counts as this many calls among a desk's own
_LIKELY = (0.1, 0.9)
_WORST_DELAY_H = 14 * 24
_WORST_SHARES = (-0.9, 2)
# One file does not say how old its estimates were, so they count as this far ahead.
FILE_LEAD_H = 72
_FEWEST_IN_A_FILE = 8


class Drift(NamedTuple):
    """The errors to expect, as their values at LEVELS.

    Attributes:
        delays_h: A row for each of LEADS_H.
        extra_shares: By how much a stay is longer than its estimate, as a share of that.
        delays_seen: The number of calls that the delays rest on; 0 if they are the default.
        stays_seen: Likewise for the stays.
    """

    delays_h: Floats = np.array(list(_DELAYS_H.values()), np.float64)
    extra_shares: Floats = np.array(_EXTRA_SHARES)
    delays_seen: int = 0
    stays_seen: int = 0

    def delay_h(self, lead_h: float, chance: Floats | Sequence[float]) -> Floats:
        """Return the delays at some levels of chance, for a call that is due in `lead_h` hours."""
        quantiles = [np.interp(lead_h, LEADS_H, column) for column in self.delays_h.T]
        # A ship that has not come yet cannot turn out to have come before now.
        return np.maximum(-max(0.0, lead_h), np.interp(chance, LEVELS, quantiles))

    def extra_share(self, chance: Floats | Sequence[float]) -> Floats:
        """Return by how much a stay is longer than its estimate, at some levels of chance."""
        return np.interp(chance, LEVELS, self.extra_shares)

    def likely_delay_h(self, lead_h: float) -> tuple[float, float]:
        """Return the range that four delays in five fall in."""
        return _rounded(self.delay_h(lead_h, _LIKELY))

    def likely_extra_h(self, stay_h: float) -> tuple[float, float]:
        """Return the range that the extra hours of four stays in five fall in."""
        return _rounded(stay_h * self.extra_share(_LIKELY))


def _rounded(ends: Floats) -> tuple[float, float]:
    low, high = ends.round(2).tolist()
    return low + 0.0, high + 0.0  # adding 0 turns -0.0 into 0.0


def nearest_lead(lead_h: float) -> int:
    """Return the one of LEADS_H that an estimate made so many hours ahead counts for."""
    return min(LEADS_H, key=lambda known: abs(math.sqrt(known) - math.sqrt(max(0.0, lead_h))))


def learnt_drift(delays_h: Mapping[int, Sequence[float]], extra_shares: Sequence[float]) -> Drift:
    """Return the default, moved towards the errors that a desk has seen at each lead."""
    rows = [
        _blended(default, np.clip(delays_h.get(lead, []), -_WORST_DELAY_H, _WORST_DELAY_H))
        for lead, default in _DELAYS_H.items()
    ]
    shares = _blended(_EXTRA_SHARES, np.clip(extra_shares, *_WORST_SHARES))
    return Drift(
        np.array(rows), shares, max(map(len, delays_h.values()), default=0), len(extra_shares)
    )


def _blended(default: Sequence[float], seen: Floats) -> Floats:
    """Return the quantiles of a mix of the default and the errors seen."""
    if not len(seen):
        return np.array(default, np.float64)
    copies = 20  # of each error, so that the default can be spread finely among them
    spread = np.interp(np.linspace(0, 1, copies * _DEFAULT_WEIGHT), LEVELS, default)
    return np.quantile(np.concatenate([spread, np.repeat(seen, copies)]), LEVELS)


def drift_in_file(calls: Sequence[Call]) -> Drift:
    """Return the errors of a file that keeps estimates beside the outcomes, else the default."""
    drift = Drift()
    delays = [
        c.time - c.scheduled for c in calls if c.has_outcome and c.planned_arrival is not None
    ]
    if _are_telling(delays):
        quantiles = np.quantile(np.clip(delays, -_WORST_DELAY_H, _WORST_DELAY_H), LEVELS)
        # A voyage's errors add up day by day, so their spread grows with the root of the time.
        widening = np.sqrt(np.array(LEADS_H) / FILE_LEAD_H)
        drift = drift._replace(delays_h=np.outer(widening, quantiles), delays_seen=len(delays))
    shares = [
        c.stay_h / c.planned_stay_h - 1
        for c in calls
        if c.stay_h and (c.planned_stay_h or 0) > 0 and c.planned_stay_h
    ]
    if _are_telling(shares):
        quantiles = np.quantile(np.clip(shares, *_WORST_SHARES), LEVELS)
        drift = drift._replace(extra_shares=quantiles, stays_seen=len(shares))
    return drift


def _are_telling(errors: Sequence[float]) -> bool:
    """Return whether errors can be learnt from. Estimates that are never wrong were overwritten."""
    return len(errors) >= _FEWEST_IN_A_FILE and bool(np.quantile(errors, _LIKELY).any())
