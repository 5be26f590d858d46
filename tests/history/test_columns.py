import json
import shlex

import pytest

import bacap_ray as bacap
from bacap_ray.calls.looking import look_at
from tests.builders import ROOT
from tests.logs import HEADER, SCHEDULE, by_name, moment, noted, planted, write_log

ROLES = ["vessel", "service", "planned_arrival", "departure", "berth", "moves", "length", "draft"]
LANGUAGES = [
    "Ship Name;Service Code;Expected Arrival;Sailed;Berth No.;Total Moves;LOA (m);Draught",
    "Buque;Servicio;Llegada prevista;Fecha de salida;Muelle;Movimientos;Eslora;Calado",
    "Navio;Serviço;Previsão de Chegada;Desatracação;Berço;Movimentos;Comprimento;Calado",
    "Navire;Service;Arrivée prévue;Départ réel;Poste;Mouvements;Longueur;Tirant d'eau",
    "Schiffsname;Dienst;Geplante Ankunft;Abfahrtszeit;Liegeplatz;Bewegungen;Länge;Tiefgang",
    "모선명;항로;입항예정일시;출항일시;선석;양적하;전장;흘수",
    "船名;航线;预计到港时间;实际离泊时间;泊位;箱量;船长;吃水",
    "VESSELNAME;serviceCode;ETA_LT;ATD;BERTHID;moves;loa_m;draft_m",
]


def with_ships(rows):
    return [[f"SHIP {chr(65 + n % 26)}{n}", *row] for n, row in enumerate(rows)]


@pytest.mark.parametrize("headers", LANGUAGES)
def test_headers_in_the_languages_of_the_large_ports(headers, imported):
    header = headers.split(";")
    found = imported([[*row, 300, 12.5] for row in with_ships(planted(5))], header)
    assert found.columns == dict(zip(ROLES, header, strict=True))
    assert found.headers == header
    assert {(v.length_m, v.draft_m) for v in found.instance.vessels} == {(300, 12.5)}


def test_values_decide_between_headers_that_mean_the_same(imported):
    rows = [[r[0], r[1].hour, r[1].date(), "Oslo", moment(0), *r[1:3], "Y"] for r in planted(5)]
    header = ["Loop", "Arrival time", "ATA day", "Arrival port", "ATA UTC", "ATA", "ATD", "Load"]
    found = imported(rows, header)
    assert found.columns == {"service": "Loop", "arrival": "ATA", "departure": "ATD"}
    assert noted(found, "Load does not hold numbers")


def test_columns_are_found_or_offered_from_their_values(imported):
    rows = with_ships([[name, left, came, moves] for name, came, left, _, moves in planted(6)])
    found = imported(rows, ["", "Rute", "Ut", "Inn", "Antall"])
    assert found.columns == {
        "vessel": "column 1",
        "service": "Rute",
        "arrival": "Inn",
        "departure": "Ut",
    }
    assert noted(found, "Inn is taken for the arrival")
    assert noted(found, "{'moves': 'Antall'}")


def test_what_cannot_be_decided_gets_a_command_that_works(cli, tmp_path):
    rows = [[r[0], r[1] - (r[2] - r[1]), r[1], r[2]] for r in planted(5)]
    log = write_log(tmp_path / "my log.csv", rows, ["Service", "Frist", "Til kai", "Fra kai"])
    refusal = cli("import", log, "--out", tmp_path / "a", "--cranes", 9, "--json").err
    answer = cli(*shlex.split(refusal.split("Try: bacap ")[1])).json
    assert (answer["columns"]["arrival"], answer["cranes"]) == ("Til kai", 9)
    assert answer["columns"]["departure"] == "Fra kai"


def test_a_record_is_never_the_header(imported, tmp_path):
    rows = [[n, *row[:3], "Departed"] for n, row in enumerate(planted(5))]
    assert imported(rows, ["", "Rute", "Inn", "Ut", ""]).summary["used"] == 25
    with pytest.raises(bacap.InputError, match="has no header"):
        imported(rows[1:], rows[0])


