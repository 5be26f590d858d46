"""Scenarios are generated, drawn, clustered and recombined as the manual says."""

from dataclasses import replace

import numpy as np
import pytest

import bacap_ray as bacap
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.uncertainty.clusters import cluster_labels
from bacap_ray.engine.uncertainty.draw import draw_scenarios, with_events
from bacap_ray.engine.uncertainty.recombine import search_weeks
from bacap_ray.model.settings import CLUSTERINGS
from tests.builders import quay, ship, weeks


def test_the_generator_follows_the_paper():
    instance = bacap.generate("S3", seed=5)
    assert (len(instance.vessels), len(instance.terminal.berths), instance.terminal.cranes) == (
        50,
        7,
        18,
    )
    assert sorted(np.bincount([v.min_cranes for v in instance.vessels])[1:]) == [16, 17, 17]
    assert all(
        v.arrival % 4 == 0 and v.arrival <= 144 and 280 <= v.moves <= 2800 for v in instance.vessels
    )
    assert len(bacap.generate("S1", vessels=200, berths=28, cranes=72).vessels) == 200


def test_a_scenario_depends_only_on_the_seed_the_stream_and_its_number(small):
    rates = {
        "crane_failures_per_week": 2,
        "crane_repair_hours": 10,
        "unscheduled_calls_per_week": 1,
    }
    rough = replace(small, terminal=replace(small.terminal, **rates))
    few, many, unseen = (
        with_events(rough, draw_scenarios(rough, count, 1, stream), 1, stream)
        for count, stream in (
            (5, Stream.PLANNING_WEEKS),
            (4000, Stream.PLANNING_WEEKS),
            (5, Stream.UNSEEN_WEEKS),
        )
    )
    for part in ("deviation_h", "crane_failures", "unscheduled_calls"):
        assert getattr(many.take(range(5)), part).tolist() == getattr(few, part).tolist()
    assert not np.isin(unseen.deviation_h, few.deviation_h).any()
    assert len(many.crane_failures) / 4000 == pytest.approx(2, rel=0.05)
    assert np.mean(many.crane_failures["end"] - many.crane_failures["start"]) == pytest.approx(
        10, rel=0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", CLUSTERINGS)
@pytest.mark.parametrize("size", [10, 2_500])
def test_planted_clusters_are_found(method, size):
    truth = np.tile([0, 1, 2], size)
    features = 20 * truth[:, None] + np.random.default_rng(1).normal(size=(len(truth), 4))
    assert (cluster_labels(features, 3, method, 1) == truth).all()


def test_no_cluster_is_left_empty():
    assert cluster_labels(np.array([[1.0], [1], [2], [2], [1]]), 4, "kmeans", 1).tolist() == [
        0,
        0,
        1,
        1,
        0,
    ]


def test_recombining_keeps_each_vessels_calls_and_a_storm_whole():
    delays = np.random.default_rng(1).exponential(3, (20, 12))
    delays[7] += 30
    mixed = search_weeks(weeks(delays), seed=1).arrival_delay_h
    assert (np.sort(mixed, axis=0) == np.sort(np.tile(delays, (20, 1)), axis=0)).all()
    assert (mixed == delays[7]).all(axis=1).sum() == 20
    assert len(np.unique(mixed, axis=0)) > 300


def test_thousands_of_weeks_are_sampled():
    assert len(search_weeks(weeks(np.zeros((9_000, 2))), seed=1)) == 400


def test_a_vessel_without_ranges_keeps_its_history(caplog):
    ships = ship("old"), ship("new", delay_min_h=1, delay_max_h=2)
    drawn = draw_scenarios(quay(*ships, scenarios=weeks([[20, 0], [30, 0]])), 50, 1, Stream(2))
    old, new = drawn.arrival_delay_h.T
    assert set(old) == {20, 30}
    assert (len(set(new)), new.min() >= 1, new.max() <= 2) == (50, True, True)
    assert "such as old" in caplog.text


@pytest.mark.parametrize("hours", [24, 168, 672])
def test_rates_are_for_a_week_whatever_the_horizon(hours):
    instance = quay(ship("A"), periods=hours, crane_failures_per_week=7, crane_repair_hours=1)
    failures = with_events(instance, weeks(np.zeros((4_000, 1))), 1, Stream(2)).crane_failures
    assert len(failures) / 4_000 == pytest.approx(hours / 24, rel=0.05)


def test_a_drawn_call_has_the_work_of_its_model_and_needs_a_crane():
    held = ship("A", 0, 16, (0, 2), fixed_berth="B1", fixed_start=0, moves_per_crane_hour=0.5)
    instance = quay(held, periods=168, unscheduled_calls_per_week=5)
    calls = with_events(instance, weeks([[0], [0]]), 1, Stream(2)).unscheduled_calls
    assert (set(calls["moves"]), set(calls["min_cranes"])) == ({32}, {1})
