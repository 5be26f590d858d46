"""Cranes and crews in the MILP, at a terminal with shifts.

A vessel may pause in any period, so its window says nothing of its cranes. They are whole numbers
of their own, and the solution's plan takes them as they are.
"""

from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.exact.milp import Builder
from bacap_ray.engine.exact.windows import Choices, worked_cells
from bacap_ray.model.arrays import Ints


class CraneColumns(NamedTuple):
    """The columns that hold a vessel's cranes in a slot, with the vessel and the slot of each."""

    column: Ints
    vessel: Ints
    slot: Ints


def add_crews(
    model: Builder, data: InstanceData, choices: Choices, reach: Ints, in_use: Ints
) -> CraneColumns:
    """Give each window the cranes for its work, and pay for their crews.

    `reach` numbers the reach of each piece. `in_use` has the row that counts the cranes at work, by
    reach and slot.
    """
    vessel, ring = choices.windows["vessel"], len(data.calendar.cranes)
    window, piece, slot = worked_cells(data, choices)
    key = (vessel[window] * len(in_use) + reach[piece]) * ring + slot
    _, first, cell = np.unique(key, return_index=True, return_inverse=True)
    own, slot = vessel[window[first]], slot[first]
    fewest = data.vessels["fewest"][own]
    most = np.minimum(data.vessels["max_cranes"][own], data.calendar.cranes[slot])
    cranes = model.columns(np.zeros(len(first)), most, is_whole=True)
    model.add(in_use[reach[piece[first]], slot], cranes)

    is_worked = model.columns(np.zeros(len(first)), is_whole=fewest > 0)
    only_at_berth = model.rows(len(first), upper=0)
    model.add(only_at_berth, is_worked)
    model.add(only_at_berth[cell], window, -1)
    for rows, limit in (
        (model.rows(len(first), lower=0), fewest),
        (model.rows(len(first), upper=0), most),
    ):
        model.add(rows, cranes)
        model.add(rows, is_worked, -limit)

    work_done = model.rows(len(data.vessels), lower=0)
    model.add(work_done[own], cranes)
    model.add(work_done[vessel], choices.window_columns, -choices.of_piece("work"))
    found = CraneColumns(cranes, own, slot)
    _pay_crews(model, data, found)
    return found


def _pay_crews(model: Builder, data: InstanceData, cranes: CraneColumns) -> None:
    """Order for each shift at least the cranes at work in any of its slots."""
    shifts, shift_of = data.crews
    further = model.columns(shifts["price"], shifts["crews"] - shifts["ordered"], is_whole=True)
    have_crews = model.rows(len(shift_of), upper=shifts["ordered"][shift_of])
    model.add(have_crews[cranes.slot], cranes.column)
    model.add(have_crews, further[shift_of], -1)
    # The model has no constant term, so a column that must be 1 pays for the crews ordered already.
    model.add(model.rows(1, 1, 1), model.columns(shifts["paid"].sum(keepdims=True)))
