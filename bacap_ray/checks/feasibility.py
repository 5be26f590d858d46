"""Quick proofs that an instance has no plan, each with its cause."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from bacap_ray.checks.cranes import cranes_available, cranes_out, reach_of
from bacap_ray.checks.places import (
    Place,
    berths_for,
    closed_slots,
    closures_at,
    has_water,
    misfit,
    place_at,
    places_for,
    position_misfit,
)
from bacap_ray.checks.rules import crane_hours
from bacap_ray.model.berth import Berth
from bacap_ray.model.dates import clock_of
from bacap_ray.model.errors import InputError, NoPlanError, first_few
from bacap_ray.model.events import unscheduled_vessel
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios, events_in
from bacap_ray.model.shifts import most_crews
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import (
    TOLERANCE,
    periods_down,
    periods_up,
    slot,
    to_hours,
    touched_slots,
    when,
)
from bacap_ray.model.vessel import Vessel, drafts_of, is_alongside


def refuse_impossible(instance: Instance) -> None:
    """Raise NoPlanError if counting alone shows that no plan exists."""
    terminal = instance.terminal
    causes = [
        f"{vessel.name} {cause}"
        for vessel in instance.vessels
        if (cause := why_not_alone(terminal, vessel))
    ]
    if not causes:  # the proofs about several vessels assume that each has a stay by itself
        causes = [
            *_forced_clashes(instance),
            *_crane_overload(instance),
            *_berth_overloads(instance),
        ]
    if causes:
        raise NoPlanError("\n  ".join(first_few(causes)), proven=True)


def why_not_alone(terminal: Terminal, vessel: Vessel) -> str | None:
    """Say why a vessel would have no stay even at an empty quay, or return None.

    The text follows the vessel's name in a sentence, as do those of the functions below.
    """
    return _why_no_place(terminal, vessel) or _why_no_time(terminal, vessel)


def _why_no_place(terminal: Terminal, vessel: Vessel) -> str | None:
    """Say why no place fits a vessel and has enough cranes, or return None."""
    if vessel.min_cranes > terminal.cranes:
        return f"needs at least {vessel.min_cranes} cranes, and there are {terminal.cranes}"
    if not berths_for(terminal, vessel):
        reasons = (f"{berth.name} is {_why_not_berth(vessel, berth)}" for berth in terminal.berths)
        return f"fits no berth: {'; '.join(reasons)}"
    if not any(_workable_places(terminal, vessel)):
        return f"needs {max(1, vessel.min_cranes)} cranes, and fewer reach any place that it fits"
    return None


def _why_not_berth(vessel: Vessel, berth: Berth) -> str | None:
    """Say why a vessel has no place at a berth that is known not to take it."""
    place = place_at(berth, vessel, vessel.fixed_position_m or 0)
    reason = misfit(vessel, berth)
    if not reason and vessel.fixed_position_m is not None:
        return f"at {place.low:g} m {position_misfit(vessel, place)}"
    return reason or "too shallow wherever the vessel would lie"


def _workable_places(terminal: Terminal, vessel: Vessel) -> Iterator[Place]:
    """Yield the places that a vessel may use, and that enough cranes reach."""
    places = (place for berth in terminal.berths for place in places_for(vessel, berth))
    return (p for p in places if len(reach_of(terminal, p)) >= max(1, vessel.min_cranes))


def _why_no_time(terminal: Terminal, vessel: Vessel) -> str | None:
    """Say why no place is open to a vessel for long enough, or return None."""
    if vessel.fixed_start is not None and vessel.fixed_start < _ready_hours(vessel) - TOLERANCE:
        return (
            f"is fixed at {clock_of(terminal, vessel.fixed_start)}, and cannot berth before "
            f"{clock_of(terminal, _ready_hours(vessel))}"
        )
    tried = set()  # places at one berth with the same closures are open at the same times
    for place in _workable_places(terminal, vessel):
        if (kind := (place.berth.name, closures_at(place))) not in tried:
            tried.add(kind)
            if any(_openings(terminal, vessel, place)):
                return _why_no_water(terminal, vessel)
    hours = to_hours(terminal, min(_periods_needed(terminal, vessel, name) for name, _ in tried))
    return (
        f"needs a berth for {hours:g} h, and none that it may use is open that "
        f"long{_time_limits_text(terminal, vessel)}"
    )


def _why_no_water(terminal: Terminal, vessel: Vessel) -> str | None:
    """Say why the tide never lets a vessel in, or out again, or return None."""
    needed = min(
        _periods_needed(terminal, vessel, name) for name in _berth_names_for(terminal, vessel)
    )
    (coming, leaving), starts = drafts_of(vessel), _possible_starts(terminal, vessel, needed)
    first = next(
        (s for s in starts if is_alongside(vessel) or has_water(terminal, coming, s)), None
    )
    if first is None:
        return (
            f"draws {coming:g} m, and never has water to berth{_time_limits_text(terminal, vessel)}"
        )
    ends = range(first + needed, terminal.periods + 1)
    if terminal.tide and not any(has_water(terminal, leaving, end) for end in ends):
        return f"leaves with {leaving:g} m of draft, and never has water for that once it is done"
    return None


def _time_limits_text(terminal: Terminal, vessel: Vessel) -> str:
    """Return the words for when a vessel must be served, such as " from Tue 08:00"."""
    if vessel.fixed_start is not None:
        since = f" from its fixed start, {clock_of(terminal, vessel.fixed_start)}"
    else:
        since = f" from {clock_of(terminal, _ready_hours(vessel))}"
    if vessel.latest_departure is not None:
        return f"{since} to its latest departure, {clock_of(terminal, vessel.latest_departure)}"
    if not terminal.cyclic:
        return f"{since} to the horizon's end"
    return since if vessel.fixed_start is not None else ""


def _ready_hours(vessel: Vessel) -> float:
    """Return the hour from which a vessel may berth."""
    return max(vessel.arrival, vessel.earliest_start or 0)


def _berth_names_for(terminal: Terminal, vessel: Vessel) -> list[str]:
    return [berth.name for berth in berths_for(terminal, vessel)]


def _least_share(terminal: Terminal, vessel: Vessel) -> float:
    """Return the least share of a berth that a vessel takes up, wherever it lies.

    The clearance is added to both lengths, since none is needed at the berth's end.
    """
    return min(
        ((vessel.length_m or 0) + (b.clearance_m or 0)) / ((b.length_m or 1) + (b.clearance_m or 0))
        if b.continuous
        else 1
        for b in berths_for(terminal, vessel)
    )


def _crane_periods(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    """Return the fewest crane-periods that a vessel uses at a berth."""
    hours = crane_hours(terminal, vessel, berth)
    if terminal.shifts and not hours:
        return 0
    return max(1, vessel.min_cranes, periods_up(terminal, hours))


def _periods_needed(terminal: Terminal, vessel: Vessel, berth: str) -> int:
    """Return the periods of a vessel's shortest stay at a berth."""
    cranes = min(vessel.max_cranes, terminal.cranes)
    return max(1, math.ceil(_crane_periods(terminal, vessel, berth) / cranes))


