"""Who lies where: a stretch for each vessel and closure, and in each slot a set of them as bits.

A vessel stays in those sets during its turnaround, which may run into a closure.
"""

from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.calendar import FREE, HORIZON
from bacap_ray.engine.compiled.data import InstanceData, zone_at
from bacap_ray.engine.compiled.places import Zone, highest_before
from bacap_ray.engine.compiled.records import Int32, Rows, new_rows
from bacap_ray.engine.jit.decorators import bundle, copy_array, inline, inner, lowest_bit
from bacap_ray.engine.search.state import State, longest_buffer, set_buffer
from bacap_ray.engine.search.workspace import Workspace, count_words
from bacap_ray.model.arrays import Ints


class Holding:
    """The stretch that a vessel holds. The rows after the vessels' are closed stretches."""

    low: float  # as in a Block
    until: Int32
    is_vessel: Int32
    first_crane: Int32  # as in its Zone
    last_crane: Int32
    # Its leeway: how far it could give way if all those beyond it did. See `gaps`.
    least_until: Int32
    most_low: float
    gang_end: Int32  # the crane after the lowest gang that it could have
    gang_start: Int32  # the first of the highest


@bundle
class Holders(NamedTuple):
    """The `State.holder` of a terminal that is not plain."""

    holdings: Rows[Holding]
    present: Ints  # by slot and word: a bit for each holding
    meets: Ints  # by holding and word: those that share a slot with it
    stale: Ints  # the sets of those whose leeway may have changed, to the left and to the right

    def copy(self) -> "Holders":
        return Holders._make(array.copy() for array in self)


def no_holders(data: InstanceData) -> Holders:
    """Return holders with the closed stretches and no vessel."""
    calendar, vessels = data.calendar, len(data.vessels)
    count = vessels + len(calendar.stretches)
    holdings = new_rows(Holding, count, gang_start=calendar.working.shape[1])
    holdings["low"][vessels:] = holdings["most_low"][vessels:] = calendar.stretches["low"]
    holdings["until"][vessels:] = holdings["least_until"][vessels:] = calendar.stretches["until"]
    holdings["is_vessel"][:vessels] = True
    bits = np.zeros((len(calendar.cranes), 64 * count_words(data)), bool)
    bits[:, vessels:count] = calendar.shut.T
    present = np.packbits(bits, axis=1, bitorder="little").view("<i8")
    meets, stale = (np.zeros((rows, count_words(data)), np.int64) for rows in (count, 2))
    return Holders(holdings, present, meets, stale)


@inline
def next_member(word: int, bits: int) -> tuple[int, int]:
    """Return the lowest holding among the bits of a word, and the bits without it."""
    return 64 * word + lowest_bit(bits), bits & (bits - 1)


@inline
def add_member(bits: Ints, holding: int) -> None:
    """Add a holding to a set."""
    bits[holding >> 6] |= 1 << (holding & 63)


@inline
def pop_member(bits: Ints) -> int:
    """Take the lowest holding out of a set and return it, or -1 if the set is empty."""
    for word in range(len(bits)):
        if bits[word]:
            holding, bits[word] = next_member(word, bits[word])
            return holding
    return -1


@inline
def only_in(data: InstanceData, state: State, word: int, period: int, other: int) -> int:
    """Return one word of the set of holdings that are there in `period` and not in `other`."""
    present = state.holder.present
    return present[data.slot[period], word] & ~present[data.slot[other], word]


@inline
def words(state: State) -> range:
    """Return the numbers of the words that make up a set of holdings."""
    return range(state.holder.present.shape[1])


@inline
def _vessel_bits(state: State, word: int) -> int:
    """Return one word of the set of all vessels."""
    count = len(state.stays) - 64 * word
    return -1 if count >= 64 else (1 << max(0, count)) - 1


@inline
def ending_buffer(data: InstanceData, state: State, word: int, end: int, buffer: int) -> int:
    """Return one word of the set of holdings that would give a stay just this buffer."""
    bits = only_in(data, state, word, end + buffer, end + buffer - 1)
    if not data.turnaround:
        return bits
    clear, vessels = end + data.turnaround + buffer, _vessel_bits(state, word)
    return (bits & ~vessels) | (only_in(data, state, word, clear, clear - 1) & vessels)


@inline
def buffers_before(data: InstanceData, state: State, berth: int, start: int, most: int) -> int:
    """Return how far back a vessel may have left whose buffer a stay from `start` would end."""
    periods = open_for(data, state, berth, start - 1, -1, most) + data.turnaround
    return min(periods, most, longest_buffer(state))


@inline
def meeting(data: InstanceData, state: State, word: int, start: int, end: int) -> int:
    """Return one word of the set of holdings that a stay in these periods must keep clear of."""
    bits = 0
    for period in range(end, end + data.turnaround):
        bits |= state.holder.present[data.slot[period], word] & _vessel_bits(state, word)
    for period in range(start, end):
        bits |= state.holder.present[data.slot[period], word]
    return bits


@inline
def clashes(zone: Zone, mark: int, other: Holding) -> bool:
    """Return whether a vessel at a mark would overlap a holding along the quay."""
    return highest_before(zone, other.low, other.is_vessel) < mark < other.until


