import dataclasses
import inspect
import re
from importlib import metadata

import pytest

import bacap_ray as bacap
from bacap_ray.checks.costs import RISK_COSTS
from bacap_ray.checks.replay import recovery_cost
from bacap_ray.cli.options import with_flags
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.model.settings import MODELS
from tests.builders import quay, quick_solve, ship, stay, weeks


@pytest.mark.parametrize("name", bacap.__all__)
def test_every_argument_and_field_is_in_its_docstring(name):
    thing = getattr(bacap, name)
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        assert thing.__doc__
        return
    explained = re.findall(r"^    (\w+): ", inspect.getdoc(thing), re.MULTILINE)
    assert set(inspect.signature(thing).parameters) <= set(explained)


def test_the_version_is_the_installed_one():
    assert bacap.__version__ == metadata.version("bacap-ray")


def test_costs_and_gaps_have_types(solved):
    assert solved.costs.total == pytest.approx(solved.objective)
    assert (solved.costs.late, solved.gaps) == (solved.summary["late_cost"], None)
    proven = quick_solve(quay(ship("A"), ship("B")), model="det", exact=True)
    assert (proven.gaps.lower_bound, proven.gaps.proven_gap) == (4, 0)


def test_a_vessel_takes_times_by_weekday():
    vessel = dataclasses.replace(
        ship("A"), arrival="Sun 20:00", due="Mon 08:00", earliest_start="Sun 18:00"
    )
    assert (vessel.arrival, vessel.due, vessel.earliest_start) == (164, 176, 162)
    with pytest.raises(bacap.InputError, match="due: 'soon' is neither hours nor"):
        ship("A", due="soon")


def test_news_takes_the_nearest_weekday():
    baseline = quick_solve(quay(ship("A", 160), periods=168), model="det")
    week = bacap.replan(baseline, bacap.News(changed={"A": {"arrival": "Mon 02:00"}}))
    assert week.plan["A"].start == 170


def test_python_names_the_argument_and_the_command_line_the_flag(cli, folder, tmp_path):
    with pytest.raises(bacap.InputError, match=r"^change_cost: is used only with `from_plan`"):
        bacap.solve(folder, change_cost=1)
    outcome = cli("solve", folder, "--out", tmp_path / "run", "--change-cost", 1)
    assert "--change-cost: is used only with --from-plan" in outcome.err
    said = "`since`, `columns={'a': 'B+C'}`, `Dialect(decimal='point')`, `workers=0`, `Aurora`"
    assert with_flags(said) == "--from, --column a=B+C, --decimal point, --workers 0, `Aurora`"


def test_an_unknown_policy_fails_in_both_replays():
    instance, scenarios = quay(ship("A", 0, 1)), weeks([[0]])
    with pytest.raises(KeyError):
        lay_out_weeks(instance, scenarios, "last-ready")
    with pytest.raises(KeyError):
        recovery_cost(instance, {"A": stay(0, 1)}, scenarios, "last-ready")


def test_the_check_prices_every_model():
    assert set(RISK_COSTS) == {name for name, m in MODELS.items() if m.risk and not m.is_replayed}
