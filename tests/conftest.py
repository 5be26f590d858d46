import os
import shutil

from offline import BROWSER_OFFLINE, go_offline

# Before anything starts a thread: from here on, no test and no child can reach beyond loopback.
go_offline()
for name in (
    "RAY_ADDRESS",
    "RAY_AUTH_TOKEN",
    "http_proxy",
    "https_proxy",
    "HTTP_PROXY",
    "HTTPS_PROXY",
):
    os.environ.pop(name, None)

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from playwright.sync_api import sync_playwright  # noqa: E402

import bacap_ray as bacap  # noqa: E402
from bacap_ray.cli.main import run  # noqa: E402
from tests.builders import Outcome, quick_solve  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def small():
    return bacap.generate("S1", seed=2)


@pytest.fixture(scope="session")
def solved(small):
    return quick_solve(small)


@pytest.fixture
def folder(small, tmp_path):
    bacap.write_instance(small, tmp_path / "instance")
    return tmp_path / "instance"


@pytest.fixture
def run_folder(solved, tmp_path):
    solved.write(tmp_path / "run")
    return tmp_path / "run"


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_OFFLINE)
