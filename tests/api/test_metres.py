"""A continuous quay and named cranes, through every command."""

import io
import re
from dataclasses import replace

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

import bacap_ray as bacap
from bacap_ray.tables.writing import parquet_bytes
from tests.builders import QUICK_FLAGS, quay, quick_solve, ship, weeks
from tests.quays import along, random_quay


def at(position_m, start, *cranes):
    end = start + len(cranes)
    return bacap.Stay(berth="Quay", position_m=position_m, start=start, end=end, cranes=cranes)


def rail(*reaches):
    return [
        bacap.QuayCrane(name=f"STS{number}", berths=["Quay"], from_m=low, to_m=high)
        for number, (low, high) in enumerate(reaches, 1)
    ]


def wanting(name, position_m, arrival=0, moves=4, cranes=(1, 1), **fields):
    usual = {"length_m": 40, "preferred_position_m": position_m, "position_cost_per_m": 0.1}
    return ship(name, arrival, moves, cranes, **(usual | fields))


def test_positions_clearance_shallows_and_waiting_by_hand():
    # A cannot lie below 20 m. B then needs 70 m to clear it, and the quay ends: so it goes first.
    berth = along(105, clearance_m=5, shallows=[(0, 15, 9)])
    a, b = wanting("A", 0, draft_m=10, wait_cost=0.5, due=9), wanting("B", 50, moves=2, wait_cost=9)
    result = quick_solve(quay(a, b, berths=[berth]), model="det")
    assert result.plan == {"A": at(20, 2, 1, 1, 1, 1), "B": at(50, 0, 1, 1)}
    assert result.costs == bacap.Costs(position=2, wait=1, late=0)


def test_a_buffer_ends_at_a_clashing_place_or_a_closed_stretch():
    berth = along(200, clearance_m=10, closed=[(9, 10, 39, 41)])
    instance = quay(wanting("A", 0), wanting("B", 50), wanting("C", 90), berths=[berth])
    plan = {"A": at(0, 0, 1, 1, 1, 1), "B": at(50, 1, 1, 1, 1, 1), "C": at(90, 7, 1, 1, 1, 1)}
    result = quick_solve(instance, model="det", from_plan=plan, change_cost=99)
    assert result.tables["plan"]["buffer_h"].to_pylist() == [5, 2, 14]


def test_fixed_gangs_cannot_be_dealt_although_no_period_lacks_cranes():
    # Each meets only the next along the quay, so the three need six cranes in a row.
    ships = [wanting(name, 0, moves=4, cranes=(2, 2), due=9) for name in "ABC"]
    plan = {"A": at(0, 0, 2, 2), "B": at(50, 1, 2, 2), "C": at(100, 2, 2, 2)}
    assert bacap.check(quay(*ships, berths=[along(150)]), plan=plan).ok
    assert not bacap.check(quay(*ships, berths=[along(150)], gangs="fixed"), plan=plan).ok
    assert bacap.check(quay(*ships, berths=[along(150)], gangs="fixed", cranes=6), plan=plan).ok


def test_a_fixed_gang_leaves_out_the_crane_that_is_under_maintenance():
    outage = bacap.Maintenance(start=1, end=2, crane="QC2")
    more = {"gangs": "fixed", "cranes": 3, "maintenance": [outage]}
    result = quick_solve(quay(wanting("A", 0, 0, 6, (1, 3)), berths=[along()], **more), model="det")
    assert result.plan["A"] == at(0, 0, 2, 2, 2)
    assert set(result.tables["crane_work"]["crane"].to_pylist()) == {"QC1", "QC3"}


def test_free_gangs_keep_their_cranes_where_they_can():
    instance = quay(wanting("A", 0, 2, 2), wanting("B", 60, 0, 12, (2, 2)), berths=[along()])
    work = quick_solve(instance, model="det").tables["crane_work"].to_pylist()
    assert len({row["crane"] for row in work if row["vessel"] == "B"}) == 2


