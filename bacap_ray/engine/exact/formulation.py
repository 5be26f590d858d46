"""The time-indexed MILP, with one function for each family of constraints.

There is a binary for each window, and one for each buffer that may follow a window's end. The
numbers of cranes are continuous variables. That loses nothing: once the windows are chosen, sharing
out the cranes is a flow problem, which has a solution in whole numbers. With shifts
that is not so, and `crews` models them instead.
"""

import itertools
from typing import NamedTuple

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData, marks_by_berth, open_marks
from bacap_ray.engine.exact.crews import CraneColumns, add_crews
from bacap_ray.engine.exact.milp import Builder, Milp
from bacap_ray.engine.exact.pieces import Pieces, pieces_of
from bacap_ray.engine.exact.positions import add_positions
from bacap_ray.engine.exact.windows import (
    Choices,
    candidate_buffers,
    candidate_windows,
    crane_needs,
    cranes_can_run_short,
    held_cells,
    refuse_large,
    worked_cells,
)
from bacap_ray.engine.search.problem import Problem
from bacap_ray.model.arrays import Ints
from bacap_ray.model.time_grid import to_hours


class Formulation(NamedTuple):
    """A model, and what its columns stand for.

    Attributes:
        milp: The model.
        choices: The windows and buffers that it chooses from.
        marks: The column of each vessel's mark, or None if the windows settle where vessels lie.
        cranes: The columns of the cranes, or None if they follow from the windows.
    """

    milp: Milp
    choices: Choices
    marks: Ints | None
    cranes: CraneColumns | None


def formulate(problem: Problem, ceiling: float) -> Formulation:
    """Build the model of all plans that cost no more than `ceiling`."""
    data, model = problem.data, Builder()
    choices = _choices(problem, pieces_of(data), ceiling)
    mean_conflict = problem.buffer_cost[
        choices.before_buffers["vessel"], choices.buffers["periods"]
    ]
    model.columns(choices.windows["cost"])
    # With clusters, conflicts are paid for through each cluster's worst case instead.
    model.columns(np.zeros_like(mean_conflict) if problem.has_clusters else mean_conflict)
    _one_window_each(model, data, choices)
    _one_buffer_after_each_window(model, choices)
    _room_at_each_berth(model, data, choices)
    cranes = None
    if data.crews:
        cranes = add_crews(model, data, choices, *_crane_limits(model, data, choices))
    elif cranes_can_run_short(data):
        _cranes_cover_the_work(model, data, choices)
    if problem.has_clusters:
        _worst_case_of_each_cluster(model, problem, choices)
    marks = add_positions(model, data, choices) if data.places else None
    milp = model.build(len(choices.windows) + len(choices.buffers))
    return Formulation(milp, choices, marks, cranes)


def formulate_times(problem: Problem) -> tuple[Milp, Choices]:
    """Build a relaxation of `det` that chooses times but no places.

    In each period the vessels share all the quay that is open, as if it were one berth.
    """
    data, model, pieces = problem.data, Builder(), pieces_of(problem.data).rows
    pieces = pieces[np.lexsort((pieces["shortest"], pieces["vessel"]))]
    pieces = pieces[np.unique(pieces["vessel"], return_index=True)[1]]
    pieces["lane"], pieces["first_crane"] = 0, 0
    pieces["last_crane"] = data.calendar.working.shape[1] - 1
    choices = _choices(problem, Pieces(pieces, data.calendar.blocked.max(axis=0)[None]), np.inf)
    model.columns(choices.windows["cost"])
    model.columns(np.zeros(len(choices.buffers)))
    _one_window_each(model, data, choices)
    _one_buffer_after_each_window(model, choices)
    rows = model.rows(len(data.calendar.cranes), upper=open_marks(data))
    column, piece, slot = held_cells(data, choices)
    model.add(rows[slot], column, pieces["width"][piece])
    if cranes_can_run_short(data):
        _cranes_cover_the_work(model, data, choices)
    return model.build(len(choices.windows) + len(choices.buffers)), choices


def _choices(problem: Problem, pieces: Pieces, ceiling: float) -> Choices:
    """Return the windows and buffers that a plan of cost up to `ceiling` might use."""
    data = problem.data
    windows = candidate_windows(data, pieces, ceiling)
    key = windows["piece"] * len(data.slot) + windows["end"]
    _, first, ending_of = np.unique(key, return_index=True, return_inverse=True)
    buffers = candidate_buffers(data, pieces, windows[first], problem.buffer_cost)
    return Choices(windows, buffers, windows[first], ending_of, pieces.rows)


def _one_window_each(model: Builder, data: InstanceData, choices: Choices) -> None:
    rows = model.rows(len(data.vessels), 1, 1)
    model.add(rows[choices.windows["vessel"]], choices.window_columns)


def _one_buffer_after_each_window(model: Builder, choices: Choices) -> None:
    rows = model.rows(len(choices.endings), 0, 0)
    model.add(rows[choices.ending_of], choices.window_columns)
    model.add(rows[choices.buffers["ending"]], choices.buffer_columns, -1)


