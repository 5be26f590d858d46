import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, weeks, windows


def stop_at(stage, done):
    def progress(step):
        if step.stage == stage and step.done >= done:
            raise KeyboardInterrupt

    return progress


def test_equal_seeds_give_equal_runs(small, solved):
    assert quick_solve(small).plan == solved.plan
    assert quick_solve(small, time_limit=1_000).plan == solved.plan
    assert quick_solve(small, seed=2).tables["operators"] != solved.tables["operators"]


def test_a_time_limit_alone_is_used_in_full(small):
    assert quick_solve(small, iterations=None, time_limit=0.6).summary["baseline_seconds"] > 0.55


def test_det_needs_no_scenarios():
    result = quick_solve(quay(ship("A")), model="det")
    assert (result.objective, result.summary["scenarios"]) == (0, 0)
    with pytest.raises(bacap.InputError, match="nothing to draw"):
        quick_solve(quay(ship("A")))


@pytest.mark.slow
def test_a_cluster_column_holds_unless_a_number_is_given(small):
    fixed = replace(small, scenarios=small.scenarios.replace(cluster=[7] * 45 + [9] * 15))
    assert quick_solve(fixed).tables["clusters"].select(["cluster", "weight"]).to_pydict() == {
        "cluster": [7, 9],
        "weight": [0.75, 0.25],
    }
    assert quick_solve(fixed, clusters=3).summary["clusters"] == 3


@pytest.mark.slow
def test_auto_takes_the_number_of_clusters_that_replays_best(small):
    result = quick_solve(small, clusters="auto", iterations=500)
    best = min(result.tables["cluster_choice"].to_pylist(), key=lambda row: row["replay_cost"])
    assert result.summary["clusters"] == best["clusters"]


def test_clusters_on_costs_are_ranges_of_cost(small):
    clusters = (
        quick_solve(small, cluster_on="costs", clustering="ward")
        .tables["scenarios"]
        .sort_by("cost")["cluster"]
        .to_pylist()
    )
    assert sum(one != other for one, other in pairwise(clusters)) == 4


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["right-shift", "first-ready"])
def test_sim_reports_its_replay_and_beats_kro_on_unseen_weeks(policy, small, solved):
    result = quick_solve(small, model="sim", policy=policy)
    assert bacap.check(result).ok
    assert bacap.evaluate(result, scenarios=small.scenarios).expected_cost == pytest.approx(
        result.objective
    )
    assert (
        bacap.evaluate(result).expected_cost < bacap.evaluate(solved, policy=policy).expected_cost
    )


def test_only_sim_plans_for_a_failure(caplog):
    # The cranes are out until 2 every week. Waiting for them costs more than planning to be late.
    scenarios = weeks([[0]], crane_failures=[bacap.CraneFailure(0, 0, 2, 4)])
    instance = quay(ship("A", 0, 4), scenarios=scenarios)
    assert windows(quick_solve(instance, model="sim").plan) == {"A": ("B1", 2, 6)}
    assert "ignores" not in caplog.text
    assert windows(quick_solve(instance, model="saa").plan) == {"A": ("B1", 0, 4)}
    assert "saa ignores crane failures" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stage", "settings"),
    [
        ("Baseline", {"iterations": 60_000}),
        ("Baseline", {"algorithm": "aga", "iterations": 9_000}),
        ("Replay search", {"model": "sim", "iterations": 4_100}),
    ],
)
def test_an_interrupted_search_saves_its_best_plan_and_resumes_to_the_same_end(
    stage, settings, small, tmp_path
):
    with pytest.raises(bacap.Interrupted):
        quick_solve(small, out=tmp_path, progress=stop_at(stage, 0.3), **settings)
    assert bacap.read_run(tmp_path).summary["status"] == "interrupted"
    assert bacap.check(tmp_path).ok
    resumed, straight = (
        quick_solve(small, out=tmp_path, resume=True, **settings),
        quick_solve(small, **settings),
    )
    assert resumed.plan == straight.plan
    assert resumed.tables["convergence"]["current"] == straight.tables["convergence"]["current"]


