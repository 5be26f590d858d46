"""The board answers only its own page, and touches only its own folder."""

import http.client
import http.server
import threading
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from bacap_ray.board.app import MOST_UPLOAD_BYTES
from bacap_ray.board.session import open_session

pytestmark = pytest.mark.slow


def status(url, path, **headers):
    """With what a browser would not send as it is written."""
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("GET", urlsplit(url).path + path, headers=headers)
    found = connection.getresponse().status
    connection.close()
    return found


def test_it_listens_on_loopback_and_wants_its_token(page, serve, run):
    server = serve(run)
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    root, token = f"http://{urlsplit(server.url).netloc}", urlsplit(server.url).path.strip("/")
    for path in ("/", "/api/plan/@", f"/{token[:-1]}/", f"/{token}x/api/plan/@"):
        assert page.goto(root + path).status == 403
        assert token not in page.content()
    assert page.goto(server.url).status == 200


def test_a_foreign_host_is_refused(page, serve, run):
    url = serve(run).url
    page.remove_listener("request", page.watch_requests)
    # Chromium takes every name under localhost for loopback, as a rebound name would be.
    assert page.goto(url.replace("127.0.0.1", "other.localhost")).status == 403
    assert page.goto(url.replace("127.0.0.1", "localhost")).status == 200


def test_a_foreign_page_cannot_act_even_with_the_token(page, serve, run):
    url = serve(run).url
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        with page.expect_response(f"{url}api/plan/@/stop") as answer:
            page.evaluate(
                "url => fetch(url, {method: 'POST', mode: 'no-cors'})", f"{url}api/plan/@/stop"
            )
        other.shutdown()
    assert answer.value.status == 403
    assert status(url, "api/plan/@", Origin="null") == 403


def test_uploads_are_capped(page, serve, tmp_path):
    (tmp_path / "large.csv").write_bytes(b"x" * (MOST_UPLOAD_BYTES + 1))
    page.goto((url := serve().url) + "plan.html")
    expect(page.locator("#start")).to_be_visible()
    page.set_input_files("#file", tmp_path / "large.csv")
    expect(page.locator("#import-error")).to_contain_text("too large")
    assert status(url, "api/plan/@", **{"Content-Length": str(MOST_UPLOAD_BYTES + 1)}) == 413


def test_no_file_of_the_program_is_served(serve, run):
    url = serve(run).url
    for path in (
        "../app.py",
        "..%2Fapp.py",
        "%2e%2e/app.py",
        "api/plan/@/download/..%2Fplan.parquet",
    ):
        assert status(url, path) == 404


def test_a_plan_is_open_on_one_board_at_a_time(run, cli):
    with open_session(run):
        outcome = cli("serve", run, "--no-browser")
    assert (outcome.status, "already open" in outcome.err) == (2, True)
