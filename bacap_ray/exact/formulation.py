"""The time-indexed MILP, one function for each family of constraints.

A binary for each window, and one for each buffer that may follow a window's end. Cranes are
continuous: for whole windows they form a flow problem, which has a whole solution.
"""

from typing import NamedTuple

import numpy as np

from bacap_ray.compiled.data import InstanceData
from bacap_ray.compiled.records import Rows
from bacap_ray.exact.milp import Builder, Milp
from bacap_ray.exact.windows import (
    BufferColumn,
    Windows,
    candidate_buffers,
    candidate_windows,
    cranes_can_run_short,
    refuse_large,
    spread,
)
from bacap_ray.model.time_grid import to_hours
from bacap_ray.search.problem import Problem
from bacap_ray.support.arrays import Ints


class Choices(NamedTuple):
    """The binary columns: first the windows, then the buffers."""

    windows: Windows
    buffers: Rows[BufferColumn]
    endings: Windows  # one window for each vessel, berth and end
    ending_of: Ints  # by window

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


def formulate(problem: Problem, ceiling: float) -> tuple[Milp, Choices]:
    """The model of all plans that cost no more than `ceiling`."""
    data, model = problem.data, Builder()
    choices = _choices(problem, ceiling)
    mean_conflict = problem.buffer_cost[
        choices.before_buffers["vessel"], choices.buffers["periods"]
    ]
    model.columns(choices.windows["cost"])
    model.columns(mean_conflict * (not problem.has_clusters))
    _one_window_each(model, data, choices)
    _one_buffer_after_each_window(model, choices)
    _one_vessel_or_buffer_per_berth(model, data, choices)
    if cranes_can_run_short(data):
        _cranes_cover_the_work(model, data, choices)
    if problem.has_clusters:
        _worst_case_of_each_cluster(model, problem, choices)
    return model.build(len(choices.windows) + len(choices.buffers)), choices


def _choices(problem: Problem, ceiling: float) -> Choices:
    data = problem.data
    windows = candidate_windows(data, ceiling)
    place = windows["vessel"] * len(data.blocked) + windows["berth"]
    key = place * len(data.slot) + windows["end"]
    _, first, ending_of = np.unique(key, return_index=True, return_inverse=True)
    buffers = candidate_buffers(data, windows[first], problem.buffer_cost)
    return Choices(windows, buffers, windows[first], ending_of)


def _one_window_each(model: Builder, data: InstanceData, choices: Choices) -> None:
    rows = model.rows(len(data.vessels), 1, 1)
    model.add(rows[choices.windows["vessel"]], choices.window_columns)


def _one_buffer_after_each_window(model: Builder, choices: Choices) -> None:
    rows = model.rows(len(choices.endings), 0, 0)
    model.add(rows[choices.ending_of], choices.window_columns)
    model.add(rows[choices.buffers["ending"]], choices.buffer_columns, -1)


def _one_vessel_or_buffer_per_berth(model: Builder, data: InstanceData, choices: Choices) -> None:
    rows = model.rows(data.blocked.size, upper=1).reshape(data.blocked.shape)
    windows, endings = choices.windows, choices.before_buffers
    window, slot = spread(data, windows["start"], windows["end"] - windows["start"])
    model.add(rows[windows["berth"][window], slot], window)
    buffer, slot = spread(data, endings["end"], choices.buffers["held"])
    model.add(rows[endings["berth"][buffer], slot], choices.buffer_columns[buffer])


def _cranes_cover_the_work(model: Builder, data: InstanceData, choices: Choices) -> None:
    """A window brings the cranes that it needs in every period. The rest may go to any of them."""
    windows, ring = choices.windows, len(data.cranes)
    vessel, periods = windows["vessel"], windows["end"] - windows["start"]
    most, work = data.vessels["max_cranes"][vessel], data.options["work"][vessel, windows["berth"]]
    base = np.maximum(data.vessels["min_cranes"][vessel], work - most * (periods - 1))
    rest = np.maximum(0, work - base * periods)
    window, slot = spread(data, windows["start"], periods)
    in_use = model.rows(ring, upper=data.cranes)
    model.add(in_use[slot], window, base[window])

    window, slot = window[rest[window] > 0], slot[rest[window] > 0]
    is_used = np.bincount(vessel[window] * ring + slot, minlength=len(data.vessels) * ring) > 0
    cell = is_used.cumsum() - 1
    (owner, when) = np.divmod(np.flatnonzero(is_used), ring)
    extra = model.columns(np.zeros(len(owner)), data.vessels["max_cranes"][owner])
    model.add(in_use[when], extra)
    only_at_berth = model.rows(len(extra), upper=0)
    model.add(only_at_berth, extra)
    spare = np.minimum(most - base, rest)[window]
    model.add(only_at_berth[cell[vessel[window] * ring + slot]], window, -spare)
    work_done = model.rows(len(data.vessels), lower=0)
    model.add(work_done[owner], extra)
    model.add(work_done[vessel], choices.window_columns, -rest)


def _worst_case_of_each_cluster(model: Builder, problem: Problem, choices: Choices) -> None:
    data, (deviation, clusters, _, _) = problem.data, problem.clusters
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
    worst = model.columns(clusters["weight"], conflict[periods == 0].sum(axis=0).max(initial=0.0))
    scenarios = model.rows(deviation.shape[1], upper=0)
    model.add(scenarios, has_buffer[:, None], conflict)
    model.add(scenarios, np.repeat(worst, clusters["last"] - clusters["first"]), -1)
