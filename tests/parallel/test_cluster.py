"""Real Ray nodes, each on its own loopback address."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import bacap_ray as bacap
from bacap_ray.engine.parallel.actors import CALLS_PER_ACTOR
from bacap_ray.engine.parallel.connect import connected, open_pool
from bacap_ray.planning.scenario_search import Batch
from local_cluster import kill_node, running_cluster
from tests.builders import QUICK_FLAGS, quick_solve
from tests.processes import Program, actors_under, command

pytestmark = pytest.mark.slow

SMALL = [flag for flag in QUICK_FLAGS if "workers" not in flag]


@pytest.fixture(scope="module")
def cluster():
    with running_cluster(nodes=2, dashboard=True) as running:
        yield running


@pytest.fixture
def token(cluster, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", cluster.variables["RAY_AUTH_TOKEN"])


def test_two_runs_at_once(cluster, token, folder, tmp_path, solved):
    arguments = ["solve", folder, *SMALL]
    runs = [
        command(*arguments, "--out", tmp_path / "a", "--address", cluster.address),
        command(*arguments, "--out", tmp_path / "b", variables={"RAY_ADDRESS": cluster.address}),
    ]
    assert [run.finish().status for run in runs] == [0, 0]
    assert bacap.read_run(tmp_path / "a").plan == bacap.read_run(tmp_path / "b").plan == solved.plan


def test_a_solve_that_has_every_cpu_gives_half_to_the_next(cluster, token, small):
    batch = Batch(np.arange(1), small.scenarios.take([0]))
    with open_pool(None, cluster.address) as first:
        first.wait_until_ready()
        with open_pool(None, cluster.address) as second:
            list(first.map(lambda *_: time.sleep(0.5), None, [batch] * 16))
            second.wait_until_ready()
            assert (first.workers, second.workers) == (1, 1)


def test_under_ray_job_submit(cluster, folder, tmp_path, solved):
    job = [sys.executable, "-m", "bacap_ray", "solve", folder, "--out", tmp_path / "run", *SMALL]
    submit = [
        Path(sys.executable).with_name("ray"),
        "job",
        "submit",
        "--address",
        cluster.dashboard,
        "--",
        *job,
    ]
    subprocess.run(submit, env=os.environ | cluster.variables, check=True, timeout=180)
    assert bacap.read_run(tmp_path / "run").plan == solved.plan


def test_a_cluster_that_cannot_be_used_says_why(cluster, token, folder, tmp_path):
    def solve(name, address=cluster.address, **variables):
        return command(
            "solve", folder, "--out", tmp_path / name, "--address", address, variables=variables
        )

    (tmp_path / "sitecustomize.py").write_text("import ray; ray.__version__ = '1.2.3'")
    with socket.create_server(("127.0.0.1", 0)) as silent, open_pool(2, cluster.address) as hog:
        hog.wait_until_ready()
        attempts = {
            "is unreachable": solve("a", "127.0.0.1:1"),
            "cannot be joined": solve("b", f"127.0.0.1:{silent.getsockname()[1]}"),
            "has no free CPU": solve("c"),
        }
        outcomes = {message: attempt.finish() for message, attempt in attempts.items()}
        outcomes["refuses the token"] = solve("d", RAY_AUTH_TOKEN="0" * 64).finish()
        outcomes["Unset RAY_AUTH_MODE"] = solve("f", RAY_AUTH_MODE="disabled").finish()
        outcomes["has another version"] = solve("e", PYTHONPATH=str(tmp_path)).finish()
    for message, outcome in outcomes.items():
        assert (outcome.status, message in outcome.err, "Traceback" in outcome.err) == (
            1,
            True,
            False,
        ), outcome


def test_a_program_that_had_a_local_ray_can_then_join(cluster, token, folder):
    code = (
        "import sys; from tests.builders import quick_solve as solve; "
        "print(solve(sys.argv[1], workers=1).plan == solve(sys.argv[1], workers=1, "
        "address=sys.argv[2]).plan)"
    )
    assert Program("-c", code, folder, cluster.address).finish().out == "True\n"


def test_calls_in_flight_are_bounded_and_a_failing_scenario_is_named(cluster, token, small):
    def batches():
        for first in range(0, 60, 3):
            taken.append(first)
            yield Batch(np.arange(first, first + 3), small.scenarios.take(range(first, first + 3)))

    def count(fatal, batch):
        if fatal in batch.scenarios.labels:
            os._exit(1)
        return len(batch.numbers)

    taken = []
    with open_pool(None, cluster.address) as pool:
        for received, _ in enumerate(pool.map(count, None, batches())):
            assert len(taken) - received <= 2 * CALLS_PER_ACTOR + 1
        with pytest.raises(bacap.BacapError, match=r"^scenario 17 failed"):
            list(pool.map(count, "17", batches()))


def test_a_study_outlives_a_node_and_its_driver(cluster, token, tmp_path):
    file, out = tmp_path / "study.toml", tmp_path / "out"
    file.write_text(
        f'instances = ["S1:2"]\nmodels = ["saa"]\nscenarios = [8, 500]\nseeds = {[*range(6)]}\n'
        "chains = 1\niterations = 40000\nscenario_iterations = 10\nunseen = 50\n"
    )
    arguments = "study", file, "--out", out, "--address", cluster.address, "--resume"
    cluster.add_node(1)
    first = command(*arguments)
    for saved, fault in ((1, lambda: kill_node(cluster.nodes.pop())), (5, first.process.kill)):
        while len(list(out.glob("unfinished/trial-*"))) < saved:
            assert first.process.poll() is None
            time.sleep(0.02)
        fault()
    first.finish()
    second = command(*arguments).finish()
    assert second.status == 0 and "trials were saved" in second.err
    figures = ["scenarios", "seed", "objective", "expected_cost"]
    calm = bacap.study(file, workers=0).trials.select(figures)
    assert pyarrow.parquet.read_table(out / "trials.parquet", columns=figures).equals(calm)


def test_the_pool_grows_and_outlives_actors_and_nodes(cluster, token, small):
    settings = {"scenarios": 600, "scenario_iterations": 2_000, "chains": 4, "iterations": 104_000}

    def add_a_node():
        cluster.add_node(1)

    def kill_an_actor():
        next(
            actor
            for node in cluster.nodes
            if node.poll() is None
            for actor in actors_under(node.pid)
        ).kill()

    faults = [
        ("Scenarios", 0.01, add_a_node),
        ("Scenarios", 0.1, lambda: kill_node(cluster.nodes[1])),
        ("Baseline", 0.2, lambda: kill_node(cluster.nodes[2])),
        ("Baseline", 0.7, kill_an_actor),
    ]

    def disturb(step):
        if faults and step.stage == faults[0][0] and step.done >= faults[0][1]:
            faults.pop(0)[2]()

    with connected(address=cluster.address):
        result = quick_solve(small, workers=None, progress=disturb, **settings)
    calm = quick_solve(small, **settings)
    assert (faults, result.summary["nodes"], result.plan) == ([], 3, calm.plan)
    assert result.tables["scenario_plans"].equals(calm.tables["scenario_plans"])
