import contextlib
import io
import json
import subprocess
import sys
import time
from dataclasses import dataclass

import pytest

import bacap_ray as bacap
from bacap_ray.board.app import board_app
from bacap_ray.board.home import open_home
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
    page.set_default_timeout(240_000)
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


class Client:
    """Sends messages as a page does, each with the revision that it has last been shown."""

    def __init__(self, http, path):
        self.http, self.path = http, f"/token/api/{path}"
        self.view = self.get()

    def get(self, more=""):
        return self.http.get(self.path + more).json

    def post(self, kind, file=None, **fields):
        message = {"kind": kind, "revision": self.view["revision"]} | fields
        if file is None:
            return self.http.post(self.path, json=message)
        parts = {"message": json.dumps(message), "file": (io.BytesIO(file[1].encode()), file[0])}
        return self.http.post(self.path, data=parts)

    def send(self, kind, file=None, **fields):
        answer = self.post(kind, file, **fields)
        assert answer.status_code == 200, answer.json
        self.view = answer.json
        while self.view.get("job"):
            time.sleep(0.05)
            self.view = self.get()
        return self.view

    def refused(self, kind, file=None, **fields):
        answer = self.post(kind, file, **fields)
        assert answer.status_code in (400, 409)
        return answer.json["error"]

    def search(self, kind):
        return self.send("search", search=kind, model="det", seconds=0.2)["message"]

    @property
    def ships(self):
        return {ship["name"]: ship for ship in self.view.get("vessels") or self.view["calls"]}


@pytest.fixture
def connect(tmp_path, monkeypatch):
    """Return a function that starts a board in this process, after it has ended the one before."""
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:

        def start(source=None, path="plan/@"):
            stack.close()
            home = stack.enter_context(open_home(source))
            return Client(board_app(home, "token").test_client(), path)

        yield start
