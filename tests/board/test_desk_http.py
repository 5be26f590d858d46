"""A desk on the board, with no browser."""

import shutil

import pytest

import bacap_ray as bacap
from tests.builders import ROOT

MORNINGS = ROOT / "examples/mornings"


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    desk = bacap.Desk.new(
        tmp_path_factory.mktemp("made") / "desk", terminal=MORNINGS / "terminal.toml"
    )
    desk.update(MORNINGS / "monday.csv", now="2027-06-07 06:00", model="det")
    return desk.folder


@pytest.fixture
def client(monday, connect, tmp_path):
    shutil.copytree(monday, tmp_path / "desk")
    return connect("desk", "desk/@")


def tuesday(client, **form):
    file = "tuesday.csv", (MORNINGS / "tuesday.csv").read_text()
    return client.send("update", file, form={"now": "2027-06-08 06:00"} | form)


def moved(client, name, hours=0, **place):
    ship = client.ships[name]
    window = ship["window"] | place | {"start": int(ship["window"]["start"]) + hours}
    del window["end"]
    return {ship["id"]: window}


def test_a_move_is_priced_and_changes_nothing(client):
    quote = client.post("price", moves=moved(client, "GLASSWORT 098E", 3)).json
    assert quote["now"]["planned"] == quote["saved"]["planned"] + 3 * (3 + 3)
    assert quote["now"]["changeMargin"] < quote["now"]["margin"]
    clash = client.post("price", moves=moved(client, "BURNET 057N", position_m=400)).json
    assert (clash["now"], len(clash["faults"])) == (None, 2)
    assert client.get() == client.view


def test_a_kept_move_moves_no_other_ship_and_outlasts_an_update(client, connect):
    view = client.send("keep", moves=moved(client, "GLASSWORT 098E", 3))
    assert [change["words"] for change in view["changes"]] == ["berths 3 h later"]
    client = connect("desk", "desk/@")
    tuesday(client)
    assert client.ships["GLASSWORT 098E"]["times"]["start"] == "Sat 12 Jun 09:00"


def test_others_make_way_for_a_kept_move_unless_they_are_locked(client):
    client.send("lock", call=client.ships["SEDGE 311N"]["id"], locked=True)
    onto_sedge = moved(client, "ORACHE TRADER 022W", position_m=690)
    assert "SEDGE 311N is locked there" in client.refused("keep", moves=onto_sedge)
    client.send("undo")
    changes = client.send("keep", moves=onto_sedge)["changes"]
    assert "it makes way for ORACHE TRADER 022W" in [change["why"] for change in changes]


def test_undo_goes_back_change_by_change(client):
    first = client.view["calls"]
    client.send("edit", call="7", values={"moves": "2,600", "arrival": "Tue 8 Jun 22:00"})
    client.send("drop", call="8")
    assert client.view["dropped"] == [{"id": "8", "words": "THRIFT 276S"}]
    client.send("undo")
    assert client.ships["VETCH EXPRESS 119W"]["fields"]["moves"] == "2600"
    assert client.send("undo")["calls"] == first


def test_a_command_makes_the_pages_message_stale(client):
    bacap.Desk("desk").drop("SEDGE")
    for kind, fields in (("drop", {"call": "8"}), ("publish", {}), ("price", {"moves": {}})):
        assert "had changed meanwhile" in client.refused(kind, **fields)


def test_a_doubtful_export_gets_a_question(client):
    file = "part.csv", "".join((MORNINGS / "tuesday.csv").read_text().splitlines(True)[:5])
    answer = client.post("update", file, form={"now": "2027-06-08 06:00"}).json
    assert (answer["kind"], answer["error"].startswith("part.csv: lacks most")) == (
        "question",
        True,
    )
    assert "force" not in answer["error"]
    client.send("update", file, form={"now": "2027-06-08 06:00"}, confirmed=True)


def test_a_filter_is_remembered_until_the_form_has_none(client):
    file = "monday.csv", (MORNINGS / "monday.csv").read_text()
    form = {"now": "2027-06-07 06:00", "where": "Agent", "equals": "Dune"}
    assert client.send("update", file, form=form, confirmed=True)["filter"] == {"Agent": "Dune"}
    assert len(client.send("update", file, form=form | {"where": ""})["calls"]) == 12


def test_the_terminal_is_changed_and_nothing_is_lost(client, tmp_path):
    client.send("lock", call="12", locked=True)
    client.send("close", berth="Saltmarsh", start="2027-06-14 06:00", end="2027-06-14 18:00")
    path = tmp_path / "desk/terminal.toml"
    path.write_text(f"# Our own remark\n{path.read_text()}")
    form, windows = client.view["description"]["form"], [c["window"] for c in client.view["calls"]]
    berth = form["berths"][0] | {"was": "Saltmarsh", "name": "Main", "length_m": "1,100"}
    cranes = [{"name": f"C{n}"} for n in range(10)]
    tide = "time,height_m\n" + "".join(
        f"2027-06-{6 + n // 4:02} {n % 4 * 6:02}:00,{n % 2 * 3}\n" for n in range(90)
    )
    values = form["values"] | {"channel_depth_m": "15"}
    view = client.send("describe", ("June.txt", tide), values=values, berths=[berth], cranes=cranes)
    assert [c["window"] | {"berth": "Saltmarsh"} for c in view["calls"]] == windows
    assert (view["changes"], client.ships["GLASSWORT 098E"]["isLocked"]) == ([], True)
    assert view["blocks"][0]["words"].startswith("Main closed")
    assert (len(view["terminal"]["cranes"]), max(d for _, d in view["terminal"]["tide"])) == (
        10,
        18,
    )
    assert path.read_text().startswith("# Our own remark")
    assert "Saltmarsh" in (tmp_path / "desk/earlier/3-terminal.toml").read_text()


def test_a_wrong_description_leaves_the_files_as_they_were(client, tmp_path):
    before = (tmp_path / "desk/terminal.toml").read_text()
    assert "Europe/Madrid" in client.refused("describe", values={"time_zone": "Europe/Madird"})
    assert client.refused("describe", text="==").startswith("terminal.toml")
    late = "tide.csv", "time,height_m\n2028-01-01 00:00,1\n2028-01-01 06:00,2\n"
    assert client.refused("describe", late, values={"channel_depth_m": "15"})
    assert [path.name for path in (tmp_path / "desk").glob("t*")] == ["terminal.toml"]
    assert (tmp_path / "desk/terminal.toml").read_text() == before


def test_a_broken_terminal_file_is_mended_on_the_page(client, tmp_path):
    path = tmp_path / "desk/terminal.toml"
    whole = path.read_text()
    path.write_text(whole + "cranes ==")
    view = client.get()
    assert ("terminal.toml" in view["problem"], view["description"]["form"]) == (True, None)
    assert not client.send("describe", text=whole)["problem"]


def test_a_cancelled_ship_leaves_an_outline_of_its_own_length(client):
    file = "wednesday.csv", (MORNINGS / "wednesday.csv").read_text()
    tuesday(client)
    view = client.send("update", file, form={"now": "2027-06-09 06:00"})
    assert [own["length"] for own in view["changes"] if own["kinds"] == ["dropped"]] == [165]
