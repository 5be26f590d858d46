"""The Ray that a solve starts by itself."""

import ipaddress
import re
import shutil
import signal

import pytest

import bacap_ray as bacap
from tests.builders import quick_solve
from tests.processes import Program, actors_under, command, has_saved

pytestmark = pytest.mark.slow

LONG = {"scenarios": 300, "scenario_iterations": 2_000, "chains": 4, "iterations": 130_000}
LONG_FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in LONG.items()]

_CALLER = """
import os, signal, sys, ray, bacap_ray as bacap
from bacap_ray.engine.parallel.connect import connected
from tests.builders import quick_solve

instance = bacap.read_instance(sys.argv[1])
alone, variables = quick_solve(instance), dict(os.environ)
one = quick_solve(instance, workers=1)
assert not ray.is_initialized() and variables == os.environ
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
with connected(2):
    two = quick_solve(instance, workers=2)
    assert ray.get(ray.put(1)) == 1
assert alone.plan == one.plan == two.plan
assert all(alone.tables["scenario_plans"] == run.tables["scenario_plans"] for run in (one, two))
print(one.summary["workers"], two.summary["workers"])
"""


@pytest.fixture(scope="module")
def undisturbed(small):
    return quick_solve(small, **LONG)


def test_any_workers_give_the_same_plan_and_the_caller_is_left_as_found(folder):
    program = Program("-c", _CALLER, folder)
    assert program.finish() == (0, "1 2\n", "")
    assert program.left_behind() == []


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_no_connection_is_even_tried_off_the_machine(folder, tmp_path):
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-e",
        "trace=connect,bind,sendto",
        "-o",
        tmp_path / "trace",
    ]
    assert (
        command("solve", folder, "--out", tmp_path / "run", "--iterations=10", prefix=trace)
        .finish()
        .status
        == 0
    )
    hosts = re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', (tmp_path / "trace").read_text())
    assert hosts
    assert {
        host for host in hosts if not ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    } == set()


def test_killed_actors_ctrl_c_and_a_killed_driver_change_nothing(folder, tmp_path, undisturbed):
    run = tmp_path / "run"
    arguments = ["solve", folder, "--out", run, "--workers=2", "--resume", *LONG_FLAGS]

    first = command(*arguments)
    first.wait_for(has_saved(run, "scenarios"))
    first.signal_group(signal.SIGKILL)
    first.finish()
    for orphan in first.left_behind(1):  # Ray's agents would wait a minute for their node
        orphan.kill()
    assert not (run / "summary.parquet").exists()

    second, saved = command(*arguments), set(run.glob("unfinished/*.npz"))
    second.wait_for(lambda: set(run.glob("unfinished/*.npz")) - saved)
    actors_under(second.process.pid)[0].kill()
    second.wait_for(has_saved(run, "baseline"))
    second.signal_group(signal.SIGINT)
    outcome = second.finish()
    assert outcome.status == 130
    assert "scenarios were saved" in outcome.err
    assert "done again" in outcome.err
    assert "Traceback" not in outcome.err
    assert second.left_behind() == []
    assert bacap.read_run(run).summary["status"] == "interrupted"

    assert command(*arguments).finish().status == 0
    result = bacap.read_run(run)
    assert result.plan == undisturbed.plan
    assert result.tables["scenario_plans"].equals(undisturbed.tables["scenario_plans"])


def test_ctrl_c_while_ray_starts_leaves_nothing(folder, tmp_path):
    program = command("solve", folder, "--out", tmp_path / "run")
    program.wait_for(lambda: len(program.children()) > 1)
    program.signal_group(signal.SIGINT)
    outcome = program.finish()
    assert (outcome.status, program.left_behind()) == (130, [])
    assert "Traceback" not in outcome.err
    assert not (tmp_path / "run").exists()
