import pytest

import bacap_ray as bacap
from tests.logs import HEADER, LINE_UP_HEADER, MONDAY, write_log


@pytest.fixture
def imported(tmp_path):
    def call(rows, header=HEADER, **options):
        return bacap.import_log(write_log(tmp_path / "log.csv", rows, header), **options)

    return call


@pytest.fixture
def line_up(imported):
    def call(rows, header=LINE_UP_HEADER, **options):
        return imported(rows, header, **{"line_up": True, "since": MONDAY} | options)

    return call
