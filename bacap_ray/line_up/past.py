"""Putting what has happened before a plan from now on, so that both are one run on one clock.

A run must pass the check as a whole. So each stay that has begun is laid on the grid as near to the
facts as the rules allow, and gets the cranes and the rate that account for its work.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from bacap_ray.checks.cranes import can_deal, cranes_available, cranes_out, reach_of, share_cranes
from bacap_ray.checks.places import Place, has_water, place_of
from bacap_ray.checks.rules import broken_rules, crane_hours
from bacap_ray.line_up.alongside import as_it_lies, by_distance, held_at, known_spot
from bacap_ray.line_up.next_plan import NextPlan
from bacap_ray.line_up.quay import Quay, zero_of
from bacap_ray.line_up.vessels import Clock, whole_call
from bacap_ray.model import limits
from bacap_ray.model.calls import Status
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Plan, Stay
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, drafts_of, is_alongside
from bacap_ray.planning.replanning.calendar import WeekCalendar

_CERTAIN = dict.fromkeys(("delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h"), 0.0)


class Past:
    """The stays that have begun before `now`, which is a period of the terminal's clock."""

    def __init__(self, terminal: Terminal, now: int) -> None:
        self.terminal, self.now = terminal, now
        self.vessels: dict[str, Vessel] = {}
        self.spans: dict[str, tuple[Place, range]] = {}
        self._clock = Clock(zero_of(terminal), zero_of(terminal))

    def add_alongside(self, name: str, tracked: TrackedCall, rest: Vessel, place: Place) -> None:
        """Add a ship that is still there. `rest` is its vessel in the plan from now on."""
        whole = whole_call(name, tracked, self.terminal, self._clock).vessel
        start = min(self.now, self._period(tracked.call.start))
        self.vessels[name] = replace(
            rest, arrival=whole.arrival, due=whole.due, moves=whole.moves, fixed_start=0
        )
        self.spans[name] = place, range(start, self.now)

    def add_departed(self, name: str, tracked: TrackedCall) -> None:
        """Add a ship that has left, unless that was before hour 0. Later ones must come first."""
        call = tracked.call
        vessel, stay_h, _ = whole_call(name, tracked, self.terminal, self._clock)
        if tracked.is_assumed:  # it is taken to have kept its window, and its due time stands
            own = replace(tracked, call=tracked.told)
            vessel = whole_call(name, own, self.terminal, self._clock).vessel
            vessel = replace(vessel, length_m=call.length_m or vessel.length_m)
        end = min(self.now, self._period(call.start + stay_h))
        if end <= 0:
            return
        periods = range(min(end - 1, self._period(call.start)), end)
        spot = known_spot(tracked, vessel)
        if tracked.is_assumed and tracked.placement:
            spot = tracked.placement[:2]
        vessel = as_it_lies(self.terminal, replace(vessel, berth_options=()), spot)
        if found := next(self._free_spans(by_distance(self.terminal, vessel, spot), periods), None):
            self.vessels[name] = replace(vessel, latest_departure=None, **_CERTAIN)  # type: ignore[arg-type]
            self.spans[name] = found
        else:
            words = "{calls} has left, and the run has no room to show where it lay."
            note("past-left-out", words, calls=[name])

    def _period(self, time: float) -> int:
        return int(periods_up(self.terminal, self._clock.hours(time)))

    def _free_spans(self, places: list[Place], periods: range) -> Iterator[tuple[Place, range]]:
        """Yield the places that are free for a stay, and then those that are free for its start.

        A ship that hands its own place over within the hour keeps that place.
        """
        meeting = [
            (p, own)
            for p, own in self.spans.values()
            if own.start < periods.stop and periods.start < own.stop
        ]
        cut_short = []
        for place in places:
            taken = [own.start for other, own in meeting if place.clashes(other)]
            free = range(periods.start, min(taken, default=periods.stop))
            if free == periods or (free and place == places[0] and len(free) + 1 == len(periods)):
                yield place, free
            elif free:
                cut_short.append((place, free))
        yield from cut_short

    def cranes(self) -> dict[str, list[int]]:
        """Share the cranes of each past period among the ships that lay there."""
        terminal, present = self.terminal, defaultdict(list)
        for name, (_, periods) in self.spans.items():
            for period in periods:
                present[period].append(name)
        there, out = cranes_available(terminal), cranes_out(terminal)
        reaches = {name: reach_of(terminal, place) for name, (place, _) in self.spans.items()}
        given: dict[str, list[int]] = {name: [] for name in self.spans}
        for period, names in sorted(present.items()):

            def are_dealt(
                counts: list[int], names: list[str] = names, period: int = period
            ) -> bool:
                return can_deal(
                    zip(map(reaches.__getitem__, names), counts, strict=True), out[period]
                )

            wishes = [(1, self.vessels[n].min_cranes, self.vessels[n].max_cranes) for n in names]
            for name, count in zip(
                names, share_cranes(wishes, there[period], are_dealt), strict=True
            ):
                given[name].append(count)
        return given