def test_few_outcomes_leave_the_plan_to_the_estimates(imported):
    rows = [[r[0], r[1], "", r[1], r[2]] for r in planted(5)]
    rows[0][2] = moment(-200)
    found = imported(rows, ["Service", "ETA", "ATA", "ETB", "ETD"])
    assert found.summary["used"] == 25
    assert by_name(found)["ALPHA"].due - by_name(found)["ALPHA"].arrival < 24
    assert noted(found, "{'planned_arrival': 'ETA'}")
    with pytest.raises(bacap.InputError, match="'planned_arrival': 'Ventet'"):
        imported([row[:3] for row in rows], ["Service", "Ventet", "ATA"])


def test_unquoted_commas(tmp_path):
    rows = [[*row, "on time"] for row in planted(5)]
    path = write_log(tmp_path / "log.csv", rows, [*HEADER, "Remark"])
    lines = path.read_text().splitlines()
    lines[1] = lines[1].replace("on time", "late, no tug, fog")
    lines[2] = lines[2].replace("ALPHA", "ALPHA, extra")
    lines[3] = ",".join([*lines[3].split(",")[:4], "1,700", "on time"])
    path.write_text("\n".join(lines))
    found = bacap.import_log(path)
    assert [r["row"] for r in found.rows.to_pylist() if r["outcome"] != "used"] == [3, 4]
    assert noted(found, "header: 2. The extra")
    assert noted(found, "header: 3, 4. Their cells")


@pytest.mark.parametrize("form", ["wrapped", "lines", "nested"])
def test_json(form, imported, tmp_path):
    rows = [[r[0], str(r[1]), str(r[2]), *r[3:]] for r in planted(5)]
    records = [dict(zip(HEADER, row, strict=True)) for row in rows]
    nested = [
        {"service": {"name": name}, "calls": [dict(zip(HEADER[1:], rest, strict=True))]}
        for name, *rest in rows
    ]
    texts = {
        "wrapped": json.dumps({"links": [{"rel": "self"}], "data": {"calls": records}}, indent=1),
        "lines": "\n".join(map(json.dumps, records)),
        "nested": json.dumps(nested),
    }
    (tmp_path / "log.txt").write_text(texts[form])
    found = bacap.import_log(tmp_path / "log.txt")
    assert found.instance.vessels == imported(rows).instance.vessels


@pytest.mark.parametrize(
    ("text", "words"), [('[{"eta": ', "not valid JSON"), ("[1, 2]", "no list of records")]
)
def test_bad_json(text, words, tmp_path):
    (tmp_path / "log.json").write_text(text)
    with pytest.raises(bacap.InputError, match=words):
        bacap.import_log(tmp_path / "log.json")


def test_a_dcsa_schedule(tmp_path):
    def call(codes, **hours):
        times = [
            {
                "eventTypeCode": key[4:],
                "eventClassifierCode": key[:3],
                "eventDateTime": f"{moment(hour).isoformat()}+01:00",
            }
            for key, hour in hours.items()
        ]
        return {"location": {"UNLocationCode": "NOOSL"}, "statusCodes": codes, "timestamps": times}

    ships = {
        "HERON": call([], PLN_ARRI=5, EST_ARRI=9, PLN_DEPA=20, EST_DEPA=25),
        "PLOVER": call([], PLN_ARRI=30, PLN_DEPA=40),
        "DUNLIN": call(["PHOT", "OMIT"], PLN_ARRI=50),
    }
    schedules = [{"vessel": {"name": n}, "transportCalls": [c]} for n, c in ships.items()]
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps([{"carrierServiceCode": "N1", "vesselSchedules": schedules}]))
    found = bacap.import_log(path, line_up=True)
    stays = {v.name: (v.arrival, v.due) for v in found.instance.vessels}
    assert stays == {"HERON": (9, 25), "PLOVER": (30, 40)}
    assert noted(found, "cancelled: DUNLIN")


