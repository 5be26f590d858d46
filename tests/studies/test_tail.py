import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.checks.costs import conflict_costs, tail_mean
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import robust_problem

QUICK = {"workers": 0, "chains": 1, "scenario_iterations": 0}


@pytest.mark.parametrize(("share", "mean"), [(1, 4), (0.5, 6.5), (0.375, 22 / 3), (0.01, 9)])
def test_the_mean_of_a_tail(share, mean):
    assert tail_mean(np.array([4.0, 9, 0, 3]), share) == pytest.approx(mean)


@pytest.mark.parametrize("share", [0.001, 0.02, 0.05, 0.33, 0.999])
def test_the_search_counts_a_tail_as_the_check_does(solved, share):
    data = instance_data(solved.instance)
    problem = robust_problem(data, solved.scenarios.deviation_h, None, share)
    state = scored(problem, to_plan_data(solved.instance, data, solved.plan))
    conflict = conflict_costs(solved.instance, solved.plan, solved.scenarios)
    assert state.totals["risk"][0] == pytest.approx(tail_mean(conflict, share))


@pytest.mark.slow
@pytest.mark.parametrize("scenarios", [30, 600])
def test_the_search_and_the_exact_model_agree(scenarios):
    instance = bacap.generate("S1", seed=2, vessels=7, berths=1)
    settings = {"model": "saa", "tail": 0.1, "scenarios": scenarios, **QUICK}
    proven = bacap.solve(instance, iterations=0, exact=True, solver="highs", **settings)
    assert proven.gaps.exact_status == "optimal" and proven.costs.risk > 0
    found = bacap.solve(instance, iterations=20_000, **settings)
    assert found.objective == pytest.approx(proven.objective)


def test_a_run_with_a_tail_is_stored_checked_and_evaluated(small, tmp_path, cli):
    bacap.solve(small, model="sim", tail=0.2, iterations=30, out=tmp_path / "run", **QUICK)
    assert cli("check", tmp_path / "run").status == 0
    evaluation = bacap.evaluate(tmp_path / "run", scenarios=50)
    worst = np.sort(evaluation.weeks["cost"].to_numpy())[-10:]
    assert (evaluation.tail, evaluation.tail_cost) == (0.2, pytest.approx(worst.mean()))
    assert "worst 20%" in (tmp_path / "run/report.html").read_text()


def test_other_models_refuse_a_tail(small):
    with pytest.raises(bacap.InputError, match="saa and sim"):
        bacap.solve(small, model="kro", tail=0.05, **QUICK)
