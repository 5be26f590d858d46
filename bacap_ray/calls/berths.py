"""The berths that a log shows, and where along them its calls lay."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call
from bacap_ray.support.errors import first_few
from bacap_ray.support.notes import log
from bacap_ray.tables.spelling import loosely

CLEARANCE_M = 15
_LENGTH_M = 250.0  # where a log has no length at all
_QUAY = "Quay"
_SHARED = 0.2  # of a berth's calls overlap, if it is in truth a quay for several ships
_OVERLAP_HOURS = 1
_METRES = (0.7, 1.3)  # a ship's length over its stretch, if that is in metres
_MOST_BOLLARDS = 100


def one_quay(calls: Sequence[Call], length_m: float) -> list[Berth]:
    names = {call.berth for call in calls} - {""}
    name = names.pop() if len(names) == 1 else _QUAY
    clearance = min(CLEARANCE_M, length_m)
    return [Berth(name=name, continuous=True, length_m=length_m, clearance_m=clearance)]


def found_berths(calls: Sequence[Call], wanted: Collection[str]) -> list[Berth]:
    """A berth that hardly any call used is a slip, or no berth to plan with, unless `wanted`."""
    is_unnamed = not any(call.berth for call in calls)
    if is_unnamed and any(call.marks for call in calls) and any(call.length_m for call in calls):
        return [_continuous(_QUAY, calls)]
    at = _by_berth(call for call in calls if call.berth)
    total = sum(map(len, at.values()))
    rare = {name for name, own in at.items() if len(own) * len(at) < total / 20} - set(wanted)
    if rare:
        log.warning(f"These berths are hardly used, and are left out: {', '.join(sorted(rare))}.")
    for call in (call for name in rare for call in at[name]):
        call.berth = ""
    shared = {name: _overlapping(at[name]) for name in sorted(at.keys() - rare, key=_natural)}
    quays = {name for name, count in shared.items() if count > _SHARED * len(at[name])}
    few = [f"{n} of {len(at[b])} at {b}" for b, n in shared.items() if n and b not in quays]
    if few:
        log.warning(
            f"Some calls shared their berth for over an hour: {', '.join(few)}. The plan gives a "
            "berth to one ship at a time; to plan by the metre, add `quay_length` or `terminal`."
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
    """How many of them joined another that lay there, and stayed beside it for long."""
    count, end = 0, -math.inf
    for call in sorted((call for call in calls if call.stay_h), key=lambda call: call.start):
        leaves = call.start + (call.stay_h or 0)
        count += min(end, leaves) - call.start > _OVERLAP_HOURS
        end = max(end, leaves)
    return count


def _as_quay(name: str, calls: Sequence[Call], overlapping: int) -> Berth:
    berth = _continuous(name, calls)
    log.warning(
        f"At the berth {name}, {overlapping} of {len(calls)} calls lay beside another for over an "
        f"hour, so it becomes a continuous berth, assumed to be {berth.length_m:g} m long. "
        "`quay_length` or `terminal` gives the real quay."
    )
    return berth


def _enough_berths(at: Mapping[str, Sequence[Call]], quays: Collection[str]) -> list[Berth]:
    """With no lengths, the shared berths are divided until all ships that lay there have one."""
    counts = dict.fromkeys(at, 1)
    if quays:
        fullest = {name: _ships_at_once(at[name]) for name in at if name in quays}
        for _ in range(_ships_at_once([c for name in quays for c in at[name]]) - len(quays)):
            counts[max(fullest, key=lambda name: fullest[name] - counts[name])] += 1
        log.warning(
            f"At {', '.join(fullest)}, over a fifth of the calls lay beside another for over an "
            f"hour. The log has no lengths, so {sum(counts[name] for name in quays)} berths stand "
            "for that, as many as there were ships at once. `quay_length` or `terminal` gives the "
            "real quay."
        )
    names = (f"{name} ({n + 1})" if n else name for name in at for n in range(counts[name]))
    return [Berth(name=name) for name in names]


def _ships_at_once(calls: Sequence[Call]) -> int:
    return round(peak((call.start, (call.stay_h or 0) - _OVERLAP_HOURS, 1) for call in calls))


def _continuous(name: str, calls: Sequence[Call]) -> Berth:
    """Long enough for the ships that lay there at once, and for the places that they had."""
    usual, unit = typical_length(calls), _unit_m(calls, math.inf) or 0
    lengths = [(call.length_m or usual) + CLEARANCE_M for call in calls]
    at_once = peak((c.start, c.stay_h or 0, m) for c, m in zip(calls, lengths, strict=True))
    ends = ((c.marks[1] * unit, c.marks[0] * unit + (c.length_m or 0)) for c in calls if c.marks)
    reach = max((max(own) if unit == 1 else own[0] for own in ends), default=0)
    length = 50 * math.ceil(max(at_once, reach, *lengths) / 50)
    return Berth(name=name, continuous=True, length_m=length, clearance_m=CLEARANCE_M)


def peak(uses: Iterable[tuple[float, float, float]]) -> float:
    """The most that is in use at once, from each use's start, hours and amount."""
    steps = [step for at, hours, n in uses if hours > 0 for step in ((at, n), (at + hours, -n))]
    level = most = 0.0
    for _, change in sorted(steps):
        level += change
        most = max(most, level)
    return most


