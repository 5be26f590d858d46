"""A desk and a line-up's replan read a morning's export alike: facts go before the plan."""

from typing import NamedTuple

import pytest

import bacap_ray as bacap
from bacap_ray.model.calls import ship_name
from tests.builders import quick_solve
from tests.exports import BERTHS, METRES, at, call, hours, write_export


class Seen(NamedTuple):
    place: str | float
    start: float
    end: float
    moves: float
    length_m: float


class OnADesk:
    def __init__(self, folder):
        self.folder = folder
        self.desk = bacap.Desk.new(folder / "desk", terminal=folder / "terminal.toml")

    def take(self, export, now):
        version = self.desk.update(
            export, now=now, model="det", out=self.folder / "run", overwrite=True
        )
        assert bacap.check(self.folder / "run").ok
        self.changed = {change.call.split()[0] for change in version.changes}
        return [
            (c.ship, Seen(_place(c), hours(c.start), hours(c.end), c.moves, c.length_m))
            for c in self.desk.show(all=True).calls
            if c.start
        ]


class ByReplan:
    def __init__(self, folder):
        self.folder, self.run = folder, None

    def take(self, export, now):
        if self.run is None:
            terminal = self.folder / "terminal.toml"
            found = bacap.import_log(export, line_up=True, since=now, terminal=terminal)
            self.run = quick_solve(found.instance, model="det")
        else:
            self.run = bacap.replan(self.run, export, now=now)
            self.changed = set(map(ship_name, self.run.tables["changes"]["vessel"].to_pylist()))
        self.run.write(self.folder / "run", overwrite=True)
        self.run = bacap.read_run(self.folder / "run")
        assert bacap.check(self.run).ok
        stays = [(vessel, self.run.plan[vessel.name]) for vessel in self.run.instance.vessels]
        return [
            (ship_name(v.name), Seen(_place(stay), stay.start, stay.end, v.moves, v.length_m))
            for v, stay in stays
        ]


def _place(window):
    return window.berth if window.position_m is None else window.position_m


@pytest.fixture(params=[OnADesk, ByReplan])
def start(request, tmp_path):
    """Make the first plan at hour 0, and return a function that takes the next export."""

    def first(terminal, *rows):
        (tmp_path / "terminal.toml").write_text(terminal)
        way = request.param(tmp_path)

        def morning(now, *rows):
            seen = way.take(
                write_export(tmp_path / "export.csv", rows), now if now is None else at(now)
            )
            windows = {}
            for ship, window in sorted(seen, key=lambda pair: pair[1].start):
                windows[f"{ship} 2" if ship in windows else ship] = window
            return windows

        morning.first, morning.way = morning(0, *rows), way
        return morning

    return first


ADA = call("Ada", 6, 42, Berth="B1", Moves=1000, ATB=None, ATD=None, Status="Expected")
BEA = call("Bea", 8, 22, Berth="B2", Moves=500, Status="Expected")
CYD = call("Cyd", 43, 63, Berth="B1", Moves=1000, Status="Expected")
DOT = call("Dot", 34, 54, Berth="B2", Moves=1000, Status="Expected")
FAY = call("Fay", 130, 150, Berth="B1", Moves=1000, Status="Expected")
ADA_IN = ADA | {"ATB": 6, "Status": "Working"}
BEA_GONE = BEA | {"ATB": 8, "ATD": 22, "Status": "Departed"}
LATER = CYD, DOT, FAY


@pytest.fixture
def morning(start):
    return start(BERTHS.format(""), ADA, BEA, *LATER)


def test_no_ship_is_faster_than_the_terminal_says(morning):
    assert morning.first["Ada"][:3] == ("B1", 6, 42)


def test_an_export_that_agrees_with_the_plan_changes_nothing(morning):
    assert morning(30, ADA_IN, BEA_GONE, *LATER) == morning.first
    assert not morning.way.changed


def test_a_ship_that_berthed_a_little_late_stays_where_it_is(morning):
    ada = morning(30, ADA_IN | {"ATB": 6.3}, BEA_GONE, *LATER)["Ada"]
    assert (ada.place, ada.end, ada.moves) == ("B1", 42, 1000)
    assert 6 < ada.start <= 7


@pytest.mark.slow
def test_a_ship_that_overruns_keeps_its_berth_its_start_and_its_moves(morning):
    overrun = BEA | {"ATB": 8, "ETD": 44, "Status": "Working"}
    plan = morning(30, ADA_IN, overrun, *LATER)
    assert plan["Bea"][:4] == ("B2", 8, 44, 500)
    assert plan["Dot"].start >= 42
    assert morning(31, ADA_IN, overrun, *LATER) == plan


