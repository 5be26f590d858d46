"""Bad input is refused with a message that names the file, the place in it and the cause."""

import json

import pytest

import bacap_ray as bacap
from bacap_ray.model import limits
from tests.builders import quay, quick_solve, random_instance, ship

HEADER = "vessel,arrival,due,moves,min_cranes,max_cranes,late_cost,conflict_cost,preferred_berth\n"
ROW = "A,0,8,100,1,2,1,2,B1\n"
WEEKS = "scenario,vessel,arrival_delay_h,extra_handling_h\n"


@pytest.fixture
def two_ships(tmp_path):
    bacap.write_instance(quay(ship("A"), ship("B")), tmp_path / "two_ships")
    return tmp_path / "two_ships"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "vessels.csv",
            HEADER + ROW.replace("100", "NaN"),
            "row 2, column moves: 'NaN' is not a finite",
        ),
        ("vessels.csv", HEADER + ROW.replace(",8,", ",inf,"), "row 2, column due"),
        (
            "vessels.csv",
            HEADER + ROW.replace("1,2,B", "-1,2,B"),
            "column late_cost: must be at least 0",
        ),
        ("vessels.csv", HEADER + ROW + ROW, "row 3, column vessel: A is already in row 2"),
        ("vessels.csv", HEADER + ROW.replace("B1", "B11"), "no berth 'B11' (did you mean 'B1'?)"),
        ("vessels.csv", HEADER.replace("moves", "movs") + ROW, "did you mean 'moves'"),
        ("vessels.csv", HEADER + ROW.replace("1,2,B", '"1,250",2,B'), "--decimal"),
        ("vessels.csv", HEADER + ROW.replace("B1", "B1,9"), "row 2: has 10 cells"),
        ("vessels.csv", HEADER + '"A' + ROW, "quotation mark"),
        ("vessels.csv", HEADER + ROW.replace(",0,", ",2026-01-05 06:00,"), "such as 'Tue 08:00'"),
        ("vessels.csv", HEADER + ROW.replace(",0,", ",5.1.2026,"), "such as 'Tue 08:00'"),
        ("vessels.csv", "", "is empty"),
        ("scenarios.csv", WEEKS + "1,A,0,0\n", "scenario 1 has no row for B"),
        ("scenarios.csv", WEEKS + "1,A,0,0\n1,B,1e9,0\n", "row 3, column arrival_delay_h"),
        ("scenarios.xlsx", "PK\x03\x04", "not a readable Excel"),
        ("scenarios.parquet", "PAR1", "not a readable Parquet"),
        ("crane_failures.csv", "scenario,start,end\n1,0,4\n", "no scenarios.csv"),
        ("terminal.toml", "name = 'x'\ncrane = 3\n", "did you mean 'cranes'"),
        ("terminal.toml", "period_hours = 0,5\n", "decimal point"),
    ],
)
def test_one_message_names_the_place_and_the_fault(name, text, message, two_ships, cli, tmp_path):
    (two_ships / name).write_text(text)
    outcome = cli("solve", two_ships, "--out", tmp_path / "run")
    assert (outcome.status, outcome.out) == (2, "")
    assert name in outcome.err
    assert message in outcome.err
    assert not (tmp_path / "run").exists()


def test_all_errors_are_listed_up_to_a_limit(two_ships):
    (two_ships / "vessels.csv").write_text(
        HEADER + "".join(f"V{n},0,8,x,1,2,1,2,B1\n" for n in range(30))
    )
    with pytest.raises(bacap.InputError, match=r"(?s)row 2,.*row 21,.*and 10 more"):
        bacap.read_instance(two_ships)


@pytest.mark.parametrize(
    ("listed", "message"),
    [("A", "has no row for B in any scenario"), ("ABC", "no vessel 'C'; it is in 30 rows")],
)
def test_a_service_that_was_added_or_dropped_gets_one_line(listed, message, two_ships):
    rows = (f"{week},{name},0,0\n" for week in range(30) for name in listed)
    (two_ships / "scenarios.csv").write_text(WEEKS + "".join(rows))
    with pytest.raises(bacap.InputError, match=message) as raised:
        bacap.read_instance(two_ships)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("times", "periods", "notes"),
    [
        ("Sun 20:00,Mon 08:00", 42, []),
        ("Mon 10:00,Mon 08:00", 42, ["due time Mon 08:00 is read as 166 h later"]),
        ("07:00,Mon 20:00", 42, ["07:00 has no weekday"]),
        ("Mon 10:00,Tue 08:00", 84, ["repeat every 336 h"]),
    ],
)
@pytest.mark.slow
def test_a_likely_slip_gets_a_note(times, periods, notes, tmp_path, caplog):
    bacap.write_instance(quay(ship("A"), periods=periods, period_hours=4), tmp_path)
    rows = f"A,{times},4,1,2,1,2,B1\nB,Thu 06:00,Fri 06:00,4,1,2,1,2,B1\n"
    (tmp_path / "vessels.csv").write_text(HEADER + rows)
    quick_solve(tmp_path, model="det")
    given = [message for message in caplog.messages if not message.startswith("Compiling")]
    for message, note in zip(given, notes, strict=True):
        assert note in message


