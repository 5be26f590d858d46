"""Gurobi, through gurobipy, which is imported only when it is wanted."""

from typing import Any

import numpy as np

from bacap_ray.exact.milp import INFEASIBLE, OPTIMAL, TIME_LIMIT, Answer, Milp, UnusableError
from bacap_ray.support.arrays import Ints

_NO_LICENCE, _SIZE_LIMIT = 10009, 10010


def solve_with_gurobi(milp: Milp, start: Ints | None, seconds: float) -> Answer:
    try:
        import gurobipy
    except ImportError:
        raise UnusableError("Gurobi is not installed: pip install gurobipy") from None
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(gurobipy.GRB, model, milp, start, seconds)
    except gurobipy.GurobiError as error:
        raise UnusableError(_advice(error, milp)) from None


def _solve(codes: Any, model: Any, milp: Milp, start: Ints | None, seconds: float) -> Answer:
    kinds = np.where(milp.is_whole, "B", "C")
    columns = model.addMVar(len(milp.cost), ub=milp.most, obj=milp.cost, vtype=kinds)
    sense = np.select([milp.lower == milp.upper, np.isinf(milp.lower)], ["=", "<"], ">")
    model.addMConstr(
        milp.matrix.tocsr(), columns, sense, np.where(sense == ">", milp.lower, milp.upper)
    )
    if start is not None:
        columns[: milp.binaries].Start = np.isin(np.arange(milp.binaries), start).astype(float)
    model.Params.TimeLimit, model.Params.MIPGap, model.Params.MIPGapAbs = seconds, 0, 1e-6
    model.optimize()
    if model.Status == codes.INTERRUPTED:
        raise KeyboardInterrupt
    if model.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD):
        return Answer(INFEASIBLE, np.inf, None)
    if model.Status not in (codes.OPTIMAL, codes.TIME_LIMIT):
        raise UnusableError(f"Gurobi stopped with status {model.Status}.")
    values = columns.X if model.SolCount else None
    return Answer(OPTIMAL if model.Status == codes.OPTIMAL else TIME_LIMIT, model.ObjBound, values)


def _advice(error: Any, milp: Milp) -> str:
    rows, columns = milp.matrix.shape
    if error.errno == _SIZE_LIMIT:
        return (
            f"The model, of {columns:,} variables and {rows:,} constraints, is too large for "
            "Gurobi's size-limited licence; a full licence would take it."
        )
    if error.errno == _NO_LICENCE:
        return f"Gurobi has no valid licence ({error}); point GRB_LICENSE_FILE at one."
    return f"Gurobi failed: {error}."