@pytest.mark.slow
def test_a_ship_at_anchor_has_neither_berthed_nor_left(morning):
    eve = call("Eve", 1, 4, Berth="B2", Moves=100, Status="Anchored")
    plan = morning(30, ADA_IN, BEA | {"Status": "Anchored"}, eve, *LATER)
    assert min(plan["Bea"].start, plan["Eve"].start) >= 30
    assert (plan["Bea"].moves, plan["Eve"].moves) == (500, 100)


@pytest.mark.slow
@pytest.mark.parametrize("berthed", [23, None])
def test_a_ship_lies_where_the_export_has_it(morning, berthed):
    plan = morning(30, ADA_IN | {"Berth": "B2", "ATB": berthed, "ETA": 23}, BEA_GONE, *LATER)
    assert plan["Ada"][:3] == ("B2", 23, 42)


def test_a_ship_that_has_left_frees_its_berth(morning):
    gone = ADA_IN | {"ATD": 26, "Status": "Departed"}
    plan = morning(30, gone, BEA_GONE, CYD | {"ETA": 31, "ETD": 51}, DOT, FAY)
    assert (plan["Ada"][:3], plan["Cyd"][:2]) == (("B1", 6, 26), ("B1", 31))


def test_what_happened_between_two_exports_enters_the_record(morning):
    outcome = BEA_GONE | {"ATB": 12, "ATD": 29, "Moves": 640}
    assert morning(30, ADA_IN, outcome, *LATER)["Bea"][:4] == ("B2", 12, 29, 640)


def test_more_moves_bring_more_cranes(morning):
    assert morning(30, ADA_IN, BEA_GONE, CYD, DOT, FAY | {"Moves": 2600})["Fay"][1:3] == (130, 150)


def test_a_call_whose_eta_is_withdrawn_is_kept(morning, caplog):
    plan = morning(30, ADA_IN, BEA_GONE, CYD, DOT | {"ETA": "TBA", "ETD": "TBA"}, FAY)
    assert plan["Dot"] == morning.first["Dot"]
    assert "no ETA now" in caplog.text


def test_a_later_export_is_not_planned_as_of_another_day(morning):
    with pytest.raises(bacap.InputError, match="now: is needed"):
        morning(None, ADA_IN, BEA_GONE, *LATER)


@pytest.mark.slow
def test_a_voyage_that_slips_is_still_its_own_call(start, caplog):
    first, second = call("Ada", 10, 30, Voyage="7N"), call("Ada", 150, 170, Voyage="8N")
    other = call("Bea", 200, 210, Voyage="1S")
    plan = start(METRES, first, second, other)(24, first | {"ETA": 120, "ETD": 140}, other)
    assert (plan["Ada"].start, "Ada 2" in plan) == (120, False)
    assert "so dropped: Ada" in caplog.text


@pytest.mark.slow
def test_two_voyages_whose_estimates_meet_stay_two_calls(start):
    first, second = call("Ada", 40, 60, Voyage="7N"), call("Ada", 150, 170, Voyage="8N")
    plan = start(METRES, first, second)(24, first | {"ETA": 148, "ETD": 168}, second)
    assert {"Ada", "Ada 2"} == set(plan)


def test_a_placeholder_does_not_become_a_ship(start):
    rows = [call(f"Ship{n}", 30 * n, 30 * n + 12) for n in range(1, 5)]
    rows.append(call("Dummy", 24 * 900, 24 * 900 + 1))
    morning = start(METRES, *rows)
    assert morning(24, *rows) == morning.first


@pytest.mark.slow
def test_one_new_call_moves_no_other_ship(start):
    rows = [call(f"Ship{n}", 20 + 9 * n, 45 + 9 * n, LOA=180 + 10 * n) for n in range(8)]
    morning = start(METRES.replace("cranes = 8", "cranes = 12"), *rows)
    plan = morning(6, *rows, call("New", 80, 90, LOA=150))
    assert morning.way.changed == {"New"}
    assert morning(8, *rows, call("New", 80, 90, LOA=150)) == plan


@pytest.mark.parametrize(
    "sections", ["", "sections = { K1 = [0, 250], K2 = [250, 550], K3 = [550, 800] }"]
)
def test_berth_names_become_positions(start, sections):
    rows = [
        call(ship, 5, 20, Berth=berth)
        for ship, berth in zip("ABC", ("K3", "K1", "K2"), strict=True)
    ]
    plan = start(METRES + sections, *rows).first
    assert plan["B"].place <= 70
    assert plan["A"].place >= 530


