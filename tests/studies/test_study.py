import tomllib
from dataclasses import replace

import numpy as np
import pyarrow.parquet
import pytest

import bacap_ray as bacap
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.planning.weeks import unseen_weeks
from bacap_ray.studies.variants import variant_of
from bacap_ray.studies.weeks import weeks_of_variant, with_delays
from tests.builders import ROOT

QUICK = {"chains": 1, "iterations": 200, "scenario_iterations": 5, "unseen": 40}
TIMES = ("seconds", "scenario_seconds", "baseline_seconds", "node")
FILE = """instances = ["instance"]
models = ["det", "saa"]
scenarios = [5, 8]
seeds = [1, 2]
chains = 1
iterations = 200
scenario_iterations = 5
unseen = 40
[[variants]]
name = "<b>more</b>"
terminal = { cranes = 7 }
"""


def run(out=None, resume=False, **keys):
    given = {"instances": "S1:2", "models": "det", **QUICK, **keys}
    return bacap.study(given, workers=0, out=out, resume=resume)


def untimed(table):
    return [{k: v for k, v in row.items() if k not in TIMES} for row in table.to_pylist()]


def by_variant(found):
    return {row["variant"]: row for row in found.results.to_pylist()}


def test_a_trial_is_a_solve_and_its_evaluation(small):
    (trial,) = run(models="kro", scenarios=12, seeds=3).trials.to_pylist()
    effort = {key: QUICK[key] for key in ("chains", "iterations", "scenario_iterations")}
    result = bacap.solve(small, scenarios=12, seed=3, workers=0, **effort)
    assert trial["objective"] == result.objective
    assert trial["expected_cost"] == bacap.evaluate(result, scenarios=40).expected_cost


@pytest.mark.slow
def test_the_command_writes_its_tables_and_keeps_names_as_text(cli, folder, tmp_path):
    (tmp_path / "study.toml").write_text(FILE)
    command = "study", tmp_path / "study.toml", "--out", tmp_path / "out", "--workers", 0
    outcome = cli(*command)
    assert outcome.status == 0
    # Scenarios do not bear on det, so there are three settings, two variants and two seeds.
    assert outcome.err.startswith("Note: The study has 12 trials. The limit is 100,000.")
    assert "left" in outcome.err
    results = pyarrow.parquet.read_table(tmp_path / "out/results.parquet")
    assert results["scenarios"].to_pylist() == [0, 0, 5, 5, 8, 8]
    page = (tmp_path / "out/report.html").read_text()
    assert "<b>more" not in page and "&lt;b&gt;more" in page and "Scenarios (S)" in page
    assert "--overwrite" in cli(*command).err
    assert "already complete" in cli(*command, "--resume").err
    assert cli(*command, "--overwrite").status == 0


def test_savings_are_paired_and_an_unchanged_variant_saves_nothing(small):
    variants = [
        {"name": "same", "terminal": {"cranes": small.terminal.cranes}},
        {"name": "more", "terminal": {"cranes": 8}},
    ]
    found = run(variants=variants, seeds=[1, 2, 3], iterations=None, time_limit=0.02)
    rows = by_variant(found)
    assert [rows["same"][f"saving{end}"] for end in ("", "_low", "_high")] == [0, 0, 0]
    saving = rows["base"]["expected_cost"] - rows["more"]["expected_cost"]
    assert rows["more"]["saving"] == pytest.approx(saving) and saving > 0


def test_intervals_cover_the_seeds_too():
    found = run(
        seeds=[1, 2, 3], iterations=0, unseen=2_000, instances="S2:1", models="saa", scenarios=3
    )
    costs, (result,) = found.trials["expected_cost"].to_numpy(), found.results.to_pylist()
    of_seeds = 4.3027 * costs.std(ddof=1) / 3**0.5
    assert result["expected_cost_high"] - costs.mean() > of_seeds > 0
    assert result["tail_cost"] == pytest.approx(found.trials["tail_cost"].to_numpy().mean())


def varied(instance, **changes):
    variant = variant_of(instance, {"name": "other", **changes})
    weeks = unseen_weeks(50, instance, 1).weeks
    weeks = weeks_of_variant(instance, variant, weeks, 1, Stream.UNSEEN_WEEKS)
    return variant.instance, dict(
        zip(variant.instance.vessel_names, weeks.deviation_h.T.tolist(), strict=True)
    )