def typical_length(calls: Iterable[Call]) -> float:
    return statistics.median([call.length_m for call in calls if call.length_m] or [_LENGTH_M])


def room_for(berths: Sequence[Berth], length_m: float) -> int:
    """How many ships of a length lie there at once."""
    return sum(
        max(1, int((b.length_m or 0) // (length_m + (b.clearance_m or 0)))) if b.continuous else 1
        for b in berths
    )


def _natural(name: str) -> list[tuple[str, int]]:
    """B2 before B10: the likeliest order along the quay."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name.casefold())]


def settle(
    calls: Sequence[Call], berths: Sequence[Berth], units_m: Mapping[str, float]
) -> dict[str, float]:
    """Give the calls these berths' names, and positions in metres. Return each berth's unit."""
    _rename(calls, berths)
    units, at = dict(units_m), _by_berth(call for call in calls if call.marks)
    for berth in (berth for berth in berths if berth.continuous and berth.name in at):
        unit = units.get(berth.name) or _noted_unit(at[berth.name], berth)
        for call in at[berth.name] if unit else ():
            units[berth.name] = unit or 0
            call.position_m = _position(call, berth, units[berth.name])
    if at and not any(berth.continuous for berth in berths):
        log.warning("No berth is continuous, so positions are not used; add `quay_length`.")
    return units


def _rename(calls: Sequence[Call], berths: Sequence[Berth]) -> None:
    own = {loosely(berth.name): berth.name for berth in berths}
    only = berths[0].name if len(berths) == 1 and berths[0].continuous else ""
    unknown = Counter(c.berth for c in calls if c.berth and loosely(c.berth) not in own)
    if unknown and (len(unknown) > 1 or not only):
        outcome = f"they all count as {only}" if only else "their calls prefer no berth"
        listed = ", ".join(first_few(sorted(unknown, key=_natural)))
        log.warning(f"The terminal has none of the berths {listed}, so {outcome}.")
    for call in calls:
        call.berth = own.get(loosely(call.berth), only)


def _noted_unit(calls: Sequence[Call], berth: Berth) -> float | None:
    unit = _unit_m(calls, berth.length_m or math.inf)
    if unit is None:
        log.warning(f"The positions at {berth.name} are not used, since their unit is unclear.")
    elif unit != 1:
        log.warning(f"The positions at {berth.name} are taken to count in steps of {unit:g} m.")
    beyond = sum(
        call.marks[1] * (unit or 0) > (berth.length_m or 0) for call in calls if call.marks
    )
    if beyond:
        log.warning(
            f"{beyond} positions lie beyond the end of {berth.name}, and are moved onto it."
        )
    return unit


def _unit_m(calls: Sequence[Call], quay_m: float) -> float | None:
    """Positions count metres, or bollards or modules, whose size the ships' lengths show."""
    marks = [(*call.marks, call.length_m) for call in calls if call.marks]
    last = max((high for _, high, _ in marks), default=0)
    ratios = [length / (high - low) for low, high, length in marks if length and high > low]
    if not ratios:
        return 1.0 if last > _MOST_BOLLARDS else None
    unit = statistics.median(ratios)
    return 1.0 if _METRES[0] <= unit <= _METRES[1] else round(min(unit, quay_m / last), 2)


def _position(call: Call, berth: Berth, unit_m: float) -> float:
    """A stretch is longer than its ship, or coarser, so only its middle is trusted."""
    assert call.marks is not None
    low, high = (mark * unit_m for mark in call.marks)
    if call.length_m is None and high > low and unit_m == 1:
        call.length_m = high - low  # the metres that the terminal itself gave it
    length = call.length_m or high - low
    position = (low + high - length) / 2 if high > low else low
    return float(round(max(0, min(position, (berth.length_m or 0) - length))))