def _room_at_each_berth(model: Builder, data: InstanceData, choices: Choices) -> None:
    """Let a berth hold one stay or buffer at a time or, if continuous, as many as fit."""
    berths, ring = data.calendar.blocked.shape
    rows = model.rows(berths * ring, upper=np.repeat(marks_by_berth(data), ring)).reshape(
        berths, ring
    )
    column, piece, slot = held_cells(data, choices)
    model.add(rows[choices.pieces["berth"][piece], slot], column, choices.pieces["width"][piece])


def _cranes_cover_the_work(model: Builder, data: InstanceData, choices: Choices) -> None:
    """Give each window enough cranes for its work, out of those that are available.

    A window takes a base number of cranes in every period. The rest of its work is done by extra
    cranes, which the solver may put in any of its periods.
    """
    vessel, ring = choices.windows["vessel"], len(data.calendar.cranes)
    most, base, rest = crane_needs(data, choices)
    reach, in_use = _crane_limits(model, data, choices)
    window, piece, slot = worked_cells(data, choices)
    model.add(in_use[reach[piece], slot], window, base[window])

    window, piece, slot = (part[rest[window] > 0] for part in (window, piece, slot))
    key = (vessel[window] * len(in_use) + reach[piece]) * ring + slot
    _, first, cell = np.unique(key, return_index=True, return_inverse=True)
    extra = model.columns(np.zeros(len(first)), most[window[first]])
    model.add(in_use[reach[piece[first]], slot[first]], extra)
    only_at_berth = model.rows(len(extra), upper=0)
    model.add(only_at_berth, extra)
    model.add(only_at_berth[cell], window, -np.minimum(most - base, rest)[window])
    work_done = model.rows(len(data.vessels), lower=0)
    model.add(work_done[vessel[window[first]]], extra)
    model.add(work_done[vessel], choices.window_columns, -rest)


def _crane_limits(model: Builder, data: InstanceData, choices: Choices) -> tuple[Ints, Ints]:
    """Limit the cranes in use. Return each piece's reach, and their rows by reach and slot.

    By Hall's theorem, the cranes can be dealt out if no run of neighbouring cranes is asked for
    more cranes than it has.
    """
    calendar, ring = data.calendar, len(data.calendar.cranes)
    reaches, reach = np.unique(choices.pieces[["first_crane", "last_crane"]], return_inverse=True)
    total = model.rows(ring, upper=calendar.cranes)
    if not (data.places and data.places.has_reach):
        return reach, np.tile(total, (len(reaches), 1))
    firsts, lasts = np.unique(reaches["first_crane"]), np.unique(reaches["last_crane"])
    refuse_large(len(firsts) * len(lasts) * len(reaches) * ring / 4)
    used = model.columns(np.zeros(len(reaches) * ring), lasts[-1]).reshape(-1, ring)
    sums = model.rows(used.size, 0, 0).reshape(used.shape)
    model.add(sums, used, -1)
    model.add(total, used)
    for first, last in itertools.product(firsts, lasts):
        within = (reaches["first_crane"] >= first) & (reaches["last_crane"] <= last)
        if within.any():
            working = (calendar.working[:, last] - calendar.working[:, first])[calendar.roster]
            model.add(model.rows(ring, upper=working), used[within])
    return reach, sums


def _worst_case_of_each_cluster(model: Builder, problem: Problem, choices: Choices) -> None:
    """Charge each cluster's weight times the conflict cost of its worst scenario, or its tail.

    A tail's mean is the least, over all levels, of the level plus the shared excess over it.
    """
    data, (deviation, clusters, *_) = problem.data, problem.clusters
    width = problem.buffer_cost.shape[1]
    vessel, periods = np.nonzero(problem.buffer_cost > 0)
    refuse_large(len(vessel) * deviation.shape[1])
    # A column for each vessel and length of buffer, wherever it ends, keeps these rows short.
    has_buffer = model.columns(np.zeros(len(vessel)))
    sums = model.rows(len(vessel), 0, 0)
    model.add(sums, has_buffer, -1)
    row_of = np.full((len(data.vessels), width), -1)
    row_of[vessel, periods] = sums
    rows = row_of[choices.before_buffers["vessel"], choices.buffers["periods"]]
    model.add(rows[rows >= 0], choices.buffer_columns[rows >= 0])

    overrun = np.maximum(0, deviation[vessel] - to_hours(data, periods[:, None]))
    conflict = data.vessels["conflict_cost"][vessel, None] * overrun
    most = conflict[periods == 0].sum(axis=0).max(initial=0.0)
    worst = model.columns(clusters["weight"], most)
    scenarios = model.rows(deviation.shape[1], upper=0)
    model.add(scenarios, has_buffer[:, None], conflict)
    model.add(scenarios, np.repeat(worst, clusters["last"] - clusters["first"]), -1)
    if problem.clusters.is_tail:
        excess = model.columns(np.full(len(scenarios), 1 / clusters["count"][0]), most)
        model.add(scenarios, excess, -1)