def test_resume_refuses_other_input_or_settings(small, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        quick_solve(small, out=tmp_path, progress=stop_at("Scenarios", 0.5))
    with pytest.raises(bacap.InputError, match="resume=True"):
        quick_solve(small, out=tmp_path)
    with pytest.raises(bacap.InputError, match="seed was 1, and is now 2"):
        quick_solve(small, out=tmp_path, resume=True, seed=2)
    with pytest.raises(bacap.InputError, match="the input has changed"):
        quick_solve(
            replace(small, scenarios=small.scenarios.take(range(59))), out=tmp_path, resume=True
        )
    steps = []
    first = quick_solve(small, out=tmp_path, resume=True, progress=steps.append)
    assert next(step.done for step in steps if step.stage == "Scenarios") >= 0.5
    assert quick_solve(small, out=tmp_path, resume=True).summary == first.summary


def test_ctrl_c_before_there_is_a_whole_plan_keeps_the_work(tmp_path):
    instance = quay(
        ship("A", 0, 4), ship("B", 1, 4, latest_departure=5), scenarios=weeks([[0, 9], [0, 9]])
    )
    with pytest.raises(KeyboardInterrupt):
        quick_solve(instance, out=tmp_path, progress=stop_at("Baseline", 0))
    assert list(tmp_path.glob("unfinished/scenarios*"))


@pytest.mark.parametrize(("closed_from", "objective"), [(12, 40), (13, 0)])
def test_a_closure_far_beyond_an_open_horizon_ends_no_buffer(closed_from, objective):
    berths = [bacap.Berth(name="B1", closed=[(closed_from, 19)])]
    instance = quay(
        ship("A", 0, 2, fixed_start=0),
        berths=berths,
        periods=10,
        cyclic=False,
        scenarios=weeks([[30]]),
    )
    assert quick_solve(instance, model="saa", exact=True).objective == objective


@pytest.mark.parametrize("option", [{"clustering": "kmeans"}, {"cluster_on": "deviations"}])
def test_naming_a_default_way_of_clustering_overrides_a_cluster_column(option, small):
    fixed = small.scenarios.replace(cluster=[0, 1] * 30)
    assert quick_solve(small, scenarios=fixed, iterations=0, **option).summary["clusters"] == 5


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"model": "det", "scenarios": 5}, "`scenarios` has no effect"),
        ({"exact_time_limit": 600}, "`exact_time_limit` has no effect"),
        ({"model": "saa", "clusters": "auto"}, "`clusters='auto'` is for kro"),
    ],
)
def test_an_option_that_does_nothing_gets_a_note(options, note, small, caplog):
    quick_solve(small, iterations=0, **options)
    assert note in caplog.text


def test_a_result_has_the_same_tables_as_its_run(small, tmp_path):
    result = quick_solve(small, model="det", out=tmp_path / "run")
    assert result.tables.keys() == bacap.read_run(tmp_path / "run").tables.keys()


def test_errors_keep_their_plan_on_the_way_out_of_a_process_pool(solved):
    failed, stopped = bacap.ExactError("no licence", solved), bacap.Interrupted(solved)
    failed, stopped = pickle.loads(pickle.dumps((failed, stopped)))
    assert (str(failed), failed.result.plan) == ("no licence", solved.plan)
    assert stopped.result.plan == solved.plan


def test_an_earliest_start_on_sunday_is_before_a_monday_arrival():
    early = ship("A", 2, due="Mon 20:00", earliest_start="Sun 22:00")
    result = quick_solve(quay(early, periods=168), model="det")
    assert (result.plan["A"].start, result.objective) == (2, 0)


def test_periods_of_twenty_minutes_start_on_the_minute(tmp_path):
    pinned = ship("A", 32, due="Tue 16:20", fixed_start="Tue 08:20")
    bacap.write_instance(quay(pinned, period_hours=1 / 3, periods=504), folder := tmp_path / "case")
    text = (folder / "terminal.toml").read_text()
    assert str(1 / 3) in text
    (folder / "terminal.toml").write_text(text.replace(str(1 / 3), "0.3333333"))
    assert quick_solve(folder, model="det").plan["A"].start == 97
