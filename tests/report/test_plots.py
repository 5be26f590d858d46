import xml.etree.ElementTree as ET

import pytest

from bacap_ray.report.plots import convergence
from tests.builders import quick_solve


@pytest.mark.parametrize(("iterations", "from_the_start"), [(10, True), (150_000, False)])
def test_each_chain_has_a_line_however_short_the_search(iterations, from_the_start, small):
    run = quick_solve(small, model="det", iterations=iterations)
    lines = ET.fromstring(convergence(run.tables["convergence"])).findall("{*}polyline")
    assert len(lines) == 2
    for line in lines:
        across = [float(point.split(",")[0]) for point in line.get("points").split()]
        assert across[-1] - across[0] > 200
        assert (across[0] == 70) == from_the_start