def test_reach_in_the_plan_and_in_a_replay_with_a_named_failure():
    # Only STS1 reaches A's place, so A stands still while that is down.
    cranes = rail((0, 50), (50, 100))
    failure = bacap.NamedCraneFailure(0, 1, 4, "STS1")
    instance = quay(
        wanting("A", 0, cranes=(1, 2), due=4), berths=[along()], cranes=2, quay_cranes=cranes
    )
    result = quick_solve(instance, model="det")
    assert result.plan["A"] == at(0, 0, 1, 1, 1, 1)
    found = bacap.evaluate(result, scenarios=weeks([[0]], crane_failures=[failure]))
    assert (found.delay_h, found.berth_utilisation) == pytest.approx((3, 0.4))


def test_what_no_plan_can_save_by_hand():
    # Three hours late with two more of work at its usual 1.5 cranes; then a week that is early.
    instance = quay(ship("A", 5, 4, (1, 2), late_cost=2))
    scenarios = weeks([[3], [-4]], [[2], [0]])
    found = bacap.evaluate(quick_solve(instance, model="det"), scenarios=scenarios)
    assert found.unavoidable_cost == 2 * (3 + 1.5) / 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_instances_and_runs_survive_their_files(seed, tmp_path):
    instance = random_quay(seed, vessels=4, periods=14, events=True, metres=90)
    bacap.write_instance(instance, tmp_path / "instance")
    again = bacap.read_instance(tmp_path / "instance")
    assert (again.terminal, again.vessels) == (instance.terminal, instance.vessels)
    assert again.scenarios.crane_failures.tolist() == instance.scenarios.crane_failures.tolist()
    try:
        result = quick_solve(
            again, model=("kro", "sim")[seed % 2], iterations=100, out=tmp_path / "run"
        )
    except bacap.NoPlanError:
        return
    assert bacap.read_run(tmp_path / "run").plan == result.plan
    assert bacap.check(tmp_path / "run").broken == []


@pytest.mark.slow
def test_every_command_on_a_generated_quay(cli, tmp_path):
    case, run, sheet = tmp_path / "case", tmp_path / "run", tmp_path / "plan.xlsx"
    assert (
        cli(
            "generate", "S1", "--quay-length", 700, "--cranes", 8, "--gangs", "fixed", "--out", case
        ).status
        == 0
    )
    assert len({vessel.length_m for vessel in bacap.read_instance(case).vessels}) > 5
    solved = cli("solve", case, "--out", run, "--json", *QUICK_FLAGS[1:]).json
    assert solved["workers"] > 0
    assert cli("export", run, "--out", sheet).status == cli("check", run).status == 0
    rows = list(openpyxl.load_workbook(io.BytesIO(sheet.read_bytes()))["By crane"].values)
    work = bacap.read_run(run).tables["crane_work"].to_pylist()
    assert all(rows[1 + w["period"] % 42][rows[0].index(w["crane"])] == w["vessel"] for w in work)
    again = cli(
        "solve", case, "--out", tmp_path / "b", "--from-plan", sheet, "--json", *QUICK_FLAGS
    )
    assert again.json["start_objective"] == pytest.approx(solved["objective"])
    assert "no plan can save" in cli("evaluate", run, "--scenarios", 20).out
    page = (run / "report.html").read_text()
    assert all(words in page for words in ("no plan can save", ">600 m<", "Worked by QC"))
    flags = "--iterations=100", "--workers=0", "--unseen=20", "--scenario-iterations=10"
    assert "no plan can save" in cli("compare", case, "--out", tmp_path / "all", *flags).out


