"""Ray under a scheduler, and clusters that are set up otherwise than ours."""

import os
import subprocess

import pytest

import bacap_ray as bacap
from local_cluster import running_cluster
from tests.builders import QUICK_FLAGS, ROOT
from tests.processes import Program, command

pytestmark = pytest.mark.slow

SMALL = [flag for flag in QUICK_FLAGS if "workers" not in flag]
_ON_ONE_CORE = """
import os, ray
from bacap_ray.engine.parallel.connect import connected

os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
with connected():
    print(ray.cluster_resources()["CPU"])
"""


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_private_ray_takes_only_the_cores_that_it_is_bound_to():
    assert Program("-c", _ON_ONE_CORE).finish() == (0, "1.0\n", "")


def test_the_advice_for_a_cluster_without_authentication_works(folder, tmp_path, monkeypatch):
    def solve(**variables):
        arguments = [folder, "--out", tmp_path / "run", "--address", cluster.address, *SMALL]
        return command("solve", *arguments, variables=variables).finish()

    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    with running_cluster(nodes=1) as cluster:
        monkeypatch.delenv("RAY_AUTH_MODE")
        with_token = solve(RAY_AUTH_TOKEN="0" * 64)
        assert "RAY_AUTH_TOKEN" not in with_token.err
        for outcome in (with_token, solve(HOME=str(tmp_path))):
            assert (outcome.status, "RAY_AUTH_MODE=disabled" in outcome.err) == (1, True)
        assert solve(RAY_AUTH_MODE="disabled").status == 0


def test_slurm_hands_its_cpus_to_srun(tmp_path):
    """Every program that the script calls is a stand-in, which prints its arguments."""
    tools = tmp_path / ".venv/bin"
    tools.mkdir(parents=True)
    for name in ("python3", "python", "pip", "scontrol", "srun"):
        (tools / name).write_text(f'#!/bin/sh\necho {name} "$@"\n')
        (tools / name).chmod(0o755)
    job = {"JOB_ID": "7", "JOB_NODELIST": "n", "JOB_NUM_NODES": "2", "CPUS_PER_TASK": "6"}
    variables = {f"SLURM_{name}": value for name, value in job.items()}
    variables["PATH"] = f"{tools}{os.pathsep}{os.environ['PATH']}"
    script = ["bash", ROOT / "cluster_configs/slurm.sh"]
    done = subprocess.run(script, cwd=tmp_path, env=variables, capture_output=True, text=True)
    for_srun, for_ray = done.stdout.splitlines()[-1].split(" ray ")
    assert "--cpus-per-task=6" in for_srun
    assert "--num-cpus=6" in for_ray


def test_a_private_ray_of_an_untested_version_is_not_started(small, monkeypatch):
    monkeypatch.setattr("ray.__version__", "2.52.0")
    with pytest.raises(bacap.BacapError, match=r"Ray 2\.52\.0 can join a cluster"):
        bacap.solve(small, workers=1)
