"""A row that sums up others is no vessel, and a vessel may be called anything."""

import pytest

import bacap_ray as bacap
from tests import logs
from tests.builders import quay, ship

HEADER = "vessel,arrival,due,moves,min_cranes,max_cranes,late_cost,conflict_cost"
ROWS = {"Tern": "Tern,1,9,6,1,2,3,5", "Gull": "Gull,4,15,7,1,2,2,6", "Auk": "Auk,7,20,5,2,2,1,1"}
SUMS = "12,44,18,4,6,6,12"


@pytest.fixture
def names_in(tmp_path):
    bacap.write_instance(quay(ship("A"), periods=168, cranes=8), tmp_path)

    def read(*rows):
        (tmp_path / "vessels.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
        return list(bacap.read_instance(tmp_path).vessel_names)

    return read


@pytest.mark.parametrize(
    "last",
    [
        *(f"{label},{SUMS}" for label in ("Total", "GRAND TOTAL:", "Summe", "합계", "")),
        "Total,,,18,,,,",
        "Total (3 ships),,,18,,2,,",
        "Average,4,14.67,6,1.33,2,2,4",
    ],
)
def test_a_last_row_of_totals(last, names_in, caplog):
    assert names_in(*ROWS.values(), last) == list(ROWS)
    assert caplog.messages == ["vessels.csv: row 5 sums up the rows above it, so it is not used."]


def test_subtotals_and_the_numbers_of_later_rows(names_in, caplog):
    rows = [ROWS["Tern"], ROWS["Gull"], "North total,,,13,,,,", ROWS["Auk"], "South total,,,5,,,,"]
    assert names_in(*rows, f"Total,{SUMS}") == list(ROWS)
    assert "rows 4, 6, 7 sum up" in caplog.text
    with pytest.raises(bacap.InputError, match="row 7, column moves"):
        names_in(*rows, "Skua,1,9,many,1,2,3,5")


def test_a_vessel_may_be_called_total(names_in, caplog):
    assert names_in(ROWS["Tern"], "Total,2,10,6,1,2,3,5", ROWS["Auk"]) == ["Tern", "Total", "Auk"]
    assert caplog.messages == []


@pytest.mark.parametrize("last", ["Total,10,40,15,3,5,5,9", f"Yhteensä,{SUMS}"])
def test_stale_sums_or_an_unknown_label_are_used_and_named(last, names_in, caplog):
    assert len(names_in(*ROWS.values(), last)) == 4
    assert "row 5" in caplog.text
    assert "if it is a total, delete it" in caplog.text


def test_a_log_with_a_total_and_a_service_called_sum(tmp_path, caplog):
    rows = [["SUM" if row[0] == "OWL" else row[0], *row[1:]] for row in logs.planted(6)]
    total = ["Total", "", "", "", sum(row[-1] for row in rows)]
    imported = bacap.import_log(logs.write_log(tmp_path / "log.csv", [*rows, total]))
    assert "SUM" in imported.instance.vessel_names
    assert "row 32 sums up" in caplog.text


def test_a_scenario_may_be_the_mean_of_the_others(tmp_path, caplog):
    bacap.write_instance(quay(ship("A"), ship("B")), tmp_path)
    rows = ["scenario,vessel,arrival_delay_h,extra_handling_h"]
    for label, hours in (("low", 1), ("high", 5), ("mean", 3)):
        rows += [f"{label},{vessel},{hours},{hours}" for vessel in "AB"]
    (tmp_path / "scenarios.csv").write_text("\n".join([*rows, "Total,,18,18"]))
    scenarios = bacap.read_instance(tmp_path).scenarios
    assert scenarios.arrival_delay_h.tolist() == [[1, 1], [5, 5], [3, 3]]
    assert caplog.messages == ["scenarios.csv: row 8 sums up the rows above it, so it is not used."]


def test_a_call_is_no_total_whatever_it_is_called(tmp_path, caplog):
    rows = [["AVG" if row[0] == "OWL" else row[0], *row[1:-1], 900] for row in logs.planted(6)]
    imported = bacap.import_log(logs.write_log(tmp_path / "log.csv", rows))
    assert "AVG" in imported.instance.vessel_names
    assert "rows above" not in caplog.text
