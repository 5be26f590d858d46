import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings

import bacap_ray as bacap
from bacap_ray.checks import costs, rules
from bacap_ray.checks.cranes import gang_faults
from bacap_ray.checks.dealing import deal_cranes
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.annealing import Annealing
from bacap_ray.engine.search.destroy import DESTROY_NAMES
from bacap_ray.engine.search.plans import allocate, to_plan, to_stays
from bacap_ray.engine.search.problem import BASELINE, SIM, Problem, robust_problem
from bacap_ray.engine.search.repair import REPAIR_NAMES
from bacap_ray.engine.search.starts import greedy
from bacap_ray.engine.search.state import plan_of, score_of
from tests.brute_force import has_cranes
from tests.builders import quay, random_instance, seeds, ship
from tests.quays import random_crews, random_quay


def crewed(seed, vessels, periods, events=False):
    return random_crews(seed, vessels, 24, events, metres=90)


def hot_search(instance, seed, cluster):
    data, random = instance_data(instance), new_random(seed, Stream.BASELINE_SEARCH)
    guides = np.random.default_rng(seed).integers(
        2, size=(2, len(instance.vessels), 2), dtype=np.int32
    )
    base = robust_problem(data, instance.scenarios.deviation_h, cluster)
    problem = Problem(
        **vars(base) | {"guides": guides, "tuning": BASELINE._replace(hot=9, removal_limit=3)}
    )
    return data, Annealing(problem, greedy(problem, random), random)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("destroyer", "repairer"), list(itertools.product(DESTROY_NAMES, REPAIR_NAMES))
)
@pytest.mark.parametrize("build", [random_instance, partial(random_quay, metres=90), crewed])
@settings(max_examples=12)
@given(seed=seeds)
def test_every_operator_keeps_every_rule_and_the_running_cost(destroyer, repairer, build, seed):
    instance = build(seed, vessels=7, periods=14)
    model = ("saa", "kro")[seed % 2]
    data, search = hot_search(
        instance, seed, instance.scenarios.cluster if model == "kro" else None
    )
    search.steering.destroyers["weight"] = np.equal(DESTROY_NAMES, destroyer)
    search.steering.repairers["weight"] = np.equal(REPAIR_NAMES, repairer)
    for _ in range(4):
        search.run(15, 0, 0)
        plan = to_plan(instance, data, plan_of(search.states.current))
        assert [
            rule for rule in rules.broken_rules(instance, plan) if "has no stay" not in rule
        ] == []
        left_out, running = score_of(search.states.current)
        assert bool(left_out) == (len(plan) < len(instance.vessels))
        if not left_out:
            assert not any(gang_faults(instance, plan, deal_cranes(instance, plan)))
            risk = costs.RISK_COSTS[model](
                costs.conflict_costs(instance, plan, instance.scenarios),
                instance.scenarios.cluster,
            )
            assert running == pytest.approx(
                costs.planned_costs(instance, plan).planned + risk, abs=1e-7
            )
    assert search.steering.repairers["uses"][REPAIR_NAMES.index(repairer)] == 60


@pytest.mark.slow
@pytest.mark.parametrize("build", [random_instance, partial(random_quay, metres=90), crewed])
@settings(max_examples=80)
@given(seed=seeds)
def test_a_replay_from_checkpoints_costs_what_a_whole_one_does(build, seed):
    instance = build(seed, vessels=12, periods=48, events=bool(seed % 3))
    data, random = instance_data(instance), new_random(seed, Stream.BASELINE_SEARCH)
    scenarios, policy = instance.scenarios, ("right-shift", "first-ready")[seed % 2]
    assume(not instance.terminal.cyclic)
    problem = robust_problem(data, scenarios.deviation_h, None)
    start = greedy(problem, random)
    assume(not score_of(start)[0])
    weeks = lay_out_weeks(instance, scenarios, policy)
    search = Annealing(replace(problem, weeks=weeks, tuning=SIM._replace(hot=1)), start, random)
    for _ in range(10):
        search.run(10, 0, 0)
        whole = replay(instance, data, plan_of(search.states.current), scenarios, policy)
        assert search.risk.replays.current == pytest.approx(whole.by_week["recovery_cost"])


@pytest.mark.slow
@settings(max_examples=150)
@given(seed=seeds)
def test_cranes_are_found_exactly_when_some_allocation_exists(seed):
    chance = np.random.default_rng(seed)
    ships = [ship(f"V{n}", 0, int(chance.integers(3, 8)), (1, 3)) for n in range(3)]
    instance = quay(*ships, berths=3, periods=5, cranes=int(chance.integers(3, 6)))
    starts = chance.integers(5, size=3).tolist()
    windows = {
        v.name: bacap.Window(berth=f"B{n + 1}", start=starts[n], end=starts[n] + 3)
        for n, v in enumerate(ships)
    }
    fitted = allocate(instance_data(instance), to_stays(instance, windows))
    assert (fitted.stays["berth"] != NOWHERE).all() == has_cranes(instance, windows)
