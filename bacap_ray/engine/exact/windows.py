"""The windows and buffers that the MILP chooses from.

Only two kinds are left out, and neither weakens the proof: a stay that is longer than the work
needs at the fewest cranes, and a window that by itself makes a plan dearer than a known one. With
shifts a vessel may pause, so stays of every length are kept.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.calendar import CLOSED, FREE, HORIZON
from bacap_ray.engine.compiled.data import InstanceData, change_cost, may_berth, time_cost
from bacap_ray.engine.compiled.records import Rows, fields_of, joined, new_rows
from bacap_ray.engine.exact.milp import UnusableError
from bacap_ray.engine.exact.pieces import Piece, Pieces
from bacap_ray.model.arrays import Floats, Ints


class WindowColumn:
    """A window that the MILP may choose. Work stops at `done`, and the vessel leaves at `end`."""

    vessel: int
    berth: int
    piece: int
    start: int
    done: int
    end: int
    cost: float  # at the piece's cheapest mark


class BufferColumn:
    """A buffer that the MILP may choose after one of `Choices.endings`."""

    ending: int
    periods: int  # the buffer that is paid for
    held: int  # the periods that it keeps free: fewer only at the end of an open horizon


Windows = Rows[WindowColumn]

MOST_COEFFICIENTS = 30_000_000  # about 3 GB while the model is built


def refuse_large(coefficients: float) -> None:
    """Raise an UnusableError if a model with so many coefficients would not fit in memory."""
    if coefficients > MOST_COEFFICIENTS:
        raise UnusableError(
            f"The exact model is too large to build: it has more than {MOST_COEFFICIENTS:,} "
            "coefficients. Use longer periods, fewer vessels or fewer scenarios."
        )


def cranes_can_run_short(data: InstanceData) -> bool:
    """Return whether the vessels at the quay could ever want more cranes than they can get."""
    busiest = np.sort(data.vessels["max_cranes"])[-len(data.calendar.blocked) :].sum()
    return bool(data.places or busiest > data.calendar.cranes.min())


def has_fixed_gangs(data: InstanceData) -> bool:
    return bool(data.places and data.places.has_fixed_gangs)


def useful_periods(data: InstanceData, vessel: Any, work: Any, periods: Any) -> Any:
    """Return how many of a stay's periods of work can be of use. Arguments may be arrays."""
    if data.crews:
        return periods
    cranes = data.vessels["min_cranes" if cranes_can_run_short(data) else "max_cranes"][vessel]
    if has_fixed_gangs(data):
        cranes = np.maximum(cranes, -(-work // periods))
    return np.where(cranes > 0, np.minimum(periods, -(-work // np.maximum(1, cranes))), periods)


def least_costs(data: InstanceData) -> Floats:
    """Return a lower bound on each vessel's planned cost, as if it were alone at the quay."""
    vessels, options = data.vessels[:, None], data.options
    start = vessels["first_start"]
    cost = options["position_cost"] + time_cost(data, vessels, start, start + options["shortest"])
    return np.asarray(cost.min(axis=1))


def least_labour(data: InstanceData) -> float:
    """Return a lower bound on the labour cost, as if the cheapest crews never stood idle."""
    if not data.crews:
        return 0.0
    shifts, is_allowed = data.crews.shifts, np.isfinite(data.options["position_cost"])
    work = np.where(is_allowed, data.options["work"], np.inf).min(axis=1).sum()
    periods = shifts["end"] - shifts["start"]
    order = np.argsort(shifts["price"] / periods)
    can_do = ((shifts["crews"] - shifts["ordered"]) * periods)[order].cumsum()
    done = np.diff(np.minimum(can_do, max(0, work - shifts["ordered"] @ periods)), prepend=0)
    return float(shifts["paid"].sum() + done @ (shifts["price"] / periods)[order])


def candidate_windows(data: InstanceData, pieces: Pieces, ceiling: float) -> Windows:
    """Return all windows that a plan of cost up to `ceiling` might need, in order of vessel."""
    least = least_costs(data)
    allowed = ceiling - least_labour(data) - least.sum() + least + 1e-6 * (1 + abs(ceiling))
    blocked_before = np.pad((pieces.blocked[:, data.slot] != FREE).cumsum(axis=1), ((0, 0), (1, 0)))
    found, coefficients = [new_rows(WindowColumn, 0)], 0
    per_period = 1  # the coefficients that each period of a window adds to the model
    if cranes_can_run_short(data):
        per_period += 2
    if data.places:
        per_period += 2
    for number, piece in enumerate(pieces.rows):
        blocked = blocked_before[piece["lane"]]
        for windows in _windows_at(data, piece, allowed[piece["vessel"]]):
            windows["piece"] = number
            found.append(windows[blocked[windows["end"]] == blocked[windows["start"]]])
            coefficients += per_period * (found[-1]["end"] - found[-1]["start"] + 1).sum()
            refuse_large(coefficients)
    return joined(found)


def _windows_at(data: InstanceData, piece: Any, allowed: float) -> Iterator[Windows]:
    """Yield a vessel's windows in one piece that cost at most `allowed`, shortest first."""
    vessel, ring = int(piece["vessel"]), len(data.calendar.cranes)
    ship, longest = fields_of(data.vessels[vessel]), ring - data.turnaround
    lengths = np.arange(piece["shortest"], longest + 1)
    may_leave = data.calendar.water[data.slot] >= ship["draft_out"]
    ends = np.append(np.flatnonzero(may_leave), 2 * len(data.slot))
    for periods in lengths[useful_periods(data, vessel, piece["work"], lengths) == lengths]:
        last = min(ship["last_start"], ship["last_end"] - periods)
        start = np.arange(ship["first_start"], last + 1)
        end = ends[np.searchsorted(ends, start + periods)]
        times = {"start": start, "done": start + periods, "end": end}
        windows = new_rows(WindowColumn, len(start), vessel=vessel, berth=piece["berth"], **times)
        windows["cost"] = piece["position_cost"] + time_cost(data, ship, start, end)
        windows["cost"] += change_cost(ship, piece["first"], start)
        is_possible = may_berth(data, ship, start) & (
            end <= np.minimum(ship["last_end"], start + longest)
        )
        windows = windows[is_possible & (windows["cost"] <= allowed)]
        if not len(windows):
            return
        # With shifts, the wait for water is one more pause, which a longer window already has.
        yield windows[windows["done"] == windows["end"]] if data.crews else windows


def candidate_buffers(
    data: InstanceData, pieces: Pieces, endings: Windows, buffer_cost: Floats
) -> Rows[BufferColumn]:
    """Return, for each ending, every buffer up to the one that leaves no conflict cost."""
    unlimited = buffer_cost.shape[1] - 1
    enough = (buffer_cost > 0).sum(axis=1)[endings["vessel"]]
    refuse_large((enough * (enough + 5) / 2).sum())
    found, growing, lane = [], np.arange(len(endings)), pieces.rows["lane"][endings["piece"]]
    for periods in range(unlimited + 1):
        ahead = pieces.blocked[lane[growing], data.slot[endings["end"][growing] + periods]]
        paid = np.where(ahead == HORIZON, unlimited, periods)
        found.append(
            new_rows(BufferColumn, len(growing), ending=growing, periods=paid, held=periods)
        )
        growing = growing[(ahead != CLOSED) & (ahead != HORIZON) & (periods < enough[growing])]
    return joined(found)


def spread(data: InstanceData, start: Ints, periods: Ints) -> tuple[Ints, Ints]:
    """List every slot that some spans of periods cover. Return the span of each, and the slot."""
    span = np.repeat(np.arange(len(start)), periods)
    since = np.arange(len(span)) - np.repeat(periods.cumsum() - periods, periods)
    return span, data.slot[start[span] + since].astype(np.int64)


class Choices(NamedTuple):
    """The windows and buffers of the model. They are its first columns, in that order.

    Attributes:
        windows: The windows, in order of vessel.
        buffers: The buffers, each of which follows an ending.
        endings: One window for each piece and end. Windows that end alike share their buffers.
        ending_of: The number of each window's ending.
        pieces: The pieces of quay that the windows lie in.
    """

    windows: Windows
    buffers: Rows[BufferColumn]
    endings: Windows
    ending_of: Ints
    pieces: Rows[Piece]

    @property
    def window_columns(self) -> Ints:
        return np.arange(len(self.windows))

    @property
    def buffer_columns(self) -> Ints:
        return len(self.windows) + np.arange(len(self.buffers))

    @property
    def before_buffers(self) -> Windows:
        """The ending that each buffer follows."""
        return self.endings[self.buffers["ending"]]

    def of_piece(self, field: str) -> Any:
        """Return a field of each window's piece."""
        return self.pieces[field][self.windows["piece"]]


class Cells(NamedTuple):
    """The slots that columns take, with one entry for each column and slot."""

    column: Ints
    piece: Ints
    slot: Ints


def worked_cells(data: InstanceData, choices: Choices) -> Cells:
    """Return the slots in which each window is worked by cranes."""
    windows = choices.windows
    window, slot = spread(data, windows["start"], windows["done"] - windows["start"])
    return Cells(window, windows["piece"][window], slot)


def held_cells(data: InstanceData, choices: Choices) -> Cells:
    """Return the slots in which each window, with its turnaround, or buffer holds its place.

    Buffers may be kept apart like stays: where two overlap, one of them also overlaps a stay.
    """
    windows, endings = choices.windows, choices.before_buffers
    window, slot = spread(
        data, windows["start"], windows["end"] + data.turnaround - windows["start"]
    )
    buffer, later = spread(data, endings["end"] + data.turnaround, choices.buffers["held"])
    return Cells(
        np.concatenate([window, choices.buffer_columns[buffer]]),
        np.concatenate([windows["piece"][window], endings["piece"][buffer]]),
        np.concatenate([slot, later]),
    )


def crane_needs(data: InstanceData, choices: Choices) -> tuple[Ints, Ints, Ints]:
    """Return each window's most cranes, the base that it needs throughout, and the work left."""
    windows, work = choices.windows, choices.of_piece("work")
    vessels, periods = data.vessels[windows["vessel"]], windows["done"] - windows["start"]
    most = vessels["max_cranes"]
    needed = -(-work // periods) if has_fixed_gangs(data) else work - most * (periods - 1)
    base = np.maximum(vessels["min_cranes"], needed)
    return most, base, np.maximum(0, work - base * periods)
