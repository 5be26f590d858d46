"""The windows and buffers that the MILP chooses from.

Only two kinds are left out, and neither weakens the proof: a stay that is longer than the work
needs at the fewest cranes, and a window that by itself makes a plan dearer than a known one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bacap_ray.engine.compiled.calendar import CLOSED, FREE, HORIZON
from bacap_ray.engine.compiled.data import InstanceData, change_cost, may_berth, time_cost
from bacap_ray.engine.compiled.records import Rows, fields_of, joined, new_rows
from bacap_ray.engine.exact.milp import UnusableError
from bacap_ray.engine.exact.pieces import Piece, Pieces
from bacap_ray.support.arrays import Floats, Ints


class WindowColumn:
    vessel: int
    berth: int
    piece: int
    start: int
    done: int
    end: int
    cost: float  # at the piece's cheapest mark


class BufferColumn:
    ending: int
    periods: int  # the buffer that is paid for
    held: int  # the periods that it keeps free: fewer only at the end of an open horizon


Windows = Rows[WindowColumn]

MOST_COEFFICIENTS = 30_000_000  # about 3 GB while the model is built


def refuse_large(coefficients: float) -> None:
    if coefficients > MOST_COEFFICIENTS:
        raise UnusableError(
            f"The exact model is too large to build: it has more than {MOST_COEFFICIENTS:,} "
            "coefficients. Use longer periods, fewer vessels or fewer scenarios."
        )


def cranes_can_run_short(data: InstanceData) -> bool:
    busiest = np.sort(data.vessels["max_cranes"])[-len(data.calendar.blocked) :].sum()
    return bool(data.places or busiest > data.calendar.cranes.min())


def has_fixed_gangs(data: InstanceData) -> bool:
    return bool(data.places and data.places.has_fixed_gangs)


def useful_periods(data: InstanceData, vessel: Any, work: Any, periods: Any) -> Any:
    """Of so many periods of work, those that can be of use. All may be arrays."""
    cranes = data.vessels["min_cranes" if cranes_can_run_short(data) else "max_cranes"][vessel]
    if has_fixed_gangs(data):
        cranes = np.maximum(cranes, -(-work // periods))
    return np.where(cranes > 0, np.minimum(periods, -(-work // np.maximum(1, cranes))), periods)


def least_costs(data: InstanceData) -> Floats:
    """By vessel: no less than its planned cost if it had the terminal to itself."""
    vessels, options = data.vessels[:, None], data.options
    start = vessels["first_start"]
    cost = options["position_cost"] + time_cost(data, vessels, start, start + options["shortest"])
    return np.asarray(cost.min(axis=1))


def candidate_windows(data: InstanceData, pieces: Pieces, ceiling: float) -> Windows:
    """All windows that a plan of cost up to `ceiling` might need, in order of vessel."""
    least = least_costs(data)
    allowed = ceiling - least.sum() + least + 1e-6 * (1 + abs(ceiling))
    blocked_before = np.pad((pieces.blocked[:, data.slot] != FREE).cumsum(axis=1), ((0, 0), (1, 0)))
    found, coefficients = [new_rows(WindowColumn, 0)], 0
    per_period = 1 + 2 * cranes_can_run_short(data) + 2 * bool(data.places)
    for number, piece in enumerate(pieces.rows):
        blocked = blocked_before[piece["lane"]]
        for windows in _windows_at(data, piece, allowed[piece["vessel"]]):
            windows["piece"] = number
            found.append(windows[blocked[windows["end"]] == blocked[windows["start"]]])
            coefficients += per_period * (found[-1]["end"] - found[-1]["start"] + 1).sum()
            refuse_large(coefficients)
    return joined(found)


def _windows_at(data: InstanceData, piece: Any, allowed: float) -> Iterator[Windows]:
    vessel, ring = int(piece["vessel"]), len(data.calendar.cranes)
    ship, lengths = fields_of(data.vessels[vessel]), np.arange(piece["shortest"], ring + 1)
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
        is_possible = may_berth(data, ship, start) & (end <= ship["last_end"])
        windows = windows[is_possible & (windows["cost"] <= allowed)]
        if not len(windows):
            return
        yield windows


def candidate_buffers(
    data: InstanceData, pieces: Pieces, endings: Windows, buffer_cost: Floats
) -> Rows[BufferColumn]:
    """For each ending, every buffer up to the one that makes its vessel safe."""
    unlimited = buffer_cost.shape[1] - 1
    enough = (buffer_cost > 0).sum(axis=1)[endings["vessel"]]
    refuse_large((enough * (enough + 5) / 2).sum())
    found, alive, lane = [], np.arange(len(endings)), pieces.rows["lane"][endings["piece"]]
    for periods in range(unlimited + 1):
        ahead = pieces.blocked[lane[alive], data.slot[endings["end"][alive] + periods]]
        paid = np.where(ahead == HORIZON, unlimited, periods)
        found.append(new_rows(BufferColumn, len(alive), ending=alive, periods=paid, held=periods))
        alive = alive[(ahead != CLOSED) & (ahead != HORIZON) & (periods < enough[alive])]
    return joined(found)


def spread(data: InstanceData, start: Ints, periods: Ints) -> tuple[Ints, Ints]:
    """Each span's number once for every slot that it covers, and that slot."""
    span = np.repeat(np.arange(len(start)), periods)
    since = np.arange(len(span)) - np.repeat(periods.cumsum() - periods, periods)
    return span, data.slot[start[span] + since].astype(np.int64)


class Choices(NamedTuple):
    """The first columns, which are binary: the windows, and then the buffers."""

    windows: Windows
    buffers: Rows[BufferColumn]
    endings: Windows  # one window for each piece and end
    ending_of: Ints  # by window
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
        """By window."""
        return self.pieces[field][self.windows["piece"]]


class Cells(NamedTuple):
    """A row for each column and slot that it takes."""

    column: Ints
    piece: Ints
    slot: Ints


def worked_cells(data: InstanceData, choices: Choices) -> Cells:
    windows = choices.windows
    window, slot = spread(data, windows["start"], windows["done"] - windows["start"])
    return Cells(window, windows["piece"][window], slot)


def held_cells(data: InstanceData, choices: Choices) -> Cells:
    """By stays and by buffers. Where two buffers overlap, one of them also overlaps a stay."""
    windows, endings = choices.windows, choices.before_buffers
    window, slot = spread(data, windows["start"], windows["end"] - windows["start"])
    buffer, later = spread(data, endings["end"], choices.buffers["held"])
    return Cells(
        np.concatenate([window, choices.buffer_columns[buffer]]),
        np.concatenate([windows["piece"][window], endings["piece"][buffer]]),
        np.concatenate([slot, later]),
    )


def crane_needs(data: InstanceData, choices: Choices) -> tuple[Ints, Ints, Ints]:
    """By window: its most cranes, those that it needs in every period, and the work beyond them."""
    windows, work = choices.windows, choices.of_piece("work")
    vessels, periods = data.vessels[windows["vessel"]], windows["done"] - windows["start"]
    most = vessels["max_cranes"]
    needed = -(-work // periods) if has_fixed_gangs(data) else work - most * (periods - 1)
    base = np.maximum(vessels["min_cranes"], needed)
    return most, base, np.maximum(0, work - base * periods)
