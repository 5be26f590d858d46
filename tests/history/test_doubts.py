"""An import checks what it has read, accounts for every column, and is told only once."""

import json

import openpyxl
import pytest

import bacap_ray as bacap
from tests.exports import at, call, write_export

SHIPS = ("ALDER", "BIRCH", "CEDAR", "DAMSON", "ELDER", "FIR")


def fleet(**cells):
    """Return a call a day, of 12 h. A cell that is a function gets the day's number."""
    return [
        call(ship, 24 * day + 6, 24 * day + 18)
        | {header: own(day) if callable(own) else own for header, own in cells.items()}
        for day, ship in enumerate(SHIPS)
    ]


@pytest.fixture
def read(tmp_path):
    def imported(content, name="calls.csv", **options):
        path = tmp_path / name
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        elif content and name.endswith(".json"):
            path.write_text(json.dumps(content, default=str), encoding="utf-8")
        elif content is not None:
            write_export(path, content)
        return bacap.import_log(path, **{"line_up": True, "since": at(0)} | options)

    return imported


def windows(found):
    return {vessel.name: (vessel.arrival, vessel.due) for vessel in found.instance.vessels}


def doubts(found):
    return {doubt["kind"]: doubt["rows"] for doubt in found.doubts}


def test_a_sound_file_raises_no_doubt(read):
    assert read(fleet(Moves=900, Berth="B1")).doubts == []


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("rate", {"Moves": 9000}),
        ("length", {"LOA": 9}),
        ("order", {"ETD": 2}),
        ("stay", {"ETD": 250}),
    ],
)
def test_one_odd_row_gets_a_doubt_with_its_row(read, kind, cells):
    rows = fleet(Moves=900)
    rows[0] |= cells
    assert doubts(read(rows)) == {kind: [2]}


@pytest.mark.parametrize(
    ("kind", "cells", "remedy"),
    [
        ("rate", {"Moves": 9000}, {"moves": ""}),
        ("length", {"LOA": 9}, {"length": ""}),
    ],
)
def test_a_doubt_on_much_of_the_file_stops_until_it_is_settled(read, kind, cells, remedy):
    with pytest.raises(bacap.InputError, match="6 of 6 calls are in doubt") as error:
        read(fleet(**cells))
    assert f"columns={remedy}" in str(error.value)
    assert read(None, columns=remedy).doubts == []
    assert list(doubts(read(None, accept=[kind]))) == [kind]


def test_a_ship_in_port_twice_at_once_is_doubted(read):
    rows = [*fleet(Voyage="1N"), call("ALDER", 13, 30, Voyage="2N")]
    assert doubts(read(rows)) == {"twice-in-port": [8]}


def test_the_newest_row_of_a_call_counts(read):
    rows = [*fleet(Updated="2027-04-28"), call("BIRCH", 36, 50, Updated="2027-05-01")]
    found = read(rows)
    assert windows(found)["BIRCH"] == (36, 50)
    assert found.summary["set_aside"] == {"has a newer row": 1}


def test_rows_with_an_old_stamp_are_doubted_and_can_be_left_out(read):
    rows = fleet(Updated=lambda day: "2027-04-20 05:00" if day == 3 else "2027-05-02 05:00")
    assert doubts(read(rows)) == {"stale": [5]}
    assert "DAMSON" not in windows(read(None, where={"Updated": "newest"}))


def test_a_berthing_from_before_the_arrival_adds_no_work(read):
    rows = fleet(ETB=lambda day: 24 * day + 6)
    usual = read(rows).instance.vessels[3].moves
    rows[3]["ETB"] = 40
    found = read(rows)
    assert (found.instance.vessels[3].moves, doubts(found)) == (usual, {"order": [5]})


def test_two_terminals_keep_their_berths_apart(read):
    found = read(fleet(Terminal=lambda day: ["EAST", "WEST"][day % 2], Berth="1"))
    assert found.instance.terminal.berth_names == ["EAST 1", "WEST 1"]
    assert found.doubts[0]["kind"] == "terminals"
    assert len(windows(read(None, where={"Terminal": "west"}))) == 3


def test_a_list_of_movements_becomes_calls(read):
    found = read(
        "Buque,Maniobra,Fecha\nALDER,Entrada,2027-05-03 06:00\nBIRCH,Entrada,2027-05-03 09:00\n"
        "ALDER,Salida,2027-05-04 01:00\nBIRCH,Salida,2027-05-04 20:00\n"
    )
    assert windows(found) == {"ALDER": (6, 25), "BIRCH": (9, 44)}


def test_a_few_manoeuvres_do_not_make_a_list_of_movements(read):
    rows = fleet(Next=lambda day: {0: "Arrival", 1: "Departure"}.get(day, ""), ETD="")
    assert list(windows(read(rows))) == list(SHIPS)


def test_two_columns_a_length_apart_are_the_position(read):
    rows = fleet(a=lambda day: 50 + 70 * day, z=lambda day: 250 + 70 * day)
    vessels = read(rows, quay_length=900).instance.vessels
    assert [vessel.preferred_position_m for vessel in vessels[:2]] == [50, 120]


