"""What differs between two versions of a desk, and why."""

from collections.abc import Iterator, Mapping, Sequence

from bacap_ray.calls.berths import CLEARANCE_M, LENGTH_M
from bacap_ray.desk.state import Change, label_of
from bacap_ray.line_up.corrections import PINS, is_same
from bacap_ray.line_up.tracking import own_news
from bacap_ray.model.calls import Call, Status
from bacap_ray.model.line_up import Outage, Placement, TrackedCall
from bacap_ray.model.terminal import Terminal

_FIELD_WORDS = {
    "length_m": "length",
    "draft_m": "draft",
    "departure_draft_m": "departure draft",
    "position_m": "position",
    **dict.fromkeys(PINS, "lock"),
}


class Comparison:
    """The calls of two versions by id. `after` also has those that have just been closed."""

    def __init__(
        self,
        before: Mapping[str, TrackedCall],
        after: Mapping[str, TrackedCall],
        time_zone: str | None,
        now: float,
        terminal: Terminal | None = None,
        outages: Sequence[Outage] = (),
    ) -> None:
        self._before, self._after, self._outages, self._now = before, after, outages, now
        berths = terminal.berths if terminal else ()
        self._clearances = {berth.name: berth.clearance_m or 0 for berth in berths}
        self._zone, self._turnaround_h = time_zone, terminal.turnaround_h if terminal else 0

    def changes(self, reason: str | None = None) -> list[Change]:
        """Return the changes in order of arrival. With `reason`, that is the cause of them all."""
        calls = sorted({**self._before, **self._after}.values(), key=lambda own: own.call.time)
        changes = [change for tracked in calls for change in self._changes_of(tracked)]
        return [change._replace(reason=reason or change.reason) for change in changes]

    def _changes_of(self, tracked: TrackedCall) -> Iterator[Change]:
        before, label = self._before.get(tracked.id), label_of(tracked, self._zone)
        old, new = before.placement if before else None, tracked.placement
        if before is None:
            if tracked.status.is_open:
                reason = "added by the planner" if tracked.is_added else "new in the export"
                yield Change(tracked.id, label, "new", None, new, reason)
        elif tracked.id not in self._after or tracked.status is Status.CANCELLED:
            is_decided = "status" in tracked.corrections
            reason = (
                "dropped by the planner"
                if is_decided
                else "cancelled, overdue, or no longer in the export"
            )
            yield Change(tracked.id, label, "dropped", old, None, reason)
        elif tracked.status.is_open:
            for what in _differences(old, new):
                yield Change(tracked.id, label, what, old, new, self._reason(before, tracked, what))

    def _reason(self, before: TrackedCall, after: TrackedCall, what: str) -> str:
        old, new = before.placement, after.placement
        news = list(dict.fromkeys(_FIELD_WORDS.get(f, f) for f in own_news(before, after)))
        if after.status is Status.ALONGSIDE and before.status.is_coming and what != "stay":
            return "the export reports its real berthing"
        if old is None or new is None:
            return "it has no window now" if old else "it has its first window"
        rivals = [] if after.status is Status.ALONGSIDE else self._rivals(after, old)
        outages = [outage for outage in self._outages if self._hinders(outage, after, old)]
        if what != "stay" and after.status.is_coming and any(outage.berth for outage in outages):
            return "its place is closed"
        if news and not (rivals and what == "place"):
            return f"its {_listed(news)} changed"
        if what == "stay":
            is_overdue = after.status is Status.ALONGSIDE and old.end <= self._now
            return "it has not left yet" if is_overdue else "its share of the cranes changed"
        if old.start < self._now and after.status.is_coming:
            return "its window passed before it berthed"
        if rivals:
            return f"it makes way for {_listed(rivals)}"
        if outages:
            return "cranes are out"
        return (
            "there is room for it sooner"
            if what == "time" and new.start < old.start
            else "the plan is better so"
        )

    def _rivals(self, tracked: TrackedCall, old: Placement) -> list[str]:
        """Return the calls whose new windows lie where this one's old window did."""
        gap = self._clearances.get(old.berth, 0)
        start, end = old.start - self._turnaround_h, old.end + self._turnaround_h
        return [
            label_of(other, self._zone)
            for other in self._after.values()
            if other.id != tracked.id and other.status.is_open and (own := other.placement)
            if own.berth == old.berth and own.start < end and start < own.end
            if _overlap(_stretch(tracked, old, gap), _stretch(other, own, 0))
        ]

    def _hinders(self, outage: Outage, tracked: TrackedCall, old: Placement) -> bool:
        is_then = outage.start < old.end and old.start < outage.end
        return (
            is_then
            and outage.berth in (None, old.berth)
            and _overlap(outage.stretch, _stretch(tracked, old, 0))
        )


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def do_meet(one: TrackedCall, other: TrackedCall) -> bool:
    """Return whether the windows of two calls take the same place at the same time."""
    first, second = one.placement, other.placement
    if not (first and second and first.berth == second.berth):
        return False
    is_then = first.start < second.end and second.start < first.end
    return is_then and _overlap(_stretch(one, first, CLEARANCE_M), _stretch(other, second, 0))


def waiting_in_vain(
    before: Mapping[str, TrackedCall], after: Mapping[str, TrackedCall]
) -> set[str]:
    """Return the ids of the calls that were to wait for a ship that has berthed elsewhere."""
    elsewhere = [
        (old, old.placement)
        for old in before.values()
        if old.placement and old.status.is_coming and after[old.id].status is Status.ALONGSIDE
        if _lies_elsewhere(after[old.id].call, old.placement)
    ]
    return {
        tracked.id
        for tracked in before.values()
        for ahead, planned in elsewhere
        if (own := tracked.placement) and own.berth == planned.berth
        if tracked.call.time < planned.end <= own.start
        if _overlap(_stretch(tracked, own, 0), _stretch(ahead, planned, 0))
    }


def _lies_elsewhere(call: Call, planned: Placement) -> bool:
    is_shifted = call.position_m is not None and not is_same(call.position_m, planned.position_m)
    return is_shifted or call.berth not in ("", planned.berth)


def _differences(old: Placement | None, new: Placement | None) -> Iterator[str]:
    if old is None or new is None:
        if old != new:
            yield "time"
        return
    if old.berth != new.berth or not is_same(old.position_m, new.position_m):
        yield "place"
    if not is_same(old.start, new.start):
        yield "time"
    if not (is_same(old.end, new.end) or is_same(old.end - old.start, new.end - new.start)):
        yield "stay"


def _stretch(tracked: TrackedCall, window: Placement, gap: float) -> tuple[float, ...]:
    """Return the ends of a window's stretch with a gap round it; () at a discrete berth."""
    if window.position_m is None:
        return ()
    length = tracked.call.length_m or tracked.call.usual_length_m or LENGTH_M
    return window.position_m - gap, window.position_m + length + gap


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return not (one and other) or (one[0] < other[1] and other[0] < one[1])
