"""The windows and buffers that the MILP chooses from.

Only two kinds are left out, and neither weakens the proof: a stay that is longer than the work
needs at the fewest cranes, and a window that by itself makes a plan dearer than a known one.
"""

from collections.abc import Iterator

import numpy as np

from bacap_ray.compiled.calendar import CLOSED, FREE, HORIZON
from bacap_ray.compiled.data import InstanceData, change_cost, late_cost
from bacap_ray.compiled.records import Rows, fields_of, joined, new_rows
from bacap_ray.exact.milp import UnusableError
from bacap_ray.support.arrays import Floats, Ints


class WindowColumn:
    vessel: int
    berth: int
    start: int
    end: int
    cost: float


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
    busiest = np.sort(data.vessels["max_cranes"])[-len(data.blocked) :].sum()
    return bool(busiest > data.cranes.min())


def longest_stays(data: InstanceData) -> Ints:
    """By vessel and berth: the periods beyond which staying longer gains nothing."""
    cranes = data.vessels["min_cranes" if cranes_can_run_short(data) else "max_cranes"]
    needed = -(-data.options["work"] // np.maximum(1, cranes)[:, None])
    return np.where(cranes[:, None] > 0, np.minimum(needed, len(data.cranes)), len(data.cranes))


def least_costs(data: InstanceData) -> Floats:
    """By vessel: its planned cost if it had the terminal to itself."""
    vessels, options = data.vessels, data.options
    late = late_cost(data, vessels[:, None], vessels["first_start"][:, None] + options["shortest"])
    return np.asarray((options["position_cost"] + late).min(axis=1))


def candidate_windows(data: InstanceData, ceiling: float) -> Windows:
    """All windows that a plan of cost up to `ceiling` might need, in order of vessel."""
    least, longest = least_costs(data), longest_stays(data)
    allowed = ceiling - least.sum() + least + 1e-6 * (1 + abs(ceiling))
    blocked_before = np.pad((data.blocked[:, data.slot] != FREE).cumsum(axis=1), ((0, 0), (1, 0)))
    found, coefficients = [new_rows(WindowColumn, 0)], 0
    per_period = 3 if cranes_can_run_short(data) else 1
    for vessel, berth in np.argwhere(np.isfinite(data.options["position_cost"])).tolist():
        for windows in _windows_at(data, vessel, berth, longest[vessel, berth], allowed[vessel]):
            blocked = blocked_before[berth]
            found.append(windows[blocked[windows["end"]] == blocked[windows["start"]]])
            coefficients += per_period * (found[-1]["end"] - found[-1]["start"] + 1).sum()
            refuse_large(coefficients)
    return joined(found)


def _windows_at(
    data: InstanceData, vessel: int, berth: int, longest: int, allowed: float
) -> Iterator[Windows]:
    ship, option = fields_of(data.vessels[vessel]), fields_of(data.options[vessel, berth])
    for periods in range(option["shortest"], longest + 1):
        start = np.arange(
            ship["first_start"], min(ship["last_start"], ship["last_end"] - periods) + 1
        )
        windows = new_rows(WindowColumn, len(start), vessel=vessel, berth=berth, start=start)
        windows["end"] = start + periods
        windows["cost"] = option["position_cost"] + late_cost(data, ship, start + periods)
        windows["cost"] += change_cost(ship, berth, start)
        windows = windows[windows["cost"] <= allowed]
        if not len(windows):
            return
        yield windows


def candidate_buffers(
    data: InstanceData, endings: Windows, buffer_cost: Floats
) -> Rows[BufferColumn]:
    """For each ending, every buffer up to the one that makes its vessel safe."""
    unlimited = buffer_cost.shape[1] - 1
    enough = (buffer_cost > 0).sum(axis=1)[endings["vessel"]]
    refuse_large((enough * (enough + 5) / 2).sum())
    found, alive = [], np.arange(len(endings))
    for periods in range(unlimited + 1):
        ahead = data.blocked[endings["berth"][alive], data.slot[endings["end"][alive] + periods]]
        paid = np.where(ahead == HORIZON, unlimited, periods)
        found.append(new_rows(BufferColumn, len(alive), ending=alive, periods=paid, held=periods))
        alive = alive[(ahead != CLOSED) & (ahead != HORIZON) & (periods < enough[alive])]
    return joined(found)


def spread(data: InstanceData, start: Ints, periods: Ints) -> tuple[Ints, Ints]:
    """Each span's number once for every slot that it covers, and that slot."""
    span = np.repeat(np.arange(len(start)), periods)
    since = np.arange(len(span)) - np.repeat(periods.cumsum() - periods, periods)
    return span, data.slot[start[span] + since].astype(np.int64)