@pytest.mark.slow
@pytest.mark.parametrize(
    ("closed", "now", "eta", "opens"),
    [
        ('["Wed 06:00", "Wed 18:00"]', 168 * 2, 168 * 2 + 56, 168 * 2 + 66),
        ('["2027-05-05 00:00", "2027-05-25 00:00"]', 168 * 2, 168 * 2 + 56, 22 * 24),
    ],
)
def test_closures_outlast_the_first_plan(start, closed, now, eta, opens):
    terminal = f'cranes = 4\n[[berths]]\nname = "B1"\nclosed = [{closed}]\n'
    morning = start(terminal, call("Ada", 2, 12), call("Bea", 600, 610))
    assert morning(now, call("Eve", eta, eta + 8), call("Bea", 600, 610))["Eve"].start == opens


def test_a_closure_waits_for_a_ship_that_is_alongside(start):
    terminal = METRES + 'closed = [["2027-05-03 14:00", "2027-05-03 22:00", 0, 300]]'
    ada = call("Ada", 2, 12, Position=0, ATB=None)
    morning = start(terminal, ada, call("Bea", 100, 110, Position=400))
    plan = morning(10, ada | {"ATB": 2, "ETD": 18}, call("Bea", 100, 110, Position=400))
    assert plan["Ada"][:3] == (0, 2, 18)


@pytest.mark.slow
def test_ships_alongside_keep_their_places_when_cranes_are_short(start):
    rows = [
        call(ship, 1, 21, Position=250 * n, Moves=2000, ATB=None) for n, ship in enumerate("ABC")
    ]
    morning = start(METRES.replace("cranes = 8", "cranes = 3"), *rows)
    plan = morning(10, *(row | {"ATB": 1} for row in rows), call("D", 11, 15, Moves=100))
    assert [plan[ship][:2] for ship in "ABC"] == [(0, 1), (250, 1), (500, 1)]
    assert plan["D"].start >= min(plan[ship].end for ship in "ABC") >= 21


def replanned(tmp_path, *mornings):
    (tmp_path / "terminal.toml").write_text(BERTHS.format(""))
    way, runs = ByReplan(tmp_path), []
    for now, rows in mornings:
        way.take(write_export(tmp_path / "export.csv", rows), at(now))
        runs.append(way.run)
    return runs


def test_a_replan_counts_its_changes_from_the_plan_before(tmp_path):
    late = DOT | {"ETA": 40, "ETD": 60}
    _, before, after = replanned(
        tmp_path,
        (0, [ADA, BEA, *LATER]),
        (10, [ADA_IN, BEA | {"ATB": 8, "Status": "Working"}, CYD, late, FAY]),
        (30, [ADA_IN, BEA_GONE, CYD, late, FAY | {"ETA": 140, "ETD": 160}]),
    )
    assert (before.summary["moved"], after.summary["moved"]) == (1, 1)
    costs = sum(after.tables["changes"]["cost"].to_pylist())
    assert costs == pytest.approx(
        after.objective - before.objective + after.summary["total_change_cost"]
    )


def test_a_replay_delays_only_the_ships_that_are_still_to_come(tmp_path):
    _, run = replanned(tmp_path, (0, [ADA, BEA, *LATER]), (32, [ADA_IN, BEA_GONE, *LATER]))
    delays = {vessel.name: vessel.delay_max_h for vessel in run.instance.vessels}
    assert delays["Ada"] == delays["Bea"] == 0 < delays["Dot"] < 3 < delays["Fay"]


def test_a_few_corrected_rows_drop_no_ship_from_a_replan(tmp_path, caplog):
    _, run = replanned(tmp_path, (0, [ADA, BEA, *LATER]), (0, [FAY]))
    assert len(run.plan) == 5
    assert "so these are kept" in caplog.text


def test_yesterdays_plan_can_start_a_solve_of_todays_import(tmp_path, caplog):
    (run,) = replanned(tmp_path, (0, [ADA, BEA, *LATER]))
    export = write_export(tmp_path / "next.csv", [ADA_IN, BEA_GONE, *LATER])
    terminal = tmp_path / "terminal.toml"
    today = bacap.import_log(export, line_up=True, since=at(30), terminal=terminal).instance
    for source in (
        run,
        bacap.export(run, tmp_path / "plan.csv"),
        bacap.export(run, tmp_path / "plan.xlsx"),
    ):
        result = quick_solve(today, model="det", from_plan=source, change_cost=5)
        assert (result.plan["Cyd"].start, result.plan["Ada"].end) == (13, 12)
