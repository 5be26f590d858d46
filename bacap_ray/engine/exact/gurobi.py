"""Solving the MILP with Gurobi. gurobipy is optional, so it is imported only when needed."""

import time
from typing import Any

import numpy as np

from bacap_ray.engine.exact.milp import (
    INFEASIBLE,
    INTERRUPTED,
    OPTIMAL,
    TIME_LIMIT,
    Answer,
    Milp,
    Start,
    UnusableError,
)

_NO_LICENCE, _SIZE_LIMIT = 10009, 10010


def why_unusable() -> str | None:
    """Say why Gurobi cannot solve any model at all, or return None if it can."""
    try:
        import gurobipy
    except ImportError:
        return "Gurobi is not installed: pip install gurobipy."
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError as error:
        if error.errno == _NO_LICENCE:
            return f"Gurobi has no valid licence ({error}); point GRB_LICENSE_FILE at one."
        return f"Gurobi failed: {error}."
    return None


def solve_with_gurobi(milp: Milp, start: Start | None, seconds: float) -> Answer:
    """Return Gurobi's answer within a time limit, or raise an UnusableError."""
    if problem := why_unusable():
        raise UnusableError(problem)
    import gurobipy

    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(gurobipy.GRB, model, milp, start, seconds)
    except gurobipy.GurobiError as error:
        raise UnusableError(_explanation(error, milp)) from None


def _solve(codes: Any, model: Any, milp: Milp, start: Start | None, seconds: float) -> Answer:
    kinds = np.select([~milp.is_whole, milp.most == 1], ["C", "B"], "I")
    columns = model.addMVar(len(milp.cost), ub=milp.most, obj=milp.cost, vtype=kinds)
    sense = np.select([milp.lower == milp.upper, np.isinf(milp.lower)], ["=", "<"], ">")
    model.addMConstr(
        milp.matrix.tocsr(), columns, sense, np.where(sense == ">", milp.lower, milp.upper)
    )
    if start is not None:
        # Gurobi completes a partial start by itself, and `ObjBound` is always the whole model's.
        is_chosen = np.isin(np.arange(milp.binaries), start.chosen)
        columns[: milp.binaries].Start = is_chosen.astype(float)
        if len(start.marks):
            columns[start.mark_columns].Start = start.marks.astype(float)
    model.Params.TimeLimit, model.Params.MIPGap, model.Params.MIPGapAbs = seconds, 0, 1e-6
    is_interrupted = not _optimise(codes, model)
    if model.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD):
        return Answer(INFEASIBLE, np.inf, None)
    statuses = {codes.OPTIMAL: OPTIMAL, codes.TIME_LIMIT: TIME_LIMIT}
    if not is_interrupted and model.Status not in statuses:
        raise UnusableError(f"Gurobi stopped with status {model.Status}.")
    status = INTERRUPTED if is_interrupted else statuses[model.Status]
    return Answer(
        status, getattr(model, "ObjBound", -np.inf), columns.X if model.SolCount else None
    )


def _optimise(codes: Any, model: Any) -> bool:
    """Run the solver, and return False if Ctrl-C stopped it.

    It runs in the background, since Python handles no signal while it is inside a call.
    """
    try:
        model.optimizeAsync()
        while model.Status == codes.INPROGRESS:
            time.sleep(0.01)
    except KeyboardInterrupt:
        model.terminate()
        return False
    finally:
        model.sync()
    return True


def _explanation(error: Any, milp: Milp) -> str:
    rows, columns = milp.matrix.shape
    if error.errno == _SIZE_LIMIT:
        return (
            f"The model, of {columns:,} variables and {rows:,} constraints, is too large for "
            "Gurobi's size-limited licence; a full licence would take it."
        )
    return f"Gurobi failed: {error}."