def with_past(
    quay: Quay, calls: Mapping[str, TrackedCall], ahead: NextPlan, now: int
) -> tuple[Instance, Plan]:
    """Return all calls and their stays on the clock of the quay's terminal."""
    base, later = quay.terminal, ahead.instance
    periods = max(base.periods, now + (later.terminal.periods if later else 1))
    if periods > limits.PERIODS:
        raise InputError(
            f"the line-up began {to_hours(base, now) / 24:.0f} days ago, which is too long for one "
            "run; import the export afresh, or keep a desk"
        )
    terminal = quay.on_clock(zero_of(base), periods)
    past, rests = Past(terminal, now), {v.name: v for v in later.vessels} if later else {}
    for name, rest in rests.items():
        if calls[name].status is Status.ALONGSIDE and is_alongside(rest):
            past.add_alongside(name, calls[name], rest, place_of(terminal, rest, ahead.plan[name]))
    gone = [name for name, tracked in calls.items() if tracked.status is Status.DEPARTED]
    for name in sorted(gone, key=lambda name: -calls[name].call.start):
        past.add_departed(name, calls[name])

    cranes, vessels, plan = past.cranes(), [], {}
    for name in calls:
        stay = ahead.plan.get(name)
        stay = stay and replace(stay, start=stay.start + now, end=stay.end + now)
        if name in past.spans:
            vessel, plan[name] = _begun(past, name, cranes[name], rests.get(name), stay)
            vessels.append(vessel)
        elif stay:
            vessels.append(_coming(past, calls[name], rests[name]))
            plan[name] = stay
    if not vessels:
        raise InputError("every call is cancelled, so there is nothing to plan")
    return _as_instance(terminal, vessels, plan, past), plan


def _begun(
    past: Past, name: str, cranes: list[int], rest: Vessel | None, ahead: Stay | None
) -> tuple[Vessel, Stay]:
    """Return a call that has berthed, with the rate at which its cranes have done its work."""
    terminal, vessel, (place, periods) = past.terminal, past.vessels[name], past.spans[name]
    stay = Stay(
        berth=place.berth.name,
        position_m=place.position_m,
        start=periods.start,
        end=ahead.end if ahead else periods.stop,
        cranes=(*cranes, *(ahead.cranes if ahead else ())),
    )
    work = to_hours(terminal, sum(cranes)) + (
        crane_hours(terminal, rest, stay.berth) if rest else 0
    )
    start_h, wanted = to_hours(terminal, stay.start), vessel
    vessel = replace(
        held_at(vessel, place, start_h),
        preferred_berth=wanted.preferred_berth,
        preferred_position_m=wanted.preferred_position_m,
        arrival=min(vessel.arrival, start_h),
        moves=vessel.moves if work else 0,
        moves_per_crane_hour=vessel.moves / work * (1 + 1e-9) if work else None,
        min_cranes=min(vessel.min_cranes, *cranes) if cranes else vessel.min_cranes,
    )
    if not (rest or has_water(terminal, drafts_of(vessel)[1], stay.end)):
        vessel = replace(vessel, draft_m=None, departure_draft_m=None)  # it has left all the same
    return vessel, stay


def _coming(past: Past, tracked: TrackedCall, rest: Vessel) -> Vessel:
    """Return a call that has not berthed, with its real arrival and with no start before now."""
    terminal, now_h = past.terminal, to_hours(past.terminal, past.now)
    zero = zero_of(terminal)
    whole = whole_call(rest.name, tracked, terminal, Clock(zero, zero)).vessel
    pins = {f: getattr(rest, f) for f in ("fixed_start", "latest_departure")}
    return replace(
        rest,
        arrival=whole.arrival,
        due=whole.due,
        earliest_start=now_h + (rest.earliest_start or 0),
        **{field: now_h + hours for field, hours in pins.items() if hours is not None},
    )


def _as_instance(terminal: Terminal, vessels: list[Vessel], plan: Plan, past: Past) -> Instance:
    """Return the instance, with closures that wait for the ships that have berthed."""
    calendar = WeekCalendar(terminal, terminal.periods, terminal.periods)
    for name, (place, _) in past.spans.items():
        calendar.allow_past(place, plan[name])
    terminal = calendar.with_waiting_closures(terminal)
    free = Instance(terminal=replace(terminal, gangs="free"), vessels=vessels)
    if terminal.gangs == "fixed" and all(vessel.min_cranes for vessel in vessels):
        fixed = replace(free, terminal=terminal)
        if not broken_rules(fixed, plan):
            return fixed
    if terminal.gangs == "fixed":
        words = "Which gangs have worked so far is not known, so the run's terminal has free gangs."
        note("past-gangs-free", words)
    return free
