"""The board's HTTP side, with no browser."""

import mimetypes
import shutil

import pytest

from bacap_ray.board.texts import as_number


@pytest.fixture
def client(connect, run):
    return connect(run)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "port", "status"),
    [("127.0.0.1", 80, 200), ("localhost", 80, 200), ("localhost", 81, 403), ("other", 80, 403)],
)
def test_a_browser_leaves_out_port_80(host, port, status, client):
    headers = {"Host": host, "Origin": f"http://{host}"}
    answer = client.http.get(
        "/token/api/plan/@/job", base_url=f"http://127.0.0.1:{port}", headers=headers
    )
    assert answer.status_code == status


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "kind"), [("", "text/html"), ("board.css", "text/css"), ("plan.js", "text/javascript")]
)
def test_types_do_not_depend_on_the_registry(path, kind, client, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("application/x-other", None))
    with client.http.get(f"/token/{path}") as answer:
        assert answer.mimetype == kind


@pytest.mark.slow
@pytest.mark.parametrize("name", ["NUL", "con", "Aux.plan", "COM1", "plan ", "plan."])
def test_a_name_that_windows_cannot_have_is_refused(name, client):
    assert "Windows cannot have" in client.refused("save", name=name)


@pytest.mark.parametrize(
    ("content", "form", "begins"),
    [
        ("", {}, "calls.csv"),
        ("Vessel,ETA\nAda,2026-03-02 08:00\n", {"kind": "line-up", "terminal": "=="}, "terminal"),
    ],
)
def test_an_error_names_the_planners_file_and_not_our_copy(content, form, begins, client):
    view = client.send("read", ("calls.csv", content), form=form)
    assert view["reading"]["findings"]["error"].startswith(begins)


@pytest.mark.slow
@pytest.mark.parametrize(
    "message",
    [
        {"kind": "sink"},
        {"kind": ["move"]},
        {"kind": "undo", "steps": 2},
        {"kind": "move", "call": "Nobody", "berth": "Quay", "position_m": 0, "start": 1, "end": 3},
        {"kind": "move", "call": "Ada", "berth": "Quay", "position_m": "x", "start": 1, "end": 3},
        {"kind": "edit", "call": "Ada", "values": {"moves": ""}},
        {"kind": "edit", "call": "Ada", "values": {"moves": "nan"}},
        {"kind": "edit", "call": "Ada", "values": {"length_m": ""}},
        {"kind": "edit", "call": "Ada", "values": {"arrival": ""}},
        {"kind": "add", "name": "Ada", "values": {"arrival": "1", "due": "2", "moves": "3"}},
        {"kind": "close", "berth": "Quay", "start": "1", "end": "2", "from_m": "900"},
        {"kind": "outage", "crane": "QC9", "start": "1", "end": "2"},
        {"kind": "lift", "id": "0"},
        {"kind": "drop", "call": "Ada", "revision": "earlier"},
    ],
)
def test_a_bad_or_stale_message_changes_nothing(message, client):
    assert client.refused(**message)
    assert client.get() == client.view


def test_a_repeated_message_changes_nothing(client):
    assert client.post("drop", call="Ada").status_code == 200
    answer = client.post("undo")
    assert (answer.status_code, answer.json["kind"]) == (409, "stale")


def test_no_file_outside_its_folder_is_reached(client, run):
    (run.parent / "link").symlink_to(run.parent.parent)
    for name in ("../out", str(run.parent.parent / "out"), "link", ".bacap-board", "gs://b/run"):
        assert "plain name" in client.refused("save", name=name, confirmed=True)
    assert not (run.parent.parent / "out").exists()
    for path in ("home", "plan/run", "desk/run"):
        assert "only what it was started on" in client.http.get(f"/token/api/{path}").json["error"]


def test_a_folder_that_is_no_run_is_never_replaced(client, run):
    (run.parent / "notes").mkdir()
    (run.parent / "notes" / "mine.txt").write_text("kept")
    assert "is no run" in client.refused("save", name="notes", confirmed=True)
    assert (run.parent / "notes" / "mine.txt").read_text() == "kept"


def test_the_first_page_lists_what_its_folder_holds(connect, run, tmp_path):
    shutil.copytree(run, tmp_path / "runs/older")
    (tmp_path / "link").symlink_to(run)
    home = connect(path="home")
    home.view["revision"] = ""
    rows = home.send("start", name="North")["rows"]
    assert {(row["name"], row["kind"]) for row in rows} == {
        ("North", "desk"),
        ("run", "run"),
        ("runs › older", "run"),
    }
    assert home.http.get("/token/api/plan/runs › older").json["savedName"] == "older"
    for path in ("plan/link", "plan/..", "desk/run", "plan/North"):
        assert home.http.get(f"/token/api/{path}").status_code in (400, 404)


@pytest.mark.parametrize(
    ("field", "text", "number"),
    [
        ("moves", "1,500", 1500),
        ("moves", "1.500", 1500),
        ("length_m", "1500 m", 1500),
        ("from_m", "1 200", 1200),
        ("draft_m", "11,500", 11.5),
        ("late_cost", "1,234.5", 1234.5),
        ("late_cost", "2,5", 2.5),
    ],
)
def test_numbers_are_read_as_planners_type_them(field, text, number):
    assert as_number(field, text) == number


@pytest.mark.slow
def test_shifts_and_a_limit_on_their_crews_are_priced_at_once(client):
    before = client.send("policy", policy="right-shift")["price"]["now"]["planned"]
    day, night = ({"start": start, "crew_cost": "2,5"} for start in ("00:00", "12:00"))
    view = client.send("shifts", shifts=[day, night, {"start": " "}], turnaround_h="")
    first = view["terminal"]["shifts"][0]
    labour = 2.5 * sum(shift["crews"] for shift in view["terminal"]["shifts"])
    assert (first["crews"] > 0, view["price"]["now"]["planned"]) == (True, before + labour)
    assert client.send("order", shift=first["id"], crews="0")["price"]["now"] is None
    assert "Days" in client.refused("shifts", shifts=[day | {"days": "Mo"}], turnaround_h="")
