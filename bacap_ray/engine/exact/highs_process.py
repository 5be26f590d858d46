"""The program that runs in the HiGHS process.

It first solves the linear relaxation, adding a few columns at a time. The relaxation's prices show
that most windows cannot be in a plan that is better than the known one. It then solves the MILP
without those windows, which is a small share of its full size.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from bacap_ray.engine.exact.milp import INFEASIBLE, OPTIMAL, TIME_LIMIT, Answer, Milp, Start
from bacap_ray.engine.exact.windows import Choices
from bacap_ray.model.arrays import Floats, Ints

_ADDED_PER_VESSEL = 12
_TOLERANCE = 1e-6

Report = Callable[[Answer], None]


def solve(
    milp: Milp,
    choices: Choices,
    start: Start | None,
    ceiling: float,
    seconds: float,
    report: Report,
) -> None:
    """Solve the MILP, and call `report` with each better bound or plan."""
    deadline = time.monotonic() + seconds
    bound = -np.inf
    columns, known = np.arange(len(milp.cost)), None
    if start is not None:
        bound, rise = _relax(milp, choices, start.chosen, deadline, report)
        if bound >= ceiling - _TOLERANCE:
            report(Answer(OPTIMAL, bound, None))
            return
        is_hopeless = bound + rise > ceiling + 1e3 * _TOLERANCE
        is_hopeless[start.chosen] = False
        columns = np.setdiff1d(columns, np.flatnonzero(is_hopeless))
        known = _completed(milp, start, deadline)
    if time.monotonic() < deadline:
        relaxed = Answer(TIME_LIMIT, bound, None)
        _branch(milp, columns, known, relaxed, deadline, report)


def _relax(
    milp: Milp, choices: Choices, start: Ints, deadline: float, report: Report
) -> tuple[float, Floats]:
    """Return a lower bound, and by how much choosing each binary would raise it."""
    best = -np.inf, np.zeros(milp.binaries)
    is_included = np.arange(len(milp.cost)) >= milp.binaries
    is_included[start] = True
    solver = _solver(
        milp._replace(is_whole=np.zeros_like(is_included)).with_columns(np.flatnonzero(is_included))
    )
    solver.setOptionValue("simplex_strategy", 4)  # primal: added columns leave the basis feasible
    while (seconds_left := deadline - time.monotonic()) > 0:
        solver.setOptionValue("time_limit", solver.getRunTime() + seconds_left)
        solver.run()
        if not solver.getSolution().dual_valid:
            break
        bound, rise, reduced = _price(milp, choices, np.array(solver.getSolution().row_dual))
        best = max(best, (bound, rise), key=lambda found: found[0])
        report(Answer(TIME_LIMIT, best[0], None))
        added = _most_promising(choices, reduced, is_included)
        if not len(added):
            break
        is_included[added], new_columns = True, milp.matrix[:, added]
        bounds = np.zeros(len(added)), np.full(len(added), np.inf)
        entries = new_columns.nnz, new_columns.indptr[:-1], new_columns.indices, new_columns.data
        solver.addCols(len(added), milp.cost[added], *bounds, *entries)
    return best


def _price(milp: Milp, choices: Choices, prices: Floats) -> tuple[float, Floats, Floats]:
    """Return the Lagrangian bound for any prices, and each binary's rise and reduced cost.

    A window is priced together with its best buffer, and a buffer with its best window.
    """
    side = np.where(prices > 0, milp.lower, milp.upper)
    prices = np.where(np.isfinite(side), prices, 0.0)
    reduced = milp.cost - milp.matrix.T @ prices
    windows, buffers = reduced[choices.window_columns], reduced[choices.buffer_columns]
    best_window = _least(windows, choices.ending_of, len(choices.endings))
    best_buffer = _least(buffers, choices.buffers["ending"], len(choices.endings))
    together = np.concatenate(
        [windows + best_buffer[choices.ending_of], buffers + best_window[choices.buffers["ending"]]]
    )
    vessel = _vessels(choices)
    best = _least(together, vessel, vessel.max() + 1)
    others = np.minimum(0, reduced[milp.binaries :]) @ milp.most[milp.binaries :]
    bound = prices @ np.nan_to_num(side, posinf=0, neginf=0) + best.sum() + others
    return float(bound), together - best[vessel], together


def _vessels(choices: Choices) -> Ints:
    """Return the vessel of each binary: first of the windows, and then of the buffers."""
    return np.concatenate([choices.windows["vessel"], choices.before_buffers["vessel"]])


def _least(values: Floats, group: Ints, groups: int) -> Floats:
    """Return the least value in each group."""
    least = np.full(groups, np.inf)
    np.minimum.at(least, group, values)
    return least


def _most_promising(choices: Choices, reduced: Floats, is_included: np.ndarray) -> Ints:
    """Return the columns to add next: for each vessel, those of lowest reduced cost."""
    gaining = np.flatnonzero((reduced < -_TOLERANCE) & ~is_included[: len(reduced)])
    vessel = _vessels(choices)[gaining]
    order = np.lexsort((reduced[gaining], vessel))
    rank = np.arange(len(order)) - np.searchsorted(vessel[order], vessel[order])
    return np.sort(gaining[order[rank < _ADDED_PER_VESSEL]])


def _completed(milp: Milp, start: Start, deadline: float) -> Floats | None:
    """Return the value of every column in the known plan, or None if time runs out first.

    HiGHS must never get a partial start. It would solve a smaller problem to complete it, and
    report that problem's bound as if it were ours. So that problem gets a solver of its own here,
    whose bound nobody reads.
    """
    columns = np.concatenate([np.sort(start.chosen), np.arange(milp.binaries, len(milp.cost))])
    solver = _solver(milp.with_columns(columns))
    fixed = np.searchsorted(columns, np.concatenate([start.chosen, start.mark_columns]))
    values = np.concatenate([np.ones(len(start.chosen)), start.marks])
    solver.changeColsBounds(len(fixed), fixed.astype(np.int32), values, values)
    solver.setOptionValue("time_limit", max(0.01, deadline - time.monotonic()))
    solver.run()
    if not _has_plan(solver):
        return None
    known = np.bincount(columns, solver.getSolution().col_value, len(milp.cost))
    return np.where(milp.is_whole, np.round(known), known)


def _has_plan(solver: Any) -> bool:
    status = solver.getInfo().primal_solution_status
    return bool(status == highspy.SolutionStatus.kSolutionStatusFeasible)


def _branch(
    milp: Milp, columns: Ints, known: Floats | None, answer: Answer, deadline: float, report: Report
) -> None:
    """Solve the MILP on these columns only, and report each better bound or plan."""
    count, milp = len(milp.cost), milp.with_columns(columns)
    solver, latest = _solver(milp), [answer]

    def update(bound: float, values: Any = None, status: str = TIME_LIMIT) -> None:
        best: Any = latest[0].values if values is None else np.bincount(columns, values, count)
        if values is not None or bound > latest[0].bound or status != TIME_LIMIT:
            latest[0] = Answer(status, max(bound, latest[0].bound), best)
            report(latest[0])

    if known is not None:
        solver.setSolution(len(columns), np.arange(len(columns), dtype=np.int32), known[columns])
    solver.cbMipImprovingSolution.subscribe(
        lambda event: update(-np.inf, event.data_out.mip_solution)
    )
    solver.cbMipLogging.subscribe(lambda event: update(event.data_out.mip_dual_bound))
    for option, value in {
        "time_limit": max(0.01, deadline - time.monotonic()),
        "mip_rel_gap": 0.0,
        "output_flag": True,
        "log_to_console": False,
        "mip_min_logging_interval": 1.0,
    }.items():
        solver.setOptionValue(option, value)
    solver.run()
    kinds = highspy.HighsModelStatus
    solution = solver.getSolution()
    statuses = {
        kinds.kOptimal: OPTIMAL,
        kinds.kTimeLimit: TIME_LIMIT,
        kinds.kInfeasible: INFEASIBLE,
    }
    if solver.getModelStatus() not in statuses:
        sys.exit(solver.modelStatusToString(solver.getModelStatus()))
    values = solution.col_value if _has_plan(solver) else None
    update(solver.getInfo().mip_dual_bound, values, statuses[solver.getModelStatus()])


def _solver(milp: Milp) -> Any:
    """Return a silent HiGHS solver that holds the model."""
    solver = highspy.Highs()
    matrix = milp.matrix
    (rows, columns) = milp.matrix.shape
    solver.setOptionValue("output_flag", False)
    is_whole = milp.is_whole.astype(np.int32)
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    solver.passModel(
        columns, rows, matrix.nnz, by_column, minimise, 0.0,
        milp.cost, np.zeros(columns), milp.most, milp.lower, milp.upper,
        matrix.indptr[:-1], matrix.indices, matrix.data, is_whole,
    )  # fmt: skip
    return solver


def _end_with_parent() -> None:
    """End this process as soon as its parent has ended, however that happened."""
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


def main() -> None:
    """Read a model from standard input, and write each report to standard output."""
    milp, choices, start, ceiling, seconds = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with os.fdopen(os.dup(1), "wb") as reports:
        os.dup2(2, 1)  # whatever HiGHS prints must not mix with the reports

        def report(answer: Answer) -> None:
            pickle.dump(answer, reports)
            reports.flush()

        solve(milp, choices, start, ceiling, seconds, report)


if __name__ == "__main__":
    main()
