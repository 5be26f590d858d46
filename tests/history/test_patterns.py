import numpy as np
import pytest

import bacap_ray as bacap
from tests.builders import quick_solve
from tests.logs import HEADER, SCHEDULE, by_name, calls_of, moment, noted, planted


def visits(name, hours, stay=10):
    return [[name, moment(hour), moment(hour + stay), "B3", 500] for hour in hours]


def test_windows_are_found_from_the_times_alone(imported):
    tramps = visits("", np.random.default_rng(3).uniform(0, 12 * 168, 10))
    found = imported([row[1:] for row in planted(12) + tramps], HEADER[1:])
    vessels = sorted(found.instance.vessels, key=lambda vessel: vessel.moves)
    usual = sorted(SCHEDULE.values(), key=lambda own: own[2])
    for vessel, (hour, _, _, berth) in zip(vessels, usual, strict=True):
        assert abs((vessel.arrival - hour + 84) % 168 - 84) < 3
        assert vessel.preferred_berth == berth


def test_calls_at_random_make_no_windows(imported):
    rows = visits("", np.random.default_rng(4).uniform(0, 12 * 168, 150))
    with pytest.raises(bacap.InputError, match="line_up=True"):
        imported([row[1:] for row in rows], HEADER[1:])


def test_another_ship_is_no_repeat(imported):
    rows = [[f"SHIP {n}", *row] for n, row in enumerate(planted(6))]
    found = imported([*rows, ["EXTRA", *rows[2][1:]], rows[3]], ["Vessel", *HEADER])
    assert (found.summary["set_aside"], found.summary["unscheduled_calls"]) == ({"repeat": 1}, 1)


def test_a_service_with_no_window_is_named(imported):
    found = imported(planted(8) + visits("ROVER", [20, 400, 470, 900, 1290]))
    assert "ROVER" not in by_name(found)
    assert noted(found, "ROVER (5)")


def test_late_ships_that_bunch_are_one_window(imported):
    found = imported(planted(7) + visits("BUNCH", [180, 512, 622, 636, 708, 806]))
    assert [name for name in by_name(found) if name not in SCHEDULE] == ["BUNCH"]


def test_a_placeholder_date_is_set_aside(imported):
    found = imported(planted(8) + visits("SPOT", [50, 260, 30 * 8766]))
    assert by_name(found).keys() == SCHEDULE.keys()
    assert noted(found, "far from the other calls: SPOT (row 44)")


def test_arrivals_are_enough(imported):
    found = imported([row[:2] for row in planted(5)], ["Service", "ETA"])
    assert by_name(found).keys() == SCHEDULE.keys()
    assert {"due", "moves"} <= set(found.assumed)


def crowded():
    days = (calls_of(f"S{day}", 24 * day + 5, 36, 900, "Long", range(5), 0) for day in range(7))
    return [row for calls in days for row in calls]


@pytest.mark.parametrize("has_lengths", [True, False])
def test_a_berth_that_held_several_ships_is_a_quay(has_lengths, imported):
    found = imported([[*row, 200 * has_lengths] for row in crowded()], [*HEADER, "LOA"])
    berths = [(berth.name, berth.length_m) for berth in found.instance.terminal.berths]
    assert berths == ([("Long", 450)] if has_lengths else [("Long", None), ("Long (2)", None)])
    assert noted(found, "lay beside another")
    assert bacap.check(quick_solve(found.instance, model="det")).ok


def test_a_few_overlaps_get_a_note(imported):
    found = imported([*planted(8), ["EXTRA", moment(12), moment(22), "B1", 300]])
    assert found.instance.terminal.berth_names == ["B1", "B2"]
    assert noted(found, "1 of 17 at B1")


def test_weekly_windows_on_a_quay_that_the_user_describes(imported, tmp_path):
    found = imported(planted(5), quay_length=700)
    assert [(b.continuous, b.length_m) for b in found.instance.terminal.berths] == [(True, 700)]
    assert "length_m" in found.assumed
    path = tmp_path / "quay.toml"
    path.write_text('cranes = 8\n[[berths]]\nname = "b 2"\n[[berths]]\nname = "North"\n')
    found = imported(planted(5), terminal=path)
    assert (found.instance.terminal.cranes, found.instance.terminal.hours) == (8, 168)
    assert {vessel.preferred_berth for vessel in found.instance.vessels} == {"b 2", None}
    assert noted(found, "none of the berths B1")
    with pytest.raises(bacap.InputError, match="cannot go with"):
        imported(planted(5), terminal=path, quay_length=700)
