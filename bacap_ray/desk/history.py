"""A desk's calls as a log, from which weekly windows can be found."""

from bacap_ray.calls.reading import CallFile
from bacap_ray.desk.store import Store
from bacap_ray.model.calls import Call, Reason, Status, hours_of, moment_of
from bacap_ray.model.errors import InputError
from bacap_ray.model.line_up import TrackedCall


def history_of(store: Store) -> CallFile:
    """Return a row for each call, numbered by its id. Its first estimate counts as its plan."""
    version = store.version()
    if version.now is None:
        raise InputError("the desk has had no export yet, so it has no history")
    calls = sorted([*store.closed_calls(version), *version.calls.values()], key=lambda t: int(t.id))
    zone = store.records.time_zone
    return CallFile([_as_row(tracked, zone) for tracked in calls], [], version.how, version.now)


def _as_row(tracked: TrackedCall, time_zone: str | None) -> Call:
    def on_the_wall(hours: float | None) -> float | None:
        """Weekly windows keep their time of day when the clocks change."""
        return None if hours is None else hours_of(moment_of(hours, time_zone))

    row = tracked.call._replace(
        arrival=on_the_wall(tracked.call.arrival),
        berthing=on_the_wall(tracked.call.berthing),
        row=int(tracked.id),
        planned_arrival=on_the_wall(tracked.first_estimate),
        marks=None,  # its position is in metres already
        is_forecast=tracked.status.is_open,
        has_outcome=tracked.status is not Status.EXPECTED and not tracked.is_assumed,
        set_aside=None,
    )
    return row.aside(Reason.CANCELLED) if tracked.status is Status.CANCELLED else row
