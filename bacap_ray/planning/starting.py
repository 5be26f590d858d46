"""Whether a week is so full that the search needs a solver's help to start."""

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, PlanData, open_marks
from bacap_ray.model.progress import Progress, Step

_FULL_SHARE = 0.97
_MOST_SECONDS = 45.0
_TIME_SHARE = 0.5  # the most of a time limit that finding a start may take


def is_full(data: InstanceData) -> bool:
    """Return whether the vessels need nearly all berth-hours or crane-hours, even at top speed."""
    is_usable = np.isfinite(data.options["position_cost"])
    room, work = (
        np.where(is_usable, data.options[f], np.inf).min(axis=1) for f in ("shortest", "work")
    )
    if data.places:
        room *= np.where(data.places.zones["width"] > 0, data.places.zones["width"], np.inf).min(
            axis=1
        )
    cranes = data.calendar.cranes[open_marks(data) > 0].sum()
    return bool(
        room.sum() >= _FULL_SHARE * open_marks(data).sum() or work.sum() >= _FULL_SHARE * cranes
    )


def packed_start(data: InstanceData, time_limit: float, progress: Progress) -> PlanData | None:
    """Return a first plan from the MILP solver, or None if it finds none in its time."""
    from bacap_ray.engine.exact.packing import packed

    progress(Step("Packing a full week", 0.0))
    plan = packed(data, min(_MOST_SECONDS, _TIME_SHARE * time_limit))
    progress(Step("Packing a full week", 1.0))
    return plan