def test_a_cell_with_the_times_of_two_berths(imported):
    def cells(*hours):
        return [" | ".join(f"{moment(h):{form}}" for h in hours) for form in ("%Y-%m-%d", "%H:%M")]

    rows = [["A", *cells(at + 8, at + 21), *cells(at + 20, at + 30)] for at in range(0, 800, 168)]
    header = ["Service", "Date accostage", "Heure accostage", "Date départ", "Heure départ"]
    (vessel,) = imported(rows, header).instance.vessels
    assert (vessel.arrival, vessel.due) == (8, 30)


@pytest.mark.parametrize("cells", [(45299, "06:00"), ("45299.0", 0.25), ("2024-01-08", "0600")])
def test_a_day_and_its_time_as_spreadsheets_save_them(cells, line_up):
    found = line_up([["HERON", *cells]], ["Ship", "ETA date", "ETA time"])
    assert found.instance.vessels[0].arrival == 6


def test_an_hour_of_the_day_is_no_arrival(imported):
    found = imported([[*row, row[1].hour] for row in planted(5)], [*HEADER, "Arrival time"])
    assert "arrival" not in found.columns
    assert noted(found, "Arrival time holds no dates")


def test_offsets_count_in_a_stay_and_windows_keep_the_local_clock(imported):
    rows = [
        ["A", f"{moment(168 * week + 9 - ahead)}Z", f"{moment(168 * week + 19)}+0{ahead}:00"]
        for week, ahead in enumerate([1, 1, 1, 2, 2, 2])
    ]
    found = imported(rows, HEADER[:3])
    assert (by_name(found)["A"].arrival, by_name(found)["A"].due) == (9, 19)
    assert not found.instance.scenarios.deviation_h.any()


def test_lists_of_berths_and_stray_marks(imported):
    rows = planted(6)
    rows[0][3], rows[1][3], rows[7][3], rows[2][0] = "B1 ,B2", "B1/B2", "B2;B2", "ALPHA."
    found = imported(rows)
    assert (found.instance.terminal.berth_names, set(by_name(found))) == (["B1", "B2"], {*SCHEDULE})
    assert found.summary["unscheduled_calls"] == 0
    assert noted(found, "'ALPHA.' as 'ALPHA'")


def test_feet_and_a_cell_that_is_no_draft(imported):
    rows = [[*row, "1000 ft", 40] for row in planted(5)]
    rows[0][-1] = "deep"
    found = imported(rows, [*HEADER, "LOA", "Draft (ft)"])
    assert {(v.length_m, v.draft_m) for v in found.instance.vessels} == {(304.8, 12.19)}
    assert found.summary["used"] == 25
    assert noted(found, "counts as empty in these rows: 2 ")


@pytest.mark.parametrize(("given", "roles"), [({}, ["status"]), ({"status": ""}, [])])
def test_a_first_look_shows_the_status_that_will_be_read(given, roles):
    path, how = ROOT / "examples/mornings/monday.csv", bacap.ImportSettings(columns=given)
    look = look_at(path, how, bacap.ImportSettings(), bacap.Dialect(), True)
    assert next(use.roles for use in look.columns if use.header == "Status") == roles


def test_moves_with_a_point_for_thousands_are_not_taken_for_codes(tmp_path):
    rows = [f"S{n};2027-06-0{n} 08:00;2027-06-0{n} 22:00;1.{n}50" for n in range(1, 5)]
    (path := tmp_path / "calls.csv").write_text("\n".join(["Ship;ETA;ETD;Moves", *rows]))
    vessels = bacap.import_log(path, line_up=True).instance.vessels
    assert [vessel.moves for vessel in vessels] == [1150, 1250, 1350, 1450]
