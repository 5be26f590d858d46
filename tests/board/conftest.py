import json
import subprocess
import sys
from dataclasses import dataclass

import pytest

import bacap_ray as bacap
from tests.builders import quick_solve


def call(name, arrival, position, **more):
    """Four hours' work with two cranes, and up to three hours late."""
    fields = {"due": arrival + 4, "moves": 8, "min_cranes": 1, "max_cranes": 2, "length_m": 200}
    fields |= {"late_cost": 10, "conflict_cost": 5, "position_cost_per_m": 0.01}
    fields |= {"preferred_berth": "Quay", "position_cost": 5}
    fields |= {"delay_min_h": 0, "delay_max_h": 3, "preferred_position_m": position}
    return bacap.Vessel(name=name, arrival=arrival, **fields | more)


def harbour(*vessels):
    terminal = bacap.Terminal(
        name="Harbour",
        period_hours=1,
        periods=24,
        cranes=4,
        moves_per_crane_hour=1,
        berths=[
            bacap.Berth(name="Quay", continuous=True, length_m=700, step_m=50),
            bacap.Berth(name="Jetty"),
        ],
    )
    ships = [call("Ada", 2, 0), call("Bea", 6, 0), call("Cyd", 2, 250), call("Dot", 14, 500)]
    return bacap.Instance(terminal=terminal, vessels=[*ships, *vessels])


@pytest.fixture
def run(tmp_path):
    """Each ship lies where it likes as it arrives, at no cost."""
    result = quick_solve(harbour(call("<img src=x onerror=alert(1)>", 19, 0)), model="det")
    assert result.objective == 0
    result.write(tmp_path / "run")
    return tmp_path / "run"


@dataclass
class Server:
    process: subprocess.Popen
    url: str

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(*source):
        command = [sys.executable, "-m", "bacap_ray", "serve", *map(str, source)]
        process = subprocess.Popen(
            [*command, "--port", "0", "--no-browser", "--json"],
            stdout=subprocess.PIPE,
            cwd=tmp_path,
        )
        servers.append(server := Server(process, ""))
        server.url = json.loads(process.stdout.readline())["url"]
        return server

    yield start
    for server in servers:
        if server.process.returncode is None:
            server.kill()


@pytest.fixture
def page(browser, serve):
    """No script may fail, and no other host be asked. It is closed before the servers are."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page, faults = context.new_page(), []
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.watch_requests = lambda asked: "//127.0.0.1:" in asked.url or faults.append(asked.url)
    page.on("request", page.watch_requests)
    yield page
    context.close()
    assert not faults


@pytest.fixture
def board(page, serve, run):
    page.goto(serve(run).url)
    page.wait_for_selector("[data-vessel]")
    return page
