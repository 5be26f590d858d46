import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, windows

QUICKLY = {"time_limit": 0.2}


@pytest.fixture
def instance():
    return quay(ship("Ada"), ship("Bea", 4), ship("Cyd", 12))


def at(**starts):
    return {name: bacap.Window(berth="B1", start=s, end=s + 4) for name, s in starts.items()}


@pytest.mark.parametrize(
    ("locked", "starts"), [("Ada", {"Ada": 2, "Bea": 6}), ("Bea", {"Ada": 0, "Bea": 4})]
)
def test_a_mend_moves_one_ship_and_never_the_locked_one(locked, starts, instance):
    result = bacap.mend(instance, plan=at(Ada=2, Bea=4, Cyd=15), locked=[locked], **QUICKLY)
    assert windows(result.plan) == windows(at(Cyd=15, **starts))
    assert (result.summary["moved"], bacap.check(result).ok) == (1, True)
    assert result.instance == instance  # a lock is no pin of the instance


def test_the_rest_is_optimised_round_a_lock(instance, cli, tmp_path):
    bacap.mend(instance, plan=at(Ada=2, Bea=9, Cyd=15), out=tmp_path / "run", **QUICKLY)
    flags = ["--lock=Ada", "--model=det", "--time-limit=0.2", "--json"]
    assert cli("optimise", tmp_path / "run", "--out", tmp_path / "next", *flags).json["moved"] == 2
    assert windows(bacap.read_run(tmp_path / "next").plan) == windows(at(Ada=2, Bea=6, Cyd=12))


def test_a_lock_that_cannot_hold_is_named(instance):
    with pytest.raises(bacap.InputError, match=r"Bea berths at Mon 01:00, before .* Unlock Bea"):
        bacap.mend(instance, plan=at(Ada=8, Bea=1, Cyd=15), locked=["Bea"])
    with pytest.raises(bacap.InputError, match=r"no window for 'Adda' \(did you mean 'Ada'"):
        bacap.mend(quick_solve(instance, model="det"), locked=["Adda"])
