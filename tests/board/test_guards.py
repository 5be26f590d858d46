"""The board answers only its own page, and touches only its own folder."""

import http.client
import http.server
import threading
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

import bacap_ray as bacap
from bacap_ray.board.app import MOST_UPLOAD_BYTES
from bacap_ray.board.session import open_session

POST = """([path, sent]) => fetch(path, {
    method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(sent)
}).then(async answer => [answer.status, (await answer.json()).error])"""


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
    for path in ("/", "/api/board", f"/{token[:-1]}/", f"/{token}x/api/board"):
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
        with page.expect_response(f"{url}api/stop") as answer:
            page.evaluate("url => fetch(url, {method: 'POST', mode: 'no-cors'})", f"{url}api/stop")
        other.shutdown()
    assert answer.value.status == 403
    assert status(url, "api/board", Origin="null") == 403


def test_uploads_are_capped(page, serve, tmp_path):
    (tmp_path / "large.csv").write_bytes(b"x" * (MOST_UPLOAD_BYTES + 1))
    page.goto(url := serve().url)
    page.set_input_files("#file", tmp_path / "large.csv")
    expect(page.locator("#import-error")).to_contain_text("too large")
    assert status(url, "api/board", **{"Content-Length": str(MOST_UPLOAD_BYTES + 1)}) == 413


def test_no_file_outside_its_folder_is_reached(board, run):
    (run.parent / "link").symlink_to(run.parent.parent)
    for name in ("../out", str(run.parent.parent / "out"), "link", ".bacap-board", "gs://b/run"):
        found, error = board.evaluate(POST, ["api/save", {"name": name, "overwrite": True}])
        assert (found, "plain name" in error) == (400, True)
    assert not (run.parent.parent / "out").exists()
    for path in ("../app.py", "..%2Fapp.py", "%2e%2e/app.py", "api/download/..%2Fplan.parquet"):
        assert status(board.url, path) == 404


def test_a_folder_that_is_no_run_is_never_replaced(board, run):
    (run.parent / "notes").mkdir()
    (run.parent / "notes" / "mine.txt").write_text("kept")
    assert board.evaluate(POST, ["api/save", {"name": "notes", "overwrite": True}])[0] == 400
    assert (run.parent / "notes" / "mine.txt").read_text() == "kept"


@pytest.mark.parametrize(
    "action",
    [
        {"kind": "sink"},
        {"kind": ["move"]},
        {"kind": "move", "vessel": "Nobody"},
        {"kind": "move", "vessel": "Ada", "berth": "Quay", "start": "soon"},
        {"kind": "move", "vessel": "Ada", "berth": "Quay", "start": 1, "end": 3, "position_m": "x"},
        {"kind": "edit", "vessel": "Ada", "values": {"moves": ""}},
        {"kind": "edit", "vessel": "Ada", "values": {"moves": "nan"}},
        {"kind": "edit", "vessel": "Ada", "values": {"length_m": ""}},
        {"kind": "edit", "vessel": "Ada", "values": {"arrival": ""}},
        {"kind": "add", "vessel": "Ada", "values": {"arrival": 1, "due": 2, "moves": 3}},
        {"kind": "close", "berth": "Quay", "start": "1", "end": "2", "from_m": "900"},
        {"kind": "outage", "crane": "QC9", "start": "1", "end": "2"},
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(action, run):
    with open_session(run) as session:
        before = session.bench.sketch
        with pytest.raises(bacap.InputError):
            session.act(action)
        assert session.bench.sketch is before


def test_a_plan_is_open_on_one_board_at_a_time(run, cli):
    with open_session(run):
        outcome = cli("serve", run, "--no-browser")
    assert (outcome.status, "already open" in outcome.err) == (2, True)