@pytest.mark.parametrize(
    ("crane", "fault"), [("STS1", "cranes cross"), ("STS3", "does not reach"), ("X", "not as many")]
)
def test_check_finds_a_wrong_crane(crane, fault, tmp_path):
    more = {"berths": [along()], "cranes": 3, "quay_cranes": rail((0, 90), (0, 90), (95, 100))}
    quick_solve(quay(wanting("A", 0), wanting("B", 50), **more), model="det", out=tmp_path)
    work = pyarrow.parquet.read_table(tmp_path / "crane_work.parquet").to_pydict()
    work["crane"][work["vessel"].index("B")] = crane
    (tmp_path / "crane_work.parquet").write_bytes(parquet_bytes(pa.table(work)))
    assert fault in " ".join(bacap.check(tmp_path).broken)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: quay(ship("A"), berths=[along()]), "A, length_m: is needed"),
        (
            lambda: quay(wanting("A", 0, length_m=101), berths=[along()]),
            "100 m long, and the vessel",
        ),
        (lambda: quay(wanting("A", 0, fixed_position_m=25), berths=[along()]), "20 and 30 m"),
        (lambda: quay(wanting("A", 0, fixed_position_m=70), berths=[along()]), "not within"),
        (lambda: quay(wanting("A", 0, fixed_position_m=0)), "needs a continuous berth"),
        (lambda: along(None), "length_m: is needed"),
        (lambda: along(shallows=[(50, 20, 9)]), "has no length"),
        (lambda: bacap.Berth(name="B", closed=[(0, 1, 0, 9)]), "only a continuous berth"),
        (lambda: quay(ship("A"), berths=[along(1e6, step_m=1)]), "the limit is 10,000"),
        (lambda: quay(ship("A"), berths=[along()], quay_cranes=rail((0, 9))), "lists 1"),
        (
            lambda: quay(
                ship("A"), berths=[along()], cranes=2, quay_cranes=rail((20, 90), (0, 95))
            ),
            "STS2 begins before that of STS1",
        ),
        (
            lambda: quay(
                wanting("A", 0, cranes=(2, 2)),
                berths=[along(200)],
                cranes=2,
                quay_cranes=rail((0, 9), (99, 120)),
            ),
            "fewer reach any place",
        ),
        (
            lambda: quay(ship("A"), maintenance=[bacap.Maintenance(start=0, end=1, crane="QC9")]),
            "QC9",
        ),
    ],
)
def test_bad_input_names_its_cause(build, words):
    with pytest.raises(bacap.BacapError, match=re.escape(words)):
        quick_solve(build(), model="det")


def test_a_replan_keeps_places_and_gangs_at_work_and_closes_a_stretch():
    ships = [wanting("A", 0, 0, 8, (2, 2)), wanting("B", 60, 6, 4, (2, 2))]
    baseline = quick_solve(quay(*ships, berths=[along(150)], gangs="fixed"), model="det")
    news = bacap.News(changed={"A": {"moves": 16}}, closures={"Quay": [(2, 12, 0, 75)]})
    week = bacap.replan(baseline, news, now=2)
    assert week.plan == {"A": at(0, 0, *[2] * 8), "B": at(80, 6, 2, 2)}
    gangs = (run.tables["crane_work"].to_pylist() for run in (baseline, week))
    old, new = ({row["crane"] for row in rows if row["vessel"] == "A"} for rows in gangs)
    assert old == new
    assert bacap.check(week).ok
    outage = bacap.Maintenance(start=3, end=5, crane=min(old))
    hit = bacap.replan(week, bacap.News(outages=[outage]), now=3)
    assert hit.instance.terminal.gangs == "free"
    assert bacap.check(hit).ok


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_any_chain_of_replans_is_valid_and_keeps_the_past(seed):
    instance = random_quay(seed, vessels=5, periods=14, metres=90)
    try:
        run = quick_solve(instance, model="det", iterations=300)
    except bacap.NoPlanError:
        return
    terminal, step = instance.terminal, instance.terminal.period_hours
    quay_name = next(berth.name for berth in terminal.berths if berth.continuous)
    for now, vessel in zip((2, 5, 7), instance.vessels, strict=False):
        span = {"start": (now + 1) * step, "end": (now + 3) * step}
        news = bacap.News(
            changed={vessel.name: {"moves": vessel.moves * 2}},
            closures={quay_name: [(*span.values(), 10, 30)]},
            outages=[bacap.Maintenance(**span, crane=terminal.crane_names[now % terminal.cranes])],
        )
        later = bacap.replan(run, news, now=now * step)
        assert bacap.check(later).broken == []
        for name, stay in run.plan.items():
            if stay.start < now:
                own, done = later.plan[name], min(now, stay.end) - stay.start
                assert replace(own, end=0, cranes=own.cranes[:done]) == replace(
                    stay, end=0, cranes=stay.cranes[:done]
                )
        run = later