@pytest.mark.parametrize(
    ("arrival", "departure", "expected"),
    [
        ("2027-05-03 06:00", "2027-05-03 24:00", (6, 24)),
        ("2027-05-03 06:00 / 2027-05-03 14:00", "2027-05-03 12:00 / 2027-05-03 20:00", (6, 20)),
        ("3 May 06:00", "4 May 02:00", (6, 26)),
    ],
)
def test_spellings_of_times(read, arrival, departure, expected):
    assert windows(read(f"Ship,ETA,ETD\nALDER,{arrival},{departure}\n")) == {"ALDER": expected}


def test_a_departure_with_no_hour_ends_a_usual_stay_on_that_day(read):
    rows = [*fleet(), call("GORSE", 167, "2027-05-10")]
    assert windows(read(rows))["GORSE"] == (167, 179)


def test_the_deeper_of_two_drafts_counts(read):
    assert read(fleet(Draft="9.4/11.2")).instance.vessels[0].draft_m == 11.2


def test_the_ports_own_times_beat_other_ports_and_record_stamps(read):
    row = {
        "vesselName": "ALDER",
        "previousPortAtd": at(-60),
        "atdTimestamp": at(40),
        "ata": at(6),
        "atd": at(19),
        "totalBoxes": 700,
        "berthingQuay": "Timber",
    }
    found = read([row], "calls.json", columns={"moves": "totalBoxes"})
    assert windows(found) == {"ALDER": (6, 19)}
    assert found.instance.terminal.berth_names == ["Timber"]


def test_lists_of_the_same_kind_are_all_read_unless_one_is_chosen(read):
    rows = [{"ship": own["Ship"], "eta": at(own["ETA"])} for own in fleet()]
    document = {"coming": rows[:4], "anchored": rows[4:]}
    assert len(windows(read(document, "calls.json"))) == 6
    assert list(windows(read(None, "calls.json", sheet="anchored"))) == ["ELDER", "FIR"]


def test_hidden_rows_and_sheets_are_named_and_left_out(read, tmp_path):
    book = openpyxl.Workbook()
    old, new = book.active, book.create_sheet("Today")
    old.title, old.sheet_state, book.active = "Last week", "hidden", 1
    for sheet, ships in ((old, SHIPS), (new, SHIPS[:3])):
        sheet.append(["Ship", "ETA", "ETD"])
        for day, ship in enumerate(ships):
            sheet.append([ship, at(24 * day + 6), at(24 * day + 18)])
    new.row_dimensions[3].hidden = True
    book.save(tmp_path / "calls.xlsx")
    found = read(None, "calls.xlsx")
    assert (list(windows(found)), doubts(found)) == (["ALDER", "CEDAR"], {"hidden-rows": [3]})
    assert any("Last week" in note for note in found.notes)
    assert len(windows(read(None, "calls.xlsx", accept=["hidden-rows"]))) == 3
    assert len(windows(read(None, "calls.xlsx", sheet="Last week"))) == 6


def test_every_column_is_accounted_for(read, cli, tmp_path):
    uses = {use["header"]: use for use in read(fleet(Agent="Tally & Co")).uses}
    assert list(uses["Agent"]["roles"]) == []
    assert list(uses["Agent"]["samples"]) == ["Tally & Co"]
    assert list(uses["LOA"]["roles"]) == ["length"]
    shown = cli("import", tmp_path / "calls.csv", "--line-up", "--out", tmp_path / "week")
    assert "Tally & Co" in shown.out


def test_the_settings_read_the_next_file_and_a_renamed_column_is_not_guessed(read, tmp_path):
    options = {"columns": {"moves": "Lifts A+Lifts B", "length": ""}, "where": {"Quay": "N"}}
    rows = fleet(**{"Lifts A": 400, "Lifts B": 300}, Quay=lambda day: "NS"[day % 2])
    first = read(rows, out=tmp_path / "first", **options)
    settings = tmp_path / "first" / "reading.toml"
    again = read(None, settings=settings)
    assert list(again.instance.vessels) == list(first.instance.vessels)
    assert [(v.moves, v.length_m) for v in again.instance.vessels] == [(700, None)] * 3
    renamed = [{h.replace("ETD", "Sails"): cell for h, cell in row.items()} for row in rows]
    with pytest.raises(bacap.InputError, match="ETD"):
        read(renamed, settings=settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("colums = {}", "did you mean 'columns'"),
        ("columns = 3", "must be a table"),
        ("[columns]\narival = 'ETA'", "arrival"),
        ("accept = ['anything']", "accept"),
        ("= =", "reading.toml"),
    ],
)
def test_a_wrong_setting_is_named(read, tmp_path, text, words):
    (tmp_path / "reading.toml").write_text(text)
    with pytest.raises(bacap.InputError, match=f"(?i){words}"):
        read(fleet(), settings=tmp_path / "reading.toml")