def test_a_vessel_has_the_same_luck_in_every_variant(small):
    new, other = ({"name": name, "like": "V04", "arrival": "Sat 00:00"} for name in ("N", "O"))
    base, one = varied(small)[1], varied(small, drop=["V01"], add=[new])[1]
    instance, two = varied(small, add=[other, new])
    assert base["V02"] == one["V02"] == two["V02"]
    assert one["N"] == two["N"] != two["O"] and sorted(one["N"]) == sorted(base["V04"])
    twin, added = small.vessels[3], instance.vessels[-1]
    assert (added.arrival, added.due - added.arrival) == (120, twin.due - twin.arrival)
    doubled = varied(small, scale={"delay_max_h": 2, "extra_max_h": 2})[1]
    assert doubled["V02"] == pytest.approx([2 * hours for hours in base["V02"]])


def test_a_variant_changes_berths_vessels_and_cranes(small):
    instance, _ = varied(
        small,
        berths={"B1": {"closed": [["Tue 08:00", "Tue 16:00"]]}},
        vessels=[{"name": "V02", "max_cranes": 9}],
        quay_cranes=[{"name": name} for name in "ABCDEF"],
        terminal={"period_hours": 2},
    )
    terminal = instance.terminal
    assert (terminal.cranes, terminal.periods, terminal.berths[0].closed) == (6, 84, ((32, 40),))
    assert instance.vessels[1].max_cranes == 9


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"iteration": 5}, "did you mean 'iterations'"),
        ({"models": ["det", "kor"]}, "model: must be one of"),
        ({"models": []}, "empty"),
        ({"seeds": [1, 1]}, "listed 2 times"),
        ({"tail": 2}, "tail: must be at most 1"),
        ({"scenarios": [5, 2.5]}, "scenarios: must be a whole number"),
        ({"unseen": "nowhere.csv"}, "nowhere.csv"),
        ({"delays": "fog"}, "uniform, long-tail, storms"),
        ({"bounds": True}, "is for the model saa"),
        ({"instances": ["S9:1"]}, "family"),
        ({"instances": [3]}, "instances"),
        ({"seeds": list(range(100_001))}, "100,001 trials, and the limit is 100,000"),
        ({"variants": [{"name": "base"}]}, "as it stands"),
        ({"variants": [{"name": "a", "drop": ["V3"]}]}, "variant 'a' of S1:2: drop: .* 'V3'"),
        ({"variants": [{"name": "a", "terminal": {"crane": 3}}]}, "did you mean 'cranes'"),
        ({"variants": [{"name": "a", "terminal": {"cranes": 0}}]}, "cranes: must be at least 1"),
        ({"variants": [{"name": "a", "scale": {"moves": "x"}}]}, "scale, moves"),
        ({"variants": [{"name": "a", "add": [{"name": "N"}]}]}, "N: needs arrival"),
        ({"variants": [{"name": "a", "berths": {"B9": {}}}]}, "no berth 'B9'"),
        ({"variants": [{"name": "a", "vessels": {"V01": {"movs": 1}}}]}, "did you mean 'moves'"),
    ],
)
def test_bad_input_is_named_before_any_trial(keys, words, tmp_path):
    with pytest.raises(bacap.InputError, match=words):
        run(out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_a_trial_with_no_plan_is_a_row():
    found = run(
        variants=[{"name": "one crane", "terminal": {"cranes": 1}}], hindsight=True, unseen=2
    )
    assert found.trials["status"].to_pylist() == ["complete", "no plan"]
    assert by_variant(found)["one crane"]["saving"] is None
    assert "no plan" in found._repr_html_()


def test_an_interrupted_study_goes_on_and_gives_the_same_table(tmp_path, caplog):
    keys = {"instances": "S1:2", "models": ["det", "saa"], "seeds": [1, 2, 3], **QUICK}

    def interrupt(step):
        if step.stage == "Trials" and step.done >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bacap.study(keys, workers=0, out=tmp_path / "out", progress=interrupt)
    with pytest.raises(bacap.InputError, match="the input has changed"):
        bacap.study(keys | {"unseen": 41}, workers=0, out=tmp_path / "out", resume=True)
    next((tmp_path / "out/unfinished").glob("trial-*")).write_text("{")
    resumed = bacap.study(keys, workers=0, out=tmp_path / "out", resume=True)
    assert "2 of 6 trials were saved" in caplog.text
    assert untimed(resumed.trials) == untimed(bacap.study(keys, workers=0).trials)


@pytest.mark.slow
def test_a_large_trial_is_the_same_however_its_phase_one_is_run():
    alone = run(models="saa", scenarios=500, scenario_iterations=1).trials
    among_others = run(models="saa", scenarios=500, scenario_iterations=1, seeds=range(1, 7)).trials
    assert untimed(alone)[0] == untimed(among_others)[0]


def test_hindsight_is_on_the_footing_of_the_replay(small):
    """Alone at the quay a ship needs no plan, so hindsight costs what no plan can save."""
    ship = replace(small.vessels[0], due=small.vessels[0].arrival + 4)
    lone = replace(small, vessels=[ship], scenarios=None)
    (trial,) = run(instances=[lone], hindsight=True, unseen=300).trials.to_pylist()
    assert trial["hindsight_cost"] == pytest.approx(trial["unavoidable_cost"], rel=0.02)


@pytest.mark.slow
def test_the_bound_covers_the_gap_of_a_poor_plan():
    tiny = {"family": "S1", "seed": 3, "vessels": 8}
    keys = {"instances": [tiny], "models": "saa", "scenarios": [1, 3_000], "bounds": True}
    poor, good = run(**keys, iterations=3_000, scenario_iterations=0).results.to_pylist()
    assert 0 <= good["true_gap"] <= good["true_gap_high"] < 0.02 * good["objective"]
    assert poor["true_gap_high"] > poor["true_gap"] > good["true_gap_high"]


def test_functions_make_the_weeks(small):
    def late(generator, count):
        delay = generator.exponential(3, (count, len(small.vessels)))
        return bacap.Scenarios(arrival_delay_h=delay, extra_handling_h=0 * delay)

    study = {"instances": [small], "models": "saa", **QUICK}
    assert (
        bacap.study(study, scenarios=late, unseen=late, workers=0).trials["scenarios"][0].as_py()
        == 60
    )
    assert run(models="saa", delays=late, scenarios=[4, 9]).trials["scenarios"].to_pylist() == [
        4,
        9,
    ]
    result = bacap.solve(
        small, model="saa", scenarios=late, iterations=50, scenario_iterations=0, workers=0
    )
    assert bacap.evaluate(result, scenarios=late).seen_scenarios == 0
    with pytest.raises(bacap.InputError, match="must return Scenarios"):
        bacap.evaluate(result, scenarios=lambda generator, count: None)


def test_kinds_of_delay(small):
    even = unseen_weeks(20_000, small, 1).weeks
    long, stormy = (
        with_delays(kind, small, even, 1, Stream.UNSEEN_WEEKS).arrival_delay_h
        for kind in ("long-tail", "storms")
    )
    assert long.mean() == pytest.approx(even.arrival_delay_h.mean(), rel=0.02)
    assert np.quantile(long, 0.99) > 1.5 * even.arrival_delay_h.max()
    caught = (stormy > even.arrival_delay_h).sum(axis=1)
    assert 0.07 < (caught > 0).mean() <= 0.105 and caught[caught > 0].mean() > 2


def test_a_history_alone_has_its_latest_weeks_held_out(small):
    bare = dict.fromkeys(("delay_min_h", "delay_max_h", "extra_min_h", "extra_max_h"))
    history = replace(small, vessels=[replace(vessel, **bare) for vessel in small.vessels])
    (trial,) = run(instances=[history], models="saa", unseen=None).trials.to_pylist()
    assert (trial["scenarios"], trial["weeks_from"], trial["seen_scenarios"]) == (40, "held out", 0)


def test_objects_are_short_in_a_notebook(solved):
    large = bacap.generate("S3")
    for shown in (large, bacap.evaluate(solved, scenarios=5), run()):
        assert len(repr(shown)) < 800 and 100 < len(shown._repr_html_()) < 3_000


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples/studies").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_manuals_studies_run_when_cut_short(path, monkeypatch):
    keys = tomllib.loads(path.read_text())
    keys |= {"instances": keys["instances"][-1:], "seeds": 1, "scenarios": 5, **QUICK}
    monkeypatch.chdir(path.parent)
    found = bacap.study(keys | {"exact_time_limit": 0.5, "time_limit": 0.3}, workers=0)
    assert set(found.trials["status"].to_pylist()) == {"complete"}
