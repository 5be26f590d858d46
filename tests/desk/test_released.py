"""A desk of each released format opens whole, and goes on."""

import shutil

import pytest

import bacap_ray as bacap
from tests.builders import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/desk/released").iterdir()), ids=lambda path: path.name
)
def test_a_released_desk_keeps_its_decisions_and_takes_the_next_export(stored, tmp_path):
    desk = bacap.Desk(shutil.copytree(stored, tmp_path / "desk"))
    assert [desk.show(version=number).version for number in range(5)] == [0, 1, 2, 3, 4]
    assert desk.review()["calls"] > 0
    latest = desk.update(ROOT / "examples/mornings/wednesday.csv", now="2027-06-09 06:00")
    calls = {call.ship: call for call in latest.calls}
    assert (latest.version, calls["GLASSWORT"].is_locked) == (5, True)
    assert calls["VETCH EXPRESS"].moves == 2600
    assert latest.orders[0].ordered is not None