def _possible_starts(terminal: Terminal, vessel: Vessel, needed: int) -> range:
    """Return the periods in which a stay of `needed` periods may start."""
    first = periods_up(terminal, vessel.fixed_start or _ready_hours(vessel))
    last = first + terminal.periods - 1 if terminal.cyclic else terminal.periods - needed
    if vessel.latest_departure is not None:
        last = min(last, periods_down(terminal, vessel.latest_departure) - needed)
    if vessel.fixed_start is not None:
        last = min(first, last)
    return range(first, last + 1)


def _openings(terminal: Terminal, vessel: Vessel, place: Place) -> Iterator[bool]:
    """Yield, for each period in turn, whether a stay at the place could end with it."""
    needed = _periods_needed(terminal, vessel, place.berth.name)
    if needed > terminal.periods:
        return
    closed, starts = closed_slots(terminal, place), _possible_starts(terminal, vessel, needed)
    open_for = 0
    for period in range(starts.start, starts.stop + needed - 1):
        open_for = 0 if slot(terminal, period) in closed else open_for + 1
        yield open_for >= needed


def _forced_clashes(instance: Instance) -> Iterator[str]:
    """Describe the periods in which vessels are at berth in every plan, yet cannot all be."""
    terminal, present = instance.terminal, defaultdict(list)
    berths = {vessel.name: set(_berth_names_for(terminal, vessel)) for vessel in instance.vessels}
    for vessel in instance.vessels:
        needed = min(_periods_needed(terminal, vessel, berth) for berth in berths[vessel.name])
        starts = _possible_starts(terminal, vessel, needed)
        for period in range(starts[-1], starts[0] + needed):
            present[slot(terminal, period)].append(vessel)
    cranes, reported = cranes_available(terminal), set()
    for period, vessels in sorted(present.items()):
        for names, shortage in _shortages(terminal, vessels, berths, cranes[period]):
            if names not in reported:
                reported.add(names)
                yield f"{names} must be at berth in {when(terminal, period)}, {shortage}"


