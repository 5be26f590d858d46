"""Putting a file's calls on the terminal's own berths, with their positions in metres."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call, ImportSettings, Reason, with_changed
from bacap_ray.model.errors import first_few
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.spelling import loosely

_METRES = (0.7, 1.3)  # a ship's length over its stretch, if that is in metres
_MOST_BOLLARDS = 100
_TOO_FEW_TO_TELL = 2  # so few ships may well all lie in the first hundred metres
_SHORTEST_STRETCH_M = 150  # names that would each get less of the quay are no stretches of it

Stretch = tuple[float, float]


def along_the_quay(name: str) -> list[tuple[str, int]]:
    """Return a key that sorts B2 before B10, which is the likeliest order along the quay."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name.casefold())]


def on_berths(
    calls: Sequence[Call], berths: Sequence[Berth], how: ImportSettings
) -> tuple[list[Call], ImportSettings]:
    """Return the calls with the names of these berths, and with their positions in metres.

    The settings that are returned also hold what this file has taught about its units and names.
    """
    wanted = [call for call in calls if call.set_aside in (None, Reason.NO_ARRIVAL)]
    wanted, names = _renamed(wanted, berths, how.stretch_names)
    units, at = dict(how.position_unit_m), defaultdict(list)
    for call in wanted:
        if call.marks:
            at[call.berth].append(call)
    for berth in berths:
        if not (berth.continuous and berth.name in at):
            continue
        if unit := units.get(berth.name) or _noted_unit(at[berth.name], berth):
            units[berth.name] = unit
        elif len(at[berth.name]) <= _TOO_FEW_TO_TELL:
            unit = 1.0  # for this file only, since the next may show better
        if unit:
            _note_beyond(at[berth.name], berth, unit)
            wanted = with_changed(wanted, (_placed(c, berth, unit) for c in at[berth.name]))
    if at and not any(berth.continuous for berth in berths):
        words = "No berth is continuous, so positions are not used; add {length}."
        note("positions-unused", words, length=Argument("quay_length"))
    return with_changed(calls, wanted), replace(how, position_unit_m=units, stretch_names=names)


def _renamed(
    calls: Sequence[Call], berths: Sequence[Berth], earlier: Sequence[str]
) -> tuple[list[Call], Sequence[str]]:
    """Give each call its berth and any named stretch of it. Also return names that share one."""
    places: dict[str, tuple[str, Stretch | None]] = {
        loosely(b.name): (b.name, None) for b in berths
    }
    for berth in berths:
        places |= {loosely(name): (berth.name, ends) for name, ends in berth.sections.items()}
    only = berths[0] if len(berths) == 1 and berths[0].continuous else None
    unknown = {
        loosely(c.berth): c.berth for c in calls if c.berth and loosely(c.berth) not in places
    }
    names: Sequence[str] = ()
    if only and not only.sections:
        # An export may lack one of the names, which must not make the others longer.
        names = sorted((unknown | {loosely(n): n for n in earlier}).values(), key=along_the_quay)
        if sections := even_sections(only, names):
            places |= {loosely(name): (only.name, ends) for name, ends in sections.items()}
            if list(names) != list(earlier):
                note(
                    "berths-share-quay",
                    "The berths {names} are taken to share {quay} evenly, in that order. To say "
                    "where they lie, give it sections in terminal.toml.",
                    names=", ".join(names),
                    quay=only.name,
                )
    missing = sorted(
        (name for key, name in unknown.items() if key not in places), key=along_the_quay
    )
    if len(missing) > 1 or (missing and (not only or only.sections)):
        note(
            "berths-unknown",
            "The terminal has none of the berths {names}, so {outcome}.",
            names=", ".join(first_few(missing)),
            outcome=f"they all count as {only.name}" if only else "their calls prefer no berth",
        )
    nowhere = only.name if only else "", None
    found = {name: places.get(loosely(name), nowhere) for name in {call.berth for call in calls}}

    def renamed(call: Call) -> Call:
        berth, section_m = found[call.berth]
        is_same = (berth, section_m) == (call.berth, call.section_m)
        return call if is_same else call._replace(berth=berth, section_m=section_m)

    return list(map(renamed, calls)), names


def even_sections(berth: Berth, names: Sequence[str]) -> dict[str, Stretch]:
    """Return the equal stretches that a file's berth names get of a quay, if they can be such."""
    share = (berth.length_m or 0) / max(1, len(names))
    if len(names) < 2 or share < _SHORTEST_STRETCH_M:
        return {}
    return {name: (number * share, (number + 1) * share) for number, name in enumerate(names)}


def _noted_unit(calls: Sequence[Call], berth: Berth) -> float | None:
    unit = unit_of_marks(calls, berth.length_m or math.inf)
    if unit is None:
        outcome = "taken as metres" if len(calls) <= _TOO_FEW_TO_TELL else "not used"
        words = "The unit of the positions at {berth} is unclear, so they are {outcome}."
        note("position-unit-unclear", words, berth=berth.name, outcome=outcome)
        return None
    if unit != 1:
        words = "The positions at {berth} are taken to count in steps of {metres:g} m."
        note("position-unit-guessed", words, berth=berth.name, metres=unit)
    return unit


def _note_beyond(calls: Sequence[Call], berth: Berth, unit_m: float) -> None:
    def far_end(call: Call) -> float:
        low, high = call.marks or (0, 0)
        return high * unit_m if high > low else low * unit_m + (call.length_m or 0)

    if beyond := [
        c.label for c in calls if c.status.is_open and far_end(c) > (berth.length_m or 0) + 1
    ]:
        words = "These lie beyond the end of {berth}, and are moved onto it: {calls}."
        note("positions-beyond-berth", words, calls=beyond, berth=berth.name)


def unit_of_marks(calls: Sequence[Call], quay_m: float) -> float | None:
    """Return the metres in one unit of a file's positions, or None if that cannot be told.

    Positions count metres, or else bollards or modules, whose size the ships' lengths show.
    """
    marks = [(*call.marks, call.length_m) for call in calls if call.marks]
    last = max((high for _, high, _ in marks), default=0)
    ratios = [length / (high - low) for low, high, length in marks if length and high > low]
    if not ratios:
        # Bollards are numbered from 1, and seldom beyond a hundred.
        is_from_zero = any(low == 0 for low, _, _ in marks)
        return 1.0 if last > _MOST_BOLLARDS or is_from_zero else None
    unit = statistics.median(ratios)
    return 1.0 if _METRES[0] <= unit <= _METRES[1] else round(min(unit, quay_m / last), 2)


def _placed(call: Call, berth: Berth, unit_m: float) -> Call:
    """Give a call its position. Of a stretch longer than the ship, the middle is trusted."""
    assert call.marks is not None
    low, high = (mark * unit_m for mark in call.marks)
    if call.length_m is None and high > low and unit_m == 1:
        call = call._replace(length_m=high - low)  # the metres that the terminal itself gave it
    length = call.length_m or high - low
    position = (low + high - length) / 2 if high > low else low
    return call._replace(
        position_m=float(round(max(0, min(position, (berth.length_m or 0) - length))))
    )