def test_a_length_may_be_headed_as_in_a_log(two_ships):
    (two_ships / "vessels.csv").write_text(f"LOA,{HEADER}300,{ROW}")
    assert bacap.read_instance(two_ships).vessels[0].length_m == 300


def test_limits_are_refused_before_anything_is_allocated(small):
    for scenarios in (10**12, 0):
        with pytest.raises(bacap.InputError, match="from 1 to 1,000,000"):
            quick_solve(small, scenarios=scenarios)
    with pytest.raises(bacap.InputError, match="the limit is 20,000,000"):
        quick_solve(bacap.generate("S3"), scenarios=10**6)
    with pytest.raises(bacap.InputError, match="periods"):
        quay(ship("A"), periods=10**9)


def test_weekdays_count_on_from_the_arrival(two_ships):
    (two_ships / "vessels.csv").write_text(HEADER + "A,Sun 20:00,Mon 08:30,4,1,2,1,2,B1\n")
    (vessel,) = bacap.read_instance(two_ships).vessels
    assert (vessel.arrival, vessel.due) == (164, 176.5)


@pytest.mark.parametrize("seed", range(12))
def test_an_instance_reads_back_as_it_was_written(seed, tmp_path):
    instance = random_instance(seed, vessels=8, events=True)
    bacap.write_instance(instance, tmp_path)
    read = bacap.read_instance(tmp_path)
    assert (read.terminal, read.vessels) == (instance.terminal, instance.vessels)
    for part in ("deviation_h", "cluster", "crane_failures", "unscheduled_calls"):
        assert getattr(read.scenarios, part).tolist() == getattr(instance.scenarios, part).tolist()


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("Tue 08:00", "16:00", (32, 40)),
        ("22:00", "06:00", (22, 30)),
        ("Sun 22:00", "Mon 04:00", (166, 4)),
    ],
)
def test_an_end_with_no_weekday_is_the_next_such_time(start, end, hours, folder):
    with (folder / "terminal.toml").open("a") as file:
        file.write(f'closed = [["{start}", "{end}"]]\n')
        file.write(f'[[maintenance]]\nstart = "{start}"\nend = "{end}"\n')
    terminal = bacap.read_instance(folder).terminal
    (work,) = terminal.maintenance
    assert terminal.berths[-1].closed[0] == (work.start, work.end) == hours


def test_an_instance_is_not_written_to_a_folder_named_like_a_uri(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bacap.InputError, match="on this machine"):
        bacap.write_instance(small, "s3://bucket/instance")
    assert not list(tmp_path.iterdir())


def test_a_window_has_whole_periods():
    with pytest.raises(bacap.InputError, match="start: must be a whole number"):
        bacap.Window(berth="B1", start=8 / 4, end=5)


def assert_refused(outcome, name, message):
    """Check that a command ended with one line, which names the file and the cause."""
    assert (outcome.status, outcome.out) == (2, "")
    (line,) = outcome.err.splitlines()
    assert name in line
    assert message in line


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,1\n" * 6, "has 6 rows, and the limit is 5"),
        ("0,1\n", "needs heights at two or more times"),
        ("0,\n9,\n", "needs heights at two or more times"),
        ("0,1\n1e308,1\n", "row 3, column time: is more than 1,000,000 hours"),
        ("0,1\n1,1\n", "must cover the horizon"),
    ],
)
def test_a_fault_of_the_tide_table_names_that_table(rows, message, cli, tmp_path, monkeypatch):
    tidal = quay(ship("A"), cyclic=False, tide=[(0, 1), (999, 1)], channel_depth_m=12)
    bacap.write_instance(tidal, tmp_path / "tidal")
    (tmp_path / "tidal/tide.csv").write_text("time,height_m\n" + rows)
    monkeypatch.setattr(limits, "TIDE_ROWS", 5)
    assert_refused(cli("solve", tmp_path / "tidal", "--out", tmp_path / "run"), "tide.csv", message)


