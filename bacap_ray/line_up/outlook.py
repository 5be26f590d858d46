"""The open calls as an instance from now on, with the ships that are alongside held in place."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from bacap_ray.calls.profiles import Profile
from bacap_ray.checks.places import Place, place_at
from bacap_ray.checks.rules import crane_hours
from bacap_ray.line_up.alongside import (
    Spot,
    as_it_lies,
    by_distance,
    held_at,
    known_spot,
    note_if_elsewhere,
    places_alongside,
)
from bacap_ray.line_up.drift import Drift
from bacap_ray.line_up.quay import Quay, outages_of
from bacap_ray.line_up.vessels import Clock, from_now, horizon_hours, whole_call
from bacap_ray.model import limits
from bacap_ray.model.calls import Status
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.line_up import Outage, TrackedCall
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Stay
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import periods_up
from bacap_ray.model.vessel import Vessel
from bacap_ray.planning.replanning.calendar import AtBerth, WeekCalendar

_ROOMY = 4  # times the usual horizon


class Situation(NamedTuple):
    """All that a plan from now on is made of.

    Attributes:
        quay: The terminal.
        calls: The open calls, by the names that their vessels are to have.
        clock: The plan's hour 0, and now.
        drift: How far the calls may be off their estimates.
        keeps_facts: Whether a ship alongside is shown just where the export has it, as on a desk.
            Then that very stretch is kept clear, although the ship is held at a bollard near it.
        is_roomy: Whether the usual assumptions gave no plan. Then the horizon is longer, and the
            ships alongside may lie unworked.
        held_until: By name, when a ship alongside left in a trial plan. It is needed only if that
            plan put another ship where one really lies.
        clearing: The places that ships have just left, each until its turnaround is over.
    """

    quay: Quay
    calls: Mapping[str, TrackedCall]
    clock: Clock
    drift: Drift
    keeps_facts: bool = False
    is_roomy: bool = False
    held_until: Mapping[str, float] = MappingProxyType({})
    clearing: Sequence[Outage] = ()


class Outlook(NamedTuple):
    """The instance for a Situation.

    Attributes:
        terminal: It is on the plan's clock, and its closures wait for the ships alongside.
        profiles: By name, each vessel with its hours at the quay and what is assumed of it.
        lying: By name, where each ship alongside is shown to lie.
    """

    terminal: Terminal
    profiles: dict[str, Profile]
    lying: dict[str, Place]

    @property
    def vessels(self) -> list[Vessel]:
        return [profile.vessel for profile in self.profiles.values()]

    def instance(self) -> Instance:
        return Instance(terminal=self.terminal, vessels=self.vessels)


def outlook(situation: Situation) -> Outlook:
    """Return the vessels and the terminal for a plan from now on. There must be an open call.

    A ship alongside has a spot, which is what is known of where it lies, and a place, which is
    where the plan can hold it: on a bollard, and clear of the others. If the two differ, a desk
    shows the ship at its spot, and closes that stretch to other ships.
    """
    quay, calls, clock, drift, keeps_facts, *_ = situation
    bare = quay.terminal
    profiles = {
        name: from_now(whole_call(name, tracked, bare, clock), tracked, clock, drift)
        for name, tracked in calls.items()
    }
    alongside = [name for name, tracked in calls.items() if tracked.status is Status.ALONGSIDE]
    spots = {name: known_spot(calls[name], profiles[name].vessel) for name in alongside}
    vessels = [as_it_lies(bare, profiles[name].vessel, spots[name]) for name in alongside]
    places = places_alongside(bare, vessels, spots, keeps_facts)
    terminal = _terminal_for(situation, [profile.vessel for profile in profiles.values()])
    lying, kept_clear = dict(places), list(situation.clearing)
    for vessel in vessels:
        name, place = vessel.name, places.get(vessel.name)
        is_given = calls[name].call.position_m is not None
        fact = _fact(bare, vessel, spots[name], is_given or not place) if keeps_facts else None
        if keeps_facts and not (place or fact):  # it is there, even if there seems to be no room
            fact = next(iter(by_distance(bare, vessel, spots[name])), None)
        if fact and fact != place:
            lying[name] = fact
            end = clock.zero + math.ceil(profiles[name].stay_h)
            end = max(end, situation.held_until.get(name, end)) + bare.turnaround_h
            kept_clear.append(Outage(clock.zero, end, fact.berth.name, fact.with_clearance))
        else:
            note_if_elsewhere(name, spots[name], place, is_given)
        if place:
            profiles[name] = _held(profiles[name], vessel, place, spots[name])
        elif fact:
            del profiles[name]
    _note_clashing_facts(lying)
    terminal, profiles = _with_time_to_finish(situation, terminal, profiles, places)
    return Outlook(_with_kept_clear(situation, terminal, kept_clear, places), profiles, lying)


def _fact(terminal: Terminal, vessel: Vessel, spot: Spot, is_exact: bool) -> Place | None:
    """Return the very place that a ship is known to take, if that is known."""
    if spot[0] not in terminal.berth_names or not is_exact:
        return None
    berth = berth_named(terminal, spot[0] or "")
    return None if berth.continuous and spot[1] is None else place_at(berth, vessel, spot[1])


def _held(profile: Profile, vessel: Vessel, place: Place, spot: Spot) -> Profile:
    guessed = []
    if place.berth.name != spot[0]:
        guessed.append("fixed_berth")
    if place.position_m not in (None, spot[1]):
        guessed.append("fixed_position_m")
    return Profile(held_at(vessel, place), profile.stay_h, [*profile.assumed, *guessed])


def _note_clashing_facts(lying: Mapping[str, Place]) -> None:
    clashing = [
        name
        for name, place in lying.items()
        if any(place.clashes(other) for rival, other in lying.items() if rival != name)
    ]
    if clashing:
        words = "These ships alongside lie closer together than the terminal allows: {calls}."
        note("facts-clash", words, calls=clashing)


def _terminal_for(situation: Situation, vessels: list[Vessel]) -> Terminal:
    """Return the terminal, with a horizon that also makes up for the hours that outages take."""
    quay, zero = situation.quay, situation.clock.zero
    hours = horizon_hours(vessels, quay.terminal)
    periods = periods_up(quay.terminal, hours)
    if periods > limits.PERIODS or periods * len(vessels) > limits.GRID_CELLS:
        raise InputError(
            f"{len(vessels):,} calls in {hours / 24:,.0f} days are too much for one line-up; "
            "choose its days with `since` and `until`"
        )
    lost: dict[str | None, float] = {}
    for outage in outages_of(quay.on_clock(zero, periods), 0):
        lost[outage.berth] = lost.get(outage.berth, 0) + max(
            0, min(outage.end, hours) - outage.start
        )
    hours += 24 * math.ceil(max(lost.values(), default=0) / 24)
    if situation.is_roomy:
        hours = max([_ROOMY * hours, *(math.ceil(o.end - zero) + hours for o in quay.outages)])
    most = min(limits.PERIODS, limits.GRID_CELLS // len(vessels))
    return quay.on_clock(zero, min(most, periods_up(quay.terminal, hours)))


def _with_time_to_finish(
    situation: Situation,
    terminal: Terminal,
    profiles: dict[str, Profile],
    places: Mapping[str, Place],
) -> tuple[Terminal, dict[str, Profile]]:
    """Let the ships alongside finish: closures wait, and they make do with fewer cranes."""
    at_berth = []
    for name, place in places.items():
        vessel, periods = profiles[name].vessel, periods_up(terminal, profiles[name].stay_h)
        stay = Stay(berth=place.berth.name, start=0, end=periods, cranes=(0,) * periods)
        at_berth.append(AtBerth(vessel, stay, place, crane_hours(terminal, vessel, stay.berth), ()))
    calendar = WeekCalendar(terminal, terminal.periods, 0)
    fewest = calendar.let_finish(at_berth)
    if situation.is_roomy:
        fewest = dict.fromkeys(places, 0)
    lowered = [name for name, count in fewest.items() if count < profiles[name].vessel.min_cranes]
    for name in lowered:
        vessel = replace(profiles[name].vessel, min_cranes=fewest[name])
        profiles = profiles | {name: profiles[name]._replace(vessel=vessel)}
    if lowered:
        words = "Cranes are short at the start, so min_cranes is lowered: {calls}."
        note("cranes-short", words, calls=lowered)
    if terminal.gangs == "fixed" and not all(fewest.values()):
        note(
            "gangs-freed",
            "{calls} cannot keep a gang, so gangs are free in this plan.",
            calls=lowered,
        )
        terminal = replace(terminal, gangs="free")
    return calendar.with_waiting_closures(terminal), profiles


def _with_kept_clear(
    situation: Situation, terminal: Terminal, stretches: list[Outage], places: Mapping[str, Place]
) -> Terminal:
    """Close the stretches that ships really take. Where a ship is held, that is after it leaves."""
    berths, zero = {berth.name: berth for berth in terminal.berths}, situation.clock.zero
    for outage in stretches:
        berth = berths[outage.berth or ""]
        held = {name: place for name, place in places.items() if place.berth.name == berth.name}
        low, high = outage.stretch or (-math.inf, math.inf)
        edges = {edge for place in held.values() for edge in (place.low, place.high)}
        cuts = [low, *sorted(edge for edge in edges if low < edge < high), high]
        closed = []
        for part in itertools.pairwise(cuts if berth.continuous else (low, high)):
            there = [n for n, p in held.items() if not berth.continuous or p.touches(*part)]
            # Until a trial plan has shown when a held ship leaves, its part is not closed at all.
            start = max((situation.held_until.get(n, math.inf) for n in there), default=zero)
            if start < outage.end and part[0] < (berth.length_m or math.inf):
                span = start - zero, outage.end - zero
                closed.append((*span, *part) if berth.continuous else span)
        berths[berth.name] = replace(berth, closed=[*berth.closed, *closed])
    return replace(terminal, berths=list(berths.values()))