def _shortages(
    terminal: Terminal, vessels: list[Vessel], berths: dict[str, set[str]], cranes: int
) -> Iterator[tuple[str, str]]:
    """Yield the names of vessels that cannot be at berth together, and what they lack.

    `berths` holds the names of the berths that each vessel may use.
    """
    choices = [berths[vessel.name] for vessel in vessels]
    for group in dict.fromkeys(map(frozenset, [*choices, itertools.chain(*choices)])):
        rivals = [vessel for vessel in vessels if berths[vessel.name] <= group]
        if sum(_least_share(terminal, vessel) for vessel in rivals) > len(group) + 1e-9:
            names = " and ".join(vessel.name for vessel in rivals)
            yield names, f"and can use only {', '.join(sorted(group))}"
    pinned = {
        v.name: place_at(berth_named(terminal, *berths[v.name]), v, v.fixed_position_m)
        for v in vessels
        if v.fixed_position_m is not None and len(berths[v.name]) == 1
    }
    for one, other in itertools.combinations(pinned, 2):
        if pinned[one].clashes(pinned[other]):
            yield f"{one} and {other}", "and their fixed positions are too close"
    # With shifts, a vessel may lie unworked.
    if not terminal.shifts and (needed := sum(vessel.min_cranes for vessel in vessels)) > cranes:
        names = " and ".join(vessel.name for vessel in vessels)
        yield names, f"with at least {needed} cranes, and there are {cranes}"


def _crane_overload(instance: Instance) -> Iterator[str]:
    """Say so if the vessels have more work than the cranes can do in the whole horizon."""
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    work = sum(
        min(_crane_periods(terminal, vessel, berth) for berth in _berth_names_for(terminal, vessel))
        for vessel in instance.vessels
    )
    cranes = cranes_available(terminal)
    supply = sum(cranes[period] for period in range(terminal.periods))
    if work > supply:
        yield (
            f"there is more work than crane-hours: the vessels need {hours(work):,g} in whole "
            f"periods, and {terminal.cranes} cranes give {hours(supply):,g}"
            f"{' with the crews that can be had' if terminal.shifts else ''}"
        )


def _berth_overloads(instance: Instance) -> Iterator[str]:
    """Describe each group of berths that is open for less time than its vessels need."""
    terminal, hours = instance.terminal, partial(to_hours, instance.terminal)
    stays: dict[frozenset[str], float] = defaultdict(float)
    for vessel in instance.vessels:
        berths = frozenset(_berth_names_for(terminal, vessel))
        periods = min(_periods_needed(terminal, vessel, berth) for berth in berths)
        stays[berths] += periods * _least_share(terminal, vessel)
    open_periods = {}
    for berth in terminal.berths:
        shut = (touched_slots(terminal, *closure) for closure in berth.closed if len(closure) == 2)
        open_periods[berth.name] = len(set(range(terminal.periods)).difference(*shut))
    for group in dict.fromkeys([*stays, frozenset(open_periods)]):
        needed = sum(periods for berths, periods in stays.items() if berths <= group)
        available = sum(open_periods[berth] for berth in group)
        if needed > available + 1e-9:
            names = ", ".join(name for name in terminal.berth_names if name in group)
            yield (
                f"the vessels that can use only {names} need {hours(needed):,g} berth-hours at "
                f"their fastest, and {hours(available):,g} are open"
            )


def refuse_unservable(terminal: Terminal, scenarios: Scenarios) -> None:
    """Refuse an unscheduled call that could never berth, since a replay would never end."""
    calls = events_in(scenarios, "unscheduled_calls")
    kinds = np.column_stack([calls["length_m"], calls["draft_m"], calls["min_cranes"]])
    for call in calls[np.sort(np.unique(kinds, axis=0, return_index=True)[1])]:
        vessel = unscheduled_vessel(call.tolist())
        if vessel.min_cranes > most_crews(terminal) or not any(
            _is_ever_served(terminal, vessel, p) for p in _workable_places(terminal, vessel)
        ):
            raise InputError(
                f"the unscheduled call {call['vessel']} in scenario "
                f"{scenarios.labels[call['scenario']]} "
                f"fits no berth that is ever open with its {call['min_cranes']} cranes"
            )


def _is_ever_served(terminal: Terminal, vessel: Vessel, place: Place) -> bool:
    """Return whether a place is ever open with enough cranes for a vessel."""
    closed, reach = closed_slots(terminal, place), set(reach_of(terminal, place))
    cranes, out = cranes_available(terminal), cranes_out(terminal)
    return not terminal.cyclic or any(
        period not in closed and min(cranes[period], len(reach - out[period])) >= vessel.min_cranes
        for period in range(terminal.periods)
    )
