"""Reading the names of ships, services and berths, so that each has only one spelling."""

import re
from collections import Counter

from bacap_ray.model.errors import first_few
from bacap_ray.model.notes import note
from bacap_ray.tables.moments import NOTHING
from bacap_ray.tables.spelling import loosely

_SIDE = re.compile(r"\s*\((s|p|stbd|port|starboard)\)$|(?<=\d)\.0$", re.IGNORECASE)
_STRAY = ".,;:·。'`*"


def read_names(texts: list[str], role: str) -> list[str]:
    """Return each name in its commonest spelling, and "" for a placeholder such as "TBA".

    A berth's name loses any mention of the side that the ship lay on.
    """
    if role == "berth":
        texts = _first_berths([_SIDE.sub("", text) for text in texts])
    # A placeholder of letters alone, such as NA, may well be the name of a ship or a service.
    texts = [
        "" if NOTHING.fullmatch(t) and (role == "berth" or not t.isalpha()) else t for t in texts
    ]
    counts, spelling = Counter(texts), dict[str, str]()
    for text in sorted(counts, key=lambda text: (-counts[text], text != text.strip(_STRAY))):
        spelling.setdefault(_key(text), text)
    names = {text: spelling[_key(text)] for text in counts}
    if slips := [f"{t!r} as {name!r}" for t, name in names.items() if loosely(t) != loosely(name)]:
        note(
            "stray-marks",
            "A stray mark makes no other {role}: read {slips}.",
            role=role,
            slips=", ".join(first_few(slips)),
        )
    return [names[text] for text in texts]


def _key(text: str) -> str:
    """Return what all spellings of one name have in common."""
    return loosely(text).strip(_STRAY)


def _first_berths(texts: list[str]) -> list[str]:
    """Return the texts with each list of berths cut down to its first.

    A ship that shifted, or lay across two berths, has such a list. But one name may hold a slash
    too, so a text is a list only if its parts also occur alone, or are clearly listed numbers.
    """
    alone, first = set(map(loosely, texts)), {}
    for text in dict.fromkeys(texts):
        parts = [_SIDE.sub("", part) for part in re.split(r"\s*[,;|/+&>\n-]+\s*", text) if part]
        is_listed = re.fullmatch(r"\w*\d\w*(\s*[,;|]\s*\w*\d\w*)+", text)
        if len(parts) > 1 and (is_listed or alone.issuperset(map(loosely, parts))):
            first[text] = parts[0]
    if first:
        listed = ", ".join(first_few([repr(text) for text in first]))
        note(
            "several-berths",
            "A call with several berths counts at the first: {berths}.",
            berths=listed,
        )
    return [first.get(text, text) for text in texts]
