"""Finding the berths in a file of calls, for a terminal that the user has not described."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from bacap_ray.calls.places import along_the_quay, unit_of_marks
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call
from bacap_ray.model.notes import Argument, note

CLEARANCE_M = 15
LENGTH_M = 250.0  # where a log has no length at all
_QUAY = "Quay"
_SHARED = 0.2  # if more than this share of a berth's calls overlap, it is a quay for several ships
_OVERLAP_HOURS = 1
_REAL_QUAY: dict[str, Any] = {"length": Argument("quay_length"), "terminal": Argument("terminal")}


def one_quay(calls: Sequence[Call], length_m: float) -> list[Berth]:
    """Return one continuous berth of this length, named as in the calls if they all agree."""
    names = {call.berth for call in calls} - {""}
    name = names.pop() if len(names) == 1 else _QUAY
    clearance = min(CLEARANCE_M, length_m)
    return [Berth(name=name, continuous=True, length_m=length_m, clearance_m=clearance)]


def found_berths(calls: Sequence[Call], wanted: Collection[str]) -> list[Berth]:
    """Return the berths that the calls name, in their order along the quay.

    A berth that hardly any call used is left out unless it is `wanted`, since it is a typing slip
    or no berth to plan with. One at which ships often lay together becomes continuous, or is
    divided if the calls have no lengths.
    """
    is_unnamed = not any(call.berth for call in calls)
    if is_unnamed and any(call.marks for call in calls) and any(call.length_m for call in calls):
        return [_continuous(_QUAY, calls)]
    at = _by_berth(call for call in calls if call.berth)
    total = sum(map(len, at.values()))
    rare = {name for name, own in at.items() if len(own) * len(at) < total / 20} - set(wanted)
    if rare:
        words = "These berths are hardly used, and are left out: {berths}."
        note("berths-hardly-used", words, berths=", ".join(sorted(rare)))
    shared = {name: _overlapping(at[name]) for name in sorted(at.keys() - rare, key=along_the_quay)}
    quays = {name for name, count in shared.items() if count > _SHARED * len(at[name])}
    few = [f"{n} of {len(at[b])} at {b}" for b, n in shared.items() if n and b not in quays]
    if few:
        note(
            "berths-shared",
            "Some calls shared their berth for over an hour: {counts}. The plan gives a berth to "
            "one ship at a time; to plan by the metre, add {length} or {terminal}.",
            counts=", ".join(few),
            **_REAL_QUAY,
        )
    if any(call.length_m for call in calls):
        return [_as_quay(b, at[b], n) if b in quays else Berth(name=b) for b, n in shared.items()]
    return _enough_berths({name: at[name] for name in shared}, quays)


def _by_berth(calls: Iterable[Call]) -> dict[str, list[Call]]:
    at = defaultdict(list)
    for call in calls:
        at[call.berth].append(call)
    return at


def _overlapping(calls: Sequence[Call]) -> int:
    """Return how many of the calls lay for over an hour beside one that had come before."""
    count, end = 0, -math.inf
    for call in sorted((call for call in calls if call.stay_h), key=lambda call: call.start):
        leaves = call.start + (call.stay_h or 0)
        count += min(end, leaves) - call.start > _OVERLAP_HOURS
        end = max(end, leaves)
    return count


def _as_quay(name: str, calls: Sequence[Call], overlapping: int) -> Berth:
    """Return a continuous berth for calls that often lay together, and give a note of that."""
    berth = _continuous(name, calls)
    note(
        "berth-becomes-continuous",
        "At the berth {berth}, {overlapping} of {count} calls lay beside another for over an hour, "
        "so it becomes a continuous berth, assumed to be {metres:g} m long. {length} or {terminal} "
        "gives the real quay.",
        berth=name,
        overlapping=overlapping,
        count=len(calls),
        metres=berth.length_m,
        **_REAL_QUAY,
    )
    return berth


def _enough_berths(at: Mapping[str, Sequence[Call]], quays: Collection[str]) -> list[Berth]:
    """Return discrete berths, with the shared `quays` divided until each ship had its own."""
    counts = dict.fromkeys(at, 1)
    if quays:
        fullest = {name: _ships_at_once(at[name]) for name in at if name in quays}
        for _ in range(_ships_at_once([c for name in quays for c in at[name]]) - len(quays)):
            counts[max(fullest, key=lambda name: fullest[name] - counts[name])] += 1
        note(
            "berths-divided",
            "At {berths}, over a fifth of the calls lay beside another for over an hour. The log "
            "has no lengths, so {count} berths stand for that, as many as there were ships at "
            "once. {length} or {terminal} gives the real quay.",
            berths=", ".join(fullest),
            count=sum(counts[name] for name in quays),
            **_REAL_QUAY,
        )
    names = (f"{name} ({n + 1})" if n else name for name in at for n in range(counts[name]))
    return [Berth(name=name) for name in names]


def _ships_at_once(calls: Sequence[Call]) -> int:
    """Return the most ships that lay at berth together, leaving out brief overlaps."""
    return round(peak((call.start, (call.stay_h or 0) - _OVERLAP_HOURS, 1) for call in calls))


def _continuous(name: str, calls: Sequence[Call]) -> Berth:
    """Return a continuous berth long enough for the ships that lay there, and for their places."""
    usual, unit = typical_length(calls), unit_of_marks(calls, math.inf) or 0
    lengths = [(call.length_m or usual) + CLEARANCE_M for call in calls]
    at_once = peak((c.start, c.stay_h or 0, m) for c, m in zip(calls, lengths, strict=True))
    ends = ((c.marks[1] * unit, c.marks[0] * unit + (c.length_m or 0)) for c in calls if c.marks)
    reach = max((max(own) if unit == 1 else own[0] for own in ends), default=0)
    length = 50 * math.ceil(max(at_once, reach, *lengths) / 50)
    return Berth(name=name, continuous=True, length_m=length, clearance_m=CLEARANCE_M)


def peak(uses: Iterable[tuple[float, float, float]]) -> float:
    """Return the most that is in use at once, given each use's start, hours and amount."""
    steps = [step for at, hours, n in uses if hours > 0 for step in ((at, n), (at + hours, -n))]
    level = most = 0.0
    for _, change in sorted(steps):
        level += change
        most = max(most, level)
    return most


def typical_length(calls: Iterable[Call]) -> float:
    """Return the median length of the ships, or an assumed one if no call has a length."""
    return statistics.median([call.length_m for call in calls if call.length_m] or [LENGTH_M])


def room_for(berths: Sequence[Berth], length_m: float) -> int:
    """Return how many ships of one length can lie at these berths at once."""
    return sum(
        max(1, int((b.length_m or 0) // (length_m + (b.clearance_m or 0)))) if b.continuous else 1
        for b in berths
    )
