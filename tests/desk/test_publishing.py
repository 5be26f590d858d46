"""What colleagues and agents get."""

import json

import openpyxl
import pytest

import bacap_ray as bacap
from tests.exports import METRES, at, call

ADA = call(
    "=Ada", -2, 10, ATB=-2, Voyage="1N/2S", IMO=9074729, Service="AX", Position=100, Agent="<b>"
)
BEA = call("Bea", 4, 14, Voyage="7E", Position=100, LOA=500)
CYD = call("Cyd", 100, 110, Voyage="9W")


@pytest.fixture
def desk(new_desk, update):
    made = new_desk('time_zone = "Asia/Seoul"\n' + METRES)
    update(made, 0, ADA, BEA, CYD)
    return made


def sheet(folder, name):
    header, *rows = openpyxl.load_workbook(folder / "schedule.xlsx")[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_page_and_the_workbook_say_when_to_arrive_and_show_no_costs(desk, cli, tmp_path):
    assert cli("desk", "publish", desk.folder, "--out", tmp_path / "out").status == 0
    ada, bea, _ = sheet(tmp_path / "out", "Windows")
    assert [ada[key] for key in ("Ship", "Voyage", "Bollards", "Agent")] == [
        "=Ada",
        "1N/2S",
        "10–30",
        "<b>",
    ]
    assert (ada["Arrive at"], bea["ETA"], bea["Arrive at"]) == (None, at(4), at(10))
    page = (tmp_path / "out/index.html").read_text()
    assert page.index("Bea</td>") < page.index("Later calls") < page.index("Cyd</td>")
    assert not any(words in page for words in ("<b>", "ost", "<script", "http://1", "https://"))


def test_changes_count_from_the_publication_before_however_often_it_is_published(desk, update):
    desk.publish()
    update(desk, 1, ADA, BEA, CYD | {"ETA": 104, "ETD": 114})
    update(desk, 2, ADA, CYD | {"ETA": 106, "ETD": 116})
    for _ in range(2):
        told = desk.publish()
        assert [(own["call"], own["what"]) for own in told["changes"]] == [
            ("Bea 7E", "dropped"),
            ("Cyd 9W", "time"),
        ]
        cyd = sheet(desk.folder / "published", "Changes")[1]
        assert "04:00 to" in cyd["Before"]
        assert "10:00 to" in cyd["Now"]
    ships = json.loads((desk.folder / "published/schedule.json").read_text())[1]["vesselSchedules"]
    assert [ship["transportCalls"][0].get("statusCode") for ship in ships] == [None, "OMIT"]


def test_the_json_is_a_vessel_schedule_that_the_import_reads(desk):
    assert "the operators' codes" in desk.publish()["notes"][0]
    path = desk.folder / "published/schedule.json"
    service = json.loads(path.read_text())[0]
    (visit,) = service["vesselSchedules"][0]["transportCalls"]
    assert (service["carrierServiceCode"], visit["carrierExportVoyageNumber"]) == ("AX", "2S")
    assert visit["timestamps"][0] == {
        "eventTypeCode": "ARRI",
        "eventClassifierCode": "ACT",
        "eventDateTime": "2027-05-02T22:00:00+09:00",
    }
    vessels = bacap.import_log(path, line_up=True, since=at(0)).instance.vessels
    assert [(own.name, own.due) for own in vessels] == [("=Ada", 10), ("Bea", 20), ("Cyd", 110)]


def test_somebody_elses_page_is_never_replaced(desk, tmp_path):
    (tmp_path / "index.html").write_text("ours")
    with pytest.raises(bacap.InputError, match="was not published by a desk"):
        desk.publish(tmp_path)
    assert (tmp_path / "index.html").read_text() == "ours"