def test_a_tide_that_begins_a_rounding_error_late_covers_hour_0():
    tidal = quay(ship("A"), cyclic=False, tide=[(1e-320, 1), (999, 1)], channel_depth_m=12)
    assert tidal.terminal.tide[0] == (0, 1)


@pytest.mark.parametrize(
    ("name", "header", "limit", "message"),
    [
        ("scenarios.csv", WEEKS, "SCENARIOS", "from 1 to 2 scenarios, not 500"),
        ("berth_options.csv", "vessel,berth,note,notes\n", "VESSELS", "the limit is 400"),
        ("vessels.csv", HEADER, "VESSELS", "has 500 vessels"),
    ],
)
def test_a_long_table_is_refused_before_its_values_are_read(
    name, header, limit, message, two_ships, cli, tmp_path, monkeypatch
):
    (two_ships / name).write_text(header + "".join(f"{n},x,x,x\n" for n in range(500)))
    monkeypatch.setattr(limits, limit, 2)
    assert_refused(cli("solve", two_ships, "--out", tmp_path / "run"), name, message)


BAD_LOGS = {
    "keys.json": (json.dumps([{f"k{n}": n} for n in range(3000)]), "has 3,000 different keys"),
    "by_id.json": (json.dumps({n: {"eta": n} for n in range(3000)}), "has 3,000 different keys"),
    "sparse.json": (json.dumps([{n: n for n in range(1000)}, *[{}] * 50_000]), "records × keys"),
    "lists.json": ("[" * 5000 + "]" * 5000, "is nested too deeply"),
    "objects.json": ('{"a":' * 5000 + "1" + "}" * 5000, "is nested too deeply"),
    "records.json": ('[{"b":1,"a":' * 100 + "1" + "}]" * 100, "is nested too deeply"),
    "wide.csv": (",".join(f"k{n}" for n in range(3000)) + "\n1\n", "has 3,000 columns"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BAD_LOGS)
def test_a_log_that_is_too_wide_or_too_deep(name, cli, tmp_path):
    text, message = BAD_LOGS[name]
    (tmp_path / name).write_text(text)
    assert_refused(cli("import", tmp_path / name, "--out", tmp_path / "out"), name, message)


def test_empty_columns_do_not_count_towards_the_width(two_ships):
    (two_ships / "vessels.csv").write_text((HEADER + ROW).replace("\n", "," * 1001 + "\n"))
    assert bacap.read_instance(two_ships).vessel_names == ["A"]


BAD_BERTH_KEYS = {
    "tiny step": ("step_m = 1e-320", "key step_m: must be at least 0.001"),
    "nan": ("step_m = nan", "key step_m: must be a finite number"),
    "inf": ("clearance_m = inf", "key clearance_m: must be a finite number"),
    "400 digits": ("depth_m = " + "9" * 400, "key depth_m: has a number of more than 18 digits"),
    "digits in a list": (f"closed = [[0, {'9' * 400}]]", "key closed: has a number of more"),
    "5,000 digits": ("depth_m = " + "9" * 5000, "has a number of more than 18 digits"),
    "long hours": (f'closed = [[0, "{"9" * 400}:00"]]', "key closed: must be a finite number"),
    "deep lists": ("closed = " + "[" * 5000 + "]" * 5000, "is nested too deeply"),
    "lists that parse": ("closed = " + "[" * 100 + "]" * 100, "is nested too deeply"),
    "deep tables": ("closed = " + "{a=" * 5000 + "1" + "}" * 5000, "is nested too deeply"),
    "dotted key": ("depth_m" + ".a" * 5000 + " = 1", "is nested too deeply"),
}


@pytest.mark.parametrize("case", BAD_BERTH_KEYS)
def test_an_extreme_value_in_the_terminal(case, two_ships, cli, tmp_path):
    line, message = BAD_BERTH_KEYS[case]
    with (two_ships / "terminal.toml").open("a") as file:
        file.write(f'[[berths]]\nname = "Quay"\ncontinuous = true\nlength_m = 500\n{line}\n')
    assert_refused(cli("solve", two_ships, "--out", tmp_path / "run"), "terminal.toml", message)
