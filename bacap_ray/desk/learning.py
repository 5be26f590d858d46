"""Learning from the desk's own exports how far estimates turn out to be off."""

from collections.abc import Iterator

from bacap_ray.desk.store import STAYS, Observation, Store
from bacap_ray.line_up.drift import LEADS_H, Drift, learnt_drift, nearest_lead
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.line_up import TrackedCall

_REMEMBERED = 400  # errors for each lead, so that the desk follows a change of season


def drift_of(store: Store) -> Drift:
    """Return the errors to expect, after all that the desk has seen."""
    delays = {lead: store.latest_errors(lead, _REMEMBERED) for lead in LEADS_H}
    return learnt_drift(delays, store.latest_errors(STAYS, _REMEMBERED))


def new_errors(
    store: Store, before: TrackedCall, after: TrackedCall, is_fresh: bool
) -> Iterator[tuple[int, float]]:
    """Yield the lead and the error of each estimate whose outcome an export has just shown.

    A file with no actual times shows outcomes by overwriting its estimates. That counts only if
    the file `is_fresh`, and is not an old one that is read for a later time.
    """
    told = after.told
    if told.status is Status.CANCELLED or not (is_fresh or _has_actual_times(told)):
        return
    if before.told.status is Status.EXPECTED and told.status is not Status.EXPECTED:
        nearest: dict[int, Observation] = {}
        for seen in sorted(estimates(store, after), key=_hours_off_its_lead, reverse=True):
            nearest[nearest_lead(seen.told.time - seen.now)] = seen
        yield from ((lead, told.time - seen.told.time) for lead, seen in nearest.items())
    if before.told.status.is_open and told.status is Status.DEPARTED and told.stay_h:
        stays = [seen.told.stay_h for seen in estimates(store, after) if seen.told.stay_h]
        if stays:
            yield STAYS, told.stay_h / stays[-1] - 1


def estimates(store: Store, tracked: TrackedCall) -> list[Observation]:
    """Return what the exports said of a call while it was still expected."""
    return [seen for seen in store.observations(tracked.id) if seen.told.status is Status.EXPECTED]


def _has_actual_times(told: Call) -> bool:
    return told.has_outcome or told.berthed is not None


def _hours_off_its_lead(seen: Observation) -> float:
    lead = seen.told.time - seen.now
    return abs(lead - nearest_lead(lead))
