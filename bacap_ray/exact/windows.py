"""The windows and buffers that the MILP chooses from.

Only two kinds are left out, and neither weakens the proof: a stay that is longer than the work
needs at the fewest cranes, and a window that by itself makes a plan dearer than a known one.
"""

from collections.abc import Iterator

import numpy as np

from bacap_ray.compiled.calendar import CLOSED, FREE, HORIZON
from bacap_ray.compiled.grid import Grid
from bacap_ray.compiled.kernel import Records
from bacap_ray.domain.arrays import Floats, Ints
from bacap_ray.exact.milp import UnusableError

WINDOW = np.dtype([*((name, "i8") for name in ("vessel", "berth", "start", "end")), ("cost", "f8")])
# `periods` is the buffer that is paid for, and `held` the periods that it keeps free. They differ
# only at the end of an open horizon.
BUFFER = np.dtype([(name, "i8") for name in ("ending", "periods", "held")])

MOST_COEFFICIENTS = 30_000_000  # about 3 GB while the model is built


def refuse_large(coefficients: float) -> None:
    if coefficients > MOST_COEFFICIENTS:
        raise UnusableError(
            f"The exact model is too large to build: it has more than {MOST_COEFFICIENTS:,} "
            "coefficients. Use longer periods, fewer vessels or fewer scenarios."
        )


def cranes_can_run_short(grid: Grid) -> bool:
    busiest = np.sort(grid.vessels["max_cranes"])[-len(grid.blocked) :].sum()
    return bool(busiest > grid.cranes.min())


def longest_stays(grid: Grid) -> Ints:
    """By vessel and berth: the periods beyond which staying longer gains nothing."""
    cranes = grid.vessels["min_cranes" if cranes_can_run_short(grid) else "max_cranes"]
    needed = -(-grid.options["work"] // np.maximum(1, cranes)[:, None])
    return np.where(cranes[:, None] > 0, np.minimum(needed, len(grid.cranes)), len(grid.cranes))


def least_costs(grid: Grid) -> Floats:
    """By vessel: its planned cost if it had the terminal to itself."""
    vessels, options = grid.vessels, grid.options
    end_h = (vessels["first_start"][:, None] + options["shortest"]) * grid.period_hours
    late = vessels["late_cost"][:, None] * np.maximum(0, end_h - vessels["due"][:, None])
    return np.asarray((options["position_cost"] + late).min(axis=1))


def candidate_windows(grid: Grid, ceiling: float) -> Records:
    """All windows that a plan of cost up to `ceiling` might need, in order of vessel."""
    least, longest = least_costs(grid), longest_stays(grid)
    allowed = ceiling - least.sum() + least + 1e-6 * (1 + abs(ceiling))
    blocked_before = np.pad((grid.blocked[:, grid.slot] != FREE).cumsum(axis=1), ((0, 0), (1, 0)))
    found, coefficients = [np.zeros(0, WINDOW)], 0
    per_period = 3 if cranes_can_run_short(grid) else 1
    for vessel, berth in np.argwhere(np.isfinite(grid.options["position_cost"])).tolist():
        for windows in _windows_at(grid, vessel, berth, longest[vessel, berth], allowed[vessel]):
            blocked = blocked_before[berth]
            found.append(windows[blocked[windows["end"]] == blocked[windows["start"]]])
            coefficients += per_period * (found[-1]["end"] - found[-1]["start"] + 1).sum()
            refuse_large(coefficients)
    return np.concatenate(found)


def _windows_at(
    grid: Grid, vessel: int, berth: int, longest: int, allowed: float
) -> Iterator[Records]:
    ship, option = grid.vessels[vessel], grid.options[vessel, berth]
    for periods in range(option["shortest"], longest + 1):
        start = np.arange(
            ship["first_start"], min(ship["last_start"], ship["last_end"] - periods) + 1
        )
        windows = np.zeros(len(start), WINDOW)
        windows["vessel"], windows["berth"] = vessel, berth
        windows["start"], windows["end"] = start, start + periods
        late = ship["late_cost"] * np.maximum(0, windows["end"] * grid.period_hours - ship["due"])
        moved = (berth != ship["former_berth"]) | (start != ship["former_start"])
        windows["cost"] = option["position_cost"] + late + ship["change_cost"] * moved
        windows = windows[windows["cost"] <= allowed]
        if not len(windows):
            return
        yield windows


def candidate_buffers(grid: Grid, endings: Records, buffer_cost: Floats) -> Records:
    """For each ending (a WINDOW), every buffer up to the one that makes its vessel safe."""
    unlimited = buffer_cost.shape[1] - 1
    enough = (buffer_cost > 0).sum(axis=1)[endings["vessel"]]
    refuse_large((enough * (enough + 5) / 2).sum())
    found, alive = [], np.arange(len(endings))
    for periods in range(unlimited + 1):
        ahead = grid.blocked[endings["berth"][alive], grid.slot[endings["end"][alive] + periods]]
        buffers = np.zeros(len(alive), BUFFER)
        buffers["ending"], buffers["held"] = alive, periods
        buffers["periods"] = np.where(ahead == HORIZON, unlimited, periods)
        found.append(buffers)
        alive = alive[(ahead != CLOSED) & (ahead != HORIZON) & (periods < enough[alive])]
    return np.concatenate(found)


def spread(grid: Grid, start: Ints, periods: Ints) -> tuple[Ints, Ints]:
    """Each span's number once for every slot that it covers, and that slot."""
    span = np.repeat(np.arange(len(start)), periods)
    since = np.arange(len(span)) - np.repeat(periods.cumsum() - periods, periods)
    return span, grid.slot[start[span] + since].astype(np.int64)