@inline
def is_open(data: InstanceData, berth: int, start: int, end: int) -> bool:
    """Return whether no closure of the whole berth falls between `start` and `end`."""
    blocked = 0
    for period in range(start, end):
        blocked += data.calendar.blocked[berth, data.slot[period]] != FREE
    return not blocked


@inline
def open_for(data: InstanceData, state: State, berth: int, first: int, step: int, most: int) -> int:
    """Return for how many periods from `first`, forward or back, a berth as a whole is open."""
    most = min(most, longest_buffer(state))
    for periods in range(most):
        if data.calendar.blocked[berth, data.slot[first + step * periods]] != FREE:
            return periods
    return most


@inline
def lone_buffer(
    data: InstanceData, state: State, berth: int, start: int, end: int
) -> tuple[int, int]:
    """Return for how long others could end a stay's buffer, and that buffer if none does."""
    periods = open_for(
        data, state, berth, end, 1, len(state.load) - (end - start) - data.turnaround
    )
    is_unlimited = data.calendar.blocked[berth, data.slot[end + periods]] == HORIZON
    return periods, longest_buffer(state) if is_unlimited else periods


@inner
def buffer_of(data: InstanceData, state: State, vessel: int) -> int:
    """Return the periods from a vessel's end until its stretch is next taken or closed."""
    stay, zone = state.stays[vessel], zone_at(data, vessel, state.stays[vessel].mark)
    periods, alone = lone_buffer(data, state, stay.berth, stay.start, stay.end)
    for buffer in range(periods):
        for word in words(state):
            bits = ending_buffer(data, state, word, stay.end, buffer)
            while bits:
                other, bits = next_member(word, bits)
                if clashes(zone, stay.mark, state.holder.holdings[other]):
                    return buffer
    return alone


@inner
def _renew_buffers_before(data: InstanceData, state: State, vessel: int) -> None:
    """Renew the buffers of the vessels that leave a vessel's stretch shortly before it comes."""
    stay, zone = state.stays[vessel], zone_at(data, vessel, state.stays[vessel].mark)
    for buffer in range(buffers_before(data, state, stay.berth, stay.start, len(state.load))):
        for word in words(state):
            bits = only_in(data, state, word, stay.start - 1 - buffer, stay.start - buffer)
            while bits:
                other, bits = next_member(word, bits)
                holding = state.holder.holdings[other]
                is_before = holding.is_vessel and other != vessel
                if is_before and clashes(zone, stay.mark, holding):
                    set_buffer(state, other, buffer_of(data, state, other))


@inline
def set_holding(data: InstanceData, state: State, vessel: int, mark: int) -> None:
    """Record the stretch and the reach that a vessel has at a mark."""
    zone, holding = zone_at(data, vessel, mark), state.holder.holdings[vessel]
    holding.low, holding.until = mark, mark + zone.width
    holding.first_crane, holding.last_crane = zone.first_crane, zone.last_crane


@inner
def _toggle(data: InstanceData, state: State, vessel: int) -> None:
    """Add a vessel to the sets of its slots and of those that it meets, or take it out again."""
    stay, holder = state.stays[vessel], state.holder
    own, bit = vessel >> 6, 1 << (vessel & 63)
    for word in words(state):
        bits = meeting(data, state, word, stay.start, stay.end)
        if word == own:
            bits &= ~bit
        holder.meets[vessel, word] ^= bits
        while bits:
            other, bits = next_member(word, bits)
            holder.meets[other, own] ^= bit
            is_left = holder.holdings[other].low < holder.holdings[vessel].low
            add_member(holder.stale[int(is_left)], other)
    for period in range(stay.start, stay.end + data.turnaround):
        holder.present[data.slot[period], own] ^= bit
    add_member(holder.stale[0], vessel)
    add_member(holder.stale[1], vessel)
    if longest_buffer(state):
        _renew_buffers_before(data, state, vessel)


@inline
def occupy(data: InstanceData, state: State, vessel: int) -> None:
    """Give a vessel its stretch, and cut the buffers of those before it."""
    set_holding(data, state, vessel, state.stays[vessel].mark)
    _toggle(data, state, vessel)


@inline
def vacate(data: InstanceData, state: State, vessel: int) -> None:
    """Free a vessel's stretch, and renew the buffers of those before it."""
    _toggle(data, state, vessel)


@inline
def list_holders(data: InstanceData, state: State, space: Workspace, slot: int) -> int:
    """List the vessels at berth in a slot in `space.present`, and return their number."""
    count = 0
    for word in words(state):
        bits = state.holder.present[slot, word]
        while bits:
            space.present[count], bits = next_member(word, bits)
            if space.present[count] < len(state.stays):
                count += 1
    return count


@inline
def copy_holders(data: InstanceData, target: State, source: State) -> None:
    copy_array(target.holder.holdings, source.holder.holdings)
    copy_array(target.holder.present, source.holder.present)
    copy_array(target.holder.meets, source.holder.meets)
    copy_array(target.holder.stale, source.holder.stale)
