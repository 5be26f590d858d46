"""Giving each vessel cranes that change as seldom as they can, at no cost.

Windows and orders stay as they are. A vessel may get more cranes than its work needs, so that it
keeps its gang to the end.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from bacap_ray.engine.compiled.crews import needed_orders
from bacap_ray.engine.compiled.data import InstanceData, PlanData
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.model.arrays import Ints

_ROUNDS = 3


def steadied(data: InstanceData, plan: PlanData, among: Iterable[int] | None = None) -> PlanData:
    """Return the plan with steadier cranes for the vessels `among`, or for all."""
    if data.places and data.places.has_fixed_gangs:
        return plan
    placed = np.flatnonzero(plan.stays["berth"] != NOWHERE).tolist()
    gangs = _Gangs(data, plan, placed)
    vessels = placed if among is None else sorted(set(among).intersection(placed))
    for _ in range(_ROUNDS):
        restless = [vessel for vessel in vessels if gangs.changes(vessel)]
        gains = [gangs.steady(vessel, None) for vessel in restless]
        for vessel in filter(gangs.changes, restless):
            others = (own for own in gangs.beside(vessel) if own in vessels)
            gains.append(any(gangs.steady(vessel, other) for other in others))
        if not any(gains):
            break
    return PlanData(plan.stays, gangs.cranes)


def without_surplus(data: InstanceData, plan: PlanData) -> PlanData:
    """Return the plan with no more cranes than the work needs, which is what the flow assumes."""
    if data.places and data.places.has_fixed_gangs:
        return plan
    cranes = plan.cranes.copy()
    for vessel, (berth, start, done) in enumerate(plan.stays[["berth", "start", "done"]].tolist()):
        if berth != NOWHERE:
            slots = data.slot[start:done][::-1]
            surplus = max(0, cranes[vessel].sum() - data.options["work"][vessel, berth])
            spare = np.maximum(0, cranes[vessel, slots] - data.vessels["fewest"][vessel]).cumsum()
            cranes[vessel, slots] -= np.diff(np.minimum(spare, surplus), prepend=0).astype(np.int16)
    return PlanData(plan.stays, cranes)


def _changes(counts: Ints) -> int:
    return int(np.count_nonzero(counts[1:] != counts[:-1]))


class _Gangs:
    """A plan's cranes while they are being steadied."""

    def __init__(self, data: InstanceData, plan: PlanData, placed: list[int]) -> None:
        self._data, self._stays, self.cranes = data, plan.stays, plan.cranes.copy()
        self._there = data.calendar.cranes
        if data.crews:
            orders = needed_orders(data.crews, plan.cranes.sum(axis=0))
            self._there = np.minimum(self._there, orders[data.crews.shift_of])
        self._slots = {v: data.slot[plan.stays["start"][v] : plan.stays["done"][v]] for v in placed}
        self._is_there = np.zeros(self.cranes.shape, bool)
        for vessel, slots in self._slots.items():
            self._is_there[vessel, slots] = True

    def changes(self, vessel: int) -> int:
        return _changes(self.cranes[vessel, self._slots[vessel]])

    def beside(self, vessel: int) -> list[int]:
        """Return the other vessels that are at work while this one is."""
        others = np.flatnonzero(self._is_there[:, self._slots[vessel]].any(axis=1)).tolist()
        return [other for other in others if other != vessel]

    def steady(self, vessel: int, other: int | None) -> bool:
        """Choose a vessel's cranes afresh, and then another's. Keep them if they change less."""
        both = [vessel] if other is None else [vessel, other]
        before, changes = self.cranes[both], sum(map(self.changes, both))
        if other is not None:  # it keeps only what it cannot do without
            self.cranes[other] = np.minimum(self.cranes[other], self._data.vessels["fewest"][other])
        for own in both:
            counts = self._steadiest(own, changes - 1)
            if counts is None:
                self.cranes[both] = before
                return False
            self.cranes[own, self._slots[own]] = counts
            changes -= _changes(counts)
        return True

    def _room(self, vessel: int) -> Ints:
        """Return the most cranes that a vessel can have in each period, if no other gives way."""
        data, slots, others = self._data, self._slots[vessel], self.beside(vessel)
        room = self._there[slots] - self.cranes[others][:, slots].sum(axis=0)
        if data.places and data.places.has_reach:
            working = data.calendar.working[data.calendar.roster[slots]]
            along = sorted([*others, vessel], key=lambda own: sum(self._reach(own)))
            low, high = np.zeros(len(slots), np.int64), working[:, -1]
            for own in along[: along.index(vessel)]:
                cranes, first = self.cranes[own, slots], working[:, self._reach(own)[0]]
                low = np.where(cranes, np.maximum(low, first) + cranes, low)
            for own in along[: along.index(vessel) : -1]:
                cranes, last = self.cranes[own, slots], working[:, self._reach(own)[1]]
                high = np.where(cranes, np.minimum(high, last) - cranes, high)
            first, last = working[:, self._reach(vessel)].T
            room = np.minimum(room, np.minimum(high, last) - np.maximum(low, first))
        return np.clip(room, 0, data.vessels["max_cranes"][vessel])

    def _reach(self, vessel: int) -> list[int]:
        places = self._data.places
        zone = places.zone_of[vessel, self._stays["mark"][vessel]]
        return [places.zones[edge][vessel, zone] for edge in ("first_crane", "last_crane")]

    def _steadiest(self, vessel: int, most_changes: int) -> Ints | None:
        """Return the cranes that do a vessel's work with the fewest changes, if those will do."""
        data, room = self._data, self._room(vessel)
        work = int(data.options["work"][vessel, self._stays["berth"][vessel]])
        fewest = int(data.vessels["fewest"][vessel])
        if data.crews:
            room = np.where(room < fewest, 0, room)
        elif room.min() < fewest:
            return None
        parts = _fewest_parts(room.tolist(), work, most_changes + 1)
        if parts is None:
            return None
        surplus = sum(level * length for level, length in parts) - work
        for part in sorted(parts, reverse=True):  # cranes that are not needed are left to others
            less = min(max(0, part[0] - fewest), surplus // part[1])
            part[0], surplus = part[0] - less, surplus - less * part[1]
        return np.repeat(*np.transpose(parts))


def _fewest_parts(room: list[int], work: int, most: int) -> list[list[int]] | None:
    """Cut a stay into the fewest parts whose steady gangs do the work, or None if over `most`.

    Each part is its gang and its length. A part does most if its gang is all that it has room for.
    """
    if sum(room) < work:
        return None
    runs = [(level, len(list(group))) for level, group in itertools.groupby(room)]
    # For each number of runs from the start: the most work that can be done in them, and how.
    best: list[tuple[float, list[list[int]]]] = [(0, [])] + [(-np.inf, [])] * len(runs)
    for _ in range(most):
        for end in range(len(runs), 0, -1):
            level, length = runs[end - 1][0], 0
            for start in range(end - 1, -1, -1):
                level, length = min(level, runs[start][0]), length + runs[start][1]
                if (done := best[start][0] + level * length) > best[end][0]:
                    best[end] = done, [*best[start][1], [level, length]]
        if best[-1][0] >= work:
            return best[-1][1]
    return None
