"""Guessing a column's role from its values, where its header says nothing."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from bacap_ray.calls.words import mentions
from bacap_ray.model.arrays import Floats
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.tables.samples import Sample

Source = list[str]  # the headers that give one value: a single column, or several that are joined

_CLOCK = re.compile(r"\d\d?[:h]\d\d")
_STAY_HOURS = (2, 120)  # of the median call
_NEARLY_ALL = 0.9
_MOST_TERMINALS = 30
_MOST_NUMERIC = 40  # columns that are tried in pairs
_SHORT_EVENTS = {"in": "arrival", "inbound": "arrival", "out": "departure", "outbound": "departure"}


def are_clocks(texts: list[str]) -> bool:
    """Return whether most of the texts begin with a time of day, such as 14:30."""
    return sum(bool(_CLOCK.match(text)) for text in texts) > len(texts) / 2


def time_sources(sample: Sample, headers: list[str]) -> list[Source]:
    """Return the columns of dates, each joined to the next if that holds its time of day."""
    sources = []
    for header, after in itertools.zip_longest(headers, headers[1:]):
        # A tonnage may pass for one of a spreadsheet's day numbers, but has no hours.
        is_count = sample.holds_numbers(header) and not sample.has_time_of_day([header])
        if sample.holds_times([header]) and not is_count:
            clocks = sample.filled(after) if after and not sample.has_time_of_day([header]) else []
            sources.append([header, after] if are_clocks(clocks) else [header])
    return [source for source in sources if sample.has_time_of_day(source)] or sources


def is_a_stay_after(later: Floats, earlier: Floats) -> bool:
    """Return whether one column's times follow another's as departures follow arrivals."""
    stays = (later - earlier)[np.isfinite(later - earlier)]
    if not len(stays) or (stays > 0).mean() < _NEARLY_ALL:
        return False
    return bool(_STAY_HOURS[0] <= np.median(stays) <= _STAY_HOURS[1])


def arrivals(sample: Sample, sources: list[Source]) -> list[Source]:
    """Return the sources that another follows by a stay, or all of them if there is no such one."""
    begin = [
        source
        for source in sources
        if any(is_a_stay_after(sample.times(other), sample.times(source)) for other in sources)
    ]
    return begin or sources


def ships(sample: Sample, headers: list[str]) -> list[str]:
    """Return the columns of words that differ from row to row, the most varied first."""

    def is_names(texts: list[str]) -> bool:
        wordy = sum(bool(re.search(r"[^\W\d]{3}", t)) and len(t) < 40 for t in texts)
        return wordy >= _NEARLY_ALL * len(texts) and len(set(texts)) > min(len(texts) / 3, 30)

    found = [h for h in headers if is_names(sample.texts[h]) and not sample.holds_times([h])]
    return sorted(found, key=lambda header: -len(set(sample.texts[header])))


def services(sample: Sample, headers: list[str], arrival: Floats) -> list[str]:
    """Return the columns of names that come round every week."""

    def is_weekly(header: str) -> bool:
        rows = _rows_by_value(sample.texts[header], arrival)
        gaps = np.concatenate([[], *(np.diff(arrival[own]) for own in rows)])
        weekly = (np.abs(gaps - WEEK_HOURS) < WEEK_HOURS / 4).sum()
        return len(rows) > 1 and weekly > max(2, len(arrival) / 2)

    named = (h for h in headers if not sample.holds_numbers(h))
    return [h for h in named if not are_clocks(sample.filled(h)) and is_weekly(h)]


def are_places(sample: Sample, header: str) -> bool:
    """Return whether a column holds a few different names, as one of terminals would."""
    names = {text.casefold() for text in sample.filled(header)}
    return 1 < len(names) <= _MOST_TERMINALS and not sample.holds_times([header])


def event_of(text: str) -> str | None:
    """Return "arrival" or "departure" if a cell names just that kind of movement."""
    word = text.strip().casefold()
    events = {event for event in ("arrival", "departure") if mentions(text, event)}
    events |= {_SHORT_EVENTS[word]} if word in _SHORT_EVENTS else set()
    return events.pop() if len(events) == 1 else None


def movements(sample: Sample, headers: list[str]) -> Iterator[str]:
    """Yield the columns that mostly say "arrival" or "departure"."""
    for header in headers:
        texts = sample.filled(header)
        if len(set(texts)) <= _MOST_TERMINALS:
            events = Counter(map(event_of, texts))
            if min(events["arrival"], events["departure"]) >= len(sample.texts[header]) / 5:
                yield header


def ship_ends(sample: Sample, headers: list[str], lengths: Floats) -> list[Source]:
    """Return the pairs of columns whose numbers lie about a ship's length apart."""
    numeric = [h for h in headers if sample.filled(h) and sample.holds_numbers(h)][:_MOST_NUMERIC]
    pairs = []
    for one, other in itertools.combinations(numeric, 2):
        ratios = np.abs(sample.numbers(one) - sample.numbers(other)) / np.where(
            lengths > 0, lengths, np.nan
        )
        ratios = ratios[np.isfinite(ratios)]
        # Beside the length itself in another column, any small number would pass.
        is_spread = min(np.ptp(np.nan_to_num(sample.numbers(h))) for h in (one, other)) > np.nanmax(
            [*lengths, 0]
        )
        if len(ratios) > 2 and is_spread and (np.abs(ratios - 1) < 0.15).mean() >= _NEARLY_ALL:
            pairs.append([one, other])
    return pairs


def offers(
    sample: Sample, headers: list[str], arrival: Floats, departure: Floats
) -> Iterator[tuple[str, str]]:
    """Yield a role and a column that may have it, where the evidence is too weak to act on."""
    for header in headers:
        values = sample.numbers(header)
        known = values[np.isfinite(values)]
        if _takes_turns(sample.texts[header], arrival, departure):
            yield "berth", header
        if len(set(known)) < 3 or not sample.holds_numbers(header):
            continue
        if known.min() >= 60 and known.max() <= 410:
            yield "length", header
        elif known.min() >= 4 and known.max() <= 18 and (known % 1).any():
            yield "draft", header
        elif 100 <= np.median(known) <= 6000 and _grows_with(values, departure - arrival):
            yield "moves", header


def _rows_by_value(texts: list[str], arrival: Floats) -> list[list[int]]:
    """Return the rows of each distinct text, in their order of arrival."""
    rows = defaultdict(list)
    for row in np.argsort(arrival).tolist():
        if texts[row] and np.isfinite(arrival[row]):
            rows[texts[row]].append(row)
    return list(rows.values())


def _takes_turns(texts: list[str], arrival: Floats, departure: Floats) -> bool:
    """Return whether a column looks like berths.

    It does if it has a few short names, each held by one ship at a time although ships overlap.
    """

    def overlaps(groups: list[list[int]]) -> int:
        return sum(int((arrival[own[1:]] < departure[own[:-1]]).sum()) for own in groups)

    rows = _rows_by_value(texts, arrival)
    is_few = 1 < len(rows) <= min(12, len(texts) / 4) and max(map(len, texts)) < 12
    return is_few and 10 * overlaps(rows) < overlaps(_rows_by_value(["all"] * len(texts), arrival))


def _grows_with(values: Floats, stays: Floats) -> bool:
    """Return whether larger values clearly go with longer stays, as moves do."""
    both = np.isfinite(values + stays)
    if len(set(values[both])) < 3 or len(set(stays[both].round(2))) < 3:
        return False
    return bool(np.corrcoef(values[both], stays[both])[0, 1] > 0.5)
