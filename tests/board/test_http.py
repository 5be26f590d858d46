"""The board's HTTP side, with no browser."""

import io
import mimetypes

import pytest

from bacap_ray.board.app import board_app
from bacap_ray.board.session import open_session


@pytest.fixture
def client(run):
    with open_session(run) as session:
        yield board_app(session, "token").test_client()


@pytest.mark.parametrize(
    ("host", "port", "status"),
    [("127.0.0.1", 80, 200), ("localhost", 80, 200), ("localhost", 81, 403), ("other", 80, 403)],
)
def test_a_browser_leaves_out_port_80(host, port, status, client):
    headers = {"Host": host, "Origin": f"http://{host}"}
    answer = client.get("/token/api/job", base_url=f"http://127.0.0.1:{port}", headers=headers)
    assert answer.status_code == status


@pytest.mark.parametrize(
    ("path", "kind"), [("", "text/html"), ("board.css", "text/css"), ("main.js", "text/javascript")]
)
def test_types_do_not_depend_on_the_registry(path, kind, client, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("application/x-other", None))
    with client.get(f"/token/{path}") as answer:
        assert answer.mimetype == kind


@pytest.mark.parametrize("name", ["NUL", "con", "Aux.plan", "COM1", "plan ", "plan."])
def test_a_name_that_windows_cannot_have_is_refused(name, client):
    answer = client.post("/token/api/save", json={"name": name})
    assert (answer.status_code, "Windows cannot have" in answer.json["error"]) == (400, True)


@pytest.mark.parametrize(
    ("content", "form", "begins"),
    [
        (b"", {}, "calls.csv"),
        (b"Vessel,ETA\nAda,2026-03-02 08:00\n", {"kind": "line-up", "terminal": "=="}, "terminal"),
    ],
)
def test_an_error_names_the_planners_file_and_not_our_copy(content, form, begins, client):
    sent = form | {"file": (io.BytesIO(content), "calls.csv")}
    assert client.post("/token/api/import", data=sent).json["error"].startswith(begins)
