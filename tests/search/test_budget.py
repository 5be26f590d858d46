import pytest

import bacap_ray as bacap
from bacap_ray.model.settings import Settings
from bacap_ray.planning.chains import budget_of
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.scenario_search import iterations_each
from tests.builders import ROOT


@pytest.mark.parametrize(
    ("example", "given", "baseline", "scenario"),
    [
        ("north-quay", {}, 260_000, 2_000),
        ("river-quay", {}, 52_000, 400),
        ("river-quay", {"iterations": 5_000, "scenario_iterations": 2_000}, 5_000, 2_000),
        ("river-quay", {"iterations": 0, "scenario_iterations": 0}, 0, 0),
    ],
)
def test_limited_reach_cuts_only_the_default_iterations(example, given, baseline, scenario):
    instance, settings = bacap.read_instance(ROOT / "examples" / example), Settings(**given)
    assert budget_of(settings, instance.terminal).iterations == baseline
    assert iterations_each(Inputs(instance, settings, None)) == scenario
