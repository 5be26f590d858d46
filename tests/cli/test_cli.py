import os
import pty
import subprocess
import sys

import pytest

import bacap_ray as bacap
from tests.builders import QUICK_FLAGS, quay, ship
from tests.processes import Program


@pytest.mark.slow
def test_json_on_every_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "news.csv").write_text("vessel,skipped\nV01,true\n")
    assert cli("generate", "S1", "--seed=2", "--out=case", "--json").json["vessels"] == 15
    summary = cli("solve", "case", "--out=run", "--json", *QUICK_FLAGS).json
    assert summary == bacap.read_run("run").summary
    assert cli("check", "run", "--json").json["objective"] == summary["objective"]
    assert (
        cli("evaluate", "run", "--scenarios=case/scenarios.csv", "--json").json["seen_scenarios"]
        == 60
    )
    assert (
        cli("replan", "run", "--updates=news.csv", "--out=week", "--json").json["changes"][0][
            "change"
        ]
        == "skipped"
    )
    assert (
        cli("compare", "case", "--unseen=1", "--json", *QUICK_FLAGS, "--iterations=9").json["out"]
        == "case-comparison"
    )
    assert cli("report", "run", "--json").json == {"out": "run/report.html"}
    assert cli("export", "run", "--out=plan.csv", "--json").json == {"out": "plan.csv"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--chains=0", "--chains: must be at least 1"),
        ("--time-limit=nan", "--time-limit: must be a finite number"),
        ("--clusters=few", "--clusters: must be a whole number"),
        ("--scenarios=none.csv", "no such file"),
        ("--model=sim --exact", "no exact form"),
        ("--address=ray://head:10001", "ray job submit"),
        ("--modle=kro", "--model"),
    ],
)
def test_bad_usage_exits_with_2(flags, message, cli, folder, tmp_path):
    outcome = cli("solve", folder, "--out", tmp_path / "run", *flags.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_no_plan_exits_with_3(cli, tmp_path):
    bacap.write_instance(quay(ship("A", 0, 30)), tmp_path / "case")
    outcome = cli("solve", tmp_path / "case", "--out", tmp_path / "run", "--model=det")
    assert (outcome.status, "(proven)" in outcome.err) == (3, True)


def test_names_are_not_taken_for_markup(cli, tmp_path):
    bacap.write_instance(quay(ship("[/red]:ship:\x1b[2J")), tmp_path / "case")
    assert (
        "[/red]:ship:?[2J"
        in cli(
            "solve", tmp_path / "case", "--out", tmp_path / "run", "--model=det", *QUICK_FLAGS
        ).out
    )


def test_help_loads_nothing_heavy():
    code = "import sys; from bacap_ray.cli.main import run; run(['--help']); print(*sys.modules)"
    assert not {"numpy", "numba", "pyarrow", "ray"} & set(Program("-c", code).finish().out.split())


@pytest.mark.slow
def test_a_terminal_shows_bars_with_the_best_cost(folder, tmp_path):
    screen, device = pty.openpty()
    arguments = [
        sys.executable,
        "-m",
        "bacap_ray",
        "solve",
        folder,
        "--out",
        tmp_path / "run",
        *QUICK_FLAGS,
    ]
    variables = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(arguments, stdout=device, stderr=device, env=variables):
        shown = b""
        while b"report.html" not in shown:
            shown += os.read(screen, 10_000)
    os.close(screen)
    os.close(device)
    assert all(words in shown for words in (b"Scenarios", b"100%", b"best ", b"Objective (kro)"))


def test_a_report_replaces_an_earlier_one_but_not_the_users_own_file(cli, run_folder, tmp_path):
    page = tmp_path / "page.html"
    page.write_text("mine")
    assert (cli("report", run_folder, "--out", page).status, page.read_text()) == (2, "mine")
    assert cli("report", run_folder, "--out", page, "--overwrite").status == 0
    assert cli("report", run_folder, "--out", page).status == 0
