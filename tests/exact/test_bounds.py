"""A lower bound is true also after a poor start, and when the solver has too little time."""

import math
from dataclasses import replace

import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.engine.exact import optimum
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import plain_problem
from bacap_ray.model.settings import Settings
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.judge import judge
from tests.brute_force import optimum_of
from tests.builders import quay, quick_solve, random_instance, ship
from tests.quays import along, random_quay

KINDS = ["discrete", "metres", "fixed gangs", "metres and fixed gangs", "reach", "tide"]


def tiled(kind, seed, rounds):
    """Return a crowded line-up whose optimum is 1, and a poor plan for it.

    Ships come in rounds that fill the quay, so each can lie where it likes as it arrives. One more
    comes in the midst of a period, and waiting for the next costs it 1 in every plan.
    """
    chance, has_metres = np.random.default_rng(seed), kind not in ("discrete", "fixed gangs")
    ships, poor, lanes = [], {}, 3
    for turn in range(rounds):
        lengths = chance.permutation([20, 30, 50])
        for lane in range(lanes):
            place = {"preferred_berth": f"B{lane + 1}", "position_cost": 3}
            if has_metres:
                place = {"preferred_position_m": int(lengths[:lane].sum())}
                place |= {"position_cost_per_m": 0.1, "length_m": int(lengths[lane])}
            name = f"V{turn}-{lane}"
            ships.append(ship(name, 2 * turn, 2, wait_cost=1, draft_m=9, **place))
            start = 2 * (turn + 1)  # a round late, and in the opposite order
            where = {"berth": f"B{lanes - lane}"}
            if has_metres:
                where = {"berth": "Quay", "position_m": int(lengths[lane + 1 :].sum())}
            poor[name] = bacap.Window(start=start, end=start + 2, **where)
    last = 2 * rounds + 3
    ships.append(ship("last", last - 0.5, 1, due=last + 1, wait_cost=2, length_m=20))
    poor["last"] = replace(poor["V0-2"], start=last, end=last + 1)
    fields = {"periods": last + 4, "cyclic": False, "cranes": lanes}
    if "fixed gangs" in kind:
        fields["gangs"] = "fixed"
    if kind == "reach":
        reaches = [{"to_m": 70}, {}, {"from_m": 30}]
        fields["quay_cranes"] = [bacap.QuayCrane(name=f"C{n}", **r) for n, r in enumerate(reaches)]
    if kind == "tide":
        tide = [(hour, 2.0 * (hour % 2 == 0 or hour > last - 2)) for hour in range(last + 5)]
        fields |= {"tide": tide, "channel_depth_m": 8}
    return quay(*ships, berths=[along()] if has_metres else lanes, **fields), poor


def bound_from(instance, start, solver, seconds):
    """Return the solver's own bound when it starts from a plan that no search has improved."""
    data = Inputs(instance, Settings(model="det"), None).data
    judged = judge(instance, start, data)
    assert judged.broken == []
    known = to_plan_data(instance, data, judged.plan)
    return optimum.find_optimum(plain_problem(data), known, solver, seconds).bound


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("solver", "rounds", "seconds"),
    [("highs", 12, 0.7), ("highs", 4, 30), ("gurobi", 2, 0.01), ("gurobi", 2, 30)],
)
def test_a_poor_start_gives_no_bound_above_a_known_optimum(kind, solver, rounds, seconds):
    instance, poor = tiled(kind, rounds, rounds)
    bound = bound_from(instance, poor, solver, seconds)
    assert bound <= 1 + 1e-6
    if seconds == 30:
        assert bound == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.5, 2])
@pytest.mark.parametrize("gangs", ["free", "fixed"])
def test_a_bound_is_below_what_a_longer_search_finds(gangs, seconds):
    instance = bacap.generate("S1", seed=3, quay_length=700, gangs=gangs)
    known = quick_solve(instance, model="det", iterations=10_000).objective
    poor = quick_solve(
        instance, model="det", iterations=0, exact=True, solver="highs", exact_time_limit=seconds
    )
    assert poor.gaps.lower_bound <= known + 1e-6 < poor.gaps.heuristic_objective


@pytest.mark.slow
@pytest.mark.parametrize("build", [random_instance, random_quay])
@pytest.mark.parametrize("seed", range(24, 32))
def test_a_bound_with_almost_no_time_is_below_brute_force(seed, build):
    model = ("det", "saa", "tro", "kro")[seed % 4]
    settings = {"iterations": 0, "exact": True, "solver": "gurobi", "exact_time_limit": 0.02}
    try:
        bound = quick_solve(build(seed), model=model, **settings).gaps.lower_bound
    except bacap.NoPlanError as error:
        bound = math.inf if error.proven else 0
    assert bound <= optimum_of(seed, model, build) + 1e-6


@pytest.mark.parametrize("status", ["optimal", "time_limit"])
def test_a_bound_above_the_plan_is_a_defect_and_the_plan_is_kept(status, tmp_path, monkeypatch):
    def too_high(problem, known, solver, seconds):
        return optimum.Optimum("highs", status, 1e6, known)

    monkeypatch.setattr(optimum, "find_optimum", too_high)
    with pytest.raises(
        bacap.ExactError, match=r"defect.*lower bound is 1000000, and a plan costs 4"
    ):
        quick_solve(quay(ship("A"), ship("B")), model="det", exact=True, out=tmp_path / "run")
    stored = bacap.read_run(tmp_path / "run")
    assert (stored.objective, stored.gaps, stored.summary["exact_status"]) == (4, None, "failed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "solver", "is_doubtful"),
    [
        ("metres", "highs", True),
        ("fixed gangs", "highs", True),
        ("metres", "gurobi", False),
        ("discrete", "highs", False),
    ],
)
def test_an_earlier_releases_bound_gets_a_warning(kind, solver, is_doubtful, cli, tmp_path):
    result = quick_solve(tiled(kind, 1, 1)[0], model="det", exact=True, solver="gurobi")
    result.summary["exact_solver"] = solver
    result.write(tmp_path / "new")
    del result.summary["release"]
    result.write(tmp_path / "old")
    for command in ("check", "report"):
        outcome = cli(command, tmp_path / "old")
        assert (outcome.status, "may be false" in outcome.err) == (0, is_doubtful)
        assert "may be false" not in cli(command, tmp_path / "new").err
    page = (tmp_path / "old/report.html").read_text()
    assert ("may be false" in page) == is_doubtful != ("proven gap to the optimum" in page)
